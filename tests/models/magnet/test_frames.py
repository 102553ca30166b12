"""Local axes, the crystal's axes, quantum factors and doublets, against published formulas."""

import numpy as np
import pytest
from scipy.linalg import expm

import gaugempi
from gaugempi.errors import InputError
from gaugempi.symmetry.rotations import random_directions
from tests.models.magnet.chains import bond, kitaev_gamma, magnet, shell
from tests.models.magnet.materials import material

FRAME = {"z": [1, 1, 1], "x": [1, 1, -2]}
PYROCHLORE = {"group": "227:2", "cell": [10, 10, 10, 90, 90, 90], "atoms": {"Yb": [0, 0, 0]}}
# The local axes and the phases γ of Ross et al., Phys. Rev. X 1, 021002 (2011), appendix A.
ROSS_Z = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) / 3**0.5
ROSS_X = np.array([[-2, 1, 1], [-2, -1, -1], [2, 1, -1], [2, -1, 1]]) / 6**0.5
ROSS_FRAME = {"z": [1, 1, 1], "x": [-2, 1, 1]}
W = np.exp(2j * np.pi / 3)
GAMMA = np.array([[0, 1, W, W**2], [1, 0, W**2, W], [W, W**2, 0, 1], [W**2, W, 1, 0]])
FIRST_BOND = [[0, 0, 0], [0, 0.25, 0.25]]


def energy(model, spins):
    return model.energies(spins[None], model.settings[0])[0]


def some_spins(model):
    return random_directions(np.random.default_rng(0), model.sites.count, 3)


def sublattices(model):
    """Of each spin: 0 at the origin, and 1, 2 or 3 at (0, ¼, ¼) and its permutations."""
    odd = np.rint(4 * np.array(model.unit_cell.sites)).astype(int) % 2
    return np.where(odd.any(1), 1 + odd.argmin(1), 0)


def spin_ice_energy(model, local, zz, pm, pmpm, zpm):
    """Equation 2 of Ross et al., on one cube whose pseudospins are `local`."""
    kinds, plus, z = sublattices(model), local[:, 0] + 1j * local[:, 1], local[:, 2]
    total = 0.0
    for i, j, _ in model.magnet.terms.bonds:
        gamma = GAMMA[kinds[i], kinds[j]]
        total += zz * z[i] * z[j] - 2 * pm * (plus[i] * plus[j].conj()).real
        total += 2 * pmpm * (gamma * plus[i] * plus[j]).real
        total += 2 * zpm * (-gamma.conj() * (z[i] * plus[j] + z[j] * plus[i])).real
    return total / len(local)


@pytest.mark.parametrize(("doublet", "zpm"), [(None, -0.14), ("non-Kramers", 0)])
def test_one_local_bond_gives_the_phases_of_quantum_spin_ice(doublet, zpm):
    zz, pm, pmpm = 0.17, 0.05, 0.04
    matrix = [[2 * (pmpm - pm), 0, -2 * zpm], [0, -2 * (pmpm + pm), 0], [-2 * zpm, 0, zz]]
    ion = {"atoms": "Yb", "frame": ROSS_FRAME} | ({"doublet": doublet} if doublet else {})
    exchange = [{"between": FIRST_BOND, "J": matrix, "local": True}]
    model = magnet(crystal=PYROCHLORE, size=1, ions=[ion], exchange=exchange)
    local, kinds = some_spins(model), sublattices(model)
    frames = np.stack([ROSS_X, np.cross(ROSS_Z, ROSS_X), ROSS_Z], axis=2)[kinds]
    spins = local if doublet else np.einsum("sab,sb->sa", frames, local)
    assert energy(model, spins) == pytest.approx(spin_ice_energy(model, local, zz, pm, pmpm, zpm))
    assert not model.warnings()[1:]


@pytest.mark.parametrize("where", [{"shell": 1}, {"between": FIRST_BOND}])
def test_a_dipole_octupole_doublet_has_one_matrix_and_feels_the_field_along_z(where):
    matrix, field = np.array([[0.3, 0, 0.2], [0, -1, 0], [0.2, 0, 0.5]]), np.array([0.2, 0.5, 0.9])
    ion = {"atoms": "Yb", "frame": FRAME, "doublet": "dipole-octupole", "g": [0.4, 0, 2]}
    exchange = [where | {"J": matrix.tolist(), "local": True}]
    model = magnet(crystal=PYROCHLORE, size=1, ions=[ion], exchange=exchange, field=field.tolist())
    spins, (first, second) = some_spins(model), model.magnet.terms.ends
    zeeman = (ROSS_Z[sublattices(model)] @ field) @ (spins @ [0.4, 0, 2])
    expected = ((spins[first] @ matrix) * spins[second]).sum() - zeeman
    assert energy(model, spins) == pytest.approx(expected / 16)


def test_stevens_terms_and_g_follow_the_frame():
    stevens = {"B20": 1.1, "B40": -0.06, "B43": 0.3}
    ion = {"atoms": "Yb", "frame": FRAME, "stevens": stevens, "g": [4, 4, 2]}
    model = magnet(crystal=PYROCHLORE, size=1, ions=[ion])
    spins, axes = some_spins(model), ROSS_Z[sublattices(model)]
    z = (spins * axes).sum(1)
    x = (spins * np.sign(axes) * [1, 1, -2]).sum(1) / 6**0.5
    y = (spins * np.sign(axes) * [-1, 1, 0]).sum(1) / 2**0.5
    terms = 1.1 * (3 * z**2 - 1) - 0.06 * (35 * z**4 - 30 * z**2 + 3)
    assert energy(model, spins) == pytest.approx((terms + 0.3 * z * (x**3 - 3 * x * y**2)).mean())
    assert model.moments == pytest.approx(4 * np.eye(3) - 2 * axes[:, :, None] * axes[:, None])


@pytest.mark.parametrize("spin", [0.5, 1.5, 2.5, 3.5])
def test_quantum_terms_are_the_means_of_the_operators_in_a_coherent_state(spin):
    m, x = np.arange(spin, -spin - 1, -1), spin * (spin + 1)
    raising = np.diag(np.sqrt(x - m[1:] * (m[1:] + 1)), 1)
    o60 = 231 * m**6 - (315 * x - 735) * m**4 + (105 * x**2 - 525 * x + 294) * m**2
    o60 += -5 * x**3 + 40 * x**2 - 60 * x
    fourth = np.linalg.matrix_power(raising, 4)
    operator = np.diag(-0.5 * (3 * m**2 - x) + 0.001 * o60) + 0.02 * (fourth + fourth.T) / 2
    ion = {"spin": spin, "quantum": True, "stevens": {"B20": -0.5, "B44": 0.02, "B60": 0.001}}
    model = magnet(lattice="chain", size=1, ions=[ion])
    for angle in (0, 0.6, 1.3):
        state = expm(-angle * (raising - raising.T) / 2)[:, 0]
        direction = np.array([[np.sin(angle), 0, np.cos(angle)]])
        assert energy(model, direction) == pytest.approx(state @ operator @ state, abs=1e-9)
    assert any("vanish" in text for text in model.warnings()) == (spin < 3)


def test_without_quantum_the_factors_are_printed():
    ion = {"spin": 3.5, "stevens": {"B20": -0.5, "B40": 0.01, "B60": 0.001}}
    (warning,) = magnet(lattice="chain", ions=[ion]).warnings()
    assert "0.857 at rank 2, 0.350 at rank 4, 0.043 at rank 6" in warning
    assert not magnet(lattice="chain", ions=[ion | {"quantum": False}]).warnings()


def test_crystal_axes_turn_every_term_and_the_field():
    table = kitaev_gamma(-1, 0.5, 0.1, field=(0.1, 0.2, 0.3), size=3).tables()["magnet"]
    ion = {"g": [1, 2, 3], "anisotropy": [0.3, 0, 0.1], "cubic": 0.2, "stevens": {"B43": 0.1}}
    table |= {"ions": [ion], "cubic": 0.4, "anisotropy": [0, 0.2, 0]}
    plain, turned = magnet(**table), magnet(**table, crystal_axes=FRAME)
    rows = np.array([[1, 1, -2], [-1, 1, 0], [1, 1, 1]]) / np.sqrt([[6], [2], [3]])
    spins = some_spins(plain)
    assert energy(turned, spins @ rows.T) == pytest.approx(energy(plain, spins))
    assert turned.moments == pytest.approx(rows @ plain.moments @ rows.T)


def test_couplings_in_other_axes_than_the_crystals_get_a_warning():
    def is_doubted(**table):
        return any("axes seem not" in text for text in magnet(**table).warnings())

    table = kitaev_gamma(-1, 0.5, field=(0.1, 0.2, 0.3)).tables()["magnet"]
    assert is_doubted(**table) and is_doubted(
        **table, crystal_axes={"x": [1, 0, 0], "z": [0, 1, 1]}
    )
    assert not is_doubted(**table, crystal_axes=FRAME)
    compass = bond([1, 0], J=[1, 0, 0]) + bond([0, 1], J=[0, 1, 0])
    assert not is_doubted(lattice="square", exchange=compass)
    assert not is_doubted(lattice="cubic", exchange=shell(J=[1, 1, 2]))


def test_ruthenium_chloride_has_the_three_kitaev_bonds():
    model = material("materials/RuCl3", size=3)
    rows = np.array([[1, 1, -2], [-1, 1, 0], [1, 1, 1]]) / np.sqrt([[6], [2], [3]])
    h, axes = model.magnet.at(model.settings[0]), set()
    for each, matrix in zip(h.bonds, 4 * rows.T @ h.exchange @ rows, strict=True):
        if np.linalg.norm(vector := each.vector(model.unit_cell)) < 4:
            # A bond is perpendicular to its own cubic axis.
            axes.add(axis := int(np.abs(vector @ rows).argmin()))
            across = 1 - np.eye(3)[axis]
            gamma = 2.5 * (np.outer(across, across) - np.diag(across))
            assert matrix == pytest.approx(np.diag(-5.5 + 5 * across) + gamma, abs=1e-6)
    assert axes == {0, 1, 2} and model.cells == (3, 3, 1)


def cold_regime(folder, table, temperatures):
    job = {
        "magnet": table,
        "tempering": {"temperatures": temperatures},
        "sampling": {"samples": 48, "thermalization": 600, "interval": 5},
        "features": {"ranks": [1, 2]},
    }
    output = gaugempi.run(job, folder, report=False, progress=False)
    regimes = output.results["regimes"]
    return regimes[-1], output.neutrons(len(regimes) - 1)


def pyrochlore(doublet, matrix):
    ions = [{"frame": FRAME, "doublet": doublet}]
    return {
        "lattice": "pyrochlore",
        "size": 4,
        "ions": ions,
        "exchange": shell(J=matrix, local=True),
    }


@pytest.mark.parametrize(
    ("doublet", "matrix", "name", "domains"),
    [
        ("dipole-octupole", [0.2, -1, 0.1], "hidden octupolar all-in-all-out order", 2),
        ("non-Kramers", [-1, -1, 0.3], "hidden quadrupolar order", 1),
    ],
)
def test_a_multipolar_order_is_hidden_from_neutrons(doublet, matrix, name, domains, tmp_path):
    regime, neutrons = cold_regime(tmp_path, pyrochlore(doublet, matrix), [0.3, 0.5, 2.5, 3.5])
    assert (regime["name"], regime["breaking"]["domains"]) == (name, domains)
    assert regime["orders"][0]["hidden"] and "mcif" not in regime
    assert not np.any([site["moment"] for site in regime["structure"]])
    assert ("time reversal" in regime["breaking"]["text"]) == (doublet == "dipole-octupole")
    # A Bragg peak would grow as the 256 sites do.
    assert neutrons["intensity"].max() < 1


@pytest.mark.parametrize("doublet", ["dipole-octupole", "non-Kramers"])
def test_the_dipolar_order_has_its_group_and_its_peaks(doublet, tmp_path):
    table = pyrochlore(doublet, [0.2, 0.2, -1])
    regime, neutrons = cold_regime(tmp_path, table, [0.3, 0.5, 2.5, 3.5])
    assert regime["name"] == "dipolar all-in-all-out order" and not regime["orders"][0]["hidden"]
    assert regime["breaking"]["magnetic_group"] == "227.131"
    assert "number_BNS 227.131" in (tmp_path / regime["mcif"]).read_text()
    assert neutrons["intensity"].max() > 20


@pytest.mark.parametrize(
    ("matrix", "rule"),
    [([0.1, 1, 0.05], "octupolar ice rule ΣSy = 0"), ([0.1, 0.05, 1], "dipolar ice rule ΣSz = 0")],
)
def test_both_ices_have_their_names(matrix, rule, tmp_path):
    regime, _ = cold_regime(tmp_path, pyrochlore("dipole-octupole", matrix), [0.06, 0.1, 3, 6])
    assert regime["name"] == f"spin liquid with the {rule}"


def test_the_zigzag_of_ruthenium_chloride_has_three_equal_m_points(tmp_path):
    table = material("materials/RuCl3").tables()["magnet"]
    regime, neutrons = cold_regime(tmp_path, table, [0.5, 1, 20, 30])
    assert regime["name"] == "zigzag antiferromagnet"
    assert "number_BNS 11.57" in (tmp_path / regime["mcif"]).read_text()
    is_m = np.isclose(np.linalg.norm(neutrons["q"], axis=1), 2 * np.pi / (3**0.5 * 5.98))
    peaks = neutrons["intensity"][is_m]
    assert len(peaks) == 6 and peaks == pytest.approx(peaks[0]) and peaks[0] > 10


def test_cerium_zirconate_is_an_ice_of_its_largest_coupling():
    model = material("materials/Ce2Zr2O7", size=1)
    # Each site has three bonds, of which two are satisfied.
    signs = np.where(sublattices(model) < 2, 1, -1)
    assert energy(model, np.outer(signs, [1, 0, 0])) == pytest.approx(-0.063 / 4)


def test_doublets_among_ordinary_spins_get_a_warning():
    crystal = PYROCHLORE | {"atoms": {"Nd": [0.5, 0.5, 0.5], "Ir": [0, 0, 0]}}
    ions = [{"atoms": "Nd", "frame": FRAME, "doublet": "dipole-octupole"}, {"atoms": "Ir"}]
    assert any("act differently" in text for text in magnet(crystal=crystal, ions=ions).warnings())
    assert not magnet(crystal=crystal, ions=ions[:1]).warnings()


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_spins_with_no_moment_order_quietly(tmp_path):
    table = {"lattice": "cubic", "size": 4, "ions": [{"g": 0}], "exchange": shell(J=1)}
    regime, neutrons = cold_regime(tmp_path, table, [0.3, 0.6, 3, 6])
    assert regime["name"] == "Néel antiferromagnet" and "mcif" not in regime
    assert not neutrons["intensity"].any()


DOUBLET = {"frame": FRAME, "doublet": "non-Kramers"}


@pytest.mark.parametrize(
    ("ion", "table", "message"),
    [
        ({"frame": [1, 1, 1]}, {}, "two perpendicular directions"),
        ({"frame": {"z": [1, 1, 1], "x": [1, 0, 0]}}, {}, "54.74° apart"),
        ({"frame": {"z": [0, 0, 0]}}, {}, "not zero"),
        ({"frame": FRAME | {"y": [1, -1, 0]}}, {}, "left-handed"),
        ({"frame": FRAME, "stevens": {"B4-3": 1}}, {}, "in the axes of its frame"),
        ({"stevens": {"B20": 1}}, {}, "give the ion a frame"),
        ({"quantum": "yes"}, {}, "quantum"),
        ({"doublet": "non-Kramers"}, {}, "needs the ion's local axes"),
        (DOUBLET | {"doublet": "Kramers"}, {}, "dipole-octupole"),
        (DOUBLET | {"frame": {"z": [0, 0, 1]}}, {}, "not the main axis"),
        (DOUBLET | {"g": [1, 1, 2]}, {}, "only along its local z"),
        (DOUBLET | {"stevens": {"B20": 1}}, {}, "cannot go with `doublet`"),
        (DOUBLET, {"anisotropy": [0, 0, 1]}, "acts on ordinary spins"),
        (DOUBLET, {"exchange": shell(J=1, local=False)}, "cannot be false"),
        (DOUBLET, {"exchange": shell(biquadratic=1)}, "no meaning"),
        (DOUBLET, {"exchange": shell(J=[1, 2, 3])}, r"allowed form"),
        (
            DOUBLET,
            {"exchange": bond([0, 0, 0], (0, 1), J=[[0, 0, 1], [0, 0, 0], [1, 0, 0]])},
            "odd under time reversal",
        ),
        ({}, {"exchange": shell(J=1, local=True)}, "needs local axes"),
        ({}, {"crystal_axes": {"z": [1, 1, 1]}}, "two perpendicular directions"),
        ({}, {"crystal_axes": FRAME, "spins": "xy"}, "XY spins"),
    ],
)
def test_what_cannot_be_meant_is_refused(ion, table, message):
    with pytest.raises(InputError, match=message):
        magnet(crystal=PYROCHLORE, ions=[{"atoms": "Yb"} | ion], **table)
