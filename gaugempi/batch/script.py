"""Slurm and PBS scripts around a command."""

import math
import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2

from gaugempi.errors import InputError

SCHEDULERS = ("slurm", "pbs")


@dataclass(frozen=True)
class Allocation:
    """What to ask of the scheduler. Without a `folder`, the script runs where it is submitted.

    `directives` are further scheduler options and `setup` is shell code; both are written as given.
    """

    scheduler: str
    name: str
    processes: int
    seconds: float
    nodes: int | None = None
    queue: str | None = None
    account: str | None = None
    directives: Sequence[str] = ()
    setup: Sequence[str] = ()
    folder: Path | None = None

    def __post_init__(self) -> None:
        if not 60 <= self.seconds <= 365 * 86400:
            raise InputError(
                f"--time must be from a minute to a year, not {self.seconds:g} seconds. "
                "Give it a unit, as in 30m or 24h."
            )
        if self.nodes and self.processes % self.nodes:
            raise InputError(f"{self.processes} processes do not fill {self.nodes} nodes evenly.")
        for option, value in (("--queue", self.queue), ("--account", self.account)):
            if value is not None and not re.fullmatch(r"[\w.,:@/+-]+", value, re.ASCII):
                raise InputError(f"{option} must be a name without spaces or quotes: {value!r}.")
        for directive in self.directives:
            if not (directive.startswith("-") and directive.isprintable()):
                raise InputError(
                    f"--directive must be one line with a scheduler option: {directive!r}."
                )


def render_script(allocation: Allocation, command: Sequence[str]) -> str:
    """A script that runs `command` once, on the allocation's first node."""
    return _render("allocation.sh.j2", allocation, command=command)


def render_resubmitting_script(
    allocation: Allocation, launcher: Sequence[str], program: Sequence[str], job: Sequence[str]
) -> str:
    """A script that repeats `program run job` in new allocations until the job is complete."""
    return _render("resubmit.sh.j2", allocation, launcher=launcher, program=program, job=job)


def _render(template: str, allocation: Allocation, **commands: Sequence[str]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gaugempi.batch"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    hours, minutes = divmod(math.ceil(allocation.seconds / 60), 60)
    return environment.get_template(template).render(
        {name: " ".join(map(quote, words)) for name, words in commands.items()},
        allocation=allocation,
        slurm=allocation.scheduler == "slurm",
        name=_job_name(allocation.name),
        walltime=f"{hours:02}:{minutes:02}:00",
        seconds=3600 * hours + 60 * minutes,
        folder=allocation.folder and quote(str(allocation.folder)),
    )


def _job_name(name: str) -> str:
    """Directives have no quoting to rely on, and PBS wants a name to begin with a letter."""
    plain = re.sub(r"[^A-Za-z0-9_-]+", "_", name)[:60]
    return plain if plain[:1].isalpha() else f"job_{plain}"


def quote(word: str) -> str:
    """One bash word on one line of ASCII, whatever it holds: sbatch refuses some line endings."""
    if word.isascii() and word.isprintable() and not set(word) & set("'$`\\~"):
        return shlex.quote(word)
    escaped = {ord("'"): r"\'", ord("\\"): r"\\"}
    pieces = (
        escaped.get(byte, chr(byte)) if 32 <= byte < 127 else rf"\x{byte:02x}"
        for byte in os.fsencode(word)
    )
    return f"$'{''.join(pieces)}'"
