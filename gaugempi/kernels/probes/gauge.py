"""Every kind of move, on lattices arranged so that the number of lanes cannot matter."""

from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from gaugempi.models.gauge.link_tables import LinkTables, link_tables
from gaugempi.symmetry.point_groups import point_group

# The sweeps make both moves of the triads and all four of the links. More would amplify rounding.
CASES = (
    ("O", (1.5, 1.5, 1.5), range(255, 257)),
    ("I", (2.0, 2.0, 2.0), range(255, 257)),
    ("Dinfh", (0.6, 0.6, 1.2), range(1)),
)
MAX_LANES = 8


@cache
def _tables(group: str) -> LinkTables:
    return link_tables(point_group(group))


def probe(kernel: ModuleType, rng: np.random.Generator) -> list[np.ndarray]:
    found = []
    for group, couplings, sweeps in CASES:
        links = kernel.Links(_tables(group))
        lattice = kernel.Lattice((2, 2, 2), links, group == "O", True)
        found += _equal_lanes(lattice, np.array(couplings), sweeps, rng)
    return [*found, _uncoupled_lanes(kernel, rng), _bond_sums(kernel, links, rng)]


def _rotors(rng: np.random.Generator, *shape: int) -> np.ndarray:
    rotors = np.ones((*shape, 4, 5))
    rotors[..., :4] = rng.normal(size=(*shape, 4, 4))
    rotors[..., :4] /= np.linalg.norm(rotors[..., :4], axis=-1, keepdims=True)
    return rotors


def _equal_lanes(
    lattice: Any, couplings: np.ndarray, sweeps: range, rng: np.random.Generator
) -> list[np.ndarray]:
    """Lanes with the same state and stream each repeat the scalar chain on one part."""
    lattice.state[:] = _rotors(rng, 8)[..., None]
    lattice.streams[:] = rng.integers(1, 2**32, (2, 4, 1))
    lattice.sweep(sweeps.start, len(sweeps), couplings)
    snapshot = np.empty((5, 8, lattice.state.shape[-1]), dtype=np.float32)
    lattice.snapshot(snapshot.reshape(5, -1))
    return [lattice.state, snapshot]


def _uncoupled_lanes(kernel: ModuleType, rng: np.random.Generator) -> np.ndarray:
    """Without a coupling each lane follows its own stream, into its own rows of the tables."""
    start, streams = _rotors(rng, 8), rng.integers(1, 2**32, (2, 4, MAX_LANES))
    lattice, states = kernel.Lattice((2, 2, 2), kernel.Links(_tables("O")), False, True), []
    for first in range(0, MAX_LANES, kernel.lanes):
        lattice.state[:] = start[..., None]
        lattice.streams[:] = streams[..., first : first + kernel.lanes]
        lattice.sweep(0, 1, np.zeros(3))
        states.append(lattice.state[:, 1:].copy())
    return np.concatenate(states, axis=-1)


def _bond_sums(kernel: ModuleType, links: Any, rng: np.random.Generator) -> np.ndarray:
    """One random 4³ lattice, cut into lanes, tests the bonds that cross between them."""
    halves = [2 if kernel.lanes > 2**axis else 1 for axis in range(3)]
    lattice, sums = kernel.Lattice([4 // n for n in halves], links, False, True), np.empty(3)
    parts = _rotors(rng, *(n for half in halves for n in (half, 4 // half)))
    lattice.state[:] = parts.transpose(1, 3, 5, 6, 7, 4, 2, 0).reshape(lattice.state.shape)
    lattice.bond_sums(sums)
    return sums
