import numpy as np
import pytest

from gaugempi.errors import InputError
from gaugempi.lattice.bonds import Bond
from tests.models.magnet.chains import energies, magnet, vector_series
from tests.support import outside_data

RULE = "-" * 88
FILE = f"""{"=" * 90}
Cell (Angstrom):
 4.000   0.000   0.000
 0.000  10.000   0.000
 0.000   0.000  12.000

{"=" * 90}
Atoms:
Atom_number      x         y         z     w_charge    M(x)      M(y)      M(z)
O1              1.0000    1.0000    0.0000    5.4630    0.0000    0.0000    0.0047
Mn1             0.0000    0.0000    0.0000    4.6643    0.0000    0.0000    3.0000
Fe1             1.5000    0.0000    0.0000    4.6643    0.0000    0.0000   -2.0000
Total                                        21.0533    0.0000    0.0000    1.0047

{"=" * 90}
Exchange:
    i      j          R        J_iso(meV)          vector          distance(A)
{RULE}
   Mn1   Fe1   (  0,   0,   0) -1.5000   ( 1.500,  0.000,  0.000)  1.500
J_iso: -1.5000
[Testing!] DMI: ( 0.0000  0.0000  0.1000)
[Testing!]J_ani:
[[0.    0.    0.   ]
 [0.    0.    0.   ]
 [0.    0.    2e-01]]
{RULE}
   Fe1   Mn1   (  0,   0,   0) -1.5000   (-1.500,  0.000,  0.000)  1.500
J_iso: -1.5000
[Testing!] DMI: ( 0.0000  0.0000 -0.1000)
[Testing!]J_ani:
[[0.    0.    0.   ]
 [0.    0.    0.   ]
 [0.    0.    0.2  ]]
{RULE}
   Fe1   Mn1   (  1,   0,   0)  0.2500   ( 2.500,  0.000,  0.000)  2.500
J_iso:  0.2500
{RULE}
   Mn1   Fe1   ( -1,   0,   0)  0.2500   (-2.500,  0.000,  0.000)  2.500
J_iso:  0.2500
"""


def from_text(folder, text=FILE, encoding="utf-8", **table):
    (folder / "exchange.out").write_bytes(text.encode(encoding))
    return magnet(folder=folder, file="exchange.out", **table)


def couplings(model):
    h = model.magnet.at(model.settings[0])
    return {bond: matrix.tolist() for bond, matrix in zip(h.bonds, h.exchange, strict=True)}


def test_pairs_count_once_with_the_opposite_sign(tmp_path):
    model, near, far = from_text(tmp_path), Bond(0, 1, (0, 0, 0)), Bond(0, 1, (-1, 0, 0))
    assert couplings(model) == {near: (3 * np.eye(3)).tolist(), far: (-np.eye(3) / 2).tolist()}
    assert model.unit_cell.sites == ((0, 0, 0), (0.375, 0, 0))
    assert "Only J_iso is used" in " ".join(model.describe())
    whole = from_text(tmp_path, anisotropic=True, cutoff=1.5, field=[0, 0, 1])
    assert list(couplings(whole)) == [near]
    assert np.allclose(couplings(whole)[near], [[3, -0.2, 0], [0.2, 3, 0], [0, 0, 2.6]])
    assert whole.magnet.at([]).field[:, 2] == pytest.approx([3 * 0.0578838, 2 * 0.0578838])


TENSOR = f"""{"=" * 90}
Single Ion Anisotropy:
Atom_number      A_xx          A_xy          A_xz
                 A_yx          A_yy          A_yz
                 A_zx          A_zy          A_zz
Fe1             0.00000000    0.00000000    0.00000000
                0.00000000    1.00000000    1.00000000
                0.00000000    1.00000000    1.00000000
{RULE}
"""
AXIS = f"""{RULE}--
Single Ion Anisotropy (meV):
(k1 is the anisotropy constant, k1dir is the direction vector)
Atom number       k1               k1dir
Mn1                0.0000 ( 0.0000,  0.0000,  1.0000)
Fe1                2.0000 ( 0.0000,  1.0000,  1.0000)

"""


def before_exchange(section):
    return FILE.replace(f"{'=' * 90}\nExchange:", f"{section}{'=' * 90}\nExchange:")


@pytest.mark.parametrize("section", [TENSOR, AXIS], ids=["tensor", "axis"])
def test_single_ion_anisotropy_is_used_or_warned_of(section, tmp_path):
    model = from_text(tmp_path, before_exchange(section), anisotropic=True)
    expected = [np.zeros((3, 3)), -np.outer([0, 1, 1], [0, 1, 1])]
    assert np.allclose(model.magnet.at([]).anisotropy, expected)
    assert model.identity() != from_text(tmp_path, anisotropic=True).identity()
    plain = from_text(tmp_path, before_exchange(section))
    assert "single-ion anisotropy of magnet.file is left out" in " ".join(plain.warnings())
    assert plain.identity() == from_text(tmp_path).identity()


def test_the_digest_that_stored_samples_carry_is_unchanged(tmp_path):
    assert (
        from_text(tmp_path, anisotropic=True).identity()["magnet.file"]
        == "couplings d115f318fe5d6726"
    )


def test_unused_parts_and_atoms_are_named(tmp_path):
    text = before_exchange(f"{'=' * 90}\nOrbitals used in decomposition:\nMn1 : ['3d']\n")
    described = " ".join(from_text(tmp_path, text + "[Testing!] Jprime: 1.0,  B: 2.0\n").describe())
    assert "not used: Orbitals used in decomposition, Jprime." in described
    assert "O1 are left out" in described


def pairs(*entries):
    """Each entry is an atom, the cell of its partner and J."""
    rows = (
        f"{RULE}\n {atom} {atom} ({x}, {y}, {z}) {j:.4f} "
        f"({4 * x:.3f}, {10 * y:.3f}, {12 * z:.3f}) 1.0\n"
        for atom, step, j in entries
        for x, y, z in (step, np.negative(step))
    )
    return "".join(rows)


def test_atoms_with_no_moment_are_left_out_unless_they_are_chosen(tmp_path):
    text = FILE + pairs(("O1", (1, 0, 0), 0.1), ("Fe1", (1, 0, 0), 1))
    assert from_text(tmp_path, text).magnet.file.atoms == ("Mn1", "Fe1")
    model = from_text(tmp_path, text, atoms=["O", "Fe1"])
    assert model.magnet.file.atoms == ("O1", "Fe1")
    assert {bond.first: matrix[0][0] for bond, matrix in couplings(model).items()} == {
        0: -0.2,
        1: -2,
    }


@pytest.mark.parametrize(("j", "layers"), [(0, 1), (-0.0001, 1), (0.0005, 8)])
def test_couplings_of_zero_do_not_join_layers(j, layers, tmp_path):
    text = FILE + pairs(("Mn1", (0, 1, 0), 1), ("Mn1", (0, 0, 1), j))
    assert from_text(tmp_path, text, size=8).cells == (8, 8, layers)


def test_a_file_cut_between_two_pairs_gets_a_warning(tmp_path):
    assert not from_text(tmp_path).warnings()
    assert (
        "1 pair(s) in one direction" in from_text(tmp_path, FILE[: FILE.rindex(RULE)]).warnings()[0]
    )


def test_samples_belong_to_the_couplings_and_not_to_the_path(tmp_path):
    (tmp_path / "moved").mkdir()
    identity = from_text(tmp_path).identity()
    assert (
        from_text(tmp_path / "moved", FILE.replace("\n", "\r\n"), "utf-16").identity() == identity
    )
    assert from_text(tmp_path, FILE.replace("0.2500", "0.2600")).identity() != identity


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no section 'Cell"),
        (FILE[: FILE.index(RULE)], "no pairs"),
        (FILE[: FILE.rindex("(-2.500")], "5 finite numbers"),
        (FILE.replace(" 0.2500   (", " nan   ("), "5 finite numbers"),
        (FILE.replace("(  1,", "(  2,"), "does not fit the cell"),
        (FILE.replace("Fe1    ", "Co1    "), "Fe1 has exchange"),
        (FILE + FILE[FILE.rindex(RULE) :], "given twice"),
    ],
    ids=lambda value: value[:12],
)
def test_a_damaged_file_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=f"magnet.file: .*{message}"):
        from_text(tmp_path, text)


@pytest.mark.parametrize(
    ("name", "q", "energy"), [("bccFe.out", 0, -213.37), ("SrMnO3.out", 0.5, -36.71)]
)
def test_real_files_give_their_ordered_energies(name, q, energy):
    model = magnet(file=str(outside_data(f"tb2j/{name}")))
    signs = np.cos(2 * np.pi * q * np.indices(model.cells).sum(0))
    assert energies(model, signs[..., None] * [0, 0, 1]) == pytest.approx(energy, abs=0.006)
    assert not model.warnings()


@pytest.mark.parametrize("anisotropic", [False, True])
def test_a_layer_of_chromium_iodide_is_a_ferromagnet(anisotropic):
    model = magnet(file=str(outside_data("tb2j/CrI3.out")), size=8, anisotropic=anisotropic)
    assert model.cells == (8, 8, 1)
    assert vector_series(model, 2.0, 50)["magnetization"].mean() > 0.9


@pytest.mark.validate
@pytest.mark.parametrize(("name", "t_c"), [("bccFe.out", 1295), ("SrMnO3.out", 160)])
def test_specific_heats_peak_at_the_known_temperatures(name, t_c):
    model = magnet(file=str(outside_data(f"tb2j/{name}")))
    temperatures, sampler = t_c * np.linspace(0.85, 1.15, 11), model.sampler()
    heats = [
        vector_series(model, t, 4000, sampler=sampler)["energy"].var() / t**2 for t in temperatures
    ]
    assert temperatures[np.argmax(heats)] == pytest.approx(t_c, rel=0.05)
