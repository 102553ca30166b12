"""Supercells as Fortran programs list them: the sites of a cell fastest, then x, y and z."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gaugempi.errors import InputError
from gaugempi.job.data import Data
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.readers.sites.geometry import as_rows
from gaugempi.readers.sites.positions import Positions, placed
from gaugempi.readers.source import Crystal, S


@dataclass(frozen=True)
class Supercell:
    """What a program's input says. `sites` are in fractions of the `vectors`."""

    cells: tuple[int, ...]
    vectors: np.ndarray | None = None
    sites: np.ndarray | None = None
    periodic: tuple[bool, ...] = (True, True, True)

    def positions(self) -> Positions | None:
        if self.vectors is None or self.sites is None:
            return None
        cells = np.indices(self.cells[::-1]).reshape(3, -1)[::-1].T
        points = (cells[:, None] + self.sites).reshape(-1, 3) @ self.vectors
        return Positions(points, points, self.vectors * np.c_[list(self.cells)], self.periodic)

    def unit_cell(self) -> UnitCell | None:
        if self.vectors is None or self.sites is None:
            return None
        shortest = np.linalg.norm(self.vectors, axis=1).min()
        return UnitCell(as_rows((self.vectors / shortest).round(8)), as_rows(self.sites))

    def has_cell(self, cell: UnitCell) -> bool:
        """Whether `cell` is this one but for its scale, as that of the same program's input is."""
        own = self.unit_cell()
        if own is None or np.shape(own.sites) != np.shape(cell.sites):
            return False
        vectors = np.array(cell.vectors) / np.linalg.norm(cell.vectors, axis=1).min()
        return np.allclose([*own.vectors, *own.sites], [*vectors, *cell.sites], atol=1e-3)


def x_fastest(cells: tuple[int, ...], basis: int, cell: UnitCell | None = None) -> Crystal:
    places = np.arange(math.prod(cells) * basis).reshape(*cells[::-1], basis)
    order = places.transpose(*reversed(range(len(cells))), len(cells)).ravel()
    lattice = (*cells, basis) if basis > 1 else cells
    return Crystal(cell, lattice, None if (np.diff(order) == 1).all() else order)


def in_supercell(source: S, supercell: Supercell, data: Data) -> S:
    """Give a source the lattice of `supercell`, or that of its atoms with spins."""
    if data.lattice and len(data.lattice) == 1 and not data.geometry:
        return source
    positions = supercell.positions()
    has_other_cell = data.geometry and not supercell.has_cell(data.geometry)
    if positions and (has_other_cell or (source.kept is not None and not data.lattice)):
        source = placed(source, positions, data)
        if source.crystal:
            return source
    basis, rest = divmod(source.shape[1], math.prod(supercell.cells))
    if rest:
        raise InputError(
            f"{source.label} has {source.shape[1]:,} atoms, which do not fill "
            f"{'×'.join(map(str, supercell.cells))} cells."
        )
    crystal = x_fastest(supercell.cells, basis, supercell.unit_cell())
    periodic = (*supercell.periodic[: len(supercell.cells)], True)[: len(crystal.lattice)]
    return replace(source, crystal=replace(crystal, periodic=periodic))
