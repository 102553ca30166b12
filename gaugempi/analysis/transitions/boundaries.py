"""Where regimes meet along a line of points, and the order parameters that change there."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.channels.channel import Channel
from gaugempi.analysis.phases.discrete import has_both_parts
from gaugempi.analysis.phases.survey import Survey
from gaugempi.analysis.regimes.regime import Regime
from gaugempi.analysis.transitions.order_parameters import order_parameters


@dataclass(frozen=True)
class Boundary:
    """Two `regimes`, with their points on the line before and after it, in the line's order."""

    regimes: tuple[Regime, Regime]
    before: list[int]
    after: list[int]

    @property
    def has_order(self) -> bool:
        return any(regime.reading.orders for regime in self.regimes)

    def order_parameters(self, survey: Survey) -> tuple[int, list[Channel]]:
        """The side that has an order which the other lacks, and the channels of that order.

        That side is 1 if it comes first, and else −1.
        """
        readings, lattice = survey.readings, survey.dataset.lattice
        sides = [(1, self.before[::-1], *self.regimes), (-1, self.after, *self.regimes[::-1])]
        for side, points, ordered, other in sorted(
            sides, key=lambda each: -len(each[2].reading.orders)
        ):
            # Wave vectors drift, so the channel is taken from the nearest point that is clear.
            needed = survey.criteria.clear_strength
            clear = (p for p in points if readings[p].channels and readings[p].strength >= needed)
            point = next(clear, points[-1])
            if not (ordered.reading.orders and readings[point].orders):
                continue
            with_both = [
                p for p in (ordered.typical, point) if has_both_parts(readings[p], lattice)
            ]
            discrete = None
            if with_both and has_both_parts(ordered.reading, lattice):
                discrete = survey.discrete_part(with_both[0])
            if channels := order_parameters(
                readings[point], other.reading, survey.group(self.before[0]), discrete
            ):
                return side, channels
        return 1, []


def boundaries(line: np.ndarray, regimes: Sequence[Regime]) -> list[Boundary]:
    """Those along a `line` of points. Points in no regime are passed over."""
    regime_of = {point: number for number, regime in enumerate(regimes) for point in regime.points}
    placed = [point for point in line.tolist() if point in regime_of]
    rows = [(number, list(row)) for number, row in itertools.groupby(placed, regime_of.__getitem__)]
    return [
        Boundary((regimes[a], regimes[b]), before, after)
        for (a, before), (b, after) in itertools.pairwise(rows)
    ]
