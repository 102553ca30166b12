"""`check`: the checks that `run` makes, and an estimate of the cost."""

import argparse

from gaugempi.cli.arguments import add_job_options, positive
from gaugempi.job.load import load_job
from gaugempi.stages.checks import check_resources, check_training, size_text
from gaugempi.stages.estimate import estimate
from gaugempi.stages.work import plan_work
from gaugempi.timing import duration


def configure(parser: argparse.ArgumentParser) -> None:
    add_job_options(parser)
    parser.add_argument(
        "-n", "--processes", type=positive, default=1, help="MPI processes to plan for"
    )


def execute(arguments: argparse.Namespace) -> int:
    work = plan_work(load_job(arguments.job, arguments.set, arguments.output))
    processes, layout = arguments.processes, work.layout
    check_training(work)
    check_resources(work, processes)
    cost = estimate(work, processes)
    sizes = ", ".join(f"{layout.cluster.feature_count(rank):,}" for rank in layout.ranks)
    print(
        f"{arguments.job} is valid.\n"
        f"Samples:   {work.target * layout.replicas:,} at {layout.points:,} points, "
        f"{work.done * layout.replicas:,} of them stored\n"
        f"Features:  {sizes} at ranks {', '.join(map(str, layout.ranks))}\n"
        f"Time:      {duration(cost.wall_seconds)} of sampling on {processes} "
        f"process{'es' * (processes > 1)} ({duration(cost.cpu_seconds)} of CPU), then training\n"
        f"Memory:    {size_text(cost.process_bytes)} a process; root up to "
        f"{size_text(cost.training_bytes)} in training\n"
        f"Disk:      {size_text(cost.disk_bytes)} in {work.job.output}"
    )
    return 0
