"""An order parameter along a stretch of points, measured on snapshots."""

from collections.abc import Callable

import numpy as np

from gaugempi.analysis.channels.channel import Channel
from gaugempi.analysis.channels.meter import Meter
from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.runs import Run, Stretch
from gaugempi.analysis.thermodynamics.series import LadderSeries
from gaugempi.analysis.workers import Workers

# One size's estimate gains little from more snapshots, so it reads at most so many spins.
ONE_SIZE_SPINS = 2**25


def few_snapshots_series(
    run: Run, stretch: Stretch, channel: Channel, workers: Workers
) -> LadderSeries | None:
    """m² of the few snapshots that the survey reads. None if there are only features."""
    parameters, snapshots = run.few() if run.few else (run.parameters, None)
    if snapshots is None:
        return None
    points = stretch.among(parameters)

    def measure(share: np.ndarray) -> list[np.ndarray]:
        meter = Meter(channel, run.lattice, run.sites)
        return [meter.of_spins(snapshots(point))[None] for point in share]

    squares = _shared(measure, points, workers)
    return LadderSeries(parameters[points, stretch.axis], run.sites.count, squares)


def archive_series(
    run: Run, stretch: Stretch, channel: Channel, dataset: Dataset, workers: Workers
) -> LadderSeries:
    """m² of imported snapshots, with their energies if there is a Hamiltonian."""
    archive, sites = run.archive, run.sites.count
    assert archive is not None
    rows, point_of = np.unique(archive.parameters, axis=0, return_inverse=True)
    points, most = stretch.among(rows), len(archive.parameters)
    if not dataset.compares_sizes:
        most = max(ONE_SIZE_SPINS // (sites * max(len(points), 1)), 64)
    members = [np.flatnonzero(point_of.ravel() == point)[-most:] for point in points]
    wanted = np.sort(np.concatenate([np.empty(0, int), *members]))

    def measure(share: np.ndarray) -> list[tuple[float, float]]:
        meter, pairs = Meter(channel, run.lattice, run.sites), list[tuple[float, float]]()
        for spins in archive.batches(share):
            energies = archive.energies(spins, stretch.row) if archive.energies else None
            energies = np.full(len(spins), np.nan) if energies is None else energies
            pairs += zip(meter.of_spins(spins), energies, strict=True)
        return pairs

    values = np.reshape(_shared(measure, wanted, workers), (-1, 2))
    by_point = [values[np.searchsorted(wanted, numbers)].T[:, None] for numbers in members]
    is_thermal = stretch.axis == 0 and dataset.is_thermal and (rows[points, 0] > 0).all()
    has_energies = is_thermal and np.isfinite(values[:, 1]).all()
    energies = [each[1] for each in by_point] if has_energies else None
    return LadderSeries(rows[points, stretch.axis], sites, [each[0] for each in by_point], energies)


def _shared(measure: Callable[[np.ndarray], list], items: np.ndarray, workers: Workers) -> list:
    """Each worker gets consecutive items, as a file is quickest to read in order."""
    shares = workers.map(measure, np.array_split(items, workers.size))
    return [value for share in shares for value in share]
