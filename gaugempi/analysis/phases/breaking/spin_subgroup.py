"""The subgroup of the spins' rotations that leaves some ordering tensors invariant."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from gaugempi.symmetry.harmonics import Irrep, as_vector, irrep_matrices
from gaugempi.symmetry.point_groups import PointGroup, point_group
from gaugempi.symmetry.stabilizer import Harmonic, find_symmetry

# A rotation about one axis is tried in so many steps.
ANGLES = 360
# A group with no reflection is asked to keep a pseudoscalar, which no reflection does.
_HANDEDNESS = Harmonic(Irrep(0, True), np.ones(1), 0.1)


def spin_subgroup(group: PointGroup, harmonics: Sequence[Harmonic]) -> PointGroup:
    """The largest subgroup that leaves all the harmonics invariant, within their tolerances."""
    if all(
        np.linalg.norm(each.vector - group.projector(each.irrep) @ each.vector) <= each.tolerance
        for each in harmonics
    ):
        return group
    if group.is_spherical:
        if group.is_mirrored and all(each.irrep == Irrep(1) for each in harmonics):
            return _of_vectors(harmonics)
        return find_symmetry([*harmonics, *([] if group.is_mirrored else [_HANDEDNESS])])
    misses = _misses(group, harmonics)
    if not group.is_continuous or misses[0].max() <= 1:
        return PointGroup(group.elements[misses.max(1) <= 1], group.generators)
    lowest = (misses <= np.roll(misses, 1, 1)) & (misses < np.roll(misses, -1, 1)) & (misses <= 1)
    return PointGroup(group.rotations(ANGLES)[lowest], group.generators[:0])


def _of_vectors(harmonics: Sequence[Harmonic]) -> PointGroup:
    """Collinear spins keep C∞v, coplanar ones a mirror, and noncoplanar ones nothing."""
    _, lengths, axes = np.linalg.svd(
        [as_vector(each.vector) / each.tolerance for each in harmonics]
    )
    count = max(int((lengths > 1).sum()), 1)
    frame = axes[::-1] if count == 1 else axes
    return point_group(("Cinfv", "Cs", "C1")[count - 1]).oriented(frame)


def _misses(group: PointGroup, harmonics: Sequence[Harmonic]) -> np.ndarray:
    """(element, angle): the largest change of a harmonic, in units of twice its tolerance."""
    changes = [
        np.linalg.norm(_actions(group, each.irrep) @ each.vector - each.vector, axis=-1)
        / (2 * each.tolerance)
        for each in harmonics
    ]
    return np.max(changes, axis=0)


@lru_cache(maxsize=32)
def _actions(group: PointGroup, irrep: Irrep) -> np.ndarray:
    rotations = group.rotations(ANGLES) if group.is_continuous else group.elements[:, None]
    return irrep_matrices(irrep, rotations)
