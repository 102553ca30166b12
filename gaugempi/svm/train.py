"""One ν-SVM fit, with either solver. It always ends in an `Outcome`, never in a NaN."""

from dataclasses import dataclass

import numpy as np

from gaugempi.svm.labels import largest_nu
from gaugempi.svm.libsvm import solve_with_libsvm
from gaugempi.svm.problem import OVERLAP, Outcome, Space, class_weights, duality_gap, margin_edge
from gaugempi.svm.working_set import MAX_VISITS, WorkingSetSolver

# On the duality gap over ‖w‖², which bounds the squared relative error of w.
TOLERANCE = 1e-7
# NuSVC works in float32, which limits the gap that it can reach.
LIBSVM_TOLERANCE = 1e-4
SMALL_PROBLEM = 1000


@dataclass(frozen=True)
class Fit:
    """d(x) = ⟨normal, ψ(x)⟩ − bias, positive on the cold side, with the margins at ±1.

    `coefficients` are αy, summing to +1 over the cold class and −1 over the hot. Where the ν-SVM
    has no solution they give the difference of the class means instead, which puts the means at ±1.
    """

    outcome: Outcome
    solver: str
    nu: float
    normal: np.ndarray
    bias: float
    coefficients: np.ndarray
    gap: float | None = None

    @property
    def separates(self) -> bool:
        return self.outcome in (Outcome.CONVERGED, Outcome.NOT_CONVERGED)

    def decision(self, space: Space) -> np.ndarray:
        return space.values(self.normal) - self.bias


def train(
    space: Space,
    cold: np.ndarray,
    nu: float,
    solver: str = "working-set",
    tolerance: float = TOLERANCE,
    max_visits: float = MAX_VISITS,
) -> Fit:
    """Separate the `cold` samples from the others. Both classes must have members."""
    if nu > largest_nu(cold) + 1e-12:
        return mean_difference(space, cold, Outcome.INFEASIBLE, solver, nu)
    variance, quota = space.variance(), nu * len(cold) / 2
    if variance == 0:
        return mean_difference(space, cold, Outcome.INSEPARABLE, solver, nu)
    signs = np.where(cold, 1, -1)
    if solver == "libsvm" or (solver == "auto" and len(cold) <= SMALL_PROBLEM):
        alpha = solve_with_libsvm(space, cold, nu, variance, tolerance)
        outcome = Outcome.INSEPARABLE
        if alpha is not None:
            normal = space.combine(alpha * signs)
            margins = signs * space.values(normal)
            if normal @ normal > OVERLAP * variance * quota:
                close = duality_gap(margins, alpha, cold) <= LIBSVM_TOLERANCE * (normal @ normal)
                outcome = Outcome.CONVERGED if close else Outcome.NOT_CONVERGED
        if solver == "auto" and (alpha is None or outcome == Outcome.NOT_CONVERGED):
            return train(space, cold, nu, "working-set", tolerance, max_visits)
        solver = "libsvm"
    else:
        machine, solver = WorkingSetSolver(space, cold, nu, variance), "working-set"
        outcome = machine.solve(tolerance, max_visits)
        alpha, normal, margins = machine.alpha, machine.normal, machine.margins
    if outcome == Outcome.INSEPARABLE or alpha is None:
        return mean_difference(space, cold, outcome, solver, nu)
    upper, lower = margin_edge(margins[cold], quota), -margin_edge(margins[~cold], quota)
    if upper <= lower:
        return mean_difference(space, cold, Outcome.INSEPARABLE, solver, nu)
    gap = duality_gap(margins, alpha, cold) / float(normal @ normal)
    scale = 2 / (upper - lower)
    bias = scale * (upper + lower) / 2
    return Fit(outcome, solver, nu, scale * normal, bias, alpha * signs / quota, gap)


def rough_fit(space: Space, cold: np.ndarray, nu: float) -> Fit:
    """A fit to a few percent on a small budget, for the many that only guide the analysis."""
    return train(space, cold, nu, tolerance=1e-3, max_visits=5)


def mean_difference(
    space: Space,
    cold: np.ndarray,
    outcome: Outcome = Outcome.INSEPARABLE,
    solver: str = "none",
    nu: float = 1.0,
) -> Fit:
    """The strongly regularized limit of the ν-SVM, which exists for any two classes."""
    coefficients = class_weights(cold)
    normal = space.combine(coefficients)
    values = space.values(normal)
    upper, lower = values[cold].mean(), values[~cold].mean()
    scale = 2 / (upper - lower) if space.variance() and upper > lower else 0.0
    return Fit(outcome, solver, nu, scale * normal, scale * (upper + lower) / 2, coefficients)
