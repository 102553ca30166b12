"""One measure of how far a job has come, from what its stages have saved."""

import contextlib
import json
from pathlib import Path
from typing import NamedTuple

from gaugempi.errors import InputError
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.stages.planning.repeats import repeat_folders
from gaugempi.store.checkpoint import Progress, stored_progress
from gaugempi.store.folder import CHECKPOINT, SURVEY
from gaugempi.store.pilot import saved_steps


class SavedWork(NamedTuple):
    """Sums over all sizes. Any work that the next run need not repeat changes one of them."""

    pilot_steps: int
    sweeps: int
    samples: int
    readings: int


def saved_work(plan: JobPlan) -> SavedWork:
    plans = plan.simulations or [plan]
    repeats = filter(None, (_progress_in(folder) for folder in repeat_folders(plan.job.output)))
    return SavedWork(
        pilot_steps=sum(saved_steps(each.job.output) for each in plans),
        sweeps=sum(saved_sweeps(each) or 0 for each in plans)
        + sum(each.sweeps for each in repeats),
        samples=sum(each.done * each.layout.replicas for each in plans),
        readings=sum(_saved_readings(each.job.output / SURVEY) for each in plans),
    )


def _progress_in(folder: Path) -> Progress | None:
    """A repeat whose checkpoint is damaged begins again."""
    with contextlib.suppress(InputError):
        return stored_progress(folder / CHECKPOINT)
    return None


def saved_sweeps(plan: JobPlan) -> int | None:
    progress = stored_progress(plan.stored.path.with_name(CHECKPOINT)) if plan.stored else None
    return progress.sweeps if progress else None


def _saved_readings(path: Path) -> int:
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        return sum(map(len, json.loads(path.read_bytes())["passes"].values()))
    return 0
