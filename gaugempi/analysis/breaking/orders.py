"""The orders of a state, one for each kind and rank: their waves, shapes and directions."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gaugempi.analysis.breaking.arrangement import arrangement, net_moment
from gaugempi.analysis.breaking.state import Part, Translations
from gaugempi.analysis.breaking.structure import Structure
from gaugempi.analysis.breaking.subgroup import Subgroup, harmonics, shape_varies
from gaugempi.analysis.survey.crystal import Crystal
from gaugempi.analysis.survey.group import Group
from gaugempi.analysis.survey.reading import Direction, Order
from gaugempi.analysis.survey.spectrum import is_commensurate, is_real, listed
from gaugempi.analysis.thresholds import ALIKE, LONGEST_PERIOD, ROUNDING
from gaugempi.symmetry.harmonics import harmonic_tensors
from gaugempi.symmetry.spin_groups import as_vector


def quadrupole(members: np.ndarray) -> np.ndarray:
    """The traceless matrix with these members of degree 2."""
    components = (len(members) + 1) // 2 if len(members) > 2 else 2
    return (members @ harmonic_tensors(2, components)).reshape(components, components)


def profile(part: Part, crystal: Crystal) -> np.ndarray:
    """(snapshot, shell): the mean correlation on a site and on each shell of its neighbours."""
    matrices = part.amplitudes.conj().swapaxes(-1, -2) @ part.amplitudes
    if part.field.kind != "spin" or matrices.shape[-1] != crystal.basis:
        matrices = (
            np.trace(matrices, axis1=2, axis2=3)[..., None, None]
            * np.eye(crystal.basis)
            / crystal.basis
        )
    found = [part.powers.sum(1) / crystal.basis]
    for shell in crystal.shells:
        first, second, cells = (np.array(column) for column in zip(*shell, strict=True))
        phases = np.exp(2j * np.pi * part.arms @ cells.T)
        found.append((matrices[:, :, first, second] * phases).real.sum(1).mean(1))
    return np.transpose(found) / (found[0][:, None] + 1e-30)


def described_orders(
    subgroup: Subgroup, powers: dict[str, float], spins: Structure | Part | None
) -> list[Order]:
    """`powers` has that of all macroscopic channels of each field.

    Ordered `spins` come as their structure, or as their waves if they have no period.
    """
    kinds: dict[tuple[str, int], list[int]] = {}
    for number, part in enumerate(subgroup.ideal):
        kinds.setdefault((part.field.kind, part.field.rank), []).append(number)
    orders = [_order(subgroup, numbers, powers) for numbers in kinds.values()]
    if isinstance(spins, Structure):
        orders[0] = _of_spins(orders[0], subgroup, spins)
    elif spins:
        orders[0] = _of_waves(orders[0], subgroup, spins)
    return orders


def _order(subgroup: Subgroup, numbers: list[int], powers: dict[str, float]) -> Order:
    crystal, field = subgroup.group.crystal, subgroup.ideal[numbers[0]].field
    parts = [subgroup.ideal[n] for n in numbers if subgroup.ideal[n].field == field]
    pairs = [
        (subgroup.samples[n], subgroup.ideal[n])
        for n in numbers
        if subgroup.ideal[n].field == field
    ]
    scaled = [h.vector / h.tolerance for pair in pairs for h in harmonics(*pair)]
    _, lengths, tensors = np.linalg.svd(scaled, full_matrices=False)
    tensors = tensors[: max(int((lengths > 1).sum()), 1)]
    arms = np.vstack([part.arms for part in parts])
    order = np.argsort(-np.concatenate([p.powers[0] for p in parts]).round(6), kind="stable")
    waves = list({str(np.round(q, 6)): q for q in map(listed, arms[order])}.values())
    power = powers[field.key] / (crystal.cell_count * len(field.supports))
    is_periodic = is_commensurate(arms) and not crystal.is_flat_list
    found = Order(
        field=field.key,
        kind=field.kind,
        rank=field.rank,
        degree=field.irrep.degree,
        wave_vectors=waves,
        amplitude=math.sqrt(power / len(tensors) if crystal.triads else power),
        strength=max(subgroup.ideal[n].evidence.strength for n in numbers),
        directions=len(tensors),
        magnetic_cell=len(Translations(arms).steps) * crystal.basis if is_periodic else None,
        profile=profile(parts[0], crystal)[0].round(3).tolist(),
        is_twisted=any(_is_twisted(np.array(q), crystal.cells) for q in waves[:2]),
    )
    if crystal.triads or crystal.components == 1:
        return found
    if field.irrep.degree == 1:
        return _with_axis(found, subgroup, _axis(as_vector(tensors.T).T))
    if field.irrep.degree != 2:
        return found
    # The sign is the one on the first copy of the first wave.
    first = parts[0].amplitudes[0, 0].real
    values, vectors = np.linalg.eigh(
        quadrupole(tensors[0] * (-1 if (tensors[0] @ first).sum() < 0 else 1))
    )
    found = replace(found, eigenvalues=(values[::-1] / np.abs(values).max()).round(3).tolist())
    # A planar director has the eigenvalues ±1, and is the positive one's axis.
    axis = vectors[:, 0 if -ALIKE * values[0] > values[-1] else -1]
    return _with_axis(found, subgroup, axis) if len(tensors) == 1 else found


def _is_twisted(q: np.ndarray, cells: tuple[int, ...]) -> bool:
    """Whether it is one step from a wave vector of zeros and halves, on axes long enough to say."""
    steps = np.abs(q - np.rint(2 * q) / 2) * cells
    is_long = np.array(cells) >= 2 * LONGEST_PERIOD
    return bool(not is_real(q) and (steps <= is_long + 1e-6).all())


def _axis(vectors: np.ndarray) -> np.ndarray | None:
    """The line of collinear vectors, or the normal of coplanar ones."""
    if len(vectors) == 1:
        return vectors[0]
    return np.cross(*vectors) if vectors.shape == (2, 3) else None


def _positive(vector: np.ndarray) -> list[float]:
    unit = vector / np.linalg.norm(vector)
    return ((unit * np.sign(unit[np.abs(unit).round(3).argmax()])).round(3) + 0.0).tolist()


def _with_axis(order: Order, subgroup: Subgroup, axis: np.ndarray | None) -> Order:
    if axis is None:
        return replace(order, axis=None, direction=None)
    group = subgroup.group
    is_free = group.spin_group.is_isotropic
    direction = _in_laboratory(subgroup, axis) if is_free else _by_symmetry(subgroup, axis)
    return replace(order, axis=_positive(axis), direction=direction)


def _by_symmetry(subgroup: Subgroup, axis: np.ndarray) -> Direction | None:
    group, whole = subgroup.group, subgroup.group.spin_group
    if not subgroup.is_selected:
        return None
    if len(whole.generators) and np.linalg.norm(whole.generators[0] @ axis) > ROUNDING:
        pole = np.linalg.svd(whole.generators[0])[2][-1]
        return Direction(False, _positive(pole), False) if abs(pole @ axis) < ROUNDING else None
    turns = np.concatenate([whole.elements, group.spin_matrices])
    return Direction(True, _positive(axis), bool(np.abs(turns @ axis @ axis).min() < 1 - ROUNDING))


def _in_laboratory(subgroup: Subgroup, axis: np.ndarray) -> Direction | None:
    """Data that show no anisotropy when hot may still pin an order to an axis or a plane."""
    group, alignment = subgroup.group, subgroup.alignment
    if group.is_known or len(alignment.turns) == 1:
        return None
    each = axis @ (alignment.turns @ group.spin_matrices[alignment.operations])
    shares = np.square(each).mean(0)
    if shares.max() > 1 - ROUNDING**2 * len(shares):
        return Direction(True, np.eye(len(shares))[shares.argmax()].tolist(), False)
    if (
        len(shares) == 3
        and shares.min() < ROUNDING**2 < np.linalg.eigvalsh(each.T @ each / len(each))[1]
    ):
        return Direction(False, np.eye(3)[shares.argmin()].tolist(), False)
    return None


def _of_spins(order: Order, subgroup: Subgroup, structure: Structure) -> Order:
    crystal = subgroup.group.crystal
    axes = structure.axes(structure.spins)
    varies = not subgroup.is_selected and shape_varies(subgroup.samples)
    order = replace(
        order,
        directions=len(axes),
        arrangement=None if varies else arrangement(structure, subgroup.translations, crystal),
        has_moment=net_moment(structure, crystal) > 0 and subgroup.is_selected,
        shape_varies=varies,
    )
    if crystal.components == 1 or (
        subgroup.group.spin_group.is_isotropic and not subgroup.group.is_known
    ):
        return order
    return _with_axis(order, subgroup, _axis(axes))


def _of_waves(order: Order, subgroup: Subgroup, spins: Part) -> Order:
    """An incommensurate order. One wave is a density wave, a fan, a spiral or a cone."""
    group, amplitudes = subgroup.group, spins.amplitudes[0]
    columns = np.hstack([*amplitudes.real, *amplitudes.imag])
    lengths = np.linalg.svd(columns, compute_uv=False)
    # A single snapshot has its noise, and a mean has far less.
    is_single = len(subgroup.samples[0].amplitudes) == 1
    least = 1 - ALIKE if is_single else ROUNDING**2
    order = replace(order, directions=int((lengths**2 > least * lengths[0] ** 2).sum()))
    waves = [(q, a) for q, a in zip(spins.arms, amplitudes, strict=True) if q.any()]
    is_mixed = is_single and len(waves) < len(spins.arms)
    if is_mixed or not waves or not _is_one_wave([q for q, _ in waves], group.crystal.cells):
        return order
    q, own = max(waves, key=lambda wave: np.linalg.norm(wave[1]))
    spiral = as_vector(own[:, np.linalg.norm(own, axis=0).argmax()])
    sides = np.linalg.svd([spiral.real, spiral.imag], compute_uv=False)
    if len(sides) < 2 or sides[1] ** 2 < least * sides[0] ** 2:
        # In one snapshot, a few stacking faults look like such a wave.
        word = None if is_single else "density wave" if order.directions == 1 else "fan"
        return replace(order, arrangement=word)
    has_cone = order.directions == 3 and len(spins.arms) > len(waves)
    has_cone = has_cone and np.square(np.abs(amplitudes[0])).sum() > least * lengths[0] ** 2
    word = "cone" if has_cone else "spiral"
    return replace(order, arrangement=word, handedness=_handedness(group, q, spiral))


def _is_one_wave(arms: Sequence[np.ndarray], cells: tuple[int, ...]) -> bool:
    """A wave that does not fit the lattice shows at the wave vectors on both sides of its own."""
    is_long = np.array(cells) >= 2 * LONGEST_PERIOD
    gaps = np.array([[q - arms[0], q + arms[0]] for q in arms])
    return bool((np.abs(gaps - np.rint(gaps)) * cells < is_long + 0.5).all(-1).any(-1).all())


def _handedness(group: Group, q: np.ndarray, spiral: np.ndarray) -> str | None:
    """How a spiral turns about its wave vector, as far as that is the same in every domain."""
    crystal, whole = group.crystal, group.spin_group
    if crystal.components != 3 or not crystal.has_neighbours or whole.is_spherical:
        return None
    # With S = Re(A exp(iq·r)), this is S × ∂S along q.
    normal = np.cross(spiral.imag, spiral.real)
    turns = (whole.averaging_set[:, None] @ group.spin_matrices).swapaxes(0, 1)
    normals = (turns @ normal) * np.linalg.det(turns)[..., None]
    steps = (q - np.rint(q)) @ np.linalg.inv(group.rotations)
    along = steps @ np.linalg.inv(np.array(crystal.drawn_cell.vectors)).T
    cosines = np.einsum("oka,oa->ok", normals[..., : len(q)], along)
    cosines /= np.linalg.norm(normal) * np.linalg.norm(along[0])
    if np.abs(cosines).max() < 1 - ALIKE:
        return "cycloid"
    if np.abs(cosines).min() < ALIKE:
        return None
    return (
        "right-handed helix"
        if cosines.min() > 0
        else "left-handed helix"
        if cosines.max() < 0
        else "helix"
    )
