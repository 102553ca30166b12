"""Boxes that hold a ground state."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gaugempi.models.magnet.ground_state.search import SHORT_PERIOD, SIMPLE_PERIOD, Search, State

Cells = tuple[int, ...]

# A box holds a state if it keeps all but this share of the state's gain over those of short period.
# It also must not cost more than the second share of the whole energy.
LOST_GAIN, LOST_ENERGY = 0.01, 1e-3
# The loss that a choice of size aims for. It is the square of the strain.
AIMED_LOSS = 1e-3
LONGEST_SIDE = 2000
# Equal sides keep the lattice's rotations, which is worth so many times the spins.
WORTH_OF_SYMMETRY = 2


def holds(search: Search, on_box: State) -> bool:
    best, cost = search.best.energy, on_box.energy - search.best.energy
    allowed = min(LOST_GAIN * (search.simple.energy - best), LOST_ENERGY * abs(best))
    return cost <= max(allowed, search.tolerance)


class _Option(NamedTuple):
    """A box for the ground states that are `wanted`."""

    wanted: list[Search]
    aim: float
    cost: float
    cells: Cells


def fitting_size(
    searches: Sequence[Search],
    smallest: Cells,
    step: Cells,
    most_cells: float,
    slowness: Callable[[Cells], float],
) -> Cells | None:
    """The cheapest box from `smallest` up that holds the most ground states.

    Failing that, the best by an estimate of the strain, or None if even that finds no box.
    A side that grows becomes an even multiple of its `step`. `slowness` is the time a spin takes.
    """
    options = []
    for aim in (AIMED_LOSS, LOST_GAIN):
        for wanted in _choices(searches):
            sides = _sides(wanted, smallest, step, aim)
            options += [
                _Option(wanted, aim, cost * slowness(cells), cells)
                for cost, cells in _boxes(sides, smallest)
                if math.prod(cells) <= most_cells
            ]
    options.sort(key=lambda option: (-len(option.wanted), option.aim, option.cost, option.cells))
    # The strain only estimates what a modulated state loses, so the search has the last word.
    for wanted, _, _, cells in options:
        modulated = [search.copy() for search in wanted if _is_modulated(search.best)]
        if not all(search.can_try(cells) for search in modulated):
            continue
        if all(holds(search, search.on_box(cells)) for search in modulated):
            return cells
    return options[0].cells if options else None


def _choices(searches: Sequence[Search]) -> list[list[Search]]:
    """For a scan: all settings, or those whose states have short periods."""
    short = [search for search in searches if not _is_modulated(search.best)]
    return [list(searches), short] if 0 < len(short) < len(searches) else [list(searches)]


def _is_modulated(state: State) -> bool:
    """Whether a single wave can stretch to fit: a spiral, or a long ring that stands for one."""
    return state.cell is None or (len(state.cell.shape) == 1 and state.cell.volume > SHORT_PERIOD)


def _sides(searches: list[Search], smallest: Cells, step: Cells, aim: float) -> list[list[int]]:
    """For each axis, the lengths that fit."""
    lengths = np.arange(1, LONGEST_SIDE + 1)[:, None]
    fits = (lengths == smallest) | ((lengths > smallest) & (lengths % np.lcm(step, 2) == 0))
    for search in searches:
        best, simple = search.best, search.simple
        if _is_modulated(best):
            q = best.wave_vectors[0]
            strain = (np.rint(lengths * q) / lengths - q) ** 2
            fits &= strain <= aim * _squared_distance_from_simple(q) / len(q) + 1e-11
        elif best.cell:
            fits &= lengths % best.cell.periods == 0
        # Entropy may well prefer a state of short period that comes so close.
        if simple.cell and simple.energy - best.energy < LOST_ENERGY * abs(best.energy):
            fits &= lengths % simple.cell.periods == 0
    return [(np.flatnonzero(along) + 1).tolist() for along in fits.T]


def _squared_distance_from_simple(q: np.ndarray) -> float:
    periods = np.arange(1, SIMPLE_PERIOD + 1)[:, None]
    return float(((np.rint(periods * q) / periods - q) ** 2).min(0).sum())


def _boxes(sides: list[list[int]], smallest: Cells) -> list[tuple[int, Cells]]:
    """The shortest few, with their costs, and those that keep equal sides equal."""
    alike = [
        sorted(
            set.intersection(*(set(s) for s, n in zip(sides, smallest, strict=True) if n == own))
        )
        for own in smallest
    ]
    boxes = [(1, cells) for cells in zip(*(along[:3] for along in alike), strict=False)]
    boxes += [(WORTH_OF_SYMMETRY, cells) for cells in itertools.product(*(s[:3] for s in sides))]
    return [(factor * math.prod(cells), cells) for factor, cells in boxes]
