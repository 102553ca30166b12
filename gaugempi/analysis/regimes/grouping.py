"""Points into regimes: ordered ones by their subgroup, and the others by their local rules."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.grid import components, nearest, neighbour_pairs
from gaugempi.analysis.phases.reading import Doubt, Reading, Reason
from gaugempi.analysis.regimes.kinship import families, subgroup_of
from gaugempi.analysis.regimes.plateaus import split_by_expectations
from gaugempi.analysis.regimes.regime import Grouping, Regime
from gaugempi.analysis.regimes.support import broad_edge, doubt_about, strays
from gaugempi.analysis.regimes.typical import agreed_reading, typical_point
from gaugempi.analysis.why import Rule, Why


def group_points(
    readings: Sequence[Reading], parameters: np.ndarray, criteria: Criteria, is_coarse: bool = False
) -> Grouping:
    """A ladder that `is_coarse` only guides a finer one, so one weak point makes a regime."""
    uncertain = {point: reading.doubt for point, reading in enumerate(readings) if reading.doubt}
    why = {point: Why() for point in range(len(readings))}
    pairs, groups = neighbour_pairs(parameters), []
    for whole in families(readings, pairs, uncertain, criteria, why):
        edge = broad_edge(readings, whole, parameters, criteria)
        for point in edge:
            order = readings[point].orders[0]
            why[point].at_least(Rule.BROAD_EDGE, order.strength, criteria.broad_strength)
            uncertain[point] = Doubt(Reason.CLOSE, order.observable)
        family, of_family = sorted(set(whole) - set(edge)), Why()
        doubt = doubt_about(readings, family, pairs, set(edge), criteria, of_family)
        for point in family:
            why[point].checks += of_family.checks
        if doubt and not (is_coarse and doubt.reason == Reason.ALONE):
            uncertain |= dict.fromkeys(family, doubt)
        elif readings[family[0]].expectations:
            parts, between = split_by_expectations(readings, family, criteria, why)
            groups += parts
            uncertain |= dict.fromkeys(between, Doubt(Reason.BETWEEN))
        else:
            parts, weak = _by_subgroup(readings, family, pairs, parameters, criteria, why)
            groups += parts
            uncertain |= dict.fromkeys(weak, Doubt(Reason.WEAK_SHAPE))
    for point, length in strays(readings, groups, parameters, criteria).items():
        why[point].at_least(Rule.UNBROKEN_ROW, length, criteria.confirming_points)
        uncertain[point] = Doubt(Reason.RAGGED)
    groups = [kept for group in groups if (kept := [p for p in group if p not in uncertain])]
    return Grouping(
        ranked_regimes(readings, parameters, groups, criteria),
        dict(sorted(uncertain.items())),
        {point: tuple(each.checks) for point, each in why.items()},
    )


def _by_subgroup(
    readings: Sequence[Reading],
    family: list[int],
    pairs: np.ndarray,
    parameters: np.ndarray,
    criteria: Criteria,
    why: Mapping[int, Why],
) -> tuple[list[list[int]], list[int]]:
    """One channel may order with several subgroups. Each must hold at neighbouring points.

    An order that is only just macroscopic has the shape of its fluctuations. So a second subgroup
    needs a margin too, and the points of one that lacks it are returned apart.
    """
    subgroups = {point: key for point in family if (key := subgroup_of(readings[point]))}
    # Where a parameter passes through a more symmetric value, subgroups cannot be compared.
    usual = Counter(key[0] for key in subgroups.values()).most_common(1)
    subgroups = {point: key for point, key in subgroups.items() if key[0] == usual[0][0]}
    links = [
        (a, b) for a, b in pairs.tolist() if a in subgroups and subgroups[a] == subgroups.get(b)
    ]
    chain = components(len(readings), links)
    sizes, cores = np.bincount(chain), dict[tuple, list[int]]()
    if len(set(subgroups.values())) < 2:
        return [family], []
    for point, key in subgroups.items():
        if why[point].at_least(Rule.SUBGROUP_ROW, sizes[chain[point]], criteria.confirming_points):
            cores.setdefault(key, []).append(point)
    if len(cores) < 2:
        return [family], []
    labels, keys = nearest(parameters, list(cores.values())), list(cores)
    # Subgroups that are mixed with each other come from stuck runs, and not from two phases.
    apart = np.mean(
        [keys[labels[point]] == key for point, key in subgroups.items() if key in cores]
    )
    for point in family:
        why[point].at_least(Rule.SUBGROUPS_APART, apart, criteria.separate_subgroups)
    if apart < criteria.separate_subgroups:
        return [family], []
    margins = [max(readings[point].strength for point in core) for core in cores.values()]
    needed = min(criteria.clear_strength, max(margins))
    weak = [
        p for p in family if not why[p].at_least(Rule.SUBGROUP_MARGIN, margins[labels[p]], needed)
    ]
    clear = [number for number, margin in enumerate(margins) if margin >= needed]
    return [[point for point in family if labels[point] == number] for number in clear], weak


def ranked_regimes(
    readings: Sequence[Reading], parameters: np.ndarray, groups: list[list[int]], criteria: Criteria
) -> list[Regime]:
    """Regimes from groups of points, the least ordered first, and among equals the hottest."""

    def regime_of(group: list[int]) -> Regime:
        typical = typical_point(readings, parameters, group, criteria)
        return Regime(sorted(group), typical, agreed_reading(readings, group, typical, criteria))

    def orderliness(regime: Regime) -> tuple:
        orders, centre = regime.reading.orders, parameters[regime.points].mean(0)
        directions = sum(order.directions for order in orders)
        return len(orders), directions, bool(regime.reading.rules), -centre[0], *centre[1:]

    return sorted(map(regime_of, groups), key=orderliness)
