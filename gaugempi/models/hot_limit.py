"""A model at infinite temperature, from where its entropy is counted."""

import math

import numpy as np

from gaugempi.models.gauge.model import GaugeModel
from gaugempi.models.magnet.hamiltonian import sextics
from gaugempi.models.magnet.model import MagnetModel
from gaugempi.models.protocol import Model

# The size of the space of one spin, by its number of components.
_MEASURE = {1: 2, 2: 2 * math.pi, 3: 4 * math.pi}


def hot_limit(model: Model, setting: np.ndarray) -> tuple[float, float] | None:
    """A site's energy and entropy, if known. A subclass may give its spins other values."""
    if type(model) is GaugeModel:
        return 0.0, 0.0  # Its groups count as having volume 1.
    if type(model) is not MagnetModel:
        return None
    h = model.magnet.at(setting).on_box(model.cells)
    energy, entropy, moments = 0.0, 0.0, []
    for site, axis in enumerate(h.axes):
        spins, weights = _quadrature(h.components)
        if axis.any():
            spins, weights = axis[None], np.ones(1)
        moments.append(spins.T * weights @ spins)
        own = h.cubic[site] * (spins**4).sum(1) + sextics.evaluate(h.sextic[site], spins)
        energy += weights @ own + (h.anisotropy[site] * moments[-1]).sum()
        entropy += math.log(_MEASURE[1 if axis.any() else h.components])
    # Every other term is odd in some spin.
    for bond, coupling in zip(h.bonds, h.biquadratic, strict=True):
        energy += coupling * (moments[bond.first] * moments[bond.second]).sum()
    return float(energy) / h.site_count, entropy / h.site_count


def _quadrature(components: int) -> tuple[np.ndarray, np.ndarray]:
    """Unit spins and weights that average every even polynomial up to degree 6 exactly."""
    if components == 1:
        return np.ones((1, 1)), np.ones(1)
    heights, weights = np.polynomial.legendre.leggauss(4 if components == 3 else 1)
    turns = np.sqrt(1 - heights**2)[:, None] * np.exp(2j * np.pi * np.arange(8) / 8)
    spins = np.column_stack([turns.real.ravel(), turns.imag.ravel(), np.repeat(heights, 8)])
    return spins[:, :components], np.repeat(weights, 8) / 16
