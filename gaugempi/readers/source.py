"""What every format provides: a run of equally shaped snapshots that can be read in pieces."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import numpy as np

from gaugempi.lattice.unit_cell import UnitCell

VECTOR_AXES = ("snapshot", "site", "component")


@dataclass(frozen=True, eq=False)
class Crystal:
    """The lattice that a file states, or that its positions show."""

    unit_cell: UnitCell | None
    lattice: tuple[int, ...]
    order: np.ndarray | None = None
    """For each site of `lattice`, its place in the file. None if they are in order."""
    periodic: tuple[bool, ...] | None = None
    """For each axis of `lattice`. None if the file does not tell."""
    fits_geometry: bool = False
    """Whether `unit_cell` is the job's geometry, turned as it lies in the file."""
    amends_order: bool = False
    """Whether imports of format 2 have these sites in another order."""


@dataclass(frozen=True, eq=False)
class Source(ABC):
    """One file, or one array of a file. It holds no open handle, so it can be broadcast."""

    path: Path
    name: str
    """The array's name within the file, or nothing."""
    shape: tuple[int, ...]
    axes: tuple[str, ...]
    """What each axis of `shape` counts. Empty where the format does not say."""
    found: dict[str, np.ndarray]
    """The control parameters that the file itself records."""
    crystal: Crystal | None = field(default=None, kw_only=True)
    kept: np.ndarray | None = field(default=None, kw_only=True)
    """The atoms that carry spins. A lattice that needs the others has empty sites for them."""
    periodic: bool = field(default=True, kw_only=True)
    """False if the file says that a boundary is open. A `crystal` may tell which."""
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    """Sentences on what was left out or had to be assumed."""
    values: str | None = field(default=None, kw_only=True)
    """What the numbers mean, as data.values would put it, if the format says."""
    fit: str | None = field(default=None, kw_only=True)
    """The reverse Monte Carlo fit that it belongs to. One fit alone needs no temperature."""
    from_matlab: bool = field(default=False, kw_only=True)
    """MATLAB's users often put the snapshots last."""

    @property
    def label(self) -> str:
        return f"{self.path}, array '{self.name}'" if self.name else str(self.path)

    @property
    def snapshot_shape(self) -> tuple[int, ...]:
        return tuple(n for n, axis in zip(self.shape, self.axes, strict=True) if axis == "snapshot")

    @property
    def inner_shape(self) -> tuple[int, ...]:
        return tuple(n for n, axis in zip(self.shape, self.axes, strict=True) if axis != "snapshot")

    @property
    def count(self) -> int:
        return math.prod(self.snapshot_shape)

    @abstractmethod
    def batches(self, start: int, stop: int, size: int) -> Iterator[np.ndarray]:
        """Yield snapshots `start` to `stop` as arrays of shape (at most `size`, *inner_shape)."""

    def place(self, snapshot: int, site: int) -> str:
        """Say where a spin is stored, for a message."""
        return f"{self.label}, snapshot {snapshot}, site {site} (counted from 0)"


S = TypeVar("S", bound=Source)
