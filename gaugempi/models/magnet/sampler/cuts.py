"""How the lattice is cut into parts, one to a vector lane."""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gaugempi.lattice.bonds import Bond
from gaugempi.models.magnet.hamiltonian.hamiltonian import returns_home

# The cost of the ghosts on a part's two faces, in updates of one face, for equal and unequal parts.
EVEN_FACES, UNEVEN_FACES = 0.6, 1.7


class Cut(NamedTuple):
    """The parts along each axis. With a `shear`, the cell (x, y) is first renamed (x, y − x).

    A bond along x then changes y as well, so that a small lattice can have parts one cell thick.
    """

    parts: tuple[int, ...]
    shear: bool = False

    def step(self, step: tuple[int, ...]) -> tuple[int, ...]:
        return (step[0], step[1] - step[0], *step[2:]) if self.shear else step

    def cost(self, cells: tuple[int, ...]) -> float:
        """Of a sweep, in updates of one vector of cells."""
        extent = [-(-count // n) for count, n in zip(cells, self.parts, strict=True)]
        faces = [
            (UNEVEN_FACES if count % n else EVEN_FACES) / length
            for count, n, length in zip(cells, self.parts, extent, strict=True)
            if n > 1
        ]
        return math.prod(extent) * (1 + sum(faces))


def choose_cut(cells: tuple[int, ...], bonds: Iterable[Bond], lanes: int) -> Cut:
    """The one that sweeps fastest. No bond may join two lanes of one vector."""
    own = {b.cell for b in bonds if b.first == b.second and not returns_home(b, cells)}

    def is_valid(cut: Cut) -> bool:
        return not any(all(map(_may_return, cut.step(step), cells, cut.parts)) for step in own)

    choices = itertools.product(*(range(1, min(count, lanes) + 1) for count in cells))
    cuts = [Cut(parts) for parts in choices if math.prod(parts) <= lanes]
    if len(cells) > 1 and cells[0] % cells[1] == 0:
        cuts += [Cut(cut.parts, shear=True) for cut in cuts if cut.parts[0] == cells[0]]
    return next(filter(is_valid, sorted(cuts, key=lambda cut: cut.cost(cells))))


def _may_return(step: int, count: int, parts: int) -> bool:
    """Whether a step along an axis can lead to the same position in some part."""
    distance, short, long = min(step % count, -step % count), count // parts, -(-count // parts)
    return any(k * short <= distance <= k * long for k in range(parts + 1))


class Patterns(NamedTuple):
    """Where the steps along one axis lead, for all parts at once.

    `numbers[step]` has a pattern for each position. A pattern gives the `positions` and `parts`
    that each part reaches, or −1 where the part is too short to have a cell to start from. The
    first patterns are the positions themselves.
    """

    numbers: dict[int, np.ndarray]
    positions: np.ndarray
    parts: np.ndarray


class Axis:
    """One axis of the cut. Parts differ by at most one cell, and the longer ones come first."""

    def __init__(self, count: int, parts: int) -> None:
        self.parts, self.extent = parts, -(-count // parts)
        lengths = (count + parts - 1 - np.arange(parts)) // parts
        self._starts = np.cumsum(lengths) - lengths
        self._count, positions = count, np.arange(self.extent)[:, None]
        # (position, part), with −1 beyond the end of a short part.
        self.cells = np.where(positions < lengths, self._starts + positions, -1)

    def patterns(self, steps: Iterable[int]) -> Patterns:
        own_parts = np.arange(self.parts)
        numbers, others = {}, dict[tuple[int, ...], int]()
        for step in sorted(set(steps)):
            reached = (self.cells + step) % self._count
            parts = np.searchsorted(self._starts, reached, side="right") - 1
            positions, is_missing = reached - self._starts[parts], self.cells < 0
            is_plain = (is_missing | (parts == own_parts) & (positions == positions[:, :1])).all(1)
            numbers[step] = positions[:, 0].astype(np.intc)
            for row in np.flatnonzero(~is_plain):
                pattern = np.where(is_missing[row], -1, [positions[row], parts[row]])
                key = tuple(pattern.ravel().tolist())
                numbers[step][row] = self.extent + others.setdefault(key, len(others))
        plain = np.where(self.cells < 0, -1, np.indices(self.cells.shape)).swapaxes(0, 1)
        table = np.vstack([plain, np.array(list(others), dtype=int).reshape(-1, 2, self.parts)])
        return Patterns(numbers, table[:, 0], table[:, 1])
