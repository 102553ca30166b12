"""Names for what the ranks found: multipoles, and the symmetry that is left."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.tensorial.modes import Modes, RankedCluster
from gaugempi.analysis.tensorial.ordering import OrderingTensor
from gaugempi.svm.rows import Rows
from gaugempi.symmetry.harmonics import Irrep
from gaugempi.symmetry.point_groups import PointGroup
from gaugempi.symmetry.stabilizer import Harmonic, find_symmetry

MULTIPOLES = (
    "chiral",
    "dipolar",
    "quadrupolar",
    "octupolar",
    "hexadecapolar",
    "32-polar",
    "64-polar",
)

# So many of the most ordered samples vote on the symmetry of a tensor of spins.
VOTERS = 9

RankModes = tuple[RankedCluster, Rows, Modes]


class Shape(NamedTuple):
    """A harmonic to draw: in the colour frame for triads, else that of the most ordered sample."""

    degree: int
    vector: np.ndarray


def shape_of(
    ranked: RankedCluster, rows: Rows, all_modes: Sequence[Modes], tensors: Sequence[OrderingTensor]
) -> Shape | None:
    """The strongest of the highest degree."""
    if not all_modes:
        return None
    modes = max(all_modes, key=lambda modes: modes.sector.irrep.degree)
    if ranked.cluster.is_triad:
        tensor = max(tensors, key=lambda tensor: tensor.degree)
        vectors = ranked.basis.irreps[modes.sector.irrep] @ tensor.values.ravel()
    else:
        vectors = modes.amplitudes(rows[:])[:, 0]
    vector = vectors[(vectors**2).sum(1).argmax()]
    return Shape(modes.sector.irrep.degree, vector / np.linalg.norm(vector))


def multipole(all_modes: Sequence[Modes]) -> str | None:
    return MULTIPOLES[max(modes.sector.irrep.degree for modes in all_modes)] if all_modes else None


def joint_symmetry(all_modes: Sequence[RankModes]) -> PointGroup | None:
    """Of orders at several ranks, seen in the same samples. Point groups need three components."""
    if not all_modes or all_modes[0][0].basis.components != 3:
        return None
    if all_modes[0][0].cluster.is_triad:
        return colour_symmetry([modes for _, _, modes in all_modes], all_modes[0][0].criteria)
    return spin_symmetry(all_modes)


def is_harmonic_of(higher: Sequence[Modes], lower: Sequence[RankModes]) -> bool:
    """For Ising and XY spins: whether every degree is a multiple of one found before."""
    degrees = [modes.sector.irrep.degree for _, _, modes in lower]
    return all(any(d and m.sector.irrep.degree % d == 0 for d in degrees) for m in higher)


def colour_symmetry(all_modes: Sequence[Modes], criteria: Criteria) -> PointGroup:
    """For triads, whose copies are themselves harmonics in the colour frame."""
    return find_symmetry(
        [
            _measured(modes.sector.irrep, vector, criteria.colour_tensor_errors * error, criteria)
            for modes in all_modes
            for vector, error in zip(modes.vectors, modes.errors, strict=True)
        ]
    )


def spin_symmetry(all_modes: Sequence[RankModes]) -> PointGroup:
    """For other clusters: a vote among the most ordered samples, on their tensors' values."""
    criteria = all_modes[0][0].criteria
    amplitudes = [modes.amplitudes(rows[:]) for _, rows, modes in all_modes]
    noises = [np.sqrt(ranked.noise(modes.sector)) for ranked, _, modes in all_modes]
    order = sum(np.log((a**2).sum((1, 2)) + 1e-300) for a in amplitudes)
    votes = [
        find_symmetry(
            [
                _measured(
                    modes.sector.irrep,
                    vector,
                    criteria.spin_tensor_errors * noise / np.linalg.norm(vector),
                    criteria,
                )
                for (_, _, modes), values, noise in zip(all_modes, amplitudes, noises, strict=True)
                for vector in values[sample]
            ]
        )
        for sample in np.argsort(order)[-VOTERS:]
    ]
    name = Counter(vote.name for vote in votes).most_common(1)[0][0]
    return next(vote for vote in votes if vote.name == name)


def _measured(irrep: Irrep, vector: np.ndarray, uncertainty: float, criteria: Criteria) -> Harmonic:
    """A tensor with no error estimate is given the tolerance of a mean over snapshots."""
    uncertainty = np.nan_to_num(uncertainty, nan=criteria.tensor_tolerance)
    tolerance = min(
        criteria.learnt_tensor_tolerance + uncertainty, criteria.widest_tensor_tolerance
    )
    return Harmonic(irrep, vector / np.linalg.norm(vector), tolerance)
