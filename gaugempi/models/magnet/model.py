"""A classical magnet, as the [magnet] table of a job describes it."""

import dataclasses
import json
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gaugempi import kernels
from gaugempi.crystals.species import Species
from gaugempi.crystals.structure import CrystalStructure
from gaugempi.errors import InputError
from gaugempi.features.cluster import Cluster, Sites
from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.lattice import Lattice
from gaugempi.lattice.operations import Operation
from gaugempi.lattice.pieces import piece_count
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.models.magnet.hamiltonian import spectrum
from gaugempi.models.magnet.hamiltonian.digest import digest
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian, returns_home
from gaugempi.models.magnet.hamiltonian.other_cells import with_other_cell
from gaugempi.models.magnet.hamiltonian.symmetry import SymmetryFinder
from gaugempi.models.magnet.input import description
from gaugempi.models.magnet.input.axes_warnings import axes_warnings, stevens_warnings
from gaugempi.models.magnet.input.dipolar_table import check_size, dipolar_warnings
from gaugempi.models.magnet.input.quantities import SPIN_AXES
from gaugempi.models.magnet.input.sites import alike
from gaugempi.models.magnet.input.size_warnings import size_warnings
from gaugempi.models.magnet.input.table import MAX_SPINS, Magnet, parse_magnet
from gaugempi.models.magnet.input.terms import UNITS
from gaugempi.models.magnet.sampler import replica
from gaugempi.models.magnet.sampler.dipolar_sampler import DipolarSampler, dipolar_work, table_bytes
from gaugempi.models.magnet.sampler.moves import choose_moves
from gaugempi.models.protocol import NUMBERS_KEY, Work
from gaugempi.symmetry.group import SymmetryGroup

MAX_NEIGHBOURS = 2**29
# Beyond this ratio of a spin's energy to T, float32 no longer resolves the thermal fluctuations.
MAX_REDUCED_ENERGY = 1e5
# Scales and warnings come from this many settings along each axis of a scan, by its dimension.
_PROBED = (1, 13, 4)


@dataclass(frozen=True, eq=False)
class MagnetModel:
    magnet: Magnet
    cells: tuple[int, ...]
    scan: dict[str, Any] | None = None

    order_names = ("magnetization",)
    linear_span = 10.0

    def __post_init__(self) -> None:
        terms = self.magnet.terms
        if terms.dipoles:
            check_size(self.unit_cell, self.cells)
        for link in terms.links[len(terms.bonds) :]:
            if returns_home(link, self.cells):
                raise InputError(
                    f"magnet.size: on {list(self.cells)} cells two corners of a plaquette are one "
                    "site. Give a larger size."
                )
        neighbours = 2 * len(terms.links) * math.prod(self.cells)
        for count, limit, what in (
            (self.sites.count, MAX_SPINS, "spins"),
            (neighbours, MAX_NEIGHBOURS, "neighbours of all its spins"),
        ):
            if count > limit:
                raise InputError(
                    f"magnet.size: the lattice has {count:,} {what}; the limit is {limit:,}."
                )

    @classmethod
    def parse(cls, tables: dict[str, Any], folder: Path) -> "MagnetModel":
        return cls(*parse_magnet(tables, folder), tables.get("scan"))

    @property
    def title(self) -> str:
        size = self.cells[0] if len(set(self.cells)) == 1 else " × ".join(map(str, self.cells))
        return f"{self.magnet.name} at L = {size}"

    @property
    def sites(self) -> Sites:
        axes = self.unit_cell.site_axes(self.cells)
        return Sites(axes, 1, self.magnet.terms.components, triads=False)

    @property
    def unit_cell(self) -> UnitCell:
        return self.magnet.cell

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return self.magnet.parameters.names

    @cached_property
    def settings(self) -> np.ndarray:
        return self.magnet.parameters.settings()

    @property
    def scan_shape(self) -> tuple[int, ...]:
        return self.magnet.parameters.shape

    @property
    def boltzmann(self) -> float:
        return UNITS[self.units].boltzmann

    @property
    def material(self) -> "MagnetModel":
        return self

    @property
    def magneton(self) -> float:
        return UNITS[self.units].magneton

    def field(self, setting: np.ndarray) -> np.ndarray:
        return self.magnet.factors(setting) @ self.magnet.field

    @property
    def units(self) -> str:
        return self.magnet.units

    @property
    def moments(self) -> np.ndarray:
        moments, components = self.magnet.moments, self.magnet.terms.components
        if moments is None:
            moments = np.tile(np.eye(3), (len(self.ions), 1, 1))
        return moments if components == 3 else moments[..., SPIN_AXES[self.magnet.source["spins"]]]

    @property
    def ions(self) -> tuple[Species, ...]:
        return self.magnet.sites.species

    @property
    def crystal(self) -> CrystalStructure | None:
        return self.magnet.sites.crystal

    @property
    def _probed_settings(self) -> np.ndarray:
        shape, count = self.scan_shape, _PROBED[len(self.scan_shape)]
        ticks = [np.unique(np.linspace(0, n - 1, count).round().astype(int)) for n in shape]
        return self.settings[np.arange(len(self.settings)).reshape(shape)[np.ix_(*ticks)].ravel()]

    @property
    def _probed(self) -> list[Hamiltonian]:
        return [self.magnet.at(setting).effective() for setting in self._probed_settings]

    @cached_property
    def temperature_range(self) -> tuple[float, float]:
        ranges = [spectrum.temperature_range(h, len(self.cells)) for h in self._probed]
        hot = max(high for _, high in ranges)
        if not hot:
            return 0.1, 10.0
        cold = min(low for low, high in ranges if high > 1e-9 * hot)
        cold = max(cold, 1.1 * self._largest_energy / MAX_REDUCED_ENERGY)
        # Two digits, so that every processor finds the same ladder.
        return float(f"{cold / self.boltzmann:.2g}"), float(f"{hot / self.boltzmann:.2g}")

    @cached_property
    def _largest_energy(self) -> float:
        rows = self.coefficients(self.settings)
        # In batches whose arrays take a few megabytes.
        batch = 1 + 2**18 // sum(array[0].size for array in self._terms.arrays)
        starts = range(0, len(rows), batch)
        return max(self._terms.combined(rows[n : n + batch]).local_scale() for n in starts)

    @property
    def state_words(self) -> int:
        variables = 1 if self.magnet.terms.has_axis.all() else self.sites.components
        return replica.state_words(self.sites.count, variables)

    @property
    def replica_bytes(self) -> int:
        # Ghosts and idle lanes take room too.
        return int(4 * self.state_words * 1.5)

    @property
    def table_bytes(self) -> int:
        return table_bytes(self._terms, self.cells) if self.magnet.terms.dipoles else 0

    @property
    def work(self) -> Work:
        if self.magnet.terms.dipoles:
            return dipolar_work(self.magnet.terms, self.cells)
        return Work(self.sites.count, self.sites.count)

    @property
    def vector_path(self) -> str:
        if self.magnet.terms.dipoles:
            return kernels.vector_path()
        return replica.path_for(self.magnet.terms, self.cells)

    def tables(self) -> dict[str, Any]:
        scan = {"scan": self.scan} if self.scan else {}
        return {"magnet": self.magnet.source | {"size": list(self.cells)}} | scan

    def identity(self) -> dict[str, Any]:
        parameters, own = self.magnet.parameters, self.tables()["magnet"]
        keys = {f"magnet.{key}": value for key, value in own.items() if key != "parameters"}
        # In order, as the stored points have a column for each.
        keys["magnet.parameters"] = [
            *([n, None if n in parameters.axes else v] for n, v in parameters.values.items()),
            *([name, expression.text] for name, expression in parameters.derived.items()),
        ]
        if self.magnet.file:
            # The digest covers the atoms that were kept.
            keys["magnet.file"] = self.magnet.file.digest()
            keys.pop("magnet.atoms", None)
        if isinstance(own.get("crystal"), str):
            keys["magnet.crystal"] = self.magnet.crystal_digest
        if self.magnet.needs_whole_group:
            # Version 0.3 read the same job with fewer bonds, so its samples must not be extended.
            keys["The group that gives equivalent bonds"] = "the whole space group"
        if parameters.axes:
            keys["scan"] = list(parameters.axes.items())
        return json.loads(json.dumps(keys)) | {NUMBERS_KEY: self._digest}

    @cached_property
    def _digest(self) -> str:
        return digest(self.magnet.terms, self.moments)

    def describe(self) -> list[str]:
        return description.describe(self.magnet, self.cells)

    def bond_kinds(self) -> list[tuple[str, list[Bond]]]:
        return description.bond_kinds(self.magnet)

    def warnings(self) -> list[str]:
        warnings = size_warnings(self.magnet, self.cells, self._probed_settings)
        warnings += dipolar_warnings(self.magnet.terms, self.cells, self.units)
        warnings += stevens_warnings(self.magnet)
        warnings += axes_warnings(self.magnet, self._probed_settings, lambda: self._symmetry_finder)
        origin = self.magnet.file or self.crystal
        return warnings + list(origin.warnings if origin else ())

    def check_temperature(self, lowest: float) -> None:
        if self._largest_energy > MAX_REDUCED_ENERGY * self.boltzmann * lowest:
            raise InputError(
                f"The temperature {lowest:g} is too low: a spin's couplings add up to "
                f"{self._largest_energy / self.boltzmann:g} in its units, and the limit is "
                f"{MAX_REDUCED_ENERGY:,.0f} times the temperature."
            )

    @cached_property
    def _merging(self) -> tuple[list[int], np.ndarray]:
        """Which of the magnet's terms lead a term of the sampler, and what each of those holds.

        All that the scan leaves alone is one term, so that it is measured once.
        """
        magnet, parameters = self.magnet, self.magnet.parameters
        varies = [False] + [
            bool(parameters.roots(e) & {*parameters.axes}) for e in magnet.expressions
        ]
        fixed = parameters.evaluate(magnet.expressions, self.settings[:1])[0] * ~np.array(varies)
        leaders, rows = np.flatnonzero(varies).tolist(), np.eye(len(varies))[varies]
        if leaders and not any(array.any() for array in magnet.terms.combined(fixed).arrays):
            return leaders, rows
        return [0, *leaders], np.vstack([fixed, rows])

    @cached_property
    def _terms(self) -> Hamiltonian:
        return self.magnet.terms.combined(self._merging[1])

    def coefficients(self, settings: np.ndarray) -> np.ndarray:
        factors = self.magnet.parameters.evaluate(self.magnet.expressions, settings)
        return np.ascontiguousarray(factors[:, self._merging[0]])

    def point_entry(self, setting: np.ndarray) -> dict[str, Any]:
        return {}

    def _keeping_moments(self, operations: tuple[Operation, ...]) -> list[Operation]:
        """Sites with unequal moments differ, even where no coupling shows it."""
        moments = self.moments if self.magnet.moments is None else self.magnet.moments
        kinds = np.array(alike(self.magnet.sites.kinds, np.linalg.svd(moments, compute_uv=False)))
        return [each for each in operations if (kinds[each.sites] == kinds).all()]

    @cached_property
    def _symmetry_finder(self) -> SymmetryFinder:
        cell, operations = self.unit_cell, self._keeping_moments(self.magnet.sites.operations)
        lattice = Lattice(self.cells, len(cell.sites), cell, self.magnet.terms.components)
        return SymmetryFinder(lattice.with_moments(self.moments), operations, self.magnet.terms)

    def symmetry(self, setting: np.ndarray) -> SymmetryGroup:
        # The pilot, the survey and each regime's experiments ask for the same group in turn.
        if (key := tuple(np.ravel(setting).tolist())) not in self._last_group:
            self._last_group.clear()
            self._last_group[key] = self._group_of(self.magnet.at(setting))
        return self._last_group[key]

    @cached_property
    def _last_group(self) -> dict[tuple[float, ...], SymmetryGroup]:
        return {}

    def _group_of(self, hamiltonian: Hamiltonian) -> SymmetryGroup:
        bonds = hamiltonian.coupled_bonds
        # Finite clusters, such as dimers, are at least one piece a cell.
        pieces = (piece_count(bonds, self.cells) or math.prod(self.cells)) if bonds else 1
        if hamiltonian.dipoles and hamiltonian.dipoles.strength:
            pieces = 1
        group = dataclasses.replace(
            self._symmetry_finder.group(hamiltonian),
            pieces=pieces,
            pseudospins=self.magnet.pseudospins,
        )
        operations = self._keeping_moments(self.magnet.sites.all_operations)
        return with_other_cell(group, hamiltonian, operations)

    def energies(self, spins: np.ndarray, setting: np.ndarray) -> np.ndarray:
        return self.magnet.at(setting).energies(spins, self.cells)

    def resized(self, cells: tuple[int, ...]) -> "MagnetModel":
        return dataclasses.replace(self, cells=tuple(cells))

    def sampler(self, path: str | None = None) -> replica.MagnetSampler:
        moments = None if self.magnet.moments is None else self.moments
        if self._terms.dipoles:
            return DipolarSampler(self._terms, self.cells, self._probed, path, moments)
        moves = choose_moves(self._probed, len(self.cells), np.array(self.unit_cell.sites))
        return replica.MagnetSampler(self._terms, self.cells, moves, path, moments)

    def deviation(self, matrix: np.ndarray, cluster: Cluster, rank: int) -> float | None:
        return None
