"""Points into regimes: ordered ones by their subgroup, and the others by their local rules."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.regimes import confirmation
from gaugempi.analysis.regimes.kinship import families, subgroup_of
from gaugempi.analysis.regimes.neighbours import components, nearest, neighbour_pairs
from gaugempi.analysis.regimes.plateaus import split_by_expectations
from gaugempi.analysis.regimes.typical import agreed_reading, typical_point
from gaugempi.analysis.survey.crystal import Crystal
from gaugempi.analysis.survey.reading import Doubt, Reading, Reason
from gaugempi.analysis.thresholds import ALIKE, CONFIRMING_POINTS, MARGIN


@dataclass(frozen=True)
class Regime:
    """It is described by the `reading` of its `typical` point.

    Several sizes may show that its order `is_apparent` only, or `is_algebraic`, or that all
    that holds of it `is_discrete_part`.
    """

    points: list[int]
    typical: int
    reading: Reading
    label: str | None = None
    is_apparent: bool = False
    is_algebraic: bool = False
    is_discrete_part: bool = False

    def is_hidden(self, crystal: Crystal) -> bool | None:
        """Whether its orders come with no dipole at any wave vector. None if that is open.

        A product of spins can be protected by flips of only some of them, which no group here has.
        """
        first, breaking = self.reading.orders[0], self.reading.breaking
        if first.rank == 1 or crystal.triads:
            return True
        allows_dipoles = (
            breaking is not None and breaking.allows_dipoles and first.kind != "cluster"
        )
        return None if allows_dipoles or crystal.is_flat_list else True


@dataclass(frozen=True)
class Grouping:
    """`regimes` run from the least ordered. `uncertain` has a reason for each point in none."""

    regimes: list[Regime]
    uncertain: dict[int, Doubt]


def group_points(
    readings: Sequence[Reading], parameters: np.ndarray, is_coarse: bool = False
) -> Grouping:
    """A ladder that `is_coarse` only guides a finer one, so one weak point makes a regime."""
    uncertain = {point: r.doubt for point, r in enumerate(readings) if r.doubt}
    pairs, groups = neighbour_pairs(parameters), []
    for whole in families(readings, pairs, uncertain):
        edge = confirmation.broad_edge(readings, whole, parameters)
        uncertain |= dict.fromkeys(edge, Doubt(Reason.CLOSE, "spin 1 1"))
        family = sorted(set(whole) - edge)
        doubt = confirmation.doubt_about(readings, family, pairs, edge)
        if doubt and not (is_coarse and doubt.reason == Reason.ALONE):
            uncertain |= dict.fromkeys(family, doubt)
        elif readings[family[0]].expectations:
            parts, between = split_by_expectations(readings, family)
            groups += parts
            uncertain |= dict.fromkeys(between, Doubt(Reason.BETWEEN))
        else:
            parts, weak = _by_subgroup(readings, family, pairs, parameters)
            groups += parts
            uncertain |= dict.fromkeys(weak, Doubt(Reason.WEAK_SHAPE))
    strays = confirmation.strays(readings, groups, parameters)
    uncertain |= dict.fromkeys(strays, Doubt(Reason.RAGGED))
    groups = [kept for group in groups if (kept := [p for p in group if p not in strays])]
    return Grouping(ranked(readings, parameters, groups), dict(sorted(uncertain.items())))


def _by_subgroup(
    readings: Sequence[Reading], family: list[int], pairs: np.ndarray, parameters: np.ndarray
) -> tuple[list[list[int]], list[int]]:
    """One channel may order with several symmetries. Each must hold at neighbouring points.

    An order that is only just macroscopic has the shape of its fluctuations. So a second subgroup
    needs a margin too, and the points of one that lacks it are returned apart.
    """
    keys = {point: key for point in family if (key := subgroup_of(readings[point]))}
    # Where a parameter passes through a more symmetric value, subgroups cannot be compared.
    usual = Counter(key[0] for key in keys.values()).most_common(1)
    keys = {point: key for point, key in keys.items() if key[0] == usual[0][0]}
    links = [(a, b) for a, b in pairs.tolist() if a in keys and keys[a] == keys.get(b)]
    chain = components(len(readings), links)
    sizes, cores = np.bincount(chain), dict[tuple, list[int]]()
    for point, key in keys.items():
        if sizes[chain[point]] >= CONFIRMING_POINTS:
            cores.setdefault(key, []).append(point)
    if len(cores) < 2:
        return [family], []
    labels, subgroups = nearest(parameters, list(cores.values())), list(cores)
    # Subgroups that are mixed with each other come from stuck runs, and not from two phases.
    if np.mean([subgroups[labels[p]] == key for p, key in keys.items() if key in cores]) < ALIKE:
        return [family], []
    margins = [max(readings[point].strength for point in core) for core in cores.values()]
    parts = [[point for point in family if labels[point] == n] for n in range(len(cores))]
    is_clear = np.array(margins) >= min(MARGIN, max(margins))
    weak = [point for point in family if not is_clear[labels[point]]]
    return [parts[number] for number in np.flatnonzero(is_clear)], weak


def ranked(
    readings: Sequence[Reading], parameters: np.ndarray, groups: list[list[int]]
) -> list[Regime]:
    """Regimes from groups of points, the least ordered first, and among equals the hottest."""

    def orderliness(regime: Regime) -> tuple:
        orders, centre = regime.reading.orders, parameters[regime.points].mean(0)
        directions = sum(order.directions for order in orders)
        return len(orders), directions, bool(regime.reading.rules), -centre[0], *centre[1:]

    typical = [typical_point(readings, parameters, group) for group in groups]
    pairs = zip(groups, typical, strict=True)
    return sorted(
        (Regime(sorted(g), p, agreed_reading(readings, g, p)) for g, p in pairs), key=orderliness
    )
