"""The corner-sharing triangles or tetrahedra on which a magnet may have an ice rule."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gaugempi.lattice.bonds import Bond
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.hamiltonian.plaquettes import Corner, Plaquette, reordered
from gaugempi.models.magnet.sampler.collective.box import Box

CORNERS = 8  # as in cython/collective/loops.pxi

# Sites that are all bonded to one another.
Simplex = Plaquette


class IceTables(NamedTuple):
    shapes: np.ndarray
    sites: np.ndarray
    opposites: np.ndarray


def find_simplices(hamiltonian: Hamiltonian) -> list[Simplex]:
    """Those of one cell, if the bonds above some strength put each of their sites in exactly two.

    The kernel decides at each point whether the couplings on them are frustrated.
    """
    h = hamiltonian
    strengths = np.linalg.norm(h.exchange, 2, axis=(1, 2)) + np.abs(h.biquadratic)
    strengths = (strengths / (strengths.max(initial=0) or 1)).round(6)
    simplices: list[Simplex] = []
    for weakest in np.unique(strengths[strengths > 0])[::-1]:
        if h.site_sums(1.0 * (strengths >= weakest)).max() > 2 * (CORNERS - 1):
            break
        cliques = _corner_sharing(list(itertools.compress(h.bonds, strengths >= weakest)))
        if max(map(len, cliques), default=0) > 2:
            simplices = cliques
    return simplices


def _bond(first: Corner, second: Corner) -> Bond:
    (start, _), (end, cell) = reordered((first, second), (0, 1))
    return Bond(start, end, cell)


def _corner_sharing(bonds: list[Bond]) -> list[Simplex]:
    directed = {*bonds, *map(Bond.reversed, bonds)}
    simplices = set()
    for site in {bond.first for bond in directed}:
        near = [(bond.second, bond.cell) for bond in directed if bond.first == site]
        groups = {frozenset(b for b in near if a == b or _bond(a, b) in directed) for a in near}
        if len(groups) != 2 or sum(map(len, groups)) != len(near):
            return []
        for group in groups:
            corners = tuple(sorted([(site, (0,) * len(bonds[0].cell)), *group]))
            simplices.add(reordered(corners, tuple(range(len(corners)))))
    return sorted(simplices) if max(map(len, simplices)) <= CORNERS else []


def ice_tables(simplices: Sequence[Simplex], box: Box) -> IceTables | None:
    """None if there is no simplex, or the box is so small that one holds a site twice."""
    shapes = np.zeros((len(simplices), 1 + CORNERS + CORNERS**2), dtype=np.intc)
    sites = np.full((math.prod(box.cells), len(simplices), CORNERS), -1, dtype=np.intc)
    for number, simplex in enumerate(simplices):
        count, slots = len(simplex), shapes[number, 1 + CORNERS :].reshape(CORNERS, CORNERS)
        shapes[number, : 1 + count] = [count, *(site for site, _ in simplex)]
        sites[:, number, :count] = np.transpose([box.sites(*corner) for corner in simplex])
        if len(set(sites[0, number, :count])) < count:
            return None
        for a, b in itertools.permutations(range(count), 2):
            slots[a, b] = box.bonds.index(_bond(simplex[a], simplex[b]))
    # Sorted by site, the two corners that a site is come one after the other.
    pairs = np.argsort(sites, axis=None, kind="stable")[(sites < 0).sum() :].reshape(-1, 2)
    opposites = np.zeros(sites.size, dtype=np.intc)
    opposites[pairs] = pairs[:, ::-1]
    return IceTables(shapes, sites.reshape(-1, CORNERS), opposites) if simplices else None
