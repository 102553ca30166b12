"""The turn of all spins that brings one state closest to another: a Procrustes problem.

Two states enter as their `Overlaps` M, and a turn R scores Σ_irreps tr(D(R)ᵀ M).
"""

from functools import cache, lru_cache

import numpy as np

from gaugempi.symmetry.harmonics import Irrep, harmonic_tensors
from gaugempi.symmetry.rotations import quaternion_matrices, random_directions
from gaugempi.symmetry.spin_groups import SpinGroup, irrep_matrices

# For each irrep, (trial, member, member).
Overlaps = dict[Irrep, np.ndarray]

ANGLES, ORIENTATIONS = 48, 2000
NEWTON_STEPS = 4


def rough_scores(group: SpinGroup, overlaps: Overlaps) -> np.ndarray:
    """For each trial a number that rises with its best score, and is quick to find."""
    if group.is_spherical:
        return np.sum([np.linalg.norm(each, axis=(1, 2)) for each in overlaps.values()], axis=0)
    return _on_grid(group, overlaps).max((1, 2))


def best_turns(group: SpinGroup, overlaps: Overlaps) -> tuple[np.ndarray, np.ndarray]:
    """The best turn in each connected component, as (trial, component, ...), and its score."""
    if group.is_spherical and all(irrep.degree <= 1 for irrep in overlaps):
        turns = _by_svd(group, overlaps)
    else:
        grid = _grid(group)
        turns = grid[np.arange(len(grid)), _on_grid(group, overlaps).argmax(-1)]
        for _ in range(NEWTON_STEPS if len(group.generators) else 0):
            turns = _improved(group, overlaps, turns)
    scores = [
        (matrices(irrep, turns) * each[:, None]).sum((2, 3)) for irrep, each in overlaps.items()
    ]
    return turns, np.sum(scores, axis=0)


def matrices(irrep: Irrep, turns: np.ndarray) -> np.ndarray:
    """`irrep_matrices`, with any leading axes."""
    found = irrep_matrices(irrep, turns.reshape(-1, *turns.shape[-2:]))
    return found.reshape(*turns.shape[:-2], *found.shape[-2:])


@lru_cache(maxsize=16)
def _grid(group: SpinGroup) -> np.ndarray:
    """(connected component, trial turn, ...)."""
    if group.is_spherical:
        return _orientations()[None] @ group.elements[:, None]
    return group.turns(ANGLES) if len(group.generators) else group.elements[:, None]


@cache
def _orientations() -> np.ndarray:
    random = random_directions(np.random.default_rng(0), ORIENTATIONS, 4)
    return np.concatenate([[np.eye(3)], quaternion_matrices(random)])


@lru_cache(maxsize=64)
def _grid_matrices(group: SpinGroup, irrep: Irrep) -> np.ndarray:
    found = matrices(irrep, _grid(group))
    return found.reshape(-1, found.shape[-1] ** 2).T.astype(np.float32)


def _on_grid(group: SpinGroup, overlaps: Overlaps) -> np.ndarray:
    rows = np.hstack([each.reshape(len(each), -1) for each in overlaps.values()])
    scores = rows.astype(np.float32) @ np.vstack([_grid_matrices(group, i) for i in overlaps])
    return scores.reshape(len(rows), *_grid(group).shape[:2])


def _by_svd(group: SpinGroup, overlaps: Overlaps) -> np.ndarray:
    """Kabsch, Acta Cryst. A 32, 922 (1976)."""
    basis, trials, found = harmonic_tensors(1), len(next(iter(overlaps.values()))), []
    none = np.zeros((trials, 3, 3))
    for sign in np.sign(np.linalg.det(group.elements)):
        own = overlaps.get(Irrep(1), none) + sign * overlaps.get(Irrep(1, True), none)
        left, _, right = np.linalg.svd(basis.T @ own @ basis)
        left[..., -1] *= (sign * np.linalg.det(left @ right))[:, None]
        found.append(left @ right)
    return np.stack(found, axis=1)


def _improved(group: SpinGroup, overlaps: Overlaps, turns: np.ndarray) -> np.ndarray:
    """One step of Newton's method on the angles."""
    count = len(group.generators)
    slope, curvature = (
        np.zeros((*turns.shape[:2], count)),
        np.zeros((*turns.shape[:2], count, count)),
    )
    for irrep, each in overlaps.items():
        first = _derivatives(group, irrep)
        turned = each[:, None] @ matrices(irrep, turns).swapaxes(-1, -2)
        slope += np.tensordot(turned, first, ((2, 3), (1, 2)))
        curvature -= np.tensordot(turned, first[:, None] @ first, ((2, 3), (2, 3)))
    values, axes = np.linalg.eigh((curvature + curvature.swapaxes(-1, -2)) / 2)
    # A turn about an axis of the state changes nothing, and has no curvature.
    values = np.abs(values) + 1e-3 * np.abs(values).max(-1, keepdims=True) + 1e-30
    angles = (axes @ ((slope[..., None, :] @ axes)[..., 0, :] / values)[..., None])[..., 0]
    return _exponential(np.tensordot(np.clip(angles, -0.3, 0.3), group.generators, 1)) @ turns


@lru_cache(maxsize=64)
def _derivatives(group: SpinGroup, irrep: Irrep) -> np.ndarray:
    step = 1e-4
    ahead, back = (matrices(irrep, _exponential(s * group.generators)) for s in (step, -step))
    return (ahead - back) / (2 * step)


def _exponential(antisymmetric: np.ndarray) -> np.ndarray:
    """Rodrigues' formula."""
    turn = np.linalg.norm(antisymmetric, axis=(-1, -2), keepdims=True) / (np.sqrt(2) * np.pi)
    square = antisymmetric @ antisymmetric
    unit = np.eye(antisymmetric.shape[-1])
    return unit + np.sinc(turn) * antisymmetric + np.sinc(turn / 2) ** 2 / 2 * square
