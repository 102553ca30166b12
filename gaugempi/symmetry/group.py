"""The symmetry group of a Hamiltonian: the lattice's operations and the spins'
rotations together.
"""

import itertools
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gaugempi.lattice.lattice import Lattice
from gaugempi.lattice.operations import Operation, cartesian_rotation
from gaugempi.lattice.recelling import Recelling
from gaugempi.lattice.wave_vectors import are_equal, distinct, fits, reduced
from gaugempi.symmetry.doublets import Pseudospins
from gaugempi.symmetry.harmonics import Irrep, irrep_matrices
from gaugempi.symmetry.point_groups import PointGroup

# The Cartesian axes of a spin, by its number of components.
SPIN_AXES = {1: [2], 2: [0, 1], 3: [0, 1, 2]}
# Two matrices that act on the spins are the same if no entries differ by more.
_SAME_MATRIX = 0.01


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
    unit cell has a larger group, or is a part of this one, `recelled` has that cell and its group.
    The group `is_known` if it comes from a Hamiltonian, and is otherwise the highest that some
    snapshots allow. Without `pseudospins`, all spins are dipoles in the axes of the lattice.
    """

    lattice: Lattice
    operations: tuple[Operation, ...]
    spin_group: PointGroup
    pieces: int = 1
    recelled: "tuple[Recelling, SymmetryGroup] | None" = None
    is_known: bool = True
    pseudospins: Pseudospins | None = None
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
        pseudospins = self.pseudospins if has_same_sites else None
        if pseudospins and not lattice.moments:
            lattice = replace(lattice, moments=self.lattice.moments)
        return replace(
            self, lattice=lattice, operations=kept, recelled=recelled, pseudospins=pseudospins
        )

    def has(self, operation: Operation, spin: np.ndarray) -> bool:
        """Whether one of its `operations` is a symmetry together with the matrix `spin`."""
        generators = self.spin_group.generators
        rests = self.spin_group.elements.swapaxes(1, 2) @ operation.spin.T @ spin
        # What is left must be a rotation that moves nothing which the generators leave alone.
        sizes, vectors = np.linalg.eigh(np.einsum("gab,gac->bc", generators, generators))
        fixed = vectors[:, sizes < 1e-3]
        moves = np.abs(rests @ fixed - fixed).max((1, 2), initial=0) > _SAME_MATRIX
        return bool((~moves & (np.abs(np.linalg.det(rests) - 1) < _SAME_MATRIX)).any())

    def spatial_matrices(
        self, operation: Operation, axial: np.ndarray, reverses_time: bool
    ) -> np.ndarray:
        """(site, 3, 3): what an operation that rotates a moment by `axial` does to each spin."""
        if self.pseudospins is None:
            return np.broadcast_to(-axial if reverses_time else axial, (self.lattice.basis, 3, 3))
        matrices = self.pseudospins.matrices(axial, operation.sites)
        return matrices * self.pseudospins.time_reversal[:, None] if reverses_time else matrices

    def has_in_space(self, operation: Operation, axial: np.ndarray, reverses_time: bool) -> bool:
        """Whether it has an operation with those `spatial_matrices`."""
        matrices = self.spatial_matrices(operation, axial, reverses_time)
        axes = SPIN_AXES[self.lattice.components]
        is_uniform = np.ptp(matrices, axis=0).max() < _SAME_MATRIX
        return bool(is_uniform) and self.has(operation, matrices[0][np.ix_(axes, axes)])

    def is_spatial(self, operation: Operation) -> bool:
        """Whether an operation is a symmetry if it rotates the moments along with the lattice.

        It may reverse time, and keep or reverse each axis that a layer or a chain lacks.
        """
        rotation = cartesian_rotation(self.lattice.drawn_cell, operation)
        for signs in itertools.product((1.0, -1.0), repeat=3 - len(rotation)):
            axial = np.diag([1.0] * len(rotation) + list(signs))
            axial[: len(rotation), : len(rotation)] = rotation
            axial *= np.sign(np.linalg.det(axial))
            if any(self.has_in_space(operation, axial, reverses) for reverses in (False, True)):
                return True
        return False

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
