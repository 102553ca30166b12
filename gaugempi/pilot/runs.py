"""Short independent runs, each at one temperature and with a seed of its own."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gaugempi.analysis.channels.meter import batch_length
from gaugempi.analysis.statistics import autocorrelation_time
from gaugempi.analysis.thermodynamics.responses import drift
from gaugempi.errors import Stopped
from gaugempi.features.cluster import Cluster
from gaugempi.models.ground import ground_states
from gaugempi.models.protocol import Model
from gaugempi.pilot.learnt import meters
from gaugempi.pilot.starts import Contests, Sharing, bits_of, has_contests
from gaugempi.runtime import Runtime
from gaugempi.tempering.contest import RIVALS, Verdict
from gaugempi.tempering.replica import Replica
from gaugempi.tempering.sides import Side, start_outside

CHUNK = 8


class Start(NamedTuple):
    temperature: float
    side: int = Side.OWN.value


class Length(NamedTuple):
    thermalization: int
    samples: int
    interval: int

    @property
    def sweeps(self) -> int:
        return self.thermalization + self.samples * self.interval


@dataclass(frozen=True)
class Outcome:
    """`energy` and its `spread` are the lattice's, in units of temperature. `tau` is in sweeps.

    For each order parameter, `squares` has ⟨m²⟩ and `variances` the variance of m² over ⟨m²⟩².
    """

    temperature: float
    side: int
    energy: float
    spread: float
    tau: float
    drift: float
    squares: list[float]
    variances: list[float]


class Runs:
    """Runs at one temperature and side begin alike, so a process keeps what it has prepared.

    Those in the range where the `verdict` favours the ground state's order begin in that.
    """

    def __init__(self, runtime: Runtime, model: Model, seed: int) -> None:
        self._runtime, self._model, self._seed = runtime, model, seed
        self._sampler = runtime.world.together(model.sampler)
        self._measurement = self._sampler.measurement(Cluster.on(model.sites), (1,))
        self._coefficients = model.coefficients(model.settings)[0] / model.boltzmann
        ground = runtime.world.on_root(lambda: ground_states(model))
        self._contests = (
            Contests(model, self._sampler, ground, seed) if has_contests(model, ground) else None
        )
        self.verdict = Verdict()
        # By the start and the sweeps since, until their next use.
        self._prepared: dict[tuple[Start, int], np.ndarray] = {}

    def find_verdict(self, share: Sharing) -> None:
        """Collective. The replicas that are cooled for it serve the later runs too."""

        def cooled(temperature: float) -> Replica:
            replica = self._cooled(Start(temperature))
            self._prepared[Start(temperature), 0] = replica.save()
            return replica

        def stoppable(name: str, work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
            return share(name, functools.partial(self.unless_stopped, work), items)

        if self._contests:
            self.verdict = self._contests.verdict(stoppable, cooled)

    def unless_stopped(self, work: Callable[[Any], Any], item: Any) -> Any:
        self._look_for_stop()
        return work(item)

    def _cooled(self, start: Start) -> Replica:
        temperature, replica = start.temperature, self._sampler.replica()
        key = (2, self._model.sites.count, start.side, bits_of(temperature))
        stream = np.random.SeedSequence(self._seed, spawn_key=key)
        if (words := self._prepared.pop((start, 0), None)) is not None:
            replica.restore(words)
        elif start.side != Side.OWN:
            window = temperature, temperature
            start_outside(replica, stream, -self._coefficients, window, start.side == Side.HOT)
        elif self._contests:
            replica = self._contests.cooled(0, temperature)
        else:
            replica.start(stream, -self._coefficients / temperature)
        return replica

    def _thermalized(self, start: Start, sweeps: int) -> Replica:
        if (words := self._prepared.pop((start, sweeps), None)) is not None:
            replica = self._sampler.replica()
            replica.restore(words)
            return replica
        replica, temperature = self._cooled(start), start.temperature
        if (
            self._contests
            and self.verdict.favours_order(temperature, Side(start.side))
            and self._contests.compare(replica, 0, temperature, bits_of(temperature)) in RIVALS
        ):
            replica.restore(self._contests.ordered_state())
        for first in range(0, sweeps, CHUNK):
            replica.sweep(first, min(CHUNK, sweeps - first), -self._coefficients / temperature)
            self._look_for_stop()
        if start.side == Side.OWN:
            self._prepared[start, sweeps] = replica.save()
        return replica

    def samples(self, start: Start, length: Length) -> Iterator[tuple[float, np.ndarray]]:
        """Each sample's energy and configuration. The next sample overwrites the latter."""
        self._look_for_stop()
        replica = self._thermalized(start, length.thermalization)
        couplings = -self._coefficients / start.temperature
        conjugates, record = np.empty(len(couplings)), np.empty(self._measurement.size, np.float32)
        for first in range(length.thermalization, length.sweeps, length.interval):
            replica.sweep(first, length.interval, couplings)
            replica.conjugates(conjugates)
            self._measurement.record(replica, record)
            yield float(self._coefficients @ conjugates), self._measurement.configuration()
            self._look_for_stop()

    def _look_for_stop(self) -> None:
        if reason := self._runtime.stop.reason():
            raise Stopped(reason)

    def outcome(
        self, length: Length, parameters: list[dict[str, Any]], start: Start
    ) -> dict[str, Any]:
        """The fields of the run's `Outcome`."""
        measuring, parts = meters(self._model, parameters), []
        samples = ((energy, spins.copy(order="K")) for energy, spins in self.samples(start, length))
        while batch := list(itertools.islice(samples, batch_length(self._model.sites))):
            energy, spins = map(np.array, zip(*batch, strict=True))
            parts.append([energy, *(meter.of_configurations(spins) for meter in measuring)])
        energies, *squares = series = np.nan_to_num(np.hstack(parts))
        return vars(
            Outcome(
                *start,
                float(energies.mean()),
                float(energies.std()),
                length.interval * max(map(autocorrelation_time, series)),
                float(np.nan_to_num(drift(energies[None]))),
                [float(each.mean()) for each in squares],
                [float(each.var() / (each.mean() ** 2 + 1e-30)) for each in squares],
            )
        )
