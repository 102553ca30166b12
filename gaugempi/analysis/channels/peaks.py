"""Finding the channels of one observable that are macroscopic, or not far from it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gaugempi.analysis.channels.action import on_arms, transformed
from gaugempi.analysis.channels.channel import Channel
from gaugempi.analysis.channels.evidence import Evidence, sigmas, steadiness
from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.channels.surroundings import Surroundings
from gaugempi.analysis.criteria import Criteria
from gaugempi.lattice.wave_vectors import directions, fits, is_own_opposite
from gaugempi.symmetry.group import Star, SymmetryGroup

# Stars are tried from the most promising on, until so many have shown nothing.
MOST_STARS, MOST_MISSES = 8, 2
# Eigenvalues that the symmetry makes equal differ by less than this share in single precision.
_DEGENERATE = 1e-4


class Peak(NamedTuple):
    """A channel, with the evidence for its being macroscopic."""

    channel: Channel
    evidence: Evidence


class Candidates(NamedTuple):
    """The `stars` that may hold an order, the most promising first.

    `contrast` is the highest power over the median one. No star has less than `least_contrast`.
    """

    stars: list[Star]
    contrast: float
    least_contrast: float


def candidate_stars(spectrum: Spectrum, group: SymmetryGroup, criteria: Criteria) -> Candidates:
    """A quick selection by the power of all copies together, before any channel is formed."""
    trace, grid, cells = spectrum.trace, spectrum.grid, group.lattice.cells
    excess, places, contrast, least = trace, np.argwhere(trace > 0), float(trace.max()), 0.0
    if len(steps := directions(grid)):
        background = np.median(trace)
        least = 1 + sigmas(trace.size, criteria) * _relative_noise(spectrum, criteria)
        contrast = float(trace.max() / (background + 1e-30))
        places = np.argwhere(trace > least * background)
        around = _one_step_away(trace, places, np.vstack([steps, -steps]))
        nearby = np.median(around[: len(steps)] + around[len(steps) :], axis=0) / 2
        heights = trace[*places.T]
        tail = criteria.candidate_sharpness * np.maximum(nearby - background, 0)
        excess = heights - least * nearby - tail
        # Next to a far higher peak there are only that peak's spin waves.
        excess *= heights > criteria.flank_share * around.max(0, initial=0)
    order = np.argsort(-excess.ravel(), kind="stable")
    floor = criteria.least_squared_amplitude * group.lattice.cell_count / len(group.all)
    order = order[excess.ravel()[order] > floor]
    stars: list[Star] = []
    for q in places[order[: MOST_STARS * len(group.all)]] / grid:
        is_resolved = grid == cells or (is_own_opposite(q) and fits(q, cells))
        if is_resolved and len(stars) < MOST_STARS and not any(star.has(q) for star in stars):
            stars.append(group.standard_star(q))
    return Candidates(stars, contrast, least)


def _relative_noise(spectrum: Spectrum, criteria: Criteria) -> float:
    """The relative error of the mean power at one wave vector, for Gaussian amplitudes."""
    variance = 2 / (spectrum.members * spectrum.copies)
    squares = np.einsum("s...,s...->...", spectrum.traces, spectrum.traces) / spectrum.count
    observed = np.median(squares / (spectrum.trace**2 + 1e-30)) - 1
    # The powers of a frozen run do not change, and so do not average out.
    is_fluctuating = observed > criteria.frozen_variance_share * variance
    return math.sqrt(variance / (spectrum.count if is_fluctuating else 1))


def _one_step_away(values: np.ndarray, places: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """(step, place): the values of a periodic grid at each step from each place."""
    padded = np.ascontiguousarray(np.pad(values, 1, mode="wrap"))
    strides = np.array(padded.strides) // padded.itemsize
    return padded.ravel()[(steps @ strides)[:, None] + (places + 1) @ strides]


def find_peaks(
    observable: Observable,
    spectrum: Spectrum,
    group: SymmetryGroup,
    stars: Sequence[Star],
    criteria: Criteria,
) -> list[Peak]:
    """All that were tested on some stars, by falling power.

    On each star, the channels are tested up to the first that is not promising.
    """
    tested, misses = list[Peak](), 0
    for star in stars:
        promising = 0
        for peak in peaks_on(observable, spectrum, group, star, criteria):
            tested.append(peak)
            if not peak.evidence.is_promising(criteria):
                break
            promising += 1
        misses += not promising
        if misses == MOST_MISSES:
            break
    return sorted(tested, key=lambda peak: -peak.evidence.power)


def peaks_on(
    observable: Observable, spectrum: Spectrum, group: SymmetryGroup, star: Star, criteria: Criteria
) -> Iterator[Peak]:
    """The channels of one star, by falling power."""
    surroundings = Surroundings(observable, spectrum, group, star, criteria)
    amplitudes = spectrum.at(star.arms)
    representations = _representations(observable, spectrum, group, star.arms[0])
    following = next(representations, None)
    while following:
        top, dimension = following[0], len(following[1])
        modes, powers = np.empty((0, *amplitudes.shape[1:])), np.zeros(len(amplitudes))
        # An order rotates freely between representations that a weak anisotropy splits. They are
        # merged until the amplitude has a steady length.
        while following and following[0] >= criteria.merged_power_share * top:
            added = on_arms(group, observable, star, following[1])
            modes = np.concatenate([modes, added])
            overlaps = np.einsum("samc,kamc->sak", amplitudes, added.conj())
            powers = powers + np.square(np.abs(overlaps)).sum((1, 2))
            following = next(representations, None)
            if steadiness(powers, len(modes) * len(star.arms)) >= criteria.steadiness:
                break
        if not len(modes):
            return
        evidence = surroundings.weigh(modes, float(powers.mean()))
        evidence = replace(evidence, is_merged=len(modes) > dimension)
        yield Peak(Channel(observable, star.arms, modes), evidence)


def _representations(
    observable: Observable, spectrum: Spectrum, group: SymmetryGroup, q: np.ndarray
) -> Iterator[tuple[float, np.ndarray]]:
    """The power and the (mode, member, copy) modes of each representation at q, by falling power.

    They are the eigenspaces of the structure factor averaged over the group, which by Schur's lemma
    are irreducible.
    """
    members, copies, arm = spectrum.members, spectrum.copies, q[None]
    at_sources = spectrum.at(group.sources(arm, group.all))
    rows = transformed(group, observable, at_sources, arm, group.all).reshape(-1, members, copies)
    rows = rows.real if is_own_opposite(q) else rows
    if is_spherical := group.spin_group.is_spherical:
        flat = rows.reshape(-1, copies)
        matrix = flat.T @ flat.conj() / len(flat)
    else:
        flat = rows.reshape(len(rows), -1)
        matrix = (flat.T @ flat.conj() / len(flat)).reshape(members, copies, members, copies)
        twirled = np.tensordot(group.spin_group.twirl(observable.irrep), matrix, ((2, 3), (0, 2)))
        matrix = twirled.transpose(0, 2, 1, 3).reshape(members * copies, -1)
    powers, vectors = np.linalg.eigh(matrix)
    gaps = np.flatnonzero(np.diff(powers) > _DEGENERATE * np.abs(powers[1:]) + 1e-7 * powers[-1])
    for block in np.split(np.arange(len(powers)), gaps + 1)[::-1]:
        modes = vectors[:, block].T
        if is_spherical:
            modes = np.einsum("ab,kc->kabc", np.eye(members), modes)
        yield float(powers[block].mean()), modes.reshape(-1, members, copies)
