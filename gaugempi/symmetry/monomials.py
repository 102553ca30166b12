"""Monomials as non-decreasing tuples of variable indices, in lexicographic order."""

import itertools
import math
from functools import cache, lru_cache

import numpy as np


def monomial_count(variables: int, degree: int) -> int:
    return math.comb(variables + degree - 1, degree)


@cache
def monomials(variables: int, degree: int) -> np.ndarray:
    tuples = itertools.combinations_with_replacement(range(variables), degree)
    return np.array(list(tuples), dtype=np.int64).reshape(monomial_count(variables, degree), degree)


def multiplicities(tuples: np.ndarray) -> np.ndarray:
    """The number of distinct permutations of each sorted tuple."""
    count = np.full(tuples.shape[:-1], float(math.factorial(tuples.shape[-1])))
    run = np.ones_like(count)
    for position in range(1, tuples.shape[-1]):
        run = np.where(tuples[..., position] == tuples[..., position - 1], run + 1, 1)
        count /= run
    return count


def monomial_index(tuples: np.ndarray, variables: int) -> np.ndarray:
    """The position in `monomials` of each index tuple, sorted or not."""
    degree = tuples.shape[-1]
    digits = variables ** np.arange(degree - 1, -1, -1)
    return np.searchsorted(monomials(variables, degree) @ digits, np.sort(tuples) @ digits)


@lru_cache(maxsize=32)
def all_tuples(values: int, length: int) -> np.ndarray:
    """Every index of a tensor with `length` axes of `values` entries, in C order."""
    return np.indices((values,) * length).reshape(length, values**length).T


def redundant_index(colours: np.ndarray, spins: int, components: int) -> np.ndarray:
    """The monomial behind each entry (α; a), for the given colour tuples α and every a."""
    axes = all_tuples(components, colours.shape[-1])
    return monomial_index(components * colours[..., None, :] + axes, spins * components)
