"""The regimes as the transitions bound them. One size can only show an order that seems to hold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gaugempi.analysis.phases.discrete import has_both_parts
from gaugempi.analysis.phases.reading import Doubt, Reason
from gaugempi.analysis.phases.survey import Survey, without_order
from gaugempi.analysis.regimes.regime import Grouping, Regime
from gaugempi.analysis.transitions.judging import Transition
from gaugempi.analysis.why import Check, Rule


def with_disordered_end(survey: Survey, grouping: Grouping) -> Grouping | None:
    """The regimes if a ladder's ordered end were a paramagnet, which several sizes can test."""
    line, ends = survey.dataset.ladders()[0].tolist(), []
    for inwards in [line] if survey.dataset.is_thermal else [line, line[::-1]]:
        last = next((r for point in inwards for r in grouping.regimes if point in r.points), None)
        if last is None or last is not grouping.regimes[0]:
            continue
        if len(last.reading.orders) == 1 and len(last.points) >= survey.criteria.confirming_points:
            outermost = next(point for point in inwards if point in last.points)
            ends.append((survey.readings[outermost].orders[0].amplitude, inwards[0]))
    if not ends:
        return None
    end = min(ends)[1]
    regimes = [replace(r, points=[p for p in r.points if p != end]) for r in grouping.regimes]
    paramagnet = Regime([end], end, without_order(survey, survey.readings[end], end))
    uncertain = {point: doubt for point, doubt in grouping.uncertain.items() if point != end}
    trial = replace(grouping, regimes=[paramagnet, *regimes], uncertain=uncertain)
    return trial.noting(Check.of(Rule.SIZES, False, "the end of the ladder"), [end])


def shows_an_end(survey: Survey, trial: Grouping, transitions: Sequence[Transition]) -> bool:
    """Whether the sizes confirm the paramagnet of `with_disordered_end`."""
    control = survey.dataset.parameters[:, survey.dataset.control]
    return any(
        each.is_infinite and (each.place is None or control.min() < each.place < control.max())
        for each in transitions
        if trial.regimes[0].typical in (regime.typical for regime in each.boundary.regimes)
    )


def bounded(
    survey: Survey, grouping: Grouping, transitions: Sequence[Transition]
) -> tuple[Grouping, list[Transition]]:
    """The final regimes, and the transitions that remain between them."""
    # Until they are numbered at the end, regimes go by their typical points.
    regimes = {regime.typical: regime for regime in grouping.regimes}
    uncertain, merged = dict(grouping.uncertain), dict[int, int]()
    for each in transitions:
        ordered, other = (regime.typical for regime in each.boundary.regimes[:: each.side])
        if each.order and survey.dataset.compares_sizes and len(each.sizes) > 1:
            regime = regimes[ordered] = _in_the_limit(
                survey, regimes[ordered], regimes[other], each
            )
            stays = not (regime.is_apparent or regime.reading.undecided)
            subject = f"{each.limit.kind}: {each.limit.reason}"
            grouping = grouping.noting(Check.of(Rule.SIZES, stays, subject), regime.points)
            if regime.is_apparent and regimes[other].reading.orders:
                merged[ordered] = other
    for apparent, other in merged.items():
        points = sorted(regimes[other].points + regimes.pop(apparent).points)
        regimes[other] = replace(regimes[other], points=points)
    kept = []
    for each in transitions:
        first, second = (merged.get(r.typical, r.typical) for r in each.boundary.regimes)
        if first != second:
            kept.append((each, (first, second)))
    # Where two parts of an order have a transition each, the regime ends at the outer one.
    outermost = {
        keys: each
        for each, keys in sorted(kept, key=lambda pair: pair[0].side * (pair[0].place or 0))
        if each.place is not None and each.order
    }
    control = survey.dataset.parameters[:, survey.dataset.control]
    for keys, each in outermost.items():
        for point, has_joined in _end_at(control, regimes, uncertain, keys, each).items():
            check = Check(Rule.SIDE, float(control[point]), each.place or 0, has_joined)
            grouping = grouping.noting(check, [point])
    numbers = {key: number for number, key in enumerate(regimes)}
    final = replace(
        grouping, regimes=list(regimes.values()), uncertain=dict(sorted(uncertain.items()))
    )
    return final, [replace(each, regimes=(numbers[a], numbers[b])) for each, (a, b) in kept]


def _in_the_limit(survey: Survey, ordered: Regime, other: Regime, transition: Transition) -> Regime:
    """What an order that one size shows is on the infinite lattice."""
    limit, group = transition.limit, survey.group(ordered.typical)
    assert transition.order is not None
    plain = without_order(survey, ordered.reading, ordered.typical)
    if limit.decay:
        doubt = Doubt(Reason.CRITICAL, transition.order.observable.key, limit.decay.value)
        rest = other.reading if other.reading.orders else plain
        return replace(ordered, reading=replace(rest, undecided=doubt))
    if limit.kind == "BKT":
        return replace(ordered, is_algebraic=True)
    cannot_order = group.is_known and group.spin_group.is_spherical
    has_discrete_part = has_both_parts(ordered.reading, group.lattice)
    if limit.kind == "crossover" and (cannot_order or not has_discrete_part):
        return replace(ordered, reading=plain, is_apparent=True)
    if (
        cannot_order
        and has_discrete_part
        and (part := survey.discrete_part(ordered.typical)).orders
    ):
        return replace(ordered, reading=part, is_discrete_part=True)
    return ordered


def _end_at(
    control: np.ndarray,
    regimes: dict[int, Regime],
    uncertain: dict[int, Doubt],
    keys: tuple[int, int],
    transition: Transition,
) -> dict[int, bool]:
    """Take the points on the wrong side of a transition out of their regime.

    A finite lattice looks ordered beyond the infinite one's T_c, so those join the other regime.
    Returns the points that moved, each with whether it has joined one.
    """
    boundary, place, moved = transition.boundary, transition.place, dict[int, bool]()
    wrong = (
        [point for point in boundary.before if control[point] > place],
        [point for point in boundary.after if control[point] < place],
    )
    for key, points in zip(keys, wrong, strict=True):
        if rest := sorted(set(regimes[key].points) - set(points)):
            regimes[key] = replace(regimes[key], points=rest)
            uncertain |= dict.fromkeys(points, Doubt(Reason.BETWEEN))
            moved |= dict.fromkeys(points, False)
    if transition.is_infinite and place is not None:
        other = keys[transition.side > 0]
        edge = (boundary.after if transition.side > 0 else boundary.before[::-1])[0]
        low, high = sorted((place, control[edge]))
        if transition.side * (control[edge] - place) > 0:
            beyond = [point for point in uncertain if low < control[point] < high]
            regimes[other] = replace(regimes[other], points=sorted(regimes[other].points + beyond))
            moved |= dict.fromkeys(beyond, True)
            for point in beyond:
                del uncertain[point]
    return moved
