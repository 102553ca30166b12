"""The textbook Metropolis sampler: the vector kernels' independent check and their baseline."""

import numpy as np

from gaugempi import kernels
from gaugempi.models.gauge.replica import GaugeLattice


def neighbours(size: int, step: int) -> np.ndarray:
    """The site one `step` along each axis, as (site, axis)."""
    sites = np.arange(size**3, dtype=np.intc).reshape((size,) * 3)
    return np.stack([np.roll(sites, -step, axis).ravel() for axis in range(3)], axis=1)


def bond_sums(triads: np.ndarray, links: np.ndarray) -> np.ndarray:
    """The three numbers whose product with −J is the energy."""
    ahead = triads[neighbours(round(len(triads) ** (1 / 3)), 1)]
    return ((links @ ahead) * triads[:, None]).sum(axis=(0, 1, 3))


def order_parameter(triads: np.ndarray, tensor: np.ndarray) -> float:
    """‖⟨O⟩‖/‖O‖, by carrying each index of the tensor along with every triad."""
    carried = np.broadcast_to(tensor.ravel(), (len(triads), tensor.size))
    for _ in range(tensor.ndim):
        carried = carried.reshape(len(triads), 3, -1).swapaxes(1, 2) @ triads
    return float(np.linalg.norm(carried.mean(0)) / np.linalg.norm(tensor))


class TextbookReplica:
    """Triads and links as float64 matrices, begun in the uniform state."""

    def __init__(self, lattice: GaugeLattice, seed: int) -> None:
        self.lattice = lattice
        self.triads = np.tile(np.eye(3), (lattice.size**3, 1, 1))
        self.links = np.tile(np.eye(3), (lattice.size**3, 3, 1, 1))
        self._neighbours = neighbours(lattice.size, 1), neighbours(lattice.size, -1)
        self._bit_generator = np.random.PCG64(seed)
        self._kernel = kernels.load_plain("gauge_textbook")

    def sweep(self, count: int, reduced_coupling: np.ndarray) -> None:
        group = self.lattice.group
        self._kernel.sweep(
            self.triads,
            self.links,
            *self._neighbours,
            group.elements,
            group.is_continuous,
            self.lattice.mirrored,
            reduced_coupling,
            count,
            self._bit_generator,
        )
