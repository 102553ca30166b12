"""What some ordering tensors leave of a continuous group of turns of the spins."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from gaugempi.analysis.breaking.turns import matrices
from gaugempi.analysis.tensors.symmetry import Harmonic, find_symmetry
from gaugempi.analysis.thresholds import TENSOR_TOLERANCE
from gaugempi.symmetry.harmonics import Irrep
from gaugempi.symmetry.point_groups import point_group
from gaugempi.symmetry.spin_groups import SpinGroup, as_vector

ANGLES = 360


def spin_subgroup(group: SpinGroup, harmonics: Sequence[Harmonic]) -> SpinGroup:
    """The largest subgroup that leaves all the harmonics invariant."""
    if all(
        np.linalg.norm(h.vector - group.projector(h.irrep) @ h.vector) <= h.tolerance
        for h in harmonics
    ):
        return group
    if group.is_spherical:
        if group.is_mirrored and all(h.irrep == Irrep(1) for h in harmonics):
            return _of_vectors(harmonics)
        handed = (
            [] if group.is_mirrored else [Harmonic(Irrep(0, True), np.ones(1), TENSOR_TOLERANCE)]
        )
        found = find_symmetry([*harmonics, *handed])
        if found.name == "SO3":
            return SpinGroup(np.eye(3)[None], group.generators)
        return SpinGroup.of(point_group(found.name), found.orientation)
    misses = _misses(group, harmonics)
    if not len(group.generators) or misses[0].max() <= 1:
        return SpinGroup(group.elements[misses.max(1) <= 1], group.generators)
    lowest = (misses <= np.roll(misses, 1, 1)) & (misses < np.roll(misses, -1, 1)) & (misses <= 1)
    return SpinGroup(group.turns(ANGLES)[lowest], group.generators[:0])


def _of_vectors(harmonics: Sequence[Harmonic]) -> SpinGroup:
    """Collinear, coplanar and noncoplanar spins."""
    _, lengths, axes = np.linalg.svd([as_vector(h.vector) / h.tolerance for h in harmonics])
    count = max(int((lengths > 1).sum()), 1)
    frame = axes[::-1] if count == 1 else axes
    return SpinGroup.of(point_group(("Cinfv", "Cs", "C1")[count - 1]), frame)


def _misses(group: SpinGroup, harmonics: Sequence[Harmonic]) -> np.ndarray:
    """(element, angle): the worst change of a harmonic, where a flipped tolerance gives 1."""
    changes = [
        np.linalg.norm(_actions(group, h.irrep) @ h.vector - h.vector, axis=-1) / (2 * h.tolerance)
        for h in harmonics
    ]
    return np.max(changes, axis=0)


@lru_cache(maxsize=32)
def _actions(group: SpinGroup, irrep: Irrep) -> np.ndarray:
    return matrices(
        irrep, group.turns(ANGLES) if len(group.generators) else group.elements[:, None]
    )
