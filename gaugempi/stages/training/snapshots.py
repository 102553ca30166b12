"""Reading some snapshots of a point, from samples.h5 or from the files that a job imported."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from gaugempi.analysis.channels.selection import spread
from gaugempi.store.samples import SampleFile
from gaugempi.store.snapshots import stored_spins, unpacked

if TYPE_CHECKING:
    from gaugempi.readers import Catalog

# Files are read in a few runs, as a compressed one is unpacked from its start for each.
RUNS, LONGEST_STRIDE = 4, 4

# It gives at most so many (snapshot, site, colour, component) spins at a row of parameters.
Reader = Callable[[int, int], np.ndarray]


def snapshot_reader(
    file: SampleFile, count: int, parameters: np.ndarray, imported: "Catalog | None"
) -> Reader | None:
    """For the first `count` samples of each replica. None if their spins are not at hand."""
    layout = file.layout
    stride = 1 if layout.configurations else layout.snapshot_stride
    if not (stride or imported):
        return None
    numbers = {tuple(row): number for number, row in enumerate(parameters.tolist())}
    renumbered = np.array([numbers.get(tuple(row), -1) for row in file.parameters().tolist()])
    rows = renumbered[file.column("point")[:, : count : stride or 1]].T.ravel()
    order = np.argsort(rows, kind="stable")
    bounds = np.searchsorted(rows[order], np.arange(len(parameters) + 1))

    def read(row: int, most: int) -> np.ndarray:
        samples = order[bounds[row] : bounds[row + 1]]
        if imported:
            return imported_snapshots(imported, samples, most)
        slot, replica = np.divmod(spread(samples, most), layout.replicas)
        if layout.configurations:
            return stored_spins(file.column("configurations")[replica, slot], layout.cluster.sites)
        return stored_spins(unpacked(file.column("snapshots")[replica, slot]), layout.cluster.sites)

    return read


def imported_batches(catalog: "Catalog", wanted: np.ndarray) -> Iterator[np.ndarray]:
    """The snapshots of a [data] job's files that have these rising numbers."""
    from gaugempi.readers import read

    gaps = 1 + np.flatnonzero(np.diff(wanted) > 2 * LONGEST_STRIDE)
    for run in filter(len, np.split(wanted, gaps)):
        first = int(run[0])
        for batch in read(catalog, first, int(run[-1]) + 1):
            start, stop = np.searchsorted(run, [first, first + len(batch)])
            if start < stop:
                yield batch[run[start:stop] - first]
            first += len(batch)


def imported_snapshots(catalog: "Catalog", samples: np.ndarray, most: int) -> np.ndarray:
    """At most so many of the snapshots with these rising numbers."""
    if len(samples) > LONGEST_STRIDE * most:
        length = LONGEST_STRIDE * -(-most // RUNS)
        samples = np.concatenate([run[-length:] for run in np.array_split(samples, RUNS)])
    parts = [each.astype(np.float32) for each in imported_batches(catalog, spread(samples, most))]
    return np.concatenate(parts) if parts else samples
