"""The kind of a transition and its limit, against exact results."""

import dataclasses

import numpy as np
import pytest

from gaugempi.analysis.statistics import Estimate
from gaugempi.analysis.thermodynamics.several_sizes import infinite_limit
from tests.transitions.exact import mean_field, sizes_of, spin_waves

NEAR_ONE = np.r_[0.6, 0.8, np.linspace(0.9, 1.1, 9), 1.3, 2]


def curie_weiss(seed, lengths=(6, 9, 14), count=3000, temperatures=NEAR_ONE):
    rng = np.random.default_rng(seed)
    return [mean_field(rng, length**3, temperatures, count) for length in lengths]


def test_a_continuous_transition_has_its_exact_temperature_and_exponents():
    limit = infinite_limit(sizes_of(curie_weiss(0, count=20000), 3))
    assert limit.kind == "continuous"
    assert abs(limit.temperature.value - 1) < 3 * limit.temperature.error < 0.01
    # With N = L³, the critical window shrinks as N^−½ and m² as N^−½.
    assert limit.critical.nu.value == pytest.approx(2 / 3, rel=0.05)
    assert abs(limit.critical.eta.value - 0.5) < 3 * limit.critical.eta.error < 0.25


@pytest.mark.validate
def test_the_stated_error_matches_the_scatter():
    limits = (infinite_limit(sizes_of(curie_weiss(seed, count=1500), 3)) for seed in range(40))
    places = [limit.temperature for limit in limits]
    values, errors = np.transpose([(place.value, place.error) for place in places])
    assert 0.5 < values.std(ddof=1) / np.median(errors) < 2


def test_an_order_at_the_high_end_needs_no_energies():
    mirrored = [
        dataclasses.replace(s, control=-s.control[::-1], squares=s.squares[::-1], energies=None)
        for s in curie_weiss(1, count=10000)
    ]
    limit = infinite_limit(sizes_of(mirrored, 3, side=-1))
    assert abs(limit.temperature.value + 1) < 3 * limit.temperature.error < 0.05


def test_two_sizes_give_a_temperature_but_no_kind():
    limit = infinite_limit(sizes_of(curie_weiss(2, (6, 12)), 3))
    assert limit.kind == "unknown"
    assert abs(limit.temperature.value - 1) < 3 * limit.temperature.error < 0.1


def test_sizes_of_a_paramagnet_are_a_crossover():
    ladders = curie_weiss(3, temperatures=np.linspace(1.2, 2, 6))
    assert infinite_limit(sizes_of(ladders, 3)).kind == "crossover"


def test_a_first_order_transition_is_extrapolated():
    rng, temperatures = np.random.default_rng(4), np.linspace(0.34, 0.39, 21)
    ladders = [mean_field(rng, length**3, temperatures, 1000, power=4) for length in (4, 5, 7)]
    limit = infinite_limit(sizes_of(ladders, 3))
    assert limit.kind == "first order"
    assert abs(limit.temperature.value - 0.36226) < 3 * limit.temperature.error < 0.005


@pytest.mark.parametrize(
    ("running", "lengths", "symmetry", "kind"),
    [
        (0, (8, 16, 32, 64), {}, "BKT"),
        (0.5, (8, 16, 32, 64), {}, "crossover"),
        (0, (8, 32), {}, "unknown"),
        (0, (8, 16, 32, 64), {"rotations": 3}, "unknown"),
        (0.5, (8, 32), {"rotations": 3, "is_known": True}, "crossover"),
    ],
)
def test_a_power_law_is_told_from_a_running_coupling(running, lengths, symmetry, kind):
    rng, temperatures = np.random.default_rng(5), np.linspace(0.2, 1.4, 13)
    ladders = [spin_waves(rng, length, temperatures, running) for length in lengths]
    limit = infinite_limit(sizes_of(ladders, 2, components=2, **symmetry))
    assert limit.kind == kind
    if kind == "BKT":
        assert abs(limit.temperature.value - 1) < 2.5 * limit.temperature.error


def test_an_order_that_fades_at_every_point_has_its_exponent():
    rng, temperatures = np.random.default_rng(6), np.linspace(1.6, 2.4, 5)
    ladders = [spin_waves(rng, length, temperatures, 0) for length in (8, 16, 32)]
    limit = infinite_limit(sizes_of(ladders, 2))
    assert limit.kind == "unknown"
    assert limit.decay.value == pytest.approx(1.6 / 4, abs=0.02)


def test_a_crossing_far_from_where_the_sizes_order_gives_no_t_c():
    sizes = sizes_of(curie_weiss(2, (6, 12)), 3)
    assert infinite_limit(sizes).temperature is not None
    elsewhere = [
        dataclasses.replace(each, temperature=Estimate(0.4, 0.004)) for each in sizes.estimates
    ]
    limit = infinite_limit(dataclasses.replace(sizes, estimates=elsewhere))
    assert limit.temperature is None and "far from" in limit.reason
