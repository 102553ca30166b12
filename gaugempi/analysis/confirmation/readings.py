"""What other runs show at some points of each regime."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.confirmation.agreement import agreement
from gaugempi.analysis.confirmation.sharpness import first_channels, log_sharpness
from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.phases.survey import Survey, read_known
from gaugempi.analysis.regimes.confirmation import Agreement, EnergyGap, Repeat
from gaugempi.analysis.regimes.regime import Regime
from gaugempi.analysis.workers import Workers


def repeated_readings(
    survey: Survey, regimes: Sequence[Regime], other: Dataset | None, workers: Workers
) -> list[list[Repeat]]:
    """For each regime, another run's readings at its typical and its middle point."""
    if other is None:
        return [[] for _ in regimes]
    twins, chosen = survey.dataset.points_shared_with(other), []
    for regime in regimes:
        shared = [] if regime.reading.undecided else [p for p in regime.points if p in twins]
        middle = shared[len(shared) // 2 :][:1]
        chosen.append(list(dict.fromkeys([p for p in shared if p == regime.typical] + middle)))
    # The observables that the search has added are read there too.
    other = replace(other, observables=other.observables + _searched(survey.dataset, other))
    wanted = sorted({twins[point] for points in chosen for point in points})
    name = f"repeat {other.name}; {'; '.join(each.key for each in other.observables)}"
    read = partial(read_known, other, survey.criteria, False)
    readings = dict(zip(wanted, workers.read(name, read, wanted), strict=True))

    def repeat(regime: Regime, point: int) -> Repeat:
        reading = readings[twins[point]]
        return Repeat(agreement(regime.reading, reading, survey.criteria), point, reading)

    pairs = zip(regimes, chosen, strict=True)
    return [[repeat(regime, point) for point in points] for regime, points in pairs]


def without_given_patterns(
    survey: Survey,
    regimes: Sequence[Regime],
    by_start: list[list[Repeat]],
    gaps: Mapping[int, EnergyGap],
) -> list[list[Repeat]]:
    """A second start may stay in the dipolar pattern that it was given, one of many with its
    energy.

    That does not contradict a hidden order which the pattern has too.
    """
    dataset, start = survey.dataset, survey.dataset.other_start

    def judged(regime: Regime, repeat: Repeat) -> Repeat:
        ranks = [
            order.rank for each in (regime.reading, repeat.reading) for order in each.orders[:1]
        ]
        if not (
            start and len(ranks) == 2 and ranks[0] > ranks[1] == 1 and gaps[repeat.point].is_closed
        ):
            return repeat
        twin = dataset.points_shared_with(start)[repeat.point]
        peaks = [log_sharpness(start, twin, channel) for channel in first_channels(survey, regime)]
        is_shared = any(
            peak and peak.value > math.log(survey.criteria.peak_sharpness) for peak in peaks
        )
        return repeat._replace(agreement=Agreement.SUBGROUP) if is_shared else repeat

    return [
        [judged(regime, each) for each in repeats]
        for regime, repeats in zip(regimes, by_start, strict=True)
    ]


def _searched(dataset: Dataset, other: Dataset) -> tuple[Observable, ...]:
    return tuple(
        other.observable(each.key) for each in dataset.observables if each.kind == "cluster"
    )
