"""Sweeps, energies and the gain of a loop, for random long-range couplings on a ring."""

from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from gaugempi.kernels.probes.magnet import _slots
from gaugempi.models.magnet.sampler.dipolar_orbits import OrbitLayout, ScannedTables
from gaugempi.symmetry.rotations import random_directions

SIZE = 20


@cache
def _lattice(kernel: ModuleType, n: int) -> tuple[Any, OrbitLayout]:
    slots = _slots(n, "products" if n > 1 else "")
    layout = OrbitLayout((SIZE,), slots, kernel, needs_neighbours=n > 1)
    pairs = np.random.default_rng(n).uniform(-0.2, 0.2, (SIZE, n, n))
    pairs[0] = 0
    pairs += pairs[-np.arange(SIZE)].swapaxes(1, 2)
    tables = ScannedTables([layout.pair_tables(pairs.reshape(SIZE, 1, n, 1, n), True), None])
    return kernel.Lattice(kernel.Shared(layout, slots, tables, 1, None)), layout


def probe(kernel: ModuleType, rng: np.random.Generator) -> list[np.ndarray]:
    found = []
    # Paths deal out random numbers to Ising spins differently, which matters little when cold.
    for n, couplings in ((1, [1e4, 0.0]), (3, [1.0, 0.0]), (3, [1.0, 0.5])):
        lattice, layout = _lattice(kernel, n)
        places = layout.places[:, None] + kernel.lanes * np.arange(n)
        lattice.state.reshape(-1)[places] = random_directions(rng, SIZE, n)
        lattice.streams[:] = rng.integers(1, 2**32, (4, 8))[:, : kernel.lanes]
        lattice.sweep(0, 1, np.array(couplings))
        lattice.term_sums(sums := np.empty(2))
        loops = [(rng.permutation(SIZE)[:6], random_directions(rng, 6, n)) for _ in range(2)]
        gains = lattice.gains_in_turn(loops, np.ones(2))
        found += [lattice.state.reshape(-1)[places], sums, np.array(gains)]
    return found
