"""The last steps of a command: what experiments would see, the report, and the time it all took."""

from threadpoolctl import threadpool_limits

from gaugempi.report.sharing import write_report
from gaugempi.results.estimates import Entry
from gaugempi.results.file import write_json
from gaugempi.runtime import Runtime
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.stages.training.experiments import Samples, with_experiments
from gaugempi.store.folder import ANALYSIS_PENDING, RESULTS
from gaugempi.timing import over_processes


def write_outputs(
    runtime: Runtime, plan: JobPlan, samples: Samples, analysis: Entry | None, report: bool
) -> Entry | None:
    """Collective. Root has the `analysis` as it is in results.json, and gets all results."""
    world, output, stages = runtime.world, plan.job.output, runtime.clock.stages
    with threadpool_limits(1):
        with stages["experiments"]:
            results = with_experiments(runtime, plan, samples, world.broadcast(analysis))
        if report:
            with stages["report"]:
                write_report(world, runtime.stop, output, _timed(runtime, results))
    results = _timed(runtime, results)

    def finish() -> Entry:
        written = write_json(output / RESULTS, results)
        if results["samples"]["complete"]:
            (output / ANALYSIS_PENDING).unlink(missing_ok=True)
        return written

    return world.together(lambda: finish() if world.is_root else None)


def _timed(runtime: Runtime, results: Entry) -> Entry:
    """Collective. The stages stand in the order in which they happen."""
    clocks = runtime.world.gather(runtime.clock.totals())
    own = {stage: over_processes([clock[stage] for clock in clocks]) for stage in clocks[0]}
    first = {stage: own[stage] for stage in ("start_up", "pilot")}
    return results | {"timing": first | results["timing"] | own}
