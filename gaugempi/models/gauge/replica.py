"""Replicas of the O(3)/G lattice gauge model, H = −Σ Tr(R_iᵀ J U_ij R_j), on the vector kernels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaugempi import kernels
from gaugempi.features.cluster import Cluster
from gaugempi.models.gauge.link_tables import link_tables
from gaugempi.models.gauge.measurement import GaugeMeasurement
from gaugempi.symmetry.point_groups import PointGroup
from gaugempi.symmetry.rotations import matrix_rotors

BYTES_PER_SITE = 80
_MAX_LANES = 8
_STREAM_WORDS = 2 * 4 * _MAX_LANES


def path_for(size: int) -> str:
    """Lanes are halves of the lattice, which must exist and be more than one site thick."""
    return kernels.vector_path() if size % 2 == 0 and size > 2 else "scalar"


def state_words(size: int) -> int:
    return size**3 * BYTES_PER_SITE // 4 + _STREAM_WORDS


@dataclass(frozen=True)
class GaugeLattice:
    """`mirrored` triads are O(3) matrices, the others SO(3)."""

    group: PointGroup
    size: int
    mirrored: bool


class GaugeSampler:
    """What all replicas of one process share."""

    def __init__(self, lattice: GaugeLattice, path: str | None = None) -> None:
        self.lattice, self.path = lattice, path or path_for(lattice.size)
        self.kernel = kernels.load("gauge", self.path)
        self.links = self.kernel.Links(link_tables(lattice.group))
        halves = [2 if self.kernel.lanes > 2**axis else 1 for axis in range(3)]
        self.extent = [lattice.size // n for n in halves]
        shape = [n for pair in zip(halves, self.extent, strict=True) for n in pair]
        parts = np.arange(lattice.size**3, dtype=np.int32).reshape(shape)
        # The site, in C order, that each (cell, lane) holds. A lane's bit a is its half of axis a.
        self.sites = parts.transpose(1, 3, 5, 4, 2, 0).reshape(-1, self.kernel.lanes)

    def replica(self) -> "GaugeReplica":
        return GaugeReplica(self)

    def measurement(self, cluster: Cluster, ranks: Sequence[int]) -> GaugeMeasurement:
        return GaugeMeasurement(self, cluster, ranks)


class GaugeReplica:
    """One configuration with its own random streams."""

    def __init__(self, sampler: GaugeSampler) -> None:
        self._sampler = sampler
        lattice = sampler.lattice
        # With an improper element in the group, a triad's handedness is pure gauge.
        chiral = lattice.mirrored and not lattice.group.is_mirrored
        self._lattice = sampler.kernel.Lattice(
            sampler.extent, sampler.links, chiral, lattice.mirrored
        )
        # Bound directly: these run for every sample.
        self.sweep = self._lattice.sweep
        self.conjugates = self._lattice.bond_sums
        self.snapshot = self._lattice.snapshot

    def start(self, seed: np.random.SeedSequence, couplings: np.ndarray) -> None:
        """Begin in the ground state: order melts promptly, whereas a quench freezes defects in."""
        size = self._sampler.lattice.size
        positions = np.indices((size,) * 3, dtype=np.int16).reshape(3, -1)
        rotors = np.zeros((size**3, 4, 5), dtype=np.float32)
        rotors[..., 0] = rotors[..., 4] = 1
        rotors[positions.sum(0) % 2 == 1, 0] = self._staggering(couplings)
        streams = np.random.default_rng(seed).integers(1, 2**32, _STREAM_WORDS, dtype=np.uint32)
        self.restore(np.concatenate([rotors.view(np.uint32).ravel(), streams]))

    def _staggering(self, couplings: np.ndarray) -> np.ndarray:
        signs = np.where(couplings < 0, -1.0, 1.0)
        if signs.prod() < 0 and not self._sampler.lattice.mirrored:
            signs[np.abs(couplings).argmin()] *= -1
        return matrix_rotors(np.diag(signs))

    def rotors(self) -> np.ndarray:
        """(site, triad and its links along the three axes, rotor component)."""
        rotors = np.empty((self._sampler.sites.size, 4, 5), dtype=np.float32)
        rotors[self._sampler.sites] = np.moveaxis(self._lattice.state, -1, 1)
        return rotors

    def save(self) -> np.ndarray:
        """The whole state as uint32 words, in an order that every vector path can restore."""
        self._streams[..., : self._sampler.kernel.lanes] = self._lattice.streams
        return np.concatenate([self.rotors().view(np.uint32).ravel(), self._streams.ravel()])

    def restore(self, words: np.ndarray) -> None:
        rotors = words[:-_STREAM_WORDS].view(np.float32).reshape(-1, 4, 5)
        self._lattice.state[:] = np.moveaxis(rotors[self._sampler.sites], 1, -1)
        self._streams = words[-_STREAM_WORDS:].reshape(2, 4, _MAX_LANES).copy()
        self._lattice.streams[:] = self._streams[..., : self._sampler.kernel.lanes]
