"""The lattice of an OVF mesh.

Spirit folds the sites of a cell into the x axis, and says so nowhere. Its header gives the box
around all sites, and as the steps the diagonal of the lattice vectors.
"""

import json
import math
from dataclasses import dataclass

import numpy as np

from gaugempi.errors import InputError
from gaugempi.job.data import Data
from gaugempi.lattice.named import MAX_SITES, NAMED
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.readers.layout import regroups
from gaugempi.readers.sites.geometry import as_rows
from gaugempi.readers.sites.supercell import x_fastest
from gaugempi.readers.source import Crystal

# The header has six digits.
_ERROR = 0.01


@dataclass(frozen=True)
class Mesh:
    """Lengths along x, y and z. Those that the header lacks are NaN."""

    nodes: tuple[int, ...]
    steps: np.ndarray
    low: np.ndarray
    high: np.ndarray
    by_spirit: bool

    def spare(self, basis: int) -> np.ndarray:
        """How far the sites reach beyond the last cell of an upright lattice, in steps."""
        cells = np.array([self.nodes[0] / basis, *self.nodes[1:]])
        return (self.high - self.low) / abs(self.steps) - (cells - 1)

    @property
    def hexagonal_lean(self) -> float:
        """The steps along x that go with one along y, if the steps are a hexagonal lattice's."""
        ratio = abs(self.steps[1] / self.steps[0])
        return next((lean for lean in (0.5, 1) if abs(ratio / math.sqrt(3) - lean) < 1e-3), 0)


def mesh_crystal(mesh: Mesh, data: Data, label: str) -> Crystal:
    """The lattice, with an order of sites if a basis had to be unfolded from the x axis."""
    basis = _stated_basis(mesh, data) or (_spirit_basis(mesh, label) if mesh.by_spirit else 1)
    cell = _spirit_cell(mesh, basis) if mesh.by_spirit else _upright_cell(mesh, basis, None)
    if basis == 1:
        return Crystal(cell, mesh.nodes)
    return x_fastest((mesh.nodes[0] // basis, *mesh.nodes[1:]), basis, cell)


def _stated_basis(mesh: Mesh, data: Data) -> int | None:
    """The sites of a cell by the job, unless the header rules that out."""
    lattice, nx = [n for n in data.lattice or () if n > 1], mesh.nodes[0]
    basis = len(data.geometry.sites) if data.geometry and mesh.by_spirit else None
    if basis is None and lattice:
        unfolded = [n for n in (nx / lattice[-1], *mesh.nodes[1:], lattice[-1]) if n != 1]
        may_fold = mesh.by_spirit or not regroups(mesh.nodes, tuple(lattice))
        if lattice == [n for n in mesh.nodes if n > 1]:
            basis = 1
        elif lattice == unfolded and may_fold:
            basis = lattice[-1]
    if basis is None or nx % basis or (mesh.by_spirit and mesh.spare(basis)[0] < -_ERROR):
        return None
    return basis


def _spirit_basis(mesh: Mesh, label: str) -> int:
    """Find the one number of sites to a cell that explains the width of the box."""
    nx, ny, nz = mesh.nodes
    width = mesh.spare(1)[0] + nx - 1
    if not 0 < width < math.inf and (nx == ny or nx == 1 or not mesh.high.any()):
        return 1
    # Each step along y or z may lean by a half or a whole step along x.
    leans = [(y * (ny - 1) + z * (nz - 1)) / 2 for y in range(3) for z in range(3)]
    spare = mesh.spare(1)
    is_even = not (abs(spare - np.rint(2 * spare) / 2) > _ERROR).any()
    is_bravais = nx == 1 or (is_even and any(abs(spare[0] - lean) < _ERROR for lean in leans))
    divisors = [basis for basis in range(2, min(nx, MAX_SITES) + 1) if nx % basis == 0]
    leans = [0, mesh.hexagonal_lean * (ny - 1)]
    fitting = [1] * is_bravais + [
        basis
        for basis in divisors
        if any(-_ERROR < mesh.spare(basis)[0] - lean < 1 - _ERROR for lean in leans)
    ]
    if len(fitting) == 1:
        return fitting[0]
    possible = [basis for basis in (1, *divisors) if not mesh.spare(basis)[0] < -_ERROR]
    if len(possible) == 1:
        return possible[0]
    cells = [n for n in (ny, nz) if n > 1]
    choices = [[nx // n, *cells, *[n] * (n > 1)] for n in (fitting or possible or [1])[:4]]
    raise InputError(
        f"{label} is from Spirit, which folds the sites of a cell into its {nx} xnodes without "
        "saying how many there are. Set data.geometry, or set data.lattice to the cells and then "
        f"the sites of one: {' or '.join(map(json.dumps, choices))}."
    )


def _spirit_cell(mesh: Mesh, basis: int) -> UnitCell | None:
    """Only the simplest cells can be told from the box."""
    spare, (_, ny, nz) = mesh.spare(basis), mesh.nodes
    halves = np.rint(2 * spare) / 2
    if not (abs(spare - halves) < _ERROR).all() or mesh.low.any():
        return None
    if (basis, nz, mesh.hexagonal_lean) == (1, 1, 0.5) and halves.tolist() == [(ny - 1) / 2, 0, 0]:
        a, b = NAMED["triangular"].vectors
        return UnitCell(((*a, 0.0), (*b, 0.0), (0.0, 0.0, 1.0)), ((0.0,) * 3,))
    is_upright = halves.max() == (basis - 1) / 2 and halves.min() >= 0 and basis <= 2
    return _upright_cell(mesh, basis, halves) if is_upright else None


def _upright_cell(mesh: Mesh, basis: int, second_site: np.ndarray | None) -> UnitCell | None:
    """In units of the shortest step."""
    sites = np.array([np.zeros(3), np.zeros(3) if second_site is None else second_site])[:basis]
    extended = (np.array(mesh.nodes) > 1) | sites.any(axis=0)
    steps = abs(mesh.steps)
    known = extended.any() and ((steps > 1e-99) & (steps < 1e99))[extended].all()
    if not known or (basis > 1 and second_site is None):
        return None
    steps = np.where(extended, steps / steps[extended].min(), 1).round(6)
    return UnitCell(as_rows(np.diag(steps)), as_rows(sites))
