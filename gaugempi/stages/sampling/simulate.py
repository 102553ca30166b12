"""The sampling stage of a simulation: tempering, recording and checkpoints."""

import contextlib
import logging
import time

from gaugempi.errors import Stopped
from gaugempi.job.job import to_toml
from gaugempi.job.simulation import Simulation
from gaugempi.models.ground import ground_states
from gaugempi.models.protocol import has_unit_moments
from gaugempi.pilot.starts import (
    Contests,
    has_contests,
    start_in_ground_states,
    start_in_stable_states,
)
from gaugempi.results.ground_state import ground_record
from gaugempi.runtime import Runtime
from gaugempi.stages.planning.plan import JobPlan, resume_point
from gaugempi.stages.sampling.mean_spin import WithMeanSpin
from gaugempi.stages.sampling.recorder import Recorder
from gaugempi.stages.sampling.sample_file import commit, job_provenance, prepare_sample_file
from gaugempi.store.checkpoint import Progress, checkpoint_specs, read_states, write_checkpoint
from gaugempi.store.folder import CHECKPOINT
from gaugempi.store.ground_state import write_ground_state
from gaugempi.store.lock import check_ownership
from gaugempi.store.samples import SampleFile
from gaugempi.tempering.contest import Verdict
from gaugempi.tempering.ladder import Ladder
from gaugempi.tempering.run import Request, Tempering
from gaugempi.tempering.schedule import Schedule
from gaugempi.timing import Stopwatch, added, over_processes

log = logging.getLogger(__name__)


def simulate(runtime: Runtime, plan: JobPlan) -> None:
    """Collective. Returns with the samples complete, or raises `Stopped` after a checkpoint."""
    world, simulation = runtime.world, plan.job.source
    assert isinstance(simulation, Simulation)
    with Stopwatch() as stopwatch:
        progress = world.on_root(lambda: resume_point(plan))
        file = prepare_sample_file(world, plan, progress.samples if progress else 0)
        _announce(world.size, simulation, progress)
        run = world.together(lambda: _Run(runtime, plan, simulation, file, progress, stopwatch))
        with contextlib.closing(run.writer):
            if progress is None:
                run.start()
            run.to_the_end()


def _announce(processes: int, simulation: Simulation, progress: Progress | None) -> None:
    model, replicas = simulation.model, simulation.replicas
    log.info(
        "Sampling %s: %d replicas on %d process%s, %s sweeps each.",
        *(
            model.title + " from a second start" * simulation.begins_ordered,
            replicas,
            processes,
            "es" * (processes > 1),
        ),
        f"{simulation.sweeps:,}",
    )
    if processes > replicas:
        log.info(
            "%d of the processes will idle, as each replica lives on one. To use them all, set "
            "tempering.ladders = %d and lower sampling.samples to match.",
            processes - replicas,
            -(-processes * simulation.tempering.ladders // replicas),
        )
    if progress:
        log.info("Resuming after sweep %s.", f"{progress.sweeps:,}")


class _Run:
    def __init__(
        self,
        runtime: Runtime,
        plan: JobPlan,
        simulation: Simulation,
        file: SampleFile,
        progress: Progress | None,
        stopwatch: Stopwatch,
    ) -> None:
        self.runtime, self.plan, self.simulation = runtime, plan, simulation
        self.file, self.stopwatch = file, stopwatch
        self.earlier_timing = progress.timing if progress else {}
        self.sampler = sampler = simulation.model.sampler()
        layout = plan.layout
        self.replicas = [sampler.replica() for _ in runtime.world.share(layout.replicas)]
        self.tempering = self._tempering(progress)
        measurement = sampler.measurement(layout.cluster, layout.ranks)
        if not (layout.weighs_moments or has_unit_moments(simulation.model.material)):
            measurement = WithMeanSpin(measurement)
        if layout.learnt:
            from gaugempi.pilot.learnt import WithLearnt

            measurement = WithLearnt(measurement, simulation.model, layout.learnt)
        written = progress.samples if progress else 0
        self.recorder = Recorder(self.tempering, simulation.model, measurement, file, written)
        self.header = {
            "job": to_toml(plan.job.table()),
            "provenance": job_provenance(runtime.world, plan) if runtime.world.is_root else {},
        }
        self.writer = runtime.world.open_writer(file.path)
        self.checkpoint_cost = 0.0
        self.last_checkpoint = self.last_request = time.monotonic()

    def _tempering(self, progress: Progress | None) -> Tempering:
        simulation, job = self.simulation, self.plan.job
        sampling, options = simulation.sampling, simulation.tempering
        schedule = Schedule(
            sampling.thermalization,
            sampling.interval,
            sampling.samples,
            options.swap_interval,
            options.tune,
        )
        points, model = simulation.points(), simulation.model
        coefficients = model.coefficients(points[:, 1:]) / model.boltzmann
        world = self.runtime.world
        ladder = Ladder(points, coefficients, simulation.shape, options.ladders, job.seed, world)
        tempering = Tempering(world, schedule, ladder, self.replicas)
        if progress is None:
            return tempering
        ladder.restore(progress.ladder)
        tempering.sweeps = progress.sweeps
        states = read_states(job.output / CHECKPOINT, tempering.share)
        for replica, words in zip(self.replicas, states, strict=True):
            replica.restore(words)
        return tempering

    def start(self) -> None:
        """Collective. Before the first sweep."""
        world, simulation, job = self.runtime.world, self.simulation, self.plan.job
        world.together(lambda: self.tempering.start(job.seed, simulation.tempering.both_sides))
        ground, verdicts = world.on_root(lambda: ground_states(simulation.model)), []
        if ground and simulation.begins_ordered:
            world.together(
                lambda: start_in_ground_states(self.tempering, simulation, ground, job.seed)
            )
        elif has_contests(simulation.model, ground):
            contests = Contests(simulation.model, self.sampler, ground, job.seed)
            known = (self.plan.layout.pilot or {}).get("verdict")
            verdicts = start_in_stable_states(
                self.tempering, simulation, contests, Verdict(*known) if known else None
            )
        if ground:
            record = ground_record(ground, verdicts)
            world.on_root(lambda: write_ground_state(job.output, self.plan.layout.identity, record))
        self.last_checkpoint = self.last_request = time.monotonic()

    def to_the_end(self) -> None:
        world, tempering, total = self.runtime.world, self.tempering, self.simulation.sweeps
        request = Request.NONE
        tempering.laps.end("set-up")
        while tempering.sweeps < total and request != Request.STOP:
            if request == Request.CHECKPOINT:
                self._checkpoint()
            elif self.recorder.is_full:
                self._store_rows()
            request = tempering.advance(self.recorder.record, self._request)
            thermalizing = tempering.sweeps <= self.simulation.sampling.thermalization
            self.runtime.progress(
                "Thermalizing" if thermalizing else "Sampling", tempering.sweeps, total
            )
        self._checkpoint()
        if tempering.sweeps < total:
            raise Stopped(next(filter(None, world.gather(self.stop_reason))))

    def _request(self) -> Request:
        before, self.last_request = self.last_request, time.monotonic()
        reserve = 1.5 * (self.last_request - before) + 2 * self.checkpoint_cost
        self.stop_reason = self.runtime.stop.reason(reserve)
        if self.stop_reason:
            return Request.STOP
        due = self.last_checkpoint + self.simulation.sampling.checkpoint_seconds
        return Request.CHECKPOINT if self.last_request >= due else Request.NONE

    def _store_rows(self) -> None:
        world = self.runtime.world
        world.together(lambda: check_ownership(self.file.path))
        world.together(lambda: self.recorder.flush(self.writer))
        self.tempering.laps.end("writing")

    def _checkpoint(self) -> None:
        """Rows first, then the checkpoint, then the count: a kill anywhere loses nothing."""
        world, tempering, begun = self.runtime.world, self.tempering, time.monotonic()
        self._store_rows()
        world.together(self.writer.sync)
        tempering.laps.end("writing")
        mine = self.stopwatch.split() | {"parts": dict(tempering.laps.seconds)}
        progress = Progress(
            self.plan.layout.identity,
            tempering.sweeps,
            self.recorder.written,
            tempering.ladder.save(),
            added(self.earlier_timing, over_processes(world.gather(mine))),
        )
        write_checkpoint(
            world,
            self.plan.job.output / CHECKPOINT,
            self.header | {"progress": vars(progress)},
            checkpoint_specs(self.simulation.replicas, self.simulation.model.state_words),
            ((n, r.save()) for n, r in zip(tempering.share, self.replicas, strict=True)),
        )
        world.on_root(lambda: commit(self.file, progress.samples, tempering.ladder.points))
        tempering.laps.end("writing")
        self.last_checkpoint = self.last_request = time.monotonic()
        self.checkpoint_cost = self.last_checkpoint - begun
