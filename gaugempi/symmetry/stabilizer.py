"""The largest point group that leaves some harmonic tensors invariant, in any orientation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from gaugempi.symmetry.harmonics import Irrep, generators, wigner
from gaugempi.symmetry.point_groups import PointGroup, distinguishable_groups
from gaugempi.symmetry.rotations import orientation_grid, quaternion_matrices

ORIENTATIONS = 3000
STARTS = 6
REFINEMENTS = 8


@dataclass(frozen=True)
class Harmonic:
    """A unit vector of an irrep, which a group may miss by `tolerance`."""

    irrep: Irrep
    vector: np.ndarray
    tolerance: float


@cache
def _complement(group: PointGroup, irrep: Irrep) -> np.ndarray:
    return np.eye(2 * irrep.degree + 1) - group.projector(irrep)


@cache
def _orientation_wigners(degree: int) -> np.ndarray:
    return wigner(degree, orientation_grid(ORIENTATIONS))


@cache
def _invariants(group: PointGroup, irrep: Irrep) -> int:
    return round(float(np.trace(group.projector(irrep))))


def _spans(harmonics: Sequence[Harmonic]) -> dict[Irrep, int]:
    """How many invariants of each irrep a group needs to stand a chance."""
    spans = {}
    for irrep in {harmonic.irrep for harmonic in harmonics}:
        scaled = [h.vector / h.tolerance for h in harmonics if h.irrep == irrep]
        spans[irrep] = int((np.linalg.svd(scaled, compute_uv=False) > len(scaled) ** 0.5).sum())
    return spans


def find_symmetry(harmonics: Sequence[Harmonic]) -> PointGroup:
    """The group comes in the orientation that fits the harmonics best."""
    if all(harmonic.irrep.degree == 0 for harmonic in harmonics):
        return PointGroup.orthogonal(3, mirrored=False)
    spans = _spans(harmonics)
    rotated = [_orientation_wigners(h.irrep.degree) @ h.vector for h in harmonics]
    for tier in distinguishable_groups():
        roomy = [
            group for group in tier if all(_invariants(group, i) >= n for i, n in spans.items())
        ]
        if not roomy:
            continue
        fits = [(*_fit(group, harmonics, rotated), group) for group in roomy]
        misfit, orientation, best = min(fits, key=lambda fit: fit[0])
        if misfit <= 1:
            break
    return best.oriented(orientation)


def _fit(
    group: PointGroup, harmonics: Sequence[Harmonic], rotated: list[np.ndarray]
) -> tuple[float, np.ndarray]:
    """The worst miss in units of its tolerance, after Gauss-Newton from the best grid points."""
    complements = [_complement(group, harmonic.irrep) for harmonic in harmonics]
    coarse = np.array([((t @ c) ** 2).sum(1) for t, c in zip(rotated, complements, strict=True)])
    if coarse.max(0).min() > 0.7:
        return np.inf, np.eye(3)
    orientations = orientation_grid(ORIENTATIONS)[np.argsort(coarse.sum(0))[:STARTS]]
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
