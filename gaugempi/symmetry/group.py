"""The symmetry of a Hamiltonian: what it allows to be macroscopic without any order."""

from dataclasses import dataclass

import numpy as np

from gaugempi.lattice.recelling import Recelling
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


@dataclass(frozen=True)
class SymmetryGroup:
    """Its elements are products of a translation by whole cells and of the three kinds below.

    `operations` has one entry for each operation of the lattice that is a symmetry together with
    some spin matrix, the identity first. The symmetries that move no site are the rotations made by
    the antisymmetric `spin_generators`, times one of the `spin_elements`, the identity first. Spin
    matrices have a row for each component of a spin. If the lattice falls into `pieces` that do not
    interact, each has those symmetries by itself. If another cell has a larger group, `recelled`
    has both.
    """

    operations: tuple[Operation, ...]
    spin_elements: np.ndarray
    spin_generators: np.ndarray
    pieces: int = 1
    recelled: "tuple[Recelling, SymmetryGroup] | None" = None

    @classmethod
    def isotropic(cls, cell: UnitCell, components: int, mirrored: bool = True) -> "SymmetryGroup":
        """Every rotation of the spins, with reflections if `mirrored`, and only translations."""
        axes, count = np.eye(components), len(cell.sites)
        shifts = np.zeros((count, cell.dimension), dtype=int)
        identity = Operation(np.eye(cell.dimension, dtype=int), np.arange(count), shifts, axes)
        reflection = np.diag([-1.0] + [1.0] * (components - 1))
        planes = [np.outer(axes[b], axes[a]) for b in range(components) for a in range(b)]
        turns = np.reshape([plane - plane.T for plane in planes], (-1, components, components))
        return cls((identity,), np.array([axes, reflection][: 1 + mirrored]), turns)
