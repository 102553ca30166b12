"""A cell that consists of several unit cells, such as the magnetic cell of an order."""

import math
from functools import cached_property

import numpy as np

from gaugempi.lattice.bases import triangular_basis
from gaugempi.lattice.wave_vectors import are_equal, denominators


class Supercell:
    """The integer rows of `vectors` are its edges, in units of the unit cell's vectors.

    `steps` has the (cell, axis) offsets of the unit cells in it. They are the lattice translations
    modulo the supercell's own lattice.
    """

    def __init__(self, vectors: np.ndarray) -> None:
        self.vectors = vectors
        # In lower triangular form, the diagonal counts the different cells along each axis.
        is_triangular = not np.triu(vectors, 1).any() and (np.diag(vectors) > 0).all()
        self._triangular = (
            vectors if is_triangular else triangular_basis(vectors[:, ::-1])[::-1, ::-1]
        )
        self._shape = tuple(np.diag(self._triangular).tolist())
        self.steps = np.indices(self._shape).reshape(len(vectors), -1).T

    @classmethod
    def holding(cls, wave_vectors: np.ndarray) -> "Supercell":
        """The smallest one on which all of some (wave vector, axis) are periodic."""
        periods = tuple(np.lcm.reduce(denominators(wave_vectors), axis=0).tolist())
        common, axes = math.lcm(*periods), len(periods)
        grid = np.indices(periods).reshape(axes, -1).T
        phases = grid @ np.rint(wave_vectors * common).astype(int).T % common
        in_phase, vectors = grid[~phases.any(1)], np.diag(periods)
        for axis in range(axes):
            edges = in_phase[(in_phase[:, axis] > 0) & ~in_phase[:, axis + 1 :].any(1)]
            if len(edges):
                vectors[axis] = edges[edges[:, axis].argmin()]
        return cls(vectors)

    def __len__(self) -> int:
        """The number of unit cells in it."""
        return len(self.steps)

    @cached_property
    def periods(self) -> tuple[int, ...]:
        """The number of unit cells after which it repeats along each axis of the lattice."""
        cofactors = np.rint(len(self) * np.linalg.inv(self.vectors)).astype(int)
        return tuple((len(self) // np.gcd(np.gcd.reduce(cofactors, axis=1), len(self))).tolist())

    def numbers(self, cells: np.ndarray) -> np.ndarray:
        """The row of `steps` that each of some (..., axis) unit cells repeats."""
        for axis in reversed(range(len(self._shape))):
            edge = self._triangular[axis]
            cells = cells - (cells[..., axis] // edge[axis])[..., None] * edge
        return np.ravel_multi_index(tuple(np.moveaxis(cells, -1, 0)), self._shape)

    @property
    def wave_vectors(self) -> np.ndarray:
        """All that are periodic on it, with q = 0 first."""
        grid = np.indices(self.periods).reshape(len(self.periods), -1).T / self.periods
        return grid[self.holds(grid)]

    def holds(self, q: np.ndarray) -> np.ndarray:
        """Whether wave vectors are periodic on it."""
        return are_equal(q @ self.vectors.T, np.zeros(1))
