"""A channel's power against that at the wave vectors around it, which is the input of the test."""

import itertools
import math
from functools import cache

import numpy as np

from gaugempi.analysis.channels import evidence
from gaugempi.analysis.channels.evidence import Evidence, macroscopic_power
from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.criteria import Criteria
from gaugempi.lattice.wave_vectors import are_equal, directions, fits
from gaugempi.symmetry.group import Star, SymmetryGroup

# The background is the median over so many random wave vectors.
BACKGROUND_SAMPLE = 48
# This share of its trace is added to a covariance matrix, so that it can be inverted.
_RIDGE_PENALTY = 1e-4


class Surroundings:
    """The amplitudes around each arm of a star, and at a sample of other wave vectors."""

    def __init__(
        self,
        observable: Observable,
        spectrum: Spectrum,
        group: SymmetryGroup,
        star: Star,
        criteria: Criteria,
    ) -> None:
        self._lattice, self._spectrum, self._arms = group.lattice, spectrum, star.arms
        self._criteria, grid = criteria, np.array(spectrum.grid)
        # Each arm takes the images of the first one's steps, if the box has that symmetry too.
        rotations = group.rotations[star.operations]
        keeps_box = ~(rotations * grid % grid[:, None]).any((1, 2))
        rotations = np.where(keeps_box[:, None, None], rotations, group.rotations[0])
        rotated = directions(spectrum.grid) / grid @ np.linalg.inv(rotations)
        self._steps = np.rint(np.stack([rotated, -rotated], axis=2) * grid) / grid
        sites = self._lattice.drawn_cell.sites
        centres = [np.mean([np.add(sites[i], c) for i, c in s], 0) for s in observable.supports]
        self._centres = np.repeat(centres, spectrum.copies // len(centres), axis=0)
        far = _sample(spectrum.grid)
        self._far = spectrum.at(far[~are_equal(far[:, None], star.arms).any(-1)])

    def weigh(self, modes: np.ndarray, power: float) -> Evidence:
        """The evidence for (mode, arm, member, copy) `modes` that have this mean `power`."""
        spectrum, lattice, criteria = self._spectrum, self._lattice, self._criteria
        arms = len(self._arms)
        weights = modes.conj().reshape(*modes.shape[:2], -1).transpose(1, 2, 0).astype(np.complex64)
        nearby = self._powers(weights, self._steps)
        if not self._far.size or np.isnan(nearby).all():
            # With no other wave vector to compare with, random spins set the scale.
            needed = arms * macroscopic_power(lattice.site_count, criteria)
            level = criteria.near_strength * needed
            return Evidence(power, level, needed, arms, spectrum.count, len(modes) * arms)
        far = self._far.reshape(*self._far.shape[:2], -1) @ weights[0]
        background = np.full(len(nearby), arms * np.median(np.square(np.abs(far)).sum(-1).mean(0)))
        ridges, is_frozen = self._ridges(len(modes) * arms)
        nearby, background = np.maximum(nearby, ridges), np.maximum(background, ridges)
        independent = independent_near(spectrum, self._arms, weights[0])
        values = len(modes) * arms * np.where(is_frozen, 1, independent)
        trials = trial_count(spectrum, criteria)
        levels, needs = evidence.thresholds(
            nearby, background, values, arms, max(lattice.dimension, 1), trials, criteria
        )
        # The tail of an ordinary peak is raised along the axes too, but it is far from flat.
        is_on_ridge = (ridges >= criteria.ridge_flatness * nearby).any()
        if power < np.nanmax(needs) and is_on_ridge and arms == 1 < len(modes):
            at_peak, beside = self._across_ridges(weights[0])
            off_ridges = background / len(modes) * (ridges == 0)
            least = evidence.thresholds(
                beside, off_ridges, values / len(modes), 1, 1, trials, criteria
            )[1].max()
            if at_peak > least:
                levels, needs = (np.minimum(x, power * least / at_peak) for x in (levels, needs))
        floor = criteria.least_squared_amplitude * lattice.site_count
        return Evidence(
            power=power,
            level=float(np.nanmax(levels)),
            needed=max(float(np.nanmax(needs)), floor),
            nearby=float(np.nanmax([*nearby, *background])),
            independent=independent,
            dimension=len(modes) * arms,
        )

    def _ridges(self, dimension: int) -> tuple[np.ndarray, np.ndarray]:
        """For each direction: the height of a ridge through the peak, and whether it is frozen.

        Layers that fluctuate independently, or are stacked at random, make such a ridge. Along it,
        the ridge is the background.
        """
        spectrum, grid, criteria = self._spectrum, np.array(self._spectrum.grid), self._criteria
        fitting = fits(self._arms, spectrum.grid)
        background = np.median(spectrum.trace) * fitting.sum()
        heights, is_frozen = np.zeros(self._steps.shape[1]), np.zeros(self._steps.shape[1], bool)
        for number, steps in enumerate(self._steps[fitting, :, 0].swapaxes(0, 1)):
            length = int(grid[steps[0] != 0].min())
            if length < criteria.shortest_ridge or len(heights) == 1:
                continue
            places = self._arms[fitting] + np.arange(1, length)[:, None, None] * steps
            index = np.moveaxis(np.rint(places * grid).astype(int) % grid, -1, 0)
            height = np.median(spectrum.trace[*index].sum(-1)) - background
            if height > criteria.ridge_height * background:
                line = spectrum.traces[:, *index].sum(-1)
                heights[number] = height
                frozen_variance = criteria.frozen_variance_share * np.square(line.mean(0)).sum()
                is_frozen[number] = dimension * line.var(0).sum() < frozen_variance
        return heights, is_frozen

    def _across_ridges(self, weights: np.ndarray) -> tuple[float, np.ndarray]:
        """The power in each snapshot's quietest component, at the peak and one step away.

        Layers may be free in one component of an order, and all agree in another. That one is
        chosen further out along the lines, so that the comparison is fair.
        """
        spectrum, steps = self._spectrum, self._steps[0, :, 0]
        reach = max(min(size for size in spectrum.grid if size > 1) // 2, 2)
        places = self._arms[0] + np.arange(reach + 1)[:, None, None] * steps
        lines = spectrum.at(places).reshape(spectrum.count, reach + 1, len(steps), -1) @ weights
        peak, further = lines[:, 0, 0].real, lines[:, 2:].reshape(len(lines), -1, lines.shape[-1])
        noise, unit = (further.swapaxes(1, 2) @ further.conj()).real, np.eye(peak.shape[1])
        traces = np.trace(noise, axis1=1, axis2=2)[:, None, None]
        noise += _RIDGE_PENALTY * traces * unit + 1e-12 * unit
        quiet = np.linalg.solve(noise, peak[..., None])[..., 0]
        quiet /= np.linalg.norm(quiet, axis=1, keepdims=True) + 1e-30
        beside = np.square(np.abs(np.einsum("sdk,sk->sd", lines[:, 1], quiet))).mean(0)
        return float(np.square((peak * quiet).sum(1)).mean()), beside

    def _powers(self, weights: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """For each direction: the modes' power at (arm, direction, side) steps from the star.

        It is NaN where those all lead to other arms.
        """
        spectrum, places = self._spectrum, self._arms[:, None, None] + steps
        is_on_star = are_equal(places[..., None, :], self._arms).any(-1)
        is_usable = fits(places, spectrum.grid) & ~is_on_star
        # With the phases of the copies' own places, a mode changes only in second order.
        phases = np.exp(-2j * np.pi * steps @ self._centres.T).astype(np.complex64)
        powers = np.zeros(is_usable.shape)
        for arm in np.flatnonzero(is_usable.any((1, 2))):
            amplitudes = spectrum.at(places[arm]) * phases[arm][..., None, :]
            squares = np.square(np.abs(amplitudes.reshape(-1, len(weights[arm])) @ weights[arm]))
            powers[arm] = squares.reshape(spectrum.count, *powers.shape[1:], -1).sum(-1).mean(0)
        counts = is_usable.sum((0, 2))
        return len(self._arms) * (powers * is_usable).sum((0, 2)) / np.where(counts, counts, np.nan)


def trial_count(spectrum: Spectrum, criteria: Criteria) -> int:
    """How many channels are tried at a point, if every observable has as many as this one."""
    return criteria.observables_tried * spectrum.trace.size * spectrum.copies


def independent_near(
    spectrum: Spectrum, arms: np.ndarray, weights: np.ndarray | None = None
) -> float:
    """The number of independent snapshots, from the slow long waves close to a peak.

    `weights` are the (member × copy, mode) conjugate modes of the peak's channel, if it has one.
    """
    members, copies = spectrum.members, spectrum.copies
    places = arms[0] + _close_steps(spectrum.grid) / spectrum.grid
    places = places[~are_equal(places[:, None], arms).any(-1)]
    near = spectrum.at(places).swapaxes(2, 3).reshape(spectrum.count, len(places), members * copies)
    if weights is None:
        return evidence.independent_snapshots(near[..., : max(members, 3)])
    near = near @ weights.reshape(members, copies, -1).swapaxes(0, 1).reshape(weights.shape)
    return evidence.independent_snapshots(near[..., : 2 * members])


@cache
def _sample(grid: tuple[int, ...]) -> np.ndarray:
    size = math.prod(grid)
    chosen = np.random.default_rng(0).choice(size, min(size, BACKGROUND_SAMPLE), replace=False)
    return np.transpose(np.unravel_index(chosen, grid)) / grid


@cache
def _close_steps(grid: tuple[int, ...]) -> np.ndarray:
    """The shortest steps, one of each pair, and none twice on a small grid."""
    count = BACKGROUND_SAMPLE // 2
    reach = [min((size - 1) // 2, round(count ** (1 / len(grid)))) for size in grid]
    steps = np.array(list(itertools.product(*(range(-n, n + 1) for n in reach))))
    steps = steps[len(steps) // 2 + 1 :]
    return steps[np.argsort(np.square(steps).sum(1), kind="stable")[:count]]
