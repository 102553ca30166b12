"""The rounding of a crystal file's positions, which can hide the symmetry of its atoms."""

import itertools

import numpy as np

from gaugempi.crystals.operations import Operations, wrapped

# In ångström: the largest error that is put down to rounding.
LARGEST_ERROR = 0.1
# Positions with fewer decimals are taken as exact, like 0.25.
FEWEST_DECIMALS, MOST_DECIMALS = 3, 6


def rounding_error(positions: np.ndarray, vectors: np.ndarray) -> float:
    """How far, in ångström, an atom's image may miss another atom because of the digits given."""

    def have(decimals: int) -> np.ndarray:
        return np.abs(positions - positions.round(decimals)) < 1e-9

    decimals = next((n for n in range(MOST_DECIMALS) if have(n).all()), MOST_DECIMALS)
    # A third that is typed as 0.333 is rounded, however many digits the other positions have.
    misses = np.abs(positions - np.rint(12 * positions) / 12)
    if (have(FEWEST_DECIMALS) & (misses > 1e-9) & (misses < 10.0**-FEWEST_DECIMALS / 2)).any():
        decimals = FEWEST_DECIMALS
    if decimals < FEWEST_DECIMALS:
        return 0.0
    diagonals = np.array(list(itertools.product((1, -1), repeat=3))) @ vectors
    return min(10.0**-decimals * float(np.linalg.norm(diagonals, axis=1).max()), LARGEST_ERROR)


def symmetric_positions(positions: np.ndarray, operations: Operations) -> np.ndarray:
    """Each position averaged with what the operations bring to it. The rotations may be skew."""
    from scipy.spatial import KDTree

    rotations, translations = operations
    is_pure = (rotations == np.eye(3)).all((1, 2))
    one_each = np.unique(rotations.round(6) + 0.0, axis=0, return_index=True)[1]
    # The translations are a normal subgroup, so these two means make that over the whole group.
    for chosen in (np.flatnonzero(is_pure), one_each):
        tree, total = KDTree(wrapped(positions), boxsize=1), np.zeros_like(positions)
        for rotation, translation in zip(rotations[chosen], translations[chosen], strict=True):
            images = positions @ rotation.T + translation
            misses = positions[tree.query(wrapped(images))[1]] - images
            total += (misses - np.rint(misses)) @ np.linalg.inv(rotation).T
        positions = positions + total / len(chosen)
    return positions
