"""The survey of a job's points, shared among the processes and saved as it goes."""

import functools
import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

import gaugempi
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.reading import Reading
from gaugempi.errors import Stopped
from gaugempi.parallel.workers import ProcessWorkers
from gaugempi.runtime import Runtime
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.stages.training.size_dataset import JobSamples
from gaugempi.store.folder import SURVEY
from gaugempi.store.survey import Readings, read_readings, write_readings

log = logging.getLogger(__name__)

POINTS_A_ROUND = 8
SAVE_SECONDS = 30


def _key(plan: JobPlan, samples: JobSamples, criteria: Criteria) -> dict[str, Any]:
    """All that the readings depend on."""
    dataset, pool = samples.dataset, samples.pool
    return {
        "version": gaugempi.__version__,
        "criteria": asdict(criteria),
        "samples": [[file.layout.identity, file.layout.snapshot_stride] for file in pool.files],
        "count": len(pool),
        "observables": [observable.key for observable in dataset.observables],
        "lattice": repr(dataset.lattice),
        "cluster": None if dataset.snapshots else repr(plan.layout.cluster),
        "hamiltonian": plan.hamiltonian.identity() if plan.hamiltonian else None,
    }


class SharedWork(ProcessWorkers):
    """Its readings are kept in survey.json. It raises `Stopped` only once they are saved."""

    def __init__(self, runtime: Runtime, plan: JobPlan, samples: JobSamples) -> None:
        super().__init__(runtime.world)
        self._runtime, self._path = runtime, plan.job.output / SURVEY
        self._key = _key(plan, samples, runtime.criteria)
        self._readings: Readings = self.once(lambda: read_readings(self._path, self._key))
        self._saved = time.monotonic()

    def read(
        self, name: str, read: Callable[[int], Reading], points: Sequence[int]
    ) -> list[Reading]:
        world, done = self._runtime.world, self._readings.setdefault(name, {})
        missing = [point for point in points if point not in done]
        if missing:
            again = " again, with what the first look showed" if len(self._readings) > 1 else ""
            again = " of a repeated run" if name.startswith("repeat") else again
            log.info("Surveying %s of %s points%s.", f"{len(missing):,}", f"{len(points):,}", again)
        step = POINTS_A_ROUND * world.size
        for start in range(0, len(missing), step):
            mine = missing[start + world.mpi_rank : start + step : world.size]
            for share in world.gather(world.together(functools.partial(self._read, read, mine))):
                done |= share
            self._runtime.progress("Surveying", len(done), len(points))
            is_due = time.monotonic() > self._saved + SAVE_SECONDS or start + step >= len(missing)
            reasons, dues = zip(*world.gather((self._runtime.stop.reason(), is_due)), strict=True)
            if any(reasons) or any(dues):
                world.on_root(lambda: write_readings(self._path, self._key, self._readings))
                self._saved = time.monotonic()
            if any(reasons):
                raise Stopped(next(filter(None, reasons)))
        return [done[point] for point in points]

    def _read(self, read: Callable[[int], Reading], points: list[int]) -> dict[int, Reading]:
        return {point: read(point) for point in points if not self._runtime.stop.reason()}
