"""A regime is a set of points that are in one phase, as far as the snapshots show."""

import dataclasses
import enum
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.reading import Doubt, Order, Reading
from gaugempi.analysis.phases.survey import Survey
from gaugempi.analysis.regimes.confirmation import Confirmation, Status
from gaugempi.analysis.why import Check, Rule
from gaugempi.lattice.lattice import Lattice


@dataclass(frozen=True)
class Formula:
    """The weights that the ν-SVM gives to the copies of an observable at one wave vector.

    `weights` are orthonormal rows, and come with jackknife `replicates`. `strengths` are their
    powers in units of the noise, and `bias` is None if nothing separated.
    """

    observable: Observable
    wave_vector: list[float]
    weights: np.ndarray
    replicates: np.ndarray
    strengths: np.ndarray
    bias: float | None


@dataclass(frozen=True)
class Exclusion:
    """No order of the `observables` has more than this `amplitude` at the searched `points`.

    That holds at any wave vector. At the centre and the corners of the zone the bound is
    `at_corners`.
    """

    amplitude: float
    at_corners: float
    observables: tuple[Observable, ...]
    points: list[int]


@dataclass(frozen=True)
class Regime:
    """It is described by the `reading` of its `typical` point, or has the `label` that a job gave.

    Several sizes may show that its order `is_apparent` only, or `is_algebraic`, or that all that
    holds of it `is_discrete_part`. Each of its orders has some `formulas`. A regime that was
    searched in vain has what is `excluded`. Its `status` follows from its `confirmation`.
    """

    points: list[int]
    typical: int
    reading: Reading
    label: str | None = None
    is_apparent: bool = False
    is_algebraic: bool = False
    is_discrete_part: bool = False
    formulas: Sequence[Sequence[Formula]] = ()
    excluded: Exclusion | None = None
    confirmation: Confirmation = dataclasses.field(default_factory=Confirmation)
    status: Status = Status.UNCONFIRMED

    def is_hidden(self, order: Order, lattice: Lattice) -> bool | None:
        """Whether one of its orders is no dipole and implies none. None if that is open.

        It is open if the first order's subgroup allows dipoles, though none were seen. A product of
        spins can be protected by flips of only some of them, which no group here has.
        """
        first, breaking = self.reading.orders[0], self.reading.breaking
        if order.rank == 1 or first.rank == 1 or lattice.triads:
            return order.rank > 1
        allows_dipoles = (
            breaking is not None and breaking.allows_dipoles and first.kind != "cluster"
        )
        return None if allows_dipoles or lattice.is_flat_list else True

    def disordered_kind(self, survey: Survey) -> "Disorder":
        """What a regime with no order is called. The first kind that fits is taken."""
        readings = [survey.readings[point] for point in self.points]
        if self.is_apparent:
            return Disorder.LONG_CORRELATIONS
        if self.reading.rules:
            is_apart = survey.group(self.typical).pieces >= survey.dataset.lattice.cell_count > 1
            return Disorder.CLUSTERS if is_apart else Disorder.LIQUID
        polarized = [_polarization(each, survey.criteria).holds for each in readings]
        if all(polarized):
            return Disorder.POLARIZED
        if all(each.frozen for each in readings):
            return Disorder.FROZEN
        return Disorder.PARTLY_POLARIZED if any(polarized) else Disorder.PARAMAGNET

    def last_checks(self, point: int, survey: Survey) -> Iterator[Check]:
        """The comparisons that follow once a point is known to be in a regime with no order."""
        if self.excluded and point in self.excluded.points:
            yield Check.of(Rule.SEARCH, False, f"{len(self.excluded.observables)} observables")
        if survey.readings[point].polarization:
            yield _polarization(survey.readings[point], survey.criteria)


def _polarization(reading: Reading, criteria: Criteria) -> Check:
    value, needed = reading.polarization, criteria.polarized_moment
    return Check(Rule.POLARIZED, value, needed, value >= needed)


class Disorder(enum.StrEnum):
    """The kinds of regime that have no order, by their names."""

    LONG_CORRELATIONS = "paramagnet with long correlations"
    CLUSTERS = "isolated clusters of spins"
    LIQUID = "spin liquid"
    POLARIZED = "polarized state"
    FROZEN = "frozen disorder"
    PARTLY_POLARIZED = "paramagnet, polarized where the field is strong"
    PARAMAGNET = "paramagnet"


@dataclass(frozen=True)
class Grouping:
    """`regimes` run from the least ordered. `uncertain` has a reason for each point in none.

    `why` has, for each point, the comparisons that placed it.
    """

    regimes: list[Regime]
    uncertain: dict[int, Doubt]
    why: Mapping[int, Sequence[Check]]

    def noting(self, check: Check, points: Iterable[int]) -> "Grouping":
        """The same, with one more comparison for some points."""
        added = {point: (*self.why.get(point, ()), check) for point in points}
        return replace(self, why={**self.why, **added})
