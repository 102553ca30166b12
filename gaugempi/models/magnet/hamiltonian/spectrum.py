"""The exchange in reciprocal space, J(q), and the scales that follow from its eigenvalues."""

import numpy as np

from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian


class Spectrum:
    """Exchange and dipolar forces, or the `quadrupolar` exchange that biquadratic bonds make.

    The energy of a spin wave with wave vector q is half an eigenvalue a site. A matrix has `width`
    rows for each site: one if the exchange is isotropic, and else one for each component.
    """

    def __init__(self, hamiltonian: Hamiltonian, dimension: int, quadrupolar: bool = False) -> None:
        n, matrices = hamiltonian.components, hamiltonian.exchange
        self.fields = n * (n + 1) // 2 - 1 if quadrupolar else n
        self._dipoles = None if quadrupolar else hamiltonian.dipoles
        if quadrupolar:
            matrices = hamiltonian.biquadratic[:, None, None] * (1 - 1 / n)
        elif not self._dipoles and (matrices == matrices[:, :1, :1] * np.eye(n)).all():
            matrices = matrices[:, :1, :1]
        self.is_zero = not (matrices.any() or (self._dipoles and self._dipoles.strength))
        self.has_dipoles = bool(self._dipoles)
        self.width = matrices.shape[-1]
        self._dimension, sites = dimension, hamiltonian.site_count
        steps = np.reshape([bond.cell for bond in hamiltonian.bonds], (-1, dimension))
        self.steps, step_of = np.unique(steps, axis=0, return_inverse=True)
        blocks = np.zeros((len(self.steps), sites, sites, self.width, self.width))
        np.add.at(blocks, (step_of.ravel(), *hamiltonian.ends), matrices)
        self.rows = sites * self.width
        self._blocks = blocks.swapaxes(2, 3).reshape(-1, self.rows**2).astype(complex)

    def grid(self, ticks: int | None = None) -> np.ndarray:
        ticks = ticks or grid_ticks(self.rows, self._dimension)
        return np.indices((ticks,) * self._dimension).reshape(self._dimension, -1).T / ticks

    def matrices(self, wave_vectors: np.ndarray) -> np.ndarray:
        """J(q) = Σ_R J(0, R) exp(2πi q·R), with R the offset between cells, as (q, row, row)."""
        phases = np.exp(2j * np.pi * (wave_vectors @ self.steps.T))
        half = (phases @ self._blocks).reshape(-1, self.rows, self.rows)
        whole = half + half.conj().swapaxes(1, 2)
        return whole + self._dipoles.fourier(wave_vectors) if self._dipoles else whole

    def grid_matrices(self, ticks: tuple[int, ...]) -> np.ndarray:
        """As `matrices`, for a grid with so many `ticks` along each axis, in C order."""
        blocks = np.zeros((*ticks, self.rows**2), dtype=complex)
        np.add.at(blocks, tuple((-self.steps % ticks).T), self._blocks)
        half = np.fft.fftn(blocks, axes=range(len(ticks))).reshape(-1, self.rows, self.rows)
        whole = half + half.conj().swapaxes(1, 2)
        if not self._dipoles:
            return whole
        return whole + self._dipoles.fourier(np.indices(ticks).reshape(len(ticks), -1).T / ticks)

    def step_norms(self) -> np.ndarray:
        """The norm of J(0, R) for each offset R of `steps`."""
        return np.linalg.norm(self._blocks.real.reshape(-1, self.rows, self.rows), 2, axis=(1, 2))

    def eigenvalues(self, wave_vectors: np.ndarray) -> np.ndarray:
        """(q, eigenvalue), rising."""
        return np.linalg.eigvalsh(self.matrices(wave_vectors))

    def temperatures(self) -> tuple[float, float]:
        """Where the spherical model orders, and where mean-field theory does.

        Soft modes lower the first. The small gap given to them sets it for a flat band.
        """
        values = self.eigenvalues(self.grid())
        depth = -values.min()
        softness = np.mean(1 / (values + 1.002 * depth))
        return float(1 / (self.fields * softness)), float(depth / self.fields)


def grid_ticks(rows: int, dimension: int) -> int:
    """A multiple of 6 to hold halves and thirds, and coarser where each q costs more."""
    points = min(2500, 4e5 / rows**2)
    return 6 * max(int(points ** (1 / dimension) / 6), 1) if points > 30 else 2


def temperature_range(hamiltonian: Hamiltonian, dimension: int) -> tuple[float, float]:
    """From well inside any order or liquid to a plain paramagnet, as energies."""
    h = hamiltonian
    spectra = [Spectrum(h, dimension, quadrupolar) for quadrupolar in (False, True)]
    scales = [spectrum.temperatures() for spectrum in spectra if not spectrum.is_zero]
    own = np.ptp(np.linalg.eigvalsh(h.anisotropy), axis=-1) + np.linalg.norm(h.field, axis=-1)
    on_site = (own + h.crystal_field_depths()).max()
    # A plaquette's field is a product of several spins, so it orders them less readily than a bond.
    if pull := h.corner_sums(np.abs(h.products)).max() / h.components:
        scales.append((pull / 4, pull / 2))
    if not scales:
        return on_site / 10, 10 * on_site
    spherical, mean_field = np.max(scales, axis=0)
    # Ising spins have no soft modes to wait for.
    cold = max(spherical / 5, mean_field / 20 * (h.components == 1))
    h = h.truncated()
    squares = np.linalg.norm(h.exchange, 2, axis=(1, 2)) ** 2 + (h.biquadratic / 2) ** 2
    variance = (h.site_sums(squares) + h.corner_sums(h.products**2)).max() + on_site**2
    return cold, max(2 * mean_field, 3 * np.sqrt(variance))


def is_nearly_unfrustrated(hamiltonian: Hamiltonian, dimension: int) -> bool:
    """Whether a state that repeats every two cells satisfies most bonds, by their strength."""
    spectrum = Spectrum(hamiltonian, dimension)
    if spectrum.is_zero:
        return False
    total = hamiltonian.site_sums(np.linalg.norm(hamiltonian.exchange, 2, axis=(1, 2))).mean()
    return bool(-spectrum.eigenvalues(spectrum.grid(2)).min() >= 0.75 * total)
