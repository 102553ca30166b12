"""A field's channels: a star of wave vectors, and an irreducible representation on it."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gaugempi.analysis.survey import evidence
from gaugempi.analysis.survey.evidence import Evidence, is_steady
from gaugempi.analysis.survey.fields import Field
from gaugempi.analysis.survey.group import Group, Star
from gaugempi.analysis.survey.spectrum import Spectrum, directions, fits, is_real
from gaugempi.analysis.survey.surroundings import Surroundings
from gaugempi.analysis.thresholds import (
    LEAST_CONTRAST,
    MARGIN,
    NEGLIGIBLE,
    STEADY,
)

# Stars are tried from the most promising on, until so many have shown nothing.
MOST_STARS, MOST_MISSES = 8, 2


@dataclass(frozen=True, eq=False)
class Channel:
    """`modes` are orthonormal (mode, arm, member, copy) amplitudes that the group mixes."""

    field: Field
    star: Star
    modes: np.ndarray
    evidence: Evidence

    def projected(self, amplitudes: np.ndarray) -> np.ndarray:
        """Its part of (snapshot, arm, member, copy) amplitudes."""
        modes = self.modes.reshape(*self.modes.shape[:2], -1).swapaxes(0, 1)
        rows = amplitudes.reshape(*amplitudes.shape[:2], -1).swapaxes(0, 1)
        return (rows @ modes.conj().swapaxes(1, 2) @ modes).swapaxes(0, 1).reshape(amplitudes.shape)


def channels(
    field: Field, spectrum: Spectrum, group: Group, stars: Sequence[Star]
) -> list[Channel]:
    """Those on some stars that are macroscopic or not far from it, the most powerful first."""
    found, misses = list[Channel](), 0
    for star in stars:
        own = list(itertools.takewhile(_is_worth_a_look, channels_on(field, spectrum, group, star)))
        found, misses = found + own, misses + (not own)
        if misses == MOST_MISSES:
            break
    return sorted(found, key=lambda channel: -channel.evidence.power)


def _is_worth_a_look(channel: Channel) -> bool:
    return channel.evidence.is_worth_a_look


def peaks(spectrum: Spectrum, group: Group) -> list[Star]:
    """The stars that may hold such a channel, judged by the power of all copies together."""
    trace, grid, cells = spectrum.trace, spectrum.grid, group.crystal.cells
    excess, candidates = trace, np.argwhere(trace > 0)
    if len(steps := directions(grid)):
        background = np.median(trace)
        variance = 2 / (spectrum.members * spectrum.copies)
        # The powers of a frozen run do not change, and do not average out.
        squares = np.einsum("s...,s...->...", spectrum.traces, spectrum.traces) / spectrum.count
        changes = np.median(squares / (trace**2 + 1e-30)) - 1
        noise = math.sqrt(variance / (spectrum.count if STEADY * changes > variance else 1))
        least = 1 + evidence.sigmas(trace.size) * noise
        candidates = np.argwhere(trace > least * background)
        around = _one_step_away(trace, candidates, np.vstack([steps, -steps]))
        usual = np.median(around[: len(steps)] + around[len(steps) :], axis=0) / 2
        own = trace[*candidates.T]
        excess = own - least * usual - LEAST_CONTRAST * np.maximum(usual - background, 0)
        # Next to a far higher peak there are only its spin waves.
        excess *= MARGIN * own > around.max(0, initial=0)
    order = np.argsort(-excess.ravel(), kind="stable")
    order = order[excess.ravel()[order] > NEGLIGIBLE * group.crystal.cell_count / len(group.all)]
    stars: list[Star] = []
    for q in candidates[order[: MOST_STARS * len(group.all)]] / grid:
        is_resolved = grid == cells or (is_real(q) and fits(q, cells))
        if is_resolved and len(stars) < MOST_STARS and not any(star.has(q) for star in stars):
            stars.append(group.standard_star(q))
    return stars


def _one_step_away(values: np.ndarray, places: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """(step, place), on a periodic grid."""
    padded = np.ascontiguousarray(np.pad(values, 1, mode="wrap"))
    strides = np.array(padded.strides) // padded.itemsize
    return padded.ravel()[(steps @ strides)[:, None] + (places + 1) @ strides]


def channels_on(field: Field, spectrum: Spectrum, group: Group, star: Star) -> Iterator[Channel]:
    """All of one star, by falling power."""
    surroundings, amplitudes = Surroundings(field, spectrum, group, star), spectrum.at(star.arms)
    spaces = _eigenspaces(field, spectrum, group, star.arms[0])
    following = next(spaces, None)
    while following:
        top, own, modes = following[0], len(following[1]), np.empty((0, *amplitudes.shape[1:]))
        # An order turns freely between representations that a weak anisotropy splits.
        while following and MARGIN**2 * following[0] >= top:
            modes = np.concatenate([modes, group.on_arms(field, star, following[1])])
            powers = np.square(np.abs(np.einsum("samc,kamc->sak", amplitudes, modes.conj()))).sum(
                (1, 2)
            )
            following = next(spaces, None)
            if is_steady(powers, len(modes) * len(star.arms)):
                break
        if not len(modes):
            return
        found = surroundings.weigh(modes, float(powers.mean()))
        yield Channel(field, star, modes, replace(found, is_merged=len(modes) > own))


def _eigenspaces(
    field: Field, spectrum: Spectrum, group: Group, q: np.ndarray
) -> Iterator[tuple[float, np.ndarray]]:
    """Of the structure factor averaged over the group, by falling eigenvalue.

    By Schur's lemma each is an irreducible representation.
    """
    members, copies, arm = spectrum.members, spectrum.copies, q[None]
    own = spectrum.at(group.sources(arm, group.all))
    rows = group.moved(field, own, arm, group.all).reshape(-1, members, copies)
    rows = rows.real if is_real(q) else rows
    if is_spherical := group.spin_group.is_spherical:
        flat = rows.reshape(-1, copies)
        matrix = flat.T @ flat.conj() / len(flat)
    else:
        flat = rows.reshape(len(rows), -1)
        matrix = (flat.T @ flat.conj() / len(flat)).reshape(members, copies, members, copies)
        twirled = np.tensordot(group.spin_group.twirl(field.irrep), matrix, ((2, 3), (0, 2)))
        matrix = twirled.transpose(0, 2, 1, 3).reshape(members * copies, -1)
    powers, vectors = np.linalg.eigh(matrix)
    steps = np.flatnonzero(np.diff(powers) > NEGLIGIBLE * np.abs(powers[1:]) + 1e-7 * powers[-1])
    for block in np.split(np.arange(len(powers)), steps + 1)[::-1]:
        modes = vectors[:, block].T
        if is_spherical:
            modes = np.einsum("ab,kc->kabc", np.eye(members), modes)
        yield float(powers[block].mean()), modes.reshape(-1, members, copies)
