"""The runs of a scaling study, and their timings once they have finished."""

import sys
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from gaugempi.results.file import read_results
from gaugempi.store.folder import ANALYSIS_PENDING, RESULTS

PARTS = ("sweeps", "exchange", "waiting", "featurization", "writing")
# What a command does besides sampling and training.
OTHER_STAGES = ("start_up", "pilot", "report", "rest")


# A study times the job's own run, and not the smaller runs that repeat it.
ONE_RUN = "sampling.effort=quick"


@dataclass(frozen=True)
class Trial:
    """One run. Weak scaling adds ladders in proportion to the processes."""

    mode: str
    processes: int
    ladders: int
    folder: Path

    @property
    def name(self) -> str:
        return f"{self.mode}-{self.processes}"

    @property
    def output(self) -> Path:
        return self.folder / self.name

    @property
    def overrides(self) -> list[str]:
        return [f"tempering.ladders={self.ladders}"]

    def command(self, launcher: list[str], job: Path, overrides: list[str]) -> list[str]:
        return [
            *(*launcher, "-n", str(self.processes), sys.executable, "-P", "-m", "gaugempi"),
            *("run", str(job.absolute()), "--restart", f"--output={self.output}"),
            *(f"--set={override}" for override in (ONE_RUN, *overrides, *self.overrides)),
        ]


def plan_trials(modes: list[str], counts: list[int], ladders: int, folder: Path) -> list[Trial]:
    return [
        Trial(mode, count, ladders * (count // counts[0] if mode == "weak" else 1), folder)
        for mode in modes
        for count in counts
    ]


@dataclass(frozen=True)
class Timing:
    """Seconds. The `parts` of sampling are means over the processes.

    `training` includes the analysis, and `stages` has the `OTHER_STAGES`.
    """

    mode: str
    processes: int
    replicas: int
    oversubscribed: bool
    sampling: float
    training: float
    parts: dict[str, float]
    stages: dict[str, float] = field(default_factory=lambda: dict.fromkeys(OTHER_STAGES, 0.0))

    @property
    def command(self) -> float:
        return self.sampling + self.training + sum(self.stages.values())


def read_timing(trial: Trial) -> Timing | None:
    """None if the trial has not finished."""
    if not (trial.output / RESULTS).exists() or (trial.output / ANALYSIS_PENDING).exists():
        return None
    results = read_results(trial.output)
    timing, origin = results["timing"], results["provenance"]
    # The results of earlier releases lack some stages.
    wall = defaultdict(float, {stage: seconds["wall"] for stage, seconds in timing.items()})
    training = wall["train"] + wall["analyze"] + wall["experiments"]
    stages = {stage: wall[stage] for stage in OTHER_STAGES}
    stages["rest"] = max(wall["command"] - wall["sample"] - training - sum(stages.values()), 0)
    return Timing(
        trial.mode,
        origin["processes"],
        results["samples"]["planned"] // results["job"]["sampling"]["samples"],
        origin["processes"] > origin["cores"],
        wall["sample"],
        training,
        {part: timing["sample"]["parts"].get(part, 0) / origin["processes"] for part in PARTS},
        stages,
    )
