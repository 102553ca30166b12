"""The stages after sampling, as all processes see them. Only root trains each rank's machine."""

from typing import Any

from threadpoolctl import threadpool_limits

from gaugempi.parallel.threads import training_threads
from gaugempi.report.sharing import prepare_drawing
from gaugempi.runtime import Runtime
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.stages.sampling.summary import write_results
from gaugempi.timing import Stopwatch, over_processes


def train_and_report(runtime: Runtime, plan: JobPlan, report: bool = True) -> dict[str, Any] | None:
    """Collective. Trains, analyzes and writes every output; root gets the results."""
    from gaugempi.stages.training.experiments import Samples
    from gaugempi.stages.training.findings import shared_findings
    from gaugempi.stages.training.outputs import write_outputs

    world = runtime.world
    with Stopwatch() as stopwatch, threadpool_limits(1):
        findings = shared_findings(runtime, plan)
    surveying = over_processes(world.gather(stopwatch.totals()))

    def on_root() -> dict[str, Any]:
        from gaugempi.stages.training.machines import train_machines

        with runtime.stop.interrupting(), training_threads(world.size):
            return write_results(plan, train_machines(runtime, plan, findings, surveying))

    def on_each() -> dict[str, Any] | None:
        results = on_root() if world.is_root else None
        if report:
            with runtime.clock.stages["report"]:
                prepare_drawing(world)
        return results

    results = world.together(on_each)
    dataset = findings.analysis.dataset
    samples = Samples(findings.samples.pool, dataset.parameters, dataset.snapshots)
    return write_outputs(runtime, plan, samples, results, report)
