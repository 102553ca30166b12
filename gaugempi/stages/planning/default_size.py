"""The size of a magnet whose job gives none."""

import contextlib
import dataclasses
import os

from gaugempi.job.job import Job
from gaugempi.job.simulation import Simulation
from gaugempi.models.box import roomy_box
from gaugempi.models.ground import NotSearched, needs_size, with_fitting_size
from gaugempi.store.folder import SAMPLES
from gaugempi.store.samples import SampleFile


def with_default_size(job: Job, restart: bool) -> Job:
    """A run that has begun keeps its size. A new one gets a size that holds the ground state."""
    simulation, path = job.source, job.output / SAMPLES
    if not (isinstance(simulation, Simulation) and needs_size(simulation.model)):
        return job
    model, dimension = simulation.model, simulation.model.unit_cell.dimension
    if not restart and os.path.exists(path):
        stored = SampleFile.open(path).layout.identity.get("magnet.size", ())
        model = model.resized(tuple(stored)) if len(stored) == dimension else model
    else:
        model = model if simulation.sampling.effort == "quick" else roomy_box(model)
        cluster = job.features.cluster(model.sites)
        # The clusters of [features] must still tile it.
        step = [*cluster.block, 1][: len(model.sites.lattice)]
        step[-1] *= cluster.cell
        # For a command that may not search, the smallest size stands in until a run has chosen.
        with contextlib.suppress(NotSearched):
            model = with_fitting_size(model, tuple(step[:dimension]))
    simulation = dataclasses.replace(simulation, model=model)
    return dataclasses.replace(job, source=simulation, hamiltonian=model)
