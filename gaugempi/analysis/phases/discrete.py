"""The part of an order that no continuous rotation of the spins changes.

In two dimensions only this part can be a true order (Mermin and Wagner, Phys. Rev. Lett. 17, 1133
(1966)). A chirality is one, and so is the choice of a direction of the lattice.
"""

import numpy as np

from gaugempi.analysis.channels.observables import Observable, observables_of
from gaugempi.analysis.channels.spectrum import Spectra, Spectrum
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.point import read_point
from gaugempi.analysis.phases.reading import Reading
from gaugempi.lattice.lattice import Lattice
from gaugempi.symmetry.group import SymmetryGroup
from gaugempi.symmetry.harmonics import Irrep, decomposition
from gaugempi.symmetry.point_groups import PointGroup


def invariant_projector(group: SymmetryGroup, irrep: Irrep) -> np.ndarray:
    """The projector on the members of an irrep that no continuous rotation changes."""
    whole = group.spin_group
    return PointGroup.shared(whole.elements[:1], whole.generators).projector(irrep)


def has_both_parts(reading: Reading, lattice: Lattice) -> bool:
    """Whether an order of a plane breaks continuous rotations, and has domains as well."""
    breaking = reading.breaking
    if breaking is None or lattice.dimension != 2 or lattice.triads:
        return False
    return "spin rotations" in breaking.broken and bool(breaking.discrete)


def discrete_part(spectra: Spectra, group: SymmetryGroup, criteria: Criteria) -> Reading:
    """The reading of a point's dipoles, bonds and triangles, as far as they are invariant."""
    lattice, origin = group.lattice, (0,) * len(group.lattice.cells)
    observables = [each for each in observables_of(lattice, 3) if each.irrep.degree <= 1]
    pairs = [
        ((bond.first, origin), (bond.second, bond.cell))
        for shell in lattice.shells
        for bond in shell
    ]
    orbits = dict.fromkeys(lattice.orbit(pair) for pair in pairs if pair not in lattice.bonds)
    irreps = [irrep for irrep in decomposition(2, lattice.components) if irrep.degree <= 1]
    observables += [Observable("cluster", 2, irrep, orbit) for orbit in orbits for irrep in irreps]
    observables = [each for each in observables if invariant_projector(group, each.irrep).any()]
    invariant = _InvariantSpectra(spectra, group)
    return read_point(invariant, observables, group, criteria, with_rules=False)


class _InvariantSpectra:
    def __init__(self, spectra: Spectra, group: SymmetryGroup) -> None:
        self._spectra, self._group, self.count = spectra, group, spectra.count

    def __call__(
        self, observable: Observable, chosen: np.ndarray | None
    ) -> tuple[Spectrum, np.ndarray]:
        spectrum, chosen = self._spectra(observable, chosen)
        spectrum.project(invariant_projector(self._group, observable.irrep))
        return spectrum, chosen
