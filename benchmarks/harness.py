"""Timing, tables and whole commands, for all sections."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.peer import Peer
from benchmarks.peer.alps import Alps
from benchmarks.peer.frustmag import Frustmag
from gaugempi.analysis.statistics import with_error
from gaugempi.models.gauge.replica import GaugeLattice, GaugeReplica, GaugeSampler
from gaugempi.store.folder import SURVEY
from gaugempi.symmetry.point_groups import point_group

JOBS = Path(__file__).parent.parent / "jobs"
# A child inherits its parent's peak memory, so a small process stands between.
METER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL, close_fds=False)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
sys.stdout.write(f"{usage.ru_utime + usage.ru_stime} {usage.ru_maxrss} ")
sys.exit(status)
"""


class Figure(NamedTuple):
    """A measurement with its spread."""

    value: float
    spread: float

    @classmethod
    def of(cls, repeats: Sequence[float]) -> "Figure":
        return cls(float(np.median(repeats)), float(np.std(repeats, ddof=1)))

    def times(self, other: "Figure") -> "Figure":
        relative = np.hypot(self.spread / self.value, other.spread / other.value)
        return Figure(self.value * other.value, self.value * other.value * relative)

    def over(self, other: "Figure") -> "Figure":
        return self.times(Figure(1 / other.value, other.spread / other.value**2))

    def like(self, value: float) -> "Figure":
        """A time that was taken only once, with this one's relative spread."""
        return Figure(value, value * self.spread / self.value)

    def __str__(self) -> str:
        return with_error(self.value, self.spread or np.nan)


class Finished(NamedTuple):
    """`peaks` has each process's highest memory in bytes, the lowest first."""

    results: dict[str, Any]
    cpu_seconds: float
    peaks: list[float]

    @property
    def peak_bytes(self) -> float:
        return self.peaks[-1]


@dataclass(frozen=True)
class Bench:
    folder: Path
    peer: Peer | None
    effort: float
    frustmag: Frustmag | None = None
    alps: Alps | None = None

    def command(
        self, words: str, job: str | Path, output: str, *keys: str, processes: int = 0
    ) -> Finished:
        """Run gaugempi on a job file or the shipped job of that name, with `keys` overridden."""
        path = job if isinstance(job, Path) else JOBS / f"{job}.toml"
        line = [sys.executable, "-m", "gaugempi", *words.split(), str(path)]
        # The figures are those of one run, without the runs that repeat it.
        keys = ("sampling.effort=quick", *keys) if "[data]" not in path.read_text("utf-8") else keys
        line += ["--output", str(self.folder / output), *(f"--set={key}" for key in keys)]
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        prefix = [*(mpirun(processes) if processes else []), sys.executable, "-S", "-c", METER]
        done = subprocess.run(prefix + line, stdout=subprocess.PIPE, env=environment)
        if done.returncode:
            raise SystemExit(f"This failed: {' '.join(line)}")
        results = json.loads((self.folder / output / "results.json").read_text())
        seconds, peaks = np.array(done.stdout.split(), float).reshape(-1, 2).T
        unit = 1 if sys.platform == "darwin" else 1024
        return Finished(results, seconds.sum(), sorted(unit * peaks))

    def first_training(
        self, job: str | Path, output: str, *keys: str, processes: int = 0
    ) -> Finished:
        """All of `gaugempi train`, without the survey that an earlier one may have saved."""
        (self.folder / output / SURVEY).unlink(missing_ok=True)
        return self.command("train", job, output, *keys, processes=processes)


def mpirun(processes: int) -> list[str]:
    return [
        shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun",
        "-n",
        str(processes),
    ]


def cpu_seconds(
    work: Callable[[], object], calls: int = 1, repeats: int = 5, scale: float = 1
) -> Figure:
    """The CPU time of one call, times `scale`."""
    times = []
    for _ in range(repeats):
        begun = time.process_time()
        for _ in range(calls):
            work()
        times.append(scale * (time.process_time() - begun) / calls)
    return Figure.of(times) if repeats > 1 else Figure(times[0], 0)


def in_turns(*works: tuple[Callable[[], object], float], rounds: int = 9) -> list[Figure]:
    """The CPU time of each (work, scale). They take turns, so that other load slows them alike."""
    times = [
        [cpu_seconds(work, repeats=1, scale=scale).value for work, scale in works]
        for _ in range(rounds)
    ]
    return [Figure.of(own) for own in np.transpose(times)]


def replica_at(
    group: str, beta: float, size: int, sweeps: int
) -> tuple[GaugeSampler, GaugeReplica]:
    model = GaugeSampler(GaugeLattice(point_group(group), size, True))
    replica = GaugeReplica(model)
    replica.start(np.random.SeedSequence(1), np.full(3, beta))
    replica.sweep(0, sweeps, np.full(3, beta))
    return model, replica


def header(*names: str) -> None:
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
