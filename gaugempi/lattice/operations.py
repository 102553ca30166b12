"""The operations of a lattice's space group, as they act on its sites."""

import functools
import warnings
from dataclasses import dataclass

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
        apart = (sites @ rotation.T + translation[:dimension])[:, None] - sites
        images = np.abs(apart - np.rint(apart)).max(-1).argmin(1)
        steps = apart[np.arange(len(sites)), images]
        shifts = np.rint(steps).astype(int)
        if np.linalg.norm((steps - shifts) @ cell.vectors, axis=1).max() <= tolerance:
            operation = Operation(rotation, images, shifts - shifts[0], np.eye(3))
            found.setdefault(rotation.tobytes() + images.tobytes(), operation)
    return tuple(found.values())


def moved_bond(operation: Operation, bond: Bond) -> Bond:
    step = operation.rotation @ bond.cell + operation.shifts[bond.second]
    ends = operation.sites[[bond.first, bond.second]].tolist()
    return Bond(ends[0], ends[1], tuple((step - operation.shifts[bond.first]).tolist()))


def cartesian_rotation(cell: UnitCell, operation: Operation) -> np.ndarray:
    """What the operation does to a Cartesian vector, exactly orthogonal."""
    columns = np.array(cell.vectors).T
    left, _, right = np.linalg.svd(columns @ operation.rotation @ np.linalg.inv(columns))
    return left @ right


def _operations_in_space(cell: UnitCell) -> tuple[np.ndarray, np.ndarray]:
    import spglib

    dimension = cell.dimension
    vectors = np.array(cell.vectors) / np.linalg.norm(shells(cell, 1)[0][0].vector(cell))
    # Missing axes are longer than the others and unlike each other, so nothing mixes them in.
    lattice = np.diag(np.linalg.norm(vectors, axis=1).max() * np.array([1, 2.3, 3.7]))
    lattice[:dimension, :dimension] = vectors
    positions = np.pad(np.array(cell.sites), ((0, 0), (0, 3 - dimension)))
    crystal = (lattice.tolist(), positions.tolist(), [1] * len(positions))
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        found = spglib.get_symmetry(crystal, symprec=2 * TOLERANCE)
    if found is None:
        raise InputError("The space group of this lattice cannot be found: check its sites.")
    return found["rotations"], found["translations"]
