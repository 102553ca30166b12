"""The part of an order that no continuous turn of the spins changes.

In two dimensions only this part can be a true order (Mermin and Wagner, Phys. Rev. Lett. 17, 1133
(1966)). A chirality is one, and so is the choice of a direction of the lattice.
"""

import numpy as np

from gaugempi.analysis.survey.fields import Field, fields_of
from gaugempi.analysis.survey.group import Group
from gaugempi.analysis.survey.point import read_point
from gaugempi.analysis.survey.reading import Reading
from gaugempi.analysis.survey.spectrum import Spectra, Spectrum
from gaugempi.symmetry.harmonics import Irrep, decomposition
from gaugempi.symmetry.spin_groups import SpinGroup


def unturned(group: Group, irrep: Irrep) -> np.ndarray:
    """The projector on the members that no continuous turn changes."""
    whole = group.spin_group
    return SpinGroup.shared(whole.elements[:1], whole.generators).projector(irrep)


def has_both_parts(reading: Reading, group: Group) -> bool:
    """Whether an order of a plane breaks continuous turns, and has domains as well."""
    breaking = reading.breaking
    if breaking is None or group.crystal.dimension != 2 or group.crystal.triads:
        return False
    return "spin rotations" in breaking.broken and bool(breaking.discrete)


def discrete_part(spectra: Spectra, group: Group) -> Reading:
    """The reading of a point's dipoles, bonds and triangles, as far as they are invariant."""
    crystal, origin = group.crystal, (0,) * len(group.crystal.cells)
    fields = [field for field in fields_of(crystal, 3) if field.irrep.degree <= 1]
    pairs = [
        ((bond.first, origin), (bond.second, bond.cell))
        for shell in crystal.shells
        for bond in shell
    ]
    orbits = dict.fromkeys(crystal.orbit(pair) for pair in pairs if pair not in crystal.bonds)
    irreps = [irrep for irrep in decomposition(2, crystal.components) if irrep.degree <= 1]
    fields += [Field("cluster", 2, irrep, orbit) for orbit in orbits for irrep in irreps]
    fields = [field for field in fields if unturned(group, field.irrep).any()]
    return read_point(_Invariant(spectra, group), fields, group, with_rules=False)


class _Invariant:
    def __init__(self, spectra: Spectra, group: Group) -> None:
        self._spectra, self._group, self.count = spectra, group, spectra.count

    def __call__(self, field: Field, chosen: np.ndarray | None) -> tuple[Spectrum, np.ndarray]:
        spectrum, chosen = self._spectra(field, chosen)
        spectrum.project(unturned(self._group, field.irrep))
        return spectrum, chosen
