"""One size's samples as a `Dataset`, with their spins from wherever these are."""

from dataclasses import dataclass, replace

import numpy as np

from gaugempi.analysis.channels.selection import snapshots_wanted, spread, stretches
from gaugempi.analysis.channels.spectrum import Spectra
from gaugempi.analysis.channels.stored_features import (
    FeatureSpectra,
    feature_observables,
    lattice_of_clusters,
)
from gaugempi.analysis.dataset import Dataset, lattice_of
from gaugempi.errors import InputError
from gaugempi.job.data import Data
from gaugempi.lattice.lattice import Lattice
from gaugempi.stages.planning.checks import merged_files
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.stages.training.snapshots import imported_snapshots, snapshot_reader
from gaugempi.store.folder import SAMPLES
from gaugempi.store.pool import SamplePool
from gaugempi.store.samples import SampleFile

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


def dataset_of_files(plan: JobPlan) -> Dataset:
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


def size_samples(plan: JobPlan, count: int) -> JobSamples:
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
