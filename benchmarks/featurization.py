"""ns a site to randomize a snapshot's gauge and orientation and to featurize it, at L = 16."""

import numpy as np

from benchmarks.harness import Bench, Figure, cpu_seconds, header, replica_at, row
from gaugempi import kernels
from gaugempi.features.plan import triad_plan
from gaugempi.symmetry.monomials import monomials

SITES = 16**3


def ours(rank: int) -> Figure:
    _, replica = replica_at("Ih", 7.0, 16, 10)
    plan = triad_plan([(rank, None)])
    moments = kernels.load("features").Moments(plan)
    snapshot, features = np.empty((5, SITES), np.float32), np.empty(plan.size, np.float32)

    def featurize() -> None:
        replica.snapshot(snapshot)
        moments.evaluate(snapshot, features)

    return cpu_seconds(featurize, calls=2000, scale=1e9 / SITES)


def plain_numpy(rank: int) -> Figure:
    spins, words = np.random.default_rng(0).normal(size=(9, SITES)), monomials(9, rank)
    return cpu_seconds(lambda: [spins[word].prod(0).mean() for word in words], scale=1e9 / SITES)


def run(bench: Bench) -> None:
    header("Rank", "ns a site", "peer ns" if bench.peer else "plain NumPy ns", "Ratio")
    for rank in (3, 4, 6):
        if bench.peer:
            found = bench.peer.featurization_cost(rank)
            theirs = Figure(found.ns_per_site, found.spread)
        else:
            theirs = plain_numpy(rank)
        cost = ours(rank)
        row(rank, cost, theirs, theirs.over(cost))
