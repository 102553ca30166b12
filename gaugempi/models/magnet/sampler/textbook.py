"""The textbook Metropolis sampler: the vector kernels' independent check and their baseline."""

import math
from collections.abc import Sequence

import numpy as np

from gaugempi import kernels
from gaugempi.models.magnet.hamiltonian import sextics
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.hamiltonian.plaquettes import Plaquette
from gaugempi.symmetry.rotations import random_directions


def _with_touching(rows: np.ndarray, sites: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, where each site's list begins, and the lists of the rows that hold each site."""
    # A bond onto its own site touches it once.
    touches = np.unique(
        np.column_stack([rows.ravel(), np.arange(rows.size) // rows.shape[1]]), axis=0
    )
    starts = np.searchsorted(touches[:, 0], np.arange(sites + 1))
    return rows, starts, np.ascontiguousarray(touches[:, 1])


class TextbookReplica:
    """Float64 spins as (site, component), begun at random, with a plain list of all bonds."""

    def __init__(self, hamiltonian: Hamiltonian, cells: tuple[int, ...], seed: int) -> None:
        h, count, axes = hamiltonian, math.prod(cells), tuple(range(len(cells)))
        sites = np.arange(count * h.site_count).reshape(*cells, h.site_count)

        def corners(plaquettes: Sequence[Plaquette], width: int) -> np.ndarray:
            """A row of sites for each plaquette of each cell, padded with −1."""
            rows = np.full((len(plaquettes), count, width), -1)
            for row, plaquette in zip(rows, plaquettes, strict=True):
                for column, (site, step) in enumerate(plaquette):
                    row[:, column] = np.roll(sites[..., site], np.negative(step), axes).ravel()
            return rows.reshape(-1, width)

        home = (0,) * len(cells)
        ends = corners([((first, home), (second, step)) for first, second, step in h.bonds], 2)
        couplings = (np.repeat(array, count, axis=0) for array in (h.exchange, h.biquadratic))
        is_used = h.sextic.any(0) & (sextics.MONOMIALS.max(1) < h.components)
        on_sites = (h.anisotropy, h.cubic, h.field, h.sextic[:, is_used], h.axes)
        anisotropy, cubic, field, sextic, spin_axes = (
            np.ascontiguousarray(np.concatenate([array] * count)) for array in on_sites
        )
        self._magnet = kernels.load_plain("magnet_textbook").Magnet(
            (*_with_touching(ends, sites.size), *couplings),
            (*_with_touching(corners(h.plaquettes, 4), sites.size), np.repeat(h.products, count)),
            (anisotropy, cubic, field, sextics.MONOMIALS[is_used], sextic, spin_axes),
        )
        self._rng = np.random.default_rng(seed)
        self.spins = random_directions(self._rng, sites.size, h.components)
        self.spins[spin_axes.any(1)] = spin_axes[spin_axes.any(1), : h.components]

    def sweep(self, count: int, temperature: float) -> None:
        self._magnet.sweep(self.spins, count, temperature, self._rng.bit_generator)
