"""Averages between simulated temperatures, by multi-histogram reweighting.

Ferrenberg and Swendsen, Phys. Rev. Lett. 63, 1195 (1989).
"""

import numpy as np

from gaugempi.analysis.criteria import Criteria

BINS_A_RUN = 40
# Gaussian energy distributions with Δβ σ_E = 1.47 swap 30% of the time.
HEALTHY_SPACING = 1.47


def overlap(first: np.ndarray, second: np.ndarray, criteria: Criteria) -> bool:
    """Whether two runs share enough energies to be reweighted together."""
    edges = _equal_bins(np.concatenate([first.ravel(), second.ravel()]), 64)
    shares = [
        np.bincount(np.searchsorted(edges, run.ravel()), minlength=len(edges) + 1) / run.size
        for run in (first, second)
    ]
    needed = max(
        criteria.reweighting_overlap, criteria.reweighting_samples / min(first.size, second.size)
    )
    return bool(np.minimum(*shares).sum() >= needed)


def overlapping_rows(energies: list[np.ndarray], criteria: Criteria) -> list[slice]:
    """The longest rows of neighbouring runs that overlap."""
    cuts = [
        k for k in range(1, len(energies)) if not overlap(energies[k - 1], energies[k], criteria)
    ]
    return list(map(slice, [0, *cuts], [*cuts, len(energies)]))


def _equal_bins(values: np.ndarray, count: int) -> np.ndarray:
    """Inner edges. None lies within rounding of a value, as Ising spins repeat their energies."""
    edges = np.unique(np.quantile(values, np.arange(1, count) / count, method="lower"))
    return edges + 1e-9 * np.ptp(values)


def block_of(run: np.ndarray, blocks: int) -> np.ndarray:
    """For each sample of a (ladder, time) run, its stretch of time."""
    return np.broadcast_to(np.arange(run.shape[1]) * blocks // run.shape[1], run.shape).ravel()


def with_replicates(sums: np.ndarray) -> np.ndarray:
    """From sums by block: the total, and then the total less each block."""
    total = sums.sum(0, keepdims=True)
    return np.concatenate([total, total - sums])


class Reweighting:
    """Runs whose `energies` overlap, at falling `betas`.

    Results have a first axis of replicates: all samples, and then all but each of `blocks`
    stretches of time. The same stretch is left out of every run, as swaps correlate them.
    """

    def __init__(self, betas: np.ndarray, energies: list[np.ndarray], blocks: int) -> None:
        flat = np.concatenate([run.ravel() for run in energies])
        self.energies = flat - flat.mean()
        self._bin = np.unique(
            np.searchsorted(_equal_bins(flat, BINS_A_RUN * len(betas)), flat), return_inverse=True
        )[1]
        self._shape = (blocks, int(self._bin.max()) + 1)
        block = np.concatenate([block_of(run, blocks) for run in energies])
        self._cell = np.ravel_multi_index((block, self._bin), self._shape)
        self._histograms = self._sums(np.ones(len(flat)))
        self._levels = self._sums(self.energies)[0] / self._histograms[0]
        sizes = with_replicates(np.array([np.bincount(block_of(r, blocks)) for r in energies]).T)
        means = np.array([run.mean() for run in energies]) - flat.mean()
        free = np.concatenate([[0], np.cumsum(np.diff(betas) * (means[1:] + means[:-1]) / 2)])
        exponents, denominators = -np.outer(betas, self._levels), []
        for counts, histogram in zip(sizes, self._histograms, strict=True):
            free, denominator = _free_energies(counts, histogram, exponents, free)
            denominators.append(denominator)
        self._log_denominators = np.array(denominators)

    def _sums(self, values: np.ndarray) -> np.ndarray:
        sums = np.bincount(self._cell, values, self._shape[0] * self._shape[1])
        return with_replicates(sums.reshape(self._shape))

    def _bin_weights(self, betas: np.ndarray, replicate: int) -> np.ndarray:
        """(β, bin): the weight of one sample."""
        logs = -np.outer(betas, self._levels) - self._log_denominators[replicate]
        logs[:, self._histograms[replicate] == 0] = -np.inf
        weights = np.exp(logs - logs.max(1, keepdims=True))
        return weights / (weights @ self._histograms[replicate])[:, None]

    def means(self, betas: np.ndarray, observables: list[np.ndarray]) -> np.ndarray:
        """(observable, replicate, β), from values in the order of `self.energies`."""
        sums = np.array([self._sums(values) for values in observables])
        replicates = range(len(self._histograms))
        return np.stack([sums[:, r] @ self._bin_weights(betas, r).T for r in replicates], axis=1)

    def sample_weights(self, beta: float) -> np.ndarray:
        return self._bin_weights(np.array([beta]), 0)[0, self._bin]


def _free_energies(
    counts: np.ndarray, histogram: np.ndarray, exponents: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each run's f, by damped Newton steps, and log Σ_k N_k exp(f_k − β_k E) for each bin."""
    free = start.copy()
    for _ in range(200):
        terms = (np.log(counts) + free)[:, None] + exponents
        shares = np.exp(terms - terms.max(0))
        denominators = terms.max(0) + np.log(shares.sum(0))
        shares /= shares.sum(0)
        expected = shares @ histogram
        curvature = np.diag(expected + 1e-6) - (shares * histogram) @ shares.T
        step = np.linalg.solve(curvature, counts - expected)
        step -= step.mean()
        if np.abs(step).max() < 1e-6:
            break
        free += step / max(np.abs(step).max(), 1)
    return free, denominators
