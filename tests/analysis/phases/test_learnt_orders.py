"""The ν-SVM's weights over the sites of a cell, and their errors."""

import numpy as np
import pytest

from gaugempi import find_regimes
from tests.magnets.states import frame, ladder, waves


def tensor_of(pattern, seed, geometry):
    spins, temperatures = ladder(np.random.default_rng(seed), pattern, 24, (0.8, 0.9, 1.5, 2), 0.6)
    results = find_regimes(spins, temperatures, geometry=geometry, max_rank=1)
    return results["regimes"][1]["orders"][0]["tensors"][0]


def test_the_sites_of_a_cell_get_their_phases():
    def pattern(rng):
        axes = frame(rng)
        phases = np.exp(2j * np.pi * np.array([[0], [1 / 4]]))
        return np.stack(
            [waves((12, 12), ([1 / 3, 0], p * (axes[0] + 1j * axes[1]))) for p in phases], 2
        )

    tensor = tensor_of(pattern, 0, "honeycomb")
    assert tensor["text"] == "S0 + exp(−0.50πi) S1"
    assert tensor["bias"] == pytest.approx(1, abs=0.1)


@pytest.mark.validate
def test_the_errors_of_the_weights_match_their_scatter():
    def ferrimagnet(rng):
        return np.ones((8, 8, 1, 1)) * np.array([[1], [-0.4]]) * frame(rng)[0]

    terms = [tensor_of(ferrimagnet, seed, "honeycomb")["terms"]["S1"] for seed in range(24)]
    values, errors = np.array([(term["value"], term["error"]) for term in terms]).T
    assert -0.7 < values.mean() < -0.4
    assert 0.67 < values.std(ddof=1) / np.sqrt(np.mean(errors**2)) < 1.5
