"""The commands that change an output folder. Each is collective, and root parses the job."""

import contextlib
import dataclasses
import functools
import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from gaugempi.errors import InputError, Stopped
from gaugempi.job.data import Data
from gaugempi.job.job import Job
from gaugempi.runtime import Runtime
from gaugempi.stages.planning.checks import check_resources, check_training
from gaugempi.stages.planning.data_files import scan_sizes
from gaugempi.stages.planning.plan import JobPlan, piloted, plan_job, resume_point
from gaugempi.stages.planning.repeats import as_sampled, repeat_folders, repeat_plans, wants_repeats
from gaugempi.stages.planning.saved_searches import reading_searches, saving_searches
from gaugempi.stages.planning.size_folders import arrange_folders, size_folders
from gaugempi.stages.planning.stored_import import plan_training
from gaugempi.stages.sampling.lengthening import lengthened
from gaugempi.stages.sampling.sample_file import prepare_sample_file
from gaugempi.stages.sampling.sizes import simulate_sizes
from gaugempi.stages.sampling.smaller_sizes import with_smaller_sizes
from gaugempi.stages.sampling.summary import report_sampling, sampling_summary, write_results
from gaugempi.stages.training.steps import train_and_report
from gaugempi.store import folder
from gaugempi.store.ground_state import GROUND_STATE, STARTS
from gaugempi.store.lock import OutputLock
from gaugempi.store.samples import SampleFile

log = logging.getLogger(__name__)

Results = dict[str, Any]


def run(runtime: Runtime, job: Job, restart: bool = False, report: bool = True) -> Results | None:
    """Sample, train and analyze. Root gets the results."""
    with _sampled(runtime, job, restart, training=True) as plan:
        return train_and_report(runtime, plan, report)


def sample(runtime: Runtime, job: Job, restart: bool = False) -> Results | None:
    with _sampled(runtime, job, restart, training=False) as plan:
        results = report_sampling(runtime, plan)
        return runtime.world.together(lambda: results and _with_all_sizes(runtime, plan, results))


def _with_all_sizes(runtime: Runtime, plan: JobPlan, results: Results) -> Results:
    """Results that an earlier run wrote stand only if they are for the same sizes."""
    is_same = results["job"].get("finite_size") == plan.job.table().get("finite_size")
    if is_same and ("smaller_sizes" in results or len(plan.simulations) < 2):
        return results
    results = with_smaller_sizes(sampling_summary(runtime, plan), plan, runtime.criteria)
    return write_results(plan, results)


def train(runtime: Runtime, job: Job, report: bool = True) -> Results | None:
    """Train on the committed samples. It locks the folder only to make new features."""

    def make_plan() -> JobPlan:
        plan = plan_job(job) if job.finite_size else plan_training(job)
        if not plan.done or (plan.stored and plan.stored.path.parent != job.output):
            raise InputError(
                f"{job.output} has no samples yet. Use `gaugempi run` or `gaugempi sample`."
            )
        folder.free_bytes(job.output)
        check_training(plan)
        return plan

    with reading_searches(job.output):
        plan = runtime.world.on_root(make_plan)
    if plan.needs_new_features:
        with _locked(runtime, job.output, make_plan) as plan, threadpool_limits(1):
            _renew_features(runtime, plan)
    with saving_searches(job.output, runtime.stop):
        return train_and_report(runtime, plan, report)


@contextlib.contextmanager
def _sampled(runtime: Runtime, job: Job, restart: bool, training: bool) -> Iterator[JobPlan]:
    """Complete the samples, and keep other jobs out until the block ends."""
    world = runtime.world
    scanned = scan_sizes(job, world) if isinstance(job.source, Data) else None

    def make_plan() -> JobPlan:
        return checked(plan_job(job, restart, scanned))

    def checked(plan: JobPlan) -> JobPlan:
        if training:
            check_training(plan)
        for each in plan.simulations or [plan]:
            check_resources(each, world.size)
        return plan

    def begin() -> JobPlan:
        if restart:
            for each in (job.output, *size_folders(job.output), *repeat_folders(job.output)):
                _discard(each)
        if training:
            (job.output / folder.ANALYSIS_PENDING).touch()
        if wants_repeats(plan):
            (job.output / folder.REPEATS_PENDING).touch()
        return make_plan() if arrange_folders(job) else plan

    with saving_searches(job.output, runtime.stop), _locked(runtime, job.output, make_plan) as plan:
        plan = world.on_root(begin)
        with threadpool_limits(1):
            if any(each.needs_pilot for each in plan.simulations):
                with runtime.clock.stages["pilot"]:
                    plan = _run_pilots(runtime, plan)
                world.on_root(lambda: checked(plan))
            if plan.done == plan.target:
                which = " of the largest size" if plan.smaller else ""
                log.info("The samples%s are complete.", which)
                _renew_features(runtime, plan)
            elif not plan.simulations:
                _ingest(runtime, plan)
            simulate_sizes(runtime, [each for each in plan.simulations if each.done < each.target])
            while longer := world.on_root(functools.partial(lengthened, plan)):
                plan = world.on_root(functools.partial(checked, longer))
                simulate_sizes(runtime, [plan])
            with runtime.clock.stages["repeats"]:
                _repeat(runtime, plan)
        yield plan


@contextlib.contextmanager
def _locked(runtime: Runtime, output: Path, make_plan: Callable[[], JobPlan]) -> Iterator[JobPlan]:
    """Plan under the folder's lock. A refused job creates no folder."""
    with contextlib.ExitStack() as held:

        def enter() -> JobPlan:
            folder.free_bytes(output)
            plan = None if output.is_dir() else make_plan()
            output.mkdir(parents=True, exist_ok=True)
            held.callback(OutputLock(output).release)
            _remove_drafts(output)
            held.callback(_remove_drafts, output)
            is_fresh = not ((output / folder.SAMPLES).exists() or size_folders(output))
            return plan if plan and is_fresh else make_plan()

        yield runtime.world.on_root(enter)


def _run_pilots(runtime: Runtime, plan: JobPlan) -> JobPlan:
    """Collective. All sizes measure the order parameters that the largest one learnt."""
    from gaugempi.pilot.pilot import Pilot

    plans = plan.simulations[::-1]
    learnt = next((each.layout.pilot["learnt"] for each in plans if each.layout.pilot), None)
    for number, each in enumerate(plans):
        if each.needs_pilot:
            pilot = Pilot(runtime, each.job, each.parameters[[0, -1], 0].tolist(), learnt).result()
            plans[number], learnt = piloted(each, pilot), pilot["learnt"]
    return dataclasses.replace(plans[0], smaller=tuple(plans[:0:-1]))


def _repeat(runtime: Runtime, plan: JobPlan) -> None:
    """Collective. Complete the runs from a second start and on a second size."""
    world = runtime.world

    def unfinished() -> list[JobPlan]:
        plans = [
            each for each in repeat_plans(as_sampled(plan)).values() if each.done < each.target
        ]
        for each in plans:
            check_resources(each, world.size)
            each.job.output.mkdir(parents=True, exist_ok=True)
        return sorted(plans, key=lambda each: each.layout.cluster.sites.count)

    if wants_repeats(plan):
        if reasons := list(filter(None, world.gather(runtime.stop.reason()))):
            raise Stopped(reasons[0])
        simulate_sizes(runtime, world.on_root(unfinished))
    world.on_root(lambda: (plan.job.output / folder.REPEATS_PENDING).unlink(missing_ok=True))


def _remove_drafts(output: Path) -> None:
    for each in (output, *size_folders(output), *repeat_folders(output)):
        folder.remove_drafts(each)


def _ingest(runtime: Runtime, plan: JobPlan) -> None:
    from gaugempi.stages.sampling.ingest import ingest

    assert plan.catalog is not None
    ingest(runtime, plan, plan.catalog)


def _renew_features(runtime: Runtime, plan: JobPlan) -> None:
    if not (plan.needs_new_features and plan.stored):
        return
    if plan.catalog:
        _ingest(runtime, plan)
        return
    # The checkpoint may be a step ahead of the file's own count, and its rows must survive too.
    resumable = (plan.job.output / folder.CHECKPOINT).exists()
    progress = runtime.world.on_root(lambda: resume_point(plan) if resumable else None)
    prepare_sample_file(
        runtime.world, plan, progress.samples if progress else plan.stored.committed
    )


def _discard(output: Path) -> None:
    path = output / folder.SAMPLES
    try:
        SampleFile.open(path)
    except InputError:
        if path.exists():
            # Perhaps not ours, so not ours to delete.
            aside = folder.draft_of(path).with_suffix(".unreadable").name.lstrip(".")
            path.rename(output / aside)
            log.info("Kept the unreadable %s as %s.", path.name, aside)
    folder.discard(output)
    for name in (STARTS, GROUND_STATE):
        (output / name).unlink(missing_ok=True)
