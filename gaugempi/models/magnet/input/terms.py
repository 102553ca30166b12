"""From the couplings of spins of any length, in any units, to the Hamiltonian of unit spins."""

import dataclasses
from typing import NamedTuple

import numpy as np

from gaugempi.errors import InputError
from gaugempi.lattice.bonds import Bond
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.hamiltonian.plaquettes import Plaquette
from gaugempi.models.magnet.input.exchange import BondCoupling
from gaugempi.models.magnet.input.from_file import MagnetFile
from gaugempi.models.magnet.input.ions import Ion
from gaugempi.models.magnet.input.quantities import Quantities
from gaugempi.parsing.table import Table

# CODATA 2022, in meV a kelvin and meV a tesla.
BOLTZMANN = 8.617333262e-2
BOHR_MAGNETON = 5.7883817982e-2


class Units(NamedTuple):
    """The energies of one unit of temperature, and of a unit moment in a unit field."""

    boltzmann: float
    magneton: float


UNITS = {
    "reduced": Units(1.0, 1.0),
    "meV": Units(BOLTZMANN, BOHR_MAGNETON),
    "K": Units(1.0, BOHR_MAGNETON / BOLTZMANN),
}


def site_moments(
    table: Table, units: str, ions: list[Ion], entries: list[Table], file: MagnetFile | None
) -> np.ndarray | None:
    """g S for each site. magnet.moment, or else a file's, stands in where an entry has no g."""
    moments = np.array([ion.g * ion.spin for ion in ions])
    given = file.moments if file else ()
    if "moment" in table:
        if units == "reduced":
            raise InputError(
                'magnet.moment turns tesla into an energy, so it needs magnet.units = "meV" or "K".'
            )
        given = table.numbers("moment")
        if len(given) not in (1, len(ions)) or not all(0 < m < 1e9 for m in given):
            table.refuse("moment", "a positive number of Bohr magnetons, or one for each site")
        for entry in (entry for entry in entries if "g" in entry):
            raise InputError(f"Give either magnet.moment or {entry.path('g')}, not both.")
    if given:
        for site, moment in enumerate(np.broadcast_to(given, len(ions))):
            if "doublet" in entries[site] and "g" not in entries[site]:
                moments[site] *= moment / np.linalg.norm(moments[site])
            elif "g" not in entries[site]:
                moments[site] = moment * np.eye(3)
    is_stated = "ions" in table or "crystal" in table or table.values.get("dipolar") is True
    return moments if given or is_stated else None


def assemble(
    table: Table,
    quantities: Quantities,
    *,
    couplings: dict[Bond, BondCoupling],
    products: dict[Plaquette, np.ndarray],
    ions: list[Ion],
    moments: np.ndarray | None,
    units: str,
    file: MagnetFile | None,
    common_axes: np.ndarray,
) -> Hamiltonian:
    anisotropy, cubic, sextic = _crystal_fields(table, quantities, ions, common_axes)
    field = quantities.vector(table, "field")
    quantities.check_components(field, "magnet.field")
    if moments is None:
        if units != "reduced" and field.any():
            raise InputError(
                "magnet.field is in tesla, so it needs magnet.moment in Bohr magnetons, or "
                "magnet.ions with spin and g."
            )
        moments = np.tile(np.eye(3), (len(ions), 1, 1))
    field = np.einsum("ka,sab->ksb", field @ common_axes.T, UNITS[units].magneton * moments)
    lengths = np.array([ion.spin for ion in ions])
    pairs = np.array([lengths[bond.first] * lengths[bond.second] for bond in couplings])
    if file:
        # A file's numbers are for unit spins already.
        pairs = np.ones_like(pairs)
        anisotropy[0] += file.anisotropy
        cubic[0] += file.cubic
        if "field" not in table:
            field[0] += file.field
    axes, count = quantities.axes, len(field)
    matrices = np.reshape([c.matrix for c in couplings.values()], (-1, count, 3, 3)).swapaxes(0, 1)
    scaled = [k * lengths[[site for site, _ in corners]].prod() for corners, k in products.items()]
    return Hamiltonian(
        bonds=tuple(couplings),
        exchange=matrices[..., axes, :][..., axes] * pairs[:, None, None],
        biquadratic=np.reshape([c.biquadratic for c in couplings.values()], (-1, count)).T
        * pairs**2,
        anisotropy=anisotropy[..., axes, :][..., axes],
        cubic=cubic,
        field=field[..., axes],
        sextic=sextic,
        plaquettes=tuple(products),
        products=np.reshape(scaled, (-1, count)).T,
        axes=np.array([ion.axis for ion in ions]),
    )


def _crystal_fields(
    table: Table, quantities: Quantities, ions: list[Ion], common_axes: np.ndarray
) -> list[np.ndarray]:
    """The anisotropy, the cubic term and the sextic: what all sites share, and each ion's own."""
    cubic, matrix = quantities.number(table, "cubic"), quantities.matrix(table, "anisotropy", False)
    for key, terms in (("anisotropy", matrix), ("cubic", cubic)):
        if quantities.spins == "ising" and terms.any():
            quantities.refuse_term(f"magnet.{key}, which is a constant")
    quantities.check_components(matrix, "magnet.anisotropy")
    matrix, sites = (matrix + matrix.swapaxes(1, 2)) / 2, []
    matrix = common_axes @ matrix @ common_axes.T
    for ion in ions:
        whole = dataclasses.replace(ion, anisotropy=ion.anisotropy + matrix)
        anisotropy, ion_cubic, sextic = whole.unit_spin_terms()
        shared = dataclasses.replace(
            ion, cubic=cubic, stevens=0 * ion.stevens, cubic_axes=common_axes
        )
        _, shared_cubic, shared_sextic = shared.unit_spin_terms()
        sites.append((anisotropy, ion_cubic + shared_cubic, sextic + shared_sextic))
    return [np.stack(arrays, axis=1) for arrays in zip(*sites, strict=True)]
