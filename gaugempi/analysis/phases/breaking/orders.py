"""The orders of a state, one for each kind and rank: their waves, shapes and directions."""

import math
from dataclasses import replace

import numpy as np

from gaugempi.analysis.channels.channel import Amplitudes
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.breaking.arrangement import arrangement, net_moment
from gaugempi.analysis.phases.breaking.spirals import is_twisted, with_waves
from gaugempi.analysis.phases.breaking.state import OrderedState
from gaugempi.analysis.phases.breaking.structure import Structure
from gaugempi.analysis.phases.breaking.tensors import shape_varies, steady_harmonics
from gaugempi.analysis.phases.reading import Direction, Order
from gaugempi.lattice.lattice import Lattice
from gaugempi.lattice.supercell import Supercell
from gaugempi.lattice.wave_vectors import is_commensurate, listed
from gaugempi.symmetry.harmonics import as_vector, harmonic_tensors


def quadrupole(members: np.ndarray) -> np.ndarray:
    """The traceless matrix with these members of degree 2."""
    components = (len(members) + 1) // 2 if len(members) > 2 else 2
    return (members @ harmonic_tensors(2, components)).reshape(components, components)


def correlation_profile(channel: Amplitudes, lattice: Lattice) -> np.ndarray:
    """(snapshot, shell): the mean correlation of a site with itself, which is 1, and each shell."""
    matrices = channel.values.conj().swapaxes(-1, -2) @ channel.values
    if channel.observable.kind != "spin" or matrices.shape[-1] != lattice.basis:
        traces = np.trace(matrices, axis1=2, axis2=3)[..., None, None]
        matrices = traces * np.eye(lattice.basis) / lattice.basis
    correlations = [channel.powers.sum(1) / lattice.basis]
    for shell in lattice.shells:
        first, second, cells = (np.array(column) for column in zip(*shell, strict=True))
        phases = np.exp(2j * np.pi * channel.arms @ cells.T)
        correlations.append((matrices[:, :, first, second] * phases).real.sum(1).mean(1))
    return np.transpose(correlations) / (correlations[0][:, None] + 1e-30)


def described_orders(
    state: OrderedState, powers: dict[str, float], spins: Structure | Amplitudes | None
) -> list[Order]:
    """`powers` has the power of all macroscopic channels of each observable, by its key.

    Ordered `spins` come as their structure, or as their waves if they have no period.
    """
    kinds: dict[tuple[str, int], list[int]] = {}
    for number, channel in enumerate(state.ideal):
        kinds.setdefault((channel.observable.kind, channel.observable.rank), []).append(number)
    orders = [_order(state, numbers, powers) for numbers in kinds.values()]
    if isinstance(spins, Structure):
        orders[0] = _with_structure(orders[0], state, spins)
    elif spins:
        orders[0] = with_waves(orders[0], state, spins)
    return orders


def is_in_domains(order: Order, criteria: Criteria) -> bool:
    """Whether a twisted order of spins is a simple one in domains, and no spiral."""
    is_smooth = len(order.profile) > 1 and abs(order.profile[1]) > criteria.smooth_correlation
    return order.is_twisted and is_smooth and (order.directions == 1 or len(order.wave_vectors) > 1)


def _order(state: OrderedState, numbers: list[int], powers: dict[str, float]) -> Order:
    """The order of the state's channels with these numbers, described by the first observable."""
    lattice, criteria = state.group.lattice, state.criteria
    observable = state.ideal[numbers[0]].observable
    described = [number for number in numbers if state.ideal[number].observable == observable]
    channels = [state.ideal[number] for number in described]
    scaled = [
        harmonic.vector / harmonic.tolerance
        for number in described
        for harmonic in steady_harmonics(state.samples[number], state.ideal[number], criteria)
    ]
    _, lengths, tensors = np.linalg.svd(scaled, full_matrices=False)
    tensors = tensors[: max(int((lengths > 1).sum()), 1)]
    arms = np.vstack([channel.arms for channel in channels])
    arm_powers = np.concatenate([channel.powers[0] for channel in channels])
    strongest_first = arms[np.argsort(-arm_powers.round(6), kind="stable")]
    waves = list({str(np.round(q, 6)): q for q in map(listed, strongest_first)}.values())
    power = powers[observable.key] / (lattice.cell_count * len(observable.supports))
    is_periodic = is_commensurate(arms, criteria.longest_period) and not lattice.is_flat_list
    order = Order(
        observable=observable.key,
        kind=observable.kind,
        rank=observable.rank,
        degree=observable.irrep.degree,
        wave_vectors=waves,
        amplitude=math.sqrt(power / len(tensors) if lattice.triads else power),
        strength=max(state.ideal[number].evidence.strength for number in numbers),
        directions=len(tensors),
        magnetic_cell=len(Supercell.holding(arms)) * lattice.basis if is_periodic else None,
        profile=correlation_profile(channels[0], lattice)[0].round(3).tolist(),
        is_twisted=any(is_twisted(np.array(q), lattice.cells, criteria) for q in waves[:2]),
    )
    if lattice.triads or lattice.components == 1:
        return order
    if observable.irrep.degree == 1:
        return _with_axis(order, state, _axis(as_vector(tensors.T).T))
    if observable.irrep.degree != 2:
        return order
    # The sign is the one on the first copy of the first wave.
    sign = -1 if (tensors[0] @ channels[0].values[0, 0].real).sum() < 0 else 1
    values, vectors = np.linalg.eigh(quadrupole(sign * tensors[0]))
    order = replace(order, eigenvalues=(values[::-1] / np.abs(values).max()).round(3).tolist())
    # A planar director has the eigenvalues ±1, and is the positive one's axis.
    axis = vectors[:, 0 if -criteria.equal_length_ratio * values[0] > values[-1] else -1]
    return _with_axis(order, state, axis) if len(tensors) == 1 else order


def _axis(vectors: np.ndarray) -> np.ndarray | None:
    """The line of collinear vectors, or the normal of coplanar ones."""
    if len(vectors) == 1:
        return vectors[0]
    return np.cross(*vectors) if vectors.shape == (2, 3) else None


def _positive(vector: np.ndarray) -> list[float]:
    """The unit vector along it whose largest entry is positive."""
    unit = vector / np.linalg.norm(vector)
    return ((unit * np.sign(unit[np.abs(unit).round(3).argmax()])).round(3) + 0.0).tolist()


def _with_axis(order: Order, state: OrderedState, axis: np.ndarray | None) -> Order:
    if axis is None:
        return replace(order, axis=None, direction=None)
    is_free = state.group.spin_group.is_isotropic
    direction = _in_laboratory(state, axis) if is_free else _by_symmetry(state, axis)
    return replace(order, axis=_positive(axis), direction=direction)


def _by_symmetry(state: OrderedState, axis: np.ndarray) -> Direction | None:
    """The direction that an anisotropic Hamiltonian pins the axis to."""
    whole, tolerance = state.group.spin_group, state.criteria.cosine_tolerance
    if not state.is_selected:
        return None
    if whole.is_continuous and np.linalg.norm(whole.generators[0] @ axis) > tolerance:
        pole = np.linalg.svd(whole.generators[0])[2][-1]
        return Direction(False, _positive(pole), False) if abs(pole @ axis) < tolerance else None
    rotations = np.concatenate([whole.elements, state.group.spin_matrices])
    has_equivalents = bool(np.abs(rotations @ axis @ axis).min() < 1 - tolerance)
    return Direction(True, _positive(axis), has_equivalents)


def _in_laboratory(state: OrderedState, axis: np.ndarray) -> Direction | None:
    """Data that show no anisotropy when hot may still pin an order to an axis or a plane."""
    group, alignment, stray = state.group, state.alignment, state.criteria.mean_direction_share
    if group.is_known or len(alignment.rotations) == 1:
        return None
    axes = axis @ (alignment.rotations @ group.spin_matrices[alignment.operations])
    shares = np.square(axes).mean(0)
    if shares.max() > 1 - stray * len(shares):
        return Direction(True, np.eye(len(shares))[shares.argmax()].tolist(), False)
    if len(shares) == 3 and shares.min() < stray < np.linalg.eigvalsh(axes.T @ axes / len(axes))[1]:
        return Direction(False, np.eye(3)[shares.argmin()].tolist(), False)
    return None


def _with_structure(order: Order, state: OrderedState, structure: Structure) -> Order:
    group, lattice = state.group, state.group.lattice
    axes = structure.axes(structure.spins)
    varies = not state.is_selected and shape_varies(state.samples, state.criteria)
    order = replace(
        order,
        directions=len(axes),
        arrangement=None if varies else arrangement(structure, lattice, state.criteria),
        has_moment=net_moment(structure, lattice) > 0 and state.is_selected,
        shape_varies=varies,
    )
    if lattice.components == 1 or (group.spin_group.is_isotropic and not group.is_known):
        return order
    return _with_axis(order, state, _axis(axes))
