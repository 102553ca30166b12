"""A short name for a Hamiltonian's numbers, by which stored samples and searches are recognized."""

import hashlib

import numpy as np

from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian

# Numbers count to this share of the largest of their kind, so that all processors agree on them.
RESOLUTION = 1e-6
# A kind of term is rounding error below this share of the largest of all.
NEGLIGIBLE = 1e-10


def digest(terms: Hamiltonian, moments: np.ndarray) -> str:
    """Of `terms` with an axis in front, and the (site, 3, component) `moments` of unit spins.

    The order in which bonds and plaquettes were listed does not count.
    """
    bonds = sorted(range(len(terms.bonds)), key=terms.bonds.__getitem__)
    plaquettes = sorted(range(len(terms.plaquettes)), key=terms.plaquettes.__getitem__)
    energies = [
        terms.exchange[:, bonds],
        terms.biquadratic[:, bonds],
        terms.products[:, plaquettes],
    ]
    energies += [terms.anisotropy, terms.cubic, terms.sextic, terms.field]
    floor = NEGLIGIBLE * max(np.abs(array).max(initial=0) for array in energies)
    arrays = [np.where(np.abs(array) > floor, array, 0) for array in energies]
    arrays += [terms.axes, moments]
    if dipoles := terms.dipoles:
        arrays += [dipoles.strength, dipoles.demagnetization]
        arrays += [np.array(dipoles.cell.vectors), np.array(dipoles.cell.sites)]
    places = [
        *([bond.first, bond.second, *bond.cell] for bond in sorted(terms.bonds)),
        *([site, *cell] for plaquette in sorted(terms.plaquettes) for site, cell in plaquette),
    ]
    text = repr([np.array(places, dtype=int).tolist(), *map(_rounded, arrays)])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _rounded(array: np.ndarray) -> tuple[int, list[int]]:
    """A power of two, and the entries as whole multiples of the resolution at that scale."""
    # The irrational factors keep typed numbers away from where they could round either way.
    exponent = int(np.frexp(np.pi * np.abs(array).max(initial=0))[1])
    steps = np.ldexp(np.ravel(array), -exponent) * (np.e / RESOLUTION)
    return exponent, np.rint(steps).astype(int).tolist()
