"""All samples of one lattice size. A transition needs more than the few that the survey reads."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gaugempi.analysis.thermodynamics.series import LadderSeries
from gaugempi.features.cluster import Sites
from gaugempi.lattice.lattice import Lattice

# The (snapshot, site, colour, component) spins of a point, in the order of time.
Snapshots = Callable[[int], np.ndarray]


@dataclass(frozen=True)
class Stretch:
    """The points whose parameter number `axis` is within `bounds`, with the others as in `row`."""

    row: np.ndarray
    axis: int
    bounds: tuple[float, float] = (-np.inf, np.inf)

    def among(self, parameters: np.ndarray) -> np.ndarray:
        """The numbers of those rows of `parameters` that it holds, by rising control parameter."""
        values, others = parameters[:, self.axis], np.delete(parameters == self.row, self.axis, 1)
        is_inside = (values >= self.bounds[0]) & (values <= self.bounds[1])
        kept = np.flatnonzero(others.all(1) & is_inside)
        return kept[np.argsort(values[kept])]

    def widened(self, parameters: np.ndarray) -> "Stretch":
        """With one more point at each end, for a ladder whose points lie elsewhere."""
        values, (low, high) = parameters[:, self.axis], self.bounds
        below, above = values[values <= low], values[values >= high]
        return replace(self, bounds=(below.max(initial=-np.inf), above.min(initial=np.inf)))


@dataclass(frozen=True)
class Recording:
    """What a simulation measured on every sample: the energy, and m² of some stored `channels`.

    `series` gives a stretch's energies, with the m² of the channel that has a number. It gives None
    unless the temperature varies.
    """

    channels: Sequence[dict[str, Any]]
    series: Callable[[Stretch, int | None], LadderSeries | None]


@dataclass(frozen=True)
class Archive:
    """Imported snapshots, each with a row of `parameters`.

    `batches` reads those with some rising numbers. With a Hamiltonian, `energies` gives that of the
    whole lattice in units of temperature, from a batch and its row of parameters.
    """

    parameters: np.ndarray
    batches: Callable[[np.ndarray], Iterable[np.ndarray]]
    energies: Callable[[np.ndarray, np.ndarray], np.ndarray | None] | None = None


@dataclass(frozen=True)
class Run:
    """A lattice of so many `cells`, with the `length` by which sizes are compared.

    Its points have the rows of `parameters`. An order parameter is taken from the `recording` if
    that has it, else from the `archive`, and else from a `few` snapshots of each point, which come
    with the parameters of their points. The run that the survey has read `is_main`.
    """

    lattice: Lattice
    sites: Sites
    cells: tuple[int, ...]
    length: int
    parameters: np.ndarray
    recording: Recording | None = None
    archive: Archive | None = None
    few: Callable[[], tuple[np.ndarray, Snapshots | None]] | None = None
    is_main: bool = True
