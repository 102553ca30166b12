"""The sampling stage of a gauge-model job: tempering, recording and checkpoints."""

import contextlib
import logging
import time

from gaugempi.errors import Stopped
from gaugempi.job.job import to_toml
from gaugempi.job.simulation import Simulation
from gaugempi.model.gauge import GaugeLattice, GaugeModel, GaugeReplica, state_words
from gaugempi.model.groups import point_group
from gaugempi.model.measurement import Measurement
from gaugempi.stages.context import Context
from gaugempi.stages.recorder import Recorder
from gaugempi.stages.sample_file import commit, prepare_sample_file, work_provenance
from gaugempi.stages.work import Work, resume_point
from gaugempi.store.checkpoint import Progress, checkpoint_specs, read_states, write_checkpoint
from gaugempi.store.folder import CHECKPOINT
from gaugempi.store.samples import SampleFile
from gaugempi.tempering.ladder import Ladder
from gaugempi.tempering.run import Request, Tempering
from gaugempi.tempering.schedule import Schedule
from gaugempi.timing import Stopwatch, added, over_processes

log = logging.getLogger(__name__)


def gauge_model(simulation: Simulation) -> GaugeModel:
    model = simulation.model
    return GaugeModel(GaugeLattice(point_group(model.group), model.size, model.triads == "O3"))


def simulate(context: Context, work: Work, simulation: Simulation) -> None:
    """Collective. Returns with the samples complete, or raises `Stopped` after a checkpoint."""
    world = context.world
    with Stopwatch() as stopwatch:
        progress = world.on_root(lambda: resume_point(work))
        file = prepare_sample_file(world, work, progress.samples if progress else 0)
        _announce(world.size, simulation, progress)
        run = world.together(lambda: _Run(context, work, simulation, file, progress, stopwatch))
        with contextlib.closing(run.writer):
            run.to_the_end()


def _announce(processes: int, simulation: Simulation, progress: Progress | None) -> None:
    model, replicas = simulation.model, simulation.replicas
    log.info(
        "Sampling %s at L = %d: %d replicas on %d process%s, %s sweeps each.",
        *(model.group, model.size, replicas, processes, "es" * (processes > 1)),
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
        context: Context,
        work: Work,
        simulation: Simulation,
        file: SampleFile,
        progress: Progress | None,
        stopwatch: Stopwatch,
    ) -> None:
        self.context, self.work, self.simulation = context, work, simulation
        self.file, self.stopwatch = file, stopwatch
        self.earlier_timing = progress.timing if progress else {}
        model, layout = gauge_model(simulation), work.layout
        self.replicas = [GaugeReplica(model) for _ in context.world.share(layout.replicas)]
        self.tempering = self._tempering(progress)
        measurement = Measurement(model, layout.cluster, layout.ranks, layout.configurations)
        written = progress.samples if progress else 0
        self.recorder = Recorder(self.tempering, self.replicas, measurement, file, written)
        self.header = {
            "job": to_toml(work.job.table()),
            "provenance": work_provenance(context.world, work) if context.world.is_root else {},
        }
        self.writer = context.world.open_writer(file.path)
        self.checkpoint_cost = 0.0
        self.last_checkpoint = self.last_request = time.monotonic()

    def _tempering(self, progress: Progress | None) -> Tempering:
        simulation, job = self.simulation, self.work.job
        sampling, options = simulation.sampling, simulation.tempering
        schedule = Schedule(
            sampling.thermalization,
            sampling.interval,
            sampling.samples,
            options.swap_interval,
            options.tune,
        )
        ladder = Ladder(simulation.points(), simulation.shape, options.ladders, job.seed)
        tempering = Tempering(self.context.world, schedule, ladder, self.replicas)
        if progress is None:
            tempering.start(job.seed)
            return tempering
        ladder.restore(progress.ladder)
        tempering.sweeps = progress.sweeps
        states = read_states(job.output / CHECKPOINT, tempering.share)
        for replica, words in zip(self.replicas, states, strict=True):
            replica.restore(words)
        return tempering

    def to_the_end(self) -> None:
        world, tempering, total = self.context.world, self.tempering, self.simulation.sweeps
        request = Request.NONE
        tempering.laps.end("set-up")
        while tempering.sweeps < total and request != Request.STOP:
            if request == Request.CHECKPOINT:
                self._checkpoint()
            elif self.recorder.is_full:
                world.together(lambda: self.recorder.flush(self.writer))
                tempering.laps.end("writing")
            request = tempering.advance(self.recorder.record, self._request)
            thermalizing = tempering.sweeps <= self.simulation.sampling.thermalization
            self.context.progress(
                "Thermalizing" if thermalizing else "Sampling", tempering.sweeps, total
            )
        self._checkpoint()
        if tempering.sweeps < total:
            raise Stopped(next(filter(None, world.gather(self.stop_reason))))

    def _request(self) -> Request:
        before, self.last_request = self.last_request, time.monotonic()
        reserve = 1.5 * (self.last_request - before) + 2 * self.checkpoint_cost
        self.stop_reason = self.context.stop.reason(reserve)
        if self.stop_reason:
            return Request.STOP
        due = self.last_checkpoint + self.simulation.sampling.checkpoint_seconds
        return Request.CHECKPOINT if self.last_request >= due else Request.NONE

    def _checkpoint(self) -> None:
        """Rows first, then the checkpoint, then the count: a kill anywhere loses nothing."""
        world, tempering, begun = self.context.world, self.tempering, time.monotonic()

        def store_rows() -> None:
            self.recorder.flush(self.writer)
            self.writer.sync()

        world.together(store_rows)
        tempering.laps.end("writing")
        mine = self.stopwatch.split() | {"parts": dict(tempering.laps.seconds)}
        progress = Progress(
            self.work.layout.identity,
            tempering.sweeps,
            self.recorder.written,
            tempering.ladder.save(),
            added(self.earlier_timing, over_processes(world.gather(mine))),
        )
        write_checkpoint(
            world,
            self.work.job.output / CHECKPOINT,
            self.header | {"progress": vars(progress)},
            checkpoint_specs(self.simulation.replicas, state_words(self.simulation.model.size)),
            ((n, r.save()) for n, r in zip(tempering.share, self.replicas, strict=True)),
        )
        world.on_root(lambda: commit(self.file, progress.samples, tempering.ladder.points))
        tempering.laps.end("writing")
        self.last_checkpoint = self.last_request = time.monotonic()
        self.checkpoint_cost = self.last_checkpoint - begun
