"""`check`: the checks that `run` makes, and an estimate of the cost."""

import argparse
import sys

from gaugempi.cli.arguments import add_job_options, positive
from gaugempi.job.load import load_job
from gaugempi.job.simulation import Simulation
from gaugempi.stages.planning.checks import check_resources, check_training, size_text
from gaugempi.stages.planning.cost import estimate_cost
from gaugempi.stages.planning.plan import JobPlan, plan_job
from gaugempi.stages.planning.saved_searches import reading_searches
from gaugempi.stages.sampling.summary import ground_state_lines
from gaugempi.timing import duration


def configure(parser: argparse.ArgumentParser) -> None:
    add_job_options(parser)
    parser.add_argument(
        "-n", "--processes", type=positive, default=1, help="MPI processes to plan for"
    )


def execute(arguments: argparse.Namespace) -> int:
    job = load_job(arguments.job, arguments.set, arguments.output)
    with reading_searches(job.output, _announce):
        _check(plan_job(job), arguments.job, arguments.processes)
    return 0


def _check(plan: JobPlan, name: str, processes: int) -> None:
    layout = plan.layout
    check_training(plan)
    for each in plan.simulations or [plan]:
        check_resources(each, processes)
    cost = estimate_cost(plan, processes)
    sizes = ", ".join(f"{layout.cluster.feature_count(rank):,}" for rank in layout.ranks)
    print(f"{name} is valid.")
    if plan.catalog:
        from gaugempi.readers import describe

        print(*describe(plan.catalog), sep="\n")
    if model := plan.hamiltonian:
        print(*model.describe(), *(f"Warning: {text}" for text in model.warnings()), sep="\n")
    for line in ground_state_lines(plan):
        print(line)
    if plan.job.finite_size:
        print(f"Sizes:     {', '.join(map(str, plan.job.finite_size.lengths))}")
    print(
        f"Samples:   {_samples(plan)}\n"
        f"Features:  {sizes} at ranks {', '.join(map(str, layout.ranks))}\n"
        f"Time:      {duration(cost.wall_seconds)} of sampling on {processes} "
        f"process{'es' * (processes > 1)} ({duration(cost.cpu_seconds)} of CPU), then "
        f"{duration(cost.survey_seconds)} of survey, and training\n"
        f"Memory:    {size_text(cost.process_bytes)} a process in sampling and "
        f"{size_text(cost.survey_bytes)} in the survey; root up to "
        f"{size_text(cost.training_bytes)} in training\n"
        f"Disk:      {size_text(cost.disk_bytes)} in {plan.job.output}"
    )


def _announce(activity: str) -> None:
    """Apart from the description, which scripts may read."""
    print(activity, file=sys.stderr)


def _samples(plan: JobPlan) -> str:
    source, layout = plan.job.source, plan.layout
    if isinstance(source, Simulation) and source.needs_pilot and source.automatic:
        return f"{plan.target:,} at each of about 30 temperatures, which a pilot will choose"
    return (
        f"{plan.target * layout.replicas:,} at {layout.points:,} points, "
        f"{plan.done * layout.replicas:,} of them stored"
    )
