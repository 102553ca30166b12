"""Orders with no short period. A single wave is a density wave, a fan, a spiral or a cone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gaugempi.analysis.channels.channel import Amplitudes
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.breaking.state import OrderedState
from gaugempi.analysis.phases.reading import Order
from gaugempi.lattice.wave_vectors import is_own_opposite
from gaugempi.symmetry.group import SymmetryGroup
from gaugempi.symmetry.harmonics import as_vector


def is_twisted(q: np.ndarray, cells: tuple[int, ...], criteria: Criteria) -> bool:
    """Whether q is one step from a wave vector of zeros and halves, on axes long enough to say."""
    steps = np.abs(q - np.rint(2 * q) / 2) * cells
    is_long = np.array(cells) >= criteria.long_axis
    return bool(not is_own_opposite(q) and (steps <= is_long + 1e-6).all())


def with_waves(order: Order, state: OrderedState, spins: Amplitudes) -> Order:
    """The order with the shape, the arrangement and the handedness of its mean `spins`."""
    group, criteria, amplitudes = state.group, state.criteria, spins.values[0]
    lengths = np.linalg.svd(np.hstack([*amplitudes.real, *amplitudes.imag]), compute_uv=False)
    is_single = len(state.samples[0].values) == 1
    least = criteria.snapshot_direction_share if is_single else criteria.mean_direction_share
    order = replace(order, directions=int((lengths**2 > least * lengths[0] ** 2).sum()))
    waves = [(q, values) for q, values in zip(spins.arms, amplitudes, strict=True) if q.any()]
    is_mixed = is_single and len(waves) < len(spins.arms)
    if is_mixed or not waves:
        return order
    if not _is_one_wave([q for q, _ in waves], group.lattice.cells, criteria):
        return order
    q, strongest = max(waves, key=lambda wave: np.linalg.norm(wave[1]))
    spiral = as_vector(strongest[:, np.linalg.norm(strongest, axis=0).argmax()])
    sides = np.linalg.svd([spiral.real, spiral.imag], compute_uv=False)
    if len(sides) < 2 or sides[1] ** 2 < least * sides[0] ** 2:
        # In one snapshot, a few stacking faults look like such a wave.
        word = None if is_single else "density wave" if order.directions == 1 else "fan"
        return replace(order, arrangement=word)
    has_cone = order.directions == 3 and len(spins.arms) > len(waves)
    has_cone = has_cone and np.square(np.abs(amplitudes[0])).sum() > least * lengths[0] ** 2
    handedness = _handedness(group, q, spiral, criteria)
    return replace(order, arrangement="cone" if has_cone else "spiral", handedness=handedness)


def _is_one_wave(arms: Sequence[np.ndarray], cells: tuple[int, ...], criteria: Criteria) -> bool:
    """A wave that does not fit the lattice shows at the wave vectors on both sides of its own."""
    is_long = np.array(cells) >= criteria.long_axis
    gaps = np.array([[q - arms[0], q + arms[0]] for q in arms])
    return bool((np.abs(gaps - np.rint(gaps)) * cells < is_long + 0.5).all(-1).any(-1).all())


def _handedness(
    group: SymmetryGroup, q: np.ndarray, spiral: np.ndarray, criteria: Criteria
) -> str | None:
    """How a spiral winds about its wave vector, as far as that is the same in every domain."""
    lattice, whole = group.lattice, group.spin_group
    if lattice.components != 3 or not lattice.has_neighbours or whole.is_spherical:
        return None
    # With S = Re(A exp(iq·r)), this is S × ∂S along q.
    normal = np.cross(spiral.imag, spiral.real)
    rotations = (whole.averaging_set()[:, None] @ group.spin_matrices).swapaxes(0, 1)
    normals = (rotations @ normal) * np.linalg.det(rotations)[..., None]
    steps = (q - np.rint(q)) @ np.linalg.inv(group.rotations)
    along = steps @ np.linalg.inv(np.array(lattice.drawn_cell.vectors)).T
    cosines = np.einsum("oka,oa->ok", normals[..., : len(q)], along)
    cosines /= np.linalg.norm(normal) * np.linalg.norm(along[0])
    if np.abs(cosines).max() < criteria.cycloid_cosine:
        return "cycloid"
    if np.abs(cosines).min() < criteria.helix_cosine:
        return None
    if cosines.min() > 0:
        return "right-handed helix"
    return "left-handed helix" if cosines.max() < 0 else "helix"
