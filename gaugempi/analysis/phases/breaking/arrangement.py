"""The usual word, if any is true of them, for how the spins of a magnetic cell are arranged."""

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.breaking.structure import Structure
from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.clusters import simplices
from gaugempi.lattice.lattice import Lattice
from gaugempi.lattice.supercell import Supercell


def net_moment(structure: Structure, lattice: Lattice) -> float:
    """The moment that breaks a symmetry, as a share of the sum of its parts. 0 within errors."""
    moments = structure.spins - structure.induced
    if lattice.moments:
        tensors = np.reshape(lattice.moments, (lattice.basis, 3, -1))
        if not tensors.any():
            return 0.0
        tensors = tensors / np.linalg.norm(tensors, 2, axis=(1, 2)).mean()
        moments = np.einsum("sab,tsb->tsa", tensors, moments)
    net = float(np.linalg.norm(moments.mean((0, 1))))
    if net <= structure.resolution:
        return 0.0
    return net / float(np.linalg.norm(moments, axis=-1).mean())


def arrangement(structure: Structure, lattice: Lattice, criteria: Criteria) -> str | None:
    """The first word that fits, from the most special to the most general."""
    ordered, tolerance = structure.spins - structure.induced, criteria.cosine_tolerance
    axes, directions = structure.axes(ordered), len(structure.axes(structure.spins))
    along, net = ordered @ axes[0], net_moment(structure, lattice)
    is_one_way = bool((along > 0).all() or (along < 0).all())
    if len(axes) == 1 and is_one_way:
        return "ferromagnet"
    bonds = lattice.shells[0] if lattice.has_neighbours and lattice.shells else []
    cosines = _cosines(structure.spins, structure.cell, bonds)
    is_third = np.abs(cosines + 0.5) < tolerance
    # These names belong to lattices of triangles or tetrahedra, unless the spins are collinear.
    word = None
    if directions == 1 or simplices(lattice):
        word = _by_sublattices(structure, directions, criteria)
    is_even = is_third.any() and (is_third | (np.abs(cosines) > 1 - tolerance)).all()
    if directions == 2 and is_even and word != "V" and simplices(lattice):
        return "120°"
    if directions == 2 and _is_spiral(structure, criteria):
        return "spiral"
    if word:
        return word
    sizes = np.abs(along)
    are_equally_long = sizes.min() > criteria.equal_length_ratio * sizes.max()
    if directions == 1 and are_equally_long and _is_up_up_down_down(along, structure.cell):
        return "up-up-down-down"
    if len(axes) == 1 and net:
        return "ferrimagnet"
    if net > criteria.splayed_moment and is_one_way and len(structure.cell) == 1:
        return "splayed ferromagnet"
    is_nearly_collinear = (
        np.square(along).sum() > criteria.collinear_share * np.square(ordered).sum()
    )
    if is_nearly_collinear and are_equally_long and len(bonds):
        word = _by_neighbours(along, structure.cell, bonds, lattice, criteria)
    if word:
        return f"canted {word}" if directions > 1 else word
    if len(axes) == 1 and along.size == 2 and lattice.dimension == 3:
        return "two-sublattice" if directions == 1 else "canted (spin-flop)"
    return "all-in-all-out" if _is_all_in(structure, cosines, bonds, lattice, criteria) else None


def _is_up_up_down_down(along: np.ndarray, cell: Supercell) -> bool:
    """Whether there are four spins in a row, of which each is opposite to the next but one."""
    return along.shape == (4, 1) and max(cell.periods) == 4 and np.sign(along).sum() == 0


def _is_spiral(structure: Structure, criteria: Criteria) -> bool:
    """Whether all but a trace of the spins is one circular wave."""
    phases = np.exp(-2j * np.pi * structure.cell.steps @ structure.cell.wave_vectors.T)
    amplitudes = np.einsum("tq,tsa->qsa", phases, structure.spins)
    powers = np.square(np.abs(amplitudes)).sum((1, 2))
    # A circular wave has A·A = 0, and shares its power with −q.
    ellipticity = np.abs(np.square(amplitudes[powers.argmax()]).sum(-1)).sum() / powers.max()
    is_single = 2 * powers.max() > (1 - criteria.mean_direction_share) * powers.sum()
    return bool(is_single and ellipticity < criteria.spiral_ellipticity)


def _cosines(spins: np.ndarray, cell: Supercell, bonds: list[Bond]) -> np.ndarray:
    """(bond, cell): the cosine of the angle between the two spins."""
    units = spins / (np.linalg.norm(spins, axis=-1, keepdims=True) + 1e-9)
    ends = (
        (units[:, bond.first], units[cell.numbers(cell.steps + bond.cell), bond.second])
        for bond in bonds
    )
    return np.array([(first * second).sum(-1) for first, second in ends])


def _by_sublattices(structure: Structure, directions: int, criteria: Criteria) -> str | None:
    """The states of three and four sublattices that frustrated magnets have in a field."""
    flat = structure.spins.reshape(-1, structure.spins.shape[-1])
    tolerance = max(structure.resolution, criteria.sublattice_tolerance)
    if len(flat) % 3 and len(flat) % 4:
        return None
    are_alike = np.linalg.norm(flat[:, None] - flat, axis=-1) < tolerance
    first, counts = np.unique(are_alike.argmax(1), return_counts=True)
    spins, ratios = flat[first], sorted((counts / counts.min()).tolist())
    products = spins @ spins.T
    if ratios in ([1, 2], [1, 3]) and directions == 1:
        return "up-" * int(ratios[1]) + "down" if products[0, 1] < 0 else None
    if ratios == [1, 2] and directions == 2:
        return "V"
    if ratios != [1, 1, 1] or directions == 1:
        return None
    opposite, squares = products[[1, 2, 0], [2, 0, 1]], np.diag(products)
    differences = np.abs(opposite - np.roll(opposite, 1)) + np.abs(squares - np.roll(squares, 1))
    are_twins = differences < tolerance
    if directions == 3:
        return "umbrella" if are_twins.all() else None
    return "Y" if are_twins.any() and opposite.min() < 0 else None


def _by_neighbours(
    along: np.ndarray, cell: Supercell, bonds: list[Bond], lattice: Lattice, criteria: Criteria
) -> str | None:
    """The bonds between parallel spins form nothing, pairs, straight lines or bent ones."""
    signs = _cosines(along[..., None], cell, bonds)
    if (signs < 0).all():
        return "Néel"
    if lattice.dimension != 2 or np.ptp(signs, axis=1).max() > 1:
        return None
    parallel = [bond for bond, sign in zip(bonds, signs[:, 0], strict=True) if sign > 0]
    both_ways = parallel + [bond.reversed() for bond in parallel]
    vectors = [
        [bond.vector(lattice.drawn_cell) for bond in both_ways if bond.first == site]
        for site in range(lattice.basis)
    ]
    counts = set(map(len, vectors))
    if counts == {2}:
        bend = np.abs(np.sum(vectors, axis=1)).max() / np.abs(vectors).max()
        return "stripe" if bend < criteria.cosine_tolerance else "zigzag"
    return "stripy" if counts == {1} else None


def _is_all_in(
    structure: Structure,
    cosines: np.ndarray,
    bonds: list[Bond],
    lattice: Lattice,
    criteria: Criteria,
) -> bool:
    """On corner-sharing tetrahedra, such spins differ by a multiple of the bond between them."""
    if lattice.components != 3 or lattice.drawn_cell.dimension != 3 or len(structure.cell) > 1:
        return False
    if not len(bonds) or np.abs(cosines + 1 / 3).max() > criteria.cosine_tolerance:
        return False
    spins = structure.spins[0]
    pairs = np.array(
        [
            (spins[bond.second] - spins[bond.first], bond.vector(lattice.drawn_cell))
            for bond in bonds
        ]
    )
    units = pairs / np.linalg.norm(pairs, axis=-1, keepdims=True)
    return bool(np.abs(units.prod(1).sum(-1)).min() > 1 - criteria.cosine_tolerance)
