"""Each response is a derivative of a mean, which free Ising spins in a field give exactly."""

import numpy as np
import pytest

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.thermodynamics.curves import Curves
from gaugempi.analysis.thermodynamics.series import LadderSeries
from tests.support import sample, write_job

SITES, FIELD = 256, 2.0
TEMPERATURES = np.linspace(2.0, 3.0, 6)


def exact(temperature):
    """∂m/∂h and ∂e/∂T, for m = tanh(h/T) and e = −hm."""
    slope = np.cosh(FIELD / temperature) ** -2
    return slope / temperature, slope * (FIELD / temperature) ** 2


def test_the_responses_in_the_results(tmp_path):
    job = {
        "magnet": {"lattice": "square", "size": 16, "spins": "ising", "field": [0, 0, FIELD]},
        "tempering": {"temperatures": [2.0, 3.0]},
        "sampling": {"thermalization": 10, "samples": 3000, "interval": 1},
        "features": {"ranks": [1]},
    }
    for row in sample(write_job(tmp_path, job))["thermodynamics"]:
        found = row["susceptibility"]["magnetization"], row["specific_heat"]
        for response, expected in zip(found, exact(row["temperature"]), strict=True):
            assert abs(response["mean"] - expected) < 4 * response["error"] < 0.2 * expected


def test_the_reweighted_responses_between_the_points():
    rng = np.random.default_rng(0)
    chances = (1 + np.tanh(FIELD / TEMPERATURES)) / 2
    orders = [2 * rng.binomial(SITES, chance, (1, 4000)) / SITES - 1 for chance in chances]
    squares, energies = [m**2 for m in orders], [-FIELD * SITES * m for m in orders]
    curves = Curves(LadderSeries(TEMPERATURES, SITES, squares, energies), 8, Criteria())
    for temperature in (2.1, 2.7):
        found = [curve(temperature)[0] for curve in (curves.susceptibility, curves.specific_heat)]
        assert found == pytest.approx(exact(temperature), rel=0.05)
