"""The equal-time correlations of a magnet's moments, with all domains equally populated."""

import math
from dataclasses import dataclass

import numpy as np

from gaugempi.lattice.operations import Operation, cartesian_rotation
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.symmetry.group import SymmetryGroup

# A larger lattice is cut into blocks, which bounds the memory and the size of the tables. These
# are the most cells along an axis, by the dimension, and the most pairs of sites.
MAX_CELLS = (1024, 48, 24)
MAX_PAIRS = 2**19
MAX_SPINS = 2**20


@dataclass(frozen=True)
class Correlations:
    """`values[s, t, *Δ, a, b]` = ⟨mᵃ(site s of a cell c) mᵇ(site t of the cell c + Δ)⟩."""

    cell: UnitCell
    values: np.ndarray

    @property
    def cells(self) -> tuple[int, ...]:
        return self.values.shape[2:-2]


def moment_correlations(
    spins: np.ndarray, cell: UnitCell, moments: np.ndarray, group: SymmetryGroup
) -> Correlations:
    """From unit `spins` (snapshot, *cells, site, component), and `moments` (site, 3, component).

    A cold run may stay in one domain, so the average is also over the Hamiltonian's `group`.
    """
    values = _symmetrized(_spin_correlations(_blocks(spins)), group)
    spare = (1,) * cell.dimension
    first = moments.reshape(len(moments), 1, *spare, *moments.shape[1:])
    return Correlations(cell, first @ values @ first.swapaxes(0, 1).swapaxes(-1, -2))


def other_domains(group: SymmetryGroup, correlations: Correlations) -> list[np.ndarray]:
    """Cartesian rotations that lead to the domains which the average on the periodic box lacks.

    The box or its cell may have less symmetry than the crystal. The intensity at RQ is that at Q if
    R is a symmetry that rotates the moments along with the lattice.
    """
    whole = group.recelled[1] if group.recelled and group.recelled[0].is_smaller else group
    vectors, cells = np.array(correlations.cell.vectors), np.array(correlations.cells)
    rotations = {
        each.rotation.tobytes(): cartesian_rotation(whole.lattice.drawn_cell, each)
        for each in whole.operations
        if whole.is_spatial(each)
    }

    def is_averaged(rotation: np.ndarray) -> bool:
        on_cell = vectors @ rotation.T @ np.linalg.inv(vectors)
        both = np.array([on_cell, cells[:, None] * on_cell / cells])
        return bool(np.abs(both - np.rint(both)).max() < 1e-2)

    # One from each coset of the rotations that have been averaged over.
    chosen = [np.eye(len(cells))]
    for rotation in rotations.values():
        if not any(is_averaged(rotation @ other.T) for other in chosen):
            chosen.append(rotation)
    return chosen[1:]


def _blocks(spins: np.ndarray) -> np.ndarray:
    """Blocks of cells as snapshots of their own, which only coarsens the resolution in Q."""
    cells, sites = spins.shape[1:-2], spins.shape[-2]
    longest = MAX_CELLS[len(cells) - 1]
    while longest > 2 and sites**2 * math.prod(min(n, longest) for n in cells) > MAX_PAIRS:
        longest -= 1
    for axis, count in enumerate(cells, 1):
        if count > longest:
            # A divisor of the size holds most of the periods that the size does.
            divisors = [n for n in range(longest, longest // 3, -1) if count % n == 0]
            length = divisors[0] if divisors else longest
            whole = spins.take(range(count - count % length), axis)
            spins = np.concatenate(np.split(whole, count // length, axis))
    return spins[:: -(-spins[..., 0].size // MAX_SPINS)]


def _spin_correlations(spins: np.ndarray) -> np.ndarray:
    """(site, site, *Δ, component, component), by the Wiener-Khinchin theorem."""
    count, *cells, sites, components = spins.shape
    axes = tuple(range(len(cells)))
    waves = np.fft.rfftn(np.moveaxis(spins, 0, -3).astype(float), axes=axes)
    waves = waves.reshape(*waves.shape[:-2], -1)
    values = np.fft.irfftn(waves.conj().swapaxes(-1, -2) @ waves, cells, axes)
    values = values.reshape(*cells, sites, components, sites, components)
    return np.moveaxis(values, (-4, -2), (0, 1)) / (count * math.prod(cells))


def _symmetrized(values: np.ndarray, group: SymmetryGroup) -> np.ndarray:
    cells = np.array(values.shape[2:-2])
    steps = np.indices(tuple(cells)).reshape(len(cells), 1, 1, -1)
    rows = values.reshape(-1, values.shape[-1] ** 2) @ _spin_average(group)
    total, operations = np.zeros_like(rows), _distinct(group.operations, cells)
    for operation in operations:
        shifts = operation.shifts.T[:, None, :, None] - operation.shifts.T[:, :, None, None]
        images = np.ravel_multi_index(
            (
                operation.sites[:, None, None],
                operation.sites[None, :, None],
                *(np.tensordot(operation.rotation, steps, 1) + shifts),
            ),
            values.shape[:-2],
            mode="wrap",
        )
        total[images.ravel()] += rows @ np.kron(operation.spin, operation.spin).T
    return total.reshape(values.shape) / len(operations)


def _spin_average(group: SymmetryGroup) -> np.ndarray:
    """The projector on flattened matrices that averages them over the symmetries of the spins."""
    one = np.eye(group.spin_group.elements.shape[-1])
    turns = [np.kron(turn, one) + np.kron(one, turn) for turn in group.spin_group.generators]
    casimir = sum((turn.T @ turn for turn in turns), np.zeros((one.size, one.size)))
    sizes, vectors = np.linalg.eigh(casimir)
    invariant = vectors[:, sizes < 1e-3]
    return (
        invariant
        @ invariant.T
        @ np.mean([np.kron(e, e) for e in group.spin_group.elements], axis=0)
    )


def _distinct(operations: tuple[Operation, ...], cells: np.ndarray) -> list[Operation]:
    """Those that map the periodic box onto itself, less those that would give the same intensity.

    That is blind to translations, to Q → −Q, and to the reversal of all spins.
    """

    def up_to_sign(matrix: np.ndarray) -> tuple[float, ...]:
        return max(tuple((sign * matrix).round(4).ravel().tolist()) for sign in (1, -1))

    kinds: dict[tuple[float, ...], list[Operation]] = {}
    for operation in operations:
        if not (operation.rotation * cells % cells[:, None]).any():
            key = up_to_sign(operation.rotation) + up_to_sign(operation.spin)
            kinds.setdefault(key, []).append(operation)
    # Spin matrices are one choice of several, so kinds may differ in size. Each keeps its weight.
    share = math.gcd(*map(len, kinds.values()))
    return [operation for kind in kinds.values() for operation in kind[::share]]
