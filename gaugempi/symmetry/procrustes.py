"""The rotation of all spins that brings one state closest to another: a Procrustes problem.

Two states enter as their `Overlaps` M, and a rotation R scores Σ_irreps tr(D(R)ᵀ M).
"""

from functools import lru_cache

import numpy as np

from gaugempi.symmetry.harmonics import Irrep, harmonic_tensors, irrep_matrices
from gaugempi.symmetry.point_groups import PointGroup
from gaugempi.symmetry.rotations import orientation_grid

# For each irrep, (trial, member, member).
Overlaps = dict[Irrep, np.ndarray]

ANGLES, ORIENTATIONS = 48, 2000
NEWTON_STEPS = 4


def rough_scores(group: PointGroup, overlaps: Overlaps) -> np.ndarray:
    """For each trial a number that rises with its best score, and is quick to find."""
    if group.is_spherical:
        return np.sum([np.linalg.norm(each, axis=(1, 2)) for each in overlaps.values()], axis=0)
    return _on_grid(group, overlaps).max((1, 2))


def best_rotations(group: PointGroup, overlaps: Overlaps) -> tuple[np.ndarray, np.ndarray]:
    """The best rotation in each connected component, as (trial, component, ...), and its score."""
    if group.is_spherical and all(irrep.degree <= 1 for irrep in overlaps):
        rotations = _by_svd(group, overlaps)
    else:
        grid = _grid(group)
        rotations = grid[np.arange(len(grid)), _on_grid(group, overlaps).argmax(-1)]
        for _ in range(NEWTON_STEPS if len(group.generators) else 0):
            rotations = _improved(group, overlaps, rotations)
    scores = [
        (irrep_matrices(irrep, rotations) * each[:, None]).sum((2, 3))
        for irrep, each in overlaps.items()
    ]
    return rotations, np.sum(scores, axis=0)


@lru_cache(maxsize=16)
def _grid(group: PointGroup) -> np.ndarray:
    """(connected component, trial rotation, ...)."""
    if group.is_spherical:
        return orientation_grid(ORIENTATIONS)[None] @ group.elements[:, None]
    return group.rotations(ANGLES) if len(group.generators) else group.elements[:, None]


@lru_cache(maxsize=64)
def _grid_matrices(group: PointGroup, irrep: Irrep) -> np.ndarray:
    matrices = irrep_matrices(irrep, _grid(group))
    return matrices.reshape(-1, matrices.shape[-1] ** 2).T.astype(np.float32)


def _on_grid(group: PointGroup, overlaps: Overlaps) -> np.ndarray:
    rows = np.hstack([each.reshape(len(each), -1) for each in overlaps.values()])
    scores = rows.astype(np.float32) @ np.vstack([_grid_matrices(group, i) for i in overlaps])
    return scores.reshape(len(rows), *_grid(group).shape[:2])


def _by_svd(group: PointGroup, overlaps: Overlaps) -> np.ndarray:
    """The exact solution for vectors: Kabsch, Acta Cryst. A 32, 922 (1976)."""
    basis, trials, best = harmonic_tensors(1), len(next(iter(overlaps.values()))), []
    none = np.zeros((trials, 3, 3))
    for sign in np.sign(np.linalg.det(group.elements)):
        total = overlaps.get(Irrep(1), none) + sign * overlaps.get(Irrep(1, True), none)
        left, _, right = np.linalg.svd(basis.T @ total @ basis)
        left[..., -1] *= (sign * np.linalg.det(left @ right))[:, None]
        best.append(left @ right)
    return np.stack(best, axis=1)


def _improved(group: PointGroup, overlaps: Overlaps, rotations: np.ndarray) -> np.ndarray:
    """One step of Newton's method on the angles."""
    count = len(group.generators)
    slope, curvature = (
        np.zeros((*rotations.shape[:2], count)),
        np.zeros((*rotations.shape[:2], count, count)),
    )
    for irrep, each in overlaps.items():
        first = _derivatives(group, irrep)
        rotated = each[:, None] @ irrep_matrices(irrep, rotations).swapaxes(-1, -2)
        slope += np.tensordot(rotated, first, ((2, 3), (1, 2)))
        curvature -= np.tensordot(rotated, first[:, None] @ first, ((2, 3), (2, 3)))
    values, axes = np.linalg.eigh((curvature + curvature.swapaxes(-1, -2)) / 2)
    # A rotation about an axis of the state changes nothing, and has no curvature.
    values = np.abs(values) + 1e-3 * np.abs(values).max(-1, keepdims=True) + 1e-30
    angles = (axes @ ((slope[..., None, :] @ axes)[..., 0, :] / values)[..., None])[..., 0]
    return _exponential(np.tensordot(np.clip(angles, -0.3, 0.3), group.generators, 1)) @ rotations


@lru_cache(maxsize=64)
def _derivatives(group: PointGroup, irrep: Irrep) -> np.ndarray:
    step = 1e-4
    ahead, back = (irrep_matrices(irrep, _exponential(s * group.generators)) for s in (step, -step))
    return (ahead - back) / (2 * step)


def _exponential(antisymmetric: np.ndarray) -> np.ndarray:
    """Rodrigues' formula."""
    rotation = np.linalg.norm(antisymmetric, axis=(-1, -2), keepdims=True) / (np.sqrt(2) * np.pi)
    square = antisymmetric @ antisymmetric
    unit = np.eye(antisymmetric.shape[-1])
    return unit + np.sinc(rotation) * antisymmetric + np.sinc(rotation / 2) ** 2 / 2 * square
