"""All that the analysis is given. A job, the pilot and a user's arrays each make one `Dataset`."""

import dataclasses
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gaugempi.analysis.channels.observables import Observable, observable_of, observables_of
from gaugempi.analysis.channels.spectrum import Spectra, SpinSpectra
from gaugempi.analysis.grid import ladders
from gaugempi.analysis.runs import Run, Snapshots, Stretch
from gaugempi.features.cluster import Cluster, Sites
from gaugempi.lattice.lattice import Lattice, Support
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.symmetry.group import SymmetryGroup

# A last axis of up to this length resolves no wave vector, and is most often the sites of a cell.
SHORT_AXIS = 4


@dataclass(frozen=True)
class Guidance:
    """What a user has stated: a `cluster` to search, the `nu` of the machines, the `count` of
    regimes, and named `regions`, each a mask over the points."""

    cluster: Support = ()
    nu: float | None = None
    count: int | None = None
    regions: Mapping[str, np.ndarray] = dataclasses.field(default_factory=dict)


@dataclass(frozen=True)
class Dataset:
    """Snapshots on one lattice at some points, each with a row of `parameters` that have `names`.

    `spectra` gives a point's Fourier amplitudes of the `observables`. `snapshots` gives its spins,
    and is None if only features were stored. `group` gives the Hamiltonian's symmetry at a point,
    and is None if that is unknown. Only measurements of a quantum state have `shots`.

    A very long ladder is read in stretches, so each point stands for some `rows` of a `table` of
    parameters. `runs` has the samples of each size, by rising length. `bracket` is a range of
    temperatures in which a cold and a hot start ended in different states. `boltzmann` is the
    energy of one unit of temperature.

    A simulation has the (ladder, sample) `energies` a site at each point. It may have been repeated
    from an `other_start` and on an `other_size`, each with a `name` that tells its samples from any
    others.
    """

    lattice: Lattice
    observables: tuple[Observable, ...]
    max_rank: int
    names: tuple[str, ...]
    parameters: np.ndarray
    spectra: Callable[[int], Spectra]
    table: np.ndarray
    rows: Sequence[Sequence[int]]
    snapshots: Snapshots | None = None
    group: Callable[[int], SymmetryGroup] | None = None
    shots: Callable[[int], np.ndarray] | None = None
    runs: tuple[Run, ...] = ()
    compares_sizes: bool = False
    is_imported: bool = False
    bracket: tuple[float, float] | None = None
    boltzmann: float = 1.0
    guidance: Guidance = Guidance()
    sites: Sites | None = None
    energies: Callable[[int], np.ndarray] | None = None
    other_start: "Dataset | None" = None
    other_size: "Dataset | None" = None
    name: str = ""

    @classmethod
    def of_snapshots(
        cls,
        lattice: Lattice,
        max_rank: int,
        names: tuple[str, ...],
        parameters: np.ndarray,
        snapshots: Snapshots,
        symmetry: Callable[[np.ndarray], SymmetryGroup] | None = None,
    ) -> "Dataset":
        """`symmetry` gives the Hamiltonian's group at a row of parameters."""
        observables, first = observables_of(lattice, max_rank), int(names[0] == "temperature")

        @lru_cache(maxsize=4)
        def spectra(point: int) -> Spectra:
            return SpinSpectra(snapshots(point), lattice, observables)

        @lru_cache(maxsize=4)
        def group_at(setting: tuple[float, ...]) -> SymmetryGroup:
            assert symmetry is not None
            return symmetry(np.array([0.0] * first + list(setting))).on(lattice)

        def group(point: int) -> SymmetryGroup:
            return group_at(tuple(parameters[point, first:].tolist()))

        rows = [[point] for point in range(len(parameters))]
        known = group if symmetry else None
        return cls(
            lattice,
            observables,
            max_rank,
            names,
            parameters,
            spectra,
            parameters,
            rows,
            snapshots,
            known,
        )

    def __len__(self) -> int:
        return len(self.parameters)

    def observable(self, key: str) -> Observable:
        listed = next((each for each in self.observables if each.key == key), None)
        # An order of a supercell's bonds was read on a smaller cell, which has fewer of them.
        unlimited = dataclasses.replace(self.lattice, most_supports=sys.maxsize)
        observable = listed or observable_of(self.lattice, key) or observable_of(unlimited, key)
        assert observable is not None
        return observable

    def points_shared_with(self, other: "Dataset") -> dict[int, int]:
        """For each of its points that another dataset has too, the number there."""
        numbers = {tuple(row): point for point, row in enumerate(other.parameters.tolist())}
        rows = enumerate(map(tuple, self.parameters.tolist()))
        return {point: numbers[row] for point, row in rows if row in numbers}

    def weights_at(self, row: np.ndarray) -> dict[int, float]:
        """The one or two points that interpolate a row of parameters. Empty beyond the ladder."""
        line = Stretch(row, self.control).among(self.parameters)
        values, value = self.parameters[line, self.control], row[self.control]
        if not (len(line) and values[0] <= value <= values[-1]):
            return {}
        weights = [np.interp(value, values, unit) for unit in np.eye(len(line))]
        return {int(point): float(w) for point, w in zip(line, weights, strict=True) if w > 0}

    @property
    def main_run(self) -> Run:
        """That of its own lattice."""
        return next(run for run in self.runs if run.is_main)

    @property
    def is_thermal(self) -> bool:
        """Whether the first parameter is the temperature."""
        return self.names[0] == "temperature"

    @property
    def has_configurations(self) -> bool:
        """Whether it has the spins of a classical state, and neither features nor shots alone."""
        return self.snapshots is not None and self.shots is None

    @property
    def control(self) -> int:
        """The number of the first parameter that varies."""
        return int(np.argmax(np.ptp(self.parameters, axis=0) > 0))

    def ladders(self) -> list[np.ndarray]:
        """The points that differ in the `control` alone, from the top down."""
        return ladders(self.parameters)


def lattice_of(
    sites: Sites, unit_cell: UnitCell | None, cell: int = 1, colours: tuple[int, ...] = ()
) -> Lattice:
    """`cell` and `colours` are the keys of [features]. A known geometry has its own cell."""
    *outer, last = sites.lattice
    if unit_cell:
        cells, cell = sites.lattice[: unit_cell.dimension], len(unit_cell.sites)
    elif outer and (
        last == cell > 1 or (cell == 1 and 1 < last <= min(SHORT_AXIS, min(outer) / 2))
    ):
        cells, cell = tuple(outer), last
    else:
        cells = (*outer, last // cell)
    colours = colours or tuple(range(sites.colours))
    triads = sites.triads and len(colours) == 3
    spins = 1 if triads else len(colours)
    geometry = unit_cell if spins == 1 else None
    return Lattice(cells, cell * spins, geometry, sites.components, colours, triads, sites.length)


def places_of(cluster: Cluster, lattice: Lattice) -> Support:
    """The places of a job's cluster, if it has several sites."""
    sites = cluster.sites
    if cluster.site_count == 1 or sites.count != lattice.site_count:
        return ()
    numbers = np.unique(cluster.variable_index()[:, 0] // (sites.colours * sites.components))
    *cells, basis_sites = np.unravel_index(numbers, (*lattice.cells, lattice.basis))
    return tuple(zip(basis_sites.tolist(), map(tuple, np.transpose(cells).tolist()), strict=True))
