"""magnet.file: a Hamiltonian that another program wrote."""

import hashlib
import math
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gaugempi.errors import InputError
from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.named import MAX_SITES, check_unit_cell
from gaugempi.lattice.pieces import crossed_axes
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.models.magnet.input.exchange import BondCoupling
from gaugempi.models.magnet.input.listed import ListedMagnet, check_listed_bonds, with_atoms
from gaugempi.models.magnet.input.quantities import Quantities
from gaugempi.models.magnet.input.tb2j import read_tb2j
from gaugempi.models.magnet.input.uppasd import read_uppasd
from gaugempi.parsing.atoms import FAINT, atom_names, chosen_labels
from gaugempi.parsing.table import Table
from gaugempi.parsing.text import read_text
from gaugempi.parsing.uppasd import is_input

FILE_OPTIONS = ("cutoff", "anisotropic", "atoms")

# A pattern in a file that is not read, and what the file then is.
_OTHER_FILES = (
    (r"^\s*(create|dimensions|sim|material(\[\d+\])?)\s*:\s*[a-z]", "an input of Vampire"),
    (r"^\s*#\s*unit\s+cell\s+(size|vectors)", "a unit cell file of Vampire"),
    (
        r"^\s*(bravais_(lattice|vectors|matrix)|n_basis_cells|hamiltonian\s+heisenberg\w*"
        r"|n_interaction_pairs|i\s+j\s+da\s+db\s+dc)\b",
        "an input of Spirit",
    ),
    (r"^\s*begin\s+(unit_cell_cart|jij_parameters|parameters_jij)", "an input of ESpinS"),
    (r"\A\s*\d+\s+\d+(\s+[-+.\deEdD]+){3,}\s*$", "a bare table, as UppASD's inpsd.dat names them"),
)


@dataclass(frozen=True, eq=False)
class MagnetFile:
    """Couplings of unit spins in our convention, on a cell in ångström."""

    path: Path
    cell: UnitCell
    atoms: tuple[str, ...]  # a label for each site
    moments: tuple[float, ...]  # in Bohr magnetons; none in reduced units
    matrices: dict[Bond, np.ndarray]  # each bond in its forward direction
    biquadratic: dict[Bond, float]
    anisotropy: np.ndarray  # (site, 3, 3), the A of SᵀAS
    cubic: np.ndarray  # (site,), the c of c ΣSₐ⁴
    field: np.ndarray  # (site, 3), the h of −h·S
    cells: tuple[int, ...] | None  # the size that the file asks for
    units: str
    lines: tuple[str, ...]  # for the description of the Hamiltonian
    warnings: tuple[str, ...]
    fingerprint: str

    def couplings(self, quantities: Quantities) -> dict[Bond, BondCoupling]:
        couplings = {
            bond: BondCoupling(
                quantities.constant(self.matrices.get(bond, np.zeros((3, 3)))),
                quantities.constant(np.array(self.biquadratic.get(bond, 0.0))),
            )
            for bond in {**self.matrices, **self.biquadratic}
        }
        for coupling in couplings.values():
            quantities.check_components(coupling.matrix, "the exchange in magnet.file")
        return couplings

    def digest(self) -> str:
        """Stands for what was read from the file, wherever that lies."""
        return self.fingerprint


def read_magnet_file(table: Table, folder: Path) -> MagnetFile:
    """`table` is [magnet], and its paths start from `folder`."""
    for key in {"lattice", "crystal", "exchange"} & set(table.values):
        raise InputError(f"Give either magnet.file or magnet.{key}, not both.")
    path = (folder / os.path.expanduser(table.text("file"))).absolute()
    cutoff = table.number("cutoff") if "cutoff" in table else math.inf
    names = atom_names(table) if "atoms" in table else None
    anisotropic = table.flag("anisotropic", False) if "anisotropic" in table else None
    try:
        listed = _read(path, anisotropic, cutoff)
    except InputError as error:
        raise InputError(f"magnet.file: {error}") from None
    if table.choice("units", ("reduced", "meV", "K"), listed.units) != listed.units:
        table.refuse("units", f'"{listed.units}" with this magnet.file')
    listed, left_out = _with_spins_only(listed, names, path)
    cell = UnitCell(*(tuple(map(tuple, each.tolist())) for each in (listed.vectors, listed.places)))
    check_unit_cell(cell, "magnet.file")
    matrices, biquadratic = (
        _bonds(each, cell, cutoff) for each in (listed.pairs, listed.biquadratic)
    )
    if listed.pairs and not matrices:
        raise InputError(f"magnet.cutoff = {cutoff:g} Å is shorter than every bond of the file.")
    coupled = _without_vacuum(matrices, 2 * listed.resolution)
    check_listed_bonds(len({**coupled, **biquadratic}))
    kinds = "of the types " if listed.program == "UppASD" else ""
    lines = [f"From {listed.program}: the sites are {kinds}{', '.join(listed.atoms)}.", *left_out]
    if cutoff < math.inf:
        lines.append(f"Bonds longer than {cutoff:g} Å are left out.")
    if len(coupled) < len(matrices):
        lines.append("Its couplings across the vacuum are zero, and are left out.")
    return MagnetFile(
        path=path,
        cell=cell,
        atoms=listed.atoms,
        moments=tuple(listed.moments.tolist()) if listed.units == "meV" else (),
        matrices=coupled,
        biquadratic=biquadratic,
        anisotropy=listed.anisotropy,
        cubic=listed.cubic,
        field=listed.zeeman,
        cells=listed.cells,
        units=listed.units,
        lines=(*lines, *listed.lines),
        warnings=listed.warnings,
        fingerprint=_fingerprint(matrices, biquadratic, listed),
    )


def _read(path: Path, anisotropic: bool | None, cutoff: float) -> ListedMagnet:
    text = read_text(path)
    if is_input(text):
        return read_uppasd(path, anisotropic is not False, cutoff)
    for pattern, name in _OTHER_FILES:
        if re.search(pattern, text[:100_000], re.IGNORECASE | re.MULTILINE):
            raise InputError(
                f"{path} is {name}, which is not read. Give TB2J's exchange.out or UppASD's "
                "inpsd.dat, or write the couplings in magnet.exchange."
            )
    if not re.search("TB2J|Angstrom|Exchange:", text):
        raise InputError(
            f"{path} is neither UppASD's inpsd.dat nor TB2J's exchange.out: it has no keyword "
            "'posfile', and no section 'Cell (Angstrom):'."
        )
    return read_tb2j(path, text, bool(anisotropic))


def _with_spins_only(
    magnet: ListedMagnet, names: tuple[str, ...] | None, path: Path
) -> tuple[ListedMagnet, list[str]]:
    """Keep the atoms of magnet.atoms, or else those with a moment. Say which are left out."""
    if names:
        chosen = chosen_labels(names, magnet.atoms, "magnet.atoms", str(path))
        is_kept, why = np.isin(magnet.atoms, list(chosen)), "they are not in magnet.atoms"
    else:
        is_kept = magnet.moments >= FAINT * magnet.moments.max()
        why = "they have next to no moment. magnet.atoms chooses the atoms"
    if is_kept.sum() > MAX_SITES:
        raise InputError(
            f"magnet.file has {is_kept.sum()} magnetic atoms; the limit is {MAX_SITES}."
        )
    if is_kept.all():
        return magnet, []
    others = ", ".join(dict.fromkeys(np.array(magnet.atoms)[~is_kept]))
    kept = with_atoms(magnet, np.flatnonzero(is_kept).tolist())
    if magnet.pairs and not kept.pairs:
        raise InputError(f"magnet.file has no bonds without the atoms {others}. Set magnet.atoms.")
    return kept, [f"The atoms {others} are left out, as {why}."]


def _bonds(pairs: dict[Bond, Any], cell: UnitCell, cutoff: float) -> dict[Bond, Any]:
    """Add the two directions of each bond that is no longer than `cutoff`."""
    bonds: dict[Bond, Any] = {}
    for bond, value in pairs.items():
        # Lengths are printed with three decimals, and a cut-off is copied from there.
        if bond != bond.reversed() and np.linalg.norm(bond.vector(cell)) <= cutoff * (1 + 5e-4):
            forward = bond if bond.is_forward else bond.reversed()
            bonds[forward] = bonds.get(forward, 0) + (
                value if bond.is_forward else np.transpose(value)
            )
    return bonds


def _without_vacuum(matrices: dict[Bond, np.ndarray], rounding: float) -> dict[Bond, np.ndarray]:
    """A layer or a chain is computed as a crystal, with couplings of zero between its copies."""
    strong = [bond for bond, matrix in matrices.items() if abs(matrix).max() > 1.01 * rounding]
    if not strong or crossed_axes(strong, 3) == crossed_axes(list(matrices), 3):
        return matrices
    return {bond: matrices[bond] for bond in strong}


def _fingerprint(
    matrices: dict[Bond, np.ndarray], biquadratic: dict[Bond, float], magnet: ListedMagnet
) -> str:
    def digest(*parts: tuple[Any, Any]) -> str:
        texts = (repr((keys, (np.round(values, 9) + 0.0).tolist())) for keys, values in parts)
        return hashlib.sha256("".join(texts).encode()).hexdigest()[:16]

    exchange = list(map(tuple, matrices)), [*matrices.values()]
    others: list[tuple[Any, Any]] = [
        (list(map(tuple, biquadratic)), np.array([*biquadratic.values()]))
    ]
    others += [(name, getattr(magnet, name)) for name in ("anisotropy", "cubic", "zeeman")]
    # Stored samples carry this text, so it stays as it is for a file with exchange alone.
    if not any(np.any(values) for _, values in others):
        return f"couplings {digest(exchange)}"
    return f"{digest(exchange, *others)[:10]} with site terms"
