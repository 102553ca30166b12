"""The spin rotations that map crystal fields of rank 4 and 6 onto each other.

Matrices made from the fields first narrow the search, as couplings do. What they leave is a finite
set, or a free angle about one axis, which the phase of a Fourier component fixes. If they are all
isotropic, as for cubic ions, a peak of one field must go to a peak of its image, which gives
the axis.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from gaugempi.models.magnet.hamiltonian import sextics
from gaugempi.symmetry.harmonics import harmonic_tensors
from gaugempi.symmetry.monomials import all_tuples
from gaugempi.symmetry.rotations import random_directions

RANKS = (4, 6)
_ANGLES = 2 * np.pi * np.arange(13) / 13


@cache
def _probes(n: int) -> np.ndarray:
    return random_directions(np.random.default_rng(n), 64, n)


def _powers(directions: np.ndarray, rank: int) -> np.ndarray:
    return directions[:, all_tuples(directions.shape[1], rank)].prod(-1)


@cache
def _harmonic_fit(n: int) -> list[np.ndarray]:
    """For ranks 2, 4 and 6, what turns a sextic into the traceless tensor of that rank."""
    bases = [harmonic_tensors(rank, n) for rank in (0, 2, 4, 6)]
    values = [_powers(_probes(n), 2 * k) @ basis.T for k, basis in enumerate(bases)]
    members = np.linalg.pinv(np.hstack(values)) @ sextics.evaluate(np.eye(28), _probes(n))
    parts = np.split(members, np.cumsum([len(basis) for basis in bases])[:-1])
    return [part.T @ basis for part, basis in zip(parts, bases, strict=True)][1:]


def harmonic_parts(sextic: np.ndarray, n: int) -> list[np.ndarray]:
    """The flat tensors of ranks 2, 4 and 6 for each site, with spins of n components."""
    return [sextic @ fit for fit in _harmonic_fit(n)]


class CrystalFields:
    """From the tensors of both `RANKS`, each scaled to a norm of 1 at most."""

    def __init__(self, tensors: list[np.ndarray], n: int, tolerance: float) -> None:
        self._tensors, self._n, self._tolerance = tensors, n, tolerance
        powers = sextics.evaluate(np.eye(28), _probes(n))
        values = [t @ _powers(_probes(n), rank).T for t, rank in zip(tensors, RANKS, strict=True)]
        self._values = np.array(values)  # (rank, site, probe)
        self._sextics = self._values @ np.linalg.pinv(powers, 1e-10).T
        self._peaks: dict[tuple[int, int], np.ndarray] = {}

    def matrices(self) -> np.ndarray:
        """(kind, site, n, n): they turn as the fields do."""
        four, six = (tensor.reshape(len(tensor), self._n, -1) for tensor in self._tensors)
        mixed = six.reshape(len(six), self._n**2, -1) @ four.reshape(len(four), -1, 1)
        squares = [tensor @ tensor.swapaxes(1, 2) for tensor in (four, six)]
        return np.array([*squares, mixed.reshape(-1, self._n, self._n)])

    def _at(self, sites: np.ndarray, turns: np.ndarray) -> np.ndarray:
        """(turn, probe, field): the fields of some sites in the turned directions."""
        fields = self._sextics[:, sites].reshape(-1, 28)
        return sextics.evaluate(fields, _probes(self._n) @ turns.swapaxes(1, 2))

    def fit(self, sites: np.ndarray, turn: np.ndarray) -> bool:
        """Whether a turn makes the field of each site that of its image in `sites`."""
        misfit = self._at(sites, turn[None])[0].T - self._values.reshape(-1, len(_probes(self._n)))
        return bool(np.abs(misfit).max() <= 2 * self._tolerance)

    def _fourier(self, sites: np.ndarray, turns: np.ndarray) -> np.ndarray:
        return np.fft.rfft(self._at(sites, turns), axis=0)[1:] / len(turns)

    def is_axial(self, generator: np.ndarray) -> bool:
        waves = self._fourier(np.arange(self._values.shape[1]), _about(generator, _ANGLES))
        return bool(np.abs(waves).max() <= self._tolerance)

    def candidates(
        self, sites: np.ndarray, starts: np.ndarray, generators: np.ndarray
    ) -> Iterator[np.ndarray]:
        """All that may `fit`, among the `starts` times the rotations that `generators` make."""
        if len(generators) == 3:
            starts, generators = self._peak_to_peak(sites)
        if not len(generators) or self.is_axial(generators[0]):
            yield from starts
            return
        circle = _about(generators[0], _ANGLES)
        own = self._fourier(np.arange(len(sites)), circle)
        strongest = np.unravel_index(np.abs(own).argmax(), own.shape)
        fold = strongest[0] + 1
        for start in starts:
            phase = np.angle(
                own[strongest] * self._fourier(sites, start @ circle)[strongest].conj()
            )
            yield from start @ _about(generators[0], (phase + 2 * np.pi * np.arange(fold)) / fold)

    def _peak_to_peak(self, sites: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        norms = np.array([np.linalg.norm(tensor, axis=1) for tensor in self._tensors])
        rank, site = np.argwhere(norms > 0.5)[0]
        frame = _frame(self._peaks_of(rank, site)[0])
        starts = [
            _frame(peak) @ np.diag(signs) @ frame.T
            for peak in self._peaks_of(rank, sites[site])
            for signs in ((1, 1, 1), (-1, -1, -1), (1, 1, -1), (-1, -1, 1))
        ]
        return np.array(starts), np.cross(np.eye(3), frame[:, 0])[None]

    def _peaks_of(self, rank: int, site: int) -> np.ndarray:
        """The highest, one of each pair ±, by shifted power iteration (Kolda and Mayo, 2011)."""
        if (rank, site) not in self._peaks:
            tensor, points = self._tensors[rank][site].reshape(3, -1), _probes(3)
            for _ in range(150):
                slopes = _powers(points, RANKS[rank] - 1) @ tensor.T
                points = slopes + 1.5 * points
                points /= np.linalg.norm(points, axis=1, keepdims=True)
            heights = (slopes * points).sum(1)
            points = points[heights >= heights.max() - 10 * self._tolerance]
            is_repeat = np.triu(np.abs(points @ points.T) > 0.999, 1).any(0)
            self._peaks[rank, site] = points[~is_repeat]
        return self._peaks[rank, site]


def _frame(axis: np.ndarray) -> np.ndarray:
    """Orthonormal columns, the first along ±axis."""
    return np.linalg.svd(axis[:, None])[0]


def _about(generator: np.ndarray, angles: np.ndarray) -> np.ndarray:
    sines, cosines = np.sin(angles)[:, None, None], np.cos(angles)[:, None, None]
    return np.eye(len(generator)) + sines * generator + (1 - cosines) * generator @ generator
