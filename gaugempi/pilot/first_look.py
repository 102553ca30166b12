"""The pilot's first look: the range of temperatures, its regimes, and their order parameters."""

import contextlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

import gaugempi
from gaugempi.analysis.analyze import analyze
from gaugempi.analysis.channels.selection import snapshots_wanted
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.phases.reading import Reading
from gaugempi.analysis.phases.survey import Survey
from gaugempi.analysis.transitions.boundaries import Boundary, boundaries
from gaugempi.errors import InputError
from gaugempi.job.simulation import Simulation
from gaugempi.parallel.workers import ProcessWorkers
from gaugempi.parallel.world import World
from gaugempi.pilot.learnt import whole_lattice
from gaugempi.pilot.runs import Length, Runs, Start
from gaugempi.store.pilot import PilotSteps
from gaugempi.store.readings import restored_reading, stored_reading
from gaugempi.store.snapshots import packed, stored_spins, unpacked
from gaugempi.tempering.spacing import backbone, rounded

SNAPSHOTS = 32
THERMALIZATION, INTERVAL = 200, 4
# The range grows by so many points at a time, and so often at most.
ADDED_POINTS, EXTENSIONS = 3, 3
MOST_ORDERS = 6


class FirstLook:
    """A short run at each of some temperatures, which `analyze` reads like any other dataset.

    It uses the default criteria, so that a job's samples depend on the job alone.
    """

    def __init__(
        self, world: World, runs: Runs, steps: PilotSteps, simulation: Simulation, max_rank: int
    ) -> None:
        self._world, self._runs, self._simulation, self._max_rank = (
            world,
            runs,
            simulation,
            max_rank,
        )
        self._model, self._lattice = simulation.model, whole_lattice(simulation.model)
        count = min(snapshots_wanted(self._lattice.site_count), SNAPSHOTS)
        self._length = Length(THERMALIZATION, count, INTERVAL)
        self._group = world.together(lambda: self._model.symmetry(self._model.settings[0]))
        self._workers = _PilotWork(world, steps)
        self._kept: dict[float, np.ndarray] = {}

    def learn(self) -> dict[str, Any]:
        """Collective. The `temperatures` looked at, the `orders`, and other `changes` of order."""
        # An order is learnt from both its sides, however narrow the job's own range is.
        ends = (*self._model.temperature_range, *self._simulation.tempering.temperatures)
        temperatures, added = list[float](), backbone(min(ends), max(ends))
        for _ in range(1 + EXTENSIONS):
            temperatures = self._workers.temperatures = sorted({*temperatures, *added})
            analysis = analyze(
                self._dataset(temperatures), Criteria(), self._workers, is_first_look=True
            )
            edges = boundaries(np.arange(len(temperatures)), analysis.regimes)
            if not (added := self._extension(temperatures, analysis.survey.readings, edges)):
                break
        orders, changes = [], []
        for edge in (edge for edge in edges if self._is_wanted(edge, temperatures)):
            learnt = self._orders_at(edge, analysis.survey, temperatures)
            orders += learnt
            if not learnt and edge.has_order:
                changes.append([temperatures[edge.before[-1]], temperatures[edge.after[0]]])
        return {"temperatures": temperatures, "orders": orders[-MOST_ORDERS:], "changes": changes}

    def _dataset(self, temperatures: list[float]) -> Dataset:
        def snapshots(point: int) -> np.ndarray:
            return stored_spins(unpacked(self._snapshots(temperatures[point])), self._model.sites)

        parameters = np.array(temperatures)[:, None]
        return Dataset.of_snapshots(
            self._lattice,
            self._max_rank,
            ("temperature",),
            parameters,
            snapshots,
            lambda _: self._group,
        )

    def _snapshots(self, temperature: float) -> np.ndarray:
        """They are rounded as those of samples.h5 are. A run gives the same ones every time."""
        if temperature not in self._kept:
            samples = self._runs.samples(Start(temperature), self._length)
            self._kept[temperature] = np.array([packed(spins) for _, spins in samples])
        return self._kept[temperature]

    def _is_wanted(self, edge: Boundary, temperatures: list[float]) -> bool:
        """Whether a regime beside it reaches into the job's range."""
        asked = self._simulation.tempering.temperatures
        low, high = max(edge.before[0] - 1, 0), min(edge.after[-1] + 1, len(temperatures) - 1)
        is_inside = temperatures[low] <= asked[-1] and temperatures[high] >= asked[0]
        return is_inside or not self._simulation.has_range

    def _extension(
        self, temperatures: list[float], readings: Sequence[Reading], edges: list[Boundary]
    ) -> list[float]:
        """Points beyond an end that is still ordered, or that lies close below a new order."""
        steps = (temperatures[1] / temperatures[0]) ** np.arange(1, ADDED_POINTS + 1)
        added = rounded(temperatures[-1] * steps) if readings[-1].orders else []
        is_unsettled = any(edge.after[0] < ADDED_POINTS or edge.before[0] > 0 for edge in edges[:1])
        if readings[0].orders and is_unsettled:
            colder = rounded(temperatures[0] / steps)
            with contextlib.suppress(InputError):
                self._model.check_temperature(min(colder))
                added += colder
        return added

    def _orders_at(
        self, edge: Boundary, survey: Survey, temperatures: list[float]
    ) -> list[dict[str, Any]]:
        """Collective. Each comes with its `side`, and the `span` of temperatures of the two
        regimes.
        """
        span = [temperatures[edge.before[0]], temperatures[edge.after[-1]]]
        side, channels = self._world.on_root(partial(edge.order_parameters, survey))
        used = channels if self._simulation.compared else channels[:1]
        return [{"parameter": channel.stored(), "side": side, "span": span} for channel in used]


class _PilotWork(ProcessWorkers):
    """Saves each reading as soon as it is made. Points go by their `temperatures`, which grow."""

    def __init__(self, world: World, steps: PilotSteps) -> None:
        super().__init__(world)
        self._steps, self._readings = steps, dict[float, Reading]()
        self.temperatures: list[float] = []

    def read(
        self, name: str, read: Callable[[int], Reading], points: Sequence[int]
    ) -> list[Reading]:
        def stored_at(temperature: float) -> dict[str, Any]:
            return stored_reading(read(self.temperatures.index(temperature)))

        new = [each for each in self.temperatures if each not in self._readings]
        # Another version may store its readings differently.
        stored = self._steps.shared(f"readings of {gaugempi.__version__} at {new}", stored_at, new)
        self._readings |= dict(zip(new, map(restored_reading, stored), strict=True))
        return [self._readings[self.temperatures[point]] for point in points]
