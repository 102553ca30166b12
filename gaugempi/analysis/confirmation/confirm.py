"""The status of each regime. Only what all runs agree on is stated of it."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter

import numpy as np

from gaugempi.analysis.channels.channel import Channel
from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.channels.selection import spread
from gaugempi.analysis.confirmation.agreement import agreement
from gaugempi.analysis.confirmation.energies import energy_checks
from gaugempi.analysis.confirmation.sharpness import log_sharpness, sharpening
from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.phases.reading import Doubt, Reading, Reason
from gaugempi.analysis.phases.survey import Survey, read_known, without_order
from gaugempi.analysis.regimes.confirmation import (
    Agreement,
    Confirmation,
    EnergyGap,
    Repeat,
    Status,
)
from gaugempi.analysis.regimes.regime import Grouping, Regime
from gaugempi.analysis.transitions.order_parameters import order_parameters
from gaugempi.analysis.why import MAJORITY, Check, Rule
from gaugempi.analysis.workers import Workers

# The sharpness of an order is compared at so many points of its regime.
SHARPNESS_POINTS = 5


def confirmed(survey: Survey, grouping: Grouping, workers: Workers) -> Grouping:
    """The regimes with their `confirmation`, and without the claims that do not repeat."""
    dataset, regimes = survey.dataset, grouping.regimes
    start, size = dataset.other_start, dataset.other_size
    if not dataset.has_configurations:
        return grouping
    gaps = workers.once(partial(energy_checks, dataset, start, survey.criteria)) if start else {}
    for point, gap in gaps.items():
        grouping = grouping.noting(
            Check(Rule.SAME_ENERGY, gap.size, gap.allowed, gap.is_closed), [point]
        )
    by_start = _repeats(survey, regimes, start, workers)
    by_start = workers.once(partial(_without_given_patterns, survey, regimes, by_start, gaps))
    # An order may be too weak for a smaller lattice, and a smaller one may feign an order.
    is_larger = size is not None and size.lattice.site_count > dataset.lattice.site_count
    by_size = _repeats(survey, regimes, size if is_larger else None, workers)
    sharpenings = _sharpenings(survey, regimes, size, workers)
    final = []
    for number, regime in enumerate(regimes):
        compared = {point: gaps[point] for point in regime.points if point in gaps}
        is_in_equilibrium = not _most(not gap.is_closed for gap in compared.values())
        # A single reading may catch a defect or a fluctuation, so one that agrees is enough. Out of
        # equilibrium, the one that differs most shows the other state.
        choose, changes = max if is_in_equilibrium else min, sharpenings[number]
        confirmation = Confirmation(
            start=choose(by_start[number], key=attrgetter("agreement"), default=None),
            larger=max(by_size[number], key=attrgetter("agreement"), default=None),
            other_cells=size.lattice.cells if size else None,
            unequal={point: gap for point, gap in compared.items() if not gap.is_closed},
            is_in_equilibrium=is_in_equilibrium,
            fades=_most(not check.holds for check in changes.values()) if changes else None,
        )
        for check in _agreement_checks(confirmation):
            grouping = grouping.noting(check, regime.points)
        for point, check in changes.items():
            grouping = grouping.noting(check, [point])
        final.append(_as_far_as_it_repeats(regime, confirmation, survey))
    return replace(grouping, regimes=final)


def _agreement_checks(confirmation: Confirmation) -> Iterator[Check]:
    repeats = {Rule.SECOND_START: confirmation.start, Rule.LARGER_LATTICE: confirmation.larger}
    for rule, repeat in repeats.items():
        if repeat:
            value, needed = float(repeat.agreement), float(Agreement.SUBGROUP)
            yield Check(rule, value, needed, value == needed)


def _most(answers: Iterable[bool]) -> bool:
    values = list(answers)
    return sum(values) > MAJORITY * len(values)


def _repeats(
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


def _without_given_patterns(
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
        peaks = [log_sharpness(start, twin, channel) for channel in _first_channels(survey, regime)]
        is_shared = any(
            peak and peak.value > math.log(survey.criteria.peak_sharpness) for peak in peaks
        )
        return repeat._replace(agreement=Agreement.SUBGROUP) if is_shared else repeat

    return [
        [judged(regime, each) for each in repeats]
        for regime, repeats in zip(regimes, by_start, strict=True)
    ]


def _first_channels(survey: Survey, regime: Regime) -> list[Channel]:
    """The order parameter of a regime's first order, if it has one that can be measured."""
    if not regime.reading.orders:
        return []
    return order_parameters(regime.reading, Reading([], ""), survey.group(regime.typical))


def _searched(dataset: Dataset, other: Dataset) -> tuple[Observable, ...]:
    return tuple(
        other.observable(each.key) for each in dataset.observables if each.kind == "cluster"
    )


def _sharpenings(
    survey: Survey, regimes: Sequence[Regime], other: Dataset | None, workers: Workers
) -> list[dict[int, Check]]:
    """For each regime and some of its points: whether its first order's peak keeps
    its sharpness.
    """
    changes = [dict[int, Check]() for _ in regimes]
    if other is None:
        return changes
    tasks = [
        (number, int(point), channel)
        for number, regime in enumerate(regimes)
        for channel in _first_channels(survey, regime)
        for point in spread(np.array(regime.points[::-1]), SHARPNESS_POINTS)
    ]
    measured = workers.map(lambda task: sharpening(survey.dataset, other, *task[1:]), tasks)
    for (number, point, channel), change in zip(tasks, measured, strict=True):
        if change and math.isfinite(change.error):
            needed = -max(
                survey.criteria.significant_errors * change.error, survey.criteria.sharpness_drift
            )
            changes[number][point] = Check(
                Rule.SHARPENS, change.value, needed, change.value >= needed, channel.description
            )
    return changes


def _as_far_as_it_repeats(regime: Regime, confirmation: Confirmation, survey: Survey) -> Regime:
    reading, dataset = regime.reading, survey.dataset
    is_planar = dataset.lattice.dimension <= 2 and breaks_continuous_symmetry(reading)
    if reading.orders and (reason := _why_refuted(confirmation, is_planar)):
        doubt = Doubt(reason, reading.orders[0].observable)
        reading = replace(without_order(survey, reading, regime.typical), undecided=doubt)
    if reading.breaking and confirmation.agreement < Agreement.SUBGROUP:
        unsure = replace(reading.breaking, domains=None, magnetic_group=None, magnetic_symbol=None)
        structure = reading.structure if confirmation.agreement == Agreement.PERIOD else []
        reading = replace(reading, breaking=unsure, structure=structure)
    has_start = confirmation.start is not None or dataset.is_imported
    is_compared = not reading.orders or confirmation.fades is not None or confirmation.larger
    status = Status.THESE_SIZES if is_planar else Status.CONFIRMED
    if (
        reading.undecided
        or confirmation.is_contradicted
        or not (has_start and dataset.other_size and is_compared)
    ):
        status = Status.UNCONFIRMED
    return replace(regime, reading=reading, confirmation=confirmation, status=status)


def _why_refuted(confirmation: Confirmation, is_planar: bool) -> Reason | None:
    """Why an order does not count at all.

    In a plane a continuous order always grows less sharp, and counts while the larger lattice has
    it.
    """
    larger = confirmation.larger
    if larger and larger.agreement == Agreement.NONE and larger.reading.orders:
        return Reason.REPLACED
    is_absent = larger is not None and not larger.reading.orders
    return Reason.FADES if confirmation.fades and (is_absent or not is_planar) else None


def breaks_continuous_symmetry(reading: Reading) -> bool:
    breaking = reading.breaking
    return breaking is not None and ("spin rotations" in breaking.broken or bool(breaking.angles))
