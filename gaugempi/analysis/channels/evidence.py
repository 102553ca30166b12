"""The one test of whether a channel is macroscopic.

In a disordered state the structure factor is smooth: at a peak it is 1 + (2πξ/L)² times as large
as one step away (Ornstein and Zernike; Cooper et al., Nucl. Phys. B 210, 210 (1982)). At a critical
point ξ/L is above ½, and in an ordered state the ratio grows with the lattice.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from gaugempi.analysis.criteria import Criteria


@dataclass(frozen=True)
class Evidence:
    """A channel's `power`, summed over its star, against the `level` that disorder could reach.

    The power `needed` is that level plus its errors. `nearby` is the power one step away,
    and `independent` the number of snapshots that count as such. The channel has `dimension`
    real components, and `is_merged` if they belong to several representations.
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
        """The power over the power needed. The channel is macroscopic from 1 on."""
        return self.power / self.needed

    def nearly_needed(self, criteria: Criteria) -> float:
        """The power above which a peak is too sharp for a disordered state, if perhaps
        by chance.
        """
        return max(self.level, criteria.near_strength * self.needed)

    def is_near(self, criteria: Criteria) -> bool:
        return self.power > self.nearly_needed(criteria)

    def is_promising(self, criteria: Criteria) -> bool:
        """Whether more snapshots might make it nearly macroscopic."""
        sharp = max(self.level, criteria.peak_sharpness * self.nearby)
        return self.is_near(criteria) or self.power > criteria.promising_share * sharp


def sigmas(trials: float, criteria: Criteria) -> float:
    """The errors by which a value must stand out, if it is the highest of so many `trials`.

    Each trial may pass by chance with the probability false_alarms/trials (Bonferroni's bound).
    """
    return -NormalDist().inv_cdf(criteria.false_alarms / max(trials, 1))


def macroscopic_power(sites: int, criteria: Criteria) -> float:
    """The power that a lattice average needs, if no other wave vector is there to compare it with.

    An order's power grows as the number of sites, and a fluctuation's stays near 1. This is their
    geometric mean.
    """
    return max(sites**0.5, criteria.least_uniform_power)


def thresholds(
    nearby: np.ndarray,
    background: np.ndarray,
    values: np.ndarray,
    arms: np.ndarray | int,
    axes: int,
    trials: int,
    criteria: Criteria,
    extra: float = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """The most power that a disordered state has at a peak, and the power that an order needs.

    `nearby` is the power one step away, and `background` that far away. The peak's power rests on
    so many independent Gaussian `values`, on a star of so many `arms`, in a lattice of so many
    `axes`. It is the highest of so many `trials`. `extra` errors may be added.
    """
    # At a pinch point a liquid's structure factor jumps. Such points have few arms.
    jump = (criteria.pinch_point_jump - 1) * np.minimum(2 * axes / arms, 1)
    level = (1 + jump) * background + criteria.peak_sharpness * np.maximum(nearby - background, 0)
    # A mean of k squares has the relative variance 2/k, and the neighbours have twice as many.
    errors = sigmas(trials, criteria) + extra
    of_peak = errors * level * np.sqrt(2 / values)
    level_error = criteria.peak_sharpness * np.maximum(nearby, background) / np.sqrt(values)
    of_level = (criteria.level_errors + extra) * level_error
    # A mean of few squares has a long tail. This is its quantile over its median (Wilson and
    # Hilferty, Proc. Natl. Acad. Sci. 17, 684 (1931)).
    variance = 2 / (9 * np.maximum(values, 1))
    by_chance = background * (1 + errors * variance**0.5 / (1 - variance)) ** 3
    return level, np.maximum(level + np.hypot(of_peak, of_level), by_chance)


def steadiness(powers: np.ndarray, dimension: float) -> float:
    """⟨|A|⟩²/var|A| for each of an amplitude's `dimension` components, from its `powers` |A|².

    A Gaussian amplitude has about 2. That of an order hardly changes its length, and has far more.
    """
    lengths = np.sqrt(powers)
    return float(lengths.mean() ** 2 / (dimension * float(lengths.var()) + 1e-30))


def independent_snapshots(amplitudes: np.ndarray) -> float:
    """How many of some (snapshot, wave vector, mode) amplitudes are not copies of each other.

    Their overlap is taken up to any rotation between them, as a frozen state may rotate as a whole.
    """
    count = len(amplitudes)
    powers = np.square(np.abs(amplitudes)).sum(-1)
    scale = powers.mean(0) + 1e-30
    whitened, powers = amplitudes / np.sqrt(scale)[:, None], powers / scale
    # Summed over all pairs of snapshots, the squared overlaps are the squared norm of Σ A A†.
    outer = whitened @ whitened.conj().swapaxes(1, 2)
    # The terms at one wave vector are subtracted, as they are as large for unrelated snapshots.
    with_itself = np.square(np.abs(outer)).sum() - np.square(powers).sum()
    with_all = np.square(np.abs(outer.sum(0))).sum() - np.square(powers.sum(0)).sum()
    if with_itself <= 0:
        return 1.0
    return float(np.clip(count * with_itself / max(with_all, with_itself), 1, count))
