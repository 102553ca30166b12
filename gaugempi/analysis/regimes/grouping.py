"""Points into regimes: ordered ones by their subgroup, and the others by their local rules."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gaugempi.analysis.regimes.neighbours import components, ladders, nearest, neighbour_pairs
from gaugempi.analysis.regimes.plateaus import split_by_expectations
from gaugempi.analysis.survey.crystal import Crystal
from gaugempi.analysis.survey.reading import Doubt, Reading, Reason
from gaugempi.analysis.survey.selection import spread
from gaugempi.analysis.survey.spectrum import is_commensurate
from gaugempi.analysis.thresholds import ALIKE, CONFIRMING_POINTS, MARGIN, ROUNDING, RULE_RESIDUAL

# Separate groups are compared at so many points of each.
COMPARED = 8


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
    pairs = neighbour_pairs(parameters)
    groups = []
    for whole in _families(readings, _across(pairs, uncertain), uncertain):
        edge = _broad_edge(readings, whole, parameters)
        uncertain |= dict.fromkeys(edge, Doubt(Reason.CLOSE, "spin 1 1"))
        family = sorted(set(whole) - edge)
        doubt = _why_not(readings, family, pairs, edge)
        if doubt and not (is_coarse and doubt.reason == Reason.ALONE):
            uncertain |= dict.fromkeys(family, doubt)
        elif readings[family[0]].expectations:
            parts, between = split_by_expectations(readings, family)
            groups += parts
            uncertain |= dict.fromkeys(between, Doubt(Reason.BETWEEN))
        else:
            groups += _by_subgroup(readings, family, pairs, parameters)
    strays = _strays(readings, groups, parameters)
    uncertain |= dict.fromkeys(strays, Doubt(Reason.RAGGED))
    groups = [[point for point in group if point not in strays] for group in groups]
    return Grouping(
        ranked(readings, parameters, list(filter(None, groups))), dict(sorted(uncertain.items()))
    )


def subgroup_of(reading: Reading) -> tuple | None:
    """The same for conjugate subgroups. None where the state is not selected."""
    if not (reading.breaking and reading.breaking.fingerprint):
        return None
    # Where the group is only inferred, a direction in the laboratory shows that it is lower.
    direction = reading.orders[0].direction if reading.breaking.is_inferred else None
    return reading.breaking.group, reading.breaking.fingerprint, str(direction)


def rule_outlines(reading: Reading) -> frozenset:
    return frozenset(rule.outline for rule in reading.rules)


def likeness(first: Reading, second: Reading) -> float:
    """The cosine between the correlations of two points' first orders. 1 if neither has any."""
    if not (first.orders and second.orders):
        return float(not (first.orders or second.orders))
    one, other = (np.array(reading.orders[0].profile) for reading in (first, second))
    return float(one @ other / np.sqrt((one @ one) * (other @ other)))


def _has_period(reading: Reading) -> bool:
    order = reading.orders[0]
    return not order.is_broad and is_commensurate(np.array(order.wave_vectors))


def _are_akin(first: Reading, second: Reading, least: float) -> bool:
    """Whether they have one subgroup, or order in the same channels. Waves with no period
    that the lattice can tell need only the `least` likeness, as they drift."""
    if not (first.orders and second.orders):
        return not (first.orders or second.orders) and (
            (rule_outlines(first), bool(first.undecided))
            == (rule_outlines(second), bool(second.undecided))
        )
    one, other = first.orders[0], second.orders[0]
    if (one.skyrmions is None) != (other.skyrmions is None):
        return False
    if _is_shadow(first, second) or _is_shadow(second, first):
        return True
    if not (_has_period(first) and _has_period(second)):
        return one.field == other.field and likeness(first, second) >= least
    if subgroup_of(first) is not None and subgroup_of(first) == subgroup_of(second):
        return True
    # Under a weak anisotropy, a warm order turns through channels of which a cold one keeps one.
    may_merge = first.breaking and second.breaking and first.breaking.group == second.breaking.group
    return all(
        mode.is_within(b.modes) or (may_merge and any(m.is_within([mode]) for m in b.modes))
        for a, b in ((first, second), (second, first))
        for mode in a.modes
        if mode.is_order
    )


def _is_shadow(product: Reading, spins: Reading) -> bool:
    """A product that shares the spins' wave and allows it may be the last to fade."""
    if not (product.breaking and product.modes and spins.modes):
        return False
    is_pair = product.orders[0].rank > spins.orders[0].rank == 1
    is_one_wave = product.modes[0].q == spins.modes[0].q and product.symmetry == spins.symmetry
    return is_pair and is_one_wave and product.breaking.allows_dipoles


def _across(pairs: np.ndarray, left_out: dict[int, Doubt]) -> np.ndarray:
    """With the pairs of points that have only one that is left out between them."""
    is_out = np.isin(pairs, list(left_out))
    beside: dict[int, list[int]] = {}
    for point, other in pairs[is_out[:, 0] & ~is_out[:, 1]].tolist():
        beside.setdefault(point, []).append(other)
    bridges = [pair for own in beside.values() for pair in itertools.permutations(own, 2)]
    return np.vstack([pairs, np.reshape(bridges, (-1, 2)).astype(int)])


def _families(
    readings: Sequence[Reading], pairs: np.ndarray, left_out: dict[int, Doubt]
) -> list[list[int]]:
    """Chains of neighbours that are akin, and then those chains joined that are akin."""
    links = [
        (a, b)
        for a, b in pairs.tolist()
        if a < b and not left_out.keys() & {a, b} and _are_akin(readings[a], readings[b], ALIKE)
    ]
    chains: dict[int, list[int]] = {}
    for point, chain in enumerate(components(len(readings), np.reshape(links, (-1, 2))).tolist()):
        if point not in left_out:
            chains.setdefault(chain, []).append(point)
    families: list[list[int]] = []
    for own in sorted(chains.values(), key=len, reverse=True):
        for family in families:
            trials = itertools.product(
                *(spread(np.array(each), COMPARED) for each in (own, family))
            )
            keys = [
                {subgroup_of(readings[point]) for point in each} - {None} for each in (own, family)
            ]
            if (
                len(own) >= CONFIRMING_POINTS
                and any(keys)
                and keys[0].isdisjoint(keys[1])
                and readings[own[0]].orders
                and _has_period(readings[own[0]])
            ):
                # Apart from each other, one channel is no proof of one phase.
                continue
            if any(_are_akin(readings[a], readings[b], 1 - ROUNDING) for a, b in trials):
                family += own
                break
        else:
            families.append(own)
    return families


def _why_not(
    readings: Sequence[Reading], family: list[int], pairs: np.ndarray, edge: set[int]
) -> Doubt | None:
    """A regime needs a neighbour to confirm it, or a margin."""
    own, inside = readings[family[0]], np.isin(pairs, family)
    is_extended = bool(inside.all(1).any())
    beside = [readings[p] for p in pairs[inside[:, 0] & ~inside[:, 1], 1] if p not in edge]
    if own.orders:
        # Beside another order, it is what this one adds that must be clear.
        if any(each.orders for each in beside):
            is_clear = any(readings[point].strength >= MARGIN for point in family)
            # Two channels of one field that order together pass the test a point or two apart.
            fields = {each.orders[0].field for each in beside if each.orders}
            is_long = len(family) >= CONFIRMING_POINTS or own.orders[0].field not in fields
            is_confirmed = is_extended and is_long
        else:
            is_clear = any(_has_clear_order(readings[point]) for point in family)
            is_confirmed = is_extended or bool(edge)
        has_sharp_peak = not all(readings[point].orders[0].is_broad for point in family)
        if not (is_clear or (is_confirmed and has_sharp_peak)):
            return Doubt(Reason.ALONE)
        is_modulated = any(map(any, own.orders[0].wave_vectors))
        is_drifting = not _has_period(own) and any(each.orders for each in beside)
        is_stray = not is_extended and (is_drifting or (own.frozen and is_modulated))
        return Doubt(Reason.STUCK) if is_stray else None
    if own.undecided:
        return own.undecided if beside and not is_extended else None
    if not own.rules or any(MARGIN**0.5 * _loosest(readings[p]) <= RULE_RESIDUAL for p in family):
        return None
    if any(rule_outlines(own) & rule_outlines(each) for each in beside if not each.orders):
        return Doubt(Reason.EDGE)
    return None if is_extended else Doubt(Reason.FORMING_RULE)


def _has_clear_order(reading: Reading) -> bool:
    return reading.is_firm or any(order.strength >= MARGIN for order in reading.orders)


def _loosest(reading: Reading) -> float:
    return max((rule.residual for rule in reading.rules), default=0)


def _broad_edge(readings: Sequence[Reading], family: list[int], parameters: np.ndarray) -> set[int]:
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


def _strays(
    readings: Sequence[Reading], groups: list[list[int]], parameters: np.ndarray
) -> set[int]:
    """Where regimes alternate along a ladder, each keeps its longest row and any long one."""
    group_of, strays = {p: number for number, group in enumerate(groups) for p in group}, set[int]()
    # Along a coupling a regime may well come back, as it does at the coupling's opposite.
    for ladder in ladders(parameters) if np.ptp(parameters[:, 0]) else ():
        placed = [point for point in ladder.tolist() if point in group_of]
        for before, point, after in zip(placed, placed[1:], placed[2:], strict=False):
            # One ordered point in the middle of another regime.
            is_alone = len(groups[group_of[point]]) == 1
            if is_alone and group_of[before] == group_of[after] and readings[point].orders:
                strays.add(point)
        placed = [point for point in placed if point not in strays]
        rows = [(n, list(row)) for n, row in itertools.groupby(placed, group_of.__getitem__)]
        for number, row in rows:
            longest = max(
                (other for own, other in rows if own == number),
                key=lambda other: (len(other), max(readings[point].strength for point in other)),
            )
            if len(row) < CONFIRMING_POINTS and row is not longest:
                strays.update(row)
    return strays


def _by_subgroup(
    readings: Sequence[Reading], family: list[int], pairs: np.ndarray, parameters: np.ndarray
) -> list[list[int]]:
    """One channel may order with several symmetries. Each must hold at neighbouring points."""
    # An order that is only just macroscopic has the shape of its fluctuations.
    clear = [point for point in family if readings[point].strength >= MARGIN]
    keys = {point: key for point in clear if (key := subgroup_of(readings[point]))}
    # Where a parameter passes through a more symmetric value, subgroups cannot be compared.
    usual = Counter(key[0] for key in keys.values()).most_common(1)
    keys = {point: key for point, key in keys.items() if key[0] == usual[0][0]}
    links = [(a, b) for a, b in pairs.tolist() if a in keys and keys[a] == keys.get(b)]
    chain = components(len(readings), np.reshape(links, (-1, 2)))
    sizes, cores = np.bincount(chain), dict[tuple, list[int]]()
    for point, key in keys.items():
        if sizes[chain[point]] >= CONFIRMING_POINTS:
            cores.setdefault(key, []).append(point)
    if len(cores) < 2:
        return [family]
    labels, subgroups = nearest(parameters, list(cores.values())), list(cores)
    # Subgroups that are mixed with each other come from stuck runs, and not from two phases.
    if np.mean([subgroups[labels[p]] == key for p, key in keys.items() if key in cores]) < ALIKE:
        return [family]
    return [[point for point in family if labels[point] == n] for n in range(len(cores))]


def ranked(
    readings: Sequence[Reading], parameters: np.ndarray, groups: list[list[int]]
) -> list[Regime]:
    """Regimes from groups of points, the least ordered first, and among equals the hottest."""

    def orderliness(regime: Regime) -> tuple:
        orders, centre = regime.reading.orders, parameters[regime.points].mean(0)
        directions = sum(order.directions for order in orders)
        return len(orders), directions, bool(regime.reading.rules), -centre[0], *centre[1:]

    typical = [_typical(readings, parameters, group) for group in groups]
    pairs = zip(groups, typical, strict=True)
    return sorted(
        (Regime(sorted(g), p, _agreed(readings, g, p)) for g, p in pairs), key=orderliness
    )


def _agreed(readings: Sequence[Reading], group: list[int], typical: int) -> Reading:
    """Its reading, with no domains if most points of its Hamiltonian's group select other ones."""
    reading, own = readings[typical], subgroup_of(readings[typical])
    if own is None or reading.breaking is None:
        return reading
    keys = [key for point in group if (key := subgroup_of(readings[point])) and key[0] == own[0]]
    if keys.count(own) >= CONFIRMING_POINTS or 2 * keys.count(own) > len(keys):
        return reading
    unselected = replace(
        reading.breaking, fingerprint=None, domains=None, magnetic_group=None, magnetic_symbol=None
    )
    return replace(reading, breaking=unselected)


def _typical(readings: Sequence[Reading], parameters: np.ndarray, group: list[int]) -> int:
    """The coldest point with the usual subgroup, if enough points select one."""

    def depth(point: int) -> tuple:
        reading = readings[point]
        if reading.expectations:
            return (max(map(abs, reading.expectations.values())),)
        size = reading.orders[-1].amplitude if reading.orders else -_loosest(reading)
        return -parameters[point, 0], size, reading.polarization

    chosen = [
        p for p in group if not any(o.is_broad or o.is_twisted for o in readings[p].orders)
    ] or group
    periodic = [p for p in chosen if readings[p].orders and _has_period(readings[p])]
    chosen = periodic if 2 * len(periodic) >= len(chosen) else chosen
    # Of two subgroups that are as common, the clearer one is counted first.
    clearest = sorted(chosen, key=lambda point: -readings[point].strength)
    counts = Counter(filter(None, (subgroup_of(readings[point]) for point in clearest)))
    usual, count = max(counts.items(), key=lambda item: item[1], default=(None, 0))
    unselected = len(chosen) - counts.total()
    if count < min(CONFIRMING_POINTS, unselected):
        usual = None
    chosen = [point for point in chosen if subgroup_of(readings[point]) == usual]
    for key in (
        lambda r: r.symmetry,
        lambda r: [(o.directions, o.arrangement, len(o.wave_vectors)) for o in r.orders],
    ):
        common = Counter(str(key(readings[point])) for point in chosen).most_common(1)[0]
        if usual is None and common[1] > 1:
            chosen = [point for point in chosen if str(key(readings[point])) == common[0]]
    return max(chosen, key=depth)
