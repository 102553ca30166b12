"""Which rotation carries an ion's local axes to each of its equivalent sites.

Several operations take one site to another, and they differ in the signs of the axes that they
bring. If the chosen rotations form a normal subgroup, every symmetry acts alike on the local
components of all sites, and equivalent bonds get couplings of one sign. For a pyrochlore those are
the twofold rotations about the cube's axes, which give the frames of K. A. Ross et al., Phys. Rev.
X 1, 021002 (2011). For a kagome lattice they are the threefold rotations.
"""

from collections.abc import Sequence

import numpy as np

from gaugempi.lattice.operations import Operation


def carrying_rotations(
    operations: Sequence[Operation], site: int, frame: np.ndarray
) -> dict[int, np.ndarray]:
    """For each image of a `site` with this `frame`. The choice depends on no cell or origin."""
    spins = np.array([operation.spin for operation in operations])
    rotations = spins[np.unique(np.rint(spins * np.pi * 10), axis=0, return_index=True)[1]]
    # Those come first that keep the local z best, and then the local x.
    local = (frame.T @ rotations @ frame).round(2)
    rotations = rotations[np.lexsort((*local.reshape(-1, 9).T, -local[:, 0, 0], -local[:, 2, 2]))]
    numbers = _numbers(spins, rotations)
    images = np.array([operation.sites[site] for operation in operations])
    subgroup = _free_normal_subgroup(rotations, set(numbers[images == site].tolist()))
    return {
        image: rotations[min(numbers[images == image], key=lambda n: (n not in subgroup, n))]
        for image in set(images.tolist())
    }


def _numbers(matrices: np.ndarray, rotations: np.ndarray) -> np.ndarray:
    return np.einsum("...ab,rab->...r", matrices, rotations).argmax(-1)


def _free_normal_subgroup(rotations: np.ndarray, of_site: set[int]) -> set[int]:
    """A large one that shares only the identity, which is number 0, with the site's own group."""
    products = _numbers(rotations[:, None] @ rotations, rotations)
    conjugates = _numbers(rotations @ rotations[:, None] @ rotations.swapaxes(1, 2), rotations)

    def generated(members: set[int]) -> set[int]:
        while (larger := set(products[np.ix_([*members], [*members])].ravel().tolist())) != members:
            members = larger
        return members

    closures = [generated({0, *row}) for row in conjugates.tolist()]
    subgroup = {0}
    for closure in sorted(closures, key=len, reverse=True):
        if (joined := generated(subgroup | closure)) & of_site == {0}:
            subgroup = joined
    return subgroup
