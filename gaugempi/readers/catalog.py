"""The index of a job's snapshots, and reading through it."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.readers.files import reading
from gaugempi.readers.layout import SpinLayout
from gaugempi.readers.parts import Part
from gaugempi.readers.pooling import pooled, unbroken_runs
from gaugempi.readers.source import Source

# Small enough to stay in cache, and to leave no large holes in the heap.
BATCH_BYTES = 2**20


@dataclass(frozen=True, eq=False)
class Catalog:
    """Everything about a job's snapshots but the spins. Every process holds a copy."""

    count: int
    lattice: tuple[int, ...]
    colours: int
    components: int
    parameter_names: tuple[str, ...]
    parameters: np.ndarray
    """Shape (count, len(parameter_names))."""
    fingerprint: str
    parts: tuple[Part, ...] = field(repr=False)
    unit_cell: UnitCell | None = None
    """In the frame of the spins, if the files show that. A snapshot's axes are its `site_axes`."""
    periodic: tuple[bool, ...] = ()
    """For each axis of `lattice`. False only where the job or the files have an open boundary."""
    notes: tuple[str, ...] = ()
    """Sentences for the user, on what was left out or had to be assumed."""
    pool: int = 1
    """The shots of one sample. If several, they are the first axis of `lattice`."""
    first_shots: np.ndarray | None = field(default=None, repr=False)
    """With a pool, where each sample starts among the files' snapshots."""
    scale: float = 1.0
    """Raw spins are divided by this power of ten, so that their products fit 32 bits."""

    @functools.cached_property
    def part_starts(self) -> np.ndarray:
        return np.cumsum([0, *(source.count for source, _ in self.parts)])


def read(catalog: Catalog, start: int, stop: int) -> Iterator[np.ndarray]:
    """Yield snapshots `start` to `stop` in float64 batches of (batch, site, colour, component)."""
    if not 0 <= start <= stop <= catalog.count:
        raise IndexError(f"snapshots {start} to {stop} are not among {catalog.count}")
    snapshot_bytes = 8 * math.prod(catalog.lattice) * catalog.colours * catalog.components
    size = max(1, BATCH_BYTES // snapshot_bytes)
    # Small files are joined, so that the caller's cost per batch does not dominate.
    pending: list[np.ndarray] = []
    held = 0
    for piece in _samples(catalog, start, stop, size):
        if pending and held + len(piece) > size:
            yield _drain(pending, catalog.scale)
            held = 0
        pending.append(piece)
        held += len(piece)
    if pending:
        yield _drain(pending, catalog.scale)


def converted(
    source: Source, layout: SpinLayout, start: int, stop: int, size: int
) -> Iterator[np.ndarray]:
    def place(snapshot: int, site: int) -> str:
        return source.place(start + snapshot, site)

    with reading(source.path):
        for batch in source.batches(start, stop, size):
            yield layout.spins(batch, place)
            start += len(batch)


def _drain(pending: list[np.ndarray], scale: float) -> np.ndarray:
    batch = np.concatenate(pending)
    pending.clear()
    return batch if scale == 1 else batch / scale


def _samples(catalog: Catalog, start: int, stop: int, size: int) -> Iterator[np.ndarray]:
    if catalog.first_shots is None:
        yield from _pieces(catalog, start, stop, size)
        return
    for first, last in unbroken_runs(catalog.first_shots[start:stop], catalog.pool):
        yield from pooled(_pieces(catalog, first, last, size * catalog.pool), catalog.pool)


def _pieces(catalog: Catalog, start: int, stop: int, size: int) -> Iterator[np.ndarray]:
    starts = catalog.part_starts
    for index in range(np.searchsorted(starts, start, "right") - 1, np.searchsorted(starts, stop)):
        source, layout = catalog.parts[index]
        low, high = max(start - int(starts[index]), 0), min(stop - int(starts[index]), source.count)
        if low < high:
            yield from converted(source, layout, low, high, size)
