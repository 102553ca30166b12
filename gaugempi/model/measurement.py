"""What is recorded of a gauge-model replica for each sample."""

import itertools
from collections.abc import Sequence

import numpy as np

from gaugempi.features.cluster import Cluster
from gaugempi.features.featurizer import Featurizer, rank_columns
from gaugempi.features.plan import triad_plan
from gaugempi.features.rotations import rotor_matrices
from gaugempi.model.gauge import GaugeModel, GaugeReplica
from gaugempi.model.orders import order_components, ordering_tensors


class Measurement:
    """Fills one float32 record a sample: features, order components, and perhaps the triads."""

    def __init__(
        self, model: GaugeModel, cluster: Cluster, ranks: Sequence[int], keep_triads: bool
    ) -> None:
        tensors = ordering_tensors(model.lattice.group)
        components = [(tensor.ndim, order_components(tensor)) for tensor in tensors.values()]
        self._features = rank_columns(cluster, ranks)
        feature_count = sum(map(cluster.feature_count, ranks))
        edges = list(itertools.accumulate((len(c) for _, c in components), initial=feature_count))
        self._orders = dict(
            zip(tensors, itertools.starmap(slice, itertools.pairwise(edges)), strict=True)
        )
        self._featurizer = None if cluster.is_triad else Featurizer(cluster, ranks)
        direct = [] if self._featurizer else [(rank, None) for rank in ranks]
        self._moments = model.kernel.Moments(triad_plan([*direct, *components]))
        self._from_moments = slice(feature_count if self._featurizer else 0, edges[-1])
        self._snapshot = np.empty((5, model.sites.size), dtype=np.float32)
        self._in_site_order = np.argsort(model.sites.ravel())
        self._keep_triads = keep_triads
        self.size = edges[-1] + keep_triads * self._snapshot.size

    def record(self, replica: GaugeReplica, out: np.ndarray) -> None:
        replica.snapshot(self._snapshot)
        self._moments.evaluate(self._snapshot, out[self._from_moments])
        if self._featurizer or self._keep_triads:
            rotors = self._snapshot.take(self._in_site_order, axis=1).T
            if self._featurizer:
                out[: self._featurizer.size] = self._featurizer(rotor_matrices(rotors)[None])[0]
            if self._keep_triads:
                out[self._from_moments.stop :] = rotors.ravel()

    def columns(self, records: np.ndarray) -> dict[str, np.ndarray]:
        """Split records, along their last axis, into the sample file's datasets."""
        found = {f"features/{rank}": records[..., part] for rank, part in self._features.items()}
        for name, part in self._orders.items():
            squares = np.square(records[..., part], dtype=np.float64)
            found[f"order/{name}"] = np.sqrt(np.cumsum(squares, axis=-1)[..., -1])
        if self._keep_triads:
            rotors = records[..., self._from_moments.stop :]
            found["configurations"] = rotors.reshape(*records.shape[:-1], -1, 5)
        return found
