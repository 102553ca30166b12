"""From the pilot's windows to a ladder, and from its autocorrelation times to run lengths."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gaugempi.job.simulation import SAMPLES, Simulation
from gaugempi.tempering.spacing import backbone, rounded

if TYPE_CHECKING:
    from gaugempi.pilot.windows import Window

FEWEST_ON_A_SHOULDER = 2
PLAINLY_HOT = 1.5
# So that two or four processes get equal shares.
MULTIPLE = 4
THERMALIZATION_IN_TAUS = 20


class Effort(NamedTuple):
    """`backbone` keeps every so many of the first temperatures, and a window's `core` has so many.

    Up to so many more lie on each `shoulder`. The `interval` is `taus` autocorrelation times, but
    from `least_interval` up to what keeps all replicas' sweeps between two samples within the
    `budget`. Short runs underestimate a long τ, so one above `slow` gets the whole budget, and
    starts from both sides. A run of one size needs no such care, as it goes on if it is too short.
    """

    backbone: int
    core: int
    shoulder: int
    taus: float
    least_interval: int
    budget: int
    thermalization: tuple[int, int]
    slow: float


ONE_SIZE = Effort(1, 8, 3, 0.8, 4, 360, (400, 1500), math.inf)
COMPARED = Effort(2, 12, 4, 1.0, 2, 112, (1000, 5000), 30)


def overlap(first: Sequence[float], second: Sequence[float]) -> bool:
    return first[0] < second[1] and second[0] < first[1]


def ladder(
    coarse: Sequence[float],
    windows: Sequence["Window"],
    effort: Effort,
    bracket: tuple[float, float] | None = None,
) -> list[float]:
    """The `coarse` backbone, with each window's points in place of those that it covers.

    A `bracket` that no window's core reaches gets a point at each end, and none inside, where
    neither state is known to be the stable one.
    """
    if bracket and any(overlap(window.core, bracket) for window in windows):
        bracket = None

    def finished(points: Iterable[float]) -> list[float]:
        inner = [t for t in points if not (bracket and bracket[0] < t < bracket[1])]
        return sorted({low, high, *(t for t in (*inner, *(bracket or ())) if low < t < high)})

    low, high = coarse[0], coarse[-1]
    outside = [
        temperature
        for temperature in coarse[:: effort.backbone]
        if not any(window.reach[0] <= temperature <= window.reach[1] for window in windows)
    ]
    if not windows:
        return finished(coarse)
    # Well above every window there is only the paramagnet, for which every other point will do.
    hot = [t for t in outside if t > PLAINLY_HOT * max(window.reach[1] for window in windows)]
    outside = [t for t in outside if effort.backbone > 1 or t not in hot[-2::-2]]
    outside += _bridges(sorted({low, high, *outside}), windows)
    for extra in range(2 * MULTIPLE):
        inner = _window_points(windows, effort, extra)
        found = finished([*outside, *rounded(inner)])
        if len(found) % MULTIPLE == 0:
            break
    return found


def _bridges(outside: list[float], windows: Sequence["Window"]) -> list[float]:
    """A point above each window that ends far below the next, since it still looks ordered."""
    found = []
    for window in windows:
        width, top = math.log(window.reach[1] / window.reach[0]), window.reach[1]
        above = [t for t in (*outside, *(w.reach[0] for w in windows)) if t > top]
        is_covered = any(w.reach[0] <= top < w.reach[1] for w in windows)
        if above and not is_covered and (gap := math.log(min(above) / top)) > width / 2:
            found.append(top * math.exp(min(gap / 3, width / 2)))
    return rounded(found)


def _window_points(windows: Sequence["Window"], effort: Effort, extra: int) -> np.ndarray:
    """Where windows overlap, the denser one sets the spacing."""
    pieces = []
    for window in windows:
        edges = np.log([window.reach[0], *window.core, window.reach[1]])
        counts = np.clip(
            np.ceil(np.diff(edges) / window.step), FEWEST_ON_A_SHOULDER, effort.shoulder
        )
        counts[1] = effort.core - 1 + extra * (window is windows[0])
        pieces += [
            (a, b, n / (b - a)) for a, b, n in zip(edges, edges[1:], counts, strict=False) if b > a
        ]
    edges = np.unique([piece[:2] for piece in pieces])
    middles = (edges[1:] + edges[:-1]) / 2
    density = np.array([max((d for a, b, d in pieces if a < x < b), default=0) for x in middles])
    points = []
    for is_covered, run in itertools.groupby(range(len(density)), lambda k: density[k] > 0):
        if is_covered:
            cells = list(run)
            own = edges[cells[0] : cells[-1] + 2]
            steps = np.concatenate([[0], np.cumsum(density[cells] * np.diff(own))])
            points += list(np.interp(np.linspace(0, steps[-1], round(steps[-1]) + 1), steps, own))
    return np.exp(points)


def resampled(temperatures: Sequence[float], count: int) -> list[float]:
    """So many, with the same relative density."""
    steps = np.linspace(0, len(temperatures) - 1, count)[1:-1]
    inner = np.exp(np.interp(steps, range(len(temperatures)), np.log(temperatures)))
    return sorted({temperatures[0], temperatures[-1], *(float(f"{t:.10g}") for t in inner)})


def typical_keys(simulation: Simulation) -> dict[str, dict[str, Any]]:
    """Midway between the cheapest and the dearest that `found_keys` gives, for estimates."""
    effort, temperatures = (
        COMPARED if simulation.compared else ONE_SIZE,
        simulation.tempering.temperatures,
    )
    interval = round(math.sqrt(effort.least_interval * effort.budget / len(temperatures)))
    sampling = {
        "thermalization": round(math.sqrt(math.prod(effort.thermalization))),
        "interval": interval,
    }
    return {"tempering": {"temperatures": list(temperatures)}, "sampling": sampling}


def found_keys(
    simulation: Simulation,
    coarse: Sequence[float],
    windows: Sequence["Window"],
    taus: Sequence[float],
    drifts: bool,
    bracket: tuple[float, float] | None = None,
) -> dict[str, dict[str, Any]]:
    """The job keys of the ladder. `taus` are in sweeps: each window's, and then the backbone's."""
    effort, given = COMPARED if simulation.compared else ONE_SIZE, simulation.given["tempering"]
    if simulation.has_range:
        coarse = backbone(
            simulation.tempering.temperatures[0], simulation.tempering.temperatures[-1]
        )
    pairs, tau = list(zip(windows, taus, strict=False)), max(taus)
    if bracket and not simulation.compared:
        # The bracket says which state is stable, where two-sided starts would show both.
        pairs = [
            (w, own) for w, own in pairs if not (w.is_hysteretic and overlap(w.reach, bracket))
        ]
    temperatures = ladder(coarse, [window for window, _ in pairs], effort, bracket)
    if "count" in given:
        temperatures = resampled(temperatures, len(simulation.tempering.temperatures))
    tempering: dict[str, Any] = {"temperatures": temperatures}
    sides = [rounded(w.reach) for w, own in pairs if w.is_hysteretic or own > effort.slow]
    if sides and given.get("ladders") != 1:
        tempering["both_sides"] = sides
    replicas = len(temperatures) * (2 if sides else 1)
    most_sweeps = effort.budget // replicas
    interval = most_sweeps if sides else min(math.ceil(effort.taus * tau), most_sweeps)
    least, most = effort.thermalization
    needed = most if drifts else min(max(THERMALIZATION_IN_TAUS * tau, least), most)
    sampling = {
        "thermalization": 100 * math.ceil(needed / 100),
        "interval": max(interval, effort.least_interval),
    }
    if not simulation.compared:
        sampling["samples"] = SAMPLES
    return {"tempering": tempering, "sampling": sampling}
