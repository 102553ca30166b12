"""The Brillouin zone of a crystal: its usual cell, and the usual names of its wave vectors.

The names in three dimensions are those of Y. Hinuma et al., Comput. Mater. Sci. 128, 140 (2017),
from seekpath.
"""

import itertools
import re
import warnings
from functools import cached_property

import numpy as np

from gaugempi.crystals.operations import Operations
from gaugempi.lattice.bases import primitive_basis, reduced_basis, triangular_basis
from gaugempi.symmetry.magnetic_groups import GENERAL_POSITIONS

TOLERANCE = 1e-4
_GREEK = {"GAMMA": "Γ", "DELTA": "Δ", "LAMBDA": "Λ", "SIGMA": "Σ"}

Points = dict[str, np.ndarray]


class Zone:
    """Of a cell with the Cartesian rows `vectors`, which may hold several primitive ones.

    `operations` are in that cell's fractional coordinates, and include its pure translations.
    Unless `is_crystal`, only those count, and the rotations are all that the lattice has.
    """

    def __init__(self, vectors: np.ndarray, operations: Operations, is_crystal: bool) -> None:
        self.vectors, self._is_crystal = vectors, is_crystal
        is_pure = (operations.rotations == np.eye(len(vectors))).all((1, 2))
        self.centrings = operations.translations[is_pure]
        basis = primitive_basis(self.centrings)
        # Its rows are the primitive vectors, in the cell's fractional coordinates.
        self._basis = reduced_basis(basis @ vectors) @ basis
        self._primitive, inverse = self._basis @ vectors, np.linalg.inv(self._basis)
        if is_crystal:
            rotations = np.rint(inverse.T @ operations.rotations @ self._basis.T).astype(int)
            self._rotations, first = np.unique(rotations, axis=0, return_index=True)
            self._translations = operations.translations[first] @ inverse
        else:
            self._rotations = _holohedry(self._primitive)

    def unfolded(self, q: np.ndarray) -> np.ndarray:
        """The different wave vectors of the primitive cell that look like `q` in the given one."""
        counts = np.diag(triangular_basis(np.linalg.inv(self._basis).T))
        return q + np.indices(tuple(counts)).reshape(len(q), -1).T

    def shortest(self, q: np.ndarray) -> np.ndarray:
        """The same wave vector in the first Brillouin zone. Of several, the most positive."""
        inverse, primitive = np.linalg.inv(self._basis), self._basis @ q
        shifts = np.array(list(itertools.product((-1, 0, 1), repeat=len(q))))
        images = ((primitive - np.rint(primitive) + shifts) @ inverse.T).round(9) + 0.0
        lengths = np.linalg.norm(images @ np.linalg.inv(self.vectors).T, axis=1)
        return np.array(max(images[lengths <= (1 + TOLERANCE) * lengths.min()].tolist()))

    def name(self, q: np.ndarray) -> str | None:
        """Such as "X", or "Γ–X" on that line, for q in the cell's reciprocal vectors."""
        points, lines = self._points_and_lines
        star = self._basis @ q @ np.concatenate([self._rotations, -self._rotations])
        for name, point in points.items():
            if (np.abs((star - point + 0.5) % 1 - 0.5) < TOLERANCE).all(1).any():
                return name
        shifts = np.array(list(itertools.product((-1, 0, 1), repeat=len(q))))
        images = ((star - np.rint(star))[:, None] + shifts).reshape(-1, len(q))
        for start, end in lines:
            step, apart = points[end] - points[start], images - points[start]
            shares = np.clip(apart @ step / (step @ step), 0, 1)
            if (np.abs(apart - np.outer(shares, step)) < TOLERANCE).all(1).any():
                return f"{end}–{start}" if end == "Γ" else f"{start}–{end}"
        return None

    @cached_property
    def _points_and_lines(self) -> tuple[Points, list[tuple[str, str]]]:
        """The points are in the primitive cell's reciprocal vectors."""
        if len(self.vectors) == 3:
            return self._in_three_dimensions()
        points = {"Γ": np.zeros(len(self.vectors))}
        points |= self._in_two_dimensions() if len(self.vectors) == 2 else {"X": np.array([0.5])}
        return points, list(itertools.combinations(points, 2))

    def _in_two_dimensions(self) -> Points:
        first, second = self._primitive
        if len(self._rotations) == 12:
            corner = np.array([2, 1] if first @ second > 0 else [2, -1]) / 3
            return {"M": np.array([0.5, 0]), "K": corner}
        x, y, both = np.array([[0.5, 0], [0, 0.5], [0.5, 0.5]])
        if len(self._rotations) == 8:
            return {"X": x, "M": both}
        fixed = [p for p in (x, y, both) if not ((p @ self._rotations - p) % 1).any()]
        if len(fixed) == 1:
            # Centred rectangular.
            return {"Y": fixed[0], "S": next(p for p in (x, y) if p is not fixed[0])}
        return {"X": x, "Y": y, "S" if len(self._rotations) == 4 else "C": both}

    def _in_three_dimensions(self) -> tuple[Points, list[tuple[str, str]]]:
        import seekpath

        orbits = [np.zeros((1, 3))]
        if self._is_crystal:
            # Atoms in general positions have the stated symmetry, whatever the real ones have.
            orbits = [self._rotations @ p + self._translations for p in GENERAL_POSITIONS]
        vectors = self._primitive / abs(np.linalg.det(self._primitive)) ** (1 / 3)
        kinds = np.repeat(range(len(orbits)), len(orbits[0]))
        with warnings.catch_warnings(action="ignore"):
            path = seekpath.get_path_orig_cell(
                (vectors, np.concatenate(orbits) % 1, kinds), symprec=10 * TOLERANCE
            )
        points = {_typeset(name): np.array(q) for name, q in path["point_coords"].items()}
        lines = [(_typeset(start), _typeset(end)) for start, end in path["path"]]
        return points, sorted(lines, key=lambda line: "Γ" not in line)

    @property
    def is_cubic(self) -> bool:
        return len(self._threefold_rotations) == 8

    @cached_property
    def _threefold_rotations(self) -> np.ndarray:
        is_proper = np.linalg.det(self._rotations) > 0
        return self._rotations[is_proper & (np.trace(self._rotations, axis1=1, axis2=2) == 0)]

    @cached_property
    def conventional(self) -> np.ndarray:
        """The cube of a cubic crystal, with edges nearest to x, y and z. Else the given cell."""
        if not self.is_cubic:
            return self.vectors
        steps = np.array([row for row in itertools.product(range(-2, 3), repeat=3) if any(row)])
        vectors = steps @ self._primitive
        images = steps @ self._threefold_rotations.swapaxes(1, 2) @ self._primitive
        squares = (vectors**2).sum(1)
        # Only the cube's axes are turned by a right angle about every diagonal.
        is_axis = (np.abs((images * vectors).sum(-1)) < 0.01 * squares).all(0)
        square = squares[is_axis].min()
        cubes = np.array(
            list(itertools.permutations(vectors[is_axis & (squares < 1.1 * square)], 3))
        )
        return max(cubes[np.linalg.det(cubes) > square**1.5 / 2], key=np.trace)


def _holohedry(vectors: np.ndarray) -> np.ndarray:
    """The point group of a lattice with these reduced rows, in fractional coordinates."""
    size, metric = len(vectors), vectors @ vectors.T
    steps = np.array(list(itertools.product(range(-2, 3), repeat=size)))
    squares, lengths = ((steps @ vectors) ** 2).sum(1), np.sqrt(np.diag(metric))
    columns = [steps[np.abs(squares / length**2 - 1) < 10 * TOLERANCE] for length in lengths]
    matrices = np.array(list(itertools.product(*columns)))
    misfit = (matrices @ metric @ matrices.swapaxes(1, 2) - metric) / np.outer(lengths, lengths)
    return matrices[np.abs(misfit).max((1, 2)) < 10 * TOLERANCE].swapaxes(1, 2)


def _typeset(name: str) -> str:
    """From seekpath's "GAMMA" or "H_2"."""
    letter, _, index = name.partition("_")
    return _GREEK.get(letter, letter) + re.sub(r"\d", lambda d: "₀₁₂₃₄₅₆₇₈₉"[int(d[0])], index)
