"""Layers of Ising spins that order by themselves, and whose stacking is frustrated.

Single spins cannot mend a stacking fault, as in the ANNNI model (Selke, Phys. Rep. 170, 213 (1988))
or the fcc antiferromagnet with a weak J₂. Continuous spins rely on their cold start instead.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gaugempi.lattice.bonds import Bond
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.hamiltonian.spectrum import Spectrum, is_nearly_unfrustrated
from gaugempi.models.magnet.sampler.collective.box import Box, piece_dimension

# The transfer matrix has 2**reach rows. Longer bonds enter only the final test.
LONGEST_REACH = 4
# Ordered layers matter if their best stacking is within this fraction of the lowest energy.
COMPETING = 0.1


class Stacking(NamedTuple):
    """A site lies in the layer `rises · cell + heights[sublattice]`."""

    rises: tuple[int, ...]
    heights: tuple[int, ...]

    def steps(self, bonds: Sequence[Bond]) -> np.ndarray:
        """The layers that each bond goes up."""
        first, second, cells = zip(*bonds, strict=True)
        heights = np.array(self.heights)
        return np.array(cells) @ self.rises + heights[list(second)] - heights[list(first)]


class LayerTables(NamedTuple):
    reach: int
    starts: np.ndarray
    sites: np.ndarray
    steps: np.ndarray


def find_stackings(hamiltonians: Sequence[Hamiltonian], positions: np.ndarray) -> list[Stacking]:
    """Of the lattice planes with Miller indices 0 and ±1."""
    dimension = positions.shape[1]
    if dimension < 2 or hamiltonians[0].components > 1:
        return []
    frustrated = [
        h for h in hamiltonians if h.exchange.any() and not is_nearly_unfrustrated(h, dimension)
    ]
    normals = [m for m in itertools.product((1, 0, -1), repeat=dimension) if m > (0,) * dimension]
    stackings = [_stacking(normal, positions) for normal in normals]
    return [s for s in stackings if any(_has_faults(h, s) for h in frustrated)]


def _stacking(normal: tuple[int, ...], positions: np.ndarray) -> Stacking:
    """Sites at nearly one height share a layer, which may be buckled."""
    heights = positions @ normal
    levels = np.sort(heights % 1)
    gaps = np.diff(levels, append=levels[0] + 1)
    cuts = (levels + gaps / 2)[gaps > gaps.max() / 4]
    layers = np.floor(heights[:, None] - cuts).sum(1).astype(int)
    return Stacking(tuple(len(cuts) * n for n in normal), tuple(layers.tolist()))


def _has_faults(h: Hamiltonian, stacking: Stacking) -> bool:
    dimension = len(stacking.rises)
    is_inside = (stacking.steps(h.bonds) == 0) & h.exchange.any((1, 2))
    inside = list(itertools.compress(h.bonds, is_inside))
    if not h.site_sums(1.0 * is_inside).all() or piece_dimension(inside) < dimension - 1:
        return False
    layer = replace(h, exchange=h.exchange * is_inside[:, None, None])
    if not is_nearly_unfrustrated(layer, dimension):
        return False
    alone, together = Spectrum(layer, dimension), Spectrum(h, dimension)
    order = alone.grid(2)[alone.eigenvalues(alone.grid(2))[:, 0].argmin()]
    twists = np.arange(12)[:, None] / 12 * np.sign(stacking.rises)
    energies = together.eigenvalues(order + twists)[:, 0]
    # If all stackings have one energy, a small box prefers faults, and the infinite lattice does
    # not. Restacking its cold points would show a transition that is not there.
    if np.ptp(energies) < 1e-9 * np.abs(energies).max():
        return False
    return bool(energies.min() < (1 - COMPETING) * together.eigenvalues(together.grid(6)).min())


def layer_tables(stacking: Stacking, box: Box) -> LayerTables | None:
    """None if the box has too few layers to hold some and move the others."""
    count = math.gcd(*(rise * size for rise, size in zip(stacking.rises, box.cells, strict=True)))
    steps = stacking.steps(box.bonds) if box.bonds else np.zeros(1, int)
    reach = min(int(np.abs(steps).max()), LONGEST_REACH)
    if not 0 < reach < count:
        return None
    rises = np.tensordot(stacking.rises, np.indices(box.cells, dtype=np.intc), 1)
    layers = (rises[..., None] + stacking.heights).ravel() % count
    starts = np.cumsum([0, *np.bincount(layers)])
    return LayerTables(reach, starts, np.argsort(layers, kind="stable"), steps)
