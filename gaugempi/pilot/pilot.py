"""The pilot's steps, for each size that has no samples yet."""

import functools
import logging
import zlib
from typing import Any

import numpy as np

from gaugempi.job.job import Job
from gaugempi.job.simulation import Simulation
from gaugempi.pilot.first_look import THERMALIZATION, FirstLook
from gaugempi.pilot.placement import found_keys, overlap
from gaugempi.pilot.runs import Length, Outcome, Runs, Start
from gaugempi.pilot.windows import Onset, Window, heat_peaks
from gaugempi.runtime import Runtime
from gaugempi.store.pilot import PilotSteps
from gaugempi.tempering.sides import Side
from gaugempi.tempering.spacing import rounded

log = logging.getLogger(__name__)

# It goes on from the first look's thermalization.
BACKBONE = Length(THERMALIZATION, 64, 3)
REFINING = Length(150, 100, 3)
TIMING = Length(400, 250, 4)
ROUNDS = 6
LARGE_DRIFT = 6


class Pilot:
    """For one size of a job whose provisional ladder has these `ends`.

    A larger size may have `learnt` the order parameters already.
    """

    def __init__(
        self, runtime: Runtime, job: Job, ends: list[float], learnt: dict[str, Any] | None
    ) -> None:
        assert isinstance(job.source, Simulation)
        self._world, self._simulation = runtime.world, job.source
        model, seed, rank = self._simulation.model, job.seed, max(job.features.ranks)
        key = {"seed": seed, "model": model.identity(), "rank": rank, "range": ends}
        self._steps = PilotSteps(
            runtime.world, job.output, key | {"request": self._simulation.request}
        )
        self._runs, self._sites = Runs(runtime, model, seed), model.sites.count
        if learnt is None or self._simulation.automatic:
            log.info("Running a pilot of %s.", model.title)
            self._runs.find_verdict(self._steps.shared)
        look = FirstLook(runtime.world, self._runs, self._steps, self._simulation, rank)
        self._learnt = learnt or self._steps.step("first look", look.learn)
        self._outcomes: list[Outcome] = []

    def result(self) -> dict[str, Any]:
        found = self._placed() if self._simulation.automatic else {}
        self._steps.finish()
        result = {"request": self._simulation.request, "found": found, "learnt": self._learnt}
        return result | {"verdict": list(self._runs.verdict)} if self._runs.verdict.high else result

    def _run(self, starts: list[Start], length: Length) -> list[Outcome]:
        parameters = [order["parameter"] for order in self._learnt["orders"]]
        name = f"runs {zlib.crc32(repr((starts, length, parameters)).encode()):08x}"
        work = functools.partial(self._runs.outcome, length, parameters)
        outcomes = [Outcome(**fields) for fields in self._steps.shared(name, work, starts)]
        self._outcomes += outcomes
        return outcomes

    def _from_both_sides(self, temperatures: list[float], length: Length) -> list[Outcome]:
        # One side after the other, as they take different times and processes wait for each other.
        sides = (Side.COLD.value, Side.HOT.value)
        return self._run([Start(t, side) for side in sides for t in rounded(temperatures)], length)

    def _onset(self, number: int) -> Onset:
        return Onset(self._learnt["orders"][number], number, self._outcomes)

    def _placed(self) -> dict[str, dict[str, Any]]:
        coarse = self._learnt["temperatures"]
        first = self._run(list(map(Start, coarse)), BACKBONE)
        windows, taus = [], []
        for number in range(len(self._learnt["orders"])):
            window, own = self._window(number)
            windows.append(window)
            taus.append(own)
        for window in self._world.on_root(lambda: self._other_windows(first, windows)):
            windows.append(window)
            taus.append(0)
        taus.append(max(run.tau for run in first))
        drifts = any(abs(run.drift) > LARGE_DRIFT for run in first)
        bracket = self._runs.verdict.bracket
        found = self._world.on_root(
            lambda: found_keys(self._simulation, coarse, windows, taus, drifts, bracket)
        )
        _announce(self._simulation.completed(found), windows)
        return found

    def _other_windows(self, first: list[Outcome], onsets: list[Window]) -> list[Window]:
        """Where the state changes although no order parameter was learnt for that."""
        spans = [(low, high, True) for low, high in self._learnt["changes"]]
        spans += [(low, high, False) for low, high in heat_peaks(first, self._sites)]
        found: list[Window] = []
        for low, high, is_hysteretic in spans:
            windows, middle = (*onsets, *found), (low * high) ** 0.5
            taken = filter(None, (self._runs.verdict.bracket, *(w.core for w in windows)))
            is_reached = any(w.reach[0] < middle < w.reach[1] for w in windows)
            if not (is_reached or any(overlap(span, (low, high)) for span in taken)):
                found.append(Window((low, high), (low, high), 1, is_hysteretic))
        return found

    def _window(self, number: int) -> tuple[Window, float]:
        """Root decides, as processors of different kinds may round differently."""
        for _ in range(ROUNDS):
            if not (temperatures := self._world.on_root(lambda: self._onset(number).refinements())):
                break
            self._from_both_sides(temperatures, REFINING)
        low, high = self._world.on_root(lambda: self._onset(number).window()).core
        self._from_both_sides(list(np.geomspace(low, high, 6)[[2, 3]]), TIMING)
        window = self._world.on_root(lambda: self._onset(number).window())
        tau = max(run.tau for run in self._outcomes if low <= run.temperature <= high)
        return window, tau


def _announce(simulation: Simulation, windows: list[Window]) -> None:
    temperatures = simulation.tempering.temperatures
    middles = sorted({float(f"{np.mean(window.core):.2g}") for window in windows})
    denser = f", denser near {' and '.join(f'{t:g}' for t in middles)}" if windows else ""
    log.info(
        "It chose %d temperatures from %.3g to %.3g%s%s.",
        *(len(temperatures), temperatures[0], temperatures[-1], denser),
        ", and starts from both sides" if simulation.tempering.both_sides else "",
    )
