"""The [magnet] table of a job."""

import dataclasses
import hashlib
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gaugempi.crystals.reading import read_crystal
from gaugempi.crystals.species import Species
from gaugempi.crystals.structure import CrystalStructure
from gaugempi.crystals.table import parse_crystal_table
from gaugempi.errors import InputError
from gaugempi.lattice.named import parse_unit_cell
from gaugempi.lattice.pieces import crossed_axes
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.input.dipolar_table import (
    DIPOLAR_KEYS,
    expression_source,
    parse_dipoles,
)
from gaugempi.models.magnet.input.exchange import (
    COUPLING_KEYS,
    EXCHANGE_KEYS,
    MAX_BONDS,
    parse_exchange,
)
from gaugempi.models.magnet.input.expression import Expression
from gaugempi.models.magnet.input.frames import SpinAxes, parse_doublet, spin_axes
from gaugempi.models.magnet.input.from_file import FILE_OPTIONS, MagnetFile, read_magnet_file
from gaugempi.models.magnet.input.ion_sites import crystal_sites, entries_by_index, named_species
from gaugempi.models.magnet.input.ions import (
    ION_KEYS,
    Ion,
    carried_ions,
    ion_sources,
    parse_ion,
    placed_ion,
)
from gaugempi.models.magnet.input.parameters import Parameters
from gaugempi.models.magnet.input.plaquette_table import (
    PLAQUETTE_KEYS,
    PRODUCT_KEYS,
    parse_plaquettes,
)
from gaugempi.models.magnet.input.quantities import SPIN_AXES, Quantities
from gaugempi.models.magnet.input.sites import MagneticSites, alike
from gaugempi.models.magnet.input.terms import UNITS, assemble, site_moments
from gaugempi.parsing.table import Table
from gaugempi.symmetry.doublets import Pseudospins

MAX_SPINS = 2**24
_ON_SITE = ("field", "anisotropy", "cubic")
_MATERIAL = (
    "crystal",
    "crystal_axes",
    "ions",
    "units",
    "moment",
    "file",
    *FILE_OPTIONS,
    *DIPOLAR_KEYS,
)
_KEYS = ("lattice", "size", "spins", "parameters", "exchange", "plaquettes", *_ON_SITE, *_MATERIAL)


@dataclass(frozen=True, eq=False)
class Magnet:
    """A magnet of any size. Its `terms` multiply 1 and then each of the `expressions`.

    `source` is its table with the defaults filled in. `moments` are (site, 3, 3), the moment of a
    unit spin, and None if the job says nothing of them. It `needs_whole_group` if some of its
    bonds or plaquettes come from symmetries that the given cell lacks.
    """

    source: dict[str, Any]
    name: str
    sites: MagneticSites
    ions: tuple[Ion, ...]
    parameters: Parameters
    expressions: tuple[Expression, ...]
    terms: Hamiltonian
    moments: np.ndarray | None
    field: np.ndarray  # (term, 3), in the crystal's axes
    file: MagnetFile | None
    axes: SpinAxes
    needs_whole_group: bool

    @property
    def cell(self) -> UnitCell:
        return self.sites.cell

    @property
    def units(self) -> str:
        return self.source["units"]

    def factors(self, setting: np.ndarray) -> np.ndarray:
        row = np.reshape(setting, (1, len(self.parameters.names)))
        return self.parameters.evaluate(self.expressions, row)[0]

    def at(self, setting: np.ndarray) -> Hamiltonian:
        return self.terms.combined(self.factors(setting))

    @cached_property
    def pseudospins(self) -> Pseudospins | None:
        return self.axes.held(self.sites.all_operations) if self.axes.is_doublet.any() else None

    @property
    def empty_axes(self) -> np.ndarray:
        """For each axis, whether it only leads to copies of a sheet or a chain that no bond joins.

        Any uncrossed axis of a file does. That of a crystal or a lattice must also span a vacuum.
        """
        dimension = self.cell.dimension
        is_empty = np.ones(dimension, dtype=bool) if self.file else self.sites.vacuum
        if is_empty.any() and any(crossed := crossed_axes(self.terms.links, dimension)):
            return is_empty & ~np.array(crossed)
        return np.zeros(dimension, dtype=bool)

    def of_one_sheet(self, setting: np.ndarray) -> Hamiltonian:
        """As `at`, for a search that must not find a wave vector along the `empty_axes`."""
        return self.at(setting).with_equal_copies(np.flatnonzero(self.empty_axes).tolist())

    @cached_property
    def crystal_digest(self) -> str:
        """Stands for what the Hamiltonian takes from a crystal, wherever its file lies."""
        # The offset keeps numbers of six decimals from rounding either way.
        numbers = np.round(np.vstack([self.cell.vectors, self.cell.sites]) + 1e-8, 5) + 0.0
        moves = sorted((o.rotation.tolist(), o.sites.tolist()) for o in self.sites.operations)
        read = repr((numbers.tolist(), self.sites.kinds, moves))
        return f"crystal {hashlib.sha256(read.encode()).hexdigest()[:16]}"


def parse_magnet(tables: dict[str, Any], folder: Path) -> tuple[Magnet, tuple[int, ...]]:
    """The magnet, and its number of cells along each axis."""
    table = Table("magnet", tables["magnet"], _KEYS)
    file = read_magnet_file(table, folder) if "file" in table else None
    for key in set() if file else set(FILE_OPTIONS) & set(table.values):
        raise InputError(f"magnet.{key} applies to a magnet.file, and there is none.")
    source = dict(table.values) | {
        "spins": table.choice("spins", SPIN_AXES, "heisenberg"),
        "units": table.choice("units", UNITS, file.units if file else "reduced"),
    }
    entries = {
        "exchange": _entries(table, "exchange", EXCHANGE_KEYS, "{ shell = 1, J = 1 }"),
        "plaquettes": _entries(
            table, "plaquettes", PLAQUETTE_KEYS, "{ corners = [...], ring = 1 }"
        ),
        "ions": _entries(table, "ions", ION_KEYS, '{ atoms = "Mn", spin = 2.5 }'),
    }
    # Ising spins with axes of their own have three components.
    is_tilted = source["spins"] == "ising" and (
        "crystal_axes" in table or any("axis" in e or "frame" in e for e in entries["ions"])
    )
    _check_axes(table, source["spins"], entries)
    parameters = Parameters.parse(table.values.get("parameters", {}), tables.get("scan"))
    spins = "heisenberg" if is_tilted else source["spins"]
    quantities = Quantities(parameters, spins, _sources(table, entries))
    for name in set(parameters.axes).difference(*map(parameters.roots, quantities.expressions)):
        raise InputError(f"scan.{name}: no coupling, field or anisotropy uses {name}.")
    default_g = 1 if source["units"] == "reduced" else 2
    if "crystal" in table:
        crystal, name = _crystal(table, source, folder)
        sites, owners = crystal_sites(crystal, entries["ions"])
        axes = spin_axes(table, sites, owners)
        ions = carried_ions(sites, owners, quantities, default_g, axes)
    else:
        cell, species, name = _lattice(source, file)
        owners = entries_by_index(entries["ions"], len(species))
        ions = [parse_ion(entry, quantities, default_g) for entry in owners]
        species = list(map(named_species, owners, species))
        names = [(*each[1:], parse_doublet(e)) for each, e in zip(species, owners, strict=True)]
        kinds = alike(names, np.array([ion.invariants for ion in ions]))
        sites = MagneticSites(cell, tuple(species), kinds)
        axes = spin_axes(table, sites, owners)
        ions = [placed_ion(ion, axes, site) for site, ion in enumerate(ions)]
    if is_tilted:
        ions = [
            ion if ion.axis.any() else dataclasses.replace(ion, axis=axes.to_held(site)[:, 2])
            for site, ion in enumerate(ions)
        ]
    moments = site_moments(table, source["units"], ions, owners, file)

    def interactions(sites: MagneticSites) -> tuple[dict, dict]:
        products = parse_plaquettes(entries["plaquettes"], sites, quantities)
        if file:
            return file.couplings(quantities), products
        return parse_exchange(entries["exchange"], sites, quantities, axes), products

    couplings, products = interactions(sites)
    needs_whole_group = False
    has_images = products or any("between" in e or "equivalent" in e for e in entries["exchange"])
    if has_images and len(sites.all_operations) > len(sites.operations):
        within_cell = interactions(dataclasses.replace(sites, has_whole_group=False))
        needs_whole_group = sum(map(len, within_cell)) < len(couplings) + len(products)
    terms = assemble(
        table,
        quantities,
        couplings=couplings,
        products=products,
        ions=ions,
        moments=moments,
        units=source["units"],
        file=file,
        common_axes=axes.common,
    )
    dipoles = parse_dipoles(table, quantities, sites.cell, moments, source["units"])
    terms = dataclasses.replace(terms, dipoles=dipoles)
    magnet = Magnet(
        source=source,
        name=name,
        sites=sites,
        ions=tuple(ions),
        parameters=parameters,
        expressions=quantities.expressions,
        terms=terms,
        moments=moments,
        field=quantities.vector(table, "field") @ axes.common.T,
        file=file,
        axes=axes,
        needs_whole_group=needs_whole_group,
    )
    return magnet, _cells(table, magnet)


def _check_axes(table: Table, spins: str, entries: dict[str, list[Table]]) -> None:
    """Refuse the keys that cannot go with other axes or with doublets."""
    turned = [table.path("crystal_axes")] * ("crystal_axes" in table)
    turned += [entry.path("frame") for entry in entries["ions"] if "frame" in entry]
    if turned and spins == "xy":
        raise InputError(
            f"{turned[0]}: XY spins lie in the crystal's xy plane, and have no other axes. Use "
            "Heisenberg spins with an anisotropy."
        )
    if "crystal_axes" in table and "file" in table:
        raise InputError("magnet.crystal_axes cannot go with magnet.file, which has its own axes.")
    for entry in (entry for entry in entries["ions"] if "doublet" in entry):
        for key in ("file", "plaquettes", "anisotropy", "cubic"):
            if table.values.get(key):
                raise InputError(
                    f"magnet.{key} acts on ordinary spins, so it cannot go with "
                    f"{entry.path('doublet')}."
                )


def _entries(table: Table, key: str, keys: tuple[str, ...], example: str) -> list[Table]:
    entries = table.values.get(key, [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        table.refuse(key, f"a list of tables, such as [{example}]")
    if len(entries) > MAX_BONDS:
        raise InputError(f"magnet.{key} has over {MAX_BONDS:,} entries, which is the limit.")
    return [Table(f"magnet.{key}[{n}]", entry, keys) for n, entry in enumerate(entries)]


def _sources(table: Table, entries: dict[str, list[Table]]) -> dict[str, object]:
    """Every value that may hold an expression, by its key."""
    groups = [
        (entries["exchange"], COUPLING_KEYS),
        ([table], _ON_SITE),
        (entries["plaquettes"], PRODUCT_KEYS),
    ]
    sources = {t.path(k): t.values.get(k) for tables, keys in groups for t in tables for k in keys}
    for entry in entries["ions"]:
        sources |= ion_sources(entry)
    return sources | expression_source(table)


def _crystal(table: Table, source: dict[str, Any], folder: Path) -> tuple[CrystalStructure, str]:
    """With its name. A file's path in `source` becomes absolute."""
    if "lattice" in table:
        raise InputError("Give either magnet.crystal or magnet.lattice, not both.")
    if isinstance(source["crystal"], dict):
        crystal = parse_crystal_table(source["crystal"], "magnet.crystal")
        return crystal, crystal.contents
    if not isinstance(source["crystal"], str):
        table.refuse(
            "crystal", "the name of a CIF, or { group = ..., cell = [...], atoms = {...} }"
        )
    path = (folder / os.path.expanduser(table.text("crystal"))).absolute()
    source["crystal"] = str(path)
    return read_crystal(path), path.name


def _lattice(
    source: dict[str, Any], file: MagnetFile | None
) -> tuple[UnitCell, list[Species], str]:
    """The cell, its sites and its name. `source` gets the name or the path in its standard form."""
    if file:
        source["file"] = str(file.path)
        return file.cell, list(map(Species.named, file.atoms)), file.path.name
    cell, name = parse_unit_cell(source.get("lattice"), "magnet.lattice"), "own lattice"
    if isinstance(source["lattice"], str):
        source["lattice"] = name = source["lattice"].strip().lower()
    return cell, [Species(f"site {n}") for n in range(len(cell.sites))], name


def _cells(table: Table, magnet: Magnet) -> tuple[int, ...]:
    dimension, sites, file = magnet.cell.dimension, len(magnet.cell.sites), magnet.file
    grows = ~magnet.empty_axes
    # These hold periods of two, three and mostly four cells, and about a thousand spins.
    default = (120, 12, 12 if sites == 1 else 6)[sum(grows) - 1]
    if magnet.sites.crystal and sites > 8:
        default = 4 if sites <= 48 else 2
    cells: tuple[int, ...] = (default,)
    if file and file.cells:
        cells = file.cells
    elif file:
        # Large enough to keep the bonds apart.
        reach = np.abs([(0, 0, 0), *(bond.cell for bond in magnet.terms.bonds)]).max(0)
        cells = tuple(np.where(grows, np.maximum(6 * (reach // 3 + 1), default), 1).tolist())
    cells = table.integers("size", cells, 1, MAX_SPINS)
    if len(cells) not in (1, dimension):
        table.refuse("size", f"a number of cells, or a list of {dimension}")
    return cells if len(cells) == dimension else tuple(cells[0] if axis else 1 for axis in grows)
