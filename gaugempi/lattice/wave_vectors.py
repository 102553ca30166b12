"""Wave vectors of a periodic lattice, in units of its reciprocal vectors.

The last axis of an array of wave vectors runs over the lattice's axes.
"""

import itertools
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import numpy as np


def fits(q: np.ndarray, grid: Sequence[int]) -> np.ndarray:
    """Whether wave vectors are periodic on a lattice of so many cells."""
    steps = q * np.array(grid)
    return (np.abs(steps - np.rint(steps)) < 1e-6).all(-1)


def are_equal(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Whether wave vectors differ by a reciprocal lattice vector."""
    return fits(first - second, [1])


def is_own_opposite(q: np.ndarray) -> np.ndarray:
    """Whether q and −q are the same wave vector, so that an amplitude there is real."""
    return fits(q, [2])


def is_commensurate(q: np.ndarray, longest_period: int) -> bool:
    """Whether every entry of these wave vectors has a period of at most so many cells."""
    steps = np.multiply.outer(q, np.arange(1, longest_period + 1))
    return bool((np.abs(steps - np.rint(steps)) < 1e-6).any(-1).all())


def denominators(q: np.ndarray) -> np.ndarray:
    """The period in cells of each entry of (wave vector, axis)."""
    return np.array([[Fraction(k).limit_denominator(10**5).denominator for k in row] for row in q])


def distinct(q: np.ndarray) -> np.ndarray:
    """The index of the first of each set of equal wave vectors, with q = 0 first."""
    digits = np.rint(q * 2**20).astype(int) % 2**20
    return np.unique(digits @ (2**20 + 7) ** np.arange(q.shape[1])[::-1], return_index=True)[1]


def reduced(q: np.ndarray) -> np.ndarray:
    """The same wave vectors with entries in [0, 1)."""
    return np.maximum(q - np.floor(q + 1e-9), 0)


def listed(q: np.ndarray) -> list[float]:
    """The one of q and −q that stands for the pair in the results."""
    exact = [Fraction(k).limit_denominator(10**5) for k in q.tolist()]
    return min([float(sign * k % 1) for k in exact] for sign in (1, -1))


@cache
def directions(grid: tuple[int, ...]) -> np.ndarray:
    """The steps to the next wave vectors along the axes and diagonals, one of each pair ±step."""
    steps = itertools.product(*((-1, 0, 1) if size > 1 else (0,) for size in grid))
    origin = (0,) * len(grid)
    return np.reshape([step for step in steps if step > origin], (-1, len(grid))).astype(int)
