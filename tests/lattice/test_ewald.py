import numpy as np
import pytest
from scipy.special import zeta

from gaugempi.lattice import ewald
from gaugempi.lattice.named import NAMED
from gaugempi.lattice.unit_cell import UnitCell


def random_cell(seed):
    """Of one, two or three dimensions, oblique, and with sites outside the cell."""
    rng, dimension = np.random.default_rng(seed), 1 + seed % 3
    vectors = np.diag(rng.uniform(0.6, 2, dimension)) + np.tri(dimension, k=-1) * rng.normal()
    sites = rng.uniform(-0.5, 1.5, (rng.integers(1, 4), dimension))
    return UnitCell(tuple(map(tuple, vectors.tolist())), tuple(map(tuple, sites.tolist())))


def direct_sum(cell, wave_vector, radius):
    """With a smooth cutoff, which converges fast at a wave vector far from zero."""
    vectors, sites = np.array(cell.vectors), np.array(cell.sites)
    steps = ewald.lattice_points(vectors, 1.5 * radius)
    sums = np.zeros((len(sites), 3, len(sites), 3), dtype=complex)
    for i, j in np.ndindex(len(sites), len(sites)):
        kept = steps[steps.any(1) | (i != j)]
        r = np.pad((kept + sites[j] - sites[i]) @ vectors, [(0, 0), (0, 3 - cell.dimension)])
        lengths = np.linalg.norm(r, axis=1)
        weights = np.exp(2j * np.pi * kept @ wave_vector - (lengths / radius) ** 8) / lengths**3
        sums[i, :, j] = weights.sum() * np.eye(3) - 3 * (r.T * weights / lengths**2) @ r
    return sums


@pytest.mark.parametrize("seed", range(6))
def test_fourier_sums_agree_with_direct_ones(seed):
    cell = random_cell(seed)
    wave_vector = np.array([1.4, -0.45, 0.37])[: cell.dimension]
    direct = direct_sum(cell, wave_vector, radius=(400, 100, 25)[cell.dimension - 1])
    assert ewald.fourier_sums(cell, wave_vector[None])[0] == pytest.approx(direct, abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_box_sums_are_the_transform_of_the_fourier_sums_whatever_the_splitting(seed, monkeypatch):
    cell = random_cell(seed)
    cells = tuple(np.random.default_rng(seed).integers(1, 6, cell.dimension).tolist())
    wave_vectors = np.indices(cells).reshape(len(cells), -1).T / cells
    expected = ewald.fourier_sums(cell, wave_vectors)
    splitting = ewald._splitting
    monkeypatch.setattr(ewald, "_splitting", lambda *given: 1.3 * splitting(*given))
    waves = np.fft.ifftn(ewald.box_sums(cell, cells), axes=range(len(cells)), norm="forward")
    assert waves.reshape(expected.shape) == pytest.approx(expected, abs=1e-7)


def test_uniform_sums_have_their_closed_forms():
    chain, square, cubic = (
        ewald.box_sums(NAMED[name], (1,) * NAMED[name].dimension).reshape(3, 3)
        for name in ("chain", "square", "cubic")
    )
    assert chain == pytest.approx(2 * zeta(3) * np.diag([-2, 1, 1]))
    # Σ 1/r³ = 4 ζ(3/2) β(3/2), with Dirichlet's β.
    plane = 4 * zeta(1.5) * (zeta(1.5, 0.25) - zeta(1.5, 0.75)) / 8
    assert square == pytest.approx(plane * np.diag([-0.5, -0.5, 1]))
    assert cubic == pytest.approx(-4 * np.pi / 3 * np.eye(3))
