"""Stored features as spectra, for samples whose spins are not at hand.

Features are lattice averages, so only what is uniform on their cluster shows.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.features.basis import Sector
from gaugempi.features.cluster import Cluster
from gaugempi.lattice.lattice import Lattice


def random_power(cluster: Cluster, rank: int, sector: Sector) -> float:
    """The mean squared length of one mode of a sector, if all clusters point at random."""
    scale = cluster.sites.length ** (2 * rank)
    return scale * sector.members * cluster.basis(rank).random_power(sector) / cluster.count


def lattice_of_clusters(cluster: Cluster) -> Lattice:
    """A flat list, with one site for each cluster."""
    return Lattice((cluster.count,), 1, None, cluster.sites.components, triads=cluster.is_triad)


def feature_observables(cluster: Cluster, ranks: Sequence[int]) -> dict[Observable, Sector]:
    """One for each sector of the features that can break a symmetry."""
    sites = lattice_of_clusters(cluster).single_sites
    return {
        Observable("spin", rank, sector.irrep, sites, cluster.is_triad): sector
        for rank in ranks
        for sector in cluster.basis(rank).sectors[::-1]
        if not sector.is_scalar
    }


class FeatureSpectra:
    """The `Spectra` of one point, which hold q = 0 alone. `features` gives its rows at a rank."""

    def __init__(
        self, cluster: Cluster, ranks: Sequence[int], features: Callable[[int], np.ndarray]
    ) -> None:
        self._cluster, self._features = cluster, features
        self._sectors, self.count = feature_observables(cluster, ranks), len(features(ranks[0]))

    def __call__(
        self, observable: Observable, chosen: np.ndarray | None
    ) -> tuple[Spectrum, np.ndarray]:
        sector = self._sectors[observable]
        noise = random_power(self._cluster, observable.rank, sector)
        values = sector.block(self._features(observable.rank)) / math.sqrt(noise)
        chosen = np.arange(self.count) if chosen is None else chosen
        return Spectrum(values[chosen, ..., None].astype(np.float32)), chosen
