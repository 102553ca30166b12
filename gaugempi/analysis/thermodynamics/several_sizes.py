"""The kind of a transition, and its temperature on an infinite lattice."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.statistics import Estimate
from gaugempi.analysis.thermodynamics import first_order, flow
from gaugempi.analysis.thermodynamics.crossings import CriticalPoint, critical_point, cross_clearly
from gaugempi.analysis.thermodynamics.curves import Curves, jackknifed
from gaugempi.analysis.thermodynamics.one_size import SizeEstimate


@dataclass(frozen=True)
class Limit:
    """`reason` completes a sentence that begins with the kind.

    `decay` is given if the order fades at every point: it is the least x of ⟨m²⟩ ∝ L^−x.
    """

    kind: str
    reason: str
    temperature: Estimate | None = None
    critical: CriticalPoint | None = None
    decay: Estimate | None = None


@dataclass(frozen=True)
class Sizes:
    """Rising `lengths` along `dimension` axes. `orders` is empty if no order changes.

    `side` is 1 if the order lies at the low end of the control parameter, and else −1. It has so
    many `components`, and so many continuous `rotations` of the spins change it. Unless their
    number `is_known` from a Hamiltonian, it is the highest that the data allow.
    """

    lengths: np.ndarray
    dimension: int
    estimates: Sequence[SizeEstimate]
    orders: Sequence[Curves]
    criteria: Criteria
    side: int = 1
    components: int = 1
    rotations: int = 0
    is_known: bool = False


def infinite_limit(sizes: Sizes) -> Limit:
    """The tests run from the clearest sign to the weakest, as docs/transitions.md lists them."""
    criteria = sizes.criteria
    if sizes.dimension > 1 and (reason := _why_first_order(sizes)):
        place = first_order.extrapolated(sizes.lengths, sizes.estimates, sizes.dimension)
        return Limit("first order", reason, place)
    if not sizes.orders:
        return Limit("unknown", "no order parameter was jackknifed at every size")
    if sizes.dimension == 1 or flow.vanishes(sizes.orders, sizes.lengths, sizes.dimension):
        return Limit("crossover", "the apparent order fades as the lattice grows")
    if sizes.dimension == 2 and sizes.is_known and sizes.rotations > 1:
        return _crossover(sizes, "spins that turn freely cannot order in two dimensions")
    crosses = cross_clearly(sizes.orders[0], sizes.orders[-1], sizes.side)
    if flow.is_long_range(sizes.orders, sizes.lengths) or (crosses and sizes.dimension > 2):
        return _from_crossings(sizes)
    if sizes.dimension == 2:
        limit = _in_a_plane(sizes)
        point = _from_crossings(sizes).critical if crosses and limit.kind == "unknown" else None
        is_sharp = (
            point is not None
            and point.nu.value + criteria.bound_errors * point.nu.error < criteria.largest_nu
        )
        return (
            Limit("unknown", limit.reason, point.temperature, point)
            if point and is_sharp
            else limit
        )
    return Limit("unknown", "the order does not yet sharpen with the size; add larger sizes")


def _why_first_order(sizes: Sizes) -> str | None:
    criteria = sizes.criteria
    growth = first_order.heat_growth(sizes.lengths, sizes.estimates, criteria)
    if sizes.estimates[-1].is_first_order:
        return "the energy has two peaks with a deep valley between them"
    if growth > criteria.two_peak_heat_growth and first_order.barrier_grows(
        sizes.estimates, criteria
    ):
        return "the energy has two peaks, and the valley between them deepens with the size"
    steepest = {2: criteria.steepest_heat_2d, 3: criteria.steepest_heat_3d}.get(
        sizes.dimension, sizes.dimension / 2
    )
    if growth > steepest and first_order.dip_deepens(sizes.orders, sizes.components, criteria):
        return (
            "the specific heat grows faster than at any critical point, and the Binder cumulant "
            "has a dip that deepens with the size"
        )
    return None


def _from_crossings(sizes: Sizes) -> Limit:
    point = critical_point(sizes.orders, sizes.lengths, sizes.dimension, sizes.side)
    if point is None:
        return Limit("unknown", "the order is long-range, but the Binder cumulants do not cross")
    if not _is_near_the_peaks(point.temperature, sizes):
        reason = "the Binder cumulants cross far from where each size orders; take more samples"
        return Limit("unknown", reason)
    nu, criteria = point.nu, sizes.criteria
    smallest = {2: criteria.smallest_nu_2d, 3: criteria.smallest_nu_3d}.get(
        sizes.dimension, 1.5 / sizes.dimension
    )
    has_dip = first_order.dip_deepens(sizes.orders, sizes.components, criteria)
    if has_dip or sizes.estimates[-1].phases or nu.value < smallest:
        reason = "it sharpens so fast that it may be weakly first order; add larger sizes"
    elif sizes.dimension == 2 and sizes.is_known and sizes.rotations:
        reason = "a free angle has no true order in two dimensions, and these sizes show no decay"
    elif len(sizes.lengths) < 3:
        reason = "two sizes cannot show whether the Binder cumulants cross at one point"
    elif nu.value - nu.error < smallest:
        reason = "ν is too uncertain to rule out a first-order transition; take more samples"
    elif not nu.value < criteria.largest_nu or point.misfit > criteria.crossing_misfit:
        reason = "the Binder cumulants do not cross at one point; add larger sizes"
    else:
        reason = "the Binder cumulants cross at one point, and nothing points to two phases"
        return Limit("continuous", reason, point.temperature, point)
    return Limit("unknown", reason, point.temperature, point)


def _is_near_the_peaks(place: Estimate, sizes: Sizes) -> bool:
    """Whether the sizes' own transition points can drift to this place.

    They approach T_c as L^(−1/ν) (Fisher and Barber, Phys. Rev. Lett. 28, 1516 (1972)), so their
    step between two sizes limits what is left. A crossing beyond that belongs to another
    transition, whose order induces this one.
    """
    small, large = sizes.estimates[0].temperature, sizes.estimates[-1].temperature
    errors, slowest = sizes.criteria.significant_errors, 1 / sizes.criteria.largest_nu
    step = abs(large.value - small.value) + errors * math.hypot(small.error, large.error)
    left = step / ((sizes.lengths[-1] / sizes.lengths[0]) ** slowest - 1)
    return not abs(place.value - large.value) > left + errors * math.hypot(place.error, large.error)


def _in_a_plane(sizes: Sizes) -> Limit:
    rate, criteria = flow.running(sizes.orders, sizes.lengths), sizes.criteria
    if rate and rate.value - criteria.significant_errors * rate.error > (
        0 if sizes.rotations > 1 else criteria.running_eta
    ):
        return _crossover(sizes, "the apparent order decays ever faster as the lattice grows")
    # Rotations about one axis commute, so their η cannot run, and the sizes need only agree.
    is_planar = sizes.is_known and sizes.rotations == 1
    is_steady = (
        rate is not None and rate.value + criteria.bound_errors * rate.error > criteria.settling_eta
    )
    if (
        rate
        and is_steady
        and sizes.rotations < 2
        and (is_planar or rate.value + criteria.bound_errors * rate.error < criteria.running_eta)
    ):
        if place := flow.bkt_temperature(sizes.orders, sizes.lengths, sizes.side):
            return Limit(
                "BKT", "below it the order decays as a power of the size, with η < 1/4", place
            )
        return Limit("unknown", "the order decays as a power of the size, and η never reaches 1/4")
    slowest = flow.slowest_decay(sizes.orders, sizes.lengths)
    if (
        slowest
        and slowest.value - criteria.significant_errors * slowest.error > criteria.disordered_eta
    ):
        reason = "the order fades with the size at every point, so there may be no transition"
        return Limit("unknown", reason, decay=slowest)
    advice = "take three or more sizes" if len(sizes.lengths) < 3 else "take more samples"
    if rate is None and len(sizes.lengths) >= 3:
        advice = "add colder points"
    return Limit(
        "unknown", f"the order may be long-range, quasi-long-range or only apparent; {advice}"
    )


def _crossover(sizes: Sizes, reason: str) -> Limit:
    """The spins may fail to order while something discrete, such as a chirality, does."""
    (small, large), criteria = map(_highest_heat, sizes.orders[-2:]), sizes.criteria
    if small and large:
        least = criteria.logarithmic_heat_growth * math.log(sizes.lengths[-1] / sizes.lengths[-2])
        error = math.hypot(small.error, large.error)
        if large.value - small.value - criteria.significant_errors * error > least:
            reason += ", yet the specific heat grows with the size, so something else may order"
            return Limit("unknown", reason)
    return Limit("crossover", reason)


def _highest_heat(curves: Curves) -> Estimate | None:
    if not curves.series.energies or (places := curves.specific_heat.peak()) is None:
        return None
    return jackknifed(curves.specific_heat.each(places))
