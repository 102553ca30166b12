"""The place and the kind of one transition, from the samples of every size."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gaugempi.analysis.channels.channel import Channel
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.survey import Survey
from gaugempi.analysis.statistics import Estimate
from gaugempi.analysis.thermodynamics.curves import Curves, OrderCurve, block_count
from gaugempi.analysis.thermodynamics.one_size import SizeEstimate, between, locate
from gaugempi.analysis.thermodynamics.several_sizes import Limit, Sizes, infinite_limit
from gaugempi.analysis.transitions.boundaries import Boundary
from gaugempi.analysis.transitions.order_parameters import rotations_of
from gaugempi.analysis.transitions.series import Size


@dataclass(frozen=True)
class SizeResult:
    """The `estimate` on one lattice, with the `curve` of the order parameter if there is one."""

    cells: tuple[int, ...]
    length: int
    sites: int
    estimate: SizeEstimate
    curve: OrderCurve | None


@dataclass(frozen=True)
class Transition:
    """With `side` 1 the `order` lies before the boundary, and with −1 beyond it.

    If there are several `sizes`, the `limit` is about the infinite lattice. Where they give no
    place, that `on_main` stands in, which is the size with the number `main`. `regimes` are the
    final numbers of the two.
    """

    boundary: Boundary
    order: Channel | None
    side: int
    sizes: list[SizeResult]
    limit: Limit
    on_main: SizeEstimate
    main: int
    regimes: tuple[int, int] = (0, 1)

    @property
    def is_infinite(self) -> bool:
        """Whether its place, or that it has none, holds for the infinite lattice."""
        is_settled = self.limit.kind == "crossover" or self.limit.temperature is not None
        return len(self.sizes) > 1 and is_settled

    @property
    def place(self) -> float | None:
        if not self.is_infinite:
            return self.on_main.temperature.value
        return self.limit.temperature.value if self.limit.temperature else None


def judge_transition(
    survey: Survey, boundary: Boundary, order: Channel | None, side: int, sizes: list[Size]
) -> Transition:
    dataset, criteria, ends = (
        survey.dataset,
        survey.criteria,
        [boundary.before[-1], boundary.after[0]],
    )
    low, high = dataset.parameters[ends, dataset.control].tolist()
    blocks = block_count(*(size.order for size in sizes if size.order))
    curves = [Curves(size.order, blocks, criteria) if size.order else None for size in sizes]
    pairs = list(zip(sizes, curves, strict=True))
    estimates = [_estimate(size, curve, (low, high), criteria) for size, curve in pairs]
    main = next(number for number, size in enumerate(sizes) if size.is_main)
    limit = _of_one_size(estimates[main])
    if len(sizes) > 1:
        group, lengths = survey.group(ends[0]), np.array([size.length for size in sizes], float)
        compared = Sizes(
            lengths=lengths,
            dimension=round(math.log(sizes[-1].sites / sizes[0].sites, lengths[-1] / lengths[0])),
            estimates=estimates,
            orders=[curve for curve in curves if curve] if all(curves) else [],
            criteria=criteria,
            side=side,
            components=order.components if order else 1,
            rotations=rotations_of(order, group, criteria) if order else 0,
            is_known=group.is_known,
        )
        of_sizes = infinite_limit(compared)
        if dataset.compares_sizes or _is_placed(of_sizes, boundary, survey):
            limit = of_sizes
        elif of_sizes.kind == "first order":
            limit = Limit(of_sizes.kind, of_sizes.reason)
        elif limit.kind == "unknown" and not estimates[main].phases:
            limit = Limit("unknown", "these two sizes cannot tell")
    changes_symmetry = any(
        each.reading.orders or each.reading.undecided for each in boundary.regimes
    )
    if (
        limit.kind == "unknown"
        and sizes[main].energy
        and not (changes_symmetry or estimates[main].phases)
    ):
        limit = Limit("crossover", "no symmetry changes, and no latent heat is seen")
    results = [
        SizeResult(
            size.cells, size.length, size.sites, estimate, curve.summary() if curve else None
        )
        for (size, curve), estimate in zip(pairs, estimates, strict=True)
    ]
    return Transition(
        boundary, order, side, results, limit, _within(estimates[main], dataset.bracket), main
    )


def _is_placed(limit: Limit, boundary: Boundary, survey: Survey) -> bool:
    """Whether the two short runs of a default job give a usable T_c between their two regimes.

    Where two starts have bracketed a jump, neither size is in equilibrium near it.
    """
    dataset, place = survey.dataset, limit.temperature
    if place is None or not place.error <= survey.criteria.two_size_error * place.value:
        return False
    low, high = dataset.parameters[[boundary.before[0], boundary.after[-1]], dataset.control]
    is_bracketed = (
        dataset.bracket is not None and dataset.bracket[0] <= place.value <= dataset.bracket[1]
    )
    return bool(low < place.value < high) and not is_bracketed


def _estimate(
    size: Size, order: Curves | None, edge: tuple[float, float], criteria: Criteria
) -> SizeEstimate:
    energy = order if order and order.series.energies else None
    if not energy and size.energy:
        energy = Curves(size.energy, block_count(size.energy), criteria)
    has_enough = energy is not None and energy.series.shortest >= criteria.fewest_energies
    estimate = locate(energy if has_enough else None, order, edge, criteria)
    if order or edge[0] <= estimate.temperature.value <= edge[1]:
        return estimate
    # With no order parameter, nothing ties a peak inside one of the regimes to their boundary.
    middle = between(*edge)
    return replace(
        estimate, temperature=middle.temperature, method=middle.method, bracket=middle.bracket
    )


def _within(estimate: SizeEstimate, bracket: tuple[float, float] | None) -> SizeEstimate:
    """Where two starts end in different states, the transition may lie anywhere between."""
    place, (low, high) = estimate.temperature.value, bracket or (0, 0)
    if not (low and low <= place <= high):
        return estimate
    temperature = Estimate(place, max(place - low, high - place))
    return replace(estimate, temperature=temperature, method="both sides", bracket=(low, high))


def _of_one_size(estimate: SizeEstimate) -> Limit:
    if estimate.is_first_order:
        return Limit("first order", "the energy has two peaks with a deep valley between them")
    if estimate.phases:
        return Limit("unknown", "the energy has two peaks, which suggests first order")
    return Limit("unknown", "one size cannot tell")
