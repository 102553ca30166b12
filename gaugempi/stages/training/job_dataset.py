"""A job's samples as a `Dataset`, with their spins from wherever these are."""

import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from gaugempi.analysis.channels.selection import snapshots_wanted, spread, stretches
from gaugempi.analysis.channels.spectrum import Spectra
from gaugempi.analysis.channels.stored_features import (
    FeatureSpectra,
    feature_observables,
    lattice_of_clusters,
)
from gaugempi.analysis.dataset import Dataset, Guidance, lattice_of, places_of
from gaugempi.analysis.runs import Archive, Recording, Run, Snapshots, Stretch
from gaugempi.analysis.thermodynamics.series import LadderSeries
from gaugempi.errors import InputError, Stopped
from gaugempi.features.cluster import Cluster
from gaugempi.job.data import Data
from gaugempi.job.learning import Phases
from gaugempi.lattice.lattice import Lattice
from gaugempi.models.protocol import lattice_energies
from gaugempi.results.ground_state import bracket_of
from gaugempi.runtime import Runtime
from gaugempi.stages.planning.checks import merged_files
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.stages.planning.repeats import SIZE, START, as_sampled, repeat_plans
from gaugempi.stages.sampling.smaller_sizes import begun_file
from gaugempi.stages.training.snapshots import imported_batches, imported_snapshots, snapshot_reader
from gaugempi.store.folder import SAMPLES
from gaugempi.store.ground_state import read_ground_state
from gaugempi.store.pool import SamplePool
from gaugempi.store.samples import SampleFile
from gaugempi.store.series import ladder_series

if TYPE_CHECKING:
    from gaugempi.readers import Catalog

# A survey of stored features reads so many samples of a point.
UNIFORM_SAMPLES = 200


@dataclass(frozen=True)
class JobSamples:
    """`members` has, for each point of the `dataset`, its rows of `pool.parameters`: one, as a
    rule.
    """

    dataset: Dataset
    members: list[np.ndarray]
    pool: SamplePool


def job_samples(runtime: Runtime, plan: JobPlan, count: int) -> JobSamples:
    """The first `count` samples of each replica, with the runs of svm.merge and the
    smaller sizes.
    """
    samples = _of_one_size(plan, count)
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
        dataset, count = _of_files(plan), plan.catalog.count
    else:
        layout = replace(plan.layout, cluster=_like(main.layout.cluster, plan.layout.cluster))
        seen = replace(
            plan,
            job=replace(plan.job, features=main.job.features, svm=replace(plan.job.svm, merge=())),
            layout=layout,
        )
        count = min(SampleFile.open(plan.job.output / SAMPLES).committed, plan.target)
        dataset = _of_one_size(seen, count).dataset
    name = f"{count} samples of {json.dumps(plan.layout.identity, sort_keys=True)}"
    return (
        replace(dataset, name=f"{zlib.crc32(name.encode()):08x}")
        if dataset.has_configurations
        else None
    )


def _like(main: Cluster, other: Cluster) -> Cluster:
    return replace(other, colours=main.colours)


def _of_files(plan: JobPlan) -> Dataset:
    """A smaller size of a [data] job, which has no samples.h5."""
    catalog, lattice = plan.catalog, job_lattice(plan)
    assert catalog is not None
    parameters, point_of = np.unique(catalog.parameters, axis=0, return_inverse=True)

    def snapshots(point: int) -> np.ndarray:
        return imported_snapshots(
            catalog, np.flatnonzero(point_of.ravel() == point), snapshots_wanted(lattice.site_count)
        )

    dataset = Dataset.of_snapshots(lattice, 1, plan.layout.parameter_names, parameters, snapshots)
    return replace(dataset, sites=plan.layout.cluster.sites)


def _bracket(plan: JobPlan) -> tuple[float, float] | None:
    record = read_ground_state(plan.job.output, plan.layout.identity) if plan.job.model else None
    return bracket_of(record)


def _of_one_size(plan: JobPlan, count: int) -> JobSamples:
    files = [SampleFile.open(plan.job.output / SAMPLES), *merged_files(plan)]
    counts = [count, *(file.committed for file in files[1:])]
    pool, names, ranks = (
        SamplePool(files, counts),
        plan.layout.parameter_names,
        plan.job.features.ranks,
    )
    members = stretches(pool.parameters, len(pool))
    parameters = np.array([np.median(pool.parameters[rows], axis=0) for rows in members])
    lattice, model = job_lattice(plan), plan.hamiltonian
    readers = [
        snapshot_reader(file, used, pool.parameters, plan.catalog if file is files[0] else None)
        for file, used in zip(files, counts, strict=True)
    ]
    shots = plan.job.source.pool if isinstance(plan.job.source, Data) else 1

    def snapshots(point: int) -> np.ndarray:
        rows = spread(members[point], wanted := snapshots_wanted(lattice.site_count))
        parts = [read(row, -(-wanted // len(rows))) for row in rows for read in readers if read]
        return np.concatenate([part for part in parts if len(part)])

    def single_shots(point: int) -> np.ndarray:
        pooled = snapshots(point)
        return pooled.reshape(len(pooled) * shots, -1, pooled.shape[-1])

    def energies(point: int) -> np.ndarray:
        first, last = np.searchsorted(pool.point, [members[point][0], members[point][0] + 1])
        ladders = 1 if files[1:] else plan.layout.replicas // plan.layout.points
        return pool.table("energy")[first:last].reshape(ladders, -1).astype(float)

    if shots > 1:
        if not all(readers):
            raise InputError("Pooled shots are surveyed from their files. Restore data.files.")
        dataset = Dataset.of_snapshots(lattice, 1, names, parameters, snapshots)
        dataset = replace(dataset, max_rank=max(ranks), shots=single_shots)
    elif all(readers):
        symmetry = (lambda row: model.symmetry(plan.setting(row))) if model else None
        dataset = Dataset.of_snapshots(lattice, max(ranks), names, parameters, snapshots, symmetry)
    else:
        dataset = _of_features(plan, pool, members, parameters)
    # The points of merged runs shape the regimes, but have no rows in `thermodynamics`.
    table = (
        pool.parameters[: len(SamplePool(files[:1], [count]).parameters)]
        if files[1:]
        else pool.parameters
    )
    order = np.argsort(table[:, 0], kind="stable")
    numbers = np.argsort(order).tolist()
    rows = [[numbers[row] for row in each if row < len(table)] for each in members]
    return JobSamples(
        replace(
            dataset,
            table=table[order],
            rows=rows,
            sites=plan.layout.cluster.sites,
            energies=energies if plan.layout.simulated else None,
        ),
        members,
        pool,
    )


def _of_features(
    plan: JobPlan, pool: SamplePool, members: list[np.ndarray], parameters: np.ndarray
) -> Dataset:
    """For samples whose spins are not at hand."""
    cluster, ranks = plan.layout.cluster, plan.job.features.ranks
    bounds = np.searchsorted(pool.point, np.arange(len(pool.parameters) + 1))
    tables = {rank: pool.features(rank) for rank in ranks}

    def spectra(point: int) -> Spectra:
        rows = np.concatenate([np.arange(*bounds[[row, row + 1]]) for row in members[point]])
        return FeatureSpectra(
            cluster, ranks, lambda rank: tables[rank][spread(rows, UNIFORM_SAMPLES)]
        )

    observables, names = tuple(feature_observables(cluster, ranks)), plan.layout.parameter_names
    lattice = lattice_of_clusters(cluster)
    return Dataset(lattice, observables, max(ranks), names, parameters, spectra, parameters, [])


def job_lattice(plan: JobPlan) -> Lattice:
    model, catalog, cluster = plan.hamiltonian, plan.catalog, plan.layout.cluster
    unit_cell = model.unit_cell if model else catalog.unit_cell if catalog else None
    lattice = lattice_of(cluster.sites, unit_cell, cluster.cell, cluster.colours)
    lattice = lattice.with_moments(model.material.moments if model and model.material else None)
    periodic = catalog.periodic[: len(lattice.cells)] if catalog else ()
    return replace(
        lattice, open_axes=tuple(axis for axis, wraps in enumerate(periodic) if not wraps)
    )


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
            dataset = runtime.world.together(lambda: _of_one_size(size, size.target)).dataset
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
