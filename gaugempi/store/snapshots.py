"""The few configurations of each point that every simulation keeps, in 16-bit fixed point."""

import numpy as np

from gaugempi.features.cluster import Sites
from gaugempi.symmetry.rotations import rotor_matrices

MOST = 100
FEWEST = 16
# Large lattices keep fewer, as each snapshot tells more and costs more.
SITES_A_POINT = 2**18
_UNIT = 32767


def snapshot_stride(samples: int, sites: int, ladders: int) -> int:
    """Every so many samples are kept, beginning with the first.

    A power of two, so that an extended run keeps those that a longer one would have kept.
    """
    wanted = max(min(max(SITES_A_POINT // sites, FEWEST), MOST) // ladders, 2)
    return 1 << (-(-samples // wanted) - 1).bit_length()


def stored_width(sites: Sites) -> int:
    """The numbers that a stored configuration has for a site: a rotor, or the components."""
    return 5 if sites.triads else sites.colours * sites.components


def stored_spins(configurations: np.ndarray, sites: Sites) -> np.ndarray:
    """Turn (..., width) into (..., colour, component)."""
    if sites.triads:
        return rotor_matrices(configurations)
    return configurations.reshape(*configurations.shape[:-1], sites.colours, sites.components)


def packed(configuration: np.ndarray) -> np.ndarray:
    return np.rint(np.clip(configuration, -1, 1) * _UNIT).astype(np.int16)


def unpacked(snapshots: np.ndarray) -> np.ndarray:
    return snapshots.astype(np.float32) / np.float32(_UNIT)
