"""The graph of regimes, whose edges count the pairs of neighbouring points between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.grid import nearest, neighbour_pairs
from gaugempi.analysis.regimes.regime import Regime


@dataclass(frozen=True)
class PhaseGraph:
    """`labels` gives every point a regime, an uncertain one the nearest.

    `confidence` is 1 for a point inside its regime, and else the share of it among the neighbours.
    The `eigenvalues` and the `fiedler` vector are those of the normalized Laplacian.
    """

    labels: np.ndarray
    confidence: np.ndarray
    eigenvalues: np.ndarray
    fiedler: np.ndarray


def phase_graph(parameters: np.ndarray, regimes: Sequence[Regime]) -> PhaseGraph:
    labels, pairs = (
        nearest(parameters, [regime.points for regime in regimes]),
        neighbour_pairs(parameters),
    )
    certain = np.isin(np.arange(len(labels)), np.concatenate([regime.points for regime in regimes]))
    agrees = certain[pairs[:, 1]] & (labels[pairs[:, 0]] == labels[pairs[:, 1]])
    share = np.bincount(pairs[:, 0], agrees, len(labels)) / (
        1 + np.bincount(pairs[:, 0], minlength=len(labels))
    )
    weights = np.diag(np.bincount(labels).astype(float) ** 2)
    np.add.at(weights, tuple(labels[pairs].T), 1)
    degrees = np.sqrt(weights.sum(1))
    eigenvalues, vectors = np.linalg.eigh(
        np.eye(len(weights)) - weights / np.outer(degrees, degrees)
    )
    fiedler = vectors[:, min(1, len(weights) - 1)] / degrees
    fiedler /= fiedler[np.abs(fiedler).argmax()]
    return PhaseGraph(
        labels, np.where(certain, 1, share), np.append(np.maximum(eigenvalues, 0), 1), fiedler
    )
