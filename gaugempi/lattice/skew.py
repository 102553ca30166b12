"""The symmetries of a crystal that its given cell lacks.

A trigonal crystal on an orthohexagonal cell still has its threefold axis, though that rotation
does not map the cell's own lattice onto itself. Such an operation is called skew here.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaugempi.lattice.operations import (
    Operation,
    as_crystal,
    centrings,
    lattice_operations,
    nearest_sites,
    spglib_dataset,
)
from gaugempi.lattice.unit_cell import UnitCell

# An image that misses every site by this fraction of the cell lies on an atom with no spin.
MISS = 0.02


@dataclass(frozen=True, kw_only=True)
class SkewOperation(Operation):
    """x → Rx + t with fractions in R. `sites` and `shifts` hold only for cell 0."""

    translation: np.ndarray
    positions: np.ndarray

    def moved(self, site: int, cell: tuple[int, ...]) -> tuple[int, tuple[int, ...]]:
        apart = self.rotation @ (self.positions[site] + cell) + self.translation - self.positions
        image = int(np.abs(apart - np.rint(apart)).max(1).argmin())
        return image, tuple(np.rint(apart[image]).astype(int).tolist())


def skew_symmetries(dataset: Any) -> tuple[np.ndarray, np.ndarray]:
    """The rotations and translations, up to the crystal's own, that spglib's `dataset` leaves out.

    They come from the standard setting, whose coordinates are Px + p.
    """
    import spglib

    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        standard = spglib.get_symmetry_from_database(dataset.hall_number)
    assert standard is not None
    rotations, first = np.unique(standard["rotations"], axis=0, return_index=True)
    change, origin = dataset.transformation_matrix, dataset.origin_shift
    back = np.linalg.inv(change)
    translations = (rotations @ origin + standard["translations"][first] - origin) @ back.T
    rotations = back @ rotations @ change
    is_skew = np.abs(rotations - np.rint(rotations)).max((1, 2)) > 1e-3
    return rotations[is_skew], translations[is_skew]


def lattice_skew_symmetries(cell: UnitCell) -> tuple[np.ndarray, np.ndarray]:
    """Those of a bare lattice, whose sites are all alike."""
    is_primitive = len(centrings(cell, lattice_operations(cell))) == 1
    if is_primitive or (dataset := spglib_dataset(*as_crystal(cell))) is None:
        return np.zeros((0, 3, 3)), np.zeros((0, 3))
    return skew_symmetries(dataset)


def skew_operations(
    cell: UnitCell, rotations: np.ndarray, translations: np.ndarray, shifts: np.ndarray
) -> list[SkewOperation]:
    """Each symmetry followed by each of the `shifts`, which are the translations within a cell."""
    dimension, positions = cell.dimension, np.array(cell.sites)
    rotations, translations = rotations[:, :dimension, :dimension], translations[:, :dimension]
    operations = []
    for rotation, translation in zip(rotations, translations, strict=True):
        for shift in translation + shifts:
            sites, steps = nearest_sites(positions @ rotation.T + shift, positions)
            cells = np.rint(steps).astype(int)
            if np.abs(steps - cells).max() < MISS:
                operations.append(
                    SkewOperation(
                        rotation, sites, cells, np.eye(3), translation=shift, positions=positions
                    )
                )
    return operations
