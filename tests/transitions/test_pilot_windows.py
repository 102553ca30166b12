"""Where the pilot puts its points."""

import numpy as np
import pytest

from gaugempi.pilot.placement import ONE_SIZE, ladder
from gaugempi.pilot.runs import Outcome
from gaugempi.pilot.windows import Onset, heat_peaks
from gaugempi.tempering.sides import Side
from gaugempi.tempering.spacing import backbone
from tests.support import sample, write_job

ORDER = {"side": 1, "span": [0.1, 10], "parameter": {"components": 2}}
NARROW = {"side": 1, "span": [0.9, 1.1], "parameter": {"components": 1}}
# A rock-salt antiferromagnet, whose order has soft directions. It sets in near 310 K.
ROCK_SALT = {
    "units": "meV",
    "lattice": {"vectors": (0.5 + np.eye(3) / 2).tolist(), "sites": [[0, 0, 0], [0.5, 0.5, 0.5]]},
    "size": 6,
    "anisotropy": [0.1, 0.005, 0],
    "exchange": [{"shell": 1, "J": -1.4}, {"shell": 2, "J": 19}],
}


def runs(latent_heat=0.0, lag=0.0):
    """The order is lost at T = 1 + `lag` from a cold start, and at 1 − `lag` from a hot one."""
    found = []
    for temperature in np.linspace(0.905, 1.095, 20):
        disorder = 1 / (1 + np.exp((1 - temperature) / 0.01))
        for side, melts_at in ((Side.COLD, 1 + lag), (Side.HOT, 1 - lag)):
            # A specific heat of 400 goes with a spread of 20.
            energy = 400 * temperature + latent_heat * (temperature > melts_at)
            squares, variances = [1.01 - disorder], [2 * disorder]
            found.append(Outcome(temperature, side, energy, 20, 1, 0, squares, variances))
    return found


@pytest.mark.parametrize(
    ("outcomes", "is_hysteretic"),
    [(runs(), False), (runs(latent_heat=43, lag=0.03), True), (runs(latent_heat=200), True)],
    ids=["continuous", "the two starts disagree", "the energy jumps"],
)
def test_hysteresis_is_seen_where_there_is_some(outcomes, is_hysteretic):
    window = Onset(NARROW, 0, outcomes).window()
    assert window.is_hysteretic == is_hysteretic
    assert window.core[0] < 0.99 < window.core[1]


def outcomes(cold_variance=0.0, latent_heat=0.0, colder_order=False):
    """Of 1,000 spins that order at T = 1."""
    for t in np.geomspace(0.1, 10, 41):
        ordered = 1 / (1 + t**20)
        square = 0.002 + ordered * (not colder_order or t > 0.4)
        variance = max(1 - square, cold_variance, 1e-4) if square > 0.01 else 1
        energy = 1000 * (t - latent_heat * ordered)
        yield Outcome(t, 0, energy, 32 * t, 2, 0, [square], [variance])


@pytest.mark.parametrize("options", [{}, {"cold_variance": 0.3}, {"colder_order": True}])
def test_the_core_lies_where_the_order_falls(options):
    window = Onset(ORDER, 0, list(outcomes(**options))).window()
    assert 0.7 < window.core[0] < 1 < window.core[1] < 1.25
    assert window.reach[0] > 0.5


def test_a_peak_of_the_specific_heat_needs_no_order_parameter():
    ends = np.ravel(heat_peaks(list(outcomes(latent_heat=0.2)), 1000))
    assert 0.85 < ends.min() < 1 < ends.max() < 1.15
    assert not heat_peaks(list(outcomes()), 1000)


def test_a_bracket_gets_points_at_its_ends_and_none_inside():
    temperatures = ladder(backbone(0.1, 10), [], ONE_SIZE, (0.5, 0.9))
    assert [t for t in temperatures if 0.5 <= t <= 0.9] == [0.5, 0.9]


@pytest.mark.validate
@pytest.mark.parametrize("seed", range(1, 5))
def test_every_seed_finds_the_onset_of_a_soft_order(tmp_path, seed):
    job = {"seed": seed, "magnet": ROCK_SALT, "features": {"ranks": [1, 2]}}
    results = sample(write_job(tmp_path, job))
    assert sum(270 < row["temperature"] < 350 for row in results["thermodynamics"]) >= 4
    assert results["t_c"]["value"] == pytest.approx(315, rel=0.08)
