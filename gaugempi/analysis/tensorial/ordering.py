"""Ordering tensors in colour space, with errors, from the modes of a coefficient matrix."""

from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.statistics import Estimate, jackknife_error
from gaugempi.analysis.tensorial.modes import Modes
from gaugempi.features.basis import Basis

SIGNIFICANCE = 5
# Features are stored in float32.
ROUNDING = 1e-6


@dataclass(frozen=True)
class OrderingTensor:
    """O = Σ values[α] S^α₁ ⊗ … ⊗ S^αₙ, of unit norm. Its spin part is a harmonic of `degree`."""

    degree: int
    strength: float
    values: np.ndarray
    replicates: np.ndarray

    @property
    def errors(self) -> np.ndarray:
        variance = jackknife_error(self.replicates) ** 2
        if len(self.replicates) < 2:
            return variance
        # A term that changes only through the normalization is of second order in the noise, and
        # there the jackknife gives twice the true variance.
        deviations = (self.replicates - self.replicates.mean(0)).reshape(len(self.replicates), -1)
        second_order = ((deviations @ deviations.T) ** 2).sum()
        return np.sqrt(variance - np.minimum(variance, 4 * second_order * self.values**2) / 2)

    @property
    def significant(self) -> np.ndarray:
        errors, sizes = self.errors, np.abs(self.values)
        if np.isnan(errors).any():
            return sizes > sizes.max() / 10
        # One term's own error can come out small by chance, so the typical error is its floor.
        noise = np.maximum(errors, np.sqrt(np.mean(errors**2)))
        return sizes > np.minimum(SIGNIFICANCE * noise + ROUNDING, sizes.max() / 2)

    def terms(self, labels: list[str]) -> dict[str, Estimate]:
        """The value and the error of each significant colour string."""
        errors = self.errors
        return {
            "".join(labels[colour] for colour in index): Estimate(
                float(self.values[index]),
                float(errors[index]),
            )
            for index in map(tuple, np.argwhere(self.significant))
        }


def ordering_tensors(basis: Basis, all_modes: list[Modes]) -> list[OrderingTensor]:
    """An orthonormal basis of the colour tensors behind the modes, strongest first."""
    tensors: list[OrderingTensor] = []
    for modes in all_modes:
        for tensor in _sector_tensors(basis, modes):
            # With independent spins, one colour tensor can carry several degrees.
            if sum(np.vdot(tensor.values, t.values) ** 2 for t in tensors) < 0.5:
                tensors.append(tensor)
    return sorted(tensors, key=lambda tensor: -round(tensor.strength, 6))


def _sector_tensors(basis: Basis, modes: Modes) -> list[OrderingTensor]:
    def spanning(vectors: np.ndarray) -> np.ndarray:
        return np.vstack([basis.colour_tensors(modes.sector, vector) for vector in vectors])

    rows = spanning(modes.vectors)
    sizes = np.linalg.svd(rows, compute_uv=False)
    count = int((sizes > sizes[0] / 5).sum())

    def span(rows: np.ndarray) -> np.ndarray:
        return np.linalg.svd(rows, full_matrices=False)[2][:count]

    shape = (basis.spins,) * basis.rank
    values, pivots = _sparse_basis(span(rows))
    others = [_sparse_basis(span(spanning(vectors)), pivots)[0] for vectors in modes.replicates]
    replicates = np.reshape(others, (len(others), count, *shape))
    shares = ((rows @ values.T) ** 2).reshape(len(modes.vectors), -1, count).sum(1)
    strengths = np.abs(modes.strengths) @ shares / shares.sum(0)
    signs = [_conventional_sign(row.reshape(shape)) for row in values]
    return [
        OrderingTensor(
            modes.sector.irrep.degree,
            float(strengths[i]),
            sign * values[i].reshape(shape),
            sign * replicates[:, i],
        )
        for i, sign in enumerate(signs)
    ]


def _sparse_basis(
    span: np.ndarray, pivots: list[int] | None = None
) -> tuple[np.ndarray, list[int]]:
    """Turn an orthonormal basis so that each row is the projection of one colour string.

    Eigenvectors of nearly equal weight mix at random; this basis depends on their span alone.
    """
    rows, used = [], []
    for step in range(len(span)):
        weights = (span**2).sum(0)
        # The last of the strongest strings, which puts nn before ll − mm.
        pivot = pivots[step] if pivots else int(np.flatnonzero(weights > 0.8 * weights.max())[-1])
        row = span[:, pivot] @ span
        row /= np.linalg.norm(row)
        span = span - np.outer(span @ row, row)
        rows.append(row)
        used.append(pivot)
    return np.array(rows), used


def _conventional_sign(values: np.ndarray) -> float:
    """Make the largest pure power positive, or else the first large term."""
    powers = values[(np.arange(len(values)),) * values.ndim]
    terms = powers if np.abs(powers).max() > np.abs(values).max() / 3 else values.ravel()
    return float(np.sign(terms[np.argmax(np.abs(terms) > 0.8 * np.abs(terms).max())]))
