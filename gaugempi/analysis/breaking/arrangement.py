"""The usual word, if any is true of them, for how the spins of a magnetic cell are arranged."""

import numpy as np

from gaugempi.analysis.breaking.state import Translations
from gaugempi.analysis.breaking.structure import Structure
from gaugempi.analysis.survey.clusters import simplices
from gaugempi.analysis.survey.crystal import Crystal
from gaugempi.analysis.thresholds import ALIKE, ROUNDING
from gaugempi.lattice.bonds import Bond


def net_moment(structure: Structure, crystal: Crystal) -> float:
    """The moment that breaks a symmetry, as a share of the sum of its parts. 0 within errors."""
    moments = structure.spins - structure.induced
    if crystal.moments:
        tensors = np.reshape(crystal.moments, (crystal.basis, 3, -1))
        moments = np.einsum(
            "sab,tsb->tsa", tensors / np.linalg.norm(tensors, 2, axis=(1, 2)).mean(), moments
        )
    net = float(np.linalg.norm(moments.mean((0, 1))))
    return (
        net / float(np.linalg.norm(moments, axis=-1).mean()) if net > structure.resolution else 0.0
    )


def arrangement(structure: Structure, translations: Translations, crystal: Crystal) -> str | None:
    own = structure.spins - structure.induced
    axes, directions = structure.axes(own), len(structure.axes(structure.spins))
    along, net = own @ axes[0], net_moment(structure, crystal)
    is_one_way = bool((along > 0).all() or (along < 0).all())
    if len(axes) == 1 and is_one_way:
        return "ferromagnet"
    bonds = crystal.shells[0] if crystal.has_neighbours and crystal.shells else []
    cosines = _cosines(structure.spins, translations, bonds)
    is_third = np.abs(cosines + 0.5) < ROUNDING
    # Their names belong to lattices of triangles or tetrahedra, unless the spins are collinear.
    word = _by_sublattices(structure, directions) if directions == 1 or simplices(crystal) else None
    is_even = is_third.any() and (is_third | (np.abs(cosines) > 1 - ROUNDING)).all()
    if directions == 2 and is_even and word != "V" and simplices(crystal):
        return "120°"
    if directions == 2 and _is_spiral(structure, translations):
        return "spiral"
    if word:
        return word
    if directions == 1 and _is_up_up_down_down(along, translations):
        return "up-up-down-down"
    if len(axes) == 1 and net:
        return "ferrimagnet"
    if net > 1 / 2 and is_one_way and len(structure.cells) == 1:
        return "splayed ferromagnet"
    if np.square(along).sum() > ALIKE * np.square(own).sum() and len(bonds):
        sizes = np.abs(along)
        word = (
            _by_neighbours(along, translations, bonds, crystal)
            if sizes.min() > ALIKE * sizes.max()
            else None
        )
        if word:
            return f"canted {word}" if directions > 1 else word
    if len(axes) == 1 and along.size == 2 and crystal.dimension == 3:
        return "two-sublattice" if directions == 1 else "canted (spin-flop)"
    return "all-in-all-out" if _is_all_in(structure, cosines, bonds, crystal) else None


def _is_up_up_down_down(along: np.ndarray, translations: Translations) -> bool:
    """Four spins of one length, of which each is opposite to the next but one."""
    if along.shape != (4, 1) or np.abs(along).min() < ALIKE * np.abs(along).max():
        return False
    return max(translations.periods) == 4 and np.sign(along).sum() == 0


def _is_spiral(structure: Structure, translations: Translations) -> bool:
    """Whether all but a trace of the spins is one circular wave."""
    waves = translations.wave_vectors
    amplitudes = np.einsum(
        "tq,tsa->qsa", np.exp(-2j * np.pi * translations.steps @ waves.T), structure.spins
    )
    powers = np.square(np.abs(amplitudes)).sum((1, 2))
    main = amplitudes[powers.argmax()]
    # A² = 0 for a circular wave, which shares its power with −q.
    ellipticity = np.abs(np.square(main).sum(-1)).sum() / powers.max()
    return bool(2 * powers.max() > (1 - ROUNDING**2) * powers.sum() and ellipticity < ROUNDING)


def _cosines(spins: np.ndarray, translations: Translations, bonds: list[Bond]) -> np.ndarray:
    """(bond, cell)."""
    units = spins / (np.linalg.norm(spins, axis=-1, keepdims=True) + 1e-9)
    ends = (
        (
            units[:, bond.first],
            units[translations.numbers(translations.steps + bond.cell), bond.second],
        )
        for bond in bonds
    )
    return np.array([(first * second).sum(-1) for first, second in ends])


def _by_sublattices(structure: Structure, directions: int) -> str | None:
    """The states of three and four sublattices that frustrated magnets have in a field."""
    flat = structure.spins.reshape(-1, structure.spins.shape[-1])
    tolerance = max(structure.resolution, ROUNDING)
    if len(flat) % 3 and len(flat) % 4:
        return None
    likeness = np.linalg.norm(flat[:, None] - flat, axis=-1) < tolerance
    first, counts = np.unique(likeness.argmax(1), return_counts=True)
    spins, ratios = flat[first], sorted((counts / counts.min()).tolist())
    products = spins @ spins.T
    if ratios in ([1, 2], [1, 3]) and directions == 1:
        return "up-" * int(ratios[1]) + "down" if products[0, 1] < 0 else None
    if ratios == [1, 2] and directions == 2:
        return "V"
    if ratios != [1, 1, 1] or directions == 1:
        return None
    opposite, squares = products[[1, 2, 0], [2, 0, 1]], np.diag(products)
    twins = (
        np.abs(opposite - np.roll(opposite, 1)) + np.abs(squares - np.roll(squares, 1)) < tolerance
    )
    if directions == 3:
        return "umbrella" if twins.all() else None
    return "Y" if twins.any() and opposite.min() < 0 else None


def _by_neighbours(
    along: np.ndarray, translations: Translations, bonds: list[Bond], crystal: Crystal
) -> str | None:
    """Parallel neighbours form nothing, pairs, straight lines or bent ones."""
    signs = _cosines(along[..., None], translations, bonds)
    if (signs < 0).all():
        return "Néel"
    if crystal.dimension != 2 or np.ptp(signs, axis=1).max() > 1:
        return None
    parallel = [bond for bond, sign in zip(bonds, signs[:, 0], strict=True) if sign > 0]
    both_ways = parallel + [bond.reversed() for bond in parallel]
    arms = [
        [bond.vector(crystal.drawn_cell) for bond in both_ways if bond.first == site]
        for site in range(crystal.basis)
    ]
    counts = set(map(len, arms))
    if counts == {2}:
        is_straight = np.abs(np.sum(arms, axis=1)).max() < ROUNDING * np.abs(arms).max()
        return "stripe" if is_straight else "zigzag"
    return "stripy" if counts == {1} else None


def _is_all_in(
    structure: Structure, cosines: np.ndarray, bonds: list[Bond], crystal: Crystal
) -> bool:
    """On corner-sharing tetrahedra, such spins differ by a multiple of the bond between them."""
    if crystal.components != 3 or crystal.drawn_cell.dimension != 3 or len(structure.cells) > 1:
        return False
    if not len(bonds) or np.abs(cosines + 1 / 3).max() > ROUNDING:
        return False
    spins = structure.spins[0]
    pairs = np.array(
        [(spins[b.second] - spins[b.first], b.vector(crystal.drawn_cell)) for b in bonds]
    )
    units = pairs / np.linalg.norm(pairs, axis=-1, keepdims=True)
    return bool(np.abs(units.prod(1).sum(-1)).min() > 1 - ROUNDING)
