"""One periodic lattice, described with another unit cell."""

from functools import cached_property

import numpy as np

from gaugempi.lattice.bases import primitive_basis
from gaugempi.lattice.bonds import TOLERANCE
from gaugempi.lattice.unit_cell import UnitCell


class Recelling:
    """The rows of `edges` are the given cell's vectors, in those of the new `cell`.

    The box of `given_cells` must also be a box of new `cells`.
    """

    def __init__(self, given: UnitCell, given_cells: tuple[int, ...], edges: np.ndarray) -> None:
        self.given, self.given_cells, self.edges = given, given_cells, np.asarray(edges, float)
        box = np.rint(np.array(given_cells)[:, None] * self.edges).astype(int)
        self.cells: tuple[int, ...] = tuple(np.gcd.reduce(box, axis=0).tolist())
        repeats = [round(max(1 / np.abs(row[row != 0]).min(), 1)) for row in self.edges]
        patch = np.indices(repeats).reshape(len(repeats), -1).T
        sites: list[np.ndarray] = []
        for position in ((patch[:, None] + given.sites) @ self.edges).reshape(-1, len(repeats)):
            if not any(_are_images(position, site) for site in sites):
                sites.append(position - np.floor(position + TOLERANCE))
        vectors = np.linalg.solve(self.edges, np.array(given.vectors))
        self.cell = UnitCell(
            tuple(map(tuple, vectors.tolist())), tuple(tuple(s.tolist()) for s in sites)
        )

    def places(self, sites: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The new sites and (..., axis) cells of given ones."""
        positions = (np.array(self.given.sites)[sites] + cells) @ self.edges
        gaps = positions[..., None, :] - np.array(self.cell.sites)
        own = np.abs(gaps - np.rint(gaps)).max(-1).argmin(-1)
        return own, np.rint(positions - np.array(self.cell.sites)[own]).astype(int)

    def given_place(self, site: int, cell: tuple[int, ...]) -> tuple[int, tuple[int, ...]]:
        """The inverse of `places`, for one site."""
        position = np.add(self.cell.sites[site], cell) @ np.linalg.inv(self.edges)
        gaps = position - np.array(self.given.sites)
        given = int(np.abs(gaps - np.rint(gaps)).max(-1).argmin())
        return given, tuple(np.rint(gaps[given]).astype(int).tolist())

    @cached_property
    def given_sites(self) -> np.ndarray:
        """For each site of the new cell, the site of the given cell that it is."""
        origin = (0,) * len(self.cells)
        return np.array([self.given_place(site, origin)[0] for site in range(len(self.cell.sites))])

    @property
    def skewed_axes(self) -> list[int]:
        """The new axes that do not simply divide or multiply one of the given axes."""
        is_used = self.edges != 0
        is_skewed = (is_used.sum(0) > 1) | is_used[is_used.sum(1) > 1].any(0)
        return np.flatnonzero(is_skewed).tolist()

    @property
    def fills_the_box(self) -> bool:
        """Whether the box of `given_cells` is a box of new cells, as everything else assumes."""
        box = np.array(self.given_cells)[:, None] * self.edges
        given_sites = np.prod(self.given_cells) * len(self.given.sites)
        is_whole = np.abs(box - np.rint(box)).max() < TOLERANCE
        return bool(is_whole and np.prod(self.cells) * len(self.cell.sites) == given_sites)

    @property
    def is_smaller(self) -> bool:
        return len(self.cell.sites) < len(self.given.sites)

    @property
    def is_division(self) -> bool:
        """Whether the given cell is a supercell along the new one's own axes."""
        return self.is_smaller and not self.skewed_axes

    @cached_property
    def order(self) -> np.ndarray:
        """For each spin of a snapshot in the new order, its number in the given one."""
        grid = np.indices((*self.given_cells, len(self.given.sites))).reshape(
            len(self.cells) + 1, -1
        )
        sites, cells = self.places(grid[-1], grid[:-1].T)
        return np.argsort(
            np.ravel_multi_index((*cells.T, sites), (*self.cells, len(self.cell.sites)), "wrap")
        )


def _are_images(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(np.abs(first - second - np.rint(first - second)).max() < 4 * TOLERANCE)


def primitive_edges(translations: np.ndarray, cells: tuple[int, ...]) -> np.ndarray:
    """The `edges` for the cell that these fractional translations leave, such that the box fits.

    Euclid's algorithm on rows and columns makes the box diagonal, as for Smith's normal form.
    """
    edges = np.rint(np.linalg.inv(primitive_basis(translations))).astype(int)
    box = np.array(cells)[:, None] // np.gcd.reduce(cells) * edges
    rows, columns = list(range(len(box))), list(range(len(box)))
    while rows:
        entries = [(abs(box[r, c]), r, c) for r in rows for c in columns if box[r, c]]
        _, row, column = min(entries)
        for other in set(rows) - {row}:
            box[other] -= box[other, column] // box[row, column] * box[row]
        for other in set(columns) - {column}:
            factor = box[row, other] // box[row, column]
            box[:, other] -= factor * box[:, column]
            edges[:, other] -= factor * edges[:, column]
        if np.count_nonzero(box[row]) == np.count_nonzero(box[:, column]) == 1:
            rows.remove(row)
            columns.remove(column)
    return edges
