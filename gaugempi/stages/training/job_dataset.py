"""A job as one `Dataset`: its own samples, its other sizes and its repeats."""

import json
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from gaugempi.analysis.dataset import Dataset, Guidance, places_of
from gaugempi.analysis.runs import Archive, Recording, Run, Snapshots, Stretch
from gaugempi.analysis.thermodynamics.series import LadderSeries
from gaugempi.errors import Stopped
from gaugempi.features.cluster import Cluster
from gaugempi.job.data import Data
from gaugempi.job.learning import Phases
from gaugempi.models.protocol import lattice_energies
from gaugempi.results.ground_state import bracket_of
from gaugempi.runtime import Runtime
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.stages.planning.repeats import SIZE, START, as_sampled, repeat_plans
from gaugempi.stages.sampling.smaller_sizes import begun_file
from gaugempi.stages.training.size_dataset import (
    JobSamples,
    dataset_of_files,
    job_lattice,
    size_samples,
)
from gaugempi.stages.training.snapshots import imported_batches
from gaugempi.store.folder import SAMPLES
from gaugempi.store.ground_state import read_ground_state
from gaugempi.store.pool import SamplePool
from gaugempi.store.samples import SampleFile
from gaugempi.store.series import ladder_series

if TYPE_CHECKING:
    from gaugempi.readers import Catalog


def job_samples(runtime: Runtime, plan: JobPlan, count: int) -> JobSamples:
    """The first `count` samples of each replica, with the runs of svm.merge and the
    smaller sizes.
    """
    samples = size_samples(plan, count)
    dataset, phases = samples.dataset, plan.job.phases or Phases()
    regions: dict[str, np.ndarray] = {}
    for region in phases.regions:
        if (inside := region.contains(dataset.parameters, dataset.names)).any():
            regions[region.name] = inside | regions.get(region.name, False)
    cluster = places_of(plan.layout.cluster, dataset.lattice)
    repeats = repeat_plans(as_sampled(plan), may_begin=False) if dataset.snapshots else {}
    start, size = repeats.get(START), repeats.get(SIZE)
    sizes = sorted(
        [*plan.smaller, *filter(None, [size]), plan],
        key=lambda each: each.layout.cluster.sites.count,
    )
    runs = [_run(runtime, plan, each, dataset) for each in sizes]
    if plan.smaller and (plan.smaller[-1].catalog or begun_file(plan.smaller[-1])):
        size = plan.smaller[-1]
    dataset = replace(
        dataset,
        runs=tuple(run for run in runs if run),
        compares_sizes=plan.job.finite_size is not None,
        is_imported=not plan.layout.simulated,
        bracket=_bracket(plan),
        boltzmann=plan.hamiltonian.boltzmann if plan.hamiltonian else 1.0,
        guidance=Guidance(cluster, plan.job.svm.nu, phases.count, regions),
        other_start=_other_run(start, plan),
        other_size=_other_run(size, plan),
    )
    return replace(samples, dataset=dataset)


def _other_run(plan: JobPlan | None, main: JobPlan) -> Dataset | None:
    """A repeat or a smaller size, seen as the `main` run is: with its colours and up to
    its rank.
    """
    if plan is None:
        return None
    if plan.catalog:
        dataset, count = dataset_of_files(plan), plan.catalog.count
    else:
        layout = replace(plan.layout, cluster=_like(main.layout.cluster, plan.layout.cluster))
        seen = replace(
            plan,
            job=replace(plan.job, features=main.job.features, svm=replace(plan.job.svm, merge=())),
            layout=layout,
        )
        count = min(SampleFile.open(plan.job.output / SAMPLES).committed, plan.target)
        dataset = size_samples(seen, count).dataset
    name = f"{count} samples of {json.dumps(plan.layout.identity, sort_keys=True)}"
    return (
        replace(dataset, name=f"{zlib.crc32(name.encode()):08x}")
        if dataset.has_configurations
        else None
    )


def _like(main: Cluster, other: Cluster) -> Cluster:
    return replace(other, colours=main.colours)


def _bracket(plan: JobPlan) -> tuple[float, float] | None:
    record = read_ground_state(plan.job.output, plan.layout.identity) if plan.job.model else None
    return bracket_of(record)


def _run(runtime: Runtime, plan: JobPlan, size: JobPlan, largest: Dataset) -> Run | None:
    """One `size` of a job. None if it has no samples yet."""
    lattice, sites, file = job_lattice(size), size.layout.cluster.sites, None
    if size.layout.simulated and (file := begun_file(size)) is None:
        return None
    # The first axis of pooled data counts shots.
    is_pooled = isinstance(size.job.source, Data) and size.job.source.pool > 1
    cells = sites.lattice[1:] if is_pooled else lattice.cells
    length = max(cells)
    if compared := plan.job.finite_size:
        counts = [each.layout.cluster.sites.count for each in (*plan.smaller, plan)]
        length = compared.lengths[counts.index(sites.count)]

    def few() -> tuple[np.ndarray, Snapshots | None]:
        dataset = largest
        if size is not plan:
            dataset = runtime.world.together(lambda: size_samples(size, size.target)).dataset
        return dataset.parameters, dataset.snapshots

    return Run(
        lattice,
        sites,
        cells,
        length,
        size.parameters,
        recording=_recording(size, file) if file else None,
        archive=_archive(runtime, size, size.catalog) if size.catalog else None,
        few=few if file or size is plan else None,
        is_main=size is plan,
    )


def _recording(plan: JobPlan, file: SampleFile) -> Recording:
    pool, model = SamplePool([file], [min(file.committed, plan.target)]), plan.job.model

    def series(stretch: Stretch, channel: int | None) -> LadderSeries | None:
        points = stretch.among(pool.parameters)
        if model is None or stretch.axis or len(points) < 2:
            return None
        column = None if channel is None else f"learnt/{channel}"
        return ladder_series(pool, points, model.boltzmann, column)

    return Recording(plan.layout.learnt, series)


def _archive(runtime: Runtime, plan: JobPlan, catalog: "Catalog") -> Archive:
    def batches(wanted: np.ndarray) -> Iterator[np.ndarray]:
        for spins in imported_batches(catalog, wanted):
            if reason := runtime.stop.reason():
                raise Stopped(reason)
            yield spins

    model = plan.hamiltonian
    energies = partial(lattice_energies, model, plan.layout.parameter_names) if model else None
    return Archive(catalog.parameters, batches, energies)
