"""What is recorded of a magnet's replica for each sample."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from gaugempi import kernels
from gaugempi.features.basis import SpinBasis
from gaugempi.features.cluster import Cluster
from gaugempi.features.featurizer import rank_columns
from gaugempi.features.plan import spin_plan

if TYPE_CHECKING:
    from gaugempi.models.magnet.sampler.replica import MagnetReplica


class MagnetMeasurement:
    """Fills one float32 record a sample: features, then |m|. Spins keep the laboratory's frame."""

    def __init__(self, cluster: Cluster, ranks: Sequence[int]) -> None:
        sites = cluster.sites
        self._features = rank_columns(cluster, ranks)
        plan = spin_plan([b for b in map(cluster.basis, ranks) if isinstance(b, SpinBasis)])
        self._moments = kernels.load("features").Moments(plan)
        self._snapshot = np.empty((sites.components, sites.count), dtype=np.float32)
        self._index = None
        if cluster.site_count > 1:
            site, component = np.divmod(cluster.variable_index(), sites.components)
            self._index = component * sites.count + site
        self.size = plan.size + 1

    def record(self, replica: "MagnetReplica", out: np.ndarray) -> None:
        out[-1] = replica.snapshot(self._snapshot)
        variables = self._snapshot if self._index is None else self._snapshot.take(self._index)
        self._moments.evaluate(variables, out[:-1])

    def configuration(self) -> np.ndarray:
        return self._snapshot.T

    def columns(self, records: np.ndarray) -> dict[str, np.ndarray]:
        """Split records, along their last axis, into the sample file's datasets."""
        found = {f"features/{rank}": records[..., part] for rank, part in self._features.items()}
        return found | {"order/magnetization": records[..., -1].astype(np.float64)}
