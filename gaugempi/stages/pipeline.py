"""The commands that change an output folder. Each is collective, and root parses the job."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from gaugempi.errors import InputError
from gaugempi.job.job import Job
from gaugempi.job.simulation import Simulation
from gaugempi.stages.analyze import analyze, summarize
from gaugempi.stages.checks import check_resources, check_training
from gaugempi.stages.context import Context
from gaugempi.stages.sample_file import prepare_sample_file
from gaugempi.stages.simulate import simulate
from gaugempi.stages.stored_import import plan_training
from gaugempi.stages.work import Work, plan_work, resume_point
from gaugempi.store import folder
from gaugempi.store.lock import OutputLock
from gaugempi.store.samples import SampleFile

log = logging.getLogger(__name__)

Results = dict[str, Any]


def run(context: Context, job: Job, restart: bool = False, report: bool = True) -> Results | None:
    """Sample, train and analyze. Root gets the results."""
    with _sampled(context, job, restart, training=True) as work:
        return analyze(context, work, report)


def sample(context: Context, job: Job, restart: bool = False) -> Results | None:
    with _sampled(context, job, restart, training=False) as work:
        return summarize(context, work)


def train(context: Context, job: Job, report: bool = True) -> Results | None:
    """Train on the committed samples. It locks the folder only to make new features."""

    def plan() -> Work:
        work = plan_training(job)
        if not work.done:
            raise InputError(
                f"{job.output} has no samples yet. Use `gaugempi run` or `gaugempi sample`."
            )
        folder.free_bytes(job.output)
        check_training(work)
        return work

    work = context.world.on_root(plan)
    if work.needs_new_features:
        with _locked(context, job.output, plan) as work, threadpool_limits(1):
            _renew_features(context, work)
    return analyze(context, work, report)


@contextlib.contextmanager
def _sampled(context: Context, job: Job, restart: bool, training: bool) -> Iterator[Work]:
    """Complete the samples, and keep other jobs out until the block ends."""
    world = context.world

    def plan() -> Work:
        work = plan_work(job, restart)
        if training:
            check_training(work)
        check_resources(work, world.size)
        return work

    def begin() -> None:
        if restart:
            _discard(job.output)
        if training:
            (job.output / folder.ANALYSIS_PENDING).touch()

    with _locked(context, job.output, plan) as work:
        world.on_root(begin)
        with threadpool_limits(1):
            if work.done == work.target:
                log.info("The samples are complete.")
                _renew_features(context, work)
            elif isinstance(job.source, Simulation):
                simulate(context, work, job.source)
            else:
                _ingest(context, work)
        yield work


@contextlib.contextmanager
def _locked(context: Context, output: Path, plan: Callable[[], Work]) -> Iterator[Work]:
    """Plan under the folder's lock. A refused job creates no folder."""
    with contextlib.ExitStack() as held:

        def enter() -> Work:
            folder.free_bytes(output)
            work = None if output.is_dir() else plan()
            output.mkdir(parents=True, exist_ok=True)
            held.callback(OutputLock(output).release)
            folder.remove_drafts(output)
            held.callback(folder.remove_drafts, output)
            return work if work and not (output / folder.SAMPLES).exists() else plan()

        yield context.world.on_root(enter)


def _ingest(context: Context, work: Work) -> None:
    from gaugempi.stages.ingest import ingest

    assert work.catalog is not None
    ingest(context, work, work.catalog)


def _renew_features(context: Context, work: Work) -> None:
    if not (work.needs_new_features and work.stored):
        return
    if work.catalog:
        _ingest(context, work)
        return
    # The checkpoint may be a step ahead of the file's own count, and its rows must survive too.
    resumable = (work.job.output / folder.CHECKPOINT).exists()
    progress = context.world.on_root(lambda: resume_point(work) if resumable else None)
    prepare_sample_file(
        context.world, work, progress.samples if progress else work.stored.committed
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
