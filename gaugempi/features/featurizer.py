"""Lattice-averaged features of snapshots, at several tensor ranks at once."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from gaugempi import kernels
from gaugempi.errors import InputError
from gaugempi.features.basis import SpinBasis
from gaugempi.features.cluster import Cluster
from gaugempi.features.plan import spin_plan, triad_plan
from gaugempi.symmetry.rotations import are_triads, matrix_rotors

# The kernel squares the features.
FLOAT32_DECADES = 37


class Featurizer:
    """Computes the features of all `ranks` side by side; `columns` says where each rank lies."""

    def __init__(self, cluster: Cluster, ranks: Sequence[int]) -> None:
        if 2 * max(ranks) * abs(math.log10(cluster.sites.length)) > FLOAT32_DECADES:
            raise InputError(
                f"Spins of length {cluster.sites.length:g} leave the range of float32 at rank "
                f"{max(ranks)}. Divide them by their typical length first."
            )
        self.cluster = cluster
        self.columns = rank_columns(cluster, ranks)
        if cluster.is_triad:
            plan = triad_plan([(rank, None) for rank in ranks])
        else:
            bases = [cluster.basis(rank) for rank in ranks]
            plan = spin_plan([basis for basis in bases if isinstance(basis, SpinBasis)])
            self._index = cluster.variable_index()
        self.size = plan.size
        self._moments = kernels.load("features").Moments(plan)

    def __call__(self, spins: np.ndarray) -> np.ndarray:
        """Featurize an array (snapshot, site, colour, component)."""
        features = np.empty((len(spins), self.size), dtype=np.float32)
        for snapshot, row in zip(spins, features, strict=True):
            variables = np.ascontiguousarray(self._variables(snapshot), dtype=np.float32)
            self._moments.evaluate(variables, row)
        return features

    def datasets(self, features: np.ndarray) -> dict[str, np.ndarray]:
        return {f"features/{rank}": features[..., part] for rank, part in self.columns.items()}

    def _variables(self, snapshot: np.ndarray) -> np.ndarray:
        if not self.cluster.is_triad:
            return snapshot.reshape(-1)[self._index]
        if not are_triads(snapshot):
            raise InputError(
                "The first snapshot holds orthonormal triads, but a later one does not."
            )
        return matrix_rotors(snapshot).T


def rank_columns(cluster: Cluster, ranks: Sequence[int]) -> dict[int, slice]:
    edges = itertools.accumulate(map(cluster.feature_count, ranks), initial=0)
    return {r: slice(*pair) for r, pair in zip(ranks, itertools.pairwise(edges), strict=True)}
