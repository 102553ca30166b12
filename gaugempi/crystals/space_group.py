"""The whole space group of some atoms, whichever cell they are given on."""

from typing import Any, NamedTuple

import numpy as np

from gaugempi.crystals.operations import Operations, check_count, wrapped
from gaugempi.crystals.rounding import LARGEST_ERROR, rounding_error, symmetric_positions
from gaugempi.lattice.operations import spglib_dataset
from gaugempi.lattice.skew import skew_symmetries

# In ångström: spglib's tolerance, unless the digits of the positions need a larger one.
SYMPREC = 5e-3
# Atoms that are further than this from their symmetric places would split shells, so they move.
HARMLESS_ERROR = 1e-3


class SpaceGroup(NamedTuple):
    """`operations` map the given cell onto itself, and `skew_operations` are the other rotations.

    `positions` are those of the atoms without their rounding errors.
    """

    number: int
    symbol: str
    operations: Operations
    skew_operations: Operations
    positions: np.ndarray
    warnings: tuple[str, ...] = ()

    @property
    def whole(self) -> Operations:
        """One operation for each rotation."""
        rotations, translations = self.operations
        first = np.unique(rotations, axis=0, return_index=True)[1]
        return Operations(
            np.concatenate([rotations[first], self.skew_operations.rotations]),
            np.concatenate([translations[first], self.skew_operations.translations]),
        )


def space_group_of(cell: tuple, positions: np.ndarray) -> SpaceGroup | None:
    """Of spglib's `cell`. `positions` has all atoms, also those that share a site."""
    vectors = np.array(cell[0])
    if (dataset := spglib_dataset(cell, SYMPREC)) is None:
        return None
    if (tolerance := rounding_error(positions, vectors)) > SYMPREC:
        wider = spglib_dataset(cell, tolerance)
        if _is_higher(wider, dataset) and _keeps_lengths(wider, vectors):
            dataset = wider
    check_count(len(dataset.rotations))
    operations = Operations(np.array(dataset.rotations), np.array(dataset.translations))
    skew = Operations(*skew_symmetries(dataset))
    group = SpaceGroup(dataset.number, dataset.international, operations, skew, positions)
    both = Operations(*map(np.concatenate, zip(operations, skew, strict=True)))
    symmetric = symmetric_positions(positions, both)
    if np.linalg.norm((symmetric - positions) @ vectors, axis=1).max() > HARMLESS_ERROR:
        group = group._replace(positions=wrapped(symmetric))
    if _is_higher(loose := spglib_dataset(cell, LARGEST_ERROR), dataset):
        doubt = (
            f"The atoms have the space group {group.symbol}, and within {LARGEST_ERROR} Å the "
            f"higher symmetry of {loose.international}. Only the first makes bonds and sites "
            "equivalent. If the second is meant, give more digits or state the group."
        )
        return group._replace(warnings=(doubt,))
    return group


def _is_higher(dataset: Any, other: Any) -> bool:
    def order(each: Any) -> int:
        rotations = len(np.unique(each.rotations, axis=0))
        return len(each.rotations) // rotations * (rotations + len(skew_symmetries(each)[0]))

    return dataset is not None and order(dataset) > order(other)


def _keeps_lengths(dataset: Any, vectors: np.ndarray) -> bool:
    """The digits of the positions do not excuse a cell whose lengths or angles lack a symmetry."""
    rotations = np.concatenate([dataset.rotations, skew_symmetries(dataset)[0]])
    edges = np.vstack([np.eye(3), 1 - np.eye(3)])
    lengths = np.linalg.norm(edges @ rotations.swapaxes(1, 2) @ vectors, axis=-1)
    return bool(np.ptp(lengths, axis=0).max() < 2 * SYMPREC)
