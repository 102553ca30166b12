"""All that the analysis concludes. `results/` only puts it into words."""

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.phases.reading import Doubt, Reading
from gaugempi.analysis.phases.survey import Survey
from gaugempi.analysis.regimes.regime import Grouping, Regime
from gaugempi.analysis.transitions.judging import Transition
from gaugempi.analysis.why import Check


@dataclass(frozen=True)
class Ordered:
    """A point of the `regime` with this number, which has an order. `why` has the rules that
    decided.
    """

    regime: int
    reading: Reading
    why: tuple[Check, ...]


@dataclass(frozen=True)
class Disordered:
    """A point of a regime with no order: a paramagnet, a spin liquid or a frozen state."""

    regime: int
    reading: Reading
    why: tuple[Check, ...]


@dataclass(frozen=True)
class Undecided:
    """A point that cannot be told, for some `reason`. It is in no regime, or in an
    undecided one.
    """

    regime: int | None
    reading: Reading
    why: tuple[Check, ...]
    reason: Doubt


Point = Ordered | Disordered | Undecided


@dataclass(frozen=True)
class Analysis:
    """The verdict on each of the `points`, the `regimes` from the least ordered, and the
    `transitions`.

    The `survey` has the dataset and the criteria that they come from.
    """

    points: tuple[Point, ...]
    regimes: tuple[Regime, ...]
    transitions: tuple[Transition, ...]
    survey: Survey = dataclasses.field(repr=False)

    @classmethod
    def of(
        cls, survey: Survey, grouping: Grouping, transitions: Sequence[Transition]
    ) -> "Analysis":
        regimes = tuple(grouping.regimes)
        numbers = {point: n for n, regime in enumerate(regimes) for point in regime.points}

        def verdict(point: int, reading: Reading) -> Point:
            why = (*reading.why, *grouping.why.get(point, ()))
            if (number := numbers.get(point)) is None:
                return Undecided(None, reading, why, grouping.uncertain[point])
            regime = regimes[number]
            if regime.reading.undecided:
                return Undecided(number, reading, why, regime.reading.undecided)
            if regime.reading.orders:
                return Ordered(number, reading, why)
            return Disordered(number, reading, (*why, *regime.last_checks(point, survey)))

        points = tuple(itertools.starmap(verdict, enumerate(survey.readings)))
        return cls(points, regimes, tuple(transitions), survey)

    @property
    def dataset(self) -> Dataset:
        """The one that was analyzed, with any observables that the search added."""
        return self.survey.dataset

    @property
    def uncertain(self) -> dict[int, Doubt]:
        """The reason of each point that is in no regime."""
        return {
            number: point.reason
            for number, point in enumerate(self.points)
            if isinstance(point, Undecided) and point.regime is None
        }

    def __repr__(self) -> str:
        counts = len(self.points), len(self.regimes), len(self.transitions)
        return "Analysis({} points, {} regimes, {} transitions)".format(*counts)
