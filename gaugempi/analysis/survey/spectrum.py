"""The Fourier amplitudes of one field. Wave vectors are in units of the reciprocal vectors."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Protocol

import numpy as np

from gaugempi.analysis.survey.crystal import Crystal
from gaugempi.analysis.survey.fields import Field
from gaugempi.analysis.survey.selection import snapshots_of, spread
from gaugempi.analysis.survey.triads import TriadValues
from gaugempi.analysis.thresholds import LONGEST_PERIOD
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
            found = np.moveaxis(self._flat[..., source], (1, 2), (-2, -1))
        else:
            found = self._flat[snapshots.reshape(-1, *[1] * (source.ndim - 1)), :, :, source]
        found = np.where(is_mirrored[..., None, None], found.conj(), found)
        return found * fits(q, self.grid)[..., None, None]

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
        """The usual trace one step from each of some wave vectors, summed over them."""
        if not len(steps := directions(self.grid)):
            return float(self.copies)
        own = np.rint(arms[fits(arms, self.grid)] * self.grid).astype(int)
        places = (own[:, None] + np.vstack([steps, -steps])) % self.grid
        return float(np.median(self.trace[*np.moveaxis(places, -1, 0)], axis=1).sum())

    def spins(self, snapshots: np.ndarray, smooth: bool = False) -> np.ndarray:
        """Of dipoles: (snapshot, component, site, *grid). `smooth` keeps only the peaks."""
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
    """The fields of a point, which has `count` snapshots."""

    count: int

    def __call__(self, field: Field, chosen: np.ndarray | None) -> tuple[Spectrum, np.ndarray]:
        """On the `chosen` snapshots, or on as many as the field can afford. With their numbers."""


class SpinSpectra:
    """The `Spectra` of (snapshot, site, colour, component) spins."""

    def __init__(self, spins: np.ndarray, crystal: Crystal, fields: Sequence[Field]) -> None:
        self._crystal, self._spins, self.count = crystal, crystal.arranged(spins), len(spins)
        self._filled = np.asarray(self._spins.any(1, keepdims=True))
        if self._filled.any() and not self._filled.all():
            length = np.sqrt(np.square(self._spins).sum() / self._filled.sum())
            self._spins = self._spins / np.float32(length)
        self._triads = None
        if crystal.triads:
            # Their fields are computed together, on one set of snapshots.
            self._shared = spread(
                np.arange(self.count), snapshots_of(fields[0], crystal, self.count)
            )
            self._triads = TriadValues(self._spins[self._shared], fields[-1].rank)

    def __call__(self, field: Field, chosen: np.ndarray | None) -> tuple[Spectrum, np.ndarray]:
        if self._triads:
            return Spectrum(self._triads(field)), self._shared
        if chosen is None:
            chosen = spread(np.arange(self.count), snapshots_of(field, self._crystal, self.count))
        values = field.values(self._spins[chosen])
        if not self._filled.all() or (self._crystal.open_axes and field.kind != "spin"):
            # Empty places take the mean, or the sample's outline would show as peaks.
            filled = field.occupancy(self._filled[chosen], self._crystal.open_axes)
            filled = np.repeat(filled, values.shape[2] // len(field.supports), axis=2)
            cells = tuple(range(3, values.ndim))
            total, count = (a.sum(cells, keepdims=True) for a in (values * filled, filled))
            mean = total / np.maximum(count, 1)
            # The others count for more, so that the noise is the same at every wave vector.
            weights = filled * (self._crystal.cell_count / np.maximum(count, 1))
            values = (mean + weights * (values - mean)).astype(np.float32)
        return Spectrum(values), chosen


def fits(q: np.ndarray, grid: Sequence[int]) -> np.ndarray:
    """Whether wave vectors are periodic on a lattice of so many cells."""
    steps = q * np.array(grid)
    return (np.abs(steps - np.rint(steps)) < 1e-6).all(-1)


def are_equal(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return fits(first - second, [1])


def is_real(q: np.ndarray) -> np.ndarray:
    """Whether q and −q are the same wave vector."""
    return fits(q, [2])


def is_commensurate(q: np.ndarray) -> bool:
    """Of all these wave vectors. A longer period may be an incommensurate one, rounded."""
    steps = np.multiply.outer(q, np.arange(1, LONGEST_PERIOD + 1))
    return bool((np.abs(steps - np.rint(steps)) < 1e-6).any(-1).all())


def distinct(q: np.ndarray) -> np.ndarray:
    """The indices of the first of each set of equal wave vectors, q = 0 first."""
    digits = np.rint(q * 2**20).astype(int) % 2**20
    return np.unique(digits @ (2**20 + 7) ** np.arange(q.shape[1])[::-1], return_index=True)[1]


def reduced(q: np.ndarray) -> np.ndarray:
    """With entries in [0, 1)."""
    return np.maximum(q - np.floor(q + 1e-9), 0)


def listed(q: np.ndarray) -> list[float]:
    """The one of ±q that is listed."""
    exact = [Fraction(k).limit_denominator(10**5) for k in q.tolist()]
    return min([float(sign * k % 1) for k in exact] for sign in (1, -1))


@cache
def directions(grid: tuple[int, ...]) -> np.ndarray:
    """One of each pair of steps to the next wave vectors, along the axes and the diagonals."""
    steps = itertools.product(*((-1, 0, 1) if size > 1 else (0,) for size in grid))
    origin = (0,) * len(grid)
    return np.reshape([step for step in steps if step > origin], (-1, len(grid))).astype(int)


@cache
def _half_grid(grid: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """For each wave vector its place in a real transform, and whether that holds −q."""
    index = np.indices(grid)
    mirrored = index[-1] > grid[-1] // 2
    source = np.where(mirrored, -index, index) % np.reshape(grid, (-1, *[1] * len(grid)))
    return np.ravel_multi_index(tuple(source), (*grid[:-1], grid[-1] // 2 + 1)), mirrored
