"""Pseudospins of crystal-field doublets, some of whose components are no magnetic dipoles.

See J. G. Rau and M. J. P. Gingras, Annu. Rev. Condens. Matter Phys. 10, 357 (2019), section 2.
"""

import enum
from dataclasses import dataclass

import numpy as np

DIPOLAR, QUADRUPOLAR, OCTUPOLAR = "dipolar", "quadrupolar", "octupolar"
# x² − y² and −2xy. Under a threefold rotation about z they turn as x and y do.
_QUADRUPOLES = np.array([[[1, 0], [0, -1]], [[0, -1], [-1, 0]]])


class Doublet(enum.StrEnum):
    DIPOLE_OCTUPOLE = "dipole-octupole"
    NON_KRAMERS = "non-Kramers"


_MULTIPOLES = {
    None: (DIPOLAR, DIPOLAR, DIPOLAR),
    Doublet.DIPOLE_OCTUPOLE: (DIPOLAR, OCTUPOLAR, DIPOLAR),
    Doublet.NON_KRAMERS: (QUADRUPOLAR, QUADRUPOLAR, DIPOLAR),
}


def representation(doublet: Doublet | None, rotation: np.ndarray) -> np.ndarray:
    """What a proper `rotation` in the local axes does to a pseudospin. It keeps or reverses z."""
    if doublet is None:
        return rotation
    sign, in_plane = np.sign(rotation[2, 2]), rotation[:2, :2]
    matrix = np.diag([sign, 1, sign])
    if doublet == Doublet.NON_KRAMERS:
        turned = in_plane @ _QUADRUPOLES @ in_plane.T
        matrix[:2, :2] = np.einsum("aij,bij->ab", _QUADRUPOLES, turned) / 2
    return matrix


@dataclass(frozen=True, eq=False)
class Pseudospins:
    """What the three components of each site's spin stand for.

    They lie along the columns of its entry of `frames`, in the crystal's axes. A site whose entry
    of `doublets` is None has an ordinary spin. The sites `are_alike` if each of the crystal's
    symmetries acts on all of them by one matrix, as a `SymmetryGroup` needs in order to hold it.
    """

    frames: np.ndarray
    doublets: tuple[Doublet | None, ...]
    are_alike: bool = True

    def of_sites(self, sites: np.ndarray) -> "Pseudospins":
        doublets = tuple(self.doublets[site] for site in sites)
        return Pseudospins(self.frames[sites], doublets, self.are_alike)

    @property
    def multipoles(self) -> np.ndarray:
        """(site, component): DIPOLAR, QUADRUPOLAR or OCTUPOLAR."""
        return np.array([_MULTIPOLES[doublet] for doublet in self.doublets])

    @property
    def time_reversal(self) -> np.ndarray:
        """(site, component): the sign that each takes. Only quadrupoles keep theirs."""
        return np.where(self.multipoles == QUADRUPOLAR, 1, -1)

    def matrix(self, axial: np.ndarray, site: int, image: int) -> np.ndarray:
        """What an operation that rotates moments by `axial` does to the spin that it moves."""
        return representation(self.doublets[site], self.frames[image].T @ axial @ self.frames[site])

    def matrices(self, axial: np.ndarray, images: np.ndarray) -> np.ndarray:
        """(site, 3, 3): the same for all sites, which go to their `images`."""
        return np.array([self.matrix(axial, site, image) for site, image in enumerate(images)])

    def multipoles_in(self, powers: np.ndarray, least_share: float) -> list[str]:
        """The kinds that have some share of (site, component) `powers`, the dipoles first."""
        return [
            kind
            for kind in (DIPOLAR, QUADRUPOLAR, OCTUPOLAR)
            if powers[self.multipoles == kind].sum() > least_share * powers.sum()
        ]
