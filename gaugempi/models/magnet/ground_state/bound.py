"""A lower bound on the energy of any state, from the softest modes of K(q).

Luttinger and Tisza, Phys. Rev. 70, 954 (1946), ask only that the spins' squares add up to their
number. Lyons and Kaplan, Phys. Rev. 120, 1580 (1960), ask that of each sublattice, with a Lagrange
multiplier λ for each. If K(q) − λ is positive, then E ≥ ½ Σλ − ½ hᵀ(K(0) − λ)⁻¹h for one cell.
"""

import numpy as np

from gaugempi.models.magnet.ground_state.soft_modes import EQUAL, SoftModes
from gaugempi.models.magnet.ground_state.terms import Terms
from gaugempi.models.magnet.ground_state.valleys import valleys
from gaugempi.models.magnet.hamiltonian.spectrum import Spectrum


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
            self.quadrupolar_modes = SoftModes(spectrum, nowhere)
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

    def _matrices(self, exchange: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        """K(q) − λ in the directions that the spins can take, from the spectrum's J(q)."""
        matrices = self._terms.completed(exchange)
        if self._basis.shape[1] < len(self._basis):
            matrices = self._basis.T @ matrices @ self._basis
        return matrices - np.diag(multipliers[self._site_of])

    def _with(self, multipliers: np.ndarray, seeds: np.ndarray) -> tuple[SoftModes, float]:
        """The best bound from these multipliers plus a common shift."""
        terms = self._terms

        def completed(exchange: np.ndarray) -> np.ndarray:
            if terms.is_isotropic and not terms.has_axis.any():
                return exchange - np.diag(multipliers)
            return self._matrices(exchange, multipliers)

        modes = SoftModes(terms.spectrum, seeds, completed)
        uniform = terms.spectrum.matrices(0 * modes.grid[:1])
        values, vectors = np.linalg.eigh(self._matrices(uniform, multipliers)[0].real)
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
