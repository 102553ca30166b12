"""The status of each regime. Only what all runs agree on is stated of it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from operator import attrgetter

from gaugempi.analysis.confirmation.energies import energy_checks
from gaugempi.analysis.confirmation.readings import repeated_readings, without_given_patterns
from gaugempi.analysis.confirmation.sharpness import sharpening_checks
from gaugempi.analysis.phases.reading import Doubt, Reading, Reason
from gaugempi.analysis.phases.survey import Survey, without_order
from gaugempi.analysis.regimes.confirmation import (
    Agreement,
    Confirmation,
    Status,
)
from gaugempi.analysis.regimes.regime import Grouping, Regime
from gaugempi.analysis.why import MAJORITY, Check, Rule
from gaugempi.analysis.workers import Workers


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
    by_start = repeated_readings(survey, regimes, start, workers)
    by_start = workers.once(partial(without_given_patterns, survey, regimes, by_start, gaps))
    # An order may be too weak for a smaller lattice, and a smaller one may feign an order.
    is_larger = size is not None and size.lattice.site_count > dataset.lattice.site_count
    by_size = repeated_readings(survey, regimes, size if is_larger else None, workers)
    sharpenings = sharpening_checks(survey, regimes, size, workers)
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
    # An order without a peak that could be measured on both sizes rests on the larger one's
    # reading.
    is_sharp = confirmation.fades is False or (is_planar and confirmation.fades)
    is_compared = (
        not reading.orders or is_sharp or (confirmation.fades is None and confirmation.larger)
    )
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

    Its peak may also fade because the larger lattice orders at another wave vector, and in a plane
    a continuous order always grows less sharp. So an order counts while the larger lattice has it.
    """
    if (larger := confirmation.larger) is None:
        return Reason.FADES if confirmation.fades and not is_planar else None
    if larger.reading.orders:
        return Reason.REPLACED if larger.agreement == Agreement.NONE else None
    return Reason.FADES if confirmation.fades and not larger.reading.undecided else None


def breaks_continuous_symmetry(reading: Reading) -> bool:
    breaking = reading.breaking
    return breaking is not None and ("spin rotations" in breaking.broken or bool(breaking.angles))
