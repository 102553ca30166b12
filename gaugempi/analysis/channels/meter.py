"""Measuring one channel's order parameter, cheaply enough for every sample of a run."""

import math
from collections.abc import Callable

import numpy as np

from gaugempi import kernels
from gaugempi.analysis.channels.channel import Channel, recelling_of
from gaugempi.analysis.channels.observables import Observable, observable_of
from gaugempi.analysis.channels.triads import sector_of
from gaugempi.features.basis import make_basis
from gaugempi.features.cluster import Sites
from gaugempi.features.plan import triad_plan
from gaugempi.lattice.lattice import Lattice
from gaugempi.lattice.wave_vectors import denominators
from gaugempi.symmetry.rotations import matrix_rotors


def batch_length(sites: Sites) -> int:
    """Enough snapshots to hide Python's overhead, and few enough to stay in the cache."""
    return min(max(2**15 // sites.count, 1), 256)


class Meter:
    """Measures m² on a lattice of any size. It is NaN if the lattice cannot hold the channel."""

    def __init__(
        self,
        channel: Channel | None,
        lattice: Lattice,
        sites: Sites,
        weights: list[np.ndarray] | None = None,
    ) -> None:
        """The channel's own `weights` may be replaced, to measure its modes at other
        wave vectors.
        """
        self._sites, self._has_rotors = sites, lattice.triads
        self._site_order: np.ndarray | slice = slice(None)
        self._transform: _Transform | None = None
        if channel is None:
            return
        if channel.edges:
            recelling = recelling_of(lattice, channel.edges)
            if not recelling.fills_the_box:
                return
            lattice, self._site_order = lattice.recelled(recelling), recelling.order
        if observable := observable_of(lattice, channel.observable.key):
            self._weights = weights or channel.weights
            self._transform = _Transform(observable, lattice, channel.arms)

    def of_spins(self, spins: np.ndarray) -> np.ndarray:
        """m² of each of some (snapshot, site, colour, component) spins."""
        return self._squares(spins, _Transform.of_spins)

    def of_configurations(self, configurations: np.ndarray) -> np.ndarray:
        """The same of (snapshot, site, width) configurations, as a sampler gives them."""
        if self._has_rotors:
            return self._squares(configurations, _Transform.of_rotors)
        shape = (*configurations.shape[:2], self._sites.colours, self._sites.components)
        return self.of_spins(configurations.reshape(shape))

    def _squares(
        self, snapshots: np.ndarray, transform: Callable[["_Transform", np.ndarray], np.ndarray]
    ) -> np.ndarray:
        squares, step = np.zeros(len(snapshots)), batch_length(self._sites)
        for start in range(0, len(snapshots), step):
            batch = snapshots[start : start + step, self._site_order]
            amplitudes = transform(self._transform, batch) if self._transform else None
            if amplitudes is None or amplitudes.shape[-1] != len(self._weights[0]):
                return squares + np.nan
            for arm, weights in enumerate(self._weights):
                modes = amplitudes[:, arm, None].astype(complex) @ weights
                squares[start : start + step] += np.square(modes.view(float)).sum((1, 2))
        return squares


class _Transform:
    """An observable's lattice averages at a few wave vectors, each moved to the nearest that fits.

    Each snapshot has matrix products of its own, so its rounding does not depend on its batch.
    """

    def __init__(self, observable: Observable, lattice: Lattice, wave_vectors: np.ndarray) -> None:
        self._observable, self._lattice = observable, lattice
        fitting = np.rint(wave_vectors * lattice.cells) / lattice.cells
        cells = np.indices(lattice.cells).reshape(len(lattice.cells), -1).T
        if observable.of_triads:
            cells = self._prepare_triads(cells, fitting)
        phases = np.exp(-2j * np.pi * cells @ fitting.T) / len(cells)
        self._phases = np.ascontiguousarray(phases, np.complex64).view(np.float32)

    def _prepare_triads(self, cells: np.ndarray, wave_vectors: np.ndarray) -> np.ndarray:
        """The kernel averages the cells of one phase together. Returns one cell of each phase."""
        rank, basis = self._observable.rank, self._lattice.basis
        periods = np.lcm.reduce(denominators(wave_vectors), axis=0)
        kinds, kind = np.unique(cells % periods, axis=0, return_inverse=True)
        by_phase = [np.flatnonzero(kind.ravel() == number) for number in range(len(kinds))]
        self._parts = [part * basis + site for site in range(basis) for part in by_phase]
        plan, self._sector = triad_plan([(rank, None)]), sector_of(self._observable)
        self._moments = kernels.load("features").Moments(plan)
        self._feature_count = plan.size
        power = make_basis(3, 3, rank, True).random_power(self._sector)
        self._scale = np.float32(1 / math.sqrt(self._sector.members * power))
        return kinds

    def of_spins(self, spins: np.ndarray) -> np.ndarray:
        """From (snapshot, site, colour, component) to (snapshot, wave vector, member × copy)."""
        if self._observable.of_triads:
            return self.of_rotors(matrix_rotors(spins))
        return self._averages(self._observable.values(self._lattice.arranged(spins)))

    def of_rotors(self, rotors: np.ndarray) -> np.ndarray:
        """The same from the (snapshot, site, 5) rotors of triads."""
        features = np.empty((len(rotors), len(self._parts), self._feature_count), np.float32)
        for snapshot, rows in zip(rotors.swapaxes(1, 2), features, strict=True):
            for sites, out in zip(self._parts, rows, strict=True):
                part = snapshot if len(self._parts) == 1 else snapshot[:, sites]
                self._moments.evaluate(np.ascontiguousarray(part, np.float32), out)
        blocks = self._sector.block(features) * self._scale
        blocks = blocks.reshape(len(rotors), self._lattice.basis, -1, *blocks.shape[2:])
        return self._averages(blocks.transpose(0, 3, 1, 4, 2))

    def _averages(self, values: np.ndarray) -> np.ndarray:
        rows = np.ascontiguousarray(values).reshape(len(values), -1, len(self._phases))
        return (rows @ self._phases).view(np.complex64).swapaxes(1, 2)
