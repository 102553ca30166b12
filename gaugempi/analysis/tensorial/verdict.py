"""Whether a rank holds an order, judged on temperatures that the machine has not seen.

Accuracy on held-out snapshots of the training runs proves nothing: each run has its own frozen
fluctuation, which a machine can learn.
"""

import enum
from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.statistics import robust_spread
from gaugempi.analysis.tensorial.ensemble import Ensemble
from gaugempi.analysis.tensorial.modes import Modes, RankedCluster, leading_mode
from gaugempi.svm.labels import usable_nu
from gaugempi.svm.problem import Space
from gaugempi.svm.rows import Rows
from gaugempi.svm.train import Fit, rough_fit

MAX_POOLS = 32


class Verdict(enum.StrEnum):
    ORDER = "order"
    CONSTRAINT = "constraint"
    NONE = "none"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class RankEvidence:
    """What a verdict rests on.

    `separation` is the held-out distance between the classes' medians, in spreads of the class
    with less power, and the smaller of two folds. `power` is the leading mode's in units of the
    noise, at the temperature where it is largest, and `least_power` where it is smallest. `sign`
    is +1 if the cold side has the larger power. `suppression` is the factor by which the cold side
    lacks a fluctuation that the hot side and random spins have. It is 0 if the hot runs are frozen.
    """

    separation: float
    accuracy: float
    bias: float
    sign: int
    power: float
    least_power: float
    macroscopic_power: float
    whole_temperatures: bool
    suppression: float


def weigh(
    ranked: RankedCluster, rows: Rows, space: Space, ensemble: Ensemble, cold: np.ndarray, fit: Fit
) -> RankEvidence:
    mode = leading_mode(ranked, rows, fit.coefficients)
    sign, powers = 1, np.zeros(1)
    if mode:
        sign = 1 if mode.strengths[0] >= 0 else -1
        lengths = _lengths(mode, rows)
        pools = min(
            len(ensemble.values), MAX_POOLS, max(len(ensemble) // ranked.criteria.class_samples, 2)
        )
        pooled = Ensemble(ensemble.level * pools // len(ensemble.values))
        powers = pooled.medians(lengths) / ranked.noise(mode.sector)
    mask, whole = ensemble.folds(cold)
    separations, accuracies = [], []
    for taught in (mask, ~mask):
        nu = usable_nu(fit.nu, cold[taught])
        values = rough_fit(space.subset(taught), cold[taught], nu).decision(space.subset(~taught))
        colder, hotter = values[cold[~taught]], values[~cold[~taught]]
        narrow = hotter if sign > 0 else colder
        # Discrete spins can put most of a class on one value.
        spread = robust_spread(narrow) or narrow.std() or 1e-9
        separations.append((np.median(colder) - np.median(hotter)) / spread)
        accuracies.append(((colder > 0).mean() + (hotter <= 0).mean()) / 2)
    return RankEvidence(
        float(min(separations)),
        float(np.mean(accuracies)),
        fit.bias,
        sign,
        float(powers.max()),
        float(powers.min()),
        ranked.macroscopic,
        whole,
        _suppression(ranked, rows, ensemble, cold, fit),
    )


def _lengths(mode: Modes, rows: Rows) -> np.ndarray:
    return np.concatenate(
        [(mode.amplitudes(batch) ** 2).sum((1, 2)) for _, batch in rows.batches()]
    )


def _suppression(
    ranked: RankedCluster, rows: Rows, ensemble: Ensemble, cold: np.ndarray, fit: Fit
) -> float:
    if (mode := leading_mode(ranked, rows, fit.coefficients, sign=-1)) is None:
        return 0.0
    powers = _lengths(mode, rows) / ranked.noise(mode.sector)
    # A fluctuation changes by its own size within each run, and one that is frozen in does not.
    changes = (powers / np.maximum(ensemble.medians(powers), 1e-30)[ensemble.level])[~cold]
    if robust_spread(changes) < ranked.criteria.fluctuating_spread * np.sqrt(
        2 / max(mode.sector.members, 3)
    ):
        return 0.0
    return float(min(np.median(powers[~cold]), 1) / max(np.median(powers[cold]), 1e-9))


def too_little_data(ranked: RankedCluster, cold: np.ndarray) -> str:
    """Why no verdict is possible, or nothing."""
    samples, clusters = ranked.criteria.class_samples, ranked.criteria.fewest_clusters
    if (smaller := min(cold.sum(), (~cold).sum())) < samples:
        return f"one class has only {smaller} samples, and {samples} are needed"
    if ranked.clusters < clusters:
        return f"a snapshot has only {ranked.clusters} clusters, and {clusters} are needed"
    return ""


def judge(evidence: RankEvidence, criteria: Criteria) -> tuple[Verdict, str]:
    """The verdict, and its reason in words."""
    separated = evidence.separation >= criteria.class_separation
    macroscopic = evidence.power >= evidence.macroscopic_power
    blatant = (
        evidence.power / criteria.blatant_power >= evidence.macroscopic_power > evidence.least_power
    )
    if macroscopic and (separated or blatant):
        side = "cold" if evidence.sign > 0 else "hot"
        verdict, reason = Verdict.ORDER, f"a macroscopic tensor appears on the {side} side"
    elif (
        not macroscopic
        and evidence.suppression >= criteria.constraint_suppression
        and evidence.separation >= criteria.constraint_separation
    ):
        verdict, reason = Verdict.CONSTRAINT, "cooling suppresses a fluctuation"
    elif separated:
        return Verdict.NONE, "the classes differ, but in no macroscopic, symmetry-breaking tensor"
    elif not macroscopic:
        return Verdict.NONE, "the classes do not separate on held-out temperatures"
    elif evidence.least_power >= evidence.macroscopic_power:
        return Verdict.UNDECIDED, "every temperature looks ordered; add hotter ones"
    else:
        return Verdict.UNDECIDED, (
            "some temperatures look ordered, but only just, and the classes overlap; try a larger "
            "lattice or colder temperatures"
        )
    if not evidence.whole_temperatures:
        return Verdict.UNDECIDED, (
            f"{reason}, but confirming it takes two temperatures on each side of t_disc"
        )
    return verdict, reason
