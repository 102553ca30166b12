"""A lower bound on the energy of any state, from the softest modes of K(q).

Luttinger and Tisza, Phys. Rev. 70, 954 (1946), ask only that the spins' squares add up to their
number. Lyons and Kaplan, Phys. Rev. 120, 1580 (1960), ask that of each sublattice, with a Lagrange
multiplier λ for each. If K(q) − λ is positive, then E ≥ ½ Σλ − ½ hᵀ(K(0) − λ)⁻¹h for one cell.
"""

import itertools
from collections.abc import Callable

import numpy as np

from gaugempi.models.magnet.ground_state.descent import descend
from gaugempi.models.magnet.ground_state.terms import Terms, dot
from gaugempi.models.magnet.ground_state.valleys import valleys
from gaugempi.models.magnet.hamiltonian.spectrum import Spectrum, grid_ticks

REFINED = 6
STEP = 1e-5
# Eigenvalues that differ by less, in units of the largest coupling, are equal.
EQUAL = 1e-9


class SoftModes:
    """The lowest eigenvalue of Hermitian `matrices(q)` over the Brillouin zone.

    `wave_vectors` are its local minima, the lowest first, and `value` is the lowest. It is
    `degenerate` if it has that value along a line, on a surface or, if `flat`, everywhere.
    """

    def __init__(
        self, matrices: Callable[[np.ndarray], np.ndarray], dimension: int, seeds: np.ndarray
    ) -> None:
        self._matrices, self._dimension = matrices, dimension
        ticks = grid_ticks(matrices(np.zeros((1, dimension))).shape[-1], dimension)
        self.grid = np.indices((ticks,) * dimension).reshape(dimension, -1).T / ticks
        values = self.lowest(self.grid)
        table, axes = values.reshape((ticks,) * dimension), tuple(range(dimension))
        steps = [step for step in itertools.product((-1, 0, 1), repeat=dimension) if any(step)]
        around = np.min([np.roll(table, step, axes).ravel() for step in steps], axis=0)
        level = (np.maximum(values, around) < values.min() + EQUAL).sum()
        self.degenerate = bool(ticks > 2 and level >= ticks)
        self.flat = bool(np.ptp(values) < EQUAL)
        minima = np.flatnonzero(values <= around + EQUAL)
        # Of equal minima, as in a star, the one with the shortest period.
        common = np.gcd(np.gcd.reduce(np.rint(self.grid[minima] * ticks).astype(int), 1), ticks)
        minima = minima[np.argsort(-common, kind="stable")]
        distinct = minima[np.unique(values[minima].round(8), return_index=True)[1]][:REFINED]
        self.wave_vectors, self.value = self._refined(
            np.vstack([self.grid[distinct], seeds]), ticks
        )

    def lowest(self, wave_vectors: np.ndarray) -> np.ndarray:
        return np.linalg.eigvalsh(self._matrices(wave_vectors))[:, 0]

    def _refined(self, starts: np.ndarray, ticks: int) -> tuple[np.ndarray, float]:
        """A symmetric point can be a saddle, so each start is also tried from beside it."""
        aside = np.sqrt([2, 3, 5])[: self._dimension] / (8 * ticks)
        values, angles = descend(self._with_slope, 2 * np.pi * (starts + aside), 60, 1e-14)
        own = self.lowest(starts)
        wave_vectors = np.where((values < own - EQUAL)[:, None], angles / (2 * np.pi), starts) % 1
        values = np.minimum(values, own)
        distinct = np.unique(values.round(8), return_index=True)[1]
        return wave_vectors[distinct], float(values.min())

    def _with_slope(self, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The slope is that of the matrix, taken in its lowest eigenvector."""
        steps = STEP * np.eye(self._dimension)
        shifted = angles + np.vstack([0 * steps[0], steps, -steps])[:, None]
        matrices = self._matrices(shifted.reshape(-1, self._dimension) / (2 * np.pi))
        matrices = matrices.reshape(*shifted.shape[:2], *matrices.shape[1:])
        values, vectors = np.linalg.eigh(matrices[0])
        beside = dot(vectors[..., 0].conj(), (matrices[1:] @ vectors[..., :1])[..., 0]).real
        return values[:, 0], np.subtract(*np.split(beside, 2)).T / (2 * STEP)


class Bound:
    """`energy` is the best bound so far, for one site. The higher terms are bounded one by one."""

    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        # The directions in which the spins can point, as columns, and the site of each.
        units = np.eye(terms.components)
        own = [axis[None] if axis.any() else units for axis in terms.axes]
        self._site_of = np.repeat(np.arange(terms.sites), list(map(len, own)))
        self._basis = np.vstack(
            [np.kron(np.eye(terms.sites)[site], rows) for site, rows in enumerate(own)]
        ).T
        nowhere, self.quadrupolar_modes = np.empty((0, terms.dimension)), None
        if terms.hamiltonian.biquadratic.any():
            spectrum = Spectrum(terms.hamiltonian, terms.dimension, quadrupolar=True)
            self.quadrupolar_modes = SoftModes(spectrum.matrices, terms.dimension, nowhere)
        self._higher = self._biquadratic() + self._crystal_fields()
        self._higher -= np.abs(terms.hamiltonian.products).sum() / terms.sites
        self.modes, self.energy = self._with(np.zeros(terms.sites), nowhere)

    def tighten(self, multipliers: np.ndarray, wave_vectors: np.ndarray) -> None:
        """With the multipliers of a state, which are the best ones if the bound can prove it."""
        if np.ptp(multipliers) > 1e3 * EQUAL:
            self.energy = max(self.energy, self._with(multipliers, wave_vectors)[1])

    def reconsider(self, wave_vectors: np.ndarray) -> None:
        """With the wave vectors of a state below the bound, which the grid must have missed."""
        self.modes, self.energy = self._with(np.zeros(self._terms.sites), wave_vectors)

    def _matrices(self, wave_vectors: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        matrices = self._terms.matrices(wave_vectors)
        if self._basis.shape[1] < len(self._basis):
            matrices = self._basis.T @ matrices @ self._basis
        return matrices - np.diag(multipliers[self._site_of])

    def _with(self, multipliers: np.ndarray, seeds: np.ndarray) -> tuple[SoftModes, float]:
        """The best bound from these multipliers plus a common shift."""
        terms = self._terms

        def matrices(wave_vectors: np.ndarray) -> np.ndarray:
            if terms.is_isotropic and not terms.has_axis.any():
                return terms.spectrum.matrices(wave_vectors) - np.diag(multipliers)
            return self._matrices(wave_vectors, multipliers)

        modes = SoftModes(matrices, terms.dimension, seeds)
        values, vectors = np.linalg.eigh(self._matrices(0 * modes.grid[:1], multipliers)[0].real)
        weights = (terms.field.ravel() @ self._basis @ vectors) ** 2 / terms.sites
        gaps = np.maximum(values - modes.value, 0)
        # Lowering the shift pays while the moments that the field induces are longer than 1.
        low, high = 0.0, float(np.sqrt(weights.sum())) + 1e-12
        for _ in range(50):
            middle = (low + high) / 2
            is_too_long = (weights / (gaps + middle) ** 2).sum() > 1
            low, high = (middle, high) if is_too_long else (low, middle)
        energy = multipliers.mean() + modes.value - high - (weights / (gaps + high)).sum()
        return modes, float(energy / 2 + self._higher)

    def _biquadratic(self) -> float:
        """Bond by bond, or from (S·S′)² = 1/n + Q·Q′ with quadrupoles of fixed length."""
        terms, couplings = self._terms, self._terms.hamiltonian.biquadratic
        if not self.quadrupolar_modes:
            return 0.0
        waves = couplings.sum() / terms.components / terms.sites + self.quadrupolar_modes.value / 2
        return max(np.minimum(couplings, 0).sum() / terms.sites, waves)

    def _crystal_fields(self) -> float:
        if not self._terms.higher.has_crystal_fields:
            return 0.0
        energies = self._terms.higher.crystal_fields(valleys(self._terms, quadratic=False))[0]
        return float(energies.min(0).mean())
