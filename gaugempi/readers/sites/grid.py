"""Sites sorted into the cells and sublattices of a crystal."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gaugempi.lattice.named import MAX_SITES
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.readers.sites.geometry import as_rows, in_own_span

# Thermal noise aside, sites mostly lie at multiples of this fraction of a lattice vector.
_FRACTION = 1 / 24


@dataclass(frozen=True, eq=False)
class Grid:
    vectors: np.ndarray
    offsets: np.ndarray
    """The sites of a cell, in fractions of `vectors`."""
    cells: tuple[int, ...]
    cell: np.ndarray
    """For each site of the file, its cell."""
    sublattice: np.ndarray
    spacing: float
    """The distance between nearest neighbours."""
    wraps: bool
    """Whether the sites fill a periodic box."""

    @classmethod
    def fit(
        cls, points: np.ndarray, vectors: np.ndarray, spacing: float, cells: tuple[int, ...] | None
    ) -> "Grid | None":
        """Sort points by three lattice vectors, if they fill whole cells: `cells`, if periodic."""
        fractions = points @ np.linalg.inv(vectors)
        found = sublattices(fractions, vectors, spacing)
        if found is None:
            return None
        offsets, sublattice = found
        margin = np.minimum(spacing / 4 / np.linalg.norm(vectors, axis=1), 0.1)
        offsets = (offsets + margin) % 1 - margin
        cell = np.rint(fractions - offsets[sublattice]).astype(int)
        noise = (fractions - offsets[sublattice] - cell).std(axis=0)
        if cells:
            cell %= cells
        else:
            lowest = np.array([cell[sublattice == s].min(axis=0) for s in range(len(offsets))])
            cell, offsets = cell - lowest[sublattice], offsets + lowest
        offsets -= offsets[0]
        rounded = np.rint(offsets / _FRACTION) * _FRACTION
        error = 1e-4 + 5 * noise * math.sqrt(len(offsets) / len(points))
        offsets = np.where(abs(offsets - rounded) < error, rounded, offsets)
        counts = cells or tuple((cell.max(axis=0) + 1).tolist())
        grid = cls(vectors, offsets, counts, cell, sublattice, spacing, bool(cells))
        if max(counts) == 1 or not grid.is_full():
            return None
        return grid

    def flattened(self) -> "Grid":
        """Without the axes across a layer or a chain."""
        extents = zip(self.cells, self.offsets.T, strict=True)
        return self.along([n for n, (count, own) in enumerate(extents) if count > 1 or own.any()])

    def in_spin_frame(self) -> "Grid":
        """Flattened only if it lies along x, or x and y: else its directions would be lost."""
        flat = self.flattened()
        across = abs(flat.vectors[:, len(flat.cells) :]).max(initial=0)
        return flat if across < 0.01 * abs(flat.vectors).max() else self

    def along(self, axes: list[int]) -> "Grid":
        """Keep these axes, in this order."""
        return replace(
            self,
            vectors=self.vectors[axes],
            offsets=self.offsets[:, axes],
            cells=tuple(self.cells[axis] for axis in axes),
            cell=self.cell[:, axes],
        )

    def is_full(self) -> bool:
        count = math.prod(self.cells) * len(self.offsets)
        return count == len(self.cell) and bool(np.bincount(self.places(), minlength=count).all())

    def places(self) -> np.ndarray:
        """For each site of the file, its place in the lattice."""
        cell = np.ravel_multi_index(tuple(self.cell.T), self.cells)
        return cell * len(self.offsets) + self.sublattice

    def unit_cell(self) -> UnitCell:
        vectors = self.vectors[:, : len(self.cells)]
        if abs(self.vectors[:, len(self.cells) :]).max(initial=0) > 0.01 * abs(vectors).max():
            vectors = in_own_span(self.vectors)
        vectors = vectors / np.linalg.norm(vectors, axis=1).min()
        return UnitCell(as_rows(vectors.round(8)), as_rows(self.offsets))


def sublattices(
    fractions: np.ndarray, vectors: np.ndarray, spacing: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the mean place of each sublattice in the cell, and each point's sublattice."""
    sublattice = np.full(len(fractions), -1)
    centres: list[np.ndarray] = []
    while len(left := np.flatnonzero(sublattice < 0)):
        if len(centres) == MAX_SITES:
            return None
        centre = fractions[left[0]]
        # The first point may be off centre, so look again from the mean.
        for _ in range(2):
            apart = fractions[left] - centre
            apart -= np.rint(apart)
            near = np.linalg.norm(apart @ vectors, axis=1) < spacing / 2
            if not near.any():
                return None
            centre = centre + apart[near].mean(axis=0)
        sublattice[left[near]] = len(centres)
        centres.append(centre)
    return np.array(centres), sublattice
