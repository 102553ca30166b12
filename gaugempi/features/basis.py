"""Orthonormal bases for the span of a cluster's monomials, sorted by how they rotate.

Features in such a basis give the same kernel as the paper's monomials. They come in sectors, one
for each irrep: a (member, copy) matrix whose members mix under a global rotation of all spins.
"""

import itertools
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from gaugempi.symmetry.harmonics import Irrep, decomposition, range_basis, wigner
from gaugempi.symmetry.monomials import (
    all_tuples,
    monomial_count,
    monomial_index,
    monomials,
    multiplicities,
    redundant_index,
)
from gaugempi.symmetry.rotations import quaternion_matrices, random_directions


@dataclass(frozen=True)
class Sector:
    irrep: Irrep
    members: int
    copies: int
    start: int

    @property
    def columns(self) -> slice:
        return slice(self.start, self.start + self.members * self.copies)

    @property
    def is_scalar(self) -> bool:
        """A scalar is unchanged by every rotation and reflection, so it breaks no symmetry."""
        return self.irrep == Irrep(0)

    def block(self, features: np.ndarray) -> np.ndarray:
        return features[..., self.columns].reshape(*features.shape[:-1], self.members, self.copies)


class Entries(NamedTuple):
    """A sparse matrix."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray


class Basis(ABC):
    """The features of one tensor rank, for a cluster of `spins` spins with `components` each."""

    def __init__(self, spins: int, components: int, rank: int, copies: dict[Irrep, int]) -> None:
        self.spins, self.components, self.rank = spins, components, rank
        self.irreps = decomposition(rank, components)
        self.sectors: list[Sector] = []
        self.size = 0
        for irrep in sorted(copies):
            if copies[irrep]:
                sector = Sector(irrep, self.irreps[irrep].shape[1], copies[irrep], self.size)
                self.sectors.append(sector)
                self.size = sector.columns.stop

    @property
    def monomials(self) -> np.ndarray:
        return monomials(self.spins * self.components, self.rank)

    @abstractmethod
    def to_monomials(self, features: np.ndarray) -> np.ndarray:
        """The paper's features, √multiplicity included, along the last axis."""

    @abstractmethod
    def colour_tensors(self, sector: Sector, weights: np.ndarray) -> np.ndarray:
        """Flattened colour tensors whose order parameters hold one weighted sum of copies."""

    @abstractmethod
    def random_power(self, sector: Sector) -> float:
        """The mean square of a sector's features for one randomly oriented cluster."""


class TriadBasis(Basis):
    """For an orthonormal triad R the monomials reduce to Wigner matrices of R."""

    def __init__(self, rank: int) -> None:
        super().__init__(3, 3, rank, {irrep: 2 * irrep.degree + 1 for irrep in decomposition(rank)})

    def of_quaternions(self, quaternions: np.ndarray) -> np.ndarray:
        """The features of single right-handed triads."""
        matrices = quaternion_matrices(quaternions)
        blocks = [
            np.sqrt(len(rows)) * wigner(irrep.degree, matrices).swapaxes(-1, -2)
            for irrep, rows in self.irreps.items()
        ]
        return np.hstack([block.reshape(len(quaternions), -1) for block in blocks])

    @cached_property
    def _embedding(self) -> np.ndarray:
        digits = 3 ** np.arange(self.rank - 1, -1, -1)
        colours, axes = (self.monomials // 3) @ digits, (self.monomials % 3) @ digits
        blocks = [
            (rows[..., axes].T @ rows[..., colours].transpose(2, 0, 1)) / np.sqrt(len(rows))
            for rows in self.irreps.values()
        ]
        columns = np.hstack([block.reshape(len(colours), -1) for block in blocks])
        return columns.T * np.sqrt(multiplicities(self.monomials))

    def to_monomials(self, features: np.ndarray) -> np.ndarray:
        return features @ self._embedding

    def colour_tensors(self, sector: Sector, weights: np.ndarray) -> np.ndarray:
        return weights @ self.irreps[sector.irrep]

    def random_power(self, sector: Sector) -> float:
        return len(self.irreps[sector.irrep]) / sector.members


class SpinBasis(Basis):
    """For spins with no constraint between them: an orthogonal map of all monomials."""

    def __init__(self, spins: int, components: int, rank: int) -> None:
        self._colours = monomials(spins, rank)
        self._patterns = [
            tuple(len(list(run)) for _, run in itertools.groupby(colours))
            for colours in self._colours.tolist()
        ]
        copies = {
            irrep: sum(len(_pattern_irreps(p, components)[1][irrep]) for p in self._patterns)
            for irrep in decomposition(rank, components)
        }
        super().__init__(spins, components, rank, copies)

    @cached_property
    def from_monomials(self) -> Entries:
        """The orthogonal matrix (feature, monomial)."""
        parts = []
        used = dict.fromkeys(self.irreps, 0)
        for colours, pattern in zip(self._colours, self._patterns, strict=True):
            axes, maps = _pattern_irreps(pattern, self.components)
            index = monomial_index(self.components * colours + axes, self.spins * self.components)
            for sector in self.sectors:
                block = maps[sector.irrep]
                copy, member, column = np.nonzero(np.abs(block) > 1e-12)
                rows = sector.start + member * sector.copies + used[sector.irrep] + copy
                parts.append((rows, index[column], block[copy, member, column]))
                used[sector.irrep] += len(block)
        return Entries(*map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def _matrix(self) -> np.ndarray:
        # Only the analysis comes here, so sampling processes never load SciPy.
        from scipy.sparse import csr_array

        rows, columns, values = self.from_monomials
        return csr_array((values, (rows, columns)), shape=(self.size, self.size))

    def to_monomials(self, features: np.ndarray) -> np.ndarray:
        return (features.reshape(-1, self.size) @ self._matrix).reshape(features.shape)

    @cached_property
    def _redundant_index(self) -> np.ndarray:
        return redundant_index(all_tuples(self.spins, self.rank), self.spins, self.components)

    def colour_tensors(self, sector: Sector, weights: np.ndarray) -> np.ndarray:
        features = np.zeros(self.size)
        sector.block(features)[0] = weights
        entries = self.to_monomials(features) / np.sqrt(multiplicities(self.monomials))
        return self.irreps[sector.irrep][:, 0] @ entries[self._redundant_index].T

    @cached_property
    def _random_powers(self) -> dict[Sector, float]:
        spins = random_directions(np.random.default_rng(0), 128, self.spins, self.components)
        values = spins.reshape(len(spins), -1)[:, self.monomials].prod(-1)
        features = (values * np.sqrt(multiplicities(self.monomials))) @ self._matrix.T
        return {sector: float(np.mean(sector.block(features) ** 2)) for sector in self.sectors}

    def random_power(self, sector: Sector) -> float:
        return self._random_powers[sector]


@cache
def _pattern_irreps(
    pattern: tuple[int, ...], components: int
) -> tuple[np.ndarray, dict[Irrep, np.ndarray]]:
    """Split the monomials in which distinct spins occur `pattern` times each into irreps.

    Returns their component tuples, and for each irrep a map (copy, member, monomial).
    """
    owners = components * np.repeat(np.arange(len(pattern)), pattern)
    tuples = np.sort(owners + all_tuples(components, sum(pattern)))
    distinct, classes = np.unique(tuples, axis=0, return_inverse=True)
    symmetrizer = np.eye(len(distinct))[classes.ravel()] / np.sqrt(np.bincount(classes.ravel()))
    maps = {}
    for irrep, rows in decomposition(sum(pattern), components).items():
        restricted = rows @ symmetrizer
        mixing = range_basis(restricted[:, 0] @ restricted[:, 0].T)
        maps[irrep] = np.tensordot(mixing, restricted, 1)
    return distinct - owners, maps


def feature_count(spins: int, components: int, rank: int, triad: bool) -> int:
    """The size of a basis, without building it."""
    if triad:
        return 9 if rank == 1 else monomial_count(4, 2 * rank)
    return monomial_count(spins * components, rank)


@cache
def make_basis(spins: int, components: int, rank: int, triad: bool) -> Basis:
    return TriadBasis(rank) if triad else SpinBasis(spins, components, rank)
