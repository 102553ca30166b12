"""Observables, structure factors and symmetry projections against plain calculations."""

import itertools

import numpy as np
import pytest
from scipy.special import eval_legendre

from gaugempi.analysis.channels.action import allowed_part, transformed
from gaugempi.analysis.channels.observables import observable_of, observables_of
from gaugempi.analysis.channels.peaks import candidate_stars, find_peaks
from gaugempi.analysis.channels.spectrum import Spectrum, SpinSpectra
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.dataset import lattice_of
from gaugempi.analysis.phases.breaking.skyrmions import skyrmion_number, winding_numbers
from gaugempi.analysis.phases.breaking.spin_subgroup import spin_subgroup
from gaugempi.analysis.search.products import products
from gaugempi.features.cluster import Sites
from gaugempi.lattice.named import NAMED
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.symmetry.group import SymmetryGroup
from gaugempi.symmetry.harmonics import Irrep, harmonic_values, irrep_matrices
from gaugempi.symmetry.point_groups import PointGroup, distinguishable_groups, point_group
from gaugempi.symmetry.stabilizer import Harmonic
from tests.magnets.states import frame, skyrmion_crystal, unit
from tests.magnets.zoo import CHIRAL, honeycomb, shell
from tests.models.magnet.chains import magnet
from tests.synthetic import random_rotations


def named_lattice(name, size, components=3):
    cell = NAMED[name]
    return lattice_of(Sites(cell.site_axes((size,) * cell.dimension), 1, components, False), cell)


def spectra(spins, lattice, observables):
    own = SpinSpectra(spins, lattice, observables_of(lattice, 6))
    return [(observable, own(observable, np.arange(len(spins)))[0]) for observable in observables]


def random_spins(rng, lattice, count):
    return unit(rng.normal(size=(count, lattice.site_count, 1, lattice.components)))


@pytest.mark.parametrize("grid", [(7,), (4, 5), (3, 4, 6)])
def test_a_spectrum_is_the_plain_fourier_sum(grid):
    values = np.random.default_rng(0).normal(size=(3, 2, 4, *grid)).astype(np.float32)
    spectrum, places = Spectrum(values), np.indices(grid).reshape(len(grid), -1)
    for q in itertools.product(*map(range, grid)):
        waves = np.exp(-2j * np.pi * np.divide(q, grid) @ places) / np.sqrt(places.shape[1])
        plain = values.reshape(3, 2, 4, -1) @ waves
        assert spectrum.at(np.divide(q, grid)) == pytest.approx(plain, abs=1e-5)
        assert spectrum.trace[q] == pytest.approx(np.square(np.abs(plain)).sum() / 3, rel=1e-4)


@pytest.mark.parametrize("rank", range(1, 7))
def test_a_multipoles_power_is_a_sum_of_legendre_polynomials(rank):
    lattice = named_lattice("square", 4)
    spins = random_spins(np.random.default_rng(rank), lattice, 1)
    observable = next(f for f in observables_of(lattice, 6) if (f.kind, f.rank) == ("spin", rank))
    [(_, spectrum)] = spectra(spins, lattice, [observable])
    cosines = spins[0, :, 0] @ spins[0, :, 0].T
    assert spectrum.trace[0, 0] == pytest.approx(eval_legendre(rank, cosines).sum() / 16, rel=1e-4)


@pytest.mark.parametrize(("name", "components"), [("kagome", 3), ("honeycomb", 2), ("cubic", 1)])
def test_random_spins_have_power_one_in_every_observable(name, components):
    lattice = named_lattice(name, 6, components)
    spins = random_spins(np.random.default_rng(0), lattice, 40)
    for observable, spectrum in spectra(spins, lattice, observables_of(lattice, 6)):
        assert spectrum.trace.mean() / len(observable.supports) == pytest.approx(1, rel=0.1), (
            observable.key
        )
        group = SymmetryGroup.highest(lattice)
        stars = candidate_stars(spectrum, group, Criteria()).stars
        peaks = find_peaks(observable, spectrum, group, stars, Criteria())
        assert not any(peak.evidence.is_promising(Criteria()) for peak in peaks)


def test_random_triads_have_power_one_in_every_observable():
    lattice = lattice_of(Sites((4, 4, 4), 3, 3, True), NAMED["cubic"])
    rng = np.random.default_rng(0)
    triads = random_rotations(rng, 60, 64) * rng.choice([-1, 1], (60, 64, 1, 1))
    for observable, spectrum in spectra(triads, lattice, observables_of(lattice, 6)):
        copies = 2 * observable.irrep.degree + 1
        assert spectrum.trace.mean() / copies == pytest.approx(1, rel=0.2), observable.key


def moved(spins, operation, lattice):
    """The configuration that an operation makes of (site, 1, component) spins."""
    old = spins.reshape(*lattice.cells, lattice.basis, -1)
    new = np.empty_like(old)
    for cell, site in itertools.product(np.ndindex(lattice.cells), range(lattice.basis)):
        image = (operation.rotation @ cell + operation.shifts[site]) % lattice.cells
        new[(*image, operation.sites[site])] = operation.spin @ old[(*cell, site)]
    return new.reshape(spins.shape)


@pytest.mark.parametrize(
    ("name", "exchange"),
    [
        ("honeycomb", honeycomb(-1, 0.5)),
        ("square", CHIRAL),
        ("pyrochlore", [shell(1, J=[2, 2, 1])]),
    ],
)
def test_operations_move_the_observables_as_they_move_the_spins(name, exchange):
    model = magnet(lattice=name, size=3, exchange=exchange)
    lattice = named_lattice(name, 3)
    group = model.symmetry(model.settings[0]).on(lattice)
    [spins] = random_spins(np.random.default_rng(0), lattice, 1)
    images = np.array([moved(spins, operation, lattice) for operation in group.operations])
    assert len(images) >= 8
    q = np.array([[1, 2, 1][: len(lattice.cells)]]) / 3
    for observable, spectrum in spectra(
        images, lattice, (*observables_of(lattice, 4), *products(lattice)[::3])
    ):
        expected = transformed(
            group, observable, spectrum.at(group.sources(q, group.all))[0], q, group.all
        )
        assert expected == pytest.approx(spectrum.at(q), abs=1e-4), observable.key
        part = allowed_part(group, observable, spectrum.uniform[0])
        assert part == pytest.approx(
            group.spin_group.projector(observable.irrep) @ spectrum.uniform.mean(0), abs=1e-4
        )
        assert observable_of(lattice, observable.key) == observable


@pytest.mark.parametrize("components", [1, 2, 3])
def test_irreps_multiply_as_their_matrices_do(components):
    rng = np.random.default_rng(components)
    matrices = np.linalg.qr(rng.normal(size=(2, 8, components, components)))[0] * rng.choice(
        [-1, 1], (2, 8, 1, components)
    )
    for irrep in (Irrep(1), Irrep(3), Irrep(0, True)):
        first, second = (irrep_matrices(irrep, each) for each in matrices)
        assert irrep_matrices(irrep, matrices[0] @ matrices[1]) == pytest.approx(
            first @ second, abs=1e-8
        )


def test_every_group_is_named_from_its_elements_in_any_frame():
    turn = frame(np.random.default_rng(0))
    for group in itertools.chain(*distinguishable_groups()):
        assert (
            PointGroup(turn.T @ group.elements @ turn, turn.T @ group.generators @ turn).name
            == group.name
        )


@pytest.mark.parametrize(
    ("hamiltonian", "degree", "axis", "left"),
    [
        ("Oh", 1, (0, 0, 1), "C4v"),
        ("Oh", 1, (1, 1, 1), "C3v"),
        ("Oh", 2, (1, 1, 0), "D2h"),
        ("Dinfh", 1, (0, 0, 1), "Cinfv"),
        ("Dinfh", 1, (3, 4, 0), "C2v"),
        ("Dinfh", 1, (3, 4, 5), "Cs"),
        ("Dinfh", 2, (3, 4, 0), "D2h"),
        ("Cinfv", 2, (3, 4, 0), "C2v"),
    ],
)
def test_an_order_leaves_the_subgroup_that_keeps_its_axis(hamiltonian, degree, axis, left):
    members = unit(harmonic_values(degree, unit(np.array(axis, dtype=float))))
    harmonics = [Harmonic(Irrep(degree), members, 0.15)]
    assert spin_subgroup(point_group(hamiltonian), harmonics).name == left


@pytest.mark.parametrize("winding", [1, -1, 2])
def test_a_texture_has_the_winding_number_of_its_formula(winding):
    """(1/4π)∫ S·(∂ₓS × ∂ᵧS) is −1 for one turn about a core that points down."""
    x, y = np.indices((40, 40)) - 19.6
    polar, angle = np.pi * np.maximum(1 - np.hypot(x, y) / 15, 0), winding * np.arctan2(y, x)
    spins = np.array([np.sin(polar) * np.cos(angle), np.sin(polar) * np.sin(angle), np.cos(polar)])
    assert winding_numbers(spins) == pytest.approx(-winding)


@pytest.mark.parametrize("hand", [1, -1])
def test_skyrmions_change_their_sign_on_a_left_handed_cell(hand):
    """The same array of spins is the mirror image in space if the cell is mirrored."""
    cell = UnitCell(((1, 0), (0.5, hand * 0.75**0.5)), ((0, 0),))
    lattice = lattice_of(Sites((30, 30), 1, 3, False), cell)
    spins = skyrmion_crystal(np.random.default_rng(0)).reshape(1, -1, 1, 3)
    [(_, dipoles)] = spectra(spins, lattice, observables_of(lattice, 1)[:1])
    assert skyrmion_number(dipoles, 0, lattice, np.array([0.1, 0]), Criteria()) == -9 * hand
