"""Convenient bases of a lattice, in any dimension."""

from fractions import Fraction
from math import lcm

import numpy as np


def primitive_basis(translations: np.ndarray) -> np.ndarray:
    """Rows that generate the lattice of the whole cells and these fractions of a cell."""
    count = len(translations)
    # By Lagrange's theorem, the order of each translation divides their number.
    fractions = [Fraction(float(x)).limit_denominator(count) for x in translations.ravel()]
    denominator = lcm(*(fraction.denominator for fraction in fractions))
    rows = np.vstack([np.eye(translations.shape[1]), translations]) * denominator
    return triangular_basis(rows) / denominator


def triangular_basis(rows: np.ndarray) -> np.ndarray:
    """Upper triangular rows, with a positive diagonal, of the lattice of these integer rows."""
    rows, basis = np.rint(rows).astype(int), []
    for axis in range(rows.shape[1]):
        # Euclid's algorithm on one column leaves a single row with an entry there.
        while len(active := np.flatnonzero(rows[:, axis])) > 1:
            pivot = active[np.abs(rows[active, axis]).argmin()]
            others = active[active != pivot]
            rows[others] -= np.outer(rows[others, axis] // rows[pivot, axis], rows[pivot])
        basis.append(rows[active[0]] * np.sign(rows[active[0], axis]))
        rows = np.delete(rows, active[0], axis=0)
    return np.array(basis)


def reduced_basis(vectors: np.ndarray) -> np.ndarray:
    """The integer matrix of determinant 1 that makes the rows `vectors` short, pair by pair."""
    change = np.eye(len(vectors), dtype=int)
    shortened = True
    while shortened:
        shortened = False
        for row, other in zip(*np.nonzero(1 - np.eye(len(vectors))), strict=True):
            long, short = change[row] @ vectors, change[other] @ vectors
            projection = long @ short / (short @ short)
            if abs(projection) > 0.5 + 1e-6:
                change[row] -= round(projection) * change[other]
                shortened = True
    return change
