"""A Hamiltonian split for the search: a quadratic form in reciprocal space, and the rest."""

import copy
from dataclasses import replace

import numpy as np

from gaugempi.models.magnet.hamiltonian import sextics
from gaugempi.models.magnet.hamiltonian.dipoles import Dipoles
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.hamiltonian.plaquettes import Plaquette
from gaugempi.models.magnet.hamiltonian.spectrum import Spectrum
from gaugempi.symmetry.monomials import monomials

_QUINTICS = monomials(3, 5)
# The powers of x, y and z in each of those.
_EXPONENTS = (_QUINTICS[..., None] == np.arange(3)).sum(1)


class Terms:
    """H = ½ Σ_q S(q)† K(q) S(q) − h·S + `higher` terms, in units of `scale`.

    If every site has an axis, the spins are the signs along those. `axes` has a row of zeros for a
    spin that is free to turn.
    """

    def __init__(self, hamiltonian: Hamiltonian, dimension: int) -> None:
        h = hamiltonian.as_ising() if hamiltonian.has_axis.all() else hamiltonian
        self.scale = hamiltonian.effective().local_scale() or 1.0
        self.hamiltonian = h = h.mapped(lambda array: array / self.scale)
        self.dimension, self.sites, self.components = dimension, h.site_count, h.components
        self.axes = np.ones((self.sites, 1)) if h.components == 1 else h.axes[:, : h.components]
        self.has_axis: np.ndarray = np.asarray(self.axes.any(1))
        self.field, self.spectrum = h.field, Spectrum(h, dimension)
        self.is_isotropic = self.spectrum.width == 1 and not h.anisotropy.any()
        rows = self.sites * self.components
        on_site = np.einsum("st,sab->satb", np.eye(self.sites), h.anisotropy)
        self._on_site = 2 * on_site.reshape(rows, rows)
        self.higher = HigherTerms(h, dimension)

    def with_dipoles(self, dipoles: Dipoles) -> "Terms":
        """In the same units."""
        terms = copy.copy(self)
        terms.hamiltonian = replace(self.hamiltonian, dipoles=dipoles)
        terms.spectrum = Spectrum(terms.hamiltonian, self.dimension)
        return terms

    def matrices(self, wave_vectors: np.ndarray) -> np.ndarray:
        """K(q), with a row for each component of each site."""
        return self.completed(self.spectrum.matrices(wave_vectors))

    def completed(self, exchange: np.ndarray) -> np.ndarray:
        """K(q) from the spectrum's J(q)."""
        if self.spectrum.width < self.components:
            blocks = exchange[:, :, None, :, None] * np.eye(self.components)[:, None]
            exchange = blocks.reshape(-1, *self._on_site.shape)
        return exchange + self._on_site


class HigherTerms:
    """The terms of one cell that have more than two factors of spins.

    They depend on the spins at some corners: the `sites` of the cells at `offsets`.
    """

    def __init__(self, h: Hamiltonian, dimension: int) -> None:
        home = (0,) * dimension
        # A biquadratic bond is a four-spin term with its two ends twice.
        pairs = zip(h.bonds, h.biquadratic, strict=True)
        terms: list[tuple[Plaquette, float]]
        terms = [(((i, home), (j, cell)) * 2, b) for (i, j, cell), b in pairs if b]
        terms += [term for term in zip(h.plaquettes, h.products, strict=True) if term[1]]
        own = [(site, home) for site in range(h.site_count)]
        corners = list(dict.fromkeys([*own, *(c for plaquette, _ in terms for c in plaquette)]))
        self.sites = np.array([site for site, _ in corners])
        self.offsets = np.array([offset for _, offset in corners])
        self._cubic, self._sextic, self._products = h.cubic, _sextic_slopes(h.sextic), []
        self.has_crystal_fields = bool(h.cubic.any() or h.sextic.any())
        self.is_zero = not (terms or self.has_crystal_fields)
        for count in sorted({len(plaquette) for plaquette, _ in terms}):
            chosen = [term for term in terms if len(term[0]) == count]
            places = np.array([list(map(corners.index, plaquette)) for plaquette, _ in chosen]).T
            couplings = np.array([coupling for _, coupling in chosen])
            # Adds each term's derivative to its corner, with its coupling.
            adders = (np.arange(len(corners))[:, None] == places[:, None]) * couplings
            self._products.append((places, couplings, adders))

    def __call__(self, spins: np.ndarray, on_site: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """The energy of spins (..., corner, component), and its gradient."""
        energy, gradient = np.zeros(spins.shape[:-2]), np.zeros(spins.shape)
        for places, couplings, adders in self._products:
            factors = [spins[..., corner, :] for corner in places]
            derivatives = _derivatives(factors)
            energy += dot(derivatives[0], factors[0]) @ couplings
            for adder, derivative in zip(adders, derivatives, strict=True):
                gradient += adder @ derivative
        if on_site and self.has_crystal_fields:
            energies, slopes = self.crystal_fields(spins[..., : len(self._cubic), :])
            energy += energies.sum(-1)
            gradient[..., : len(self._cubic), :] += slopes
        return energy, gradient

    def crystal_fields(self, spins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The energies of ranks 4 and 6 of spins (..., site, component), and their gradient."""
        gradient = 4 * self._cubic[:, None] * spins * spins * spins
        energies = dot(gradient, spins) / 4
        if self._sextic.any():
            slopes = _sextic_gradient(self._sextic, spins)
            energies, gradient = energies + dot(slopes, spins) / 6, gradient + slopes
        return energies, gradient


def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("...a,...a->...", first, second)


def _derivatives(spins: list[np.ndarray]) -> list[np.ndarray]:
    """Of `plaquettes.product`, by each of its spins."""
    if len(spins) == 4:
        first, second = dot(*spins[:2])[..., None], dot(*spins[2:])[..., None]
        return [second * spins[1], second * spins[0], first * spins[3], first * spins[2]]
    pair = np.cross if spins[0].shape[-1] == 3 else np.multiply
    return [pair(spins[k - 2], spins[k - 1]) for k in range(3)]


def _sextic_slopes(sextic: np.ndarray) -> np.ndarray:
    """(site, monomial of degree 5, axis): the coefficients of each site's gradient."""
    quintics = list(map(tuple, _QUINTICS.tolist()))
    slopes = np.zeros((len(sextic), len(quintics), 3))
    for factors, coefficients in zip(sextics.MONOMIALS.tolist(), sextic.T, strict=True):
        for place, axis in enumerate(factors):
            rest = tuple(factors[:place] + factors[place + 1 :])
            slopes[:, quintics.index(rest), axis] += coefficients
    return slopes


def _sextic_gradient(slopes: np.ndarray, spins: np.ndarray) -> np.ndarray:
    sites, components = spins.shape[-2:]
    powers = np.zeros((6, 3, sites, spins.size // (sites * components)))
    powers[0], powers[1, :components] = 1, spins.reshape(-1, sites, components).T
    for power in range(2, 6):
        np.multiply(powers[power - 1], powers[1], out=powers[power])
    x, y, z = (powers[_EXPONENTS[:, axis], axis] for axis in range(3))
    gradient = (x * y * z).transpose(1, 2, 0) @ slopes[..., :components]
    return gradient.swapaxes(0, 1).reshape(spins.shape)
