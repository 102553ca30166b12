"""The entropy along a ladder, from dS = dE/T and its known value at infinite temperature."""

from collections.abc import Sequence

import numpy as np

from gaugempi.analysis.statistics import Estimate

# Noise alone may set an energy step and the specific heats beside it so many errors apart.
NOISE = 2


def entropies(
    temperatures: np.ndarray,
    energies: Sequence[Estimate],
    heats: Sequence[Estimate],
    hot_energy: float,
    hot_entropy: float,
) -> list[Estimate]:
    """A site's entropy at rising `temperatures`, which are in units of energy.

    The errors hold the noise of the points, and what may hide between them and above the hottest.
    """
    energy, noise = np.array([(e.value, e.error) for e in energies]).T
    heat, heat_noise = np.array([(c.value, c.error) for c in heats]).T
    errors, values = np.nan_to_num([*noise, *heat_noise]), np.nan_to_num([*energy, *heat])
    # An entropy is a constant plus these weights times the energies and the specific heats.
    count = len(temperatures)
    weights = np.zeros(2 * count)
    constant, weights[:count] = _from_infinity(1 / temperatures, hot_energy)
    constant += hot_entropy
    # βΔE bounds the loss above the ladder, and the series in β errs by about its square.
    reach = abs(hot_energy - energy[-1]) / temperatures[-1]
    hidden, found = min(reach**2 / 4, reach / 12**0.5) ** 2, []
    for high in reversed(range(count)):
        error = np.sqrt(np.square(weights * errors).sum() + hidden)
        found.append(Estimate(float(constant + weights @ values), float(error)))
        if high:
            places = [high - 1, high, count + high - 1, count + high]
            step, unknown = _step(temperatures[places[:2]], values[places], errors[places])
            weights[places] -= step
            hidden += unknown**2
    return found[::-1]


def _from_infinity(betas: np.ndarray, hot_energy: float) -> tuple[float, np.ndarray]:
    """S − S(∞) = βE − ∫E dβ at the hottest point, as a constant and weights of the energies.

    E(β) is the parabola through β = 0, that point and the one nearest to twice its β.
    """
    first, weights = betas[-1], np.zeros(len(betas))
    other = int(np.abs(np.log(betas / (2 * first))).argmin())
    weights[-1] = first / 2
    if (second := betas[other]) > 1.2 * first:
        curvature = first**3 / (6 * (second - first))
        weights[-1] -= curvature / first
        weights[other] += curvature / second
    return -float(weights.sum()) * hot_energy, weights


def _step(ends: np.ndarray, values: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, float]:
    """∫C dT/T between two temperatures, as weights of their two energies and specific heats.

    C(T) is the parabola that has both ends and the step in energy. Heat that the ends do not
    explain, such as a latent heat, may lie anywhere between them: that is the error returned.
    """
    low, high = ends
    nodes, shares = np.polynomial.legendre.leggauss(8)
    x, width = (nodes + 1) / 2, high - low
    measure = width * shares / 2 / (low + x * width)
    unexplained = np.array([-1, 1, -width / 2, -width / 2])
    bump = measure @ (6 * x * (1 - x)) / width
    weights = np.array([0, 0, measure @ (1 - x), measure @ x]) + bump * unexplained
    step = values[1] - values[0]
    # Heat is taken up between the two temperatures, however sharp a peak an end sits on.
    if not step / high <= weights @ values <= step / low:
        weights = np.array([-1, 1, 0, 0]) * np.log(high / low) / width
    excess = (unexplained @ values) ** 2 - NOISE**2 * np.square(unexplained * errors).sum()
    latent = min(np.sqrt(max(excess, 0)), abs(step))
    return weights, latent * (1 / low - 1 / high) / 12**0.5
