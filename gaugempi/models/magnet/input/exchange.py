"""The entries of magnet.exchange: couplings by shell or by bond."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gaugempi.errors import InputError
from gaugempi.lattice.bonds import Bond, shells
from gaugempi.lattice.operations import Operation
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.models.magnet.hamiltonian.plaquettes import links
from gaugempi.models.magnet.input.allowed import misfits
from gaugempi.models.magnet.input.equivalent import BondOrbit, ForbiddenCoupling, cleaned
from gaugempi.models.magnet.input.frames import SpinAxes
from gaugempi.models.magnet.input.quantities import Quantities
from gaugempi.models.magnet.input.sites import MAX_STEP, MagneticSites
from gaugempi.parsing.table import Table
from gaugempi.symmetry.doublets import Pseudospins

MAX_BONDS = 10_000
MAX_SHELL = 50
COUPLING_KEYS = ("J", "dm", "biquadratic")
EXCHANGE_KEYS = ("shell", "between", "sites", "cell", "equivalent", "local", *COUPLING_KEYS)


@dataclass(frozen=True)
class BondCoupling:
    """A 3×3 matrix that includes the DM term, and b, as `Quantities` reads them."""

    matrix: np.ndarray
    biquadratic: np.ndarray

    def __add__(self, other: "BondCoupling") -> "BondCoupling":
        return BondCoupling(self.matrix + other.matrix, self.biquadratic + other.biquadratic)


def check_bond_count(count: int) -> None:
    if count > MAX_BONDS:
        raise InputError(f"The magnet has over {MAX_BONDS:,} bonds a cell, which is the limit.")


def dm_matrix(vector: np.ndarray) -> np.ndarray:
    """M with SᵢᵀMSⱼ = D·(Sᵢ×Sⱼ)."""
    return np.cross(vector[..., None, :], np.eye(3))


def parse_exchange(
    entries: list[Table], sites: MagneticSites, quantities: Quantities, axes: SpinAxes
) -> dict[Bond, BondCoupling]:
    """Each bond in its forward direction. What is given by bond adds to what its shell has.

    A layer or a chain has the symmetry of one on a substrate. If that forbids a coupling, and just
    one buckled group allows them all, that one holds.
    """
    for entry in entries:
        if ("shell" in entry) + ("between" in entry) + ("sites" in entry or "cell" in entry) != 1:
            raise InputError(
                f"{entry.name} needs either `shell`, or `sites` and `cell`, or `between`."
            )
    try:
        return _couplings(entries, sites, None, quantities, axes)
    except ForbiddenCoupling:
        fitting = []
        for operations in sites.buckled_groups():
            with suppress(ForbiddenCoupling):
                fitting.append(_couplings(entries, sites, operations, quantities, axes))
        if len(fitting) != 1:
            raise
        return fitting[0]


def _couplings(
    entries: list[Table],
    sites: MagneticSites,
    operations: Sequence[Operation] | None,
    quantities: Quantities,
    axes: SpinAxes,
) -> dict[Bond, BondCoupling]:
    numbers = [entry.integer("shell", None, 1, MAX_SHELL) for entry in entries if "shell" in entry]
    by_shell = shells(sites.cell, max(numbers)) if numbers else []
    found: dict[Bond, BondCoupling] = {}
    given_by: dict[tuple[Bond, bool], str] = {}
    for entry in entries:
        matrix, biquadratic = _matrix(entry, quantities), quantities.number(entry, "biquadratic")
        if biquadratic.any() and quantities.spins == "ising":
            quantities.refuse_term(f"{entry.path('biquadratic')}, which is a constant")
        if "shell" in entry:
            bonds = by_shell[entry.integer("shell", None, 1, MAX_SHELL) - 1]
        else:
            bonds = [_given_bond(entry, sites)]
        is_local = _is_local(entry, bonds, axes)
        written = axes.written(is_local) if is_local or axes.is_turned else None
        if "shell" in entry:
            images = _shell_bonds(entry, matrix, bonds, sites, quantities, written)
        else:
            images = _images(entry, matrix, bonds[0], sites, operations, quantities, written)
        if written:
            _check_time_reversal(entry, images, quantities, written)
            images = {
                bond: cleaned(
                    axes.to_held(bond.first, is_local)
                    @ image
                    @ axes.to_held(bond.second, is_local).T
                )
                for bond, image in images.items()
            }
        for bond, image in images.items():
            if (earlier := given_by.setdefault((bond, "shell" in entry), entry.name)) != entry.name:
                raise InputError(
                    f"{entry.name} gives the bond sites = {list(bond[:2])}, cell = "
                    f"{list(bond.cell)} twice: {earlier} has it already. A bond counts once, in "
                    "either direction, so put all its terms in one entry."
                )
            coupling = BondCoupling(image, biquadratic)
            found[bond] = found[bond] + coupling if bond in found else coupling
        check_bond_count(len(found))
    return found


def _is_local(entry: Table, bonds: list[Bond], axes: SpinAxes) -> bool:
    """Whether the entry is written in its ions' frames. A doublet has no other axes."""
    ends = [site for bond in bonds for site in bond[:2]]
    has_doublet = bool(axes.is_doublet[ends].any())
    is_local = entry.flag("local", has_doublet)
    if has_doublet and not is_local:
        raise InputError(
            f"{entry.path('local')} cannot be false, as a doublet has only its local components."
        )
    if has_doublet and "biquadratic" in entry:
        raise InputError(f"{entry.path('biquadratic')} has no meaning for a doublet's pseudospin.")
    if is_local and not axes.has_frame[ends].any():
        raise InputError(
            f"{entry.path('local')} needs local axes, and its ions have none. Give them a frame in "
            "magnet.ions, such as { z = [1, 1, 1], x = [1, 1, -2] }."
        )
    return is_local


def _check_time_reversal(
    entry: Table, images: dict[Bond, np.ndarray], quantities: Quantities, written: Pseudospins
) -> None:
    signs = written.time_reversal
    for bond, matrix in images.items() if (signs > 0).any() else ():
        values = quantities.values(matrix)
        is_odd = np.outer(signs[bond.first], signs[bond.second]) < 0
        if np.abs(values * is_odd).max() > 1e-9 * np.abs(values).max():
            raise InputError(
                f"{entry.name} couples a quadrupole, the x or y of a non-Kramers doublet, to a "
                "component that is odd under time reversal. That entry must be 0."
            )


def _matrix(entry: Table, quantities: Quantities) -> np.ndarray:
    if not any(key in entry for key in COUPLING_KEYS):
        raise InputError(f"{entry.name} needs a coupling: J, dm or biquadratic.")
    matrix, dm = quantities.matrix(entry, "J", scalar=True), quantities.vector(entry, "dm")
    quantities.check_components(matrix, entry.path("J"))
    if quantities.spins != "heisenberg":
        # D_z couples x with y, and the other two need a z component as well.
        for axis in np.flatnonzero(quantities.values(dm).any(0)):
            if quantities.spins == "ising" or axis < 2:
                quantities.refuse_term(f"the {'xyz'[axis]} component of {entry.path('dm')}")
    return matrix + dm_matrix(dm)


def _shell_bonds(
    entry: Table,
    matrix: np.ndarray,
    bonds: list[Bond],
    sites: MagneticSites,
    quantities: Quantities,
    written: Pseudospins | None,
) -> dict[Bond, np.ndarray]:
    values = quantities.values(matrix)
    if np.abs(values - values.swapaxes(1, 2)).max() > 1e-9 * np.abs(values).max():
        raise InputError(
            f"{entry.name}: a DM term or an asymmetric J needs a direction, which a shell "
            "lacks. Give each bond with `sites` and `cell`, or one with `between`."
        )
    if entry.flag("equivalent", False):
        raise InputError(
            f"{entry.name}: equivalent = true needs one bond, given with `sites` and `cell`. "
            "A shell gives the same matrix to all of its bonds."
        )
    if sites.crystal and not _suits_shell(values, bonds, sites.all_operations, written):
        raise InputError(
            f"{entry.name}: the crystal's symmetry forbids this J on all bonds of a shell. "
            "Give one bond with `between`. The allowed form on sites = "
            f"{list(bonds[0][:2])}, cell = {list(bonds[0].cell)} is "
            f"{BondOrbit(bonds[0], sites.all_operations, written).form}."
        )
    return dict.fromkeys(bonds, matrix)


def _suits_shell(
    values: np.ndarray,
    bonds: list[Bond],
    operations: Sequence[Operation],
    written: Pseudospins | None,
) -> bool:
    """Whether symmetry lets all `bonds` have one matrix, which has `values` at each setting."""
    if written is None:
        turns = {operation.spin.tobytes(): operation.spin for operation in operations}.values()
        return not any(misfits(values, turn @ values @ turn.T).size for turn in turns)
    remaining = set(bonds)
    while remaining:
        orbit = BondOrbit(min(remaining), operations, written)
        images = [first @ values @ second.T for first, second in orbit.turns.values()]
        if any(misfits(values, image).size for image in (orbit.allowed(values), *images)):
            return False
        remaining -= {*orbit.turns, *map(Bond.reversed, orbit.turns)}
    return True


def _given_bond(entry: Table, sites: MagneticSites) -> Bond:
    if "between" not in entry:
        return _bond(entry, sites.cell)
    (bond,) = links(tuple(sites.locate(entry, "between", (2,))))
    if bond == bond.reversed():
        raise InputError(f"{entry.path('between')} has one position twice.")
    return bond


def _images(
    entry: Table,
    matrix: np.ndarray,
    bond: Bond,
    sites: MagneticSites,
    operations: Sequence[Operation] | None,
    quantities: Quantities,
    written: Pseudospins | None,
) -> dict[Bond, np.ndarray]:
    images = {bond: matrix}
    if entry.flag("equivalent", "between" in entry):
        strict = "between" in entry or sites.crystal is not None
        orbit = BondOrbit(bond, operations or sites.all_operations, written)
        images = orbit.images(matrix, quantities, entry.name, strict)
    return {
        bond if bond.is_forward else bond.reversed(): m if bond.is_forward else m.swapaxes(1, 2)
        for bond, m in images.items()
    }


def _bond(entry: Table, cell: UnitCell) -> Bond:
    last = len(cell.sites) - 1
    ends = entry.integers("sites", None if last else (0, 0), 0, last)
    if len(ends) != 2:
        entry.refuse("sites", f"two site numbers from 0 to {last}")
    step = entry.integers("cell", (0,) * cell.dimension, -MAX_STEP, MAX_STEP)
    if len(step) != cell.dimension:
        entry.refuse("cell", f"{cell.dimension} whole number(s), one for each lattice vector")
    if ends[0] == ends[1] and not any(step):
        raise InputError(
            f"{entry.name} is a bond from site {ends[0]} onto itself. Give the `cell` of its "
            "other end, or use magnet.anisotropy."
        )
    return Bond(ends[0], ends[1], step)
