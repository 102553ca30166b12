"""Symmetries of a Hamiltonian that its own cell cannot express.

A supercell may lack rotations of the lattice, which smaller_cells.py finds. Terms of three or four
Ising spins may allow flips of whole sublattices, which need a larger cell.
"""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from gaugempi.lattice.operations import Operation
from gaugempi.lattice.recelling import Recelling
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.hamiltonian.smaller_cells import on_smaller_cell
from gaugempi.symmetry.group import SymmetryGroup

# Flips are looked for with these periods, and on cells of up to so many sites.
PERIODS, MOST_SITES = (1, 2, 3), 12


def with_other_cell(
    group: SymmetryGroup, h: Hamiltonian, operations: Sequence[Operation]
) -> SymmetryGroup:
    """The same group, with a `recelled` one if that is better. `operations` are the crystal's."""
    if group.pieces > 1:
        return group
    recelled = None
    if h.plaquettes and not h.dipoles:
        recelled = _with_flips(group, h, group.lattice.drawn_cell, group.lattice.cells)
    return dataclasses.replace(group, recelled=recelled or on_smaller_cell(group, h, operations))


def _with_flips(
    group: SymmetryGroup, h: Hamiltonian, cell: UnitCell, cells: tuple[int, ...]
) -> tuple[Recelling, SymmetryGroup] | None:
    for period in PERIODS if h.components == 1 else ():
        count = period**cell.dimension * len(cell.sites)
        if count > MOST_SITES or any(size % period or size < 3 * period for size in cells):
            continue
        recelling = Recelling(cell, cells, np.eye(cell.dimension) / period)
        steps = np.indices([period] * cell.dimension).reshape(cell.dimension, -1).T
        # Up to the reversal of all spins, if that is a symmetry.
        flips = [
            f
            for f in _flips(h, recelling, steps)
            if f[0] > 0 or len(group.spin_group.elements) == 1
        ]
        if len(flips) > 1:
            moves = (_on_cell(each, step, recelling) for each in group.operations for step in steps)
            operations = (dataclasses.replace(move, signs=flip) for move in moves for flip in flips)
            return recelling, SymmetryGroup(
                group.lattice.recelled(recelling), tuple(operations), group.spin_group, group.pieces
            )
    return None


def _flips(h: Hamiltonian, recelling: Recelling, steps: np.ndarray) -> np.ndarray:
    """The rows of signs on the new cell that change no term, the identity first."""
    origin = (0,) * steps.shape[1]
    terms: list[tuple] = [
        ((i, origin), (j, cell))
        for (i, j, cell), own in zip(h.bonds, h.exchange, strict=True)
        if own.any()
    ]
    terms += [tuple(each) for each in itertools.compress(h.plaquettes, h.products)]
    terms += [((site, origin),) for site in np.flatnonzero(h.field).tolist()]
    signs = np.array(list(itertools.product((1, -1), repeat=len(recelling.cell.sites))))
    for term in terms:
        sites, cells = map(np.array, zip(*term, strict=True))
        members = recelling.places(sites, steps[:, None] + cells)[0]
        signs = signs[(signs[:, members].prod(-1) > 0).all(1)]
    return signs


def _on_cell(operation: Operation, step: np.ndarray, recelling: Recelling) -> Operation:
    """On a cell that is a multiple of its own, followed by a `step` of the given cells."""
    positions = np.array(recelling.cell.sites) @ np.linalg.inv(recelling.edges)
    gaps = positions[:, None] - np.array(recelling.given.sites)
    given = np.abs(gaps - np.rint(gaps)).max(-1).argmin(1)
    cells = np.rint(gaps[np.arange(len(given)), given])
    sites, shifts = recelling.places(
        operation.sites[given], cells @ operation.rotation.T + operation.shifts[given] + step
    )
    return Operation(operation.rotation, sites, shifts - shifts[0], operation.spin)
