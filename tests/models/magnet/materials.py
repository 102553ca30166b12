"""Crystals and random magnets with the terms of real materials."""

import tomllib

import numpy as np

from gaugempi.models.magnet.hamiltonian import sextics
from gaugempi.models.magnet.hamiltonian.plaquettes import links
from gaugempi.models.magnet.input.allowed import averaged, turned_stevens
from gaugempi.models.magnet.input.classes import bond_classes
from gaugempi.models.magnet.input.equivalent import BondOrbit
from gaugempi.models.magnet.input.ions import site_turns
from gaugempi.parsing.table import Table
from gaugempi.symmetry.rotations import random_directions
from tests.models.magnet.chains import magnet
from tests.support import ROOT

ICE_AXES = [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]
ICE = [{"sites": [site], "axis": axis} for site, axis in enumerate(ICE_AXES)]
# A group and a cell, then places of two kinds of atom.
CRYSTALS = [
    (2, [3, 4, 5, 80, 95, 105], [0.1, 0.2, 0.3], [0.5, 0.5, 0]),
    ("P2_1/n", [4, 5, 6, 90, 101, 90], [0, 0, 0], [0.31, 0.12, 0.23]),
    (136, [5, 5, 3, 90, 90, 90], [0, 0, 0], [0.3, 0.3, 0]),
    (150, [6, 6, 4, 90, 90, 120], [0.27, 0, 0.5], [0, 0, 0]),
    (198, [5, 5, 5, 90, 90, 90], [0.14, 0.14, 0.14], [0.84, 0.84, 0.84]),
    (221, [4, 4, 4, 90, 90, 90], [0, 0, 0], [0.5, 0.5, 0]),
]


def material(name, **changes):
    job = tomllib.loads((ROOT / "jobs" / f"{name}.toml").read_text(encoding="utf-8"))
    return magnet(**job["magnet"] | changes)


def allowed_spins(model, rng, *shape):
    """Random ones, which lie along their axes."""
    spins = random_directions(rng, *shape, model.sites.count, model.sites.components)
    axes = np.tile(model.magnet.terms.axes, (np.prod(model.cells), 1))[:, : spins.shape[-1]]
    return np.where(axes.any(1)[:, None], np.sign(spins[..., :1]) * axes, spins)


def random_stevens(rng, turns=None):
    values = 0.3 * rng.normal(size=27) / sextics.stevens_values(sextics.PROBES).std(1)
    if turns is not None:
        values = values @ turned_stevens(turns).mean(0)
    return dict(zip(sextics.STEVENS, values.tolist(), strict=True))


def random_crystal(seed, size=2, plaquettes=True, field=True):
    """Two ions with all that symmetry allows. By the seed, none, one or both have an axis."""
    rng, (group, cell, first, second) = np.random.default_rng(seed), CRYSTALS[seed % 6]
    crystal = {"group": group, "cell": cell, "atoms": {"Fe": first, "Co": second}}
    ions = [{"atoms": "Fe"}, {"atoms": "Co"}]
    sites = magnet(crystal=crystal, ions=ions).magnet.sites
    for number, ion in enumerate(ions):
        turns = site_turns(sites, sites.kinds[-number])
        noise = rng.normal(size=(3, 3))
        matrix = averaged(noise + noise.T, turns)
        ion |= {"spin": rng.uniform(0.8, 1.1), "g": (np.eye(3) + 0.2 * matrix).tolist()}
        ion |= {"anisotropy": (0.3 * matrix).tolist(), "stevens": random_stevens(rng, turns)}
        values, vectors = np.linalg.eigh(matrix)
        if seed // 6 % 3 > number and np.ptp(values) > 1e-6:
            ion["axis"] = vectors[:, np.abs(values - values.mean()).argmax()].tolist()
    exchange, classes = [], bond_classes(sites)[:3]
    for each in classes:
        entry = {"between": each.ends.tolist()}
        (bond,) = links(sites.locate(Table("bond", entry, entry), "between", (2,)))
        matrix = BondOrbit(bond, sites.operations).allowed(0.5 * rng.normal(size=(3, 3)))
        exchange.append(entry | {"J": matrix.tolist(), "biquadratic": 0.1 * rng.normal()})
    corners = [first, second, np.add(first, [1, 0, 0]).tolist(), np.add(second, [0, 1, 0]).tolist()]
    products = [
        {"corners": corners[:3], "chirality": 0.5, "equivalent": False},
        {"corners": corners, "ring": 0.3, "pairs": -0.2, "equivalent": False},
    ]
    return magnet(
        crystal=crystal,
        size=size,
        ions=ions,
        exchange=exchange,
        plaquettes=products if plaquettes else [],
        field=(0.4 * field * rng.normal(size=3)).tolist(),
    )
