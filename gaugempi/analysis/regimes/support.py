"""What keeps points out of every regime. A regime needs a margin, or neighbours that agree."""

import itertools
from collections.abc import Sequence

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.grid import ladders
from gaugempi.analysis.phases.reading import Doubt, Reading, Reason
from gaugempi.analysis.regimes.kinship import has_period, rule_outlines
from gaugempi.analysis.why import Rule, Why


def doubt_about(
    readings: Sequence[Reading],
    family: list[int],
    pairs: np.ndarray,
    edge: set[int],
    criteria: Criteria,
    why: Why,
) -> Doubt | None:
    """None if a family of points is a regime. The points of its `edge` do not count as
    beside it.
    """
    members, inside = [readings[point] for point in family], np.isin(pairs, family)
    # Points confirm each other only if some of them are neighbours.
    size = len(family) if inside.all(1).any() else 1
    outside = pairs[inside[:, 0] & ~inside[:, 1], 1]
    beside = [readings[point] for point in outside if point not in edge]
    if members[0].orders:
        ordered_beside = {each.orders[0].observable for each in beside if each.orders}
        return _doubt_about_order(members, size, ordered_beside, criteria, why)
    if members[0].undecided:
        is_kept = not beside or why.at_least(Rule.NEIGHBOURS, size, criteria.agreeing_points)
        return None if is_kept else members[0].undecided
    tightest = min(each.loosest_rule for each in members)
    if not members[0].rules or why.at_most(Rule.TIGHT_RULE, tightest, criteria.tight_residual):
        return None
    outlines = rule_outlines(members[0])
    if why.whether(
        Rule.RULE_EDGE, any(outlines & rule_outlines(r) for r in beside if not r.orders)
    ):
        return Doubt(Reason.EDGE)
    is_confirmed = why.at_least(Rule.NEIGHBOURS, size, criteria.agreeing_points)
    return None if is_confirmed else Doubt(Reason.FORMING_RULE)


def _doubt_about_order(
    members: list[Reading], size: int, beside: set[str], criteria: Criteria, why: Why
) -> Doubt | None:
    """`beside` has the first observable of each neighbour that is ordered."""
    first = members[0]
    if beside:
        # What this order adds to the other must be clear.
        strength, is_firm = max(each.strength for each in members), False
    else:
        strength = max(order.strength for each in members for order in each.orders)
        is_firm = any(each.is_firm for each in members)
    has_margin = why.at_least(Rule.MARGIN, strength, criteria.clear_strength)
    if not (has_margin or (is_firm and why.whether(Rule.FIRM, True, "a point of the regime"))):
        # Two channels of one observable that order together pass the test a point or two apart.
        is_second_channel = first.orders[0].observable in beside
        needed = criteria.confirming_points if is_second_channel else criteria.agreeing_points
        has_sharp_peak = not all(each.orders[0].is_broad for each in members)
        if not why.at_least(Rule.NEIGHBOURS, size if has_sharp_peak else 0, needed):
            return Doubt(Reason.ALONE)
    # A stuck run has a margin too, at a wave vector that no other run finds.
    is_frozen_wave = first.frozen and any(map(any, first.orders[0].wave_vectors))
    is_stray_wave = bool(beside) and not has_period(first, criteria) and size == 1
    if is_stray_wave or (is_frozen_wave and len(members) == 1):
        why.whether(Rule.STUCK, True)
        return Doubt(Reason.STUCK)
    return None


def broad_edge(
    readings: Sequence[Reading], family: list[int], parameters: np.ndarray, criteria: Criteria
) -> list[int]:
    """The points with weak, broad peaks on the hot side of a ladder's last sharp one.

    They show a long correlation length, and no order.
    """
    edge = []
    for whole in ladders(parameters):
        ladder = whole[np.isin(whole, family)].tolist()
        is_vague = [
            order.is_broad and order.skyrmions is None and order.strength < criteria.broad_strength
            for point in ladder
            for order in readings[point].orders[:1]
        ]
        if False in is_vague:
            edge += ladder[: is_vague.index(False)]
    return edge


def strays(
    readings: Sequence[Reading], groups: list[list[int]], parameters: np.ndarray, criteria: Criteria
) -> dict[int, int]:
    """The points in short rows where regimes alternate along a ladder, each with its row's length.

    A regime keeps its longest row, and any other long one.
    """
    group_of = {point: number for number, group in enumerate(groups) for point in group}
    lengths: dict[int, int] = {}
    # Along a coupling a regime may well come back, as it does at the coupling's opposite.
    for ladder in ladders(parameters) if np.ptp(parameters[:, 0]) else ():
        placed = [point for point in ladder.tolist() if point in group_of]
        for before, point, after in zip(placed, placed[1:], placed[2:], strict=False):
            is_alone = len(groups[group_of[point]]) == 1
            if is_alone and group_of[before] == group_of[after] and readings[point].orders:
                lengths[point] = 1
        placed = [point for point in placed if point not in lengths]
        rows = [(n, list(row)) for n, row in itertools.groupby(placed, group_of.__getitem__)]
        for number, row in rows:
            longest = max(
                (other for group, other in rows if group == number),
                key=lambda other: (len(other), max(readings[point].strength for point in other)),
            )
            if len(row) < criteria.confirming_points and row is not longest:
                lengths |= dict.fromkeys(row, len(row))
    return lengths
