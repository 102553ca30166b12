"""Bonds of a crystal, and its shells of neighbours."""

import itertools
from typing import NamedTuple

import numpy as np

from gaugempi.lattice.unit_cell import UnitCell

# Lengths that differ by this fraction of the shortest bond are equal, so that 0.333 is a third.
TOLERANCE = 2e-3


class Bond(NamedTuple):
    """From site `first` of a cell to site `second` of the cell `cell` further on."""

    first: int
    second: int
    cell: tuple[int, ...]

    def reversed(self) -> "Bond":
        return Bond(self.second, self.first, tuple(-step for step in self.cell))

    @property
    def is_forward(self) -> bool:
        """True for exactly one of a bond's two directions."""
        return (self.second, self.cell) > (self.first, (0,) * len(self.cell))

    def vector(self, cell: UnitCell) -> np.ndarray:
        """In Cartesian coordinates."""
        sites = np.array(cell.sites)
        return (sites[self.second] + self.cell - sites[self.first]) @ np.array(cell.vectors)


def shells(cell: UnitCell, count: int) -> list[list[Bond]]:
    """The bonds of the `count` shortest lengths, nearest first, each in its forward direction."""
    vectors = np.array(cell.vectors)
    radius = (abs(np.linalg.det(vectors)) / len(cell.sites)) ** (1 / cell.dimension)
    radius = min(radius, np.linalg.norm(vectors, axis=1).min())
    # The last shell found may be cut by the radius, so one more is needed.
    while len(found := _shells_within(cell, radius)) <= count:
        radius *= 1.3
    return found[:count]


def _shells_within(cell: UnitCell, radius: float) -> list[list[Bond]]:
    vectors, sites = np.array(cell.vectors), np.array(cell.sites)
    reach = radius * np.linalg.norm(np.linalg.inv(vectors), axis=0) + np.ptp(sites, axis=0)
    steps = np.array(list(itertools.product(*(range(-n, n + 1) for n in reach.astype(int)))))
    measured = []
    for first, origin in enumerate(sites):
        lengths = np.linalg.norm((sites[:, None] + steps - origin) @ vectors, axis=-1)
        for second, step in np.argwhere(lengths <= radius).tolist():
            if (bond := Bond(first, second, tuple(steps[step].tolist()))).is_forward:
                measured.append((lengths[second, step], bond))
    measured.sort()
    found: list[list[Bond]] = []
    start = -np.inf
    for length, bond in measured:
        if length > start + TOLERANCE * measured[0][0]:
            found.append([])
            start = length
        found[-1].append(bond)
    return [sorted(shell) for shell in found]
