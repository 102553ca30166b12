"""The dipolar term of a Hamiltonian: D Σ_pairs (mᵢ·mⱼ − 3 (mᵢ·r̂)(mⱼ·r̂))/r³ over all images."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gaugempi.lattice import ewald
from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.operations import Operation
from gaugempi.lattice.unit_cell import UnitCell

# The near part ends at this many mean distances between sites.
NEAR = 1.9
# Five directions with no special property span all tensors 1 − 3r̂r̂ᵀ.
_DIRECTIONS = np.random.default_rng(0).normal(size=(5, 3))


@dataclass(frozen=True, eq=False)
class Dipoles:
    """A demagnetising tensor N adds 2πD MᵀNM/V, for the total moment M in the volume V.

    Only `strength` may have an axis in front, which counts the terms of a Hamiltonian. The sums
    below are for a single strength.
    """

    cell: UnitCell
    strength: np.ndarray  # D
    moments: np.ndarray  # (site, 3, component): the moment of a unit spin
    demagnetization: np.ndarray  # (3, 3)

    def fourier(self, wave_vectors: np.ndarray) -> np.ndarray:
        """J(q), as (q, site and component, site and component), with phases exp(2πi q·cell)."""
        sums = ewald.fourier_sums(self.cell, wave_vectors)
        is_uniform = np.abs(wave_vectors - np.rint(wave_vectors)).max(1) < 1e-12
        sums[is_uniform] += self._surface_term(1)[:, None]
        size = len(self.moments) * self.moments.shape[-1]
        return self._between_spins(sums).reshape(-1, size, size)

    def on_box(self, cells: tuple[int, ...]) -> np.ndarray:
        """W (*d, i, a, j, b) of E = ½ Σ Sᵢ(x)ᵀ W(d) Sⱼ(x + d), with each spin's own images."""
        sums = ewald.box_sums(self.cell, cells)
        sums += self._surface_term(math.prod(cells))[:, None]
        return self._between_spins(sums)

    def pair_matrix(self, cells: tuple[int, ...]) -> np.ndarray:
        """The symmetric W of E = ½ SᵀWS, for all components of all spins of a small box."""
        places = np.indices(cells).reshape(len(cells), -1)
        steps = (places[:, None] - places[:, :, None]) % np.reshape(cells, (-1, 1, 1))
        blocks = np.moveaxis(self.on_box(cells)[tuple(steps)], 1, 3)
        return blocks.reshape(math.prod(blocks.shape[:3]), -1)

    def gradient(self, spins: np.ndarray) -> np.ndarray:
        """W S, for spins (..., *cells, site, component)."""
        dimension = self.cell.dimension
        cells, axes = spins.shape[-2 - dimension : -2], tuple(range(1, 1 + dimension))
        batch = spins.reshape(-1, *spins.shape[-2 - dimension :])
        moments = np.einsum("sac,...sc->...sa", self.moments, batch)
        waves = np.fft.rfftn(moments.reshape(len(batch), *cells, -1), axes=axes)
        waves = np.moveaxis(_box_spectrum(self.cell, cells) @ np.moveaxis(waves, 0, -1), -1, 0)
        fields = np.fft.irfftn(waves, cells, axes).reshape(moments.shape)
        total = moments.sum((*axes, -2), keepdims=True)
        fields += total @ self._surface_term(math.prod(cells))
        gradient = self.strength * np.einsum("sac,...sa->...sc", self.moments, fields)
        return gradient.reshape(spins.shape)

    def near_part(self) -> tuple[tuple[Bond, ...], np.ndarray]:
        """The bonds of the nearest few shells, and their exchange matrices for D = 1."""
        bonds, tensors = _near_bonds(self.cell)
        first, second = np.array([bond[:2] for bond in bonds]).T
        return bonds, self.moments[first].swapaxes(1, 2) @ tensors @ self.moments[second]

    def far_couplings(self, operation: Operation) -> np.ndarray:
        """Exchange matrices of distant pairs, of order one, after the operation has moved them.

        They stand for all pairs: a symmetry must keep the tail of the sum by itself, and one that
        does so turns each moment as it turns the lattice.
        """
        vectors = np.array(self.cell.vectors)
        left, _, right = np.linalg.svd(np.linalg.solve(vectors, operation.rotation.T @ vectors))
        directions = _DIRECTIONS[:, : self.cell.dimension] @ left @ right
        tensors = ewald.bare_tensors(directions / np.linalg.norm(directions, axis=1)[:, None])
        tensors = np.concatenate([tensors, [self.demagnetization]])
        sizes = np.linalg.norm(self.moments, axis=2)
        moments = self.moments[operation.sites] / (sizes.max() or 1)
        partners = moments[np.unique(sizes.argmax(0))]
        couplings = np.einsum("iac,tab,jbd->itjcd", moments, tensors, partners)
        return np.sign(self.strength) * couplings.reshape(-1, *couplings.shape[-2:])

    def _surface_term(self, cells: int) -> np.ndarray:
        return 4 * np.pi * self.demagnetization / (cells * ewald.cell_volume(self.cell))

    def _between_spins(self, sums: np.ndarray) -> np.ndarray:
        half = np.einsum("iac,...iajb->...icjb", self.strength * self.moments, sums)
        return np.einsum("...icjb,jbd->...icjd", half, self.moments)


@lru_cache(maxsize=4)
def _box_spectrum(cell: UnitCell, cells: tuple[int, ...]) -> np.ndarray:
    sums = ewald.box_sums(cell, cells).reshape(*cells, 3 * len(cell.sites), -1)
    return np.fft.rfftn(sums, axes=range(len(cells))).conj()


@lru_cache(maxsize=4)
def _near_bonds(cell: UnitCell) -> tuple[tuple[Bond, ...], np.ndarray]:
    vectors, sites = np.array(cell.vectors), np.array(cell.sites)
    radius = NEAR * (ewald.cell_volume(cell) / len(sites)) ** (1 / cell.dimension)
    steps, bonds = ewald.lattice_points(vectors, radius, np.ptp(sites, axis=0)), list[Bond]()
    for first, origin in enumerate(sites):
        lengths = np.linalg.norm((sites[:, None] + steps - origin) @ vectors, axis=-1)
        pairs = np.argwhere(lengths <= radius).tolist()
        bonds += [Bond(first, second, tuple(steps[step].tolist())) for second, step in pairs]
    forward = tuple(bond for bond in bonds if bond.is_forward)
    return forward, ewald.bare_tensors(np.array([bond.vector(cell) for bond in forward]))
