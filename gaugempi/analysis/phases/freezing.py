"""Whether a run stays in one disordered state."""

import numpy as np

from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.why import Rule, Why

SNAPSHOTS = 24


def is_frozen(dipoles: Spectrum, criteria: Criteria, why: Why) -> bool:
    """Whether most of an early snapshot recurs late in the run, perhaps rotated.

    Its replica may be at other temperatures in between.
    """
    if len(dipoles.half) < 4:
        return False
    chosen = dipoles.half[:: -(-len(dipoles.half) // SNAPSHOTS)]
    weights = np.full(chosen.shape[3:], 2, dtype=np.float32)
    weights[..., 0] = 1
    if dipoles.grid[-1] % 2 == 0:
        weights[..., -1] = 1
    third = len(chosen) // 3
    whole = dipoles.trace.sum() + np.square(dipoles.uniform.mean(0)).sum()
    early, late = chosen[:third] * weights, chosen[-third:]
    recurring = _best_overlap(early, late)
    if whole <= 0:
        return False
    if recurring < criteria.frozen_overlap * whole:
        return why.at_least(Rule.FROZEN, recurring / whole, criteria.frozen_overlap)
    # A few large domains are alike by chance, and then as alike when some are moved elsewhere.
    chance = _best_overlap(early, late * _random_shifts(dipoles.grid, third)[:, None, None])
    beyond_chance = (recurring - chance) / max(whole - chance, 1e-30)
    return why.at_least(Rule.FROZEN, beyond_chance, criteria.frozen_overlap)


def _best_overlap(early: np.ndarray, late: np.ndarray) -> float:
    """The overlap of a typical early snapshot with its closest late one, after the
    best rotation.
    """
    count, members = early.shape[:2]
    first, second = (part.reshape(count * members, -1).view(np.float32) for part in (early, late))
    overlaps = (first @ second.T).reshape(count, members, count, members).swapaxes(1, 2)
    return float(np.median(np.linalg.svd(overlaps, compute_uv=False).sum(-1).max(1)))


def _random_shifts(grid: tuple[int, ...], count: int) -> np.ndarray:
    """The phases of translations by a quarter to three quarters of every axis."""
    shares = np.random.default_rng(0).uniform(0.25, 0.75, (count, len(grid)))
    steps = np.indices((*grid[:-1], grid[-1] // 2 + 1))
    angles = 2 * np.pi * np.tensordot(np.rint(shares * grid) / grid, steps, 1)
    return np.exp(1j * angles).astype(np.complex64)
