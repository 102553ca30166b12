"""The paper's parameter studies: δ against the number of samples, T_disc and ν."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gaugempi.analysis.tensorial.ensemble import Ensemble
from gaugempi.analysis.tensorial.rank import PROBE_SAMPLES
from gaugempi.analysis.tensorial.split import locate_transition
from gaugempi.errors import InputError
from gaugempi.stages.training.training_set import TrainingSet
from gaugempi.svm.kernels import default_kernel, make_kernel
from gaugempi.svm.labels import is_cold, usable_nu
from gaugempi.svm.problem import Outcome, Space
from gaugempi.svm.train import train

SUBSETS = 5
# For each point of the T_disc and ν studies.
FIXED_SAMPLES = 20_000
DEFAULT_NUS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


class Study:
    """Varies one setting at a time around the job's own."""

    def __init__(self, samples: TrainingSet, rank: int) -> None:
        self.samples, self.rank, self.ensemble = samples, rank, samples.ensemble
        self.rows, basis, settings = (
            samples.features[rank],
            samples.cluster.basis(rank),
            samples.settings,
        )
        self.kernel_name = settings.kernel or default_kernel(basis.components)
        self.kernel = make_kernel(self.kernel_name, basis)
        if settings.t_disc is None:
            probe = self.ensemble.thinned(PROBE_SAMPLES)
            space = Space.of(self.rows.subset(probe), make_kernel("invariant", basis))
            self.t_disc = locate_transition(
                [space], Ensemble(self.ensemble.control[probe]), settings.nu, settings.criteria
            )
        else:
            self.t_disc = settings.t_disc
        self.nu = usable_nu(settings.nu, is_cold(self.ensemble.control, self.t_disc))
        self.has_group = samples.deviation(rank, np.eye(basis.size)) is not None

    def fit(
        self, chosen: np.ndarray, t_disc: float, nu: float
    ) -> tuple[Outcome, np.ndarray | None]:
        """The coefficient matrix, if the classes separate."""
        cold = is_cold(self.ensemble.control[chosen], t_disc)
        if len(np.unique(cold)) < 2:
            return Outcome.INFEASIBLE, None
        space = Space.of(self.rows.subset(chosen), self.kernel)
        fit = train(space, cold, nu, tolerance=1e-6, max_visits=30)
        return fit.outcome, self.kernel.coefficient_matrix(fit.normal) if fit.separates else None

    @cached_property
    def _reference(self) -> np.ndarray:
        outcome, matrix = self.fit(np.arange(len(self.rows)), self.t_disc, self.nu)
        if matrix is None:
            raise InputError(
                f"At rank {self.rank} the classes are {outcome}: there is nothing to study."
            )
        return matrix / np.linalg.norm(matrix)

    def _deviation(self, matrix: np.ndarray) -> float | None:
        if self.has_group:
            return self.samples.deviation(self.rank, matrix)
        return float(np.sqrt(max(1 - np.vdot(matrix, self._reference) ** 2 / (matrix**2).sum(), 0)))

    def _point(self, varied: str, count: int, t_disc: float, nu: float) -> dict[str, Any]:
        repeats = min(SUBSETS, len(self.rows) // count)
        subsets = (self.ensemble.thinned(count, (n + 0.5) / repeats) for n in range(repeats))
        fits = [self.fit(chosen, t_disc, nu) for chosen in subsets]
        deviations = np.array([self._deviation(m) for _, m in fits if m is not None], dtype=float)
        return {
            "varied": varied,
            "samples": count,
            "t_disc": t_disc,
            "nu": nu,
            "deviation": deviations.mean() if len(deviations) else None,
            "spread": deviations.std(ddof=1) if len(deviations) > 1 else None,
            "subsets": len(deviations),
            "outcome": ", ".join(sorted({outcome for outcome, _ in fits})),
        }

    def against_samples(self, counts: Sequence[int] = ()) -> list[dict[str, Any]]:
        total = len(self.rows)
        steps = [n * 10**power for power in range(2, 9) for n in (1, 3)]
        counts = counts or [n for n in steps if n < total] + [total] * self.has_group
        return [self._point("samples", count, self.t_disc, self.nu) for count in counts]

    def against_t_disc(self, values: Sequence[float] = ()) -> list[dict[str, Any]]:
        low, high = self.ensemble.values[[0, -1]]
        around = [float(f"{self.t_disc * (1 + tau):.12g}") for tau in np.linspace(-0.5, 0.5, 11)]
        values = values or sorted({value for value in around if low < value <= high})
        count = min(len(self.rows), FIXED_SAMPLES)
        return [self._point("t_disc", count, value, self.nu) for value in values]

    def against_nu(self, values: Sequence[float] = ()) -> list[dict[str, Any]]:
        count = min(len(self.rows), FIXED_SAMPLES)
        return [self._point("nu", count, self.t_disc, value) for value in values or DEFAULT_NUS]
