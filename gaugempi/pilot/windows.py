"""The temperatures over which an order sets in, from the pilot's runs so far.

The measure is the disorder: the relative variance of m², over that of a Gaussian m. It falls from 1
to 0 across any transition, and at the known critical points it lies between 0.08 and 0.3. But m²
also varies deep in an order that has soft directions, so the disorder counts only near the steepest
fall of ⟨m²⟩.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaugempi.analysis.thermodynamics.reweighting import HEALTHY_SPACING
from gaugempi.pilot.runs import Outcome

NEARLY_ORDERED = 0.008
CORE = (0.05, 0.45)
# The window ends where ⟨m²⟩ has fallen by this factor from the core's edge.
FADED = 3
# The core and the window begin at most so many halvings of ⟨m²⟩ before its steepest fall.
CORE_LEAD, REACH_LEAD = 1.5, 4
NEARLY_AS_QUICK = 1.5
# A specific heat peaks if it exceeds that of any two-level system, and this multiple of its flanks.
SCHOTTKY, PROMINENCE = 0.44, 1.25
NEW_POINTS = 4
# A latent heat needs closer points than either phase does, by about this factor.
SHARPER = 0.4


@dataclass(frozen=True)
class Window:
    """The `core` holds the transition, and `reach` its approaches.

    Runs swap well if they lie one `step` apart. `is_hysteretic` if they remember their start.
    """

    core: tuple[float, float]
    reach: tuple[float, float]
    step: float
    is_hysteretic: bool


class Onset:
    """Of the order with a `number`. Its places are ln T, or −ln T if the order is the hotter."""

    def __init__(self, order: dict[str, Any], number: int, outcomes: Sequence[Outcome]) -> None:
        self._side, (low, high) = order["side"], order["span"]
        inside = [run for run in outcomes if low <= run.temperature <= high]
        inside.sort(key=lambda run: self._side * run.temperature)
        self._runs = [list(runs) for _, runs in itertools.groupby(inside, lambda r: r.temperature)]
        squares = np.array([np.mean([r.squares[number] for r in runs]) for runs in self._runs])
        # An order may give way to another further from its onset.
        first = int(np.argmax(squares >= squares.max() / FADED))
        self._runs, squares = self._runs[first:], squares[first:]
        self._temperatures = np.array([runs[0].temperature for runs in self._runs])
        self._places = self._side * np.log(self._temperatures)
        gaussian = 2 / order["parameter"]["components"]
        disorder = [[r.variances[number] / gaussian for r in runs] for runs in self._runs]
        self._disorder = _rising([np.log(np.clip(each, 1e-4, 1)).mean() for each in disorder])
        self._faintness = _rising(-np.log(np.maximum(squares, 1e-30)))

    def _place(self, disorder: float) -> float:
        return float(np.interp(np.log(disorder), self._disorder, self._places))

    def _steepest(self) -> tuple[float, float]:
        """Where ⟨m²⟩ begins to fall about as fast as it ever does, and its quickest halving."""
        first, last = self._faintness[0], self._faintness[-1] - np.log(2)
        if last <= first:
            return self._places[-1], np.ptp(self._places)
        levels = np.linspace(first, last, 64)
        begin, end = (np.interp(levels + x, self._faintness, self._places) for x in (0, np.log(2)))
        width = (end - begin).min()
        return begin[np.argmax(end - begin <= NEARLY_AS_QUICK * width)], width

    def _core(self) -> tuple[float, float]:
        (low, high), (steepest, width) = map(self._place, CORE), self._steepest()
        if low >= steepest - CORE_LEAD * width:
            return low, high
        return steepest - CORE_LEAD * width, max(high, steepest + width)

    def _around_core(self) -> slice:
        """The points in the core or with two phases, and their neighbours on either side."""
        first, last = np.searchsorted(self._places, self._core())
        coexisting = [k for k, runs in enumerate(self._runs) if _disagree(runs)]
        coexisting = [k for k in coexisting if first - NEW_POINTS <= k < last + NEW_POINTS]
        start, end = min([first, *coexisting]) - 1, max([last, *(k + 1 for k in coexisting)])
        return slice(max(start, 0), min(end + 1, len(self._places)))

    def _step(self) -> float:
        """In ln T. The median leaves out the runs that saw two phases."""
        runs = [run for runs in self._runs[self._around_core()] for run in runs]
        return HEALTHY_SPACING / max(float(np.median([r.spread / r.temperature for r in runs])), 5)

    def refinements(self) -> list[float]:
        """Temperatures that would resolve the core better. None once it is resolved."""
        near = self._places[self._around_core()]
        width = max(self._step(), np.diff(self._core())[0] / 2.5)
        if self._is_hysteretic():
            width = self._step() * SHARPER
        parts = np.ones(len(near) - 1, dtype=int)
        while (
            len(parts)
            and parts.sum() < len(parts) + NEW_POINTS
            and (np.diff(near) / parts).max() > width
        ):
            parts[(np.diff(near) / parts).argmax()] += 1
        pieces = (np.linspace(near[k], near[k + 1], n + 1)[1:-1] for k, n in enumerate(parts))
        return [float(np.exp(self._side * place)) for piece in pieces for place in piece]

    def window(self) -> Window:
        near, step = self._around_core(), self._step()
        low, high = self._core()
        is_hysteretic = self._is_hysteretic()
        if is_hysteretic:
            low, high = self._places[near][[0, -1]]
        middle, half = (low + high) / 2, max((high - low) / 2, step * (1 - is_hysteretic / 2))
        low, high = middle - half, middle + half
        faded = np.interp(high, self._places, self._faintness) + np.log(FADED)
        steepest, width = self._steepest()
        ordered = max(self._place(NEARLY_ORDERED), steepest - REACH_LEAD * width)
        outer = ordered, np.interp(faded, self._faintness, self._places)
        reach = np.clip(outer, [low - 8 * half, high + half], [low - half, high + 4 * half])
        return Window(self._bounds(low, high), self._bounds(*reach), step, is_hysteretic)

    def _is_hysteretic(self) -> bool:
        near = self._around_core()
        return any(map(_disagree, self._runs[near])) or self._jumps(near)

    def _jumps(self, near: slice) -> bool:
        """Whether the energy changes between neighbours by far more than their spreads explain."""
        runs = sorted(
            (run for runs in self._runs[near] for run in runs), key=lambda r: r.temperature
        )
        return any(
            abs(b.energy - a.energy)
            > 2 * max(a.spread, b.spread) ** 2 * (1 / a.temperature - 1 / b.temperature)
            + 2 * max(a.spread, b.spread)
            for a, b in itertools.pairwise(runs)
        )

    def _bounds(self, *places: float) -> tuple[float, float]:
        low, high = np.sort(np.exp(self._side * np.array(places)))
        return float(low), float(high)


def heat_peaks(runs: Sequence[Outcome], sites: int) -> list[tuple[float, float]]:
    """The neighbours, among `runs` at rising temperatures, between which the energy rises most."""
    temperatures, energies = np.array([(run.temperature, run.energy) for run in runs]).T
    heats = np.diff(energies) / np.diff(temperatures) / sites
    peaks = [
        k
        for k in range(2, len(heats) - 2)
        if heats[k] == heats[k - 2 : k + 3].max()
        and heats[k] > max(SCHOTTKY, PROMINENCE * max(heats[k - 2], heats[k + 2]))
    ]
    # Above the last transition the specific heat drops, so a step as high hides another one.
    peaks += [k + 1 for k in peaks if PROMINENCE**2 * heats[k + 1] > heats[k]]
    return [(float(temperatures[k]), float(temperatures[k + 1])) for k in peaks]


def _disagree(runs: Sequence[Outcome]) -> bool:
    """Whether runs at one temperature lie further apart than their energies spread."""
    return bool(np.ptp([run.energy for run in runs]) > 2 * min(run.spread for run in runs) > 0)


def _rising(values: Sequence[float] | np.ndarray) -> np.ndarray:
    """The closest sequence that rises, by pooling neighbours that fall."""
    from scipy.optimize import isotonic_regression

    # The small slope makes it rise strictly, so that it can be inverted.
    return isotonic_regression(values).x + 1e-9 * np.arange(len(values))
