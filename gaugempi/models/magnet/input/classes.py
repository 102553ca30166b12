"""The classes of equivalent sites and bonds of a crystal, with what their symmetry allows."""

from typing import NamedTuple

import numpy as np

from gaugempi.crystals.structure import CrystalStructure
from gaugempi.errors import InputError
from gaugempi.lattice.bonds import Bond, shells
from gaugempi.lattice.pieces import crossed_axes, piece_count
from gaugempi.models.magnet.input import allowed
from gaugempi.models.magnet.input.equivalent import BondOrbit
from gaugempi.models.magnet.input.ion_sites import occupancy_fault
from gaugempi.models.magnet.input.ions import site_turns
from gaugempi.models.magnet.input.sites import MagneticSites

# Elements that often carry spins, the likeliest first.
_MAGNETIC = (
    "V Cr Mn Fe Co Ni Cu Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb U Np Pu",
    "Ru Os Ir",
    "Ti Nb Mo Tc Rh Pd Ag Ta W Re Pt Am Cm",
)
FEWEST_CLASSES, MOST_SHELLS = 6, 40


class SiteClass(NamedTuple):
    multiplicity: int
    position: np.ndarray
    matrix_form: str
    stevens_form: str


class IonEntry(NamedTuple):
    atoms: list[str]  # what `atoms` must say to select these classes
    classes: list[SiteClass]


class BondClass(NamedTuple):
    labels: tuple[str, str]
    ends: np.ndarray
    length: float
    multiplicity: int
    form: str
    is_needed: bool  # the shorter bonds leave the crystal in pieces


def likely_magnetic(crystal: CrystalStructure) -> tuple[list[str], list[str]]:
    """What `atoms` must say to select the likely spins, and why any atoms of theirs are left out.

    Those are the elements with moments in an mCIF, or else those with open shells. A partly filled
    site can carry no spin, so an element that also has one is named by its other labels.
    """
    elements = [species.element or species.label for species in crystal.species]
    choices = [set(group.split()) for group in _MAGNETIC]
    if crystal.order:
        choices.insert(0, {elements[atom] for atom in np.flatnonzero(crystal.order.moments.any(1))})
    chosen = next((choice for choice in choices if choice & set(elements)), None)
    if chosen is None:
        raise InputError(
            f"The crystal {crystal.contents} has no element that usually carries a spin. Write its "
            "magnet.crystal and magnet.ions by hand."
        )
    faults = {n: occupancy_fault(crystal, n) for n, name in enumerate(elements) if name in chosen}
    filled = {atom for atom, fault in faults.items() if not fault}
    names, reasons = _names(crystal, filled), list(dict.fromkeys(filter(None, faults.values())))
    if not filled:
        raise InputError(
            f"No magnetic site of the crystal {crystal.contents} is fully occupied: {reasons[0]}. "
            "Give an ordered crystal."
        )
    for name in names:
        if _selected(crystal, name) - filled:
            raise InputError(
                f"The name {name} stands for both full and partly filled sites of the crystal, so "
                "magnet.ions cannot tell them apart. Give each site a label of its own there, such "
                "as a number after its element."
            )
    return names, reasons


def _selected(crystal: CrystalStructure, name: str) -> set[int]:
    """The atoms that a name in `atoms` stands for."""
    by_element = {n for n, species in enumerate(crystal.species) if species.element == name}
    return by_element or {n for n, species in enumerate(crystal.species) if species.label == name}


def _names(crystal: CrystalStructure, atoms: set[int]) -> list[str]:
    """An element if all its atoms are among these, and else their labels."""
    names = []
    for species in dict.fromkeys(crystal.species[atom] for atom in sorted(atoms)):
        is_whole = species.element and _selected(crystal, species.element) <= atoms
        names.append(species.element if species.element and is_whole else species.label)
    return list(dict.fromkeys(names))


def ion_entries(sites: MagneticSites) -> list[IonEntry]:
    """One for each class of sites, but one for all the classes that share a name."""
    crystal, images = (
        sites.crystal,
        np.array([operation.sites for operation in sites.all_operations]),
    )
    assert crystal is not None
    entries: list[IonEntry] = []
    for site in np.unique(images.min(0)):
        orbit, turns = np.unique(images[:, site]), site_turns(sites, site)
        forms = allowed.matrix_form(turns), allowed.stevens_form(turns)
        site_class = SiteClass(len(orbit), np.array(sites.cell.sites[site]), *forms)
        names = _names(crystal, {crystal.spin_atoms[image] for image in orbit})
        sharing = [entry for entry in entries if set(entry.atoms) & set(names)]
        entries = [entry for entry in entries if not set(entry.atoms) & set(names)]
        names = list(dict.fromkeys([*(name for entry in sharing for name in entry.atoms), *names]))
        entries.append(
            IonEntry(names, [*(c for entry in sharing for c in entry.classes), site_class])
        )
    return entries


def bond_classes(sites: MagneticSites) -> list[BondClass]:
    """The shortest: enough to join the crystal, and every class of each length.

    None crosses the vacuum around a sheet or a chain.
    """
    box = tuple(np.where(sites.vacuum, 1, 6).tolist())
    cell, classes, seen = sites.cell, list[BondClass](), list[Bond]()
    for shell in shells(cell, MOST_SHELLS):
        is_joined = (
            {site for bond in seen for site in bond[:2]} == set(range(len(cell.sites)))
            and all(crossed_axes(seen, 3) | sites.vacuum)
            and piece_count(seen, box) == 1
        )
        if is_joined and len(classes) >= FEWEST_CLASSES:
            break
        for bond in shell:
            if bond in seen or bond.reversed() in seen or sites.crosses_vacuum(bond):
                continue
            orbit = BondOrbit(bond, sites.all_operations)
            seen += orbit.turns
            labels = sites.species[bond.first].label, sites.species[bond.second].label
            ends = np.array([cell.sites[bond.first], np.add(cell.sites[bond.second], bond.cell)])
            length = float(np.linalg.norm(bond.vector(cell)))
            classes.append(
                BondClass(labels, ends, length, len(orbit.turns), orbit.form, not is_joined)
            )
    return classes
