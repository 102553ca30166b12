"""The minima of the lowest eigenvalue of K(q) over the Brillouin zone.

A bond that spans R cells makes K(q) oscillate R times across the zone, so the grid on which the
minima are sought must grow with the range of the bonds.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gaugempi.models.magnet.ground_state.descent import descend
from gaugempi.models.magnet.ground_state.terms import dot
from gaugempi.models.magnet.hamiltonian.spectrum import Spectrum, grid_ticks

# With short bonds, so many of the grid's minima are refined.
REFINED = 6
STEP = 1e-5
# Eigenvalues that differ by less, in units of the largest coupling, are equal.
EQUAL = 1e-9
# The usual grid serves bonds of up to SHORT_REACH cells. Longer ones get so many ticks a period.
SHORT_REACH, TICKS_A_PERIOD = 2, 4
# The matrix entries of a finer grid. An Ewald sum costs as much as DIPOLAR_ENTRIES for each of its.
MOST_ENTRIES, DIPOLAR_ENTRIES = 2e6, 30
# The terms of K(q) that one step of the refinement may sum, for all the minima of a finer grid.
MOST_REFINED_TERMS = 5e4


class _Grid(NamedTuple):
    """The errors are in the eigenvalue, and come from bounds on the norms of the bonds."""

    ticks: np.ndarray  # along each axis
    # How far a minimum may lie below the nearest point of the grid.
    spacing_error: float
    # How far bonds that are too long for any affordable grid may lower the true minimum.
    long_bond_error: float


class SoftModes:
    """The lowest eigenvalue of the Hermitian matrices that `completed` makes of a spectrum's J(q).

    `wave_vectors` are its local minima, the lowest first. `value` is the lowest, less what the
    search for them may have missed. It is `degenerate` if it has that value along a line, on a
    surface or, if `flat`, everywhere.
    """

    def __init__(
        self,
        spectrum: Spectrum,
        seeds: np.ndarray,
        completed: Callable[[np.ndarray], np.ndarray] = lambda exchange: exchange,
    ) -> None:
        self._spectrum, self._completed = spectrum, completed
        self._dimension = dimension = seeds.shape[1]
        rows = self._matrices(np.zeros((1, dimension))).shape[-1]
        usual_ticks = grid_ticks(rows, dimension)
        self.grid = spectrum.grid(usual_ticks)
        ticks, spacing_error, long_bond_error = _resolving_grid(spectrum, usual_ticks, rows)
        self._stretch = ticks / usual_ticks
        if is_finer := bool(ticks.max() > usual_ticks):
            values = np.linalg.eigvalsh(completed(spectrum.grid_matrices(tuple(ticks))))[:, 0]
        else:
            values = self.lowest(self.grid)
        around = _lowest_neighbours(values.reshape(ticks)).ravel()
        level = (np.maximum(values, around) < values.min() + EQUAL).sum()
        self.degenerate = bool(usual_ticks > 2 and level >= ticks.min() and not long_bond_error)
        self.flat = bool(np.ptp(values) < EQUAL and not long_bond_error)
        minima = _distinct(np.flatnonzero(values <= around + EQUAL), values, ticks)
        count, unrefined = REFINED, math.inf
        if is_finer:
            # Any minimum of the grid that comes this close to the lowest may hide the true one.
            rivals = int((values[minima] <= values.min() + spacing_error).sum())
            affordable = int(MOST_REFINED_TERMS / (len(spectrum.steps) + _entries(spectrum, rows)))
            count = max(REFINED, min(rivals, affordable))
            if count < rivals:
                unrefined = values[minima[count]] - spacing_error
        starts = np.column_stack(np.unravel_index(minima[:count], ticks)) / ticks
        self.wave_vectors, lowest = self._refined(np.vstack([starts, seeds]), ticks, is_finer)
        self.value = float(min(lowest, unrefined) - long_bond_error)

    def _matrices(self, wave_vectors: np.ndarray) -> np.ndarray:
        return self._completed(self._spectrum.matrices(wave_vectors))

    def lowest(self, wave_vectors: np.ndarray) -> np.ndarray:
        return np.linalg.eigvalsh(self._matrices(wave_vectors))[:, 0]

    def _refined(
        self, starts: np.ndarray, ticks: np.ndarray, finishes_all: bool
    ) -> tuple[np.ndarray, float]:
        """A symmetric point can be a saddle, so each start is also tried from beside it."""
        aside = np.sqrt([2, 3, 5])[: self._dimension] / (8 * ticks)
        scale, rival = 2 * np.pi * self._stretch, None if finishes_all else np.inf
        values, angles = descend(self._with_slope, scale * (starts + aside), 60, 1e-14, rival)
        at_starts = self.lowest(starts)
        wave_vectors = np.where((values < at_starts - EQUAL)[:, None], angles / scale, starts) % 1
        values = np.minimum(values, at_starts)
        distinct = np.unique(values.round(8), return_index=True)[1]
        return wave_vectors[distinct], float(values.min())

    def _with_slope(self, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The slope is that of the matrix, taken in its lowest eigenvector.

        The angles are 2πq, stretched so that a minimum is about equally wide along all axes.
        """
        steps = STEP * np.eye(self._dimension)
        shifted = angles + np.vstack([0 * steps[0], steps, -steps])[:, None]
        matrices = self._matrices(
            shifted.reshape(-1, self._dimension) / (2 * np.pi * self._stretch)
        )
        matrices = matrices.reshape(*shifted.shape[:2], *matrices.shape[1:])
        values, vectors = np.linalg.eigh(matrices[0])
        beside = dot(vectors[..., 0].conj(), (matrices[1:] @ vectors[..., :1])[..., 0]).real
        return values[:, 0], np.subtract(*np.split(beside, 2)).T / (2 * STEP)


def _entries(spectrum: Spectrum, rows: int) -> int:
    """What one wave vector costs."""
    return max(rows, spectrum.rows) ** 2 * (DIPOLAR_ENTRIES if spectrum.has_dipoles else 1)


def _resolving_grid(spectrum: Spectrum, usual_ticks: int, rows: int) -> _Grid:
    """The finest grid that the bonds need and that is affordable."""
    norms = spectrum.step_norms()
    steps, norms = np.abs(spectrum.steps[norms > 0]), norms[norms > 0]
    usual_reach = max(usual_ticks // TICKS_A_PERIOD, SHORT_REACH)
    ticks, is_resolved = np.full(steps.shape[1], usual_ticks), steps.max(1) <= usual_reach
    for reach in np.unique(steps[steps > usual_reach]):
        within = steps.max(1) <= reach
        reaches = steps[within].max(0, initial=0)
        # A multiple of 6 holds halves and thirds.
        needed = np.where(reaches > usual_reach, 6 * -(-TICKS_A_PERIOD * reaches // 6), usual_ticks)
        if needed.prod(dtype=float) * _entries(spectrum, rows) > MOST_ENTRIES:
            break
        ticks, is_resolved = needed, within
    # A bond adds at most 2|J| cos(2π q·R + φ) to an eigenvalue. The slope of their sum vanishes at
    # a minimum, so half a tick from there it has risen by at most |J| (2π δq·R)² for each bond.
    phases = np.pi * (steps[is_resolved] / ticks).sum(1)
    # The other bonds move every eigenvalue by at most 2|J| either way (Weyl's inequality).
    return _Grid(ticks, float(norms[is_resolved] @ phases**2), 4 * float(norms[~is_resolved].sum()))


def _lowest_neighbours(table: np.ndarray) -> np.ndarray:
    lowest, axes = np.full(table.shape, np.inf), tuple(range(table.ndim))
    for step in itertools.product((-1, 0, 1), repeat=table.ndim):
        if any(step):
            np.minimum(lowest, np.roll(table, step, axes), out=lowest)
    return lowest


def _distinct(minima: np.ndarray, values: np.ndarray, ticks: np.ndarray) -> np.ndarray:
    """The lowest first. Of equal minima, as in a star, the one with the shortest period stays."""
    indices = np.column_stack(np.unravel_index(minima, tuple(ticks)))
    periods = np.lcm.reduce(ticks // np.gcd(indices, ticks), axis=1)
    minima = minima[np.argsort(periods, kind="stable")]
    return minima[np.unique(values[minima].round(8), return_index=True)[1]]
