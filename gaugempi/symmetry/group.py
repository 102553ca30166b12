"""The symmetry group of a Hamiltonian: the lattice's operations and the spins'
rotations together.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gaugempi.lattice.lattice import Lattice
from gaugempi.lattice.operations import Operation
from gaugempi.lattice.recelling import Recelling
from gaugempi.lattice.wave_vectors import are_equal, distinct, fits, reduced
from gaugempi.symmetry.harmonics import Irrep, irrep_matrices
from gaugempi.symmetry.point_groups import PointGroup


class Star(NamedTuple):
    """The (arm, axis) `arms` are the images of ±q under a group.

    The operation with the number `operations[k]` makes arm k from q, or from −q if `reversed[k]`.
    """

    arms: np.ndarray
    operations: np.ndarray
    reversed: np.ndarray

    def has(self, q: np.ndarray) -> bool:
        return bool(are_equal(self.arms, q).any())


@dataclass(frozen=True, eq=False)
class SymmetryGroup:
    """An element is one of the `operations`, then a translation, then one of the `spin_group`.

    `operations` has each operation of the `lattice` that is a symmetry together with some spin
    matrix, the identity first. The `spin_group` holds the symmetries that move no site. If the
    lattice falls into `pieces` that do not interact, each piece has those by itself. If another
    unit cell has a larger group, `recelled` has that cell and its group. The group `is_known` if it
    comes from a Hamiltonian, and is otherwise the highest that some snapshots allow.
    """

    lattice: Lattice
    operations: tuple[Operation, ...]
    spin_group: PointGroup
    pieces: int = 1
    recelled: "tuple[Recelling, SymmetryGroup] | None" = None
    is_known: bool = True
    _member_matrices: dict[Irrep, np.ndarray] = field(default_factory=dict, init=False, repr=False)
    _stars: dict[tuple[int, ...], Star] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def highest(cls, lattice: Lattice) -> "SymmetryGroup":
        """What any Hamiltonian on a lattice could have, with the spins free to rotate."""
        free = PointGroup.orthogonal(lattice.components)
        return cls(lattice, lattice.operations, free, is_known=False).on(lattice)

    def on(self, lattice: Lattice) -> "SymmetryGroup":
        """The part that acts on snapshots of a `lattice`, which may be a film or have open axes."""
        # The colours of a site stand in for sites that the operations do not know.
        has_same_sites = len(self.operations[0].sites) == lattice.basis
        operations = self.operations if has_same_sites else lattice.operations
        recelled = None
        if self.recelled and has_same_sites and not lattice.open_axes:
            recelling, whole = self.recelled
            recelled = recelling, whole.on(lattice.recelled(recelling))
        kept = tuple(filter(lattice.keeps_its_axes, operations))
        return SymmetryGroup(lattice, kept, self.spin_group, self.pieces, recelled, self.is_known)

    def _stacked(self, name: str) -> np.ndarray:
        return np.array([getattr(operation, name) for operation in self.operations])

    @cached_property
    def rotations(self) -> np.ndarray:
        """(operation, axis, axis): the integer matrices that act on the cells."""
        return self._stacked("rotation")

    @cached_property
    def sites(self) -> np.ndarray:
        """(operation, site): the site that each site goes to."""
        return self._stacked("sites")

    @cached_property
    def shifts(self) -> np.ndarray:
        """(operation, site, axis): the cell that each site of cell 0 goes to."""
        return self._stacked("shifts")

    @cached_property
    def spin_matrices(self) -> np.ndarray:
        """(operation, component, component): the matrices that act on the spins."""
        return self._stacked("spin")

    @cached_property
    def signs(self) -> np.ndarray | None:
        """(operation, site): the signs of a group that can flip whole sublattices."""
        return None if self.operations[0].signs is None else self._stacked("signs")

    @cached_property
    def all(self) -> np.ndarray:
        """The numbers of all operations."""
        return np.arange(len(self.operations))

    @cached_property
    def name(self) -> str:
        """A label that is the same for groups whose subgroups can be compared."""
        return f"{len(self.operations)} {self.spin_group.name}"

    @cached_property
    def rotation_classes(self) -> np.ndarray:
        """For each operation, a number that conjugate rotations of the lattice share."""
        rotations, number = np.unique(self.rotations, axis=0, return_inverse=True)
        conjugates = rotations[:, None] @ rotations @ np.rint(np.linalg.inv(rotations))[:, None]
        conjugate_numbers = (conjugates[:, :, None] == rotations).all((3, 4)).argmax(2)
        return conjugate_numbers.min(0)[number.ravel()]

    def member_matrices(self, irrep: Irrep) -> np.ndarray:
        """(operation, member, member): how the spin matrices act on an irrep."""
        if irrep not in self._member_matrices:
            self._member_matrices[irrep] = irrep_matrices(irrep, self.spin_matrices)
        return self._member_matrices[irrep]

    def sources(self, arms: np.ndarray, operations: np.ndarray) -> np.ndarray:
        """(operation, arm, axis): the wave vectors that the operations take to the `arms`."""
        return arms @ self.rotations[operations]

    def star(self, q: np.ndarray) -> Star:
        """The star whose first arm is q itself."""
        images = q @ np.rint(np.linalg.inv(self.rotations))
        both = reduced(np.concatenate([images, -images]))
        chosen = np.sort(distinct(both))
        return Star(both[chosen], chosen % len(images), chosen >= len(images))

    def standard_star(self, q: np.ndarray) -> Star:
        """The same star, beginning with the lowest arm that fits the lattice."""
        cells = self.lattice.cells
        if (steps := tuple(np.rint(q * cells).astype(int).tolist())) not in self._stars:
            arms = self.star(q).arms
            fitting = list(
                map(tuple, np.rint(arms[fits(arms, cells)] * cells).astype(int).tolist())
            )
            self._stars.update(dict.fromkeys(fitting, self.star(np.divide(min(fitting), cells))))
        return self._stars[steps]
