"""pilot.json: the steps and runs that a pilot has finished, so that it resumes."""

import contextlib
import functools
import json
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from gaugempi.errors import Stopped
from gaugempi.parallel.world import World
from gaugempi.store.folder import PILOT, replacing
from gaugempi.store.hdf5 import FORMAT

T = TypeVar("T")

FINISHED = "finished"
SAVE_SECONDS = 30


class PilotSteps:
    """Those made for another `key`, or a damaged file, count as none: all can be made again."""

    def __init__(self, world: World, folder: Path, key: dict[str, Any]) -> None:
        self._world, self._path = world, folder / PILOT
        self._header = _plain({"format": FORMAT, "key": key})
        self._steps: dict[str, Any] = world.on_root(lambda: _read_steps(folder, self._header))

    def step(self, name: str, work: Callable[[], Any]) -> Any:
        """Collective. The result of `work` as plain values, from the file if it is there."""
        if name not in self._steps:
            self._steps[name] = _plain(work())
            self._world.on_root(self._write)
        return self._steps[name]

    def shared(self, name: str, work: Callable[[T], Any], runs: Sequence[T]) -> list[Any]:
        """Collective. A step whose `runs` are dealt to the processes, and saved as they finish."""
        world, done = self._world, self._steps.setdefault(name, [])
        finished: dict[int, Any] = {}
        while len(done) < len(runs):
            own = range(world.mpi_rank, len(runs), world.size)
            missing = {n: runs[n] for n in own if n >= len(done) and n not in finished}
            shares = world.gather(world.together(functools.partial(_for_a_while, work, missing)))
            for results, _ in shares:
                finished |= results
            while len(done) in finished:
                done.append(finished[len(done)])
            world.on_root(self._write)
            if reasons := [reason for _, reason in shares if reason]:
                raise Stopped(reasons[0])
        return done

    def finish(self) -> None:
        self.step(FINISHED, lambda: True)

    def _write(self) -> None:
        with replacing(self._path) as draft:
            draft.write_text(json.dumps(self._header | {"steps": self._steps}))


def _for_a_while(work: Callable[[T], Any], runs: dict[int, T]) -> tuple[dict[int, Any], str | None]:
    """The results of as many runs as there is time for before a save, and any reason to stop."""
    results, begun = {}, time.monotonic()
    for number, run in runs.items():
        try:
            results[number] = _plain(work(run))
        except Stopped as stop:
            return results, str(stop)
        if time.monotonic() > begun + SAVE_SECONDS:
            break
    return results, None


def saved_steps(folder: Path) -> int:
    """How many steps are on disk. Each run of a shared step counts as one."""
    steps = _read_steps(folder, {}).values()
    return sum(max(len(step), 1) if isinstance(step, list) else 1 for step in steps)


def is_finished(folder: Path) -> bool:
    return FINISHED in _read_steps(folder, {})


def _read_steps(folder: Path, header: dict[str, Any]) -> dict[str, Any]:
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads((folder / PILOT).read_bytes())
        if all(stored[name] == value for name, value in header.items()):
            return dict(stored["steps"])
    return {}


def _plain(value: Any) -> Any:
    """What the file would give back, so that a resumed pilot sees the same values."""
    return json.loads(json.dumps(value))
