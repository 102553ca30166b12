"""Spins that are ordered in each snapshot, though their mean structure factor has no sharp peak."""

import itertools
from functools import cache

import numpy as np

from gaugempi.analysis.channels.channel import Amplitudes
from gaugempi.analysis.channels.evidence import Evidence
from gaugempi.analysis.channels.observables import dipole_of
from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.breaking.orders import correlation_profile
from gaugempi.lattice.lattice import Lattice
from gaugempi.lattice.wave_vectors import directions, distinct, reduced

MOST_ARMS = 24


def snapshot_strengths(spectrum: Spectrum, criteria: Criteria) -> np.ndarray:
    """For each snapshot, the power of its highest peak over the power that an order needs.

    This sees an order whose peaks move or are split by defects. The peak is compared with the
    median two steps away, and must not be a ridge of ordered chains either.
    """
    grid, ring, traces = spectrum.grid, _ring(spectrum.grid), spectrum.traces
    if not len(ring):
        return np.zeros(spectrum.count)
    flat, snapshots = traces.reshape(spectrum.count, -1), np.arange(spectrum.count)
    tops = np.transpose(np.unravel_index(flat.argmax(1), grid))

    def median_around(chosen: np.ndarray, steps: np.ndarray) -> np.ndarray:
        places = np.moveaxis((tops[chosen, None] + steps) % grid, -1, 0)
        return np.median(traces[chosen[:, None], *places], axis=1)

    levels = np.maximum(criteria.snapshot_sharpness * median_around(snapshots, ring), 1)
    if len(high := np.flatnonzero(flat.max(1) > levels)):
        ridges = [criteria.peak_sharpness * median_around(high, steps) for steps in _ridges(grid)]
        levels[high] = np.max([levels[high], *ridges], axis=0)
    return flat.max(1) / levels


@cache
def _ring(grid: tuple[int, ...]) -> np.ndarray:
    """The steps of about length 2, along the axes that are long enough for them."""
    steps = np.array(list(itertools.product(*(range(-2, 3) if n >= 4 else [0] for n in grid))))
    return steps[np.isin(np.square(steps).sum(1), (4, 5))]


@cache
def _ridges(grid: tuple[int, ...]) -> list[np.ndarray]:
    """The steps within each line of a plane's zone, or each plane of a volume's."""
    steps = np.indices(grid).reshape(len(grid), -1).T[1:]
    phases = steps / grid @ directions(grid).T
    return [steps[inside] for inside in np.isclose(phases, np.rint(phases)).T if inside.any()]


def typical_peaks(
    dipoles: Spectrum, snapshots: np.ndarray, strength: float, lattice: Lattice, criteria: Criteria
) -> tuple[Amplitudes, float]:
    """The peaks of the snapshot that is most like the others, and the share that agrees with it.

    Snapshots are compared by the correlations of neighbours. Domains, defects and a lattice of
    skyrmions that rotates all leave those as they are.
    """
    peaks = [_peaks(dipoles, snapshot, strength, lattice, criteria) for snapshot in snapshots]
    profiles = np.vstack([correlation_profile(each, lattice) for each in peaks])
    profiles /= np.linalg.norm(profiles, axis=1, keepdims=True)
    agreeing = (profiles @ profiles.T > criteria.snapshot_likeness).sum(1)
    best = sorted(np.flatnonzero(agreeing == agreeing.max()), key=lambda n: len(peaks[n].arms))
    return peaks[best[(len(best) - 1) // 2]], agreeing.max() / len(peaks)


def _peaks(
    dipoles: Spectrum, snapshot: int, strength: float, lattice: Lattice, criteria: Criteria
) -> Amplitudes:
    trace = dipoles.traces[snapshot]
    steps = np.argwhere(trace >= criteria.snapshot_arm_share * trace.max())
    arms = steps[np.argsort(-trace[*steps.T], kind="stable")[:MOST_ARMS]] / dipoles.grid
    arms = reduced(np.vstack([arms, -arms]))
    arms = arms[distinct(arms)]
    amplitudes = dipoles.at(arms[None], np.array([snapshot])).astype(complex)
    power = float(np.square(np.abs(amplitudes)).sum())
    needed = power / strength
    evidence = Evidence(power, needed, needed, needed / criteria.peak_sharpness, 1, amplitudes.size)
    return Amplitudes(dipole_of(lattice), arms, amplitudes, evidence)
