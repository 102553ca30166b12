"""The stages after sampling, as all processes see them. Only root trains each rank's machine."""

from typing import Any

from threadpoolctl import threadpool_limits

from gaugempi.parallel.threads import training_threads
from gaugempi.report.sharing import prepare_drawing
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.stages.runtime import Runtime
from gaugempi.stages.sampling.summary import write_results
from gaugempi.timing import Stopwatch, over_processes


def analyze(runtime: Runtime, plan: JobPlan, report: bool = True) -> dict[str, Any] | None:
    """Collective. Trains, analyzes and writes every output; root gets the results."""
    from gaugempi.stages.training.findings import shared_findings
    from gaugempi.stages.training.outputs import Samples, write_outputs

    world = runtime.world
    with Stopwatch() as stopwatch, threadpool_limits(1):
        found = shared_findings(runtime, plan)
    surveying = over_processes(world.gather(stopwatch.totals()))

    def on_root() -> dict[str, Any]:
        from gaugempi.stages.training.machines import train_machines

        with runtime.stop.interrupting(), training_threads(world.size):
            return write_results(plan, train_machines(world, plan, found, surveying))

    def on_each() -> dict[str, Any] | None:
        results = on_root() if world.is_root else None
        if report:
            with runtime.clock.stages["report"]:
                prepare_drawing(world)
        return results

    results = world.together(on_each)
    samples = Samples(found.job.pool, found.job.points.parameters, found.job.spins)
    return write_outputs(runtime, plan, samples, results, report)
