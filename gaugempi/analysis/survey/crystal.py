"""The lattice that snapshots live on, as far as it is known."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gaugempi.features.cluster import Cluster, Sites
from gaugempi.lattice.bonds import Bond, shells
from gaugempi.lattice.recelling import Recelling
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.symmetry.group import Operation, SymmetryGroup

# A site of the cell, and the cell that it lies in.
Place = tuple[int, tuple[int, ...]]
Support = tuple[Place, ...]

SHORT_AXIS = 4
MAX_SUPPORTS = 96
PATTERN_SHELLS = 6


@dataclass(frozen=True)
class Crystal:
    """A grid of `cells` with `basis` sites each. `unit_cell` is None if the geometry is unknown.

    The `colours` of a site count as further sites, unless they are the three of a triad. No bond
    joins the two ends of one of the `open_axes`. `moments` are the flattened (site, 3, component)
    matrices that turn spins into magnetic moments, if those are known.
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

    @classmethod
    def of(
        cls, sites: Sites, unit_cell: UnitCell | None, cell: int = 1, colours: tuple[int, ...] = ()
    ) -> "Crystal":
        """`cell` and `colours` are the keys of [features]. A known geometry has its own cell."""
        *outer, last = sites.lattice
        if unit_cell:
            cells, cell = sites.lattice[: unit_cell.dimension], len(unit_cell.sites)
        elif outer and (
            last == cell > 1 or (cell == 1 and 1 < last <= min(SHORT_AXIS, min(outer) / 2))
        ):
            # Too short an axis to resolve a wave vector, and most often the sites of a cell.
            cells, cell = tuple(outer), last
        else:
            cells = (*outer, last // cell)
        colours = colours or tuple(range(sites.colours))
        triads = sites.triads and len(colours) == 3
        spins = 1 if triads else len(colours)
        known = unit_cell if spins == 1 else None
        return cls(cells, cell * spins, known, sites.components, colours, triads, sites.length)

    def recelled(self, recelling: Recelling) -> "Crystal":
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
            moments=tuple(np.ravel(moments).tolist()),
        )

    def with_moments(self, moments: np.ndarray | None) -> "Crystal":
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
        return sum(size > 1 for size in self.cells)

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
        """Turn (snapshot, site, colour, component) into (snapshot, component, basis, *cells).

        The components of a triad are its nine entries, row by row.
        """
        chosen = spins[:, :, self.colours].astype(np.float32, copy=False)
        grid = chosen.reshape(len(spins), *self.cells, self.basis, -1)
        grid = np.ascontiguousarray(np.moveaxis(grid, (-1, -2), (1, 2)))
        return grid if self.length == 1 else grid / np.float32(self.length)

    def _wraps(self, bond: Bond) -> bool:
        return any(step and size < 3 for step, size in zip(bond.cell, self.cells, strict=True))

    @cached_property
    def shells(self) -> list[list[Bond]]:
        """Pairs of sites by their distance. With none known, all that are a cell apart or less."""
        if self.has_neighbours:
            found = shells(self.drawn_cell, PATTERN_SHELLS + 4 * (len(self.cells) - self.dimension))
        else:
            steps = [
                (0,) * len(self.cells),
                *map(tuple, np.eye(len(self.cells), dtype=int).tolist()),
            ]
            pairs = itertools.product(range(self.basis), range(self.basis), steps)
            bonds = [
                bond for bond in itertools.starmap(Bond, pairs) if any(bond.cell) or bond.is_forward
            ]
            found = [
                [bond for bond in bonds if not any(bond.cell)],
                [bond for bond in bonds if bond.first == bond.second],
                [bond for bond in bonds if any(bond.cell) and bond.first != bond.second],
            ]
        kept = ([bond for bond in shell if not self._wraps(bond)] for shell in found)
        return [shell for shell in kept if shell][:PATTERN_SHELLS]

    @cached_property
    def bonds(self) -> tuple[Support, ...]:
        """The nearest neighbours, and the next as long as these would leave separate pieces."""
        if self.is_flat_list and self.basis == 1:
            return ()
        chosen: list[Bond] = []
        for shell in self.shells:
            if len(chosen) + len(shell) > MAX_SUPPORTS:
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
        return supports if len(supports) <= MAX_SUPPORTS else ()

    @cached_property
    def single_sites(self) -> tuple[Support, ...]:
        return tuple(((site, (0,) * len(self.cells)),) for site in range(self.basis))

    @cached_property
    def highest_symmetry(self) -> SymmetryGroup:
        """What any Hamiltonian on this lattice could have, with the spins free to turn."""
        free = SymmetryGroup.isotropic(self.drawn_cell, self.components)
        if self.triads or not self.has_neighbours:
            return free
        from gaugempi.lattice.operations import lattice_operations

        axes = np.eye(self.components)
        moves = [
            Operation(o.rotation, o.sites, o.shifts, axes)
            for o in lattice_operations(self.drawn_cell)
        ]
        return SymmetryGroup(tuple(moves), free.spin_elements, free.spin_generators)

    def positions(self, support: Support) -> np.ndarray:
        """Cartesian, a row for each place."""
        sites, cells = zip(*support, strict=True)
        return (np.array(self.drawn_cell.sites)[list(sites)] + cells) @ np.array(
            self.drawn_cell.vectors
        )

    def places_of(self, cluster: Cluster) -> Support:
        """Those of a job's cluster, if it has several sites."""
        sites = cluster.sites
        if cluster.site_count == 1 or sites.count != self.site_count:
            return ()
        numbers = np.unique(cluster.variable_index()[:, 0] // (sites.colours * sites.components))
        *cells, own = np.unravel_index(numbers, (*self.cells, self.basis))
        return tuple(zip(own.tolist(), map(tuple, np.transpose(cells).tolist()), strict=True))

    def orbit(self, support: Support) -> tuple[Support, ...]:
        """The images of some places under the operations of the lattice."""
        sites, cells = (np.array(column) for column in zip(*support, strict=True))
        images = set()
        for move in filter(self.keeps_its_axes, self.highest_symmetry.operations):
            moved = map(tuple, (cells @ move.rotation.T + move.shifts[sites]).tolist())
            images.add(standard_form(tuple(zip(move.sites[sites].tolist(), moved, strict=True))))
        return tuple(sorted(images))

    def keeps_its_axes(self, operation: Operation) -> bool:
        """Whether an operation leaves the thin axes of a film or a wire among themselves."""
        thin = np.array(self.cells) < 3
        return not operation.rotation[np.not_equal.outer(thin, thin)].any()


def standard_form(support: Support) -> Support:
    """The same places, sorted and moved to begin in cell 0."""
    places = sorted(support)
    start = places[0][1]
    return tuple(
        (site, tuple(a - b for a, b in zip(cell, start, strict=True))) for site, cell in places
    )
