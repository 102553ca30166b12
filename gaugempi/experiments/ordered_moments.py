"""A commensurate magnetic structure in three dimensions, and the operations that keep it."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from gaugempi.crystals.operations import Operations
from gaugempi.experiments.lengths import is_in_angstrom, nearest_distance
from gaugempi.lattice.bases import primitive_basis, reduced_basis
from gaugempi.lattice.operations import Operation
from gaugempi.lattice.recelling import Recelling
from gaugempi.lattice.supercell import Supercell
from gaugempi.models.protocol import Material
from gaugempi.symmetry.group import SPIN_AXES, SymmetryGroup
from gaugempi.symmetry.magnetic_groups import standard_setting

# Moments are equal within this share of the largest.
TOLERANCE = 1e-3
# Of a position in a crystal file, in fractions of its cell.
ROUNDING = 3e-4
# In ångström: the nearest distance given to a lattice that has no size, and that between the
# copies of a layer or a chain.
NOMINAL_BOND, NOMINAL_GAP = 3.0, 10.0


@dataclass(frozen=True)
class OrderedMoments:
    """The rows `vectors` of the crystal's cell are in ångström, and `supercell` counts them.

    `moments[c, s]` is that of site s in the cell `cells[c]`. `operations` are in the fractional
    coordinates of the supercell, and reverse time where `reversals` says so. The cell may be a part
    of the job's, whose vectors are the rows `edges`. Its `sites` lie at fractional `positions`, and
    have the numbers that they have in the job.
    """

    vectors: np.ndarray
    supercell: np.ndarray
    cells: np.ndarray
    moments: np.ndarray
    operations: Operations
    reversals: np.ndarray
    edges: np.ndarray
    sites: np.ndarray
    positions: np.ndarray

    @property
    def group_arguments(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Those of `magnetic_group`."""
        return self.supercell @ self.vectors, *self.operations, self.reversals


def moment_of(model: Material, site: int, spin: list[float]) -> np.ndarray:
    """Of a site whose mean unit spin has these three Cartesian components."""
    return model.moments[site] @ np.array(spin)[SPIN_AXES[model.sites.components]]


def ordered_moments(
    model: Material, group: SymmetryGroup, structure: list[dict[str, Any]], supercell: np.ndarray
) -> OrderedMoments:
    """From the `structure` of results.json, which repeats with the rows `supercell`.

    Its operations are those of the Hamiltonian's `group` that turn spins along with space.
    """
    cell = model.unit_cell
    recelling = Recelling(cell, group.lattice.cells, np.eye(cell.dimension))
    positions = np.array(cell.sites)
    if group.recelled and group.recelled[0].is_smaller:
        recelling, group = group.recelled
        positions = np.array(recelling.cell.sites)
    edges = _embedded(recelling.edges, np.eye(3))
    vectors = np.linalg.solve(edges, _vectors_in_space(model))
    rows = np.rint(_embedded(np.array(supercell), np.eye(3)) @ edges).astype(int)
    pattern = _Pattern(rows, len(positions))
    for entry in structure:
        site, step = entry["site"], entry["cell"]
        if recelling.is_smaller:
            site, step = recelling.places(site, step)
        number = pattern.number(np.pad(step, (0, 3 - cell.dimension)))
        pattern.moments[number, site] = moment_of(model, entry["site"], entry["spin"])
    pattern = pattern.on_smallest_cell(vectors, keeps_axes=not recelling.skewed_axes)

    def with_operations(pattern: _Pattern) -> OrderedMoments:
        sites = np.pad(positions, ((0, 0), (0, 3 - cell.dimension)))
        operations, reversals = _operations(pattern, vectors, sites, group)
        return OrderedMoments(
            vectors,
            pattern.supercell,
            pattern.cells,
            pattern.moments,
            operations,
            reversals,
            edges,
            recelling.given_sites,
            sites,
        )

    order = with_operations(pattern)
    # Some readers turn a moment's components as if all axes were equally long.
    lengths = np.linalg.norm(order.supercell @ vectors, axis=1)
    mixed = order.operations.rotations.any(0) & ~np.isclose(lengths, lengths[:, None])
    if mixed.any() and (setting := standard_setting(*order.group_arguments)):
        axes = setting[0] @ order.supercell
        supercell = np.rint(_multiples(axes)[:, None] * axes).astype(int)
        return with_operations(pattern.on(supercell))
    return order


def _operations(
    pattern: "_Pattern", vectors: np.ndarray, sites: np.ndarray, group: SymmetryGroup
) -> tuple[Operations, np.ndarray]:
    """Those that keep the pattern, and whether each reverses time."""
    inverse, rows = np.linalg.inv(pattern.supercell), []
    for flat, reverses in itertools.product(group.operations, (False, True)):
        for operation in _in_space(flat):
            rotation = inverse.T @ operation.rotation @ pattern.supercell.T
            turn = vectors.T @ operation.rotation @ np.linalg.inv(vectors.T)
            # A moment is an axial vector.
            turn *= np.sign(np.linalg.det(turn))
            is_whole = np.allclose(rotation, np.rint(rotation))
            if is_whole and group.has_in_space(flat, turn, reverses):
                start = sites[operation.sites[0]] + operation.shifts[0]
                start = start - operation.rotation @ sites[0]
                rows += [
                    (np.rint(rotation).astype(int), (start + shift) @ inverse % 1, reverses)
                    for shift in pattern.translations(operation, -turn if reverses else turn)
                ]
    rotations, translations, reversals = map(np.array, zip(*rows, strict=True))
    return Operations(rotations, _as_fractions(translations, pattern.supercell)), reversals


class _Pattern:
    """Moments by (cell, site) that repeat with the integer rows `supercell`."""

    def __init__(self, supercell: np.ndarray, sites: int) -> None:
        self._cell = Supercell(supercell)
        self.supercell, self.cells, self.number = supercell, self._cell.steps, self._cell.numbers
        self.moments = np.zeros((len(self.cells), sites, 3))

    def translations(self, operation: Operation, turn: np.ndarray) -> list[np.ndarray]:
        """The shifts by whole cells with which an operation keeps the moments."""
        images = (self.cells @ operation.rotation.T)[:, None] + operation.shifts
        turned, sizes = self.moments @ turn.T, np.linalg.norm(self.moments, axis=-1)

        def misfit(cells: np.ndarray, sites: np.ndarray, moments: np.ndarray) -> np.ndarray:
            return np.abs(self.moments[self.number(cells), sites] - moments).max(-1)

        # The largest moment alone rules out most shifts.
        cell, site = np.unravel_index(sizes.argmax(), sizes.shape)
        first = misfit(images[cell, site] + self.cells, operation.sites[site], turned[cell, site])
        return [
            shift
            for shift in self.cells[first <= TOLERANCE * sizes.max()]
            if misfit(images + shift, operation.sites, turned).max() <= TOLERANCE * sizes.max()
        ]

    def on_smallest_cell(self, vectors: np.ndarray, keeps_axes: bool) -> "_Pattern":
        """With short, right-handed vectors, or if it `keeps_axes` with multiples of the cell's."""
        one, sites = np.eye(3, dtype=int), self.moments.shape[1]
        identity = Operation(one, np.arange(sites), np.zeros((sites, 3), dtype=int), one)
        periods = np.array(self.translations(identity, one)) @ np.linalg.inv(self.supercell)
        supercell = np.rint(primitive_basis(periods) @ self.supercell).astype(int)
        multiples = _multiples(np.linalg.inv(supercell))
        if keeps_axes and multiples.prod() == round(abs(np.linalg.det(supercell))):
            supercell = np.diag(multiples)
        else:
            supercell = reduced_basis(supercell @ vectors) @ supercell
        return self.on(supercell * int(np.sign(np.linalg.det(supercell @ vectors))))

    def on(self, supercell: np.ndarray) -> "_Pattern":
        """The same moments on another cell with which they repeat."""
        other = _Pattern(supercell, self.moments.shape[1])
        other.moments = self.moments[self.number(other.cells)]
        return other


def _multiples(rows: np.ndarray) -> np.ndarray:
    """The least factor that makes each row of fractions whole."""
    fractions = [[Fraction(x).limit_denominator(10**5) for x in row] for row in rows.tolist()]
    return np.array([math.lcm(*(x.denominator for x in row)) for row in fractions])


def _as_fractions(translations: np.ndarray, supercell: np.ndarray) -> np.ndarray:
    """Without the rounding of the sites' positions, if the origin is one that makes them simple."""
    for parts in (24, 72, 120, 168):
        steps = parts * translations @ supercell
        if np.abs(steps - np.rint(steps)).max() < parts * ROUNDING:
            return np.rint(steps) / parts @ np.linalg.inv(supercell) % 1
    return translations


def _embedded(block: np.ndarray, whole: np.ndarray) -> np.ndarray:
    whole = whole.copy()
    whole[: len(block), : len(block)] = block
    return whole


def _vectors_in_space(model: Material) -> np.ndarray:
    scale = 1 if is_in_angstrom(model) else NOMINAL_BOND / nearest_distance(model.unit_cell)
    return _embedded(scale * np.array(model.unit_cell.vectors), NOMINAL_GAP * np.eye(3))


def _in_space(operation: Operation) -> list[Operation]:
    """An operation of a layer or a chain may keep or reverse each axis that it lacks."""
    missing = 3 - len(operation.rotation)
    shifts = np.pad(operation.shifts, ((0, 0), (0, missing)))
    return [
        Operation(
            _embedded(operation.rotation, np.diag([1] * (3 - missing) + list(signs))),
            operation.sites,
            shifts,
            operation.spin,
        )
        for signs in itertools.product((1, -1), repeat=missing)
    ]
