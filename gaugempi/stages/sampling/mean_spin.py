"""The length of the mean unit spin, which the magnetization is only if all moments are 1.

Version 0.2 stored it as the magnetization whatever the moments, and its runs go on doing so.
"""

from typing import Any

import numpy as np

from gaugempi.analysis.statistics import estimate
from gaugempi.analysis.thermodynamics.responses import binder_cumulant, susceptibility
from gaugempi.experiments.susceptibility import feature_weights
from gaugempi.models.protocol import Measurement, Model
from gaugempi.results.estimates import Entry, mean_entry
from gaugempi.store.pool import SamplePool


def add_mean_spins(rows: list[Entry], pool: SamplePool, model: Model) -> None:
    """To the `rows` of a magnet's thermodynamics, if its samples tell the mean spin."""
    layout = pool.layout
    if model.material is None or (lengths := _lengths(pool, model.material.moments)) is None:
        return
    by_point = lengths.reshape(layout.points, layout.replicas // layout.points, -1)
    series_at = dict(zip(map(tuple, pool.parameters.tolist()), by_point, strict=True))
    for row in rows:
        series = series_at[tuple(row["parameters"].values())]
        temperature = model.boltzmann * row["temperature"]
        fluctuation = susceptibility(series, layout.cluster.sites.count, temperature)
        row["mean_spin"] = mean_entry(estimate(series))
        row["mean_spin_susceptibility"] = mean_entry(fluctuation)
        row["mean_spin_binder"] = mean_entry(binder_cumulant(series))


def _lengths(pool: SamplePool, moments: np.ndarray) -> np.ndarray | None:
    """For each sample. `moments` are (site, axis, component), for unit spins."""
    layout, components = pool.layout, moments.shape[-1]
    if not layout.weighs_moments:
        return pool.column("order/magnetization")
    # Equal, isotropic moments only scale the mean spin.
    size = np.linalg.norm(moments[0], 2)
    is_isotropic = np.allclose(moments[0].T @ moments[0], size**2 * np.eye(components))
    if size and is_isotropic and np.allclose(moments, moments[0]):
        return pool.column("order/magnetization") / size
    if 1 not in layout.ranks:
        return None
    weights = np.array([feature_weights(layout.cluster, axis[None]) for axis in np.eye(components)])
    monomials = layout.cluster.basis(1).to_monomials(pool.column("features/1").astype(float))
    return np.linalg.norm(monomials @ weights.T, axis=-1)


class WithMeanSpin:
    """A magnet's measurement, whose records end in the length of the mean unit spin."""

    def __init__(self, measurement: Measurement) -> None:
        self._inner, self.size = measurement, measurement.size

    def record(self, replica: Any, out: np.ndarray) -> None:
        self._inner.record(replica, out)
        out[-1] = np.linalg.norm(self._inner.configuration().mean(0, dtype=float))

    def configuration(self) -> np.ndarray:
        return self._inner.configuration()

    def columns(self, records: np.ndarray) -> dict[str, np.ndarray]:
        return self._inner.columns(records)
