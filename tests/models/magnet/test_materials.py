"""Real crystals, and the symmetry of Hamiltonians with ions and plaquettes."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import minimize

from gaugempi.errors import InputError
from gaugempi.models.magnet.ground_state.search import Search
from gaugempi.models.magnet.hamiltonian import sextics
from gaugempi.symmetry.rotations import random_directions
from tests.models.magnet.chains import bond, energies, magnet, shell, vector_chain, vector_series
from tests.models.magnet.materials import ICE, allowed_spins, material, random_crystal
from tests.models.magnet.test_symmetry import moved

CUBIC = {"B40": 0.01, "B44": 0.05}
ICOSAHEDRAL = {"B60": 0.01, "B65": 0.42}
TRIANGLE, SQUARE = [[0, 0], [1, 0], [0, 1]], [[0, 0], [1, 0], [1, 1], [0, 1]]


def turned(stevens, axis):
    values = np.array([stevens.get(name, 0) for name in sextics.STEVENS])
    probes = sextics.PROBES @ expm(np.cross(np.eye(3), axis))
    values = sextics.stevens_coefficients(values @ sextics.stevens_values(probes))
    return dict(zip(sextics.STEVENS, values.tolist(), strict=True))


def with_ions(*stevens, **table):
    ions = [{"sites": [site], "stevens": each} for site, each in enumerate(stevens)]
    lattice = "square" if len(ions) == 1 else "honeycomb"
    return magnet(lattice=lattice, size=3, exchange=shell(J=1), ions=ions, **table)


def flat(lattice, corners, size=3, spins="heisenberg", field=(0, 0, 0), **couplings):
    entry = {"corners": corners} | couplings
    return magnet(lattice=lattice, size=size, spins=spins, plaquettes=[entry], field=list(field))


def ice(**table):
    return magnet(lattice="pyrochlore", size=2, ions=ICE, exchange=shell(J=-1), **table)


# The magnet, and the numbers of its lattice operations, spin components and spin generators.
KNOWN = {
    "axial": (lambda: with_ions({"B40": 1, "B60": 0.1}), (8, 4, 1)),
    "hexagonal": (lambda: with_ions({"B20": 1, "B66": 1e-5}), (8, 24, 0)),
    "trigonal": (lambda: with_ions(turned({"B43": 1}, [1, 2, 3])), (8, 12, 0)),
    "cubic": (lambda: with_ions(turned(CUBIC, [0.3, 0.5, 0.1])), (8, 48, 0)),
    "cubic, negative": (lambda: with_ions({"B40": -1, "B44": -5}), (8, 48, 0)),
    "cubic of rank 6": (lambda: with_ions({"B60": 1, "B64": -21}), (8, 48, 0)),
    "cubic of rank 6, negative": (lambda: with_ions({"B60": -1, "B64": 21}), (8, 48, 0)),
    "cubic in a field": (lambda: with_ions(CUBIC, field=[1, 1, 1]), (8, 6, 0)),
    "cubic, cancelled": (lambda: with_ions(CUBIC, cubic=-0.2), (8, 2, 3)),
    "icosahedral": (lambda: with_ions(turned(ICOSAHEDRAL, [0.3, 0.5, 0.1])), (8, 120, 0)),
    "two turned cubes": (lambda: with_ions(CUBIC, turned(CUBIC, [0, 0, 0.3])), (12, 8, 0)),
    "two unlike ions": (lambda: with_ions(CUBIC, {"B40": 0.02, "B44": 0.1}), (6, 48, 0)),
    "six-state clock": (lambda: with_ions({"B66": 1}, spins="xy"), (8, 12, 0)),
    "ice": (ice, (48, 2, 0)),
    "ice in [111]": (lambda: ice(field=[1, 1, 1]), (12, 1, 0)),
    "ice in [001]": (lambda: ice(field=[0, 0, 1]), (16, 1, 0)),
    "chiral": (lambda: flat("triangular", TRIANGLE, chirality=1), (12, 1, 3)),
    "chiral in a field": (
        lambda: flat("triangular", TRIANGLE, field=(0, 0, 1), chirality=1),
        (12, 1, 1),
    ),
    "ring": (lambda: flat("square", SQUARE, ring=1), (8, 2, 3)),
    "one pairing": (lambda: flat("square", SQUARE, pairs=1, equivalent=False), (4, 2, 3)),
    "Baxter-Wu": (lambda: material("baxter-wu", size=3), (12, 1, 0)),
    "MnF2": (lambda: material("materials/MnF2", size=2), (16, 4, 1)),
    "Cr2O3": (lambda: material("materials/Cr2O3", size=2), (36, 4, 1)),
    "Yb2Ti2O7": (lambda: material("materials/Yb2Ti2O7", size=1), (192, 2, 0)),
    "Yb2Ti2O7 in [001]": (
        lambda: material("materials/Yb2Ti2O7", size=1, field=[0, 0, 1]),
        (64, 1, 0),
    ),
    "langasite": (lambda: material("materials/Ba3NbFe3Si2O14", size=3), (6, 2, 3)),
}


def checked_group(model):
    group, spins = model.symmetry(model.settings[0]), allowed_spins(model, np.random.default_rng(1))
    turns = [*group.spin_group.elements, *map(expm, 0.7 * group.spin_group.generators)]
    images = [moved(spins, operation, model.cells) for operation in group.operations]
    images += [spins @ turn.T for turn in turns]
    assert energies(model, images) == pytest.approx(energies(model, spins)[0], abs=1e-7)
    return group


@pytest.mark.parametrize("name", KNOWN)
def test_known_groups(name):
    group, counts = checked_group(KNOWN[name][0]()), KNOWN[name][1]
    assert (
        len(group.operations),
        len(group.spin_group.elements),
        len(group.spin_group.generators),
    ) == counts


@pytest.mark.parametrize("seed", [1, 3, 5, 9, 13])
def test_a_crystal_with_all_that_it_allows_keeps_its_space_group(seed):
    model = random_crystal(seed, plaquettes=False, field=False)
    assert len(checked_group(model).operations) == len(model.crystal.operations.rotations)
    checked_group(random_crystal(seed))


def test_the_g_tensor_follows_the_local_axes():
    model = material("materials/Yb2Ti2O7")
    sites = np.array(model.unit_cell.sites)
    for site, moment in zip(sites, model.moments, strict=True):
        apart = (sites - site + 0.5) % 1 - 0.5
        bonds = apart[np.isclose(np.linalg.norm(apart, axis=1), 2**0.5 / 4)]
        axis = np.linalg.eigh(bonds.T @ bonds)[1][:, -1]
        assert moment == pytest.approx((4.32 * np.eye(3) - 2.52 * np.outer(axis, axis)) / 2)
    assert model.ions[0] == ("Yb", "Yb", 3)


def test_ytterbium_titanate_has_its_ground_state_energy():
    model = material("materials/Yb2Ti2O7", size=1)
    # Equipartition adds k_B T.
    cold = vector_chain(model, 0.002, 400)["energy"].value - 0.002 * model.boltzmann
    assert cold == pytest.approx(-0.138755, abs=1e-5)


def test_manganese_fluoride_has_its_published_energies():
    model = material("materials/MnF2")
    for temperature, kelvin in ((20, -73.711), (30, -61.101)):
        energy = vector_chain(model, temperature, 600)["energy"].value
        assert energy / model.boltzmann == pytest.approx(kelvin, abs=0.15)


@pytest.mark.validate
@pytest.mark.parametrize(("name", "peak", "step"), [("MnF2", 48, 2), ("Cr2O3", 194, 8)])
def test_specific_heats_peak_where_they_should(name, peak, step):
    model = material(f"materials/{name}")
    heats = [
        vector_series(model, t, 8000)["energy"].var() / t**2
        for t in (peak - step, peak, peak + step)
    ]
    assert np.argmax(heats) == 1


def test_the_langasite_has_its_helix():
    model = material("materials/Ba3NbFe3Si2O14")
    (k,) = Search(model.magnet.at([]), 3).best.wave_vectors
    assert np.abs((k + 0.5) % 1 - 0.5) == pytest.approx([0, 0, 0.1426], abs=1e-3)


def test_the_copper_arsenate_has_its_spiral():
    h = material("materials/KCu3As2O7").magnet.at([])
    (first, second), steps = h.ends, np.array([each.cell for each in h.bonds])

    def energy(angles):
        turns = angles[3:][second] - angles[3:][first] + 2 * np.pi * steps @ angles[:3]
        return h.exchange[:, 0, 0] @ np.cos(turns) / h.site_count

    starts = 3 * random_directions(np.random.default_rng(0), 8, 9)
    best = min((minimize(energy, start, tol=1e-10) for start in starts), key=lambda r: r.fun)
    assert best.fun == pytest.approx(-0.783384, abs=1e-6)
    assert np.abs((best.x[:3] + 0.5) % 1 - 0.5) == pytest.approx([0.214098, 0, 0.107049], abs=1e-4)


def test_bonds_of_one_length_differ_in_the_spinel():
    model = material("materials/MgCr2O4")
    h, sites = model.magnet.at([]), np.array(model.unit_cell.sites)
    for each, matrix in zip(h.bonds, h.exchange, strict=True):
        if np.isclose(np.linalg.norm(each.vector(model.unit_cell)), 8.3342 / 2**0.5):
            apart = (sites[each.first] + sites[each.second] + each.cell) / 2 - sites
            is_through_a_site = np.abs(apart - np.rint(apart)).max(1).min() < 1e-6
            assert matrix[0, 0] / 1.5**2 == pytest.approx(4.0 if is_through_a_site else 0.32)
    assert len(h.bonds) == 16 * (3 + 6 + 3 + 3)


BODY = [[0, 0, 0], [0.5, 0.5, 0.5]]
ALONG_C = [[0, 0, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"exchange": [{"between": ALONG_C, "J": 30, "dm": [0, 0, 0.01]}]},
            r"form is J = \[\[A, B, 0\], \[B, A, 0\], \[0, 0, C\]\], dm = \[0, 0, 0\]",
        ),
        ({"exchange": [{"between": BODY, "J": 1, "dm": [0, 0, 1]}]}, r"dm = \[E, -E, 0\]"),
        ({"exchange": shell(J=[1, 2, 3])}, "all bonds of a shell"),
        ({"ions": [{"atoms": "Mn", "anisotropy": [1, 0, 0]}]}, r"anisotropy = \[\[A, B, 0\]"),
        ({"ions": [{"atoms": "Mn", "g": [1, 2, 2]}]}, "forbids g ="),
        ({"ions": [{"atoms": "Mn", "axis": [1, 0, 0]}]}, "forbids this axis"),
        ({"ions": [{"atoms": "Mn", "stevens": {"B43": 1}}]}, "B20, B2-2, B40, B4-2, B44, B60"),
        ({"ions": [{"atoms": "mn"}]}, "Did you mean 'Mn'"),
        ({"ions": [{"atoms": "Mn"}, {"atoms": "Mn"}]}, "has Mn, as"),
        ({"ions": [{"sites": [0]}]}, "give `atoms`"),
        ({"ions": []}, "which atoms carry spins"),
        ({"lattice": "cubic"}, "not both"),
        ({"crystal": 5}, "the name of a CIF"),
    ],
)
def test_what_a_crystal_forbids_is_refused_with_the_allowed_form(changes, message):
    with pytest.raises(InputError, match=message):
        material("materials/MnF2", **changes)


def test_a_buckled_layer_may_couple_z_with_the_plane():
    # The J_z± of YbMgGaO₄: Li, Wang and Chen, Phys. Rev. B 94, 035107 (2016).
    entry = bond((1, 0), J=[[1, 0, 0], [0, 2, 0.3], [0, 0.3, 3]], equivalent=True)
    model = magnet(lattice="triangular", size=3, exchange=entry)
    h = model.magnet.at([])
    for each, matrix in zip(h.bonds, h.exchange, strict=True):
        angle = np.arctan2(*each.vector(model.unit_cell)[::-1])
        angle += np.pi * (np.cos(3 * angle) < 0)
        assert matrix[2, :2] == pytest.approx([-0.3 * np.sin(angle), 0.3 * np.cos(angle)])
    assert len(checked_group(model).operations) == 12
