import numpy as np
import pytest
from scipy.signal import lfilter

from gaugempi.analysis.statistics import estimate, with_error
from gaugempi.analysis.thermodynamics.responses import binder_cumulant, drift, specific_heat


def ar1(rng, tau, *shape):
    """Unit variance, with a known integrated autocorrelation time."""
    memory = (2 * tau - 1) / (2 * tau + 1)
    noise = rng.normal(size=(*shape[:-1], shape[-1] + 200))
    return lfilter([(1 - memory**2) ** 0.5], [1, -memory], noise)[..., 200:]


@pytest.mark.parametrize("tau", [0.5, 2, 10])
def test_errors_match_the_scatter_of_correlated_series(tau):
    runs = ar1(np.random.default_rng(0), tau, 200, 2, 2000)
    means, heats = [estimate(run) for run in runs], [specific_heat(run, 1, 1) for run in runs]
    assert np.mean([m.tau for m in means]) == pytest.approx(tau, rel=0.1)
    for found in (means, heats):
        scatter = np.std([f.value for f in found])
        assert np.mean([f.error for f in found]) == pytest.approx(scatter, rel=0.2)


def test_ladders_that_disagree_give_a_large_error():
    series = ar1(np.random.default_rng(1), 0.5, 2, 1000) + np.array([[-1], [1]])
    assert estimate(series).error > 0.3


def test_binder_cumulant_of_a_gaussian_and_of_a_constant():
    assert binder_cumulant(np.random.default_rng(2).normal(size=(1, 10**5))).value == pytest.approx(
        0, abs=0.02
    )
    assert binder_cumulant(np.full((1, 50), 0.7)).value == pytest.approx(2 / 3)


def test_drift_shows_a_transient_and_nothing_else():
    series = ar1(np.random.default_rng(3), 2, 1, 2000)
    assert abs(drift(series)) < 4
    assert drift(series + 5 * np.exp(-np.arange(2000) / 200)) > 5


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.48421, 3e-5, "0.48421(3)"),
        (-1.618, 0.012, "-1.618(12)"),
        (1234.5, 70, "1234(70)"),
        (-2.9921e-22, 5e-25, "-2.992(5)e-22"),
        (0, 3e-24, "0(3)e-24"),
    ],
)
def test_errors_are_written_in_the_last_digits(value, error, text):
    assert with_error(value, error) == text


@pytest.mark.parametrize("length", [200, 333, 1000])
def test_rounding_in_a_ground_state_is_no_drift(length):
    energies = np.full((1, length), -2 / 3)
    assert np.isnan(drift(energies))
    energies[:, length // 2 :: 7] *= 1 + 1e-15
    assert np.isnan(drift(energies))
