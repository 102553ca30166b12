"""The two statistical promises, on synthetic spectra: few false alarms, and an honest exclusion."""

import numpy as np
import pytest
from scipy.stats import chi2

from gaugempi import Criteria, find_regimes
from gaugempi.analysis.channels import evidence
from gaugempi.analysis.channels.observables import dipole_of
from gaugempi.analysis.channels.peaks import candidate_stars, find_peaks
from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.search import challenge
from gaugempi.analysis.search.bound import escaping_amplitudes
from gaugempi.analysis.search.machine import Stars
from gaugempi.lattice.lattice import Lattice
from gaugempi.lattice.named import NAMED
from gaugempi.symmetry.group import SymmetryGroup


def ising_group(name, cells):
    return SymmetryGroup.highest(Lattice(cells, 1, NAMED[name], 1))


def gaussian_spectrum(rng, structure_factor, snapshots):
    """The spectrum of a real Gaussian observable whose mean power at each q is given."""
    axes = range(-structure_factor.ndim, 0)
    noise = np.fft.fftn(rng.normal(size=(snapshots, 1, 1, *structure_factor.shape)), axes=axes)
    values = np.fft.ifftn(noise * np.sqrt(structure_factor), axes=axes).real
    return Spectrum(values.astype(np.float32))


def is_macroscopic(spectrum, group, criteria):
    stars = candidate_stars(spectrum, group, criteria).stars
    peaks = find_peaks(dipole_of(group.lattice), spectrum, group, stars, criteria)
    return any(peak.evidence.strength >= 1 for peak in peaks)


@pytest.mark.parametrize("trials", [100, 10**4, 10**6])
def test_the_highest_of_all_trials_passes_at_one_point_in_a_thousand(trials):
    """Every channel is taken to lie at the very level that disorder can reach."""
    values, ones = np.array([10**4]), np.ones(1)
    level, needed = evidence.thresholds(5 * ones, ones, values, 1, 3, trials, Criteria())
    each = chi2.sf(values * needed / level, values)[0]
    assert -np.expm1(trials * np.log1p(-each)) < Criteria().false_alarms


def test_the_sharpest_disordered_peak_passes_as_seldom_as_its_share_of_the_false_alarms():
    """With 0.4 shared among 640 trials, under one in 1,000 may pass. Without sharing, 4% do."""
    criteria, group = Criteria(false_alarms=0.4), ising_group("chain", (64,))
    structure_factor, rng = np.ones(64), np.random.default_rng(0)
    structure_factor[[-1, 0, 1]] = 5, criteria.pinch_point_jump + 4 * criteria.peak_sharpness, 5
    spectra = (gaussian_spectrum(rng, structure_factor, 200) for _ in range(400))
    assert sum(is_macroscopic(spectrum, group, criteria) for spectrum in spectra) <= 2


@pytest.mark.parametrize("snapshots", [16, 64])
def test_an_order_of_the_excluded_amplitude_is_found_in_95_of_100_runs(snapshots):
    cells, criteria, rng = (16, 16), Criteria(), np.random.default_rng(snapshots)
    group = ising_group("square", cells)
    dipole, stars = dipole_of(group.lattice), Stars(group, cells)

    def found_share(factor):
        """Each run has the bound of a run without order, and the order planted at q = (½, ½)."""
        found = 0
        for _ in range(100):
            empty = gaussian_spectrum(rng, np.ones(cells), snapshots)
            _, at_corners = escaping_amplitudes(dipole, empty, group, stars, snapshots, criteria)
            order = factor * at_corners * (-1) ** np.indices(cells).sum(0)
            values = rng.normal(size=(snapshots, 1, 1, *cells)) + order
            found += is_macroscopic(Spectrum(values.astype(np.float32)), group, criteria)
        return found / 100

    assert found_share(1) >= 0.95
    assert found_share(0.7) < 0.95


def test_the_reported_amplitude_is_the_largest_bound_of_any_observable(monkeypatch):
    bounds = []

    def recorded(*arguments):
        bounds.append(escaping_amplitudes(*arguments))
        return bounds[-1]

    monkeypatch.setattr(challenge, "escaping_amplitudes", recorded)
    spins = np.random.default_rng(0).choice([-1.0, 1.0], (128, 16, 16, 1))
    [regime] = find_regimes(spins, np.repeat([1.0, 2.0], 64), geometry="square")["regimes"]
    reported = regime["excluded"]["amplitude"], regime["excluded"]["amplitude_at_corners"]
    assert reported == pytest.approx(np.max(bounds, axis=0) + 0.005, abs=0.005)
