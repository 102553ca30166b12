"""Reweighting, peaks and two phases on one lattice, against exact results."""

import numpy as np
import pytest

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.regimes.grouping import group_points
from gaugempi.analysis.thermodynamics.curves import Curves, jackknifed
from gaugempi.analysis.thermodynamics.one_size import locate, specific_heat_peak
from gaugempi.analysis.thermodynamics.series import LadderSeries
from gaugempi.analysis.transitions.boundaries import boundaries
from tests.analysis.test_regime_edges import DOUBTFUL, HOT, ordered
from tests.transitions.exact import mean_field


def two_level(rng, temperatures, sites=200):
    """Independent two-level systems, whose specific heat peaks at T = 0.41678."""
    excited = 1 / (1 + np.exp(1 / temperatures))
    energies = [rng.binomial(sites, chance, (1, 4000)).astype(float) for chance in excited]
    return LadderSeries(temperatures, sites, [(e / sites) ** 2 for e in energies], energies)


def test_reweighted_means_between_the_points_are_exact_within_their_errors():
    curves = Curves(two_level(np.random.default_rng(1), np.linspace(0.3, 0.7, 7)), 16, Criteria())
    for temperature in (0.33, 0.47, 0.61):
        chance, found = (
            1 / (1 + np.exp(1 / temperature)),
            jackknifed(curves.log_square(temperature)),
        )
        exact = np.log(chance**2 + chance * (1 - chance) / 200)
        assert abs(found.value - exact) < 3.5 * found.error < 0.04


def test_reweighting_finds_the_schottky_peak_within_its_error():
    rng, temperatures = np.random.default_rng(4), np.linspace(0.22, 0.72, 11)
    peaks = [specific_heat_peak(two_level(rng, temperatures), Criteria()) for _ in range(12)]
    misses = np.array([peak.temperature.value - 0.41678 for peak in peaks])
    errors = [peak.temperature.error for peak in peaks]
    assert np.abs(np.median(misses)) < 0.01
    assert 0.4 < np.median(np.abs(misses)) / 0.67 / np.median(errors) < 2.5
    assert not any(peak.phases for peak in peaks)


def test_reweighting_says_why_it_has_no_answer():
    rng = np.random.default_rng(5)
    assert "no peak" in specific_heat_peak(two_level(rng, np.linspace(0.8, 1.2, 5)), Criteria())
    assert "overlap" in specific_heat_peak(
        two_level(rng, np.array([0.2, 0.4, 0.8]), 10**4), Criteria()
    )


def test_noise_on_a_constant_specific_heat_is_seldom_a_peak():
    rng, temperatures = np.random.default_rng(6), np.geomspace(1, 3, 12)
    ladders = ([rng.gamma(100, t, (1, 200)) for t in temperatures] for _ in range(20))
    peaks = [
        specific_heat_peak(LadderSeries(temperatures, 100, None, each), Criteria())
        for each in ladders
    ]
    assert sum(not isinstance(peak, str) for peak in peaks) <= 2


def test_two_phases_in_equilibrium_give_a_precise_temperature():
    series = mean_field(np.random.default_rng(2), 400, np.linspace(0.35, 0.375, 11), 1000, power=4)
    peak = specific_heat_peak(series, Criteria())
    assert (peak.method, peak.is_first_order) == ("specific heat", True)
    # The two ordered states shift it by T² ln 2 / ΔE = 0.001, and the peaks' widths a little more.
    assert peak.temperature.value == pytest.approx(0.36226 + 0.001, abs=1.5e-3)
    assert peak.temperature.error < 3e-4
    assert (peak.phases.hot - peak.phases.cold) / 400 == pytest.approx(0.24, abs=0.02)


def stuck(melting, freezing, windows=()):
    """Two ladders that keep the cold phase up to `melting` and up to `freezing`."""
    rng, temperatures = np.random.default_rng(3), np.linspace(0.95, 1.05, 11).round(2)
    energies = [
        rng.normal(900 * t + 400 * (t > np.array([[melting], [freezing]])), 30, (2, 400))
        for t in temperatures
    ]
    return LadderSeries(temperatures, 1000, None, energies, windows=windows)


def test_starts_that_disagree_give_their_bracket():
    peak = specific_heat_peak(stuck(1.025, 0.985, ((0.95, 1.05),)), Criteria())
    assert (peak.method, peak.bracket, peak.passages) == ("both sides", (0.98, 1.03), 0)
    assert (peak.temperature.value, peak.temperature.error) == pytest.approx((1.005, 0.025))


@pytest.mark.parametrize("windows", [(), ((0.99, 1.05),)])
def test_a_jump_that_no_other_side_confirms_has_no_error(windows):
    peak = specific_heat_peak(stuck(1.025, 0.985, windows), Criteria())
    assert peak.method == "one side"
    assert np.isnan(peak.temperature.error)


def test_a_few_passages_do_not_make_an_equilibrium():
    series = stuck(1.005, 1.005)
    for start in (50, 150, 250):
        series.energies[5][:, start : start + 50] += 400
    peak = specific_heat_peak(series, Criteria())
    assert (peak.method, peak.passages) == ("one side", 6)
    assert np.isnan(peak.temperature.error)


@pytest.mark.parametrize("side", [1, -1])
def test_a_change_of_state_deep_in_the_order_is_not_its_onset(side):
    """At one cold point the run visits another state half of the time, and m swings widely."""
    rng, temperatures = np.random.default_rng(7), np.linspace(0.3, 1.3, 21)
    plain = mean_field(rng, 1000, temperatures, 2000)
    squares = list(plain.squares)
    squares[4] = squares[4] * rng.integers(2, size=squares[4].shape)
    series = LadderSeries(side * temperatures[::side], 1000, squares[::side])
    found = locate(
        None, Curves(series, 16, Criteria()), tuple(sorted([side * 1.0, side * 1.05])), Criteria()
    )
    assert found.method == "susceptibility"
    assert found.temperature.value == pytest.approx(side, abs=0.05)


@pytest.mark.parametrize(
    ("labels", "expected"),
    [("aaa", []), ("aa.bb", ["ab"]), ("aaababbb", ["ab"]), ("aaabbbaaa", ["ab", "ba"])],
)
def test_a_ragged_edge_is_one_boundary_and_reentrance_two(labels, expected):
    readings = {"a": ordered(1, 9), "b": HOT, "?": DOUBTFUL}
    grouping = group_points(
        [readings.get(own, DOUBTFUL) for own in labels], np.c_[: len(labels)] + 1.0, Criteria()
    )
    found = boundaries(np.arange(len(labels)), grouping.regimes)
    assert [
        "".join("ba"[len(r.reading.orders)] for r in edge.regimes) for edge in found
    ] == expected
