"""Which points may be one phase: those with one subgroup, or an order in the same channels."""

import itertools
from collections.abc import Collection, Sequence

import numpy as np

from gaugempi.analysis.regimes.neighbours import components
from gaugempi.analysis.survey.reading import Reading
from gaugempi.analysis.survey.selection import spread
from gaugempi.analysis.survey.spectrum import is_commensurate
from gaugempi.analysis.thresholds import ALIKE, ROUNDING

# Separate chains are compared at so many points of each.
COMPARED = 8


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


def has_period(reading: Reading) -> bool:
    order = reading.orders[0]
    return not order.is_broad and is_commensurate(np.array(order.wave_vectors))


def _are_akin(first: Reading, second: Reading, least: float) -> bool:
    """Waves with no period that the lattice can tell drift, and need only the `least` likeness."""
    if not (first.orders and second.orders):
        return not (first.orders or second.orders) and (
            (rule_outlines(first), bool(first.undecided))
            == (rule_outlines(second), bool(second.undecided))
        )
    one, other = first.orders[0], second.orders[0]
    if (one.skyrmions is None) != (other.skyrmions is None):
        return False
    if _is_unhidden(first, second):
        return False
    if _is_implied(first, second) or _is_implied(second, first):
        return True
    if not (has_period(first) and has_period(second)):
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


def _is_unhidden(first: Reading, second: Reading) -> bool:
    """A field, or any term that lowers the Hamiltonian's group, may let an order have dipoles."""
    one, other = first.breaking, second.breaking
    if one is None or other is None:
        return False
    return one.group != other.group and one.allows_dipoles != other.allows_dipoles


def _is_implied(product: Reading, spins: Reading) -> bool:
    """An order of a product that allows the spins' own, at the same wave, breaks nothing less."""
    if not (product.breaking and product.modes and spins.modes):
        return False
    is_pair = product.orders[0].rank > spins.orders[0].rank == 1
    is_one_wave = product.modes[0].q == spins.modes[0].q and product.symmetry == spins.symmetry
    return is_pair and is_one_wave and product.breaking.allows_dipoles


def _across(pairs: np.ndarray, left_out: Collection[int]) -> np.ndarray:
    """With the pairs of points that have only one that is left out between them."""
    is_out = np.isin(pairs, list(left_out))
    beside: dict[int, list[int]] = {}
    for point, other in pairs[is_out[:, 0] & ~is_out[:, 1]].tolist():
        beside.setdefault(point, []).append(other)
    bridges = [pair for own in beside.values() for pair in itertools.permutations(own, 2)]
    return np.vstack([pairs, np.reshape(bridges, (-1, 2)).astype(int)])


def families(
    readings: Sequence[Reading], pairs: np.ndarray, left_out: Collection[int]
) -> list[list[int]]:
    """Chains of neighbours that are akin, and then those chains joined that are akin."""
    links = [
        (a, b)
        for a, b in _across(pairs, left_out).tolist()
        if a < b
        and a not in left_out
        and b not in left_out
        and _are_akin(readings[a], readings[b], ALIKE)
    ]
    chains: dict[int, list[int]] = {}
    for point, chain in enumerate(components(len(readings), links).tolist()):
        if point not in left_out:
            chains.setdefault(chain, []).append(point)

    def have_kin(*both: list[int]) -> bool:
        trials = itertools.product(*(spread(np.array(each), COMPARED) for each in both))
        return any(_are_akin(readings[a], readings[b], 1 - ROUNDING) for a, b in trials)

    joined: list[list[int]] = []
    for own in sorted(chains.values(), key=len, reverse=True):
        if family := next((family for family in joined if have_kin(own, family)), None):
            family += own
        else:
            joined.append(own)
    return joined
