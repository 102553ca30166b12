"""The one test of whether a channel is macroscopic.

In a disordered state the structure factor is smooth: at a peak it is 1 + (2πξ/L)² times as large
as one step away (Ornstein and Zernike; Cooper et al., Nucl. Phys. B 210, 210 (1982)). At a critical
point ξ/L is above ½, and in an ordered state the ratio grows with the lattice.
"""

import itertools
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from gaugempi.analysis.survey.spectrum import Spectrum, directions
from gaugempi.analysis.thresholds import (
    FALSE_ALARMS,
    LEAST_CONTRAST,
    MARGIN,
    SHARPNESS,
    SIGMAS,
    STEADY,
)

# About as many fields are tried at a point.
FIELDS = 10


@dataclass(frozen=True)
class Evidence:
    """A channel's `power`, summed over its star, against the `level` that disorder could reach.

    The power `needed` is that level plus its errors. `nearby` is the power one step away,
    and `independent` the number of snapshots that count as such. The channel has `dimension`
    real components, and `is_merged` if they are of several representations.
    """

    power: float
    level: float
    needed: float
    nearby: float
    independent: float
    dimension: int
    is_merged: bool = False

    @property
    def strength(self) -> float:
        """The channel is macroscopic from 1 on."""
        return self.power / self.needed

    @property
    def is_close(self) -> bool:
        """Whether it is too sharp for a disordered state, though perhaps by chance."""
        return self.power > max(self.level, self.needed / MARGIN)

    @property
    def is_worth_a_look(self) -> bool:
        """Whether more snapshots might make it close."""
        return self.is_close or MARGIN * self.power > max(self.level, SHARPNESS * self.nearby)


def sigmas(trials: float) -> float:
    """The errors by which a value must stand out, if so many are looked at."""
    return -NormalDist().inv_cdf(FALSE_ALARMS / max(trials, 1))


def thresholds(
    nearby: np.ndarray,
    background: np.ndarray,
    values: np.ndarray,
    arms: np.ndarray | int,
    axes: int,
    trials: int,
    extra: float = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """The most power that a disordered state has at a peak, and the power that an order needs.

    `nearby` is the power one step away, and `background` that far away. The peak's power rests on
    so many independent Gaussian `values`, on a star of so many `arms`. It is the highest of so
    many `trials`. `extra` errors may be added.
    """
    # At a pinch point a liquid's structure factor jumps. Such points have few arms.
    jump = (LEAST_CONTRAST - 1) * np.minimum(2 * axes / arms, 1)
    level = (1 + jump) * background + SHARPNESS * np.maximum(nearby - background, 0)
    # A mean of k squares has the relative variance 2/k, and the neighbours have twice as many.
    of_peak = (sigmas(trials) + extra) * level * np.sqrt(2 / values)
    of_level = (SIGMAS + extra) * SHARPNESS * np.maximum(nearby, background) / np.sqrt(values)
    # Few squares have a long tail. This is their quantile over their median (Wilson and Hilferty,
    # Proc. Natl. Acad. Sci. 17, 684 (1931)).
    variance = 2 / (9 * np.maximum(values, 1))
    by_chance = background * (1 + (sigmas(trials) + extra) * variance**0.5 / (1 - variance)) ** 3
    return level, np.maximum(level + np.hypot(of_peak, of_level), by_chance)


def is_steady(powers: np.ndarray, dimension: float) -> bool:
    """Whether an amplitude's length changes far less among the snapshots than a Gaussian one's.

    For that, the squared mean of the length is about 2 `dimension` times its variance.
    """
    lengths = np.sqrt(powers)
    return bool(lengths.mean() ** 2 >= STEADY * dimension * lengths.var())


def independent_snapshots(amplitudes: np.ndarray) -> float:
    """How many of some (snapshot, wave vector, mode) amplitudes are not copies of each other.

    Their overlap is taken whatever the turn between them, as a frozen state may turn as a whole.
    """
    count = len(amplitudes)
    powers = np.square(np.abs(amplitudes)).sum(-1)
    scale = powers.mean(0) + 1e-30
    whitened, powers = amplitudes / np.sqrt(scale)[:, None], powers / scale
    # Summed over all pairs of snapshots, the squared overlaps are the squared norm of Σ A A†.
    outer = whitened @ whitened.conj().swapaxes(1, 2)
    # The terms at one wave vector give as much for unrelated snapshots.
    own = np.square(np.abs(outer)).sum() - np.square(powers).sum()
    every = np.square(np.abs(outer.sum(0))).sum() - np.square(powers.sum(0)).sum()
    return float(np.clip(count * own / max(every, own), 1, count)) if own > 0 else 1.0


def own_peaks(spectrum: Spectrum) -> np.ndarray:
    """For each snapshot, the strength of its own highest peak.

    This sees an order whose peaks move or are split by defects. It asks for the same ξ/L, but two
    steps away and in the median direction. The peak must be no ridge of ordered chains either.
    """
    grid, ring, traces = spectrum.grid, _ring(spectrum.grid), spectrum.traces
    if not len(ring):
        return np.zeros(spectrum.count)
    flat, snapshots = traces.reshape(spectrum.count, -1), np.arange(spectrum.count)
    tops = np.transpose(np.unravel_index(flat.argmax(1), grid))

    def around(chosen: np.ndarray, steps: np.ndarray) -> np.ndarray:
        places = np.moveaxis((tops[chosen, None] + steps) % grid, -1, 0)
        return np.median(traces[chosen[:, None], *places], axis=1)

    levels = np.maximum(2**2 * SHARPNESS * around(snapshots, ring), 1)
    if len(high := np.flatnonzero(flat.max(1) > levels)):
        ridges = [SHARPNESS * around(high, steps) for steps in _ridges(grid)]
        levels[high] = np.max([levels[high], *ridges], axis=0)
    return flat.max(1) / levels


@cache
def _ring(grid: tuple[int, ...]) -> np.ndarray:
    steps = np.array(list(itertools.product(*(range(-2, 3) if n >= 4 else [0] for n in grid))))
    return steps[np.isin(np.square(steps).sum(1), (4, 5))]


@cache
def _ridges(grid: tuple[int, ...]) -> list[np.ndarray]:
    """The steps within each line of a plane's zone, or each plane of a volume's."""
    steps = np.indices(grid).reshape(len(grid), -1).T[1:]
    phases = steps / grid @ directions(grid).T
    return [steps[inside] for inside in np.isclose(phases, np.rint(phases)).T if inside.any()]
