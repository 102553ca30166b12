"""What a magnetometer would see, from the fluctuations of the mean moment m of N sites.

Series are (ladder, sample). `scale` is N μ / kT, where μ is the energy of a unit moment in a unit
field, so that χ = ∂⟨m⟩/∂B is in moments a site and a unit of field.
"""

import math

import numpy as np

from gaugempi.analysis.statistics import Estimate, estimate
from gaugempi.features.cluster import Cluster

# A slope fitted to fewer snapshots would hide their errors.
FEWEST = 8


def along_field(moments: np.ndarray, scale: float) -> tuple[Estimate, Estimate]:
    """⟨m⟩ and χ = scale × (⟨m²⟩ − ⟨m⟩²), for m along the field."""
    return estimate(moments), estimate(scale * _squared_deviations(moments))


def from_snapshots(
    vectors: np.ndarray, direction: np.ndarray, lengths: np.ndarray | None, scale: float
) -> tuple[Estimate, Estimate]:
    """The same from a few `vectors` m, helped by the `lengths` |m| of all samples.

    Once the field has polarized the magnet, these fluctuate just as m along the field does.
    """
    moments, few = vectors @ direction, np.linalg.norm(vectors, axis=-1)
    if lengths is None or moments.size < FEWEST:
        return along_field(moments, scale)
    squares = (scale * _squared_deviations(series) for series in (moments, few, lengths))
    return _regressed(moments, few, lengths), _regressed(*squares)


def _squared_deviations(series: np.ndarray) -> np.ndarray:
    """Their mean is the variance. That of k independent values alone is low by the share 1/k."""
    return (series - series.mean()) ** 2 / max(1 - 2 * estimate(series).tau / series.size, 0.5)


def _regressed(wanted: np.ndarray, helper: np.ndarray, whole: np.ndarray) -> Estimate:
    """The mean of `wanted`, with `helper` as a control variate that is known better as `whole`."""
    slope = np.mean((helper - helper.mean()) * wanted) / helper.var() if np.ptp(helper) else 0.0
    rest, known = estimate(wanted - slope * helper), estimate(slope * whole)
    return Estimate(rest.value + known.value, math.hypot(rest.error, known.error), known.tau)


def of_powder(lengths: np.ndarray, scale: float) -> Estimate:
    """χ = scale × ⟨|m|²⟩/3, the mean over the directions of a vanishing field."""
    return estimate(scale * lengths**2 / 3)


def feature_weights(cluster: Cluster, weights: np.ndarray) -> np.ndarray | None:
    """What turns the monomials of rank 1 into the mean of w·S, with `weights` (site, component).

    None if the features average over sites of different weights.
    """
    flat = np.tile(weights.ravel(), cluster.sites.count // len(weights))
    rows = flat[cluster.variable_index()]
    if np.ptp(rows, axis=1).max() > 1e-6 * np.abs(weights).max():
        return None
    return rows[:, 0] / cluster.site_count
