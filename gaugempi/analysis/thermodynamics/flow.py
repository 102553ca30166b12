"""What becomes of an order as the lattice grows: it stays, decays as a power, or vanishes."""

from collections.abc import Sequence

import numpy as np

from gaugempi.analysis.statistics import Estimate, jackknife_error
from gaugempi.analysis.thermodynamics.crossings import last_rise, shared_grid
from gaugempi.analysis.thermodynamics.curves import Curves, jackknifed

# The exponent at a BKT transition (Kosterlitz, J. Phys. C 7, 1046 (1974)).
BKT_ETA = 1 / 4
# At a BKT transition ⟨m²⟩ ∝ L^(−1/4) (ln L + C)^(1/8), with a C of this order.
LOG_OFFSET = 1.5


def _points(sizes: Sequence[Curves]) -> np.ndarray:
    """The largest lattice's sampled points, as far as all sizes reach."""
    grid, sampled = shared_grid(sizes), sizes[-1].series.control
    return sampled[(sampled >= grid[0]) & (sampled <= grid[-1])]


def _wide_pair(lengths: np.ndarray) -> int:
    """The size to compare the largest with: half as long, if there is one."""
    return int(np.flatnonzero(lengths <= max(lengths[-1] / 2, lengths[0]))[-1])


def _slopes(small: np.ndarray, large: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    return (large - small) / np.log(lengths[-1] / lengths[_wide_pair(lengths)])


def decay(sizes: Sequence[Curves], lengths: np.ndarray, places: np.ndarray) -> np.ndarray:
    """(replicate, place): the x of ⟨m²⟩ ∝ L^−x at the largest sizes."""
    pair = sizes[_wide_pair(lengths)], sizes[-1]
    return -_slopes(pair[0].log_square(places), pair[1].log_square(places), lengths)


def is_long_range(sizes: Sequence[Curves], lengths: np.ndarray) -> bool:
    """Whether somewhere the relative variance of m² falls faster than L^−½.

    In a long-range order it falls as L^−2 or faster. With power-law correlations it is constant.
    """
    places, pair = _points(sizes), (sizes[_wide_pair(lengths)], sizes[-1])
    small, large = (np.log(np.maximum(curves.ratio(places) - 1, 1e-9)) for curves in pair)
    powers, decays = _slopes(small, large, lengths), decay(sizes, lengths, places)[0]
    criteria = sizes[-1].criteria
    highest = powers[0] + criteria.significant_errors * jackknife_error(powers[1:])
    is_narrowing = highest < -criteria.long_range_narrowing
    return bool((is_narrowing & (decays < criteria.long_range_decay)).any())


def vanishes(sizes: Sequence[Curves], lengths: np.ndarray, dimension: int) -> bool:
    """Whether ⟨m²⟩ falls everywhere faster than L^(2 − d − η) does at any critical point."""
    decays, criteria = decay(sizes, lengths, _points(sizes)), sizes[-1].criteria
    least = decays[0] - criteria.significant_errors * jackknife_error(decays[1:])
    return bool(len(least) and least.min() > dimension - 2 + criteria.largest_critical_eta)


def slowest_decay(sizes: Sequence[Curves], lengths: np.ndarray) -> Estimate | None:
    """The smallest x of ⟨m²⟩ ∝ L^−x among the points."""
    decays = decay(sizes, lengths, _points(sizes))
    return jackknifed(decays[:, decays[0].argmin()]) if decays.size else None


def _is_sampled(curves: Curves, place: float) -> bool:
    return bool(
        np.isclose(curves.nodes, place).any()
        or curves.gap(place) < curves.criteria.interpolated_gap * abs(place)
    )


def running(sizes: Sequence[Curves], lengths: np.ndarray) -> Estimate | None:
    """(dη/d ln L)/η² in the range of spin waves, from three or more sizes in a plane.

    It is 0 for planar spins, ½ for Heisenberg spins and ⅙ for their nematic. If it is positive,
    η grows until no order is left.
    """
    places = _points(sizes)
    # Interpolation across a wide gap would bend the curves more than the running does.
    places = places[[all(_is_sampled(curves, place) for curves in sizes) for place in places]]
    if len(sizes) < 3 or not len(places):
        return None
    logs = np.array([curves.log_square(places) for curves in sizes])
    scales = np.log(lengths) - np.log(lengths).mean()
    curvature, slope, _ = np.polyfit(scales, logs.reshape(len(sizes), -1), 2).reshape(
        3, *logs.shape[1:]
    )
    criteria, eta = sizes[-1].criteria, -slope[0]
    used = (eta > criteria.smallest_eta) & (eta < criteria.largest_spin_wave_eta)
    # Close below any transition η changes slowly, so some point must be well below ¼.
    if not (used & (eta < criteria.deep_spin_wave_eta)).any():
        return None
    rates = -2 * curvature[:, used] / slope[:, used] ** 2
    weights = 1 / (jackknife_error(rates[1:]) ** 2 + 1e-12)
    return jackknifed(rates @ weights / weights.sum())


def bkt_temperature(sizes: Sequence[Curves], lengths: np.ndarray, side: int) -> Estimate | None:
    """Where η reaches ¼, less its logarithmic correction. Half that correction is in the error."""
    grid = shared_grid(sizes)[::side]
    decays = decay(sizes, lengths, grid)
    scale = np.log(lengths[-1] * lengths[_wide_pair(lengths)]) / 2
    beyond = int(np.argmax(decays.min(0) > sizes[-1].criteria.disordered_eta))
    plain = last_rise(grid, decays - BKT_ETA, beyond)
    corrected = last_rise(grid, decays - BKT_ETA + 1 / (8 * (scale + LOG_OFFSET)), beyond)
    if plain is None or corrected is None:
        return None
    place = float(corrected[0])
    return jackknifed(corrected, (plain[0] - place) / 2, sizes[-1].gap(place) / 8)
