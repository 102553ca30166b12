"""A job, started from Python."""

import contextlib
import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gaugempi import kernels
from gaugempi.analysis.criteria import Criteria, checked_criteria
from gaugempi.api.output import Output
from gaugempi.cli.progress import ProgressDisplay
from gaugempi.errors import InputError
from gaugempi.job.job import Job
from gaugempi.job.load import load_job
from gaugempi.runtime import Runtime
from gaugempi.stages import pipeline


def run(
    job: Path | str | Mapping[str, Any],
    output: Path | str | None = None,
    *,
    restart: bool = False,
    report: bool = True,
    progress: bool = True,
    analyze: bool = True,
    criteria: Criteria | None = None,
) -> Output:
    """Sample, train and analyze a job in this process, as `gaugempi run` does.

    It needs no launcher and no MPI. A job that has stored samples goes on from them.

    Parameters
    ----------
    job : Path, str or dict
        A job file, or its tables as a dict, in which arrays and tuples may stand for lists. The
        files that a dict names are found from the working directory.
    output : Path or str, optional
        The output folder, over the job's own. If a dict names none, it gets one of its own, such
        as "job-3fa9c1d2.out", which the same dict finds again.
    restart : bool
        Whether to discard stored samples first.
    report : bool
        Whether to write the figures, the tables and report.html.
    progress : bool
        Whether to print how far the work is.
    analyze : bool
        With False the job is only sampled, as by `gaugempi sample`.
    criteria : Criteria, optional
        The numbers that the analysis judges by. They change no sample.

    Returns
    -------
    Output
        Its results, samples and trained machines.

    Raises
    ------
    InputError
        If the job is at fault. The message says how.
    """
    display = ProgressDisplay()
    runtime = Runtime(criteria=checked_criteria(criteria))
    runtime = replace(runtime, progress=display) if progress else runtime
    if isinstance(job, Mapping):
        parsed = _from_tables(job, output)
    elif isinstance(job, str | os.PathLike):
        parsed = load_job(job, output=output)
    else:
        raise InputError(f"A job is a file's path or a dict of tables, not a {type(job).__name__}.")
    kernels.agree_on_path(runtime.world)
    runtime.clock.end_start_up()
    with contextlib.closing(display):
        if analyze:
            pipeline.run(runtime, parsed, restart, report)
        else:
            pipeline.sample(runtime, parsed, restart)
    return Output(parsed.output)


def _from_tables(tables: Mapping[str, Any], output: Path | str | None) -> Job:
    values = _plain(tables, "job")
    if output is not None:
        values["output"] = os.fspath(output)
    digest = hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()
    return Job.parse(values, Path(f"job-{digest[:8]}.toml"))


def _plain(value: Any, key: str) -> Any:
    """What TOML would give. A key whose value is None is left out."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(k): _plain(v, f"{key}.{k}") for k, v in value.items() if v is not None}
    if isinstance(value, list | tuple | range):
        return [_plain(entry, key) for entry in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if not isinstance(value, str | int | float):
        raise InputError(
            f"{key.removeprefix('job.')} holds a {type(value).__name__}. A job has only numbers, "
            "text, lists and tables."
        )
    return value
