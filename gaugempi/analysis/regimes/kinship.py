"""Which points may be one phase: those with one subgroup, or an order in the same channels."""

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from gaugempi.analysis.channels.selection import spread
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.grid import components
from gaugempi.analysis.phases.reading import Reading
from gaugempi.analysis.why import Check, Rule, Why
from gaugempi.lattice.wave_vectors import is_commensurate

# Separate chains of points are compared at so many points of each.
COMPARED = 8


def subgroup_of(reading: Reading) -> tuple | None:
    """A value that is the same for conjugate subgroups. None where the state is not selected."""
    if not (reading.breaking and reading.breaking.conjugacy_class):
        return None
    # Where the group is only inferred, a direction in the laboratory shows that it is lower.
    direction = reading.orders[0].direction if reading.breaking.is_inferred else None
    return reading.breaking.group, reading.breaking.conjugacy_class, str(direction)


def rule_outlines(reading: Reading) -> frozenset:
    return frozenset(rule.outline for rule in reading.rules)


def likeness(first: Reading, second: Reading) -> float:
    """The cosine between the correlations of two points' first orders. 1 if neither has any."""
    if not (first.orders and second.orders):
        return float(not (first.orders or second.orders))
    one, other = (np.array(reading.orders[0].profile) for reading in (first, second))
    return float(one @ other / np.sqrt((one @ one) * (other @ other)))


def has_period(reading: Reading, criteria: Criteria) -> bool:
    order = reading.orders[0]
    return not order.is_broad and is_commensurate(
        np.array(order.wave_vectors), criteria.longest_period
    )


def compare(first: Reading, second: Reading, least_likeness: float, criteria: Criteria) -> Check:
    """The one rule that decides whether two points may be in one phase.

    Waves with no short period drift from point to point, and need only the `least_likeness`.
    """
    if not (first.orders or second.orders):
        kinds = [(rule_outlines(each), bool(each.undecided)) for each in (first, second)]
        return Check.of(Rule.SAME_RULES, kinds[0] == kinds[1])
    if not (first.orders and second.orders):
        return Check.of(Rule.SAME_KIND, False)
    one, other = first.orders[0], second.orders[0]
    if (one.skyrmions is None) != (other.skyrmions is None) or _differ_in_dipoles(first, second):
        return Check.of(Rule.SAME_KIND, False)
    if _implies_dipoles(first, second) or _implies_dipoles(second, first):
        return Check.of(Rule.SAME_KIND, True)
    if not (has_period(first, criteria) and has_period(second, criteria)):
        if one.observable != other.observable:
            return Check.of(Rule.SAME_KIND, False)
        value = likeness(first, second)
        return Check(Rule.SAME_CORRELATIONS, value, least_likeness, value >= least_likeness)
    if subgroup_of(first) is not None and subgroup_of(first) == subgroup_of(second):
        return Check.of(Rule.SAME_SUBGROUP, True)
    # Under a weak anisotropy, a warm order rotates through channels of which a cold one keeps one.
    may_merge = first.breaking and second.breaking and first.breaking.group == second.breaking.group
    are_shared = all(
        channel.is_within(others)
        or (may_merge and any(each.is_within([channel]) for each in others))
        for channels, others in (
            (first.channels, second.channels),
            (second.channels, first.channels),
        )
        for channel in channels
        if channel.is_primary
    )
    return Check.of(Rule.SAME_CHANNELS, are_shared)


def _differ_in_dipoles(first: Reading, second: Reading) -> bool:
    """A term that lowers the Hamiltonian's group, such as a field, may let an order
    have dipoles.
    """
    one, other = first.breaking, second.breaking
    if one is None or other is None:
        return False
    return one.group != other.group and one.allows_dipoles != other.allows_dipoles


def _implies_dipoles(multipolar: Reading, dipolar: Reading) -> bool:
    """A multipolar order whose subgroup allows a dipole at the same q is the dipolar phase."""
    if not (multipolar.breaking and multipolar.channels and dipolar.channels):
        return False
    return (
        multipolar.orders[0].rank > dipolar.orders[0].rank == 1
        and multipolar.channels[0].q == dipolar.channels[0].q
        and multipolar.symmetry == dipolar.symmetry
        and multipolar.breaking.allows_dipoles
    )


def _bridged(pairs: np.ndarray, left_out: Collection[int]) -> np.ndarray:
    """The pairs of neighbours, and those pairs that have one left-out point between them."""
    is_out = np.isin(pairs, list(left_out))
    beside: dict[int, list[int]] = {}
    for point, other in pairs[is_out[:, 0] & ~is_out[:, 1]].tolist():
        beside.setdefault(point, []).append(other)
    bridges = [pair for others in beside.values() for pair in itertools.permutations(others, 2)]
    return np.vstack([pairs, np.reshape(bridges, (-1, 2)).astype(int)])


def families(
    readings: Sequence[Reading],
    pairs: np.ndarray,
    left_out: Collection[int],
    criteria: Criteria,
    why: Mapping[int, Why],
) -> list[list[int]]:
    """Link the neighbours that may be in one phase into chains, and then join like chains."""

    def note(check: Check, points: Iterable[int], other: int) -> None:
        for point in points:
            why[point].checks.append(check._replace(neighbour=other))

    links = []
    for a, b in dict.fromkeys(map(tuple, _bridged(pairs, left_out).tolist())):
        if a < b and a not in left_out and b not in left_out:
            check = compare(readings[a], readings[b], criteria.neighbour_likeness, criteria)
            note(check, [a], b)
            note(check, [b], a)
            links += [(a, b)] * check.holds
    chains: dict[int, list[int]] = {}
    for point, number in enumerate(components(len(readings), links).tolist()):
        if point not in left_out:
            chains.setdefault(number, []).append(point)

    def joins(chain: list[int], family: list[int]) -> bool:
        for a, b in itertools.product(
            *(spread(np.array(each), COMPARED) for each in (chain, family))
        ):
            check = compare(readings[a], readings[b], criteria.distant_likeness, criteria)
            if check.holds:
                note(check, chain, int(b))
                return True
        return False

    joined: list[list[int]] = []
    for chain in sorted(chains.values(), key=len, reverse=True):
        if family := next((family for family in joined if joins(chain, family)), None):
            family += chain
        else:
            joined.append(chain)
    return joined
