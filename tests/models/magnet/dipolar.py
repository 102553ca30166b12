"""Magnets with dipolar forces for tests."""

import dataclasses
import tomllib

import numpy as np

from gaugempi.lattice.bonds import Bond
from tests.models.magnet.chains import magnet, random_magnet
from tests.models.magnet.materials import random_crystal
from tests.support import REFERENCE


def reference_job(name):
    return tomllib.loads((REFERENCE / "dipoles" / f"{name}.toml").read_text())


def with_dipoles(model, **changes):
    return magnet(**model.tables()["magnet"] | {"dipolar": 0.3} | changes)


def random_dipolar(case, **options):
    """A number is a named lattice of any size. A text is a crystal with ions and plaquettes."""
    if isinstance(case, int):
        model = random_magnet(case, **options)
        return with_dipoles(model, dipolar=0.3 / len(model.unit_cell.sites) ** 2)
    crystal = random_crystal(int(case), size=[2, 3, 2], plaquettes=int(case) % 2 == 0)
    return with_dipoles(crystal, dipolar=2, demagnetization=[0.1, 0.3, 0.6])


def as_bonds(model):
    """The Hamiltonian on the model's box, with a plain bond for every pair of dipoles."""
    h, home = model.magnet.at(model.settings[0]), (0,) * len(model.cells)
    pairs, bonds, matrices = h.dipoles.on_box(model.cells), [], []
    anisotropy = h.anisotropy.copy()
    for *cell, first, second in np.ndindex(*model.cells, h.site_count, h.site_count):
        bond, half = Bond(first, second, tuple(cell)), pairs[*cell, first, :, second] / 2
        if bond == Bond(first, first, home):
            anisotropy[first] += half
        else:
            bonds.append(bond)
            matrices.append(half)
    return dataclasses.replace(
        h,
        bonds=(*h.bonds, *bonds),
        exchange=np.concatenate([h.exchange, matrices]),
        biquadratic=np.pad(h.biquadratic, (0, len(bonds))),
        anisotropy=anisotropy,
        dipoles=None,
    )
