"""What a job will cost, from a short trial on this machine."""

import dataclasses
import time
from dataclasses import dataclass

import numpy as np

from gaugempi.features.featurizer import Featurizer
from gaugempi.job.simulation import Simulation
from gaugempi.model.gauge import GaugeReplica
from gaugempi.model.measurement import Measurement
from gaugempi.stages.checks import checkpoint_bytes, process_bytes
from gaugempi.stages.simulate import gauge_model
from gaugempi.stages.work import Work
from gaugempi.store.hdf5 import total_bytes

TRIAL_SIZE = 16


@dataclass(frozen=True)
class Estimate:
    """For the samples still missing. Training is not included in the times."""

    cpu_seconds: float
    wall_seconds: float
    process_bytes: int
    training_bytes: int
    disk_bytes: int


def estimate(work: Work, processes: int) -> Estimate:
    layout, source = work.layout, work.job.source
    if isinstance(source, Simulation):
        sweep, measure = _trial_seconds(work, source)
        thermalization = 0 if work.done else source.sampling.thermalization
        step = source.sampling.interval * sweep + measure
        each = thermalization * sweep + (work.target - work.done) * step
        cpu, wall = each * layout.replicas, each * -(-layout.replicas // processes)
    else:
        cpu = _reading_seconds(work) * (work.target - work.done)
        wall = cpu / processes
    features = layout.cluster.feature_count(max(layout.ranks))
    samples = layout.replicas * work.target
    return Estimate(
        cpu,
        wall,
        process_bytes(work, processes),
        5 * 10**8 + 40 * features**2 + samples * (200 + 4 * min(features, 1000)),
        total_bytes(layout.specs()) + 2 * checkpoint_bytes(work),
    )


def _trial_seconds(work: Work, simulation: Simulation) -> tuple[float, float]:
    """The time of one sweep and of one measurement, scaled up from a small lattice."""
    full = simulation.model.size
    period = (
        int(np.lcm.reduce([*work.layout.cluster.block, 2 - full % 2])) * work.layout.cluster.cell
    )
    size = min(full, period * (-(-TRIAL_SIZE // period) | full % 2))
    small = dataclasses.replace(simulation, model=dataclasses.replace(simulation.model, size=size))
    model = gauge_model(small)
    cluster = work.job.features.cluster(small.sites)
    measurement = Measurement(model, cluster, work.layout.ranks, work.layout.configurations)
    middle = work.parameters[len(work.parameters) // 2]
    couplings, record = middle[1:] / middle[0], np.empty(measurement.size, dtype=np.float32)
    replica = GaugeReplica(model)
    replica.start(np.random.SeedSequence(0), couplings)
    begun = time.process_time()
    replica.sweep(1, 32, couplings)
    swept = time.process_time()
    for _ in range(8):
        replica.conjugates(np.empty(3))
        measurement.record(replica, record)
    scale = (full / size) ** 3
    return scale * (swept - begun) / 32, scale * (time.process_time() - swept) / 8


def _reading_seconds(work: Work) -> float:
    from gaugempi.readers import read

    assert work.catalog is not None
    featurizer = Featurizer(work.layout.cluster, work.layout.ranks)
    begun = time.perf_counter()
    count = len(featurizer(next(read(work.catalog, 0, min(work.target, 8)))))
    return (time.perf_counter() - begun) / count
