"""Where the time goes."""

import time
from collections import defaultdict
from typing import Any

# Those that are timed anew by each command. Sampling adds up over all that it took.
COMMAND_STAGES = ("start_up", "pilot", "repeats", "experiments", "report")


class Laps:
    """Wall seconds by activity. Each lap runs from the end of the one before."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self._last = time.perf_counter()

    def end(self, activity: str) -> None:
        now = time.perf_counter()
        self.seconds[activity] += now - self._last
        self._last = now


class Stopwatch:
    """Wall and CPU seconds, summed over every `with` block."""

    def __init__(self) -> None:
        self.wall = self.cpu = 0.0

    def __enter__(self) -> "Stopwatch":
        self._begun = time.perf_counter(), time.process_time()
        return self

    def __exit__(self, *_: object) -> None:
        self.split()

    def split(self) -> dict[str, float]:
        """The totals so far, from inside a block."""
        begun, self._begun = self._begun, (time.perf_counter(), time.process_time())
        self.wall += self._begun[0] - begun[0]
        self.cpu += self._begun[1] - begun[1]
        return self.totals()

    def totals(self) -> dict[str, float]:
        return {"wall": self.wall, "cpu": self.cpu}


class Clock:
    """One process's seconds in a whole command, and in each `with clock.stages["pilot"]` block."""

    def __init__(self) -> None:
        self.stages: dict[str, Stopwatch] = defaultdict(Stopwatch)
        self._command = Stopwatch().__enter__()

    @classmethod
    def of_process(cls) -> "Clock":
        """One that began with the interpreter, which has done nothing but compute since."""
        clock = cls()
        clock._command.wall = clock._command.cpu = time.process_time()
        return clock

    def end_start_up(self) -> None:
        stage = self.stages["start_up"]
        stage.wall, stage.cpu = self._command.split().values()

    def totals(self) -> dict[str, dict[str, float]]:
        stages = {name: self.stages[name].totals() for name in COMMAND_STAGES}
        return stages | {"command": self._command.split()}


def added(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    """The sum of two nested tables of seconds."""
    total = dict(first)
    for key, value in second.items():
        if isinstance(value, dict):
            total[key] = added(first.get(key, {}), value)
        else:
            total[key] = first.get(key, 0) + value
    return total


def over_processes(timings: list[dict[str, Any]]) -> dict[str, Any]:
    """Root's wall time, and everything else summed over the processes."""
    total: dict[str, Any] = {}
    for timing in timings:
        total = added(total, timing)
    return total | {"wall": timings[0]["wall"]}


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
