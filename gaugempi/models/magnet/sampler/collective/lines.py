"""Lines or planes that are coupled strongly along one spin axis, and weakly to each other.

A compass model has them (Nussinov and van den Brink, Rev. Mod. Phys. 87, 1 (2015)), as do Ising
chains and easy-axis layers.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gaugempi.lattice.bonds import Bond
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.hamiltonian.spectrum import is_nearly_unfrustrated
from gaugempi.models.magnet.sampler.collective.box import Box, piece_dimension

# A bond under this share of a spin's strongest one does not tie it to a line.
WEAK = 0.25
PARALLEL = 0.95


class Line(NamedTuple):
    """The bonds of one cell that run along it, and for each sublattice its axis, or zero."""

    bonds: frozenset[Bond]
    axes: np.ndarray


class LineTables(NamedTuple):
    sites: np.ndarray
    normals: np.ndarray


def find_lines(hamiltonians: Sequence[Hamiltonian]) -> list[Line]:
    lines: list[Line] = []
    for h in hamiltonians:
        dimension = len(h.bonds[0].cell) if h.bonds else 0
        if dimension < 2 or (h.components == 1 and is_nearly_unfrustrated(h, dimension)):
            continue
        seen: list[Line] = []
        for site, axis in _favoured_axes(h):
            if any(abs(line.axes[site] @ axis) > PARALLEL for line in seen):
                continue
            line, has_one_axis = _follow(h, site, axis)
            seen.append(line)
            is_line = has_one_axis and 0 < piece_dimension(list(line.bonds)) < dimension
            if is_line and not any(_is_same(line, other) for other in lines):
                lines.append(line)
    return lines


def _is_same(a: Line, b: Line) -> bool:
    return a.bonds == b.bonds and np.abs((a.axes * b.axes).sum(1)).max() > PARALLEL


def _favoured_axes(h: Hamiltonian) -> Iterator[tuple[int, np.ndarray]]:
    """Sites with their easy axis, or with an axis that one of the strong bonds singles out."""
    if h.components == 1:
        yield from ((site, np.ones(1)) for site in range(h.site_count))
        return
    for site, (levels, axes) in enumerate(zip(*np.linalg.eigh(h.anisotropy), strict=True)):
        if levels[1] - levels[0] > WEAK * (levels[-1] - levels[0]) + 1e-9 * np.abs(levels).max():
            yield site, axes[:, 0]
    axes, strengths, _ = np.linalg.svd(h.exchange)
    for bond, own, (first, second, *_) in zip(h.bonds, axes, strengths, strict=True):
        if first > WEAK * strengths.max() and first > 1.001 * second:
            yield bond.first, own[:, 0]


def _follow(h: Hamiltonian, start: int, axis: np.ndarray) -> tuple[Line, bool]:
    """All that strong bonds tie to this component of a site, and whether each site has one axis."""
    directed = [*h.bonds, *map(Bond.reversed, h.bonds)]
    matrices, firsts = np.concatenate([h.exchange, h.exchange.swapaxes(1, 2)]), h.ends.ravel()
    axes, sites, bonds = np.zeros((h.site_count, h.components)), [start], set()
    axes[start], has_one_axis = axis, True
    for site in sites:
        own = np.flatnonzero(firsts == site)
        pulls = axes[site] @ matrices[own]
        strengths = np.linalg.norm(pulls, axis=1)
        for k in np.flatnonzero(strengths > WEAK * strengths.max(initial=0)):
            bond, pulled = directed[own[k]], pulls[k] / strengths[k]
            bonds.add(bond if bond.is_forward else bond.reversed())
            if bond.second not in sites:
                sites.append(bond.second)
                axes[bond.second] = pulled
            has_one_axis &= abs(axes[bond.second] @ pulled) > PARALLEL
    return Line(frozenset(bonds), axes), has_one_axis


def line_tables(line: Line, box: Box) -> LineTables | None:
    """None if the box has only one such line."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    home, count = (0,) * len(box.cells), math.prod(box.cells) * len(line.axes)
    firsts = np.concatenate([box.sites(bond.first, home) for bond in line.bonds])
    seconds = np.concatenate([box.sites(bond.second, bond.cell) for bond in line.bonds])
    graph = coo_array((np.ones(len(firsts), bool), (firsts, seconds)), shape=(count, count))
    sites = np.union1d(firsts, seconds)
    labels = connected_components(graph, directed=False)[1][sites]
    rows = sites[np.argsort(labels, kind="stable")].reshape(len(np.unique(labels)), -1)
    normals = np.pad(line.axes, ((0, 0), (0, 3 - box.components)))
    return LineTables(rows, normals) if len(rows) > 1 else None
