"""Sampling several sizes, in turn or side by side, whichever ends sooner."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import NamedTuple

from gaugempi.errors import Stopped
from gaugempi.job.simulation import Simulation
from gaugempi.runtime import Runtime
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.stages.sampling.simulate import simulate
from gaugempi.store.lock import shared_ownership


class Work(NamedTuple):
    """So many `replicas`, of which `each` takes that long."""

    replicas: int
    each: float

    def time(self, processes: int) -> float:
        return self.each * -(-self.replicas // processes)


class Group(NamedTuple):
    """Some `processes` that sample the `sizes` with these numbers, one after another."""

    processes: int
    sizes: range


Sharing = tuple[float, tuple[Group, ...]]


def share_out(works: Sequence[Work], processes: int) -> Sharing:
    """The shortest time for sizes in rising order, and its groups, the largest size's first."""

    @functools.cache
    def best(count: int, available: int) -> Sharing:
        in_turn = sum(work.time(available) for work in works[:count])
        options: list[Sharing] = [(in_turn, (Group(available, range(count)),))]
        last = works[count - 1]
        useful = {-(-last.replicas // share) for share in range(1, last.replicas + 1)}
        for own in sorted(n for n in useful if n < available and count > 1):
            rest, groups = best(count - 1, available - own)
            # The times are estimates, and a group that ends early cannot help another.
            time = 1.05 * max(last.time(own), rest)
            options.append((time, (Group(own, range(count - 1, count)), *groups)))
        return min(options, key=lambda option: option[0])

    return best(len(works), processes)


def _work(plan: JobPlan) -> Work:
    simulation = plan.job.source
    assert isinstance(simulation, Simulation)
    sweeps = simulation.sweeps - plan.done * simulation.sampling.interval
    return Work(plan.layout.replicas, sweeps * plan.layout.cluster.sites.count)


def simulate_sizes(runtime: Runtime, plans: Sequence[JobPlan]) -> None:
    """Collective. Returns with all samples complete, or raises `Stopped` after a checkpoint."""
    world = runtime.world
    groups = share_out(list(map(_work, plans)), world.size)[1] if plans else ()
    if len(groups) < 2:
        _in_turn(runtime, plans)
        return
    number = [n for n, group in enumerate(groups) for _ in range(group.processes)][world.mpi_rank]
    own, failure = dataclasses.replace(runtime, world=world.split(number)), None
    with shared_ownership(world):
        try:
            _in_turn(own, [plans[size] for size in groups[number].sizes])
        except Exception as error:
            # The rest of the group knows nothing of any other error, so it must abort them.
            if not (isinstance(error, Stopped) or getattr(error, "shared", False)):
                raise
            failure = error
        failures = [found for found in world.gather(failure) if found]
    if failures:
        first = min(failures, key=lambda found: isinstance(found, Stopped))
        first.shared = True  # type: ignore[attr-defined]
        raise first


def _in_turn(runtime: Runtime, plans: Sequence[JobPlan]) -> None:
    for number, plan in enumerate(plans):
        if number and (reasons := list(filter(None, runtime.world.gather(runtime.stop.reason())))):
            raise Stopped(reasons[0])
        simulate(runtime, plan)
