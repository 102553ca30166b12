"""The stages after sampling, as all processes see them. Only root loads the heavy libraries."""

import contextlib
from typing import Any

from threadpoolctl import threadpool_limits

from gaugempi.errors import InputError
from gaugempi.results.file import read_results
from gaugempi.stages.checks import maps_phases
from gaugempi.stages.context import Context
from gaugempi.stages.summarize import sampling_summary, write_results
from gaugempi.stages.threads import training_threads
from gaugempi.stages.work import Work
from gaugempi.store.folder import ANALYSIS_PENDING
from gaugempi.timing import Stopwatch, over_processes


def summarize(context: Context, work: Work) -> dict[str, Any] | None:
    """Collective. Writes the results that need no training; root gets them."""

    def on_root() -> dict[str, Any]:
        # With no new samples, the analysis that a `run` wrote still stands.
        if work.done == work.target:
            with contextlib.suppress(InputError, KeyError):
                stored = read_results(work.job.output)
                if stored["samples"]["used"] == work.target * work.layout.replicas:
                    return stored
        return write_results(work, sampling_summary(context.world, work))

    return context.world.together(lambda: on_root() if context.world.is_root else None)


def analyze(context: Context, work: Work, report: bool = True) -> dict[str, Any] | None:
    """Collective. Trains, analyzes and writes every output; root gets the results."""
    world, graph, pairwise = context.world, None, {}
    if maps_phases(work):
        from gaugempi.stages.phase_map import train_pairs

        with Stopwatch() as stopwatch, threadpool_limits(1):
            graph = train_pairs(context, work)
        pairwise = over_processes(world.gather(stopwatch.totals()))

    def on_root() -> dict[str, Any]:
        from gaugempi.stages.conclude import conclude

        with context.stop.interrupting(), training_threads(world.size):
            results = write_results(work, conclude(world, work, graph, pairwise))
            if report:
                from gaugempi.report.page import write_report

                write_report(work.job.output)
        if results["samples"]["complete"]:
            (work.job.output / ANALYSIS_PENDING).unlink(missing_ok=True)
        return results

    return world.together(lambda: on_root() if world.is_root else None)
