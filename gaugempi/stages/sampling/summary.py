"""The part of results.json that needs no training."""

import contextlib
from typing import Any

from gaugempi.analysis.criteria import Criteria
from gaugempi.errors import InputError
from gaugempi.models.ground import ground_states
from gaugempi.models.summary import hamiltonian_entry
from gaugempi.results.file import read_results, write_json
from gaugempi.results.ground_state import bracket_of, entry_lines, ground_record, with_ground_state
from gaugempi.results.sampling import sampling_results
from gaugempi.runtime import Runtime
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.stages.sampling.mean_spin import add_mean_spins
from gaugempi.stages.sampling.sample_file import job_provenance
from gaugempi.store.checkpoint import stored_progress
from gaugempi.store.folder import CHECKPOINT, RESULTS, SAMPLES, remove_report
from gaugempi.store.ground_state import read_ground_state
from gaugempi.store.pool import SamplePool
from gaugempi.store.samples import SampleFile


def report_sampling(runtime: Runtime, plan: JobPlan) -> dict[str, Any] | None:
    """Collective. Writes the results that need no training; root gets them."""

    def on_root() -> dict[str, Any]:
        # With no new samples, the analysis that a `run` wrote still stands.
        if plan.done == plan.target:
            with contextlib.suppress(InputError, KeyError):
                stored = read_results(plan.job.output)
                if stored["samples"]["used"] == plan.target * plan.layout.replicas:
                    if "ground_state" in stored:
                        return stored
                    completed = _with_ground_states(stored, plan, runtime.criteria)
                    is_same = "ground_state" not in completed
                    return stored if is_same else write_json(plan.job.output / RESULTS, completed)
        return write_results(plan, sampling_summary(runtime, plan))

    return runtime.world.together(lambda: on_root() if runtime.world.is_root else None)


def sampling_summary(runtime: Runtime, plan: JobPlan) -> dict[str, Any]:
    world, criteria = runtime.world, runtime.criteria
    file = SampleFile.open(plan.job.output / SAMPLES)
    progress = stored_progress(plan.job.output / CHECKPOINT)
    pool = SamplePool([file], [min(file.committed, plan.target)])
    planned, idle = plan.target * file.layout.replicas, {"wall": 0.0, "cpu": 0.0}
    bracket = bracket_of(read_ground_state(plan.job.output, plan.layout.identity))
    results = sampling_results(pool, progress, plan.job.model, criteria, bracket)
    if plan.job.model:
        add_mean_spins(results["thermodynamics"], pool, plan.job.model)
    results = _with_ground_states(results, plan, criteria)
    if len(pool) < planned:
        partial = f"This is a partial run: {len(pool):,} of {planned:,} samples are committed."
        results["warnings"].insert(0, partial)
    if plan.hamiltonian:
        results["hamiltonian"] = hamiltonian_entry(plan.hamiltonian)
    origin = {"processes": world.size, "cores": world.cores, "samples": file.provenance}
    return results | {
        "samples": {"used": len(pool), "planned": planned, "complete": len(pool) == planned},
        "timing": {"sample": progress.timing if progress else idle, "train": idle, "analyze": idle},
        "job": plan.job.table(),
        "provenance": job_provenance(world, plan) | origin,
    }


def _with_ground_states(
    results: dict[str, Any], plan: JobPlan, criteria: Criteria
) -> dict[str, Any]:
    """The largest size's entry, and for a smaller size a warning if it cannot hold the state."""
    records = [_ground_record(each) for each in plan.simulations]
    if not (plan.job.model and records[-1]["entries"]):
        return results
    results["warnings"] += [text for record in records[:-1] for text in record["warnings"]]
    return with_ground_state(results, records[-1], plan.job.model, criteria)


def ground_state_lines(plan: JobPlan) -> list[str]:
    """For `check`. A job with [data] has none."""
    records = [_ground_record(each) for each in plan.simulations]
    warnings = [f"Warning: {text}" for record in records for text in record["warnings"]]
    return [*entry_lines(records[-1]["entries"]), *warnings] if records else []


def _ground_record(plan: JobPlan) -> dict[str, Any]:
    assert plan.job.model is not None
    stored = read_ground_state(plan.job.output, plan.layout.identity)
    return stored or ground_record(ground_states(plan.job.model))


def write_results(plan: JobPlan, results: dict[str, Any]) -> dict[str, Any]:
    remove_report(plan.job.output)
    return write_json(plan.job.output / RESULTS, results)
