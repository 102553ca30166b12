"""What the snapshots of one domain have in common, and what is only their scatter.

Aligning the snapshots distorts their mean by about as much as a single snapshot scatters. So a
feature of the mean counts only if it is steady from snapshot to snapshot.
"""

from collections.abc import Sequence

import numpy as np

from gaugempi.analysis.channels.channel import Amplitudes
from gaugempi.analysis.criteria import Criteria
from gaugempi.symmetry.harmonics import Irrep
from gaugempi.symmetry.stabilizer import Harmonic


def real_rows(amplitudes: np.ndarray) -> np.ndarray:
    """One real vector for each entry of the first axis."""
    return np.ascontiguousarray(amplitudes, complex).reshape(len(amplitudes), -1).view(float)


def is_steady_change(
    samples: Amplitudes, mean: Amplitudes, changes: np.ndarray, least: float, criteria: Criteria
) -> np.ndarray:
    """Whether the snapshots lie clearly to one side along each of some changes of their mean.

    The `changes` have the shape (change, arm, member, copy). One that reverses less than the share
    `least` of the power never counts.
    """
    state, rows = real_rows(mean.values)[0], real_rows(changes)
    # What an image has on arms that the mean lacks adds as much again to the change's length.
    power = state @ state + 1e-30
    distances = np.maximum(rows @ state / (2 * power), 1e-12)
    along = real_rows(samples.at(mean.arms)) @ rows.T / (2 * power * np.sqrt(distances))
    # A run that is stuck does not scatter, but the power beside its peak shows how much it would.
    expected = criteria.steadiness * samples.noise / samples.evidence.dimension
    floor = max(min(expected, criteria.certain_change), least)
    return distances > np.maximum(criteria.steadiness * along.var(0), floor)


def scatter_about(samples: Amplitudes, ideal: Amplitudes) -> float:
    """The mean share of a snapshot's power that is orthogonal to the ideal state."""
    state = real_rows(ideal.values)[0]
    along = real_rows(samples.at(ideal.arms)) @ state / (np.linalg.norm(state) + 1e-30)
    return float(1 - np.square(along).sum() / samples.powers.sum())


def shape_varies(samples: Sequence[Amplitudes], criteria: Criteria) -> bool:
    """Whether the share of the power along the spins' main direction varies among snapshots."""
    if not (vectors := [each for each in samples if each.observable.irrep == Irrep(1)]):
        return False
    products = (each.values @ each.values.conj().swapaxes(-1, -2) for each in vectors)
    powers = np.linalg.eigvalsh(sum(product.real.sum(1) for product in products))
    allowed = max(criteria.shape_variance, criteria.shape_noise_share * vectors[0].noise)
    return bool((powers[:, -1] / powers.sum(1)).var() > allowed)


def steady_harmonics(samples: Amplitudes, ideal: Amplitudes, criteria: Criteria) -> list[Harmonic]:
    """The directions among the members in which the state has a steady part, strongest first."""
    amplitudes = ideal.values[0]
    vectors, lengths, _ = np.linalg.svd(real_rows(amplitudes.swapaxes(0, 1)), full_matrices=False)
    shares = lengths**2 / (np.square(lengths).sum() + 1e-30)
    reversals = 2 * np.einsum("ma,na,qnc->aqmc", vectors, vectors, amplitudes)
    is_there = is_steady_change(samples, ideal, reversals, criteria.exact_change, criteria)
    scatter = max(scatter_about(samples, ideal), 0) + samples.noise / samples.evidence.independent
    if len(samples.values) == 1:
        least_share = min(criteria.steadiness * scatter, criteria.snapshot_direction_share)
        is_there &= shares > least_share * shares[0]
    is_there[0] = True
    tolerances = np.clip(
        np.sqrt(criteria.steadiness * scatter / (shares + 1e-30)),
        criteria.tensor_tolerance,
        criteria.widest_tensor_tolerance,
    )
    pairs = zip(vectors.T[is_there], tolerances[is_there].tolist(), strict=True)
    return [Harmonic(ideal.observable.irrep, vector, tolerance) for vector, tolerance in pairs]


def visited_harmonics(samples: Amplitudes, criteria: Criteria) -> list[Harmonic]:
    """The directions among the members in which a wandering state has macroscopic power."""
    columns = real_rows(np.moveaxis(samples.values, 2, 0))
    powers, vectors = np.linalg.eigh(columns @ columns.T / len(samples.values))
    irrep, tolerance = samples.observable.irrep, criteria.wandering_tensor_tolerance
    return [
        Harmonic(irrep, each, tolerance) for each in vectors.T[powers > samples.evidence.needed]
    ]
