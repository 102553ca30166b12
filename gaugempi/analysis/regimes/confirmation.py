"""What keeps points out of every regime. A regime needs a margin, or neighbours that agree."""

import itertools
from collections.abc import Sequence

import numpy as np

from gaugempi.analysis.regimes.kinship import has_period, rule_outlines
from gaugempi.analysis.regimes.neighbours import ladders
from gaugempi.analysis.survey.reading import Doubt, Reading, Reason
from gaugempi.analysis.thresholds import CONFIRMING_POINTS, MARGIN, RULE_RESIDUAL


def doubt_about(
    readings: Sequence[Reading], family: list[int], pairs: np.ndarray, edge: set[int]
) -> Doubt | None:
    """None if the family is a regime. The points of its `edge` are not beside it."""
    own, inside = [readings[point] for point in family], np.isin(pairs, family)
    is_extended = bool(inside.all(1).any())
    beside = [readings[p] for p in pairs[inside[:, 0] & ~inside[:, 1], 1] if p not in edge]
    if own[0].orders:
        return _doubt_about_order(own, is_extended, {r.orders[0].field for r in beside if r.orders})
    if own[0].undecided:
        return own[0].undecided if beside and not is_extended else None
    if not own[0].rules or any(MARGIN**0.5 * each.loosest_rule <= RULE_RESIDUAL for each in own):
        return None
    if any(rule_outlines(own[0]) & rule_outlines(each) for each in beside if not each.orders):
        return Doubt(Reason.EDGE)
    return None if is_extended else Doubt(Reason.FORMING_RULE)


def _doubt_about_order(own: list[Reading], is_extended: bool, beside: set[str]) -> Doubt | None:
    """`beside` has the first field of each neighbour that is ordered."""
    if beside:
        # What this order adds to the other must be clear. Two channels of one field that order
        # together pass the test a point or two apart.
        has_margin = any(each.strength >= MARGIN for each in own)
        is_confirmed = is_extended and (
            len(own) >= CONFIRMING_POINTS or own[0].orders[0].field not in beside
        )
    else:
        strengths = [order.strength for each in own for order in each.orders]
        has_margin = max(strengths) >= MARGIN or any(each.is_firm for each in own)
        is_confirmed = is_extended
    has_sharp_peak = not all(each.orders[0].is_broad for each in own)
    if not (has_margin or (is_confirmed and has_sharp_peak)):
        return Doubt(Reason.ALONE)
    # A stuck run has a margin too, at a wave vector that no other run finds.
    is_frozen_wave = own[0].frozen and any(map(any, own[0].orders[0].wave_vectors))
    is_stray_wave = bool(beside) and not has_period(own[0]) and not is_extended
    return Doubt(Reason.STUCK) if is_stray_wave or (is_frozen_wave and len(own) == 1) else None


def broad_edge(readings: Sequence[Reading], family: list[int], parameters: np.ndarray) -> set[int]:
    """Peaks that are broad beyond the last sharp one of a ladder are a long correlation length."""
    edge: set[int] = set()
    for whole in ladders(parameters):
        ladder = whole[np.isin(whole, family)].tolist()
        orders = [order for point in ladder for order in readings[point].orders[:1]]
        is_vague = [
            order.is_broad and order.skyrmions is None and order.strength < MARGIN**2
            for order in orders
        ]
        if False in is_vague:
            edge.update(ladder[: is_vague.index(False)])
    return edge


def strays(
    readings: Sequence[Reading], groups: list[list[int]], parameters: np.ndarray
) -> set[int]:
    """Where regimes alternate along a ladder, each keeps its longest row and any long one."""
    group_of, found = {p: number for number, group in enumerate(groups) for p in group}, set[int]()
    # Along a coupling a regime may well come back, as it does at the coupling's opposite.
    for ladder in ladders(parameters) if np.ptp(parameters[:, 0]) else ():
        placed = [point for point in ladder.tolist() if point in group_of]
        for before, point, after in zip(placed, placed[1:], placed[2:], strict=False):
            # One ordered point in the middle of another regime.
            is_alone = len(groups[group_of[point]]) == 1
            if is_alone and group_of[before] == group_of[after] and readings[point].orders:
                found.add(point)
        placed = [point for point in placed if point not in found]
        rows = [(n, list(row)) for n, row in itertools.groupby(placed, group_of.__getitem__)]
        for number, row in rows:
            longest = max(
                (other for own, other in rows if own == number),
                key=lambda other: (len(other), max(readings[point].strength for point in other)),
            )
            if len(row) < CONFIRMING_POINTS and row is not longest:
                found.update(row)
    return found
