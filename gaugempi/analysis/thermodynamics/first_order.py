"""Whether several sizes show a first-order transition, and where it lies in the limit."""

import math
from collections.abc import Sequence

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.statistics import Estimate
from gaugempi.analysis.thermodynamics.curves import Curves, jackknifed
from gaugempi.analysis.thermodynamics.one_size import SizeEstimate


def heat_growth(
    lengths: np.ndarray, estimates: Sequence[SizeEstimate], criteria: Criteria
) -> float:
    """A lower bound on the power by which the specific heat's peak grows at the largest sizes."""
    known = [(n, e.height) for n, e in zip(lengths, estimates, strict=True) if e.height][-2:]
    if len(known) < 2:
        return 0.0
    (short, low), (long, high) = known
    error = math.hypot(low.error / low.value, high.error / high.value)
    return (math.log(high.value / low.value) - criteria.bound_errors * error) / math.log(
        long / short
    )


def barrier_grows(estimates: Sequence[SizeEstimate], criteria: Criteria) -> bool:
    """Whether the barrier between two phases grows. That of a continuous transition does not."""
    first, last = estimates[0].phases, estimates[-1].phases
    if last is None or first is None:
        return last is not None and estimates[0].histogram is not None
    small, large = first.barrier, last.barrier
    is_significant = large.value - small.value > criteria.bound_errors * math.hypot(
        small.error, large.error
    )
    return is_significant and large.value > criteria.barrier_growth * small.value


def dip_deepens(orders: Sequence[Curves], components: int, criteria: Criteria) -> bool:
    """Whether the Binder cumulant falls ever further below its Gaussian value, as it does when
    the lattice jumps between an ordered and a disordered phase."""
    if not orders:
        return False
    small, large = (
        jackknifed(c.ratio.values[:, c.ratio.values[0].argmax()]) for c in (orders[0], orders[-1])
    )
    beyond_smallest = large.value - small.value > criteria.bound_errors * math.hypot(
        small.error, large.error
    )
    return (
        beyond_smallest and large.value - criteria.scanned_errors * large.error > 1 + 2 / components
    )


def extrapolated(
    lengths: np.ndarray, estimates: Sequence[SizeEstimate], dimension: int
) -> Estimate | None:
    """From the three largest sizes' peaks or brackets. None unless two have an error.

    They shift as 1/volume once the phases are well apart, and more slowly before. So this is the
    mean of fits with L^−d and L^(−2d/3), and their difference is part of the error.
    """
    rows = [
        (length, peak.value, peak.error)
        for length, estimate in zip(lengths, estimates, strict=True)
        if (peak := estimate.by_energy) and peak.error > 0
    ]
    if len(rows) < 2:
        return None
    sizes, values, errors = np.transpose(rows[-3:])
    limits, statistical = [], []
    for shifts in (sizes**-dimension, sizes ** (-2 * dimension / 3)):
        (slope, limit), covariance = np.polyfit(shifts, values, 1, w=1 / errors, cov="unscaled")
        misfit = np.square((values - limit - slope * shifts) / errors).sum()
        limits.append(limit)
        statistical.append(math.sqrt(covariance[1, 1] * max(misfit, 1)))
    return Estimate(float(np.mean(limits)), math.hypot(np.mean(statistical), np.ptp(limits)))
