"""How far the reading of another run agrees with what is claimed of a regime."""

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.reading import Reading
from gaugempi.analysis.regimes.confirmation import Agreement
from gaugempi.analysis.regimes.kinship import compare, has_period, subgroup_of


def agreement(claim: Reading, other: Reading, criteria: Criteria) -> Agreement:
    """The finest level that holds. A run that selects no state does not contradict one
    that does.
    """
    if not claim.orders:
        return Agreement.NONE if other.orders else Agreement.SUBGROUP
    if not other.orders:
        return Agreement.NONE
    first, second = claim.orders[0], other.orders[0]
    if not compare(claim, other, criteria.neighbour_likeness, criteria).holds:
        return Agreement.ORDER if first.observable == second.observable else Agreement.NONE
    are_periodic = has_period(claim, criteria), has_period(other, criteria)
    if are_periodic[0] and not (are_periodic[1] or second.is_broad):
        return Agreement.ORDER
    subgroups = subgroup_of(claim), subgroup_of(other)
    if None in subgroups or subgroups[0] == subgroups[1]:
        return Agreement.SUBGROUP
    return Agreement.PERIOD if first.magnetic_cell == second.magnetic_cell else Agreement.ORDER
