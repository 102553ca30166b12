"""The authors' Td-hyperplane example, from sampling to the coefficient matrix."""

import itertools
from dataclasses import dataclass, replace
from typing import Self

import h5py
import numpy as np

from .programs import MODEL_FILE, SAMPLES_FILE, Programs, coupling, model


@dataclass(frozen=True)
class HyperplaneJob:
    """The example's settings. Its couplings J/T are drawn uniformly from `beta_range`."""

    size: int = 8
    rank: int = 3
    nu: float = 0.5
    beta_range: tuple[float, float] = (0.5, 4.0)
    beta_disc: float = 2.29
    points: int = 20
    samples_per_point: int = 250
    # Steps at each point. One step in twenty is a global rotation in place of its sweeps.
    thermalization_steps: int = 10_000
    sampling_steps: int = 5_000
    sweeps_per_step: int = 10

    def shortened(self, effort: float) -> Self:
        """The same number of samples from fewer sweeps."""
        effort = min(effort, 1.0)
        return replace(
            self,
            thermalization_steps=round(effort * self.thermalization_steps),
            sampling_steps=max(self.samples_per_point, round(effort * self.sampling_steps)),
        )


@dataclass(frozen=True)
class HyperplaneResult:
    job: HyperplaneJob
    betas: tuple[float, ...]
    samples: int
    sampling_seconds: float
    training_seconds: float
    coefficient_seconds: float
    delta: float

    @property
    def cpu_seconds(self) -> float:
        return self.sampling_seconds + self.training_seconds + self.coefficient_seconds


def measure(programs: Programs, job: HyperplaneJob, seed: int) -> HyperplaneResult:
    parameters = {
        **model("Td", job.size),
        **coupling(2.0),
        "SEED": seed,
        "thermalization_sweeps": job.thermalization_steps,
        "total_sweeps": job.sampling_steps,
        "sweep_unit": job.sweeps_per_step,
        "rank": job.rank,
        "nu": job.nu,
        "classifier.policy": "hyperplane",
        **coupling(job.beta_disc, "classifier.hyperplane.support."),
        **coupling(1.0, "classifier.hyperplane.normal."),
        "sweep.policy": "uniform_line",
        "sweep.samples": job.samples_per_point,
        "sweep.uniform_line.N": job.points,
        **coupling(job.beta_range[0], "sweep.uniform_line.a."),
        **coupling(job.beta_range[1], "sweep.uniform_line.b."),
    }
    with programs.sample(parameters) as run:
        betas = run.output["training/problem/labels"][:, 0]
        training = programs.run("gauge-learn", SAMPLES_FILE, cwd=run.folder)
        extraction = programs.run("gauge-coeffs", MODEL_FILE, "-u", cwd=run.folder)
        with h5py.File(run.folder / MODEL_FILE, "r") as file:
            vectors, weights = file["model/SV"][()], file["model/sv_coef"][()]
    return HyperplaneResult(
        job=job,
        betas=tuple(np.unique(betas).tolist()),
        samples=len(betas),
        sampling_seconds=run.cpu_seconds,
        training_seconds=training,
        coefficient_seconds=extraction,
        delta=deviation(vectors.T @ (weights * vectors), td_projector()),
    )


def deviation(found: np.ndarray, exact: np.ndarray) -> float:
    """δ = min_s ‖s·found − exact‖/‖exact‖."""
    scale = np.vdot(found, exact) / np.vdot(found, found)
    return float(np.linalg.norm(scale * found - exact) / np.linalg.norm(exact))


def td_projector() -> np.ndarray:
    """Project the 165 monomials onto the symmetric traceless part of l_a m_b n_c (rank 7)."""
    monomials = list(itertools.combinations_with_replacement(range(9), 3))
    block = [monomials.index((a, 3 + b, 6 + c)) for a, b, c in np.ndindex(3, 3, 3)]
    identity = np.eye(27).reshape(3, 3, 3, 27)
    orders = itertools.permutations(range(3))
    symmetric = sum(identity.transpose(*order, 3) for order in orders).reshape(27, 27) / 6
    traces = symmetric @ np.einsum("ab,cv->abcv", np.eye(3), np.eye(3)).reshape(27, 3)
    projector = np.zeros((len(monomials), len(monomials)))
    projector[np.ix_(block, block)] = symmetric - traces @ np.linalg.pinv(traces)
    return projector
