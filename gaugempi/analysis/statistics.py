"""Means and errors of correlated series."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

WINDOW_IN_TAUS = 6


@dataclass(frozen=True)
class Estimate:
    """A `value` with its standard `error`, which is NaN where none can be given.

    The mean of a series has `tau`, its integrated autocorrelation time in samples. That is 0.5 when
    they are uncorrelated.
    """

    value: float
    error: float
    tau: float = math.nan


def autocorrelation_time(series: np.ndarray) -> float:
    """Sokal's self-consistent window, for one series or for independent ones as rows.

    Rows are centred on their common mean, so that rows which disagree count as a long τ.
    """
    rows = np.atleast_2d(series).astype(np.float64)
    length = rows.shape[1]
    if length < 4 or np.ptp(rows) == 0:
        return 0.5
    padded = 1 << (2 * length - 1).bit_length()
    power = np.abs(np.fft.rfft(rows - rows.mean(), padded)) ** 2
    covariance = np.fft.irfft(power.sum(0))[:length]
    taus = np.cumsum(covariance / covariance[0]) - 0.5
    # With no such window the sum runs back to zero, and its peak is the honest guess.
    fits = (np.arange(length) >= WINDOW_IN_TAUS * np.maximum(taus, 0.5))[: length // 2]
    tau = taus[fits.argmax()] if fits.any() else taus.max()
    return max(float(tau), 0.5)


def estimate(series: np.ndarray) -> Estimate:
    tau = autocorrelation_time(series)
    variance = series.var(ddof=1, dtype=np.float64) if series.size > 1 else np.nan
    return Estimate(float(series.mean()), float(np.sqrt(2 * tau * variance / series.size)), tau)


def jackknife_error(replicates: np.ndarray) -> np.ndarray:
    """The standard error from leave-one-out estimates along the first axis."""
    if len(replicates) < 2:
        return np.full(replicates.shape[1:], np.nan)
    return np.sqrt((len(replicates) - 1) * replicates.var(axis=0))


def derived(function: Callable[..., np.ndarray], *series: np.ndarray) -> Estimate:
    """A function of several series' means, by jackknife over blocks much longer than τ."""
    tau = max(map(autocorrelation_time, series))
    values = np.array([np.ravel(s) for s in series], dtype=np.float64)
    size = values.shape[1]
    blocks = min(int(np.clip(size / (20 * tau), 4, 64)), size)
    edges = np.arange(blocks + 1) * size // blocks
    rest = values.sum(1, keepdims=True) - np.add.reduceat(values, edges[:-1], axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        error = jackknife_error(function(*(rest / (size - np.diff(edges)))))
        return Estimate(float(function(*values.mean(1))), float(error), tau)


def robust_spread(values: np.ndarray) -> float:
    """The standard deviation of the bulk, from the median absolute deviation."""
    return float(1.4826 * np.median(np.abs(values - np.median(values))))


def with_error(value: float, error: float) -> str:
    """0.48421(3): the error in units of the last digits. A tiny value is written 4.8421(3)e-22."""
    if not math.isfinite(error):
        return f"{value:.3g}"
    if value == error == 0:
        return "0"
    if 1e-300 < (size := max(abs(value), error)) < 1e-6:
        exponent = math.floor(math.log10(size))
        return f"{with_error(value / 10.0**exponent, error / 10.0**exponent)}e{exponent}"
    error = max(error, 1e-9)
    digits = max(-math.floor(math.log10(error / 2)), 0)
    return f"{value:.{digits}f}({round(error * 10**digits)})"
