"""T_c and exponents of a continuous transition, from the Binder ratios of several sizes.

The ordered phase lies at the low end of the control parameter, or at the high end if `side` is −1.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.statistics import Estimate, jackknife_error
from gaugempi.analysis.thermodynamics.curves import Curve, Curves, jackknifed

# The ratio at T_c drifts as L^−ω. The first ω is that of most transitions in three dimensions, and
# the second about that of most in two. Their difference is part of the error.
OMEGAS = (0.8, 1.75)
# The size of a correction L^−ω to a power law, as in the three-dimensional O(n) models.
CORRECTION = 0.2
GRID = 600


@dataclass(frozen=True)
class CriticalPoint:
    """`crossings` are those of successive sizes, and `ratio` is ⟨m⁴⟩/⟨m²⟩² in the limit."""

    temperature: Estimate
    ratio: float
    nu: Estimate
    eta: Estimate
    crossings: list[Estimate | None]
    misfit: float


def shared_grid(sizes: Sequence[Curves]) -> np.ndarray:
    """Places that every size reaches, as dense as their nodes are."""
    low, high = max(c.nodes[0] for c in sizes), min(c.nodes[-1] for c in sizes)
    nodes = np.unique(np.concatenate([c.nodes for c in sizes]).clip(low, high))
    return np.interp(np.linspace(0, len(nodes) - 1, GRID), np.arange(len(nodes)), nodes)


def last_rise(grid: np.ndarray, values: np.ndarray, end: int) -> np.ndarray | None:
    """Where each replicate last rises through zero, before it is positive at index `end`."""
    below = values[:, : end + 1] < 0
    if not below.any(1).all() or below[:, -1].any():
        return None
    left = end - below[:, ::-1].argmax(1)
    before, after = (np.take_along_axis(values, (left + k)[:, None], 1)[:, 0] for k in (0, 1))
    return grid[left] + (grid[left + 1] - grid[left]) * before / (before - after)


def _significance(difference: np.ndarray) -> np.ndarray:
    return difference[0] / (jackknife_error(difference[1:]) + 1e-12)


def cross_clearly(small: Curves, large: Curves, side: int) -> bool:
    """Whether the larger lattice is beyond doubt the more ordered, and further on the less."""
    grid = shared_grid([small, large])[::side]
    difference, criteria = large.ratio(grid) - small.ratio(grid), large.criteria
    significance = _significance(difference)[: _widest(difference, criteria) + 1]
    is_more_ordered = significance.min() < -criteria.crossing_errors
    return bool(is_more_ordered and significance[-1] > criteria.significant_errors)


def _widest(difference: np.ndarray, criteria: Criteria) -> int:
    """Where the larger lattice is the less ordered by most. Further on it is Gaussian first."""
    is_clear = _significance(difference) > criteria.significant_errors
    return int((difference[0] * is_clear).argmax()) if is_clear.any() else len(is_clear) - 1


def crossing(small: Curves, large: Curves, side: int) -> np.ndarray | None:
    """The last place, seen from the ordered phase, where the larger lattice is more ordered."""
    grid = shared_grid([small, large])[::side]
    difference = large.ratio(grid) - small.ratio(grid)
    significance, criteria = _significance(difference), large.criteria
    ordered = np.flatnonzero(
        significance[: _widest(difference, criteria)] < -criteria.significant_errors
    )
    start = int(ordered[-1]) if len(ordered) else 0
    clear = min(criteria.scanned_errors, criteria.crossing_end_share * significance[start:].max())
    beyond = np.flatnonzero(significance[start:] > clear)
    return last_rise(grid, difference, start + int(beyond[0])) if len(beyond) else None


def critical_point(
    sizes: Sequence[Curves], lengths: np.ndarray, dimension: int, side: int
) -> CriticalPoint | None:
    """None if the ratios of the smallest and the largest lattice do not cross."""
    start = crossing(sizes[0], sizes[-1], side)
    if start is None:
        return None
    fit = _DriftFit([curves.ratio for curves in sizes], lengths, float(start[0]))
    places, ratio, misfit, open_drift = fit.solve(OMEGAS[0])
    # Part of the change with ω is noise, which the jackknife of the places already counts.
    shifts = fit.solve(OMEGAS[1])[0] - places
    other_omega = max(shifts[0] ** 2 - jackknife_error(shifts[1:]) ** 2, 0) ** 0.5
    place, largest = float(places[0]), sizes[-1]
    gap = largest.gap(place)
    # Interpolation errs more, the more the order changes from one point to the next.
    change = float(np.ptp(largest.log_square(np.array([place - gap / 2, place + gap / 2]))[0]))
    systematic = other_omega, open_drift, gap * min(change / 16, 0.5)
    nu, eta = _exponents(sizes, lengths, dimension, places)
    pairs = [crossing(*pair, side) for pair in itertools.pairwise(sizes)]
    crossings = [None if each is None else jackknifed(each) for each in pairs]
    return CriticalPoint(jackknifed(places, *systematic), ratio, nu, eta, crossings, misfit)


class _DriftFit:
    """Finds the place where the sizes' ratios follow R* + b L^−ω.

    Corrections to scaling are of order one at L = 1, so |b| is taken to be about R* − 1. That
    matters where the sizes cannot fix b themselves, as with only two.
    """

    def __init__(self, ratios: list[Curve], lengths: np.ndarray, start: float) -> None:
        self._ratios, self._lengths, self._start = ratios, lengths, start
        at_start = np.array([ratio(start) for ratio in ratios])
        self._errors = jackknife_error(at_start[:, 1:].T) + 1e-9
        self._scale = max(float(at_start[-1, 0]) - 1, 1e-6)

    def solve(self, omega: float) -> tuple[np.ndarray, float, float, float]:
        """Each replicate's place, R*, and χ² for a degree of freedom.

        Last comes the shift of the place if b were expected at R* − 1 rather than at 0.
        """
        places = np.full(len(self._ratios[0].values), self._start)
        # Every ω is allowed the same correction at the smallest size.
        drift = self._lengths**-omega * self._lengths[0] ** (omega - OMEGAS[0])
        prior = np.array([0, 1 / self._scale, 0])
        for _ in range(6):
            values = np.array([ratio.each(places) for ratio in self._ratios])
            slopes = np.array([ratio(places[0], 1)[0] for ratio in self._ratios])
            columns = np.array([np.ones(len(slopes)), drift, -slopes]).T
            design = np.vstack([columns / self._errors[:, None], prior])
            target = np.vstack([values / self._errors[:, None], np.zeros(len(places))])
            solution = np.linalg.lstsq(design, target, rcond=None)[0]
            places = places + solution[2]
        misfit = np.square(design @ solution - target)[:-1, 0].sum() / max(len(slopes) - 3, 1)
        return places, float(solution[0, 0]), float(misfit), float(np.linalg.pinv(design)[2, -1])


def power_law(lengths: np.ndarray, logs: np.ndarray) -> tuple[np.ndarray, float]:
    """The exponent of (size, replicate) logarithms, and how much it moves without the smallest."""

    def fitted(kept: slice) -> np.ndarray:
        weights = 1 / (jackknife_error(logs[kept, 1:].T) + 1e-9)
        return np.polyfit(np.log(lengths[kept]), logs[kept], 1, w=weights)[0]

    exponents = fitted(slice(None))
    return exponents, float(fitted(slice(1, None))[0] - exponents[0]) if len(lengths) > 2 else 0.0


def _exponents(
    sizes: Sequence[Curves], lengths: np.ndarray, dimension: int, places: np.ndarray
) -> tuple[Estimate, Estimate]:
    """ν from the ratio's slope, which grows as L^(1/ν), and η from ⟨m²⟩ ∝ L^(2 − d − η).

    Each size is taken where its ratio is that of the largest at T_c, which errs less than T_c
    itself does. The errors include corrections to scaling that so few sizes cannot show.
    """
    level = sizes[-1].ratio(places[0])[0]
    pairs = [(curves, _where(curves.ratio, level, places)) for curves in sizes]
    slopes = np.log([np.abs(curves.ratio.each(at, 1)) + 1e-30 for curves, at in pairs])
    squares = np.array([curves.log_square.each(at) for curves, at in pairs])
    unseen = CORRECTION * OMEGAS[0] * float(np.exp(np.log(lengths).mean())) ** -OMEGAS[0]
    inverse, (powers, drift) = (
        jackknifed(*power_law(lengths, slopes), unseen),
        power_law(lengths, squares),
    )
    at_t_c = power_law(lengths, np.array([curves.log_square.each(places) for curves in sizes]))[0]
    decay = jackknifed(powers, drift, unseen, at_t_c[0] - powers[0])
    nu = 1 / inverse.value if inverse.value > 0 else np.nan
    return Estimate(nu, inverse.error * nu**2), Estimate(2 - dimension - decay.value, decay.error)


def _where(curve: Curve, level: float, places: np.ndarray) -> np.ndarray:
    for _ in range(6):
        slope = curve(places[0], 1)[0]
        places = places + (level - curve.each(places)) / slope if slope else places
    return places
