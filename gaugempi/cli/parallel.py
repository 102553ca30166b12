"""`run`, `sample` and `train`: the commands that all MPI processes take part in."""

import argparse
import contextlib
import dataclasses
import gc
import importlib
import os

from gaugempi.cli.messages import report, show_log
from gaugempi.errors import RunError, Stopped
from gaugempi.parallel.launcher import is_first_process, launcher
from gaugempi.parallel.stop import StopRequest
from gaugempi.timing import Clock


def execute(arguments: argparse.Namespace, stop: StopRequest) -> int:
    clock = Clock.of_process()
    # Imports and figures make many objects and little garbage, which Python would keep sifting.
    gc.set_threshold(100_000)
    if not is_first_process():
        # BLAS starts a thread a core as it loads, which on a full node is cores² idle threads.
        for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
            os.environ[variable] = "1"
    from gaugempi import kernels
    from gaugempi.cli.progress import ProgressDisplay
    from gaugempi.job.load import load_job
    from gaugempi.parallel.mpi import start
    from gaugempi.parallel.world import describe_failure
    from gaugempi.report.sharing import MAX_DRAWERS
    from gaugempi.runtime import Runtime
    from gaugempi.stages import pipeline

    started_by = launcher()
    if getattr(arguments, "report", False) and (
        not started_by or started_by.mpi_rank < MAX_DRAWERS
    ):
        # On its first use matplotlib forks to list the fonts, which is unsafe once MPI is up.
        importlib.import_module("matplotlib.font_manager")
    display = ProgressDisplay()
    world = start()
    stop.listen()  # Again, as MPI may have installed handlers of its own.
    runtime = Runtime(world, stop, clock=clock)
    if world.is_root:
        show_log()
        runtime = dataclasses.replace(runtime, progress=display)
    try:
        with contextlib.closing(display):
            job = world.on_root(lambda: load_job(arguments.job, arguments.set, arguments.output))
            kernels.agree_on_path(world)
            clock.end_start_up()
            if arguments.command == "train":
                results = pipeline.train(runtime, job, arguments.report)
            elif arguments.command == "run":
                results = pipeline.run(runtime, job, arguments.restart, arguments.report)
            else:
                results = pipeline.sample(runtime, job, arguments.restart)
    except Exception as error:
        # The processes always agree on a stop before they raise it.
        if not (isinstance(error, Stopped) or getattr(error, "shared", False)):
            failure = RunError(describe_failure(error, world.mpi_rank))
            world.abort(1, lambda: report(failure))
            return 1
        # Only root fails, as launchers kill the rest at the first failure, message or not.
        return report(error) if world.is_root else 0
    if results:
        from gaugempi.cli.summary import summary

        print(summary(results, job.output))
    # The interpreter would otherwise sift every object again as it exits.
    gc.freeze()
    return 0
