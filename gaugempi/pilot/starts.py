"""Cold replicas that cooling left above the stable state begin in the ground state instead."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from gaugempi.job.simulation import Simulation
from gaugempi.models.ground import GroundState, nearest
from gaugempi.models.protocol import Model, Sampler
from gaugempi.parallel.world import World
from gaugempi.tempering.contest import (
    RIVALS,
    Contest,
    ContestedOrder,
    Result,
    Selection,
    Trial,
    Verdict,
    coplanar_verdict,
    is_open,
    judge,
    stacking_verdict,
    verdict_of,
)
from gaugempi.tempering.replica import Replica, SpinReplica
from gaugempi.tempering.run import Tempering
from gaugempi.tempering.sides import Side, side_of
from gaugempi.tempering.spacing import backbone

# Does some work, which has a name, for each of some items, and gives every process all results.
Sharing = Callable[[str, Callable[[Any], Any], Sequence[Any]], list[Any]]

# On a larger lattice the trials would delay a stop or the first checkpoint by minutes.
MOST_SPINS = 2**18


def has_contests(model: Model, ground: list[GroundState]) -> bool:
    return bool(ground) and model.sites.count <= MOST_SPINS


def bits_of(temperature: float) -> int:
    """For the key of a random stream."""
    return int(np.float64(temperature).view(np.uint64))


class Contests:
    """Those of one model, at the `setting` with a number."""

    def __init__(
        self, model: Model, sampler: Sampler, ground: list[GroundState], seed: int
    ) -> None:
        self._model, self._sampler, self._ground, self._seed = model, sampler, ground, seed
        self._coefficients = model.coefficients(model.settings) / model.boltzmann
        self.hottest = model.temperature_range[1]
        self._ordered = sampler.replica()
        self.selection = ground[0].order.selection

    def compare(self, replica: Replica, setting: int, temperature: float, number: int) -> Result:
        """Quickly. `ordered_state` then has what the ground state became."""
        order = self._order(setting)
        if temperature > order.hottest:
            return Result.MELTS
        result = self._contest(replica, setting, temperature, number).compare()
        # A coplanar start is random, and now and then has too many defects to last.
        is_cold = order.selection == Selection.SOFT_MODES and temperature < order.hottest / 4
        if result == Result.MELTS and is_cold:
            result = self._contest(replica, setting, temperature, number + 2**64).compare()
        return result

    def ordered_state(self) -> np.ndarray:
        return self._ordered.save()

    def cooled(self, setting: int, temperature: float) -> Replica:
        """A new replica, annealed down to a temperature."""
        replica, key = self._sampler.replica(), (4, setting, bits_of(temperature))
        stream = np.random.SeedSequence(self._seed, spawn_key=(*key, self._model.sites.count))
        replica.start(stream, -self._coefficients[setting] / temperature)
        return replica

    def verdict(self, share: Sharing, cooled: Callable[[float], Replica] | None = None) -> Verdict:
        """Over the whole range of a model with one setting, so the same for any ladder.

        `cooled` stands in for the method of that name.
        """

        def trial(temperature: float) -> Trial:
            if temperature > self._order(0).hottest:
                return Trial(temperature, int(Result.MELTS))
            replica = cooled(temperature) if cooled else self.cooled(0, temperature)
            result = self.compare(replica, 0, temperature, bits_of(temperature))
            return Trial(temperature, int(result))

        trials = share("trials", trial, backbone(*self._model.temperature_range))
        return self.judge(0, [Trial(*fields) for fields in trials], share)

    def judge(self, setting: int, trials: list[Trial], share: Sharing) -> Verdict:
        """The thorough trials cut the box across each of its long sides in turn."""
        if (selection := self._order(setting).selection) == Selection.SOFT_MODES:
            return coplanar_verdict(trials, self.hottest)
        if selection == Selection.STACKING:
            return stacking_verdict(trials, self.hottest)
        axes = np.flatnonzero(np.array(self._ground[0].order.cells) > 1).tolist() or [0]

        def decide_one(task: tuple[float, int]) -> Trial:
            temperature, axis = task
            replica = self.cooled(setting, temperature)
            contest = self._contest(replica, setting, temperature, bits_of(temperature))
            return Trial(temperature, int(contest.decide(axis)))

        def decide(temperatures: list[float]) -> list[Trial]:
            tasks = list(zip(temperatures, itertools.cycle(axes)))
            return [Trial(*fields) for fields in share(f"trials at {tasks}", decide_one, tasks)]

        return judge(trials, decide, self.hottest)

    def _order(self, setting: int) -> ContestedOrder:
        return nearest(self._ground, self._model, self._model.settings[setting]).order

    def _contest(self, replica: Replica, setting: int, temperature: float, number: int) -> Contest:
        return Contest(
            cast(SpinReplica, replica),
            cast(SpinReplica, self._ordered),
            self._order(setting),
            -self._coefficients[setting] / temperature,
            np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=(3, number))),
        )


def start_in_stable_states(
    tempering: Tempering, simulation: Simulation, contests: Contests, known: Verdict | None
) -> list[Verdict]:
    """Collective, after `tempering.start`. Returns the verdict for each setting of the model.

    A pilot has the result of `contests.verdict` as `known`, which only saves time.
    """
    world, temperatures = tempering.world, simulation.tempering.temperatures
    trials: list[list[Trial]] = [[] for _ in simulation.model.settings]
    rivals: list[tuple[Replica, int, float, Side, np.ndarray]] = []

    def compare(number: int, replica: Replica) -> tuple[int, Side, Trial]:
        ladder, point = divmod(number, len(tempering.ladder.points))
        setting, rung = divmod(point, len(temperatures))
        side = side_of(temperatures[rung], ladder, simulation.tempering.both_sides)
        result = contests.compare(replica, setting, temperatures[rung], number)
        if result in RIVALS:
            rivals.append((replica, setting, temperatures[rung], side, contests.ordered_state()))
        return setting, side, Trial(temperatures[rung], result)

    own = world.together(lambda: list(map(compare, tempering.share, tempering.replicas)))
    for setting, side, trial in itertools.chain(*world.gather(own)):
        # An order that a replica brought from below shows nothing.
        if side != Side.COLD or trial.result != Result.ARISES:
            trials[setting].append(trial)
    if len(trials) > 1:
        verdicts = world.map(lambda n: contests.judge(n, trials[n], _in_turn), range(len(trials)))
    else:
        verdicts = [_of_one_ladder(world, contests, trials[0], known)]
    for replica, setting, temperature, side, state in rivals:
        if verdicts[setting].favours_order(temperature, side):
            replica.restore(state)
    return verdicts


def start_in_ground_states(
    tempering: Tempering, simulation: Simulation, ground: list[GroundState], seed: int
) -> None:
    """After `tempering.start`, put this process's replicas into a ground state of their setting."""
    model, rungs = simulation.model, len(simulation.tempering.temperatures)
    for number, replica in zip(tempering.share, tempering.replicas, strict=True):
        setting = model.settings[number % len(tempering.ladder.points) // rungs]
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(6, number)))
        cast(SpinReplica, replica).set_spins(nearest(ground, model, setting).order.spins(rng))


def _of_one_ladder(
    world: World, contests: Contests, trials: list[Trial], known: Verdict | None
) -> Verdict:
    """Collective. The ladder's own `trials` decide if they can."""
    if contests.selection == Selection.STACKING:
        return stacking_verdict(trials, contests.hottest)
    own = verdict_of(trials, contests.hottest)
    if contests.selection == Selection.SOFT_MODES:
        own = coplanar_verdict(trials, contests.hottest)
    if not is_open(trials, own):
        return own
    thorough = known or contests.verdict(lambda _, work, items: world.map(work, items))
    return thorough if thorough.low or not own.low else own


def _in_turn(name: str, work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    return list(map(work, items))
