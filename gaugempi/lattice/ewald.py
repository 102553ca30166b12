"""Lattice sums of the dipolar tensor T(r) = (1 − 3 r̂r̂ᵀ)/r³, by Ewald's method.

1/r is split into erfc(αr)/r, which is summed over the lattice, and erf(αr)/r, which is summed over
the reciprocal lattice. In three dimensions the term k = 0 is left out, so there is no surface term
(de Leeuw, Perram and Smith, Proc. R. Soc. A 373, 27 (1980)). A plane or a chain lies along the
first axes, and has no images across them (Grzybowski et al., Phys. Rev. B 61, 6706 (2000)).
"""

import math
from collections.abc import Iterator

import numpy as np

from gaugempi.lattice.unit_cell import UnitCell

# Both sums end where their Gaussian has fallen to exp(−REACH²), which is 10⁻¹¹.
REACH = 5.0
_WAVE_BATCH = 2**18


def fourier_sums(cell: UnitCell, wave_vectors: np.ndarray) -> np.ndarray:
    """(q, i, 3, j, 3): Σ_R T(R + r_j − r_i) exp(2πi q·R), without a site's term with itself."""
    alpha, sites, count = _splitting(cell, 1), np.array(cell.sites), len(cell.sites)
    waves = wave_vectors - np.rint(wave_vectors)
    sums = np.empty((len(waves), count, 3, count, 3), dtype=complex)
    steps = _near_steps(cell, alpha)
    phases = np.exp(2j * np.pi * waves @ steps.T)
    for first, tensors in enumerate(_near_tensors(cell, alpha, steps)):
        sums[:, first] = np.tensordot(phases, tensors, 1)
    reciprocal = _reciprocal_vectors(cell)
    points = lattice_points(reciprocal, 2 * alpha * REACH, np.full(cell.dimension, 0.5))
    batch = 1 + _WAVE_BATCH // (len(points) * count * 9)
    for start in range(0, len(waves), batch):
        k = points - waves[start : start + batch, None]
        phases = np.exp(2j * np.pi * k @ sites.T)
        tensors = _far_tensors(k @ reciprocal, alpha) / cell_volume(cell)
        sources = (tensors[..., None, :] * phases[..., None, :, None]).reshape(*k.shape[:2], -1)
        far = phases.conj().swapaxes(1, 2) @ sources
        sums[start : start + batch] += far.reshape(-1, *sums.shape[1:])
    return sums


def box_sums(cell: UnitCell, cells: tuple[int, ...]) -> np.ndarray:
    """(*cell R, i, 3, j, 3): the sum of T(R + r_j − r_i) over all images in a periodic box."""
    alpha, sites, count = _splitting(cell, math.prod(cells)), np.array(cell.sites), len(cell.sites)
    reciprocal = _reciprocal_vectors(cell) / np.array(cells)[:, None]
    points = lattice_points(reciprocal, 2 * alpha * REACH)
    far = _far_tensors(points @ reciprocal, alpha) / cell_volume(cell)
    phases = np.exp(2j * np.pi * np.einsum("kd,sd->ks", points / cells, sites))
    steps = _near_steps(cell, alpha)
    sums = np.empty((*cells, count, 3, count, 3))
    for first, near in enumerate(_near_tensors(cell, alpha, steps)):
        waves = np.zeros((*cells, 3, count, 3), dtype=complex)
        offsets = phases * phases[:, first, None].conj()
        np.add.at(waves, tuple((points % cells).T), far[:, :, None] * offsets[:, None, :, None])
        own = np.fft.ifftn(waves, axes=range(len(cells))).real
        np.add.at(own, tuple((steps % cells).T), near)
        sums[..., first, :, :, :] = own
    return sums


def bare_tensors(vectors: np.ndarray) -> np.ndarray:
    """T (..., 3, 3) for Cartesian vectors of one, two or three components."""
    lengths = np.linalg.norm(vectors, axis=-1)[..., None, None]
    return (np.eye(3) - 3 * _outer(vectors) / lengths**2) / lengths**3


def cell_volume(cell: UnitCell) -> float:
    return abs(float(np.linalg.det(cell.vectors)))


def lattice_points(
    vectors: np.ndarray, radius: float, slack: np.ndarray | None = None
) -> np.ndarray:
    """All whole n with |(n + x) @ vectors| ≤ radius for some |x| ≤ slack, and a few more."""
    slack = np.zeros(len(vectors)) if slack is None else slack
    bounds = (radius * np.linalg.norm(np.linalg.inv(vectors), axis=0) + slack).astype(int)
    points = np.indices(2 * bounds + 1).reshape(len(bounds), -1).T - bounds
    margin = slack @ np.linalg.norm(vectors, axis=1)
    return points[np.linalg.norm(points @ vectors, axis=1) <= radius + margin]


def _splitting(cell: UnitCell, cells: int) -> float:
    """The α that gives both sums the same number of terms."""
    return math.sqrt(math.pi) / (cell_volume(cell) * math.sqrt(cells)) ** (1 / cell.dimension)


def _reciprocal_vectors(cell: UnitCell) -> np.ndarray:
    return 2 * np.pi * np.linalg.inv(cell.vectors).T


def _outer(vectors: np.ndarray) -> np.ndarray:
    padded = np.pad(vectors, [(0, 0)] * (vectors.ndim - 1) + [(0, 3 - vectors.shape[-1])])
    return padded[..., :, None] * padded[..., None, :]


def _near_steps(cell: UnitCell, alpha: float) -> np.ndarray:
    return lattice_points(np.array(cell.vectors), REACH / alpha, np.ptp(cell.sites, axis=0))


def _near_tensors(cell: UnitCell, alpha: float, steps: np.ndarray) -> Iterator[np.ndarray]:
    """For each site i in turn, (step, 3, j, 3): −∇∇ erfc(αr)/r."""
    from scipy.special import erfc

    sites = np.array(cell.sites)
    for first, origin in enumerate(sites):
        vectors = (steps[:, None] + (sites - origin)) @ np.array(cell.vectors)
        lengths = np.linalg.norm(vectors, axis=-1)
        counted = (lengths > 0) & (alpha * lengths < REACH)
        r = lengths[counted][:, None, None]
        gaussian = 2 * alpha * r / math.sqrt(math.pi) * np.exp(-((alpha * r) ** 2))
        screening = erfc(alpha * r) + gaussian
        along = (3 * screening / r**2 + 2 * alpha**2 * gaussian) * _outer(vectors[counted])
        tensors = np.zeros((*lengths.shape, 3, 3))
        tensors[counted] = (screening * np.eye(3) - along) / r**3
        # The reciprocal sum holds a site's term with itself.
        tensors[~steps.any(1), first] = -4 * alpha**3 / (3 * math.sqrt(math.pi)) * np.eye(3)
        yield tensors.swapaxes(1, 2)


def _far_tensors(k: np.ndarray, alpha: float) -> np.ndarray:
    """(..., 3, 3): the Fourier transform of −∇∇ erf(αr)/r over the lattice's own dimensions."""
    from scipy.special import erfc, exp1

    dimension = k.shape[-1]
    # At k = 0 the floor leaves no term along k, and the right limit across the lattice.
    squares = np.maximum((k * k).sum(-1), 1e-24 * alpha**2)[..., None, None]
    u = squares / (4 * alpha**2)
    # u E_p(u), with the exponential integral of order p = (3 − dimension)/2.
    if dimension == 3:
        return 4 * np.pi * np.exp(-u) * _outer(k) / squares
    along = np.sqrt(np.pi * u) * erfc(np.sqrt(u)) if dimension == 2 else u * exp1(u)
    across = (np.exp(-u) - along) / (3 - dimension) * np.diag(np.arange(3) >= dimension)
    factor = 4 * np.pi ** ((dimension - 1) / 2) * alpha ** (3 - dimension)
    return factor * (along * _outer(k) / squares + across)
