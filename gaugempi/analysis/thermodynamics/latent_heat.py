"""Two phases at one temperature, and what they allow to be said of a first-order transition."""

from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.statistics import Estimate
from gaugempi.analysis.thermodynamics.curves import Curves

BINS = 96
# Energies are first sorted into so many times more bins, lest discrete ones make a pattern.
FINE = 16
# The smoothing of a histogram, in standard deviations of its energies.
SMOOTHING = 0.125


@dataclass(frozen=True)
class Histogram:
    """The smoothed density of the lattice's energy. One sample adds about `quantum` to it."""

    energies: np.ndarray
    density: np.ndarray
    quantum: float


@dataclass(frozen=True)
class TwoPhases:
    """Peaks of the energy at `cold` and `hot`, with a valley that is exp(−`barrier`) as high."""

    cold: float
    valley: float
    hot: float
    barrier: Estimate


def energy_histogram(curves: Curves, temperature: float) -> Histogram | None:
    """Reweighted to a temperature. None where no runs reach it."""
    if not (runs := curves.runs_at(temperature)) or not curves.series.energies:
        return None
    energies = np.concatenate([run.ravel() for run in curves.series.energies[runs[0]]])
    weights = runs[1].sample_weights(1 / temperature)
    mean = weights @ energies
    spread = np.sqrt(weights @ (energies - mean) ** 2)
    if spread <= 1e-7 * abs(mean):
        return None
    counts, edges = np.histogram(
        energies, FINE * BINS, (mean - 4 * spread, mean + 4 * spread), weights=weights
    )
    centres = (edges[1:] + edges[:-1]) / 2
    # Discrete spins have discrete energies, and the gaps between those are no valleys.
    levels = np.unique(np.round(energies[np.abs(energies - mean) < 4 * spread] / spread, 4))
    width = spread * max(SMOOTHING, np.median(np.diff(levels)) if len(levels) > 1 else 1)
    kernel = np.exp(-0.5 * (np.subtract.outer(centres[FINE // 2 :: FINE], centres) / width) ** 2)
    scale = 1 / (width * np.sqrt(2 * np.pi))
    return Histogram(
        centres[FINE // 2 :: FINE], scale * kernel @ counts, float(scale * weights @ weights)
    )


def two_phases(histogram: Histogram, criteria: Criteria) -> TwoPhases | None:
    """The deepest valley between two peaks, if noise cannot have made it."""
    counts = histogram.density / histogram.quantum
    left, right = np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1]
    lower = np.minimum(left, right)
    depth = (lower - counts) / np.sqrt(lower + counts + 1)
    if depth.max() < criteria.significant_errors or lower[depth.argmax()] < criteria.phase_samples:
        return None
    split = int(depth.argmax())
    cold, hot = int(counts[:split].argmax()), split + int(counts[split:].argmax())
    floor = counts[cold:hot].min() + 1
    # An empty valley has no lowest point, so take its middle.
    valley = histogram.energies[cold:hot][counts[cold:hot] < floor].mean()
    barrier = np.log(np.sqrt(counts[cold] * counts[hot]) / floor)
    if barrier < criteria.least_barrier:
        return None
    # Samples are correlated, so they count as fewer.
    error = 2 * np.sqrt(1 / floor + 0.25 / counts[cold] + 0.25 / counts[hot])
    ends = histogram.energies[[cold, hot]]
    return TwoPhases(
        float(ends[0]), float(valley), float(ends[1]), Estimate(float(barrier), float(error))
    )


def passages(walks: list[np.ndarray], phases: TwoPhases, criteria: Criteria) -> int:
    """How often a replica went from near one peak to near the other, in the rarer direction."""
    cold, hot = (
        phases.valley + criteria.passage_reach * (peak - phases.valley)
        for peak in (phases.cold, phases.hot)
    )
    steps = []
    for walk in walks:
        side = (walk >= hot).astype(int) - (walk <= cold)
        steps.append(np.diff(side[side != 0]))
    joined = np.concatenate(steps)
    return int(min((joined > 0).sum(), (joined < 0).sum()))


def disagreement(curves: Curves, phases: TwoPhases) -> tuple[float, float]:
    """The last temperature that every ladder spends mostly in the cold phase, and the first that
    all spend mostly in the hot one. Either is NaN if the ladder does not reach that far."""
    control = curves.series.control
    cold = np.array([(run < phases.valley).mean(1) for run in curves.series.energies or ()])
    sides = np.array([cold[:, side::2].mean(1) for side in range(min(cold.shape[1], 2))])
    first = np.append(sides.min(0) < 1 - curves.criteria.minority_phase_share, True).argmax()
    last = np.append(sides.max(0)[::-1] > curves.criteria.minority_phase_share, True).argmax()
    return (
        float(control[first - 1]) if first else np.nan,
        float(control[-last]) if last else np.nan,
    )
