"""The largest point group that leaves some harmonic tensors invariant, in any orientation."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from gaugempi.analysis.tensors.modes import Modes, RankedCluster
from gaugempi.svm.rows import Rows
from gaugempi.symmetry.harmonics import Irrep, generators, wigner
from gaugempi.symmetry.point_groups import PointGroup
from gaugempi.symmetry.rotations import quaternion_matrices, random_directions
from gaugempi.symmetry.spin_groups import distinguishable_groups

ORIENTATIONS = 3000
STARTS = 6
REFINEMENTS = 8
TOLERANCE_RANGE = (0.03, 0.4)
VOTERS = 9


@dataclass(frozen=True)
class Harmonic:
    """A unit vector of an irrep, which a group may miss by `tolerance`."""

    irrep: Irrep
    vector: np.ndarray
    tolerance: float

    @classmethod
    def measured(cls, irrep: Irrep, vector: np.ndarray, uncertainty: float) -> "Harmonic":
        low, high = TOLERANCE_RANGE
        tolerance = min(low + np.nan_to_num(uncertainty, nan=0.1), high)
        return cls(irrep, vector / np.linalg.norm(vector), tolerance)


@dataclass(frozen=True)
class Symmetry:
    """`orientation` turns the tensors into the group's standard frame."""

    name: str
    orientation: np.ndarray


@cache
def _complement(group: PointGroup, irrep: Irrep) -> np.ndarray:
    return np.eye(2 * irrep.degree + 1) - group.projector(*irrep)


@cache
def _orientations() -> np.ndarray:
    random = random_directions(np.random.default_rng(0), ORIENTATIONS, 4)
    return np.concatenate([[np.eye(3)], quaternion_matrices(random)])


@cache
def _orientation_wigners(degree: int) -> np.ndarray:
    return wigner(degree, _orientations())


@cache
def _invariants(group: PointGroup, irrep: Irrep) -> int:
    return round(float(np.trace(group.projector(*irrep))))


def _spans(harmonics: Sequence[Harmonic]) -> dict[Irrep, int]:
    """How many invariants of each irrep a group needs to stand a chance."""
    spans = {}
    for irrep in {harmonic.irrep for harmonic in harmonics}:
        scaled = [h.vector / h.tolerance for h in harmonics if h.irrep == irrep]
        spans[irrep] = int((np.linalg.svd(scaled, compute_uv=False) > len(scaled) ** 0.5).sum())
    return spans


def find_symmetry(harmonics: Sequence[Harmonic]) -> Symmetry:
    if all(harmonic.irrep.degree == 0 for harmonic in harmonics):
        return Symmetry("SO3", np.eye(3))
    spans = _spans(harmonics)
    turned = [_orientation_wigners(h.irrep.degree) @ h.vector for h in harmonics]
    for tier in distinguishable_groups():
        roomy = [
            group for group in tier if all(_invariants(group, i) >= n for i, n in spans.items())
        ]
        if not roomy:
            continue
        fits = [(*_fit(group, harmonics, turned), group.name) for group in roomy]
        misfit, orientation, name = min(fits, key=lambda fit: fit[0])
        if misfit <= 1:
            break
    return Symmetry(name, orientation)


def _fit(
    group: PointGroup, harmonics: Sequence[Harmonic], turned: list[np.ndarray]
) -> tuple[float, np.ndarray]:
    """The worst miss in units of its tolerance, after Gauss-Newton from the best grid points."""
    complements = [_complement(group, harmonic.irrep) for harmonic in harmonics]
    coarse = np.array([((t @ c) ** 2).sum(1) for t, c in zip(turned, complements, strict=True)])
    if coarse.max(0).min() > 0.7:
        return np.inf, np.eye(3)
    orientations = _orientations()[np.argsort(coarse.sum(0))[:STARTS]]
    for _ in range(REFINEMENTS):
        misses, slopes = [], []
        for harmonic, complement in zip(harmonics, complements, strict=True):
            degree, weighted = harmonic.irrep.degree, complement / harmonic.tolerance
            vectors = wigner(degree, orientations) @ harmonic.vector
            misses.append(vectors @ weighted)
            slopes.append(weighted @ np.einsum("amn,sn->sma", generators(degree), vectors))
        worst = np.max([np.linalg.norm(miss, axis=1) for miss in misses], axis=0)
        best = float(worst.min()), orientations[worst.argmin()]
        if best[0] < 0.1:
            break
        slope, miss = np.concatenate(slopes, axis=1), np.hstack(misses)[..., None]
        curvature = slope.swapaxes(1, 2) @ slope + np.eye(3)
        angles = -np.linalg.solve(curvature, slope.swapaxes(1, 2) @ miss)[..., 0]
        steps = np.hstack([np.ones((STARTS, 1)), angles / 2])
        steps /= np.linalg.norm(steps, axis=1, keepdims=True)
        orientations = quaternion_matrices(steps) @ orientations
    return best


def colour_symmetry(found: Sequence[Modes]) -> Symmetry:
    """For triads, whose copies are themselves harmonics in the colour frame."""
    return find_symmetry(
        [
            Harmonic.measured(modes.sector.irrep, vector, 4 * error)
            for modes in found
            for vector, error in zip(modes.vectors, modes.errors, strict=True)
        ]
    )


def spin_symmetry(found: Sequence[tuple[RankedCluster, Rows, Modes]]) -> Symmetry:
    """For other clusters: a vote among the most ordered samples, on their tensors' values."""
    amplitudes = [modes.amplitudes(rows[:]) for _, rows, modes in found]
    noises = [np.sqrt(ranked.noise(modes.sector)) for ranked, _, modes in found]
    order = sum(np.log((a**2).sum((1, 2)) + 1e-300) for a in amplitudes)
    votes = [
        find_symmetry(
            [
                Harmonic.measured(modes.sector.irrep, vector, 3 * noise / np.linalg.norm(vector))
                for (_, _, modes), values, noise in zip(found, amplitudes, noises, strict=True)
                for vector in values[sample]
            ]
        )
        for sample in np.argsort(order)[-VOTERS:]
    ]
    name = Counter(vote.name for vote in votes).most_common(1)[0][0]
    return next(vote for vote in votes if vote.name == name)
