"""A job's points as the survey sees them, with their spins from wherever these are."""

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.survey.crystal import Crystal
from gaugempi.analysis.survey.points import Points
from gaugempi.analysis.survey.reading import Reading
from gaugempi.analysis.survey.selection import snapshots_wanted, spread, stretches
from gaugempi.analysis.survey.shots import read_shots
from gaugempi.analysis.survey.uniform import uniform_points
from gaugempi.errors import InputError
from gaugempi.job.data import Data
from gaugempi.stages.planning.checks import merged_files
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.store.folder import SAMPLES
from gaugempi.store.pool import SamplePool
from gaugempi.store.samples import SampleFile
from gaugempi.store.snapshots import stored_spins, unpacked

UNIFORM_SAMPLES = 200
# Files are read in a few runs, as a compressed one is unpacked from its start for each.
RUNS, LONGEST_STRIDE = 4, 4

Reader = Callable[[int, int], np.ndarray]


@dataclass(frozen=True)
class JobPoints:
    """`members` has, for each of the `points`, its rows of `pool.parameters`: one, as a rule.

    `spins` gives some of a point's snapshots, and is None if there are only features. The
    lattice's cells lie along so many `axes`.
    """

    points: Points
    members: list[np.ndarray]
    pool: SamplePool
    spins: Callable[[int], np.ndarray] | None
    axes: int


def job_points(plan: JobPlan, count: int) -> JobPoints:
    """From the first `count` samples of each replica, and the runs of svm.merge."""
    files = [SampleFile.open(plan.job.output / SAMPLES), *merged_files(plan)]
    counts = [count, *(file.committed for file in files[1:])]
    pool, layout, ranks = SamplePool(files, counts), plan.layout, plan.job.features.ranks
    members = stretches(pool.parameters, len(pool))
    parameters = np.array([np.median(pool.parameters[rows], axis=0) for rows in members])
    thermal = layout.parameter_names[0] == "temperature"
    crystal = job_crystal(plan)
    readers = [_reader(file, n, pool, plan, crystal) for file, n in zip(files, counts, strict=True)]
    shots = plan.job.source.pool if isinstance(plan.job.source, Data) else 1
    if shots > 1 and not all(readers):
        raise InputError("Pooled shots are surveyed from their files. Restore data.files.")
    if not all(readers):
        bounds = np.searchsorted(pool.point, np.arange(len(pool.parameters) + 1))
        tables = {rank: pool.features(rank) for rank in ranks}

        def features(point: int, rank: int) -> np.ndarray:
            rows = np.concatenate([np.arange(*bounds[[row, row + 1]]) for row in members[point]])
            return tables[rank][spread(rows, UNIFORM_SAMPLES)]

        points = uniform_points(layout.cluster, ranks, parameters, features, thermal)
        return JobPoints(points, members, pool, None, len(crystal.cells))

    def spins(point: int) -> np.ndarray:
        rows = spread(members[point], wanted := snapshots_wanted(crystal.site_count))
        found = [read(row, -(-wanted // len(rows))) for row in rows for read in readers if read]
        return np.concatenate([part for part in found if len(part)])

    if shots > 1:

        def of_shots(point: int) -> Reading:
            pooled = spins(point)
            return read_shots(pooled.reshape(len(pooled) * shots, -1, pooled.shape[-1]), max(ranks))

        points = Points.of_spins(crystal, 1, parameters, spins, thermal=thermal)
        points = dataclasses.replace(points, read=of_shots)
    else:
        model = plan.hamiltonian
        symmetry = (lambda row: model.symmetry(plan.setting(row))) if model else None
        points = Points.of_spins(crystal, max(ranks), parameters, spins, symmetry, thermal)
    return JobPoints(points, members, pool, spins, len(crystal.cells))


def job_crystal(plan: JobPlan) -> Crystal:
    model, catalog, cluster = plan.hamiltonian, plan.catalog, plan.layout.cluster
    unit_cell = model.unit_cell if model else catalog.unit_cell if catalog else None
    crystal = Crystal.of(cluster.sites, unit_cell, cluster.cell, cluster.colours).with_moments(
        model.moments if model else None
    )
    periodic = catalog.periodic[: len(crystal.cells)] if catalog else ()
    return dataclasses.replace(
        crystal, open_axes=tuple(n for n, own in enumerate(periodic) if not own)
    )


def _reader(
    file: SampleFile, count: int, pool: SamplePool, plan: JobPlan, crystal: Crystal
) -> Reader | None:
    """Gives at most so many snapshots at a row of the pool's parameters."""
    layout = file.layout
    stride = 1 if layout.configurations else layout.snapshot_stride
    imported = plan.catalog if file is pool.files[0] else None
    if not (stride or imported):
        return None
    numbers = {tuple(row): number for number, row in enumerate(pool.parameters.tolist())}
    renumbered = np.array([numbers.get(tuple(row), -1) for row in file.parameters().tolist()])
    rows = renumbered[file.column("point")[:, : count : stride or 1]].T.ravel()
    order = np.argsort(rows, kind="stable")
    bounds = np.searchsorted(rows[order], np.arange(len(pool.parameters) + 1))

    def read(row: int, most: int) -> np.ndarray:
        own = order[bounds[row] : bounds[row + 1]]
        if imported:
            return _from_files(plan, own, most)
        slot, replica = np.divmod(spread(own, most), layout.replicas)
        if layout.configurations:
            return stored_spins(file.column("configurations")[replica, slot], layout.cluster.sites)
        return stored_spins(unpacked(file.column("snapshots")[replica, slot]), layout.cluster.sites)

    return read


def imported_batches(plan: JobPlan, wanted: np.ndarray) -> Iterator[np.ndarray]:
    """The snapshots of a [data] job's files that have these rising numbers."""
    from gaugempi.readers import read

    assert plan.catalog is not None
    gaps = 1 + np.flatnonzero(np.diff(wanted) > 2 * LONGEST_STRIDE)
    for run in filter(len, np.split(wanted, gaps)):
        first = int(run[0])
        for batch in read(plan.catalog, first, int(run[-1]) + 1):
            start, stop = np.searchsorted(run, [first, first + len(batch)])
            if start < stop:
                yield batch[run[start:stop] - first]
            first += len(batch)


def _from_files(plan: JobPlan, own: np.ndarray, most: int) -> np.ndarray:
    if len(own) > LONGEST_STRIDE * most:
        length = LONGEST_STRIDE * -(-most // RUNS)
        own = np.concatenate([run[-length:] for run in np.array_split(own, RUNS)])
    parts = [each.astype(np.float32) for each in imported_batches(plan, spread(own, most))]
    return np.concatenate(parts) if parts else own
