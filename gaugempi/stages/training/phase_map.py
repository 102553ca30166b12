"""The regimes as a phase diagram: a phase for every point, and the ν-SVMs between the phases."""

import dataclasses
import itertools
from typing import Any

import numpy as np

from gaugempi.analysis.phases.reading import Reading
from gaugempi.analysis.phases.survey import Survey
from gaugempi.analysis.regimes.graph import phase_graph
from gaugempi.analysis.regimes.regime import Regime
from gaugempi.analysis.result import Analysis
from gaugempi.analysis.tensorial.ensemble import Ensemble
from gaugempi.analysis.tensorial.modes import Modes, RankedCluster
from gaugempi.analysis.tensorial.ordering import ordering_tensors
from gaugempi.analysis.tensorial.phase_machines import Phase, describe_phase, distinguishing_modes
from gaugempi.analysis.tensorial.rank import PROBE_SAMPLES, RankResult, analyze_rank
from gaugempi.analysis.tensorial.reconciling import reconciled
from gaugempi.results.ranks import tensor_entries
from gaugempi.results.sampling import point_entry
from gaugempi.stages.training.size_dataset import JobSamples
from gaugempi.stages.training.training_set import TrainingSet
from gaugempi.svm.kernels import Kernel, default_kernel, make_kernel
from gaugempi.timing import Stopwatch


def map_phases(
    samples: TrainingSet,
    job: JobSamples,
    analysis: Analysis,
    entries: list[dict[str, Any]],
    training: Stopwatch,
) -> tuple[dict[str, Any], list[RankResult]]:
    """The entries of results.json, and the most ordered phase's ranks against the least's."""
    dataset, uncertain = analysis.dataset, analysis.uncertain
    regimes = list(analysis.regimes) or [
        Regime(list(range(len(dataset))), 0, Reading([], ""), "undecided")
    ]
    graph = phase_graph(dataset.parameters, regimes)
    typical = [regime.reading for regime in regimes]
    symmetries = [
        r.symmetry if r.orders and dataset.lattice.components == 3 else None for r in typical
    ]
    names = [
        regime.label or _short_name(regime.reading, entries[number], dataset.lattice.triads)
        for number, regime in enumerate(regimes)
    ]
    points = [
        point_entry(
            samples.plan.layout.parameter_names, job.pool.parameters[row], samples.plan.job.model
        )
        | {"phase": phase, "name": names[phase], "symmetry": symmetries[phase]}
        | {
            "confidence": graph.confidence[point],
            "uncertain": point in uncertain,
            "fiedler": graph.fiedler[phase],
        }
        for point, phase in enumerate(graph.labels)
        for row in job.members[point]
    ]
    phases = [
        _phase(samples, job, regime, reading)
        for regime, reading in zip(regimes, typical, strict=True)
    ]
    diagram = {
        "count": len(phases),
        "eigenvalues": graph.eigenvalues,
        "phases": [
            {"phase": number, "name": names[number], "symmetry": symmetries[number]}
            | {"points": sum(point["phase"] == number for point in points)}
            | {"tensors": {n: _tensors(samples, n, modes) for n, modes in phase.modes.items()}}
            for number, phase in enumerate(phases)
        ],
        "distinctions": _distinctions(samples, phases, training),
    }
    are_sampled = len(phases) > 1 and len(phases[0].samples) and len(phases[-1].samples)
    ranks = _extremes(samples, phases, analysis.survey, regimes, training) if are_sampled else []
    return {"phases": points, "phase_diagram": diagram}, ranks


def _short_name(reading: Reading, entry: dict[str, Any], of_triads: bool) -> str:
    """The regime's own name, unless a symbol or a word says as much."""
    if any(reading.expectations.values()):
        return f"⟨{max(reading.expectations, key=lambda name: abs(reading.expectations[name]))}⟩"
    if reading.orders:
        return reading.symmetry if of_triads else entry["name"]
    if reading.undecided or reading.rules:
        return "undecided" if reading.undecided else "constrained"
    return entry["name"] if entry["induced"] or not reading.symmetry.endswith("O3") else "isotropic"


def _features(samples: TrainingSet) -> dict[RankedCluster, Any]:
    return {
        RankedCluster(samples.cluster, rank, samples.criteria): rows
        for rank, rows in samples.features.items()
    }


def _phase(samples: TrainingSet, job: JobSamples, regime: Regime, reading: Reading) -> Phase:
    rows = np.concatenate([job.members[point] for point in regime.points])
    chosen = np.flatnonzero(np.isin(samples.pool_rows, rows)[samples.point])
    chosen = chosen[Ensemble(samples.point[chosen]).thinned(PROBE_SAMPLES)]
    ranks = {order.rank for order in reading.orders} if len(chosen) else set()
    return describe_phase(_features(samples), Ensemble(samples.point), chosen, ranks)


def _kernel(samples: TrainingSet, ranked: RankedCluster) -> Kernel:
    name = samples.settings.kernel or default_kernel(ranked.basis.components)
    return make_kernel(name, ranked.basis)


def _tensors(samples: TrainingSet, rank: int, modes: list[Modes]) -> list[dict[str, Any]]:
    tensors = ordering_tensors(samples.cluster.basis(rank), modes)
    return tensor_entries(tensors, samples.cluster.labels)


def _distinctions(
    samples: TrainingSet, phases: list[Phase], training: Stopwatch
) -> list[dict[str, Any]]:
    entries, ensemble = [], Ensemble(samples.point)
    for less, more in itertools.combinations(range(len(phases)), 2):
        pair, ranks = (phases[more], phases[less]), {}
        for ranked, rows in _features(samples).items():
            bias, modes = None, list[Modes]()
            if any(phase.modes[ranked.rank] for phase in pair) and all(
                len(p.samples) for p in pair
            ):
                with training:
                    bias, modes = distinguishing_modes(
                        ranked, rows, _kernel(samples, ranked), ensemble, pair, samples.settings.nu
                    )
            ranks[ranked.rank] = {"bias": bias, "tensors": _tensors(samples, ranked.rank, modes)}
        entries.append({"phases": [more, less], "ranks": ranks})
    return entries


def _extremes(
    samples: TrainingSet,
    phases: list[Phase],
    survey: Survey,
    regimes: list[Regime],
    training: Stopwatch,
) -> list[RankResult]:
    ordered, disordered, compared = phases[-1], phases[0], [regimes[0], regimes[-1]]
    chosen = np.concatenate([ordered.samples, disordered.samples])
    is_ordered = np.arange(len(chosen)) < len(ordered.samples)
    ensemble = Ensemble.of_classes(is_ordered, samples.point[chosen])
    settings = dataclasses.replace(samples.settings, t_disc=0.0, thermal=False)
    features = {rank: rows.subset(chosen) for rank, rows in samples.features.items()}
    results = [
        analyze_rank(rows, ensemble, samples.cluster, rank, settings, training, with_curve=False)
        for rank, rows in features.items()
    ]
    return reconciled(results, survey, compared, (features, ensemble, samples.cluster))
