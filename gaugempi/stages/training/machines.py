"""Root's work on the survey and the samples: regimes, the ν-SVM of each rank, and stored models."""

import dataclasses
import logging
from typing import Any

from gaugempi.analysis.result import Analysis
from gaugempi.analysis.tensorial.rank import RankResult, analyze_rank
from gaugempi.analysis.tensorial.reconciling import reconciled, split_at
from gaugempi.errors import InputError
from gaugempi.job.job import to_toml
from gaugempi.results.ranks import rank_entry
from gaugempi.runtime import Runtime
from gaugempi.stages.planning.checks import control_axis, maps_phases
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.stages.sampling.summary import sampling_summary
from gaugempi.stages.training.findings import Findings
from gaugempi.stages.training.phase_map import map_phases
from gaugempi.stages.training.regimes import with_analysis
from gaugempi.stages.training.training_set import TrainingSet
from gaugempi.store.folder import ANALYSIS
from gaugempi.store.models import write_models
from gaugempi.timing import Stopwatch, added

log = logging.getLogger(__name__)


def train_machines(
    runtime: Runtime, plan: JobPlan, findings: Findings, surveying: dict[str, float]
) -> dict[str, Any]:
    """All results. The findings took `surveying` seconds."""
    training, is_map = Stopwatch(), maps_phases(plan)
    with Stopwatch() as whole:
        samples, analysis = TrainingSet.load(plan, runtime.criteria), findings.analysis
        results = with_analysis(sampling_summary(runtime, plan), plan, analysis)
        if is_map:
            diagram, ranks = map_phases(
                samples, findings.samples, analysis, results["regimes"], training
            )
            results |= diagram
        elif (
            not plan.layout.simulated
            and len(findings.samples.pool.parameters) == plan.layout.points == 1
        ):
            ranks = []
        else:
            ranks = _train_ranks(samples, analysis, training)
        results["control"] = None if is_map else samples.control_name
        results["ranks"] = {str(r.rank): _entry(samples, r, not is_map) for r in ranks}
        header = {"job": to_toml(results["job"]), "provenance": results["provenance"]}
        write_models(plan.job.output / ANALYSIS, header, samples.cluster, ranks, findings.portraits)
    rest = {"wall": whole.wall - training.wall, "cpu": whole.cpu - training.cpu}
    results["timing"] |= {"train": training.totals(), "analyze": added(rest, surveying)}
    return results


def _train_ranks(samples: TrainingSet, analysis: Analysis, training: Stopwatch) -> list[RankResult]:
    ensemble, cluster, parameters = samples.ensemble, samples.cluster, analysis.dataset.parameters
    if len(ensemble.values) < 2:
        raise InputError(f"The samples so far have only one value of {samples.control_name}.")
    results = []
    for rank, rows in samples.features.items():
        log.info("Training rank %d on %s samples.", rank, f"{len(rows):,}")
        onset = split_at(analysis.regimes, rank, parameters[:, control_axis(parameters)])
        settings = dataclasses.replace(samples.settings, onset=onset)
        results.append(analyze_rank(rows, ensemble, cluster, rank, settings, training))
    return reconciled(
        results, analysis.survey, analysis.regimes, (samples.features, ensemble, cluster)
    )


def _entry(samples: TrainingSet, result: RankResult, has_t_disc: bool) -> dict[str, Any]:
    deviation = samples.deviation(result.rank, result.matrix.compact) if result.matrix else None
    entry = rank_entry(result, samples.cluster, samples.criteria, deviation)
    return entry if has_t_disc else entry | {"t_disc": None, "curve": []}
