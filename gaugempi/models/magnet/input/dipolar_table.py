"""magnet.dipolar and magnet.demagnetization, their limits, and what they mean in words."""

import math

import numpy as np

from gaugempi.errors import InputError
from gaugempi.lattice.bonds import shells
from gaugempi.lattice.pieces import crossed_axes
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.models.magnet.hamiltonian.dipoles import Dipoles
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.input.quantities import Quantities
from gaugempi.models.magnet.input.terms import BOLTZMANN
from gaugempi.models.magnet.input.wording import symmetric_text
from gaugempi.parsing.table import Table, is_number

DIPOLAR_KEYS = ("dipolar", "demagnetization")
# μ₀μB²/4π in meV Å³, from CODATA 2022.
DIPOLAR_MEV = 0.05368151
# Beyond these, a sweep takes over a second, or the tables several hundred megabytes.
MAX_DIPOLES = 2**17
MAX_TABLE_ENTRIES = 2**21
MAX_CELL_SITES = 256
# No two magnetic ions are closer than this many ångström.
CLOSEST_IONS = 1.5


def expression_source(table: Table) -> dict[str, object]:
    """magnet.dipolar by its key, if it may be an expression."""
    is_reduced = str(table.values.get("units", "reduced")).strip().lower() == "reduced"
    return {table.path("dipolar"): table.values.get("dipolar")} if is_reduced else {}


def parse_dipoles(
    table: Table, quantities: Quantities, cell: UnitCell, moments: np.ndarray | None, units: str
) -> Dipoles | None:
    given = table.values.get("dipolar", False)
    if given is False:
        if "demagnetization" in table:
            raise InputError(
                "magnet.demagnetization is part of the dipolar energy: set magnet.dipolar."
            )
        return None
    if units != "reduced":
        if given is not True:
            table.refuse(
                "dipolar", "true or false, as the moments and magnet.units fix its strength"
            )
        unit = BOLTZMANN if units == "K" else 1
        strength = quantities.constant(np.array(DIPOLAR_MEV / unit))
    elif given is True:
        raise InputError(
            'magnet.dipolar = true needs magnet.units = "meV" or "K", with lengths in ångström. In '
            "reduced units give its strength, such as dipolar = 1."
        )
    else:
        strength = quantities.number(table, "dipolar")
    if moments is None:
        moments = np.tile(np.eye(3), (len(cell.sites), 1, 1))
    demagnetization = _demagnetization(table, cell)
    if not (strength.any() and moments.any()):
        return None
    if len(cell.sites) > MAX_CELL_SITES:
        raise InputError(
            f"magnet.dipolar: the cell has {len(cell.sites):,} spins; the limit with dipolar "
            f"forces is {MAX_CELL_SITES}."
        )
    return Dipoles(cell, strength, moments[..., quantities.axes], demagnetization)


def _demagnetization(table: Table, cell: UnitCell) -> np.ndarray:
    if "demagnetization" not in table:
        return np.zeros((3, 3))
    if cell.dimension < 3:
        raise InputError(
            "magnet.demagnetization applies in three dimensions. The dipolar sum over a plane or a "
            "chain has no surface term."
        )
    given = np.array(table.values["demagnetization"], dtype=object)
    if given.shape in ((), (3,), (3, 3)) and all(map(is_number, given.ravel())):
        tensor = given.astype(float) * (1 if given.ndim == 2 else np.eye(3))
        factors = np.linalg.eigvalsh(tensor)
        if np.allclose(tensor, tensor.T) and np.abs(factors - 0.5).max() <= 0.5 + 1e-3:
            return (tensor + tensor.T) / 2
    table.refuse(
        "demagnetization",
        "a number from 0 to 1 (0.333 for a sphere), three such numbers, or a symmetric 3×3 matrix",
    )


def most_dipoles(cell: UnitCell) -> int:
    return min(MAX_DIPOLES, MAX_TABLE_ENTRIES // len(cell.sites))


def check_size(cell: UnitCell, cells: tuple[int, ...]) -> None:
    sites, limit = len(cell.sites), most_dipoles(cell)
    if (spins := math.prod(cells) * sites) > limit:
        fitting = int((limit / sites + 0.5) ** (1 / cell.dimension))
        raise InputError(
            f"magnet.size: the lattice has {spins:,} spins; the limit with dipolar forces is "
            f"{limit:,} for this cell, which allows size = {fitting}."
        )


def _nearest_distance(cell: UnitCell) -> float:
    return float(np.linalg.norm(shells(cell, 1)[0][0].vector(cell)))


def dipolar_lines(dipoles: Dipoles, units: str) -> list[str]:
    distance, sizes = _nearest_distance(dipoles.cell), np.linalg.norm(dipoles.moments, 2, (1, 2))
    energy, length, moment = ("", "", "") if units == "reduced" else (f" {units}", " Å", " μB")
    surface = "no surface term"
    if dipoles.demagnetization.any():
        surface = f"the demagnetising factor {symmetric_text(dipoles.demagnetization)}"
    return [
        f"Dipoles: D (mᵢ·mⱼ − 3 (mᵢ·r̂)(mⱼ·r̂))/r³ for every pair, with m = gS and "
        f"D = {dipoles.strength:.6g}{f' {units} Å³' if energy else ''}.",
        f"  Ewald sum over all periodic images, with {surface}.",
        f"  D m²/r³ = {dipoles.strength * sizes.max() ** 2 / distance**3:.4g}{energy} for "
        f"m = {sizes.max():.4g}{moment} at the shortest distance, {distance:.4g}{length}.",
    ]


def dipolar_warnings(terms: Hamiltonian, cells: tuple[int, ...], units: str) -> list[str]:
    if not (dipoles := terms.dipoles):
        return []
    warnings = []
    if units != "reduced" and (distance := _nearest_distance(dipoles.cell)) < CLOSEST_IONS:
        warnings.append(
            f"magnet.dipolar takes the lattice's lengths as ångström, which puts two spins "
            f"{distance:.3g} Å apart. Give magnet.crystal, or the lattice's vectors in ångström."
        )
    if len(cells) == 3 and terms.links and not dipoles.demagnetization.any():
        is_open = ~np.array(crossed_axes(terms.links, 3)) & (np.array(cells) == 1)
        if is_open.sum() == 1:
            warnings.append(
                "The dipoles of this layer also act on its periodic copies, so it is a stack with "
                "no shape anisotropy. For a single layer in the xy plane, with vacuum between the "
                "copies, set magnet.demagnetization = [0, 0, 1]."
            )
    return warnings
