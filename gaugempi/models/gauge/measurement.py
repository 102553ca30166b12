"""What is recorded of a gauge-model replica for each sample."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from gaugempi import kernels
from gaugempi.features.cluster import Cluster
from gaugempi.features.featurizer import Featurizer, rank_columns
from gaugempi.features.plan import triad_plan
from gaugempi.models.gauge.orders import known_tensors, order_components
from gaugempi.symmetry.rotations import rotor_matrices

if TYPE_CHECKING:
    from gaugempi.models.gauge.replica import GaugeReplica, GaugeSampler


class GaugeMeasurement:
    """Fills one float32 record a sample: features, then order components."""

    def __init__(self, sampler: "GaugeSampler", cluster: Cluster, ranks: Sequence[int]) -> None:
        tensors = known_tensors(sampler.lattice.group)
        components = [(tensor.ndim, order_components(tensor)) for tensor in tensors.values()]
        self._features = rank_columns(cluster, ranks)
        feature_count = sum(map(cluster.feature_count, ranks))
        edges = list(itertools.accumulate((len(c) for _, c in components), initial=feature_count))
        self._orders = dict(
            zip(tensors, itertools.starmap(slice, itertools.pairwise(edges)), strict=True)
        )
        self._featurizer = None if cluster.is_triad else Featurizer(cluster, ranks)
        direct = [] if self._featurizer else [(rank, None) for rank in ranks]
        self._moments = kernels.load("features", sampler.path).Moments(
            triad_plan([*direct, *components])
        )
        self._from_moments = slice(feature_count if self._featurizer else 0, edges[-1])
        self._snapshot = np.empty((5, sampler.sites.size), dtype=np.float32)
        self._in_site_order = np.argsort(sampler.sites.ravel())
        self.size = edges[-1]

    def record(self, replica: "GaugeReplica", out: np.ndarray) -> None:
        replica.snapshot(self._snapshot)
        self._moments.evaluate(self._snapshot, out[self._from_moments])
        if self._featurizer:
            triads = rotor_matrices(self.configuration())
            out[: self._featurizer.size] = self._featurizer(triads[None])[0]

    def configuration(self) -> np.ndarray:
        return self._snapshot.take(self._in_site_order, axis=1).T

    def columns(self, records: np.ndarray) -> dict[str, np.ndarray]:
        """Split records, along their last axis, into the sample file's datasets."""
        found = {f"features/{rank}": records[..., part] for rank, part in self._features.items()}
        for name, part in self._orders.items():
            squares = np.square(records[..., part], dtype=np.float64)
            found[f"order/{name}"] = np.sqrt(np.cumsum(squares, axis=-1)[..., -1])
        return found
