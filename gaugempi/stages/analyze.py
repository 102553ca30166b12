"""The stages after sampling, as all processes see them. Only root loads the heavy libraries."""

import contextlib
import logging
import os
from typing import Any

from threadpoolctl import threadpool_limits

from gaugempi.errors import InputError
from gaugempi.parallel.launcher import own_cores
from gaugempi.results.file import read_results
from gaugempi.stages.checks import maps_phases
from gaugempi.stages.context import Context
from gaugempi.stages.summarize import sampling_summary, write_results
from gaugempi.stages.work import Work
from gaugempi.store.folder import ANALYSIS_PENDING
from gaugempi.timing import Stopwatch, over_processes

log = logging.getLogger(__name__)

_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
# The solver's products are too small to gain from more.
MAX_THREADS = 16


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

        with context.stop.interrupting(), threadpool_limits(_training_threads(world.size)):
            results = write_results(work, conclude(world, work, graph, pairwise))
            if report:
                from gaugempi.report.page import write_report

                write_report(work.job.output)
        if results["samples"]["complete"]:
            (work.job.output / ANALYSIS_PENDING).unlink(missing_ok=True)
        return results

    return world.together(lambda: on_root() if world.is_root else None)


def _training_threads(processes: int) -> int | None:
    """The cores that root may use while the others sleep. A limit set by the user stands."""
    cores = len(own_cores())
    if cores == 1 < (os.cpu_count() or 1):
        who = "The launcher binds root" if processes > 1 else "This process is bound"
        log.info("%s to one core, so training uses one. Lift the binding to use more.", who)
    return None if any(map(os.environ.get, _THREAD_VARIABLES)) else min(cores, MAX_THREADS)
