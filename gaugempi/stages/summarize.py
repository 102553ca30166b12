"""The part of results.json that needs no training."""

from typing import Any

from gaugempi.parallel.world import World
from gaugempi.results.file import write_json
from gaugempi.results.sampling import sampling_results
from gaugempi.stages.sample_file import work_provenance
from gaugempi.stages.work import Work
from gaugempi.store.checkpoint import stored_progress
from gaugempi.store.folder import CHECKPOINT, RESULTS, SAMPLES, remove_report
from gaugempi.store.pool import SamplePool
from gaugempi.store.samples import SampleFile


def sampling_summary(world: World, work: Work) -> dict[str, Any]:
    file = SampleFile.open(work.job.output / SAMPLES)
    progress = stored_progress(work.job.output / CHECKPOINT)
    pool = SamplePool([file], [min(file.committed, work.target)])
    planned, idle = work.target * file.layout.replicas, {"wall": 0.0, "cpu": 0.0}
    results = sampling_results(pool, progress)
    if len(pool) < planned:
        partial = f"This is a partial run: {len(pool):,} of {planned:,} samples are committed."
        results["warnings"].insert(0, partial)
    origin = {"processes": world.size, "cores": world.cores, "samples": file.provenance}
    return results | {
        "samples": {"used": len(pool), "planned": planned, "complete": len(pool) == planned},
        "timing": {"sample": progress.timing if progress else idle, "train": idle, "analyze": idle},
        "job": work.job.table(),
        "provenance": work_provenance(world, work) | origin,
    }


def write_results(work: Work, results: dict[str, Any]) -> dict[str, Any]:
    remove_report(work.job.output)
    return write_json(work.job.output / RESULTS, results)
