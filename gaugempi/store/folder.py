"""The output folder: its file names, and changes that a kill cannot leave half done."""

import contextlib
import json
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from gaugempi.errors import InputError
from gaugempi.store.lock import check_ownership, lost_lock

SAMPLES = "samples.h5"
CHECKPOINT = "checkpoint.h5"
ANALYSIS = "analysis.h5"
NEUTRONS = "neutrons.h5"
RESULTS = "results.json"
PILOT = "pilot.json"
SURVEY = "survey.json"
REPORT = "report.html"
FIGURES = "figures"
TABLES = "tables"
STRUCTURES = "structures"
REPEATS = "repeats"
# Lists the figures and tables of the report, so that no other file is ever removed.
REPORT_FILES = ".report-files"
# Present from the start of a `run` until its results are written.
ANALYSIS_PENDING = ".analysis-pending"
# Present from the start of the sampling until the runs that repeat it are complete.
REPEATS_PENDING = ".repeats-pending"


def draft_of(path: Path) -> Path:
    """A fresh name beside `path`, which stragglers of a killed job cannot be writing to."""
    return path.with_name(f".{path.name}.{secrets.token_hex(4)}.draft")


def publish(draft: Path, path: Path) -> None:
    """Replace `path` atomically and durably."""
    try:
        _sync(draft)
    finally:  # Also explains a draft that the folder's new holder has removed.
        check_ownership(path)
    draft.replace(path)
    with contextlib.suppress(OSError):  # Not every file system can sync a folder.
        _sync(path.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write, which becomes `path` only if the block succeeds."""
    draft = draft_of(path)
    try:
        yield draft
        publish(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def remove_drafts(folder: Path) -> None:
    if lost_lock(folder):
        return
    for name in (SAMPLES, CHECKPOINT):
        for draft in folder.glob(f".{name}.*.draft"):
            draft.unlink(missing_ok=True)


def discard(folder: Path) -> None:
    """Remove an earlier run. The samples go first: without them the rest is never trusted."""
    check_ownership(folder)
    for name in (
        SAMPLES,
        CHECKPOINT,
        ANALYSIS,
        RESULTS,
        ANALYSIS_PENDING,
        REPEATS_PENDING,
        PILOT,
        SURVEY,
    ):
        (folder / name).unlink(missing_ok=True)
    remove_experiments(folder)
    remove_report(folder)


def structure_name(regime: int) -> str:
    return f"{STRUCTURES}/regime{regime}.mcif"


def remove_experiments(folder: Path) -> None:
    """Remove the neutron patterns and the magnetic structures of an earlier analysis."""
    check_ownership(folder)
    (folder / NEUTRONS).unlink(missing_ok=True)
    for path in folder.glob(f"{STRUCTURES}/*"):
        if re.fullmatch(r"regime\d+\.mcif", path.name):
            path.unlink()


def remove_report(folder: Path) -> None:
    """Remove a report that no longer matches the results."""
    check_ownership(folder)
    listed = set()
    with contextlib.suppress(OSError, ValueError, TypeError):
        listed = set(json.loads((folder / REPORT_FILES).read_bytes()))
    for path in (*folder.glob(f"{FIGURES}/*"), *folder.glob(f"{TABLES}/*")):
        if path.relative_to(folder).as_posix() in listed:
            path.unlink()
    for name in (REPORT, REPORT_FILES):
        (folder / name).unlink(missing_ok=True)


def free_bytes(folder: Path) -> int:
    """The space for an output folder, which need not exist yet. Refuses an unwritable one."""
    try:
        existing = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        if any(len(os.fsencode(part)) > 255 for part in folder.parts):
            raise InputError(f"The output folder's name is too long: {folder}.")
        if not existing.is_dir():
            raise InputError(f"Cannot write the output {folder}: {existing} is not a folder.")
        with tempfile.TemporaryFile(dir=existing):
            return shutil.disk_usage(existing).free
    except OSError as error:
        raise InputError(f"Cannot write the output {folder}: {error.strerror}.") from None
