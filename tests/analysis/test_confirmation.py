"""What is claimed of a regime when other runs repeat it, or do not. The states are built
by hand.
"""

from dataclasses import replace

import numpy as np
import pytest

import gaugempi
from gaugempi.analysis.channels.channel import Channel
from gaugempi.analysis.confirmation.sharpness import log_sharpness
from tests.magnets.states import unit
from tests.synthetic import random_rotations

TEMPERATURES = [0.4, 0.5, 0.6, 1.4, 1.5, 1.6]


def ising(size, pattern, seed, dimension=3, energy=-1.0):
    """`pattern` gives the signs below T = 1 from the cells' indices, and a twentieth
    are flipped.
    """
    rng, shape = np.random.default_rng(seed), (size,) * dimension
    temperatures = np.repeat(TEMPERATURES, 24)
    spins = [
        pattern(np.indices(shape), rng)
        * rng.choice([1, -1], shape, p=[0.95, 0.05])
        * rng.choice([1, -1])
        if temperature < 1
        else rng.choice([1, -1], shape)
        for temperature in temperatures
    ]
    magnet = {
        "lattice": ["square", "cubic"][dimension - 2],
        "spins": "ising",
        "exchange": [{"shell": 1, "J": 1}],
    }
    dataset = gaugempi.make_dataset(np.array(spins, float)[..., None], temperatures, magnet=magnet)

    def energies(point):
        return (energy if point < 3 else 0) + 0.01 * np.random.default_rng([seed, point]).normal(
            size=(1, 100)
        )

    return replace(dataset, is_imported=False, energies=energies, name=str(seed))


def neel(cells, rng):
    return (-1) ** cells.sum(0)


def stripes(cells, rng):
    return (-1) ** cells[0]


def disordered(cells, rng):
    return rng.choice([1, -1], cells.shape[1:])


def blocks(cells, rng):
    """Néel domains of 6 cells a side, which fill a small lattice and not a large one."""
    return neel(cells, rng) * rng.choice([1, -1], (4, 4, 4))[*(cells // 6)]


def described(main, start=None, size=None):
    results = gaugempi.describe(gaugempi.analyze(replace(main, other_start=start, other_size=size)))
    hot, cold = sorted(results["regimes"], key=lambda regime: -regime["points"][0])[:2]
    return results, hot, cold | {"text": " ".join(cold["text"])}


@pytest.mark.parametrize("other_size", [4, 12])
def test_an_order_that_repeats_is_confirmed(other_size):
    results, hot, cold = described(ising(8, neel, 0), ising(8, neel, 1), ising(other_size, neel, 2))
    assert (hot["status"], cold["status"], cold["breaking"]["domains"]) == (
        "confirmed",
        "confirmed",
        2,
    )
    assert not results["warnings"]
    rules = {check["rule"] for check in results["points"][0]["why"]}
    assert rules >= {
        "same energy from both starts",
        "second start",
        "sharper on the larger lattice",
    }


@pytest.mark.parametrize("missing", ["start", "size"])
def test_one_start_or_one_size_confirms_nothing(missing):
    others = {"start": ising(8, neel, 1), "size": ising(4, neel, 2)} | {missing: None}
    _, hot, cold = described(ising(8, neel, 0), **others)
    assert hot["status"] == cold["status"] == "unconfirmed" and not cold["contradicted"]
    assert "Unconfirmed, because" in cold["text"] and cold["breaking"]["domains"] == 2


def test_a_correlation_length_that_fills_only_the_small_lattice_is_no_order():
    results, _, cold = described(ising(6, blocks, 0), ising(6, blocks, 1), ising(24, blocks, 2))
    assert described(ising(6, blocks, 0))[2]["orders"]
    assert not cold["orders"] and results["finding"].startswith("I cannot tell")


def test_two_patterns_of_one_energy_leave_the_period_and_the_group_open():
    results, _, cold = described(ising(8, neel, 0), ising(8, stripes, 1), ising(4, neel, 2))
    assert (cold["status"], cold["contradicted"], cold["structure"]) == ("unconfirmed", True, None)
    assert cold["breaking"]["domains"] is None and cold["breaking"]["magnetic_group"] is None
    assert "one frozen state of many" in cold["text"] and "(not repeated)" in results["finding"]
    assert "Another run contradicts 1 of the 2 regimes" in results["warnings"][0]


def test_a_run_that_is_stuck_without_order_is_never_called_disordered():
    start = ising(8, neel, 1, energy=-1.5)
    start = replace(start, energies=lambda point: np.full((1, 100), -1.5))
    results = gaugempi.describe(
        gaugempi.analyze(replace(ising(8, disordered, 0), other_start=start))
    )
    [regime] = results["regimes"]
    text = " ".join(regime["text"])
    assert (regime["name"], regime["excluded"]) == ("not equilibrated", None)
    assert "No order" not in text + results["finding"]
    assert "-1.5 from a second start" in text and "Néel antiferromagnet" in text


def test_a_size_that_cannot_hold_the_wave_vector_neither_confirms_nor_refutes():
    _, hot, cold = described(ising(8, neel, 0), ising(8, neel, 1), ising(5, disordered, 2))
    assert (hot["status"], cold["status"], len(cold["orders"])) == ("confirmed", "unconfirmed", 1)


def test_a_continuous_order_in_a_plane_holds_for_these_sizes():
    def heisenberg(size, seed):
        rng, temperatures = np.random.default_rng(seed), np.repeat(TEMPERATURES, 16)
        axes = (
            3
            * unit(rng.normal(size=(len(temperatures), 1, 1, 3)))
            * (temperatures < 1)[:, None, None, None]
        )
        spins = unit(axes + rng.normal(size=(len(temperatures), size, size, 3)))
        magnet = {"lattice": "square", "exchange": [{"shell": 1, "J": -1}]}
        return gaugempi.make_dataset(spins, temperatures, magnet=magnet, max_rank=2)

    _, hot, cold = described(heisenberg(16, 0), size=heisenberg(8, 1))
    assert (hot["status"], cold["status"]) == ("confirmed", "these sizes")


@pytest.mark.parametrize(("is_collinear", "status"), [(True, "confirmed"), (False, "unconfirmed")])
def test_a_frozen_second_start_confirms_the_director_that_it_shares(is_collinear, status):
    def heisenberg(size, seed, pattern):
        rng, temperatures = np.random.default_rng(seed), np.repeat(TEMPERATURES, 16)
        states = [pattern(np.indices((size,) * 3), rng) * (t < 1) for t in temperatures]
        spins = unit(5 * np.array(states) + rng.normal(size=(len(states), size, size, size, 3)))
        magnet = {"lattice": "cubic", "exchange": [{"shell": 1, "biquadratic": -1}]}
        dataset = gaugempi.make_dataset(spins, temperatures, magnet=magnet, max_rank=2)
        return replace(dataset, is_imported=False, energies=lambda point: np.zeros((1, 16)))

    def nematic(cells, rng):
        return disordered(cells, rng)[..., None] * [0, 0, 1]

    def given(cells, rng):
        """Néel order has a director, and four spins at the corners of a tetrahedron have none."""
        tetrahedral = np.moveaxis(
            (-1) ** np.array([cells[0], cells[1], cells[0] + cells[1]]), 0, -1
        )
        return neel(cells, rng)[..., None] * [0, 0, 1] if is_collinear else tetrahedral

    _, _, cold = described(
        heisenberg(8, 0, nematic), heisenberg(8, 1, given), heisenberg(4, 2, nematic)
    )
    assert (cold["orders"][0]["rank"], cold["status"]) == (2, status)


def test_the_sharpness_of_triads_is_that_of_their_plain_structure_factor():
    """The power of the Wigner matrix of rank 1 is that of a triad's nine entries."""
    rng = np.random.default_rng(0)
    triads = random_rotations(rng, 8, 6**3).reshape(8, 6, 6, 6, 3, 3)
    triads[:, :4] = triads[:, :1, :1, :1]
    dataset = gaugempi.make_dataset(triads, 1.0, max_rank=2)
    channel = Channel(dataset.observables[0], np.zeros((1, 3)), np.eye(9).reshape(9, 1, 3, 3))
    power = np.square(np.abs(np.fft.fftn(triads, axes=(1, 2, 3)))).sum((4, 5)).mean(0)
    plain = np.log(3 * power[0, 0, 0] / (power[1, 0, 0] + power[0, 1, 0] + power[0, 0, 1]))
    assert log_sharpness(dataset, 0, channel).value == pytest.approx(plain, abs=1e-3)
