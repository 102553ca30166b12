"""Details of the verdict on several sizes that the plainest cases do not test."""

import dataclasses

import numpy as np

from gaugempi.analysis.statistics import Estimate
from gaugempi.analysis.thermodynamics.latent_heat import TwoPhases
from gaugempi.analysis.thermodynamics.series import LadderSeries
from gaugempi.analysis.thermodynamics.several_sizes import infinite_limit
from tests.transitions.exact import mean_field, sizes_of


def test_two_shallow_peaks_of_the_energy_forbid_the_verdict_continuous():
    rng, temperatures = np.random.default_rng(0), np.r_[0.6, 0.8, np.linspace(0.9, 1.1, 9), 1.3, 2]
    sizes = sizes_of([mean_field(rng, n**3, temperatures, 20000) for n in (6, 9, 14)], 3)
    assert infinite_limit(sizes).kind == "continuous"
    phases = TwoPhases(cold=-1, valley=0, hot=1, barrier=Estimate(0.5, 0.1))
    estimates = [dataclasses.replace(each, phases=phases) for each in sizes.estimates]
    assert infinite_limit(dataclasses.replace(sizes, estimates=estimates)).kind == "unknown"


def test_the_bkt_temperature_allows_for_the_logarithm():
    """At T_BKT = 1, ⟨m²⟩ ∝ L^(−1/4) (ln L + C)^(1/8): Kosterlitz, J. Phys. C 7, 1046 (1974)."""
    rng, temperatures, ladders = np.random.default_rng(1), np.linspace(0.2, 1.6, 15), []
    for length in (8, 16, 32, 64):
        at_transition = length**-0.25 * (np.log(length) + 1.5) ** 0.125
        squares = [
            at_transition**t * rng.gamma(64 / t**2, t**2 / 64, (1, 4000)) for t in temperatures
        ]
        ladders.append(LadderSeries(temperatures, length**2, squares))
    limit = infinite_limit(sizes_of(ladders, 2, components=2, rotations=1, is_known=True))
    assert limit.kind == "BKT"
    # Without the logarithm, η reaches 1/4 at T = 1.11.
    assert abs(limit.temperature.value - 1) < 0.03
