"""δ, the distance of a learnt coefficient matrix from the one that a known group implies.

This is the only place where the analysis meets the job's group, and nothing depends on its result.
"""

import numpy as np

from gaugempi.features.basis import Basis
from gaugempi.models.gauge.orders import invariant_weights
from gaugempi.symmetry.point_groups import PointGroup


def deviation(matrix: np.ndarray, basis: Basis, group: PointGroup, mirrored: bool) -> float | None:
    """min‖sC − C̃‖/‖C̃‖ for a triad basis, or None if the group has no tensor of this rank.

    C̃ is the Haar average of ttᵀ, with t the group's invariant features less their isotropic part.
    Where there are several tensors, δ is the distance to the span of their products.
    """
    explained, has_tensor = 0.0, False
    for sector in basis.sectors:
        weights = invariant_weights(group, sector.irrep)
        is_constant = sector.irrep.degree == 0 and not (sector.irrep.pseudo and mirrored)
        if len(weights) and not is_constant:
            shape = (sector.members, sector.copies) * 2
            averaged = np.trace(matrix[sector.columns, sector.columns].reshape(shape), 0, 0, 2)
            explained += ((weights @ averaged @ weights.T) ** 2).sum() / sector.members
            has_tensor = True
    total = (matrix**2).sum()
    return float(np.sqrt(max(1 - explained / total, 0))) if has_tensor and total else None
