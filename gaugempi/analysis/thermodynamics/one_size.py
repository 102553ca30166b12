"""Where a transition lies on one lattice."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.statistics import Estimate, jackknife_error
from gaugempi.analysis.thermodynamics.curves import Curve, Curves, block_count, jackknifed
from gaugempi.analysis.thermodynamics.latent_heat import (
    Histogram,
    TwoPhases,
    disagreement,
    energy_histogram,
    passages,
    two_phases,
)
from gaugempi.analysis.thermodynamics.series import LadderSeries


@dataclass(frozen=True)
class SizeEstimate:
    """`method` says how the temperature was found:

    "specific heat" or "susceptibility": at that peak.
    "both sides": in the middle of the `bracket` where cold and hot starts disagree.
    "one side": where replicas changed phase, which has no error unless the other side confirms it.
    "neighbours": in the middle of the `bracket` of the two points that differ.

    Whatever the method, `by_energy` is the specific heat's own temperature and `height` its peak.
    It `is_first_order` if this size alone proves that.
    """

    temperature: Estimate
    method: str
    bracket: tuple[float, float] | None = None
    height: Estimate | None = None
    histogram: Histogram | None = None
    phases: TwoPhases | None = None
    passages: int | None = None
    by_energy: Estimate | None = None
    is_first_order: bool = False


def between(low: float, high: float) -> SizeEstimate:
    return SizeEstimate(Estimate((low + high) / 2, (high - low) / 2), "neighbours", (low, high))


def specific_heat_peak(series: LadderSeries, criteria: Criteria) -> SizeEstimate | str:
    """The highest of a ladder's peaks, or why there is none."""
    energies = series.energies or []
    if (
        len(energies) < 3
        or series.shortest < criteria.fewest_energies
        or not any(map(np.ptp, energies))
    ):
        return "there are too few temperatures or samples"
    curves = Curves(replace(series, squares=None), block_count(series), criteria)
    return heat_peak(curves, series.control[0], series.control[-1])


def heat_peak(curves: Curves, low: float, high: float) -> SizeEstimate | str:
    """The peak of the specific heat between two temperatures, checked for two phases."""
    heat, criteria = curves.specific_heat, curves.criteria
    places = heat.peak(low, high)
    if places is None:
        if (
            _steepest_gap(curves, low, high)
            > criteria.unseen_heat * heat(np.array([low, high]))[0].max()
        ):
            return _NO_OVERLAP
        return "the specific heat has no peak inside the ladder"
    place, height = float(places[0]), jackknifed(heat.each(places))
    nearest = curves.nodes[np.abs(curves.nodes - place).argmin()]
    histogram = energy_histogram(curves, place) or energy_histogram(curves, nearest)
    estimate = SizeEstimate(jackknifed(places), "specific heat", None, height, histogram)
    if histogram and (phases := two_phases(histogram, criteria)):
        estimate = _with_two_phases(curves, estimate, phases)
    elif (
        curves.gap(place) or _steepest_gap(curves, low, high) > criteria.unseen_heat * height.value
    ):
        return _NO_OVERLAP
    elif not _stands_out(heat, low, place, high, criteria):
        return "the specific heat has no peak that stands out of its noise"
    return replace(estimate, by_energy=estimate.temperature)


_NO_OVERLAP = (
    "the energy histograms do not overlap at the transition; put temperatures closer there"
)


def _stands_out(curve: Curve, low: float, place: float, high: float, criteria: Criteria) -> bool:
    """Whether a curve falls significantly on both sides of a place."""
    nodes, drops = curve.nodes, curve(place)[:, None] - curve.values
    is_lower = drops[0] > criteria.significant_errors * jackknife_error(drops[1:])
    sides = (nodes >= low) & (nodes < place), (nodes > place) & (nodes <= high)
    return all(is_lower[side].any() for side in sides)


def _steepest_gap(curves: Curves, low: float, high: float) -> float:
    """The largest mean specific heat between neighbours that cannot be reweighted."""
    series = curves.series.between(low, high)
    means = np.array([run.mean() for run in series.energies or ()]) / series.sites
    slopes, middles = (
        np.diff(means) / np.diff(series.control),
        series.control[1:] / 2 + series.control[:-1] / 2,
    )
    return max(
        (s for s, t in zip(slopes, middles, strict=True) if not curves.runs_at(t)), default=0
    )


def _with_two_phases(curves: Curves, peak: SizeEstimate, phases: TwoPhases) -> SizeEstimate:
    series, place, criteria = curves.series, peak.temperature, curves.criteria
    count = passages(
        series.walks or [row for run in series.energies or () for row in run], phases, criteria
    )
    is_clear = phases.barrier.value > -math.log(criteria.clear_valley)
    peak = replace(peak, phases=phases, passages=count, is_first_order=is_clear)
    if count >= criteria.enough_passages:
        # The phases' weights are known no better than to one part in √passages.
        least = place.value**2 / ((phases.hot - phases.cold) * math.sqrt(count))
        error = max(place.error, least, curves.gap(place.value) / 4)
        return replace(peak, temperature=Estimate(place.value, error))
    low, high = disagreement(curves, phases)
    if any(start <= low < high <= end for start, end in series.windows):
        middle = between(low, high).temperature
        return replace(peak, temperature=middle, method="both sides", bracket=(low, high))
    return replace(peak, temperature=Estimate(place.value, math.nan), method="one side")


def locate(
    energy: Curves | None, order: Curves | None, boundary: tuple[float, float], criteria: Criteria
) -> SizeEstimate:
    """The best that one lattice tells of a transition near the `boundary` of two regimes.

    `energy` has every sample's energy, and `order` the order parameter of all or of a few.
    """
    estimate, (low, high) = between(*boundary), boundary
    if order:
        low, high = _onset(order, boundary)
        places = order.susceptibility.peak(low, high)
        if places is not None and not _is_noise(order, float(places[0]), boundary, (low, high)):
            estimate = SizeEstimate(
                jackknifed(places, order.gap(float(places[0])) / 2), "susceptibility"
            )
            error = estimate.temperature.error
            if order.series.shortest < criteria.fewest_energies and 2 * error > abs(
                np.diff(boundary)[0]
            ):
                # So few snapshots tell less than the regimes' edges do.
                estimate = between(*boundary)
                estimate = replace(
                    estimate, temperature=Estimate(estimate.temperature.value, error)
                )
    if energy is None:
        return estimate
    control = energy.series.control
    first, last = np.searchsorted(control, boundary)
    reach = (
        control[max(first - criteria.transition_reach, 0)],
        control[min(last + criteria.transition_reach, len(control) - 1)],
    )
    heat = heat_peak(energy, min(reach[0], low), max(reach[1], high))
    if isinstance(heat, str):
        return replace(estimate, histogram=energy_histogram(energy, estimate.temperature.value))
    has_every_sample = order is not None and order.series.shortest >= energy.series.shortest
    is_closer = heat.temperature.error < estimate.temperature.error
    is_at_onset = not order or low <= heat.temperature.value <= high
    if is_at_onset and (
        heat.phases or (is_closer and not (has_every_sample and not estimate.bracket))
    ):
        return heat
    return replace(
        heat, temperature=estimate.temperature, method=estimate.method, bracket=estimate.bracket
    )


def _is_noise(
    order: Curves, place: float, boundary: tuple[float, float], bounds: tuple[float, float]
) -> bool:
    """Whether a peak of the susceptibility is insignificant, and lies inside an order that jumps.

    The susceptibility of a few snapshots always has some highest point. If the order vanishes in
    one step at the boundary, that step is the better evidence.
    """
    criteria, ends = order.criteria, order.log_square(np.array(boundary))[0]
    is_inside = place < boundary[0] if ends[0] > ends[1] else place > boundary[1]
    jumps = abs(ends[0] - ends[1]) > math.log(criteria.faded_order)
    return (
        is_inside
        and jumps
        and not _stands_out(order.susceptibility, bounds[0], place, bounds[1], criteria)
    )


def _onset(order: Curves, boundary: tuple[float, float]) -> tuple[float, float]:
    """The points between which the order fades, around the boundary.

    Further in, a frustrated magnet may switch between its states, and that makes peaks too.
    Further out there is only noise.
    """
    control, ends = order.series.control, order.log_square(np.array(boundary))[0]
    side = 1 if ends[0] > ends[1] else -1
    outwards, logs = control[::side], order.log_square(control[::side])[0]
    edge = int(np.abs(outwards - boundary[side < 0]).argmin())
    faded = np.append(logs[edge:-1] < ends.max() - math.log(order.criteria.faded_order), True)
    inner, outer = max(edge - order.criteria.transition_reach, 0), edge + int(faded.argmax())
    low, high = sorted(outwards[[inner, outer]].tolist())
    return min(low, boundary[0]), max(high, boundary[1])
