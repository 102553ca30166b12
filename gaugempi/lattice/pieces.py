"""The pieces that a lattice falls into if its bonds do not join all of it."""

from collections.abc import Sequence

import numpy as np

from gaugempi.lattice.bonds import Bond


def piece_count(bonds: Sequence[Bond], cells: tuple[int, ...]) -> int:
    """The chains, layers or sublattices of a periodic box. Finite clusters do not count."""
    periods = np.diag(cells).tolist()
    return sum(_index(steps + periods) for steps in _translations(bonds) if steps)


def crossed_axes(bonds: Sequence[Bond], dimension: int) -> list[bool]:
    """For each lattice vector, whether some path of bonds goes on along it for ever."""
    steps = [step for found in _translations(bonds) for step in found]
    return [any(step[axis] for step in steps) for axis in range(dimension)]


def _translations(bonds: Sequence[Bond]) -> list[list[list[int]]]:
    """For each joined set of the cell's sites, the steps from a site to its images in the piece."""
    leaving: dict[int, list[Bond]] = {}
    for bond in (*bonds, *map(Bond.reversed, bonds)):
        leaving.setdefault(bond.first, []).append(bond)
    reached: dict[int, tuple[int, ...]] = {}
    found = []
    for start in leaving:
        if start in reached:
            continue
        reached[start] = (0,) * len(leaving[start][0].cell)
        sites, steps = [start], set()
        for site in sites:
            for bond in leaving[site]:
                cell = tuple(a + b for a, b in zip(reached[site], bond.cell, strict=True))
                if bond.second not in reached:
                    reached[bond.second] = cell
                    sites.append(bond.second)
                steps.add(tuple(a - b for a, b in zip(cell, reached[bond.second], strict=True)))
        found.append([list(step) for step in steps if any(step)])
    return found


def _index(steps: list[list[int]]) -> int:
    """The volume of a cell of the lattice that `steps` span, by Euclid's algorithm."""
    if not steps or not steps[0]:
        return 1
    pivot, rest = steps[0], []
    for step in steps[1:]:
        while step[0]:
            times = pivot[0] // step[0]
            pivot, step = step, [a - times * b for a, b in zip(pivot, step, strict=True)]
        rest.append(step[1:])
    return abs(pivot[0]) * _index(rest)
