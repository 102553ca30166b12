"""Magnets whose ground states are known."""

import math
import tomllib

from tests.magnets.zoo import CHIRAL, SPIRAL, honeycomb
from tests.models.magnet.chains import bond, shell
from tests.models.magnet.materials import ICE
from tests.support import ROOT


def _material(name):
    job = tomllib.loads((ROOT / "jobs" / "materials" / f"{name}.toml").read_text(encoding="utf-8"))
    return {key: value for key, value in job["magnet"].items() if key != "size"}


LANGASITE, DISTORTED_KAGOME = _material("Ba3NbFe3Si2O14"), _material("KCu3As2O7")
ANNNI = {"lattice": "cubic", "spins": "ising", "exchange": SPIRAL}
CONE = {"lattice": "triangular", "exchange": shell(J=-1 / 3) + shell(3, J=1), "field": [0, 0, 2]}
KITAEV_GAMMA = {"lattice": "honeycomb", "exchange": honeycomb(-(0.5**0.5), 0.5**0.5)}
SPIN_ICE = {"lattice": "pyrochlore", "exchange": shell(J=-3), "ions": ICE}
# Dy₂Ti₂O₇ in units of D/r³, after Melko et al., Phys. Rev. Lett. 87, 067203 (2001).
# The reference energy is for J/D = 3.72/1.41 rounded to three digits.
DIPOLAR_ICE = SPIN_ICE | {"exchange": shell(J=2.64), "dipolar": 8**-1.5}
TRIANGULAR = {"lattice": "triangular", "exchange": shell(J=1)}
# In eighths of a cubic cell, with their cyclic permutations.
_EIGHTHS = [(1, 7, 1), (3, 1, 5), (7, 3, 3), (5, 5, 7)]
_SITES = [[site[a - turn] / 8 for a in range(3)] for site in _EIGHTHS for turn in range(3)]
HYPERKAGOME = {
    "lattice": {"vectors": [[1, 0, 0], [0, 1, 0], [0, 0, 1]], "sites": _SITES},
    "size": 4,
    "exchange": shell(J=1),
}


def cubic_helix(dm):
    axes = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
    exchange = [bond(axis, J=-1, dm=[dm * x for x in axis])[0] for axis in axes]
    return {"lattice": "cubic", "exchange": exchange}


def _table(lattice, exchange, **more):
    return {"lattice": lattice, "exchange": exchange} | more


# A table, its exact energy, and whether the bound can prove that.
EXACT = {
    "120°": (TRIANGULAR, -1.5, True),
    "Y in a field": (TRIANGULAR | {"field": [0, 0, 2]}, -1.5 - 4 / 18, True),
    "spiral": (_table("cubic", SPIRAL), -2.6 - 1 / 4.8, True),
    "helix": (_table("square", CHIRAL), -2 * math.sqrt(1 + 1.03**2 / 2), True),
    "long helix": (cubic_helix(0.07), -3 * math.sqrt(1 + 0.07**2 / 3), True),
    "XY spiral": (_table("chain", shell(J=-1) + shell(2, J=0.4), spins="xy"), -0.7125, True),
    "up-up-down-down": (ANNNI, -2.6, False),
    "ice": (SPIN_ICE, -1, True),
    "kagome": (_table("kagome", shell(J=1)), -1, True),
    "kagome Ising": (_table("kagome", shell(J=1), spins="ising"), -2 / 3, False),
    "Γ": (_table("honeycomb", honeycomb(0, 1)), -1, True),
    "three axes": (_table("triangular", shell(biquadratic=1)), 0, True),
    "plateau": (_table("pyrochlore", shell(J=1, biquadratic=-0.2), field=[0, 0, 4]), -2.6, True),
    "cubic anisotropy": (_table("cubic", shell(J=-1), cubic=0.3), -2.9, True),
    "unequal spins": (
        _table("honeycomb", shell(J=1), ions=[{"sites": [0], "spin": 2}], field=[0, 0, 0.5]),
        -3.25,
        True,
    ),
    "spin flop": (
        _table("square", shell(J=[0.8, 0.8, 1]), field=[0, 0, 4]),
        -1.6 - 16 / 14.4,
        False,
    ),
    "easy-axis Y": (TRIANGULAR | {"anisotropy": [0, 0, -1]}, -25 / 12, False),
}
