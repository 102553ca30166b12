"""The operations of a lattice's space group, as they act on its sites."""

import functools
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaugempi.errors import InputError
from gaugempi.lattice.bonds import TOLERANCE, Bond, shells
from gaugempi.lattice.unit_cell import UnitCell


@dataclass(frozen=True)
class Operation:
    """Moves site i of cell c to site `sites[i]` of cell `rotation @ c + shifts[i]`.

    The spin S that it carries there becomes `spin @ S`, times that site's entry of any `signs`.
    """

    rotation: np.ndarray
    sites: np.ndarray
    shifts: np.ndarray
    spin: np.ndarray
    signs: np.ndarray | None = None

    def moved(self, site: int, cell: tuple[int, ...]) -> tuple[int, tuple[int, ...]]:
        """The site and the cell that a site of some cell goes to."""
        return int(self.sites[site]), tuple((self.rotation @ cell + self.shifts[site]).tolist())


@functools.lru_cache(maxsize=8)
def lattice_operations(cell: UnitCell) -> tuple[Operation, ...]:
    """Every operation up to translations by whole cells, the identity first. None rotates
    a spin.
    """
    return site_operations(cell, *_operations_in_space(cell))


def site_operations(
    cell: UnitCell, rotations: np.ndarray, translations: np.ndarray, tolerance: float = np.inf
) -> tuple[Operation, ...]:
    """Those of the x → Rx + t in space that bring every site within `tolerance` of a site."""
    dimension, sites = cell.dimension, np.array(cell.sites)
    found: dict[bytes, Operation] = {}
    identity = np.eye(3, dtype=int), np.zeros(3)
    for full, translation in [identity, *zip(rotations, translations, strict=True)]:
        rotation = full[:dimension, :dimension].astype(int)
        images, steps = nearest_sites(sites @ rotation.T + translation[:dimension], sites)
        shifts = np.rint(steps).astype(int)
        if np.linalg.norm((steps - shifts) @ cell.vectors, axis=1).max() <= tolerance:
            operation = Operation(rotation, images, shifts - shifts[0], np.eye(3))
            found.setdefault(rotation.tobytes() + images.tobytes(), operation)
    return tuple(found.values())


def nearest_sites(positions: np.ndarray, sites: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For fractional `positions`: the site that each repeats, and the step from that site to it."""
    # The sum of cos 2πΔ over the axes is largest where all Δ are whole numbers.
    first, second = (np.exp(2j * np.pi * each).view(float) for each in (positions, sites))
    nearest = (first @ second.T).argmax(1)
    return nearest, positions - sites[nearest]


def moved_bond(operation: Operation, bond: Bond) -> Bond:
    second, cell = operation.moved(bond.second, bond.cell)
    step = tuple(a - b for a, b in zip(cell, operation.shifts[bond.first].tolist(), strict=True))
    return Bond(int(operation.sites[bond.first]), second, step)


def centrings(cell: UnitCell, operations: Sequence[Operation]) -> np.ndarray:
    """The fractional shifts of those operations that are pure translations, zero first."""
    sites, identity = np.array(cell.sites), np.eye(cell.dimension)
    pure = [each for each in operations if (each.rotation == identity).all()]
    shifts = np.array([sites[each.sites[0]] - sites[0] for each in pure])
    # The order of each divides their number, which takes the sites' rounding out of them.
    return np.rint(shifts * len(pure)) % len(pure) / len(pure)


def cartesian_rotation(cell: UnitCell, operation: Operation) -> np.ndarray:
    """What the operation does to a Cartesian vector, exactly orthogonal."""
    columns = np.array(cell.vectors).T
    left, _, right = np.linalg.svd(columns @ operation.rotation @ np.linalg.inv(columns))
    return left @ right


def as_crystal(cell: UnitCell) -> tuple[tuple, float]:
    """A lattice of any dimension as a cell for spglib, and the tolerance of its positions."""
    dimension = cell.dimension
    vectors = np.array(cell.vectors) / np.linalg.norm(shells(cell, 1)[0][0].vector(cell))
    # Missing axes are longer than the others and unlike each other, so nothing mixes them in.
    lattice = np.diag(np.linalg.norm(vectors, axis=1).max() * np.array([1, 2.3, 3.7]))
    lattice[:dimension, :dimension] = vectors
    positions = np.pad(np.array(cell.sites), ((0, 0), (0, 3 - dimension)))
    return (lattice.tolist(), positions.tolist(), [1] * len(positions)), 2 * TOLERANCE


def spglib_dataset(crystal: tuple, tolerance: float) -> Any:
    """The space group of a cell (vectors, positions, kinds), or None if there is none."""
    import spglib

    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return spglib.get_symmetry_dataset(crystal, symprec=tolerance)


def _operations_in_space(cell: UnitCell) -> tuple[np.ndarray, np.ndarray]:
    import spglib

    crystal, tolerance = as_crystal(cell)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        found = spglib.get_symmetry(crystal, symprec=tolerance)
    if found is None:
        raise InputError("The space group of this lattice cannot be found: check its sites.")
    return found["rotations"], found["translations"]
