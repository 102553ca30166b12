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
from gaugempi.lattice.bonds import TOLERANCE, shells
from gaugempi.lattice.operations import (
    Operation,
    cartesian_rotation,
    lattice_operations,
    site_operations,
)
from gaugempi.lattice.unit_cell import UnitCell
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
    """No operation maps sites of different `kinds` on each other."""

    cell: UnitCell
    species: tuple[Species, ...]
    kinds: tuple[int, ...]
    crystal: CrystalStructure | None = None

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

    def _turn(self, operation: Operation, normal: int) -> np.ndarray:
        """`normal` multiplies the axes that a layer or a chain lacks."""
        turn, dimension = normal * np.eye(3), self.cell.dimension
        turn[:dimension, :dimension] = cartesian_rotation(self.cell, operation)
        return turn * np.sign(np.linalg.det(turn))

    def buckled_groups(self) -> list[tuple[Operation, ...]]:
        """For a layer or a chain, each way to make its r → −r an inversion in space.

        The other operations must then reverse the normal or keep it so that they stay a group.
        """
        keys = [tuple(operation.rotation.ravel().tolist()) for operation in self.operations]
        dimension, rotations = self.cell.dimension, sorted(set(keys))
        inversion = tuple(-np.eye(dimension, dtype=int).ravel())
        if dimension == 3 or inversion not in rotations:
            return []
        matrices = np.reshape(rotations, (-1, dimension, dimension))
        table = [[rotations.index(tuple((a @ b).ravel())) for b in matrices] for a in matrices]
        groups = []
        for signs in map(np.array, itertools.product((1, -1), repeat=len(rotations))):
            if (
                signs[rotations.index(inversion)] < 0
                and (signs[table] == np.outer(signs, signs)).all()
            ):
                turns = map(self._turn, self.operations, signs[list(map(rotations.index, keys))])
                pairs = zip(self.operations, turns, strict=True)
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
