"""Averages and fluctuations at one temperature. Series are (ladder, sample)."""

import numpy as np

from gaugempi.analysis.statistics import Estimate, derived, estimate

# A smaller relative error is that of the arithmetic, as in a run that stays in a ground state.
ROUNDING = 1e-13


def specific_heat(energy: np.ndarray, sites: int, temperature: float) -> Estimate:
    return _fluctuation(energy, sites / temperature**2)


def susceptibility(order: np.ndarray, sites: int, temperature: float) -> Estimate:
    return _fluctuation(order, sites / temperature)


def binder_cumulant(order: np.ndarray) -> Estimate:
    """1 − ⟨m⁴⟩/3⟨m²⟩², which is 2/3 in an ordered phase."""
    return derived(lambda second, fourth: 1 - fourth / (3 * second**2), order**2, order**4)


def _fluctuation(series: np.ndarray, scale: float) -> Estimate:
    centred = series - series.mean()
    return derived(lambda first, second: scale * (second - first**2), centred, centred**2)


def drift(series: np.ndarray) -> float:
    """How far the first quarter's mean lies from the second half's, in standard errors."""
    length = series.shape[1]
    if length < 16:
        return np.nan
    early, late = series[:, : length // 4], estimate(series[:, length // 2 :])
    if not late.error > ROUNDING * abs(late.value):
        return np.nan
    # The settled half sets the error of both, since a drift would inflate the quarter's own.
    return float((early.mean() - late.value) / (3**0.5 * late.error))
