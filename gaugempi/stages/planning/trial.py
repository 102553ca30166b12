"""How long the steps of a job take on this machine, from a short trial on a small lattice.

The steps are timed by their thread's clock. Under a limit on CPU time, as on many login nodes, the
clock of the whole process advances only every few milliseconds, which is longer than most steps.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gaugempi.features.featurizer import Featurizer
from gaugempi.job.simulation import Simulation
from gaugempi.models.protocol import Measurement, Sampler
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.store.snapshots import packed

TRIAL_CELLS = 4096
# The mix of moves depends on the couplings, so the trial looks at several points.
TRIAL_POINTS = 15
# It stops early if they take longer than this, as with dipolar forces.
TRIAL_SECONDS = 1.0
TRIAL_SWEEPS = 64
TRIAL_CALLS = 8


class ReplicaSeconds(NamedTuple):
    """What each step costs one replica. A `pause` ends a stretch of sweeps."""

    start: float
    sweep: float
    pause: float
    sample: float
    snapshot: float
    save: float


def replica_seconds(plan: JobPlan, simulation: Simulation) -> ReplicaSeconds:
    model = simulation.model.resized(_trial_cells(plan, simulation))
    sampler = model.sampler()
    measurement = sampler.measurement(plan.job.features.cluster(model.sites), plan.layout.ranks)
    middles = (2 * np.arange(TRIAL_POINTS) + 1) * len(plan.parameters) // (2 * TRIAL_POINTS)
    points = plan.parameters[middles]
    couplings = -model.coefficients(points[:, 1:]) / (model.boltzmann * points[:, :1])
    begun = time.thread_time()
    timings: list[ReplicaSeconds] = []
    # In steps of 7 from the middle, so that the first few are spread out.
    for row in couplings[7 * np.arange(1, TRIAL_POINTS + 1) % TRIAL_POINTS]:
        if len(timings) < 3 or time.thread_time() < begun + TRIAL_SECONDS:
            timings.append(_timed_steps(sampler, measurement, row))
    sweep, start = np.divide(simulation.model.work, model.work)
    sites = simulation.model.sites.count / model.sites.count
    # The median also leaves out what only a first call costs.
    return ReplicaSeconds(*np.median(timings, axis=0) * [start, sweep, sweep, sites, sites, sites])


def _timed_steps(
    sampler: Sampler, measurement: Measurement, couplings: np.ndarray
) -> ReplicaSeconds:
    record, conjugates = np.empty(measurement.size, dtype=np.float32), np.empty(len(couplings))
    begun, replica = time.thread_time(), sampler.replica()
    replica.start(np.random.SeedSequence(0), couplings)

    def pause() -> None:
        replica.sweep(0, 0, couplings)
        replica.conjugates(conjugates)

    return ReplicaSeconds(
        start=time.thread_time() - begun,
        sweep=_seconds(lambda: replica.sweep(1, TRIAL_SWEEPS, couplings), 1) / TRIAL_SWEEPS,
        pause=_seconds(pause),
        sample=_seconds(lambda: measurement.record(replica, record)),
        snapshot=_seconds(lambda: packed(measurement.configuration())),
        save=_seconds(replica.save, 2),
    )


def _seconds(step: Callable[[], object], calls: int = TRIAL_CALLS) -> float:
    begun = time.thread_time()
    for _ in range(calls):
        step()
    return (time.thread_time() - begun) / calls


def _trial_cells(plan: JobPlan, simulation: Simulation) -> tuple[int, ...]:
    """A small lattice that the cluster tiles, and that is odd where the real one is."""
    cluster, dimension = plan.layout.cluster, simulation.model.unit_cell.dimension
    work_a_site = simulation.model.work.sweep / simulation.model.sites.count
    wanted, cells = max(round((TRIAL_CELLS / work_a_site) ** (1 / dimension)), 2), []
    for full in simulation.model.sites.lattice[:dimension]:
        period = int(np.lcm.reduce([*cluster.block, 2 - full % 2])) * cluster.cell
        cells.append(min(full, period * (-(-wanted // period) | full % 2)))
    return tuple(cells)


def reading_seconds(plan: JobPlan) -> float:
    """The time to read and featurize one snapshot of a [data] job."""
    from gaugempi.readers import read

    assert plan.catalog is not None
    featurizer = Featurizer(plan.layout.cluster, plan.layout.ranks)
    begun = time.perf_counter()
    count = len(featurizer(next(read(plan.catalog, 0, min(plan.target, 8)))))
    return (time.perf_counter() - begun) / count
