"""Independent samples of models whose transitions are known exactly."""

import numpy as np
from scipy.special import gammaln

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.thermodynamics.curves import Curves
from gaugempi.analysis.thermodynamics.one_size import locate
from gaugempi.analysis.thermodynamics.series import LadderSeries
from gaugempi.analysis.thermodynamics.several_sizes import Sizes


def mean_field(rng, sites, temperatures, count, power=2):
    """Ising spins with H = −N m^power / power.

    For power 2, T_c = 1 and ⟨m⁴⟩/⟨m²⟩² = 2.1884 there. For power 4 it is first order at 0.36226.
    """
    ups = np.arange(sites + 1)
    order = 2 * ups / sites - 1
    energy, entropy = -sites * order**power / power, -gammaln(ups + 1) - gammaln(sites - ups + 1)
    drawn = []
    for temperature in temperatures:
        weights = np.exp((logs := entropy - energy / temperature) - logs.max())
        drawn.append(rng.choice(sites + 1, (1, count), p=weights / weights.sum()))
    squares, energies = ([values[each] for each in drawn] for values in (order**2, energy))
    return LadderSeries(np.asarray(temperatures), sites, squares, energies)


def spin_waves(rng, length, temperatures, running):
    """⟨m²⟩ = exp(−∫η d ln L), where η = T/4 at L = 8 and dη/d ln L = `running` η²."""
    eta, scale = temperatures / 4, np.log(length / 8)
    decay = -np.log(1 - running * eta * scale) / running if running else eta * scale
    local = eta / (1 - running * eta * scale)
    squares = [
        np.exp(-d) * rng.gamma(4 / x**2, x**2 / 4, (1, 4000))
        for d, x in zip(decay, local, strict=True)
    ]
    return LadderSeries(temperatures, length**2, squares)


def sizes_of(ladders, dimension, **more):
    curves = [Curves(series, 16, Criteria()) for series in ladders]
    ends = tuple(ladders[0].control[[0, -1]])
    estimates = [
        locate(each if each.series.energies else None, each, ends, Criteria()) for each in curves
    ]
    lengths = np.array([series.sites for series in ladders]) ** (1 / dimension)
    return Sizes(lengths, dimension, estimates, curves, Criteria(), **more)
