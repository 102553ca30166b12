"""What the default criteria must keep apart."""

import numpy as np
import pytest

from gaugempi.analysis.channels import evidence
from gaugempi.analysis.criteria import Criteria
from gaugempi.lattice.wave_vectors import is_commensurate


@pytest.mark.parametrize(("ratio", "passes"), [(0.45, False), (0.64, True)])
def test_an_ornstein_zernike_peak_passes_only_from_the_critical_length_on(ratio, passes):
    """ξ/L is 0.64 at the cubic Ising model's critical point."""
    peak = 1000.0
    nearby = np.array([peak / (1 + (2 * np.pi * ratio) ** 2)])
    _, needed = evidence.thresholds(nearby, np.ones(1), np.array([1e5]), 1, 3, 10**4, Criteria())
    assert (peak > needed[0]) == passes


def test_the_jump_at_a_pinch_point_is_no_peak():
    level, _ = evidence.thresholds(np.ones(1), np.ones(1), np.array([1e9]), 1, 3, 10**4, Criteria())
    assert 3 <= level[0] < 4


def test_more_snapshots_see_a_weaker_order():
    values = np.array([10, 100, 1000, 10_000])
    _, needed = evidence.thresholds(np.ones(4), np.ones(4), values, 1, 3, 10**4, Criteria())
    assert (np.diff(needed) < 0).all()
    assert needed[-1] < 4


@pytest.mark.parametrize("dimension", [1, 2, 3, 6])
def test_a_gaussian_amplitude_is_not_steady_and_an_ordered_one_is(dimension):
    noise = np.random.default_rng(dimension).normal(size=(200, dimension))
    assert evidence.steadiness(np.square(noise).sum(1), dimension) < Criteria().steadiness
    assert evidence.steadiness(np.square(noise + 4).sum(1), dimension) > Criteria().steadiness


def test_periods_up_to_four_are_commensurate():
    assert [
        is_commensurate(np.array([[1 / n]]), Criteria().longest_period) for n in (2, 3, 4, 5)
    ] == [True] * 3 + [False]
