import numpy as np
import pytest

from gaugempi.crystals.species import Species
from gaugempi.experiments import correlations
from gaugempi.experiments.correlations import moment_correlations
from gaugempi.experiments.form_factors import form_factor, lande_factor
from gaugempi.experiments.neutrons import Scattering
from gaugempi.experiments.wave_vectors import magnet_zone
from gaugempi.symmetry.group import SymmetryGroup
from gaugempi.symmetry.point_groups import PointGroup
from tests.experiments.direct import (
    MNF2,
    NEAREST,
    SPIN_ICE,
    YB2TI2O7,
    direct_intensity,
    group_of,
    magnet,
    moved,
    positions,
    random_spins,
)
from tests.support import quick_first

TRICLINIC = {
    "crystal": {
        "group": 1,
        "cell": [4, 5, 6, 80, 95, 104],
        "atoms": {"Fe": [0, 0, 0], "Tb": [0.4, 0.55, 0.3], "O": [0.1, 0.3, 0.7]},
    },
    "ions": [{"atoms": "Fe", "spin": 2}, {"atoms": "Tb", "g": [[3, 2, 0], [2, 3, 1], [0, 1, 5]]}],
    "exchange": NEAREST,
}
MAGNETS = {
    "triclinic": (TRICLINIC, [3, 4, 2]),
    "pyrochlore": (SPIN_ICE, 3),
    "rutile": (MNF2, [2, 2, 3]),
    "kagome": ({"lattice": "kagome", "spins": "xy", "exchange": NEAREST}, 4),
    "chain": ({"lattice": "chain", "spins": "ising", "exchange": NEAREST}, 9),
}


def no_symmetry(model):
    group = model.symmetry(model.settings[0])
    identity = PointGroup(group.spin_group.elements[:1], group.spin_group.generators[:0])
    return SymmetryGroup(group.lattice, group.operations[:1], identity)


def scattering(model, spins, group):
    factors = [form_factor(species, model.crystal is not None) for species in model.ions]
    values = moment_correlations(spins, model.unit_cell, model.moments, group)
    return Scattering(values, factors), factors


def usual_plane(model, seen, has_peaks=False):
    zone = magnet_zone(model, group_of(model))
    return seen.usual_plane(zone.conventional, zone.is_cubic, has_peaks)


def some(plane, count=40):
    """Rows of a plane, without Q = 0."""
    rows = np.flatnonzero(np.abs(plane.q).sum(1) > 1e-9)
    return rows[:: -(-len(rows) // count)]


@pytest.mark.parametrize("name", MAGNETS)
def test_a_plane_agrees_with_the_direct_sum(name):
    model = magnet(MAGNETS[name][0], size=MAGNETS[name][1])
    spins = random_spins(model, 3)
    seen, factors = scattering(model, spins, no_symmetry(model))
    plane = usual_plane(model, seen)
    direct = direct_intensity(model, spins, factors, plane.q[some(plane)])
    assert plane.intensity[some(plane)] == pytest.approx(direct, abs=1e-9)


@pytest.mark.parametrize(
    ("table", "size"),
    [
        (SPIN_ICE, 2),
        (SPIN_ICE | {"field": [1, 1, 1]}, 2),
        (YB2TI2O7 | {"ions": [YB2TI2O7["ions"][0] | {"axis": [1, 1, 1]}]}, 1),
        # A threefold rotation does not keep this box.
        ({"lattice": "cubic", "exchange": NEAREST, "cubic": 1}, [3, 3, 2]),
    ],
)
def test_domains_are_equally_populated(table, size):
    model = magnet(table, size=size)
    spins, group = random_spins(model, 1), group_of(model)
    seen, factors = scattering(model, spins, group)
    plane, box = usual_plane(model, seen), np.array(model.cells)
    kept = [o for o in group.operations if not (o.rotation * box % box[:, None]).any()]
    images = np.concatenate([moved(spins, o) for o in kept])
    images = np.concatenate([images @ element.T for element in group.spin_group.elements])
    direct = direct_intensity(model, images, factors, plane.q[some(plane, 12)])
    assert plane.intensity[some(plane, 12)] == pytest.approx(direct, abs=1e-6)


def test_heisenberg_spins_have_a_polarization_factor_of_two_thirds():
    model = magnet({"lattice": "square", "exchange": NEAREST}, size=4)
    neel = (-1) ** np.indices((4, 4)).sum(0)[None, ..., None, None] * np.array([0.6, 0.8, 0])
    plane = usual_plane(model, scattering(model, neel, group_of(model))[0])
    is_peak = np.isclose(plane.indices % 1, 0.5).all(1)
    assert plane.intensity == pytest.approx(is_peak * 16 * 2 / 3, abs=1e-9)


def test_the_plane_holds_the_bragg_peaks():
    model = magnet(MNF2, size=[2, 2, 4])
    spins = (-1.0) ** np.arange(4)[:, None, None] * np.ones((1, 2, 2, 4, 2, 1)) * [0, 0, 1]
    seen = scattering(model, spins, group_of(model))[0]
    assert usual_plane(model, seen).name == "[hk0]"
    assert usual_plane(model, seen, has_peaks=True).name == "[h0l]"


def test_mnf2_has_the_peaks_that_neutrons_find():
    """(100) is there, and (001) is not, as the moments of 5 μB lie along it."""
    model = magnet(MNF2, size=2)
    spins = np.ones((1, 2, 2, 2, 1, 1)) * np.array([[0, 0, 1], [0, 0, -1]])
    seen, factors = scattering(model, spins, group_of(model))
    assert factors[0](2 * np.pi / 4.857) == pytest.approx(0.89, abs=0.01)
    expected = 16 * 25 * factors[0](2 * np.pi / 4.857) ** 2
    steps = np.array([[2, 0, 0], [0, 0, 2], [2, 2, 0]])
    assert seen.intensity(steps) == pytest.approx([expected, 0, 0], abs=1e-9)


@pytest.mark.parametrize("name", quick_first(1, ["triclinic", "kagome", "chain"]))
def test_a_powder_agrees_with_the_mean_over_grains_and_directions(name):
    """Spheres are cut from the repeated snapshot at random places, and turned at random."""
    model, rng = magnet(MAGNETS[name][0], size=MAGNETS[name][1]), np.random.default_rng(1)
    spins, dimension = random_spins(model, 1), len(model.cells)
    seen, factors = scattering(model, spins, no_symmetry(model))
    powder, rows = seen.powder(), [0, 23, 60, 110, -1]
    places = positions(model.resized(tuple(3 * n for n in model.cells))).reshape(-1, 3)
    tiled = np.tile(spins[0], (3,) * dimension + (1, 1))
    moments = np.einsum("sac,...sc->...sa", model.moments, tiled).reshape(-1, 3)
    forms = np.tile([f(powder.q[rows]) for f in factors], (len(places) // len(factors), 1))
    box = np.eye(3) * powder.diameter
    box[:dimension, :dimension] = np.array(model.cells)[:, None] * model.unit_cell.vectors
    sums, counts = [], 0
    for direction in rng.normal(size=(3000, 3)):
        direction /= np.linalg.norm(direction)
        centre = (rng.random(3) + np.where(np.arange(3) < dimension, 1, -0.5)) @ box
        inside = ((places - centre) ** 2).sum(1) < powder.diameter**2 / 4
        phases = forms[inside] * np.exp(1j * np.outer(places[inside] @ direction, powder.q[rows]))
        amplitudes = phases.T @ moments[inside]
        sums.append((np.abs(amplitudes) ** 2).sum(1) - np.abs(amplitudes @ direction) ** 2)
        counts += inside.sum()
    mean, error = np.sum(sums, 0) / counts, np.std(sums, 0) * len(sums) ** 0.5 / counts
    assert (np.abs(powder.intensity[rows] - mean) < 4 * error).all() and (error < 0.04 * mean).all()


def test_a_large_lattice_is_cut_into_blocks(monkeypatch):
    monkeypatch.setattr(correlations, "MAX_CELLS", (4, 4, 4))
    model = magnet({"lattice": "square", "exchange": NEAREST}, size=[8, 9])
    spins = random_spins(model, 2)
    seen, factors = scattering(model, spins, no_symmetry(model))
    plane = usual_plane(model, seen)
    blocks = np.concatenate([spins[:, x : x + 4, y : y + 3] for x in (0, 4) for y in (0, 3, 6)])
    direct = direct_intensity(model.resized((4, 3)), blocks, factors, plane.q[some(plane)])
    assert plane.intensity[some(plane)] == pytest.approx(direct)


@pytest.mark.parametrize(
    ("electrons", "g"), [(1, 6 / 7), (3, 8 / 11), (6, 2), (7, 2), (9, 4 / 3), (13, 8 / 7), (14, 2)]
)
def test_lande_factors(electrons, g):
    assert lande_factor(electrons) == pytest.approx(g)


@pytest.mark.parametrize(
    ("symbol", "text"),
    [
        ("Fe2+", "Fe2+"),
        ("Mn", "Mn2+, whose charge is assumed"),
        ("Ce3+", "Ce3+"),
        ("Ru3+", "Ru1+ for Ru3+, which is not tabulated"),
        ("Ir4+", "1 for Ir, which is not tabulated"),
    ],
)
def test_a_form_factor_says_what_it_is(symbol, text):
    factor = form_factor(Species.named(symbol), in_angstrom=True)
    assert factor.text == text
    values = factor(np.array([0.0, 1, 3]))
    assert values[0] == pytest.approx(1, abs=0.01) and (np.diff(values) <= 0).all()


def test_an_orbital_moment_widens_the_form_factor():
    """Dy³⁺ has g = 4/3. The ⟨j⟩ are from International Tables C, 4.4.5, at sin θ/λ = 0.3/Å."""
    j0 = [0.1157, 0.3270, 0.5821, -0.0249] @ np.exp(-0.09 * np.array([15.073, 6.799, 3.020, 0]))
    j2 = [0.2523, 1.0914, 0.9345, 0.0250] @ np.exp(-0.09 * np.array([18.517, 6.736, 2.208, 0]))
    factor = form_factor(Species.named("Dy3+"), in_angstrom=True)
    assert factor(4 * np.pi * 0.3) == pytest.approx(j0 + 0.09 * j2 / 2, abs=1e-3)
