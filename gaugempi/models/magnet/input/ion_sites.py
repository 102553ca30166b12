"""Which sites carry spins, and which entry of magnet.ions speaks of each."""

import dataclasses
import reprlib

import numpy as np

from gaugempi.crystals.species import Species
from gaugempi.crystals.structure import SAME_PLACE, CrystalStructure
from gaugempi.errors import InputError, suggestion
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.models.magnet.input.sites import MagneticSites, alike
from gaugempi.parsing.table import Table, as_list

MAX_CRYSTAL_SITES = 256
# The entry of a site that none names.
PLAIN = Table("magnet.ions", {}, ())


def entries_by_index(entries: list[Table], count: int) -> list[Table]:
    """For each site of a lattice. An entry with no `sites` is for all of them."""
    owners = [PLAIN] * count
    for entry in entries:
        if "atoms" in entry:
            raise InputError(
                f"{entry.path('atoms')} needs a magnet.crystal. Give `sites`, 0 to {count - 1}."
            )
        for site in entry.integers("sites", tuple(range(count)), 0, count - 1):
            if owners[site] not in (PLAIN, entry):
                raise InputError(f"{entry.name} has site {site}, as {owners[site].name} does.")
            owners[site] = entry
    return owners


def named_species(entry: Table, species: Species) -> Species:
    """With what the entry's `species` says, such as "Yb3+"."""
    if "species" not in entry:
        return species
    named = Species.named(entry.text("species").strip())
    if not named.element:
        entry.refuse("species", 'an element, with or without its charge, such as "Yb3+"')
    return named._replace(label=species.label)


def crystal_sites(
    crystal: CrystalStructure, entries: list[Table]
) -> tuple[MagneticSites, list[Table]]:
    """The atoms that the entries name, and the entry of each."""
    owners = _entries_by_atom(crystal, entries) if entries else _evident_atoms(crystal)
    atoms = sorted(owners)
    if len(atoms) > MAX_CRYSTAL_SITES:
        raise InputError(
            f"magnet.crystal has {len(atoms):,} magnetic atoms a cell; the limit is "
            f"{MAX_CRYSTAL_SITES}."
        )
    for atom in atoms:
        if fault := occupancy_fault(crystal, atom):
            raise InputError(
                f"magnet.crystal: {fault}. Spins on partly filled sites make a random magnet, "
                "which gaugempi cannot sample. Give an ordered crystal, or leave these atoms out "
                "of magnet.ions."
            )
    cell = UnitCell(
        tuple(map(tuple, crystal.vectors.tolist())),
        tuple(map(tuple, crystal.positions[atoms].tolist())),
    )
    sites = MagneticSites(
        cell,
        tuple(named_species(owners[atom], crystal.species[atom]) for atom in atoms),
        alike([owners[atom].name for atom in atoms], np.zeros((len(atoms), 1))),
        dataclasses.replace(crystal, spin_atoms=tuple(atoms)),
    )
    return sites, [owners[atom] for atom in atoms]


def occupancy_fault(crystal: CrystalStructure, atom: int) -> str:
    """Why an atom cannot carry a spin, if so."""
    label = crystal.species[atom].label
    if crystal.occupancies[atom] < 0.999:
        return f"{label} has an occupancy of {crystal.occupancies[atom]:g}"
    for other in set(crystal.near(atom, SAME_PLACE)) - {atom}:
        return f"{label} shares its site with {crystal.species[other].label}, a partial occupancy"
    return ""


def _labels(crystal: CrystalStructure) -> str:
    labels = list(dict.fromkeys(species.label for species in crystal.species))
    return ", ".join(labels[:20]) + (", ..." if len(labels) > 20 else "")


def _evident_atoms(crystal: CrystalStructure) -> dict[int, Table]:
    if crystal.order and crystal.order.moments.any():
        # An atom of the same element may be magnetic too, and merely have no ordered moment.
        ordered = crystal.order.moments.any(1)
        elements = {crystal.species[atom].element for atom in np.flatnonzero(ordered)}
        return {
            n: PLAIN for n, species in enumerate(crystal.species) if species.element in elements
        }
    if len({species.element or species.label for species in crystal.species}) == 1:
        return dict.fromkeys(range(len(crystal.species)), PLAIN)
    raise InputError(
        'magnet.ions must say which atoms carry spins, as in [{ atoms = "Mn", spin = 2.5 }]. The '
        f"crystal has {_labels(crystal)}."
    )


def _entries_by_atom(crystal: CrystalStructure, entries: list[Table]) -> dict[int, Table]:
    """An entry that names an atom's label counts before one that names its element."""
    by_element: dict[int, Table] = {}
    by_label: dict[int, Table] = {}
    elements = [species.element or "" for species in crystal.species]
    labels = [species.label for species in crystal.species]
    for entry in entries:
        if "sites" in entry:
            raise InputError(f"{entry.path('sites')}: with a magnet.crystal, give `atoms` instead.")
        names = as_list(entry.values.get("atoms"))
        if not names or not all(isinstance(name, str) and name for name in names):
            entry.refuse("atoms", f"a label or an element of the crystal: {_labels(crystal)}")
        for name in names:
            owners, known = (by_element, elements) if name in elements else (by_label, labels)
            if name not in known:
                raise InputError(
                    f"{entry.path('atoms')}: the crystal has no {reprlib.repr(name)}, but "
                    f"{_labels(crystal)}.{suggestion(name, labels + elements)}"
                )
            for atom in np.flatnonzero(np.array(known) == name).tolist():
                if owners.setdefault(atom, entry) is not entry:
                    raise InputError(f"{entry.name} has {name}, as {owners[atom].name} does.")
    return by_element | by_label
