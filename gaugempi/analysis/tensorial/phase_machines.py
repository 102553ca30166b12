"""The orders of each phase, and those that set two phases apart."""

from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.tensorial.ensemble import Ensemble
from gaugempi.analysis.tensorial.modes import Modes, RankedCluster, significant_modes
from gaugempi.analysis.tensorial.rank import PROBE_SAMPLES
from gaugempi.svm.kernels import Kernel
from gaugempi.svm.labels import usable_nu
from gaugempi.svm.problem import Space
from gaugempi.svm.rows import Rows
from gaugempi.svm.train import train


@dataclass(frozen=True)
class Phase:
    """`samples` are some of its points', and `modes` its orders on the cluster by rank."""

    samples: np.ndarray
    modes: dict[int, list[Modes]]


def describe_phase(
    features: dict[RankedCluster, Rows], ensemble: Ensemble, samples: np.ndarray, ranks: set[int]
) -> Phase:
    """The macroscopic modes at the `ranks` where the survey found an order."""
    levels, weights = (
        Ensemble(ensemble.control[samples]),
        np.full(len(samples), 1 / max(len(samples), 1)),
    )
    return Phase(
        samples,
        {
            ranked.rank: significant_modes(ranked, rows.subset(samples), weights, levels, 1, True)
            if ranked.rank in ranks
            else []
            for ranked, rows in features.items()
        },
    )


def distinguishing_modes(
    ranked: RankedCluster,
    rows: Rows,
    kernel: Kernel,
    ensemble: Ensemble,
    pair: tuple[Phase, Phase],
    nu: float | None,
) -> tuple[float | None, list[Modes]]:
    """The bias of the ν-SVM between two pooled phases, and the orders that only one of them has."""
    samples = np.concatenate([phase.samples for phase in pair])
    is_first = np.arange(len(samples)) < len(pair[0].samples)
    pooled, levels = rows.subset(samples), Ensemble(ensemble.control[samples])
    fit = train(Space.of(pooled, kernel), is_first, usable_nu(nu, is_first), max_visits=20)
    all_modes = []
    for sign, other in ((1, pair[1]), (-1, pair[0])):
        background = rows[other.samples[:: -(-len(other.samples) // PROBE_SAMPLES)]]
        for modes in significant_modes(ranked, pooled, fit.coefficients, levels, sign, True):
            amplitudes = modes.amplitudes(background)
            shared = np.einsum("sim,sjm->ij", amplitudes, amplitudes) / len(amplitudes)
            powers, rotations = np.linalg.eigh(shared / ranked.noise(modes.sector))
            if len(absent := rotations.T[powers < ranked.macroscopic]):
                strengths = absent**2 @ modes.strengths
                vectors, replicates = absent @ modes.vectors, absent @ modes.replicates
                all_modes.append(Modes(modes.sector, vectors, strengths, replicates))
    return fit.bias if fit.separates else None, all_modes
