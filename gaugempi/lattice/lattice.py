"""The lattice that snapshots live on, as far as it is known, with its bonds and triangles."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gaugempi.lattice.bonds import Bond, shells
from gaugempi.lattice.operations import Operation, lattice_operations
from gaugempi.lattice.recelling import Recelling
from gaugempi.lattice.unit_cell import UnitCell

# A site of the cell, and the cell that it lies in.
Place = tuple[int, tuple[int, ...]]
# The places whose spins one product multiplies.
Support = tuple[Place, ...]

# A cell has at most so many bonds or triangles of one kind, and so many shells of neighbours.
MAX_SUPPORTS = 96
PATTERN_SHELLS = 6
# Two cells make a film if they are under so many bonds thick, and the box so many times as long.
FILM_BONDS, FILM_ASPECT = 3, 4


@dataclass(frozen=True)
class Lattice:
    """A periodic box of `cells` unit cells with `basis` sites each, and a spin on every site.

    `unit_cell` is None if the geometry is unknown. A spin has so many `components`, and the root
    mean square `length`. The `colours` of a site count as further sites, unless they are the three
    axes of a triad. No bond joins the two ends of one of the `open_axes`. `moments` are the
    flattened (site, 3, component) matrices that make magnetic moments of spins, if those are known.
    Along `skewed_axes` the box winds round itself, so that few cells do not make it thin. It has no
    `bonds` if a cell would have over `most_supports`.
    """

    cells: tuple[int, ...]
    basis: int
    unit_cell: UnitCell | None
    components: int
    colours: tuple[int, ...] = (0,)
    triads: bool = False
    length: float = 1.0
    open_axes: tuple[int, ...] = ()
    moments: tuple[float, ...] = ()
    skewed_axes: tuple[int, ...] = ()
    most_supports: int = MAX_SUPPORTS

    def recelled(self, recelling: Recelling) -> "Lattice":
        """The same box, described with another unit cell."""
        basis = len(recelling.cell.sites)
        moments = (
            np.reshape(self.moments, (self.basis, -1))[recelling.order[:basis] % self.basis]
            if self.moments
            else ()
        )
        return replace(
            self,
            cells=recelling.cells,
            basis=basis,
            unit_cell=recelling.cell,
            skewed_axes=tuple(recelling.skewed_axes),
            moments=tuple(np.ravel(moments).tolist()),
        )

    def with_moments(self, moments: np.ndarray | None) -> "Lattice":
        """The same with (site, 3, component) `moments`, if they fit its sites."""
        if moments is None or moments.shape != (self.basis, 3, self.components):
            return self
        return replace(self, moments=tuple(np.ravel(moments).tolist()))

    @property
    def cell_count(self) -> int:
        return math.prod(self.cells)

    @property
    def site_count(self) -> int:
        return self.cell_count * self.basis

    @property
    def dimension(self) -> int:
        return sum(size > 1 or axis in self.skewed_axes for axis, size in enumerate(self.cells))

    @property
    def is_flat_list(self) -> bool:
        return self.unit_cell is None and len(self.cells) == 1

    @cached_property
    def drawn_cell(self) -> UnitCell:
        """The geometry, or else a hypercubic one with the basis along its diagonal."""
        if self.unit_cell:
            return self.unit_cell
        cube = UnitCell.hypercubic(len(self.cells))
        steps = np.arange(self.basis) / (self.basis + 1)
        return UnitCell(cube.vectors, tuple((step,) * len(self.cells) for step in steps.tolist()))

    @property
    def has_neighbours(self) -> bool:
        is_plain_grid = self.basis == 1 and 1 < len(self.cells) <= 3
        return self.unit_cell is not None or is_plain_grid

    def arranged(self, spins: np.ndarray) -> np.ndarray:
        """Rearrange (snapshot, site, colour, component) into (snapshot, component, basis, *cells).

        The components of a triad are its nine entries, row by row.
        """
        chosen = spins[:, :, self.colours].astype(np.float32, copy=False)
        grid = chosen.reshape(len(spins), *self.cells, self.basis, -1)
        grid = np.ascontiguousarray(np.moveaxis(grid, (-1, -2), (1, 2)))
        return grid if self.length == 1 else grid / np.float32(self.length)

    @cached_property
    def is_thin(self) -> np.ndarray:
        """For each axis, whether the box is a film or a wire across it."""
        cells = np.array(self.cells)
        is_thin = cells < 3
        if self.unit_cell and (cells == 2).any() and not is_thin.all():
            thickness = cells / np.linalg.norm(np.linalg.inv(self.unit_cell.vectors), axis=0)
            bond = np.linalg.norm(shells(self.unit_cell, 1)[0][0].vector(self.unit_cell))
            is_film = thickness < min(FILM_BONDS * bond, 1.001 * thickness.max() / FILM_ASPECT)
            is_film[list(self.open_axes)] = True
            is_thin &= (cells == 1) | is_film
        is_thin[list(self.skewed_axes)] = False
        return is_thin

    def _wraps(self, bond: Bond) -> bool:
        return any(itertools.compress(bond.cell, self.is_thin))

    @cached_property
    def shells(self) -> list[list[Bond]]:
        """Pairs of sites by their distance. With none known, all that are a cell apart or less."""
        if self.has_neighbours:
            by_distance = shells(
                self.drawn_cell, PATTERN_SHELLS + 4 * (len(self.cells) - self.dimension)
            )
        else:
            steps = [
                (0,) * len(self.cells),
                *map(tuple, np.eye(len(self.cells), dtype=int).tolist()),
            ]
            pairs = itertools.product(range(self.basis), range(self.basis), steps)
            bonds = [
                bond for bond in itertools.starmap(Bond, pairs) if any(bond.cell) or bond.is_forward
            ]
            by_distance = [
                [bond for bond in bonds if not any(bond.cell)],
                [bond for bond in bonds if bond.first == bond.second],
                [bond for bond in bonds if any(bond.cell) and bond.first != bond.second],
            ]
        kept = ([bond for bond in shell if not self._wraps(bond)] for shell in by_distance)
        return [shell for shell in kept if shell][:PATTERN_SHELLS]

    @cached_property
    def bonds(self) -> tuple[Support, ...]:
        """The nearest neighbours, and the next as long as these would leave separate pieces."""
        if self.is_flat_list and self.basis == 1:
            return ()
        chosen: list[Bond] = []
        for shell in self.shells:
            if len(chosen) + len(shell) > self.most_supports:
                break
            if self.has_neighbours and len(chosen) >= self.basis * min(self.dimension, 1.5):
                break
            chosen += shell
        origin = (0,) * len(self.cells)
        return tuple(((bond.first, origin), (bond.second, bond.cell)) for bond in chosen)

    @cached_property
    def triangles(self) -> tuple[Support, ...]:
        """A site and two of its neighbours, where these two lie closest to each other."""
        around: dict[int, list[Place]] = {}
        for (first, _), (second, cell) in self.bonds:
            around.setdefault(first, []).append((second, cell))
            around.setdefault(second, []).append((first, tuple(-step for step in cell)))
        origin, gaps = (0,) * len(self.cells), {}
        for centre, neighbours in around.items():
            for one, other in itertools.combinations(neighbours, 2):
                apart = Bond(one[0], other[0], tuple(np.subtract(other[1], one[1]).tolist()))
                gap = (
                    np.linalg.norm(apart.vector(self.drawn_cell))
                    if self.has_neighbours
                    else any(one[1] + other[1])
                )
                gaps[standard_form(((centre, origin), one, other))] = float(gap)
        shortest = min(gaps.values(), default=0)
        supports = tuple(sorted(key for key, gap in gaps.items() if gap <= 1.01 * shortest))
        return supports if len(supports) <= self.most_supports else ()

    @cached_property
    def single_sites(self) -> tuple[Support, ...]:
        return tuple(((site, (0,) * len(self.cells)),) for site in range(self.basis))

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        """Those of its space group, the identity first. They leave the spins as they are.

        Triads and sites with no known neighbours have the identity alone.
        """
        cell, axes = self.drawn_cell, np.eye(self.components)
        if self.triads or not self.has_neighbours:
            shifts = np.zeros((len(cell.sites), cell.dimension), dtype=int)
            identity = np.eye(cell.dimension, dtype=int)
            return (Operation(identity, np.arange(len(cell.sites)), shifts, axes),)
        return tuple(replace(operation, spin=axes) for operation in lattice_operations(cell))

    def positions(self, support: Support) -> np.ndarray:
        """The Cartesian (place, axis) positions of some places."""
        sites, cells = zip(*support, strict=True)
        return (np.array(self.drawn_cell.sites)[list(sites)] + cells) @ np.array(
            self.drawn_cell.vectors
        )

    def orbit(self, support: Support) -> tuple[Support, ...]:
        """The images of some places under the operations of the lattice."""
        sites, cells = (np.array(column) for column in zip(*support, strict=True))
        images = set()
        for move in filter(self.keeps_its_axes, self.operations):
            moved = map(tuple, (cells @ move.rotation.T + move.shifts[sites]).tolist())
            images.add(standard_form(tuple(zip(move.sites[sites].tolist(), moved, strict=True))))
        return tuple(sorted(images))

    def keeps_its_axes(self, operation: Operation) -> bool:
        """Whether an operation leaves the thin axes of a film or a wire among themselves."""
        return not operation.rotation[np.not_equal.outer(self.is_thin, self.is_thin)].any()


def standard_form(support: Support) -> Support:
    """The same places, sorted and moved to begin in cell 0."""
    places = sorted(support)
    start = places[0][1]
    return tuple(
        (site, tuple(a - b for a, b in zip(cell, start, strict=True))) for site, cell in places
    )
