"""The modes of a coefficient matrix: weighted sums of a sector's copies that it responds to.

Averaged over global rotations, C = Σ αy φφᵀ leaves one small matrix Σ αy FᵀF in each sector, for
either kernel. Its eigenvectors are the candidate order parameters.
"""

from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.channels.evidence import macroscopic_power
from gaugempi.analysis.channels.stored_features import random_power
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.statistics import jackknife_error
from gaugempi.analysis.tensorial.ensemble import Ensemble
from gaugempi.features.basis import Basis, Sector
from gaugempi.features.cluster import Cluster
from gaugempi.svm.rows import Rows

MAX_BLOCKS = 32


@dataclass(frozen=True)
class RankedCluster:
    """The features of one rank on one cluster, and the criteria that they are judged by."""

    cluster: Cluster
    rank: int
    criteria: Criteria

    @property
    def basis(self) -> Basis:
        return self.cluster.basis(self.rank)

    @property
    def clusters(self) -> int:
        return self.cluster.count

    @property
    def sectors(self) -> list[Sector]:
        """Those that can break a symmetry."""
        return [sector for sector in self.basis.sectors if not sector.is_scalar]

    def noise(self, sector: Sector) -> float:
        """A mode's mean squared length if all clusters point at random."""
        return random_power(self.cluster, self.rank, sector)

    @property
    def macroscopic(self) -> float:
        """The power, in units of the noise, that tells order from fluctuation."""
        return macroscopic_power(self.clusters, self.criteria)


@dataclass(frozen=True)
class Modes:
    """Orthonormal `vectors` of one sector, strongest first, with jackknife `replicates`.

    `strengths` are the eigenvalues in units of the noise: positive if the cold side has more power.
    """

    sector: Sector
    vectors: np.ndarray
    strengths: np.ndarray
    replicates: np.ndarray

    def amplitudes(self, features: np.ndarray) -> np.ndarray:
        """The order parameters of samples, as (sample, mode, member)."""
        return (self.sector.block(features) @ self.vectors.T).swapaxes(1, 2)

    @property
    def errors(self) -> np.ndarray:
        """The length of each vector's error."""
        return np.linalg.norm(jackknife_error(self.replicates), axis=-1)


def block_sums(
    ranked: RankedCluster, rows: Rows, coefficients: np.ndarray, blocks: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray]:
    """Σ|c| FᵀF over each (class, block) for each sector, in units of the noise, and Σ|c|."""
    used = np.flatnonzero(coefficients)
    cells = (coefficients[used] < 0) * (blocks.max() + 1) + blocks[used]
    shape = (2, blocks.max() + 1)
    sums = [np.zeros((shape[0] * shape[1], s.copies, s.copies)) for s in ranked.sectors]
    for cell in np.unique(cells):
        members = used[cells == cell]
        for part, batch in rows.subset(members).batches():
            batch = batch * np.sqrt(np.abs(coefficients[members[part]]))[:, None]
            for sector, total in zip(ranked.sectors, sums, strict=True):
                stacked = sector.block(batch).reshape(-1, sector.copies)
                total[cell] += stacked.T @ stacked / ranked.noise(sector)
    weights = np.bincount(cells, np.abs(coefficients[used]), shape[0] * shape[1])
    return [total.reshape(*shape, *total.shape[1:]) for total in sums], weights.reshape(shape)


def _difference(sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The cold mean less the hot mean. A class with no weight counts as zero."""
    means = sums / np.where(weights > 0, weights, 1)[..., None, None]
    return means[0] - means[1]


def _spectra(
    ranked: RankedCluster, rows: Rows, coefficients: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    sums, weights = block_sums(ranked, rows, coefficients, np.zeros(len(rows), dtype=int))
    return [np.linalg.eigh(_difference(total, weights)[0]) for total in sums]


def leading_mode(
    ranked: RankedCluster, rows: Rows, coefficients: np.ndarray, sign: int = 0
) -> Modes | None:
    """The strongest mode of one sign or of either, without errors."""
    candidates = []
    spectra = _spectra(ranked, rows, coefficients)
    for sector, (values, vectors) in zip(ranked.sectors, spectra, strict=True):
        top = [(sign * values if sign else np.abs(values)).argmax()]
        candidates.append(
            Modes(sector, vectors.T[top], values[top], np.empty((0, 1, sector.copies)))
        )
    return max(candidates, key=lambda m: sign * m.strengths[0] or abs(m.strengths[0]), default=None)


def significant_modes(
    ranked: RankedCluster,
    rows: Rows,
    coefficients: np.ndarray,
    ensemble: Ensemble,
    sign: int = 1,
    only_macroscopic: bool = False,
) -> list[Modes]:
    """The modes of one sign that are macroscopic, or else comparable to the strongest."""
    spectra = _spectra(ranked, rows, coefficients)
    top = max(((sign * values).max() for values, _ in spectra), default=0)
    cut = (
        ranked.macroscopic
        if only_macroscopic or top <= 0
        else min(ranked.macroscopic, ranked.criteria.rank_mode_share * top)
    )
    chosen = {
        index: np.flatnonzero(sign * values >= cut)[::-sign]
        for index, (values, _) in enumerate(spectra)
        if (sign * values >= cut).any()
    }

    if not chosen:
        return []

    def with_errors(blocks: np.ndarray) -> tuple[list[Modes], float]:
        """Also the variance that equal blocks would give, if these were alike."""
        sums, weights = block_sums(ranked, rows, coefficients, blocks)
        rest = weights.sum(1, keepdims=True) - weights
        # A block counts if it holds support vectors, but not all of a class's.
        usable = weights.any(0) & (rest > 1e-9)[weights.any(1)].all(0)
        candidates = []
        for index, places in chosen.items():
            values, vectors = spectra[index][0][places], spectra[index][1].T[places]
            others = _difference(sums[index].sum(1, keepdims=True) - sums[index], rest)[usable]
            spans = np.linalg.eigh(others)[1][..., places]
            # Only the span has meaning, so a rotation within it does not count as an error.
            replicates = vectors @ spans @ spans.swapaxes(1, 2)
            replicates /= np.linalg.norm(replicates, axis=-1, keepdims=True)
            candidates.append(Modes(ranked.sectors[index], vectors, values, replicates))
        # Support vectors crowd into few levels, and a heavy block moves the estimate too far.
        side = int(sign < 0)
        odds = weights[side, usable] / np.maximum(rest[side, usable], 1e-9)
        inflation = max(odds.sum() * (1 - 1 / max(len(odds), 1)), 1)
        variance = sum((modes.errors**2).sum() for modes in candidates) / inflation
        return sorted(candidates, key=lambda modes: -abs(modes.strengths[0])), variance

    count = int(np.clip(np.count_nonzero(coefficients) // 4, 2, MAX_BLOCKS))
    by_time, time_variance = with_errors((ensemble.time * count).astype(int))
    by_level, level_variance = with_errors(ensemble.level % MAX_BLOCKS)
    # Runs that never decorrelate differ between temperatures far more than along their time.
    return by_level if level_variance > ranked.criteria.frozen_excess * time_variance else by_time
