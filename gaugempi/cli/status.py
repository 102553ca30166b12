"""`status`: progress from the files alone. It only reads, so it is safe while the job runs."""

import argparse

from gaugempi.cli.arguments import add_job_options
from gaugempi.job.load import load_job
from gaugempi.job.simulation import Simulation
from gaugempi.stages.planning.plan import JobPlan, plan_job
from gaugempi.stages.planning.progress import saved_sweeps, saved_work
from gaugempi.stages.planning.repeats import wants_repeats
from gaugempi.stages.planning.saved_searches import reading_searches
from gaugempi.store import pilot
from gaugempi.store.folder import ANALYSIS, ANALYSIS_PENDING, PILOT, REPEATS_PENDING
from gaugempi.store.lock import seems_held

INCOMPLETE = 3


def configure(parser: argparse.ArgumentParser) -> None:
    add_job_options(parser)


def execute(arguments: argparse.Namespace) -> int:
    job = load_job(arguments.job, arguments.set, arguments.output)
    with reading_searches(job.output):
        plan = plan_job(job)
    job = plan.job
    pending = (job.output / ANALYSIS_PENDING).exists()
    is_repeating = wants_repeats(plan) and (job.output / REPEATS_PENDING).exists()
    sampled = (
        all(each.done == each.target for each in plan.simulations or [plan]) and not is_repeating
    )
    complete = sampled and not pending and not plan.needs_new_features
    has_begun = any(
        each.stored or (each.job.output / PILOT).exists() for each in (*plan.smaller, plan)
    )
    if seems_held(job.output):
        state = "running"
    else:
        state = "complete" if complete else "stopped" if has_begun else "not started"
    print(f"Output:    {job.output}\nState:     {state}")
    for each in plan.simulations or [plan]:
        size = f" for {each.job.model.title}" if job.finite_size and each.job.model else ""
        source, sweeps = each.job.source, saved_sweeps(each)
        if isinstance(source, Simulation) and sweeps is not None:
            phase = " (thermalizing)" if sweeps < source.sampling.thermalization else ""
            print(f"Sweeps:    {sweeps:,} of {source.sweeps:,}{phase}{size}")
        print(f"Samples:   {_samples(each)}{size}")
    if is_repeating:
        print("Repeats:   pending")
    analysed = (job.output / ANALYSIS).exists()
    print(f"Analysis:  {'pending' if pending else 'written' if analysed else 'none yet'}")
    # Batch scripts compare this last line before and after a run.
    work = saved_work(plan)._asdict()
    print(f"Saved:     {', '.join(f'{n:,} {name}' for name, n in work.items()).replace('_', ' ')}")
    return 0 if complete else INCOMPLETE


def _samples(plan: JobPlan) -> str:
    if plan.needs_pilot:
        is_piloted = pilot.is_finished(plan.job.output)
        return "none yet, after the pilot" if is_piloted else "none, as the pilot comes first"
    replicas = plan.layout.replicas
    return f"{plan.done * replicas:,} of {plan.target * replicas:,} committed"
