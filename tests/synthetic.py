"""Snapshots with a known answer, made without the package's sampler or features."""

import itertools
import math
from collections import Counter

import numpy as np
from scipy.spatial.transform import Rotation

from gaugempi.features.cluster import Cluster, Sites
from gaugempi.features.featurizer import Featurizer
from gaugempi.symmetry.point_groups import point_group


def random_rotations(rng, *shape):
    return (
        Rotation.from_quat(rng.normal(size=(math.prod(shape), 4))).as_matrix().reshape(*shape, 3, 3)
    )


def ordered_triads(rng, group, spreads, sites=125, frame=None):
    """One snapshot for each angular spread: a common orientation, noise, and a random gauge."""
    spreads = np.asarray(spreads, dtype=float)
    count, elements = len(spreads), point_group(group).averaging_set(12)
    noise = rng.normal(size=(count, sites, 3)) * spreads[:, None, None]
    wobble = Rotation.from_rotvec(noise.reshape(-1, 3)).as_matrix().reshape(count, sites, 3, 3)
    if (spreads > 2).any():
        wobble[spreads > 2] = random_rotations(rng, int((spreads > 2).sum()), sites)
    gauge = elements[rng.integers(len(elements), size=(count, sites))]
    triads = gauge @ wobble @ random_rotations(rng, count, 1)
    return triads if frame is None else frame @ triads


def triad_ladder(rng, group, each=30, **options):
    """Four ordered temperatures below 1, and four disordered above."""
    temperatures = np.repeat([0.5, 0.6, 0.7, 0.8, 1.2, 1.3, 1.4, 1.5], each)
    spreads = np.where(temperatures < 1, 0.2 * temperatures, 9)
    return ordered_triads(rng, group, spreads, **options), temperatures


def triad_features(triads, rank):
    cluster = Cluster.on(Sites((triads.shape[1],), 3, 3, True))
    return cluster, Featurizer(cluster, [rank])(triads).astype(float)


def plain_monomials(clusters, rank):
    """The paper's features of (snapshot, cluster, variable), straight from their definition."""
    columns = []
    for word in itertools.combinations_with_replacement(range(clusters.shape[-1]), rank):
        count = math.factorial(rank) / math.prod(map(math.factorial, Counter(word).values()))
        columns.append(count**0.5 * clusters[..., word].prod(-1).mean(1))
    return np.transpose(columns)


def ising_snapshots(rng, temperatures, size=16, each=40):
    """Checkerboard Metropolis for the square lattice, one independent chain for each snapshot."""
    temperatures = np.repeat(temperatures, each)
    spins = np.ones((len(temperatures), size, size), np.int8)
    spins *= rng.choice(np.int8([-1, 1]), (len(spins), 1, 1))
    parity = np.indices((size, size)).sum(0) % 2
    for step in range(300):
        field = sum(np.roll(spins, shift, axis) for shift in (1, -1) for axis in (1, 2))
        chance = np.exp(-2.0 * spins * field / temperatures[:, None, None])
        spins[(parity == step % 2) & (rng.random(spins.shape) < 0.9 * np.minimum(chance, 1))] *= -1
    return spins, temperatures


def span_overlap(tensor, entries):
    """The length of a tensor's projection on results.json's tensors, relative to its own."""
    rows = np.zeros((len(entries), *tensor.shape))
    for row, entry in zip(rows, entries, strict=True):
        for word, term in entry["terms"].items():
            row[tuple(map("lmn".index, word))] = term["value"]
    span = np.linalg.qr(rows.reshape(len(rows), -1).T)[0]
    return np.linalg.norm(tensor.ravel() @ span) / np.linalg.norm(tensor)
