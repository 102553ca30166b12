"""Whether an order repeats inside a large cluster, so that a smaller one would do."""

import itertools
from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.tensorial.ordering import OrderingTensor
from gaugempi.features.cluster import Cluster


@dataclass(frozen=True)
class Periodicity:
    """`sublattices` lists the cluster's sites that the order cannot tell apart.

    One site of each suffices. `block` and `cell` are the smallest job keys that hold them.
    """

    sublattices: list[list[int]]
    block: list[int]
    cell: int


def periodicity(cluster: Cluster, tensors: list[OrderingTensor], criteria: Criteria) -> Periodicity:
    shape = (*cluster.block, cluster.cell)
    sites = np.arange(cluster.site_count).reshape(shape)
    colours = len(cluster.colours)
    repeats = {}
    for shift in itertools.product(*map(range, shape)):
        moved = np.roll(sites, shift, range(len(shape))).ravel()
        spins = (colours * moved[:, None] + np.arange(colours)).ravel()
        overlaps = (np.vdot(t.values, t.values[np.ix_(*[spins] * t.values.ndim)]) for t in tensors)
        if min(overlaps) > criteria.repeating_overlap:
            repeats[shift] = moved
    first = np.min(list(repeats.values()), axis=0)
    periods = [
        next((p for p in range(1, size) if tuple(p * unit) in repeats and size % p == 0), size)
        for size, unit in zip(shape, np.eye(len(shape), dtype=int), strict=True)
    ]
    sublattices = [np.flatnonzero(first == site).tolist() for site in np.unique(first)]
    return Periodicity(sublattices, periods[:-1], periods[-1])
