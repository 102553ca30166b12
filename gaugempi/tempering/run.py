"""The parallel-tempering loop over one process's share of the replicas."""

import enum
from collections.abc import Callable, Sequence

import numpy as np

from gaugempi.parallel.world import World
from gaugempi.tempering.ladder import Ladder
from gaugempi.tempering.replica import Replica
from gaugempi.tempering.schedule import Schedule
from gaugempi.timing import Laps


class Request(enum.IntEnum):
    """What a process asks of all. The highest request wins."""

    NONE = 0
    CHECKPOINT = 1
    STOP = 2


class Tempering:
    def __init__(
        self, world: World, schedule: Schedule, ladder: Ladder, replicas: Sequence[Replica]
    ) -> None:
        self.world, self.schedule, self.ladder, self.replicas = world, schedule, ladder, replicas
        self.share = world.share(ladder.replica_at.size)
        self.sweeps = 0
        self.laps = Laps()
        # Each process sends a row for each of its replicas, and one more for its request.
        width = ladder.couplings.shape[1]
        shares = [world.share(ladder.replica_at.size, i) for i in range(world.size)]
        self._counts = [(len(share) + 1) * width for share in shares]
        self._sent = np.zeros((len(replicas) + 1, width))
        self._received = np.zeros((ladder.replica_at.size + world.size, width))
        self._request_rows = np.cumsum(self._counts) // width - 1
        self._replica_rows = np.delete(np.arange(len(self._received)), self._request_rows)

    @property
    def points(self) -> np.ndarray:
        """The point at which each of this process's replicas sits."""
        return self.ladder.point_of[self.share.start : self.share.stop]

    def start(self, seed: int) -> None:
        for number, replica, point in zip(self.share, self.replicas, self.points, strict=True):
            stream = np.random.SeedSequence(seed, spawn_key=(1, number))
            replica.start(stream, self.ladder.couplings[point])

    def advance(
        self, measure: Callable[[np.ndarray], None], request: Callable[[], Request]
    ) -> Request:
        """Sweep to the next event and handle it. Returns the request that all agree on.

        `measure` gets the local replicas' conjugates, and works while those travel.
        """
        self._sweep_to(self.schedule.next_event(self.sweeps))
        self._sent[-1, 0] = request()
        wait = self.world.start_exchange(self._sent.ravel(), self._received.ravel(), self._counts)
        self.laps.end("exchange")
        if self.schedule.measures(self.sweeps):
            measure(self._sent[:-1])
            self.laps.end("featurization")
        wait()
        self.laps.end("waiting")
        self._update_ladder()
        self.laps.end("exchange")
        return Request(int(self._received[self._request_rows, 0].max()))

    def _sweep_to(self, target: int) -> None:
        couplings = self.ladder.couplings[self.points]
        for replica, coupling, out in zip(self.replicas, couplings, self._sent, strict=False):
            replica.sweep(self.sweeps, target - self.sweeps, coupling)
            replica.conjugates(out)
        self.sweeps = target
        self.laps.end("sweeps")

    def _update_ladder(self) -> None:
        if self.schedule.swaps(self.sweeps):
            self.ladder.swap(self._received[self._replica_rows])
        if self.sweeps in self.schedule.tunings:
            self.ladder.tune()
        if self.sweeps == self.schedule.thermalization:
            self.ladder.reset_statistics()
