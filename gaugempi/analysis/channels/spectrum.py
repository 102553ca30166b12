"""The Fourier amplitudes of one observable. Wave vectors are in units of the reciprocal vectors."""

import math
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Protocol

import numpy as np

from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.channels.selection import snapshots_of, spread
from gaugempi.analysis.channels.triads import TriadValues
from gaugempi.lattice.lattice import Lattice
from gaugempi.lattice.wave_vectors import directions, fits
from gaugempi.symmetry.harmonics import harmonic_tensors


class Spectrum:
    """A(q) = Σ_cells exp(−2πi q·r) f(r)/√cells, of (snapshot, member, copy, *grid) values f.

    A power is |A|² summed over the members. It is about 1 for random spins, and grows as the
    number of cells for an order.
    """

    def __init__(self, values: np.ndarray) -> None:
        from scipy.fft import rfftn

        self.count, self.members, self.copies = values.shape[:3]
        self.grid: tuple[int, ...] = values.shape[3:]
        self.half = rfftn(values, axes=range(3, values.ndim), norm="ortho")
        self._flat = self.half.reshape(*values.shape[:3], -1)
        self.uniform = self._flat[..., 0].real.astype(np.float64)

    def leave_out(self, uniform: np.ndarray) -> None:
        """Take some uniform amplitudes out of the spectrum. `uniform` itself keeps them."""
        self._flat[..., 0] -= uniform

    def project(self, projector: np.ndarray) -> None:
        """Keep only some combinations of the members."""
        self._flat[:] = np.einsum("mn,sncq->smcq", projector, self._flat)
        self.uniform = projector @ self.uniform

    def at(self, q: np.ndarray, snapshots: np.ndarray | None = None) -> np.ndarray:
        """(snapshot, ..., member, copy) at (..., axis) wave vectors, and 0 off the grid.

        With `snapshots`, the first axis of `q` runs along them.
        """
        steps = np.rint(q * self.grid).astype(int)
        index = tuple(np.moveaxis(steps % self.grid, -1, 0))
        source, is_mirrored = (table[index] for table in _half_grid(self.grid))
        if snapshots is None:
            amplitudes = np.moveaxis(self._flat[..., source], (1, 2), (-2, -1))
        else:
            amplitudes = self._flat[snapshots.reshape(-1, *[1] * (source.ndim - 1)), :, :, source]
        amplitudes = np.where(is_mirrored[..., None, None], amplitudes.conj(), amplitudes)
        return amplitudes * fits(q, self.grid)[..., None, None]

    @cached_property
    def traces(self) -> np.ndarray:
        """(snapshot, *grid): the power of all copies together."""
        parts = self._flat.view(np.float32).reshape(self.count, self.members * self.copies, -1)
        squares = np.einsum("sij,sij->sj", parts, parts)
        return (squares[:, ::2] + squares[:, 1::2])[:, _half_grid(self.grid)[0]]

    @cached_property
    def trace(self) -> np.ndarray:
        return self.traces.mean(0, dtype=np.float64)

    def nearby(self, arms: np.ndarray) -> float:
        """The median trace one step from each of some wave vectors, summed over them."""
        if not len(steps := directions(self.grid)):
            return float(self.copies)
        peaks = np.rint(arms[fits(arms, self.grid)] * self.grid).astype(int)
        places = (peaks[:, None] + np.vstack([steps, -steps])) % self.grid
        return float(np.median(self.trace[*np.moveaxis(places, -1, 0)], axis=1).sum())

    def spins(self, snapshots: np.ndarray, smooth: bool = False) -> np.ndarray:
        """The (snapshot, component, site, *grid) spins of a spectrum of dipoles.

        With `smooth`, only the peaks are transformed back.
        """
        from scipy.fft import irfftn

        half = self.half[snapshots]
        if smooth:
            # The level that more wave vectors reach than a ring of peaks holds.
            depth = min(round(2 * math.sqrt(self.trace.size)), self.trace.size // 2)
            level = np.sort(self.trace, axis=None)[-1 - depth]
            half = half * np.maximum(1 - level / (self.trace[..., : half.shape[-1]] + 1e-30), 0)
        half[(..., *[0] * len(self.grid))] = self.uniform[snapshots]
        members = irfftn(half, self.grid, axes=range(3, half.ndim), norm="ortho")
        return np.einsum("ma,sm...->sa...", harmonic_tensors(1, self.members), members)


class Spectra(Protocol):
    """The observables of a point, which has `count` snapshots."""

    count: int

    def __call__(
        self, observable: Observable, chosen: np.ndarray | None
    ) -> tuple[Spectrum, np.ndarray]:
        """The spectrum on the `chosen` snapshots, or on as many as it can afford, and their
        numbers.
        """


class SpinSpectra:
    """The `Spectra` of (snapshot, site, colour, component) spins."""

    def __init__(
        self, spins: np.ndarray, lattice: Lattice, observables: Sequence[Observable]
    ) -> None:
        self._lattice, self._spins, self.count = lattice, lattice.arranged(spins), len(spins)
        self._filled = np.asarray(self._spins.any(1, keepdims=True))
        if self._filled.any() and not self._filled.all():
            length = np.sqrt(np.square(self._spins).sum() / self._filled.sum())
            self._spins = self._spins / np.float32(length)
        self._triads = None
        if lattice.triads:
            # Their observables are computed together, on one set of snapshots.
            self._shared = spread(
                np.arange(self.count), snapshots_of(observables[0], lattice, self.count)
            )
            self._triads = TriadValues(self._spins[self._shared], observables[-1].rank)

    def __call__(
        self, observable: Observable, chosen: np.ndarray | None
    ) -> tuple[Spectrum, np.ndarray]:
        if self._triads:
            return Spectrum(self._triads(observable)), self._shared
        if chosen is None:
            chosen = spread(
                np.arange(self.count), snapshots_of(observable, self._lattice, self.count)
            )
        values = observable.values(self._spins[chosen])
        if not self._filled.all() or (self._lattice.open_axes and observable.kind != "spin"):
            # Empty places take the mean, or the sample's outline would show as peaks.
            filled = observable.occupancy(self._filled[chosen], self._lattice.open_axes)
            filled = np.repeat(filled, values.shape[2] // len(observable.supports), axis=2)
            cells = tuple(range(3, values.ndim))
            total, count = (a.sum(cells, keepdims=True) for a in (values * filled, filled))
            mean = total / np.maximum(count, 1)
            # The others count for more, so that the noise is the same at every wave vector.
            weights = filled * (self._lattice.cell_count / np.maximum(count, 1))
            values = (mean + weights * (values - mean)).astype(np.float32)
        return Spectrum(values), chosen


@cache
def _half_grid(grid: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """For each wave vector its place in a real transform, and whether that holds −q."""
    index = np.indices(grid)
    mirrored = index[-1] > grid[-1] // 2
    source = np.where(mirrored, -index, index) % np.reshape(grid, (-1, *[1] * len(grid)))
    return np.ravel_multi_index(tuple(source), (*grid[:-1], grid[-1] // 2 + 1)), mirrored
