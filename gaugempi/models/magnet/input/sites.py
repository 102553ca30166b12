"""The sites that carry spins, and the symmetry that relates them."""

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gaugempi.crystals.species import Species
from gaugempi.crystals.structure import CrystalStructure
from gaugempi.errors import InputError
from gaugempi.lattice.bonds import TOLERANCE, Bond, shells
from gaugempi.lattice.operations import (
    Operation,
    cartesian_rotation,
    centrings,
    lattice_operations,
    site_operations,
)
from gaugempi.lattice.skew import lattice_skew_symmetries, skew_operations
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.lattice.vacuum import sheet_numbers, vacuum_axes
from gaugempi.models.magnet.hamiltonian.plaquettes import Corner
from gaugempi.models.magnet.input.wording import array_text
from gaugempi.parsing.table import Table, is_number

MAX_STEP = 1000
# A position names a site that is within this fraction of the shortest bond.
NEAR = 0.05


def alike(names: Sequence[object], numbers: np.ndarray) -> tuple[int, ...]:
    """For each site, the first that has its name, and its row of numbers but for rounding."""
    kinds: list[int] = []
    for site, (name, row) in enumerate(zip(names, numbers, strict=True)):
        is_near = np.abs(numbers - row).max(1) <= TOLERANCE * np.abs(row).max()
        kinds.append(next((k for k in kinds if names[k] == name and is_near[k]), site))
    return tuple(kinds)


@dataclass(frozen=True, eq=False)
class MagneticSites:
    """No operation maps sites of different `kinds` on each other.

    Unless `has_whole_group`, only the symmetries of the given cell count, as up to version 0.3.
    """

    cell: UnitCell
    species: tuple[Species, ...]
    kinds: tuple[int, ...]
    crystal: CrystalStructure | None = None
    has_whole_group: bool = True

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        """The crystal's or else the lattice's, the identity first. Each turns axial vectors."""
        if self.crystal:
            operations = site_operations(self.cell, *self.crystal.operations, tolerance=0.05)
        else:
            operations = lattice_operations(self.cell)
        kinds = np.array(self.kinds)
        return tuple(
            dataclasses.replace(operation, spin=self._turn(operation, 1))
            for operation in operations
            if (kinds[operation.sites] == kinds).all()
        )

    @cached_property
    def all_operations(self) -> tuple[Operation, ...]:
        """With those that the given cell lacks. Equivalent sites and bonds come from these."""
        skew = self.crystal.skew_operations if self.crystal else lattice_skew_symmetries(self.cell)
        if skew is None or not len(skew[0]) or not self.has_whole_group:
            return self.operations
        every = site_operations(self.cell, *self.crystal.operations, 0.05) if self.crystal else None
        shifts = centrings(self.cell, every or lattice_operations(self.cell))
        kinds, periods = np.array(self.kinds), centrings(self.cell, self.operations)

        def keeps_kinds(operation: Operation) -> bool:
            # It holds in all cells if the cell's vectors become translations that keep the kinds.
            gaps = operation.rotation.T[:, None] - periods
            are_periods = (np.abs(gaps - np.rint(gaps)).max(-1) < 1e-3).any(1)
            return bool(are_periods.all() and (kinds[operation.sites] == kinds).all())

        return self.operations + tuple(
            dataclasses.replace(operation, spin=self._turn(operation, 1))
            for operation in filter(keeps_kinds, skew_operations(self.cell, *skew, shifts))
        )

    @cached_property
    def vacuum(self) -> np.ndarray:
        """For each axis, whether it leads through the vacuum around a sheet or a chain."""
        atoms = self.crystal.positions if self.crystal else np.array(self.cell.sites)
        return vacuum_axes(np.array(self.cell.vectors), atoms)

    def crosses_vacuum(self, bond: Bond) -> bool:
        sheets = sheet_numbers(np.array(self.cell.sites))
        return bool((sheets[bond.second] + bond.cell - sheets[bond.first])[self.vacuum].any())

    def _turn(self, operation: Operation, normal: int) -> np.ndarray:
        """`normal` multiplies the axes that a layer or a chain lacks."""
        if (key := (operation.rotation.tobytes(), normal)) not in self._turns:
            turn, dimension = normal * np.eye(3), self.cell.dimension
            turn[:dimension, :dimension] = cartesian_rotation(self.cell, operation)
            self._turns[key] = turn * np.sign(np.linalg.det(turn))
        return self._turns[key]

    @cached_property
    def _turns(self) -> dict[tuple[bytes, int], np.ndarray]:
        """A supercell has thousands of operations, and at most 48 rotations."""
        return {}

    def buckled_groups(self) -> list[tuple[Operation, ...]]:
        """For a layer or a chain, each way to make its r → −r an inversion in space.

        The other operations must then reverse the normal or keep it so that they stay a group.
        """
        dimension, operations = self.cell.dimension, self.all_operations
        if dimension == 3:
            return []

        def key(rotation: np.ndarray) -> tuple[float, ...]:
            return tuple(rotation.round(4).ravel().tolist())

        keys = [key(operation.rotation) for operation in operations]
        matrices = {key(operation.rotation): operation.rotation for operation in operations}
        rotations, inversion = sorted(matrices), key(-np.eye(dimension))
        if inversion not in rotations:
            return []
        table = [
            [rotations.index(key(matrices[a] @ matrices[b])) for b in rotations] for a in rotations
        ]
        groups = []
        for signs in map(np.array, itertools.product((1, -1), repeat=len(rotations))):
            if (
                signs[rotations.index(inversion)] < 0
                and (signs[table] == np.outer(signs, signs)).all()
            ):
                turns = map(self._turn, operations, signs[list(map(rotations.index, keys))])
                pairs = zip(operations, turns, strict=True)
                groups.append(tuple(dataclasses.replace(o, spin=turn) for o, turn in pairs))
        return groups

    @cached_property
    def _shortest_bond(self) -> float:
        return float(np.linalg.norm(shells(self.cell, 1)[0][0].vector(self.cell)))

    def locate(self, entry: Table, key: str, counts: tuple[int, ...]) -> list[Corner]:
        """The site and the cell of each fractional position that an entry lists."""
        positions, dimension = entry.values.get(key), self.cell.dimension
        if not (
            isinstance(positions, list | tuple)
            and len(positions) in counts
            and all(isinstance(row, list | tuple) and len(row) == dimension for row in positions)
            and all(is_number(x) and abs(x) <= MAX_STEP for row in positions for x in row)
        ):
            wanted = " or ".join(map(str, counts))
            entry.refuse(key, f"{wanted} positions, each of {dimension} fractional coordinate(s)")
        corners, sites = [], np.array(self.cell.sites)
        for position in np.array(positions, dtype=float):
            cells = np.rint(position - sites)
            misses = np.linalg.norm((position - sites - cells) @ self.cell.vectors, axis=1)
            site = int(misses.argmin())
            if misses[site] > NEAR * self._shortest_bond:
                raise InputError(
                    f"{entry.path(key)}: no spin lies at {array_text(position, 1)}. The nearest is "
                    f"at {array_text(sites[site] + cells[site], 1)}, in fractions of the vectors."
                )
            corners.append((site, tuple(cells[site].astype(int).tolist())))
        return corners
