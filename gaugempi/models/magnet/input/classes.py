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
    atoms: list[str]  # what `atoms` must say to select it
    multiplicity: int
    position: np.ndarray
    matrix_form: str
    stevens_form: str


class BondClass(NamedTuple):
    labels: tuple[str, str]
    ends: np.ndarray
    length: float
    multiplicity: int
    form: str
    is_needed: bool  # the shorter bonds leave the crystal in pieces


def likely_magnetic(crystal: CrystalStructure) -> list[str]:
    """The elements with moments in an mCIF, or else those with open shells."""
    elements = [species.element or species.label for species in crystal.species]
    choices = [set(group.split()) for group in _MAGNETIC]
    if crystal.order:
        choices.insert(0, {elements[atom] for atom in np.flatnonzero(crystal.order.moments.any(1))})
    for choice in choices:
        if chosen := list(dict.fromkeys(element for element in elements if element in choice)):
            # A dopant is left out if another element fills its sites.
            partial = {
                e for n, e in enumerate(elements) if e in chosen and occupancy_fault(crystal, n)
            }
            return [element for element in chosen if element not in partial] or chosen
    raise InputError(
        f"The crystal {crystal.contents} has no element that usually carries a spin. Write its "
        "magnet.crystal and magnet.ions by hand."
    )


def site_classes(sites: MagneticSites) -> list[SiteClass]:
    images = np.array([operation.sites for operation in sites.all_operations])
    classes = []
    for site in np.unique(images.min(0)):
        orbit, element = np.unique(images[:, site]), sites.species[site].element
        names = list(dict.fromkeys(sites.species[image].label for image in orbit))
        if element and sum(each.element == element for each in sites.species) == len(orbit):
            names = [element]
        turns, position = site_turns(sites, site), np.array(sites.cell.sites[site])
        forms = allowed.matrix_form(turns), allowed.stevens_form(turns)
        classes.append(SiteClass(names, len(orbit), position, *forms))
    return classes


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
