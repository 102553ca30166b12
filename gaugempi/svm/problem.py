"""The dual of the ν-SVM, and the certificate of a solution.

Minimize ½‖w‖² with w = Σ αᵢyᵢψᵢ, where 0 ≤ α ≤ 1 and each class's α sum to the quota νN/2.
A sample's margin is y⟨w, ψ⟩; at the optimum each class's quota sits on its smallest margins.
"""

import enum
from dataclasses import dataclass

import numpy as np

from gaugempi.svm.kernels import InnerProduct, Kernel, Linear
from gaugempi.svm.rows import Rows

MAX_EMBEDDED_BYTES = 10**9
# A ‖w‖² this far below that of two random subsets means that the classes' hulls overlap.
OVERLAP = 1e-6


class Outcome(enum.StrEnum):
    CONVERGED = "converged"
    INSEPARABLE = "inseparable"
    INFEASIBLE = "infeasible"
    NOT_CONVERGED = "not converged"


@dataclass(frozen=True)
class Space:
    """Samples with their inner product. Their ψ are stored less `centre`."""

    rows: Rows
    product: InnerProduct
    centre: np.ndarray | None = None

    @classmethod
    def of(cls, rows: Rows, kernel: Kernel) -> "Space":
        """Work on ψ itself where that is cheaper and fits; otherwise stream the features."""
        values = len(rows) * kernel.dimension
        implicit_cost = sum(block.members**2 * block.copies for block in kernel.blocks)
        if kernel.dimension > max(implicit_cost, 100) or 4 * values > MAX_EMBEDDED_BYTES:
            return cls(rows, kernel)
        small = 8 * values < MAX_EMBEDDED_BYTES / 4
        embedded = np.empty((len(rows), kernel.dimension), np.float64 if small else np.float32)
        centre = kernel.embed(rows[:1])[0]
        for part, batch in rows.batches(2 * kernel.dimension):
            embedded[part] = kernel.embed(batch) - centre
        return cls(Rows([embedded]), Linear(), centre)

    def __len__(self) -> int:
        return len(self.rows)

    def subset(self, chosen: np.ndarray) -> "Space":
        return Space(self.rows.subset(chosen), self.product, self.centre)

    def values(self, normal: np.ndarray) -> np.ndarray:
        parts = [self.product.values(batch, normal) for _, batch in self.rows.batches()]
        return np.concatenate(parts) + (0 if self.centre is None else self.centre @ normal)

    def combine(self, coefficients: np.ndarray) -> np.ndarray:
        """Σ cᵢψᵢ, for coefficients that sum to zero."""
        used = np.flatnonzero(coefficients)
        batches = self.rows.subset(used).batches()
        return sum(self.product.combine(batch, coefficients[used[p]]) for p, batch in batches)  # type: ignore[return-value]

    def variance(self) -> float:
        """The mean of ‖ψ − mean ψ‖², from a few samples; zero if that is mere rounding."""
        few = np.unique(np.linspace(0, len(self) - 1, 128).astype(int))
        gram = self.product.gram(self.rows[few])
        variance = float(np.diag(gram).mean() - gram.mean())
        return variance if variance > 1e-14 * np.diag(gram).mean() else 0


def class_weights(cold: np.ndarray) -> np.ndarray:
    """Coefficients that give the difference of the class means."""
    return np.where(cold, 1 / cold.sum(), -1 / (~cold).sum())


def best_vertex(margins: np.ndarray, quota: float) -> np.ndarray:
    """The α of one class that puts its quota on the smallest margins."""
    whole = int(quota + 1e-9)
    if whole >= len(margins):
        return np.ones(len(margins))
    order = np.argpartition(margins, whole)
    alpha = np.zeros(len(margins))
    alpha[order[:whole]] = 1
    alpha[order[whole]] = max(quota - whole, 0)
    return alpha


def margin_edge(margins: np.ndarray, quota: float) -> float:
    """Where one class's quota runs out: as in libsvm, midway if that is between two samples."""
    places = np.clip([int(np.ceil(quota - 1e-9)) - 1, int(quota + 1e-9)], 0, len(margins) - 1)
    return float(np.partition(margins, places)[places].mean())


def duality_gap(margins: np.ndarray, alpha: np.ndarray, cold: np.ndarray) -> float:
    """The primal minus the dual objective. It bounds ‖w − w*‖² from above."""
    gap = 0.0
    for side in (cold, ~cold):
        if side.any():
            quota = alpha[side].sum()
            centred = margins[side] - margin_edge(margins[side], quota)
            gap += (alpha[side] - best_vertex(centred, quota)) @ centred
    return float(gap)
