"""One lattice's averages as smooth functions of the control parameter, with their jackknife."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.statistics import Estimate, jackknife_error
from gaugempi.analysis.thermodynamics.reweighting import (
    Reweighting,
    block_of,
    overlapping_rows,
    with_replicates,
)
from gaugempi.analysis.thermodynamics.series import LadderSeries

BLOCKS = 16
SUBDIVISIONS = 12
MAX_CURVE_NODES = 160
_TINY = 1e-30


def jackknifed(replicates: np.ndarray, *systematic: float) -> Estimate:
    """The `replicates` are the estimate from all samples, and then those that leave out a block.

    Any `systematic` errors are added in quadrature.
    """
    parts = [float(jackknife_error(replicates[1:])), *systematic]
    return Estimate(float(replicates[0]), float(np.linalg.norm(parts)))


def block_count(*ladders: LadderSeries) -> int:
    """Fewer for short runs, as a block must be much longer than the autocorrelation time."""
    shortest = min((series.shortest for series in ladders), default=1)
    return min(BLOCKS if shortest >= 64 * BLOCKS else BLOCKS // 2, shortest)


@dataclass(frozen=True)
class Curve:
    """(replicate, node) values, with monotone cubics between the nodes."""

    nodes: np.ndarray
    values: np.ndarray

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import PchipInterpolator

        return PchipInterpolator(self.nodes, self.values, axis=1)

    def __call__(self, places: np.ndarray | float, derivative: int = 0) -> np.ndarray:
        """(replicate, place)."""
        return self._spline(np.clip(places, self.nodes[0], self.nodes[-1]), derivative)

    def each(self, places: np.ndarray, derivative: int = 0) -> np.ndarray:
        """Each replicate at a place of its own."""
        return np.diagonal(self(places, derivative))

    def peak(self, low: float = -np.inf, high: float = np.inf) -> np.ndarray | None:
        """Where each replicate is highest within the bounds. None if that is at one of them."""
        inside = np.flatnonzero((self.nodes >= low) & (self.nodes <= high))
        if len(inside) < 3 or self.values[0, inside].argmax() in (0, len(inside) - 1):
            return None
        best = inside[1 + self.values[:, inside[1:-1]].argmax(1)]
        around = best[:, None] + np.arange(-1, 2)
        x, y = self.nodes[around], np.take_along_axis(self.values, around, 1)
        slopes, middles = np.diff(y) / np.diff(x), (x[:, 1:] + x[:, :-1]) / 2
        fraction = slopes[:, 0] / np.maximum(slopes[:, 0] - slopes[:, 1], _TINY)
        return middles[:, 0] + np.clip(fraction, 0, 1) * (middles[:, 1] - middles[:, 0])


class OrderCurve(NamedTuple):
    """⟨m²⟩ and the Binder cumulant at some values of the `control`, of which some
    were `sampled`.
    """

    control: np.ndarray
    sampled: np.ndarray
    square: np.ndarray
    square_error: np.ndarray
    binder: np.ndarray
    binder_error: np.ndarray


class Curves:
    """Reweighted where the energies of neighbouring points overlap, and interpolated elsewhere."""

    def __init__(self, series: LadderSeries, blocks: int, criteria: Criteria) -> None:
        self.series, self._blocks, self.criteria = series, blocks, criteria
        self._stretches: list[tuple[slice, Reweighting]] = []
        parts = list(self._reweighted() if series.energies else [self._plain()])
        self.nodes = np.concatenate([nodes for nodes, _ in parts])
        self._means = np.concatenate([means for _, means in parts], axis=-1)

    def _moments(self, points: slice) -> list[np.ndarray]:
        if not self.series.squares:
            return []
        squares = np.concatenate([run.ravel() for run in self.series.squares[points]])
        return [np.sqrt(squares), squares, squares**2]

    def _plain(self) -> tuple[np.ndarray, np.ndarray]:
        columns = []
        for point, run in enumerate(self.series.squares or ()):
            block, moments = block_of(run, self._blocks), self._moments(slice(point, point + 1))
            sums = [with_replicates(np.bincount(block, values)) for values in moments]
            columns.append(np.array(sums) / with_replicates(np.bincount(block)))
        return self.series.control, np.stack(columns, axis=-1)

    def _reweighted(self) -> list[tuple[np.ndarray, np.ndarray]]:
        energies, parts = self.series.energies or [], []
        for points in overlapping_rows(energies, self.criteria):
            rungs = self.series.control[points]
            steps = np.arange((len(rungs) - 1) * SUBDIVISIONS + 1) / SUBDIVISIONS
            nodes = np.interp(steps, np.arange(len(rungs)), rungs)
            runs = Reweighting(1 / rungs, energies[points], self._blocks)
            self._stretches.append((points, runs))
            observables = [*self._moments(points), runs.energies, runs.energies**2]
            parts.append((nodes, runs.means(1 / nodes, observables)))
        return parts

    @cached_property
    def log_square(self) -> Curve:
        """ln ⟨m²⟩."""
        return Curve(self.nodes, np.log(np.maximum(self._means[1], _TINY)))

    @cached_property
    def ratio(self) -> Curve:
        """⟨m⁴⟩/⟨m²⟩², which is 3(1 − U) for the Binder cumulant U."""
        return Curve(self.nodes, self._means[2] / np.maximum(self._means[1] ** 2, _TINY))

    @cached_property
    def susceptibility(self) -> Curve:
        spread = self.series.sites * (self._means[1] - self._means[0] ** 2)
        return Curve(self.nodes, spread / self.nodes if self.series.energies else spread)

    @cached_property
    def specific_heat(self) -> Curve:
        spread = self._means[-1] - self._means[-2] ** 2
        return Curve(self.nodes, spread / (self.series.sites * self.nodes**2))

    def summary(self) -> OrderCurve:
        """The curves at the sampled points, and at as many of the reweighted ones as fit."""
        is_sampled = np.isin(self.nodes, self.series.control)
        step = -(-len(is_sampled) // MAX_CURVE_NODES)
        kept = is_sampled | (np.arange(len(is_sampled)) % step == 0)
        ratio, square = self.ratio.values[:, kept], np.exp(self.log_square.values[:, kept])
        return OrderCurve(
            self.nodes[kept],
            is_sampled[kept],
            square[0],
            jackknife_error(square[1:]),
            1 - ratio[0] / 3,
            jackknife_error(ratio[1:]) / 3,
        )

    def runs_at(self, temperature: float) -> tuple[slice, Reweighting] | None:
        """The overlapping runs that reach a temperature."""
        for points, runs in self._stretches:
            if self.series.control[points][0] <= temperature <= self.series.control[points][-1]:
                return points, runs
        return None

    def gap(self, place: float) -> float:
        """The widest step beside `place` that is bridged by interpolation alone."""
        nearest = int(np.abs(self.nodes - place).argmin())
        near = self.nodes[max(nearest - 1, 0) : nearest + 2]
        steps = itertools.pairwise(near)
        return max((b - a for a, b in steps if not self.runs_at((a + b) / 2)), default=0.0)
