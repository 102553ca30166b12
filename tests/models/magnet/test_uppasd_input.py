"""UppASD's Hamiltonians. The conventions agree with the energies that UppASD itself prints."""

import numpy as np
import pytest

from gaugempi import readers
from gaugempi.errors import InputError
from gaugempi.job.load import load_job
from gaugempi.lattice.bonds import Bond
from gaugempi.models.magnet.input.from_file import FILE_OPTIONS, read_magnet_file
from gaugempi.parsing.table import Table
from gaugempi.stages.planning.plan import plan_job
from tests.models.magnet.chains import energies, magnet
from tests.readers.writers import random_spins, uppasd_text
from tests.support import outside_data, write_job

MRY = 13.605693
CHAIN = "1 1 1 0 0 0.5\n1 1 -1 0 0 0.5\n"
BCC = "1 1 0 0 0\n2 1 0.5 0.5 0.5\n"
NEXT = Bond(0, 0, (1, 0, 0))


def write(folder, keys="", cell="1 0 0\n 0 1 0\n 0 0 1", **files):
    files = {"posfile": "1 1 0 0 0\n", "exchange": CHAIN} | files
    atoms = range(1, 1 + len(files["posfile"].splitlines()))
    files.setdefault("momfile", "".join(f"{n} 1 2.5 0 0 1\n" for n in atoms))
    for name, text in files.items():
        (folder / name).write_text(text)
    names = "".join(f"{name} ./{name}\n" for name in files)
    (folder / "inpsd.dat").write_text(
        f"simid a\nncell 4 5 6   System size\nBC P P P\n#dm ./none\ncell {cell}\n{names}{keys}\n"
    )


def read(folder, *keys, table=(), **files):
    write(folder, *keys, **files)
    values = {"file": "inpsd.dat", **dict(table)}
    return read_magnet_file(Table("magnet", values, ("file", *FILE_OPTIONS)), folder)


def test_the_energy_is_the_sum_over_ordered_pairs(tmp_path):
    write(
        tmp_path,
        "hfield 0 0 3",
        dm="1 1 1 0 0 0.1 0.2 0.3\n1 1 -1 0 0 -0.1 -0.2 -0.3",
        bq="1 1 0 1 0 1d-1\n1 1 0 -1 0 0.1",
        anisotropy="1 7 -0.2 0 0 2 0 0.5",
    )
    model = magnet(folder=tmp_path, file="inpsd.dat")
    assert model.cells == (4, 5, 6)
    s = np.random.default_rng(0).normal(size=(4, 5, 6, 3))
    s /= np.linalg.norm(s, axis=-1, keepdims=True)
    along_x, along_y = np.roll(s, -1, 0), np.roll(s, -1, 1)
    pairs = 0.5 * (s * along_x).sum(-1) + np.cross(s, along_x) @ [0.1, 0.2, 0.3]
    pairs += 0.1 * (s * along_y).sum(-1) ** 2
    sites = -0.2 * s[..., 1] ** 2 - 0.05 * (s**4).sum(-1)
    expected = MRY * (sites - 2 * pairs).mean() - 2.5 * 3 * 0.05788382 * s[..., 2].mean()
    assert energies(model, s) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("sym", "cell", "vector", "count"),
    [
        (1, "1 0 0 0 1 0 0 0 1", "2 1 0", 12),
        (2, "1 0 0 0 1 0 0 0 1", "2 1 0", 4),
        (3, "1 0 0 -0.5 0.866 0 0 0 1", "2.5 0.866 1", 12),
    ],
)
def test_sym_gives_the_images_of_a_bond(sym, cell, vector, count, tmp_path):
    file = read(tmp_path, f"Sym {sym}", cell, exchange=f"1 1 {vector} 1")
    assert np.allclose([*file.matrices.values()], [-2 * MRY * np.eye(3)] * count)


def test_a_line_holds_for_all_atoms_of_a_type(tmp_path):
    file = read(tmp_path, "sym 1", posfile=BCC, exchange="1 1 .5 .5 .5 1\n1 1 1 0 0 1")
    assert len(file.matrices) == 8 + 6
    assert not file.warnings


@pytest.mark.parametrize(
    ("keys", "step", "length"),
    [
        ("maptype 1", 1.5, 1.5),
        ("maptype 1\nposfiletype D", 0.75, 1.5),
        ("maptype 2\nposfiletype D", 1, 3.5),
        ("maptype 3\nposfiletype D", 1, 1.5),
        ("maptype 3\nposfiletype D\nscalefac 2\nalat 3d-10", 1, 9),
    ],
)
def test_the_ways_of_giving_a_bond(keys, step, length, tmp_path):
    posfile = f"1 1 0 0 0\n2 2 {-0.25 if 'D' in keys else -0.5} 0 0\n"
    exchange = f"1 2 {step} 0 0 1\n2 1 {-step} 0 0 1"
    file = read(tmp_path, keys, "2 0 0 0 1 0 0 0 1", posfile=posfile, exchange=exchange)
    [bond] = file.matrices
    assert np.allclose(bond.vector(file.cell), [length, 0, 0])


def test_a_tensor_is_listed_row_by_row_and_one_on_a_site_is_an_anisotropy(tmp_path):
    lines = "1 1 1 0 0 1 2 3 4 5 6 7 8 9\n1 1 -1 0 0 1 4 7 2 5 8 3 6 9\n1 1 0 0 0 0 0 0 0 0 0 0 0 1"
    file = read(tmp_path, "do_jtensor 1\ncalc_jtensor F\naunits Y", exchange=lines)
    assert np.array_equal(file.matrices[NEXT], -2 * np.arange(1, 10).reshape(3, 3))
    assert np.array_equal(file.anisotropy, [np.diag([0, 0, -1])])
    assert file.units == "reduced"


def test_dm_and_pd_add_to_a_tensor(tmp_path):
    files = {
        "exchange": "1 1 1 0 0 1 0 0 0 1 0 0 0 1\n1 1 -1 0 0 1 0 0 0 1 0 0 0 1",
        "dm": "1 1 1 0 0 0 0 3\n1 1 -1 0 0 0 0 -3",
        "pd": "1 1 1 0 0 0 0 0 0 0 0 0 0 4\n1 1 -1 0 0 0 0 0 0 0 0 0 0 4",
    }
    file = read(tmp_path, "do_jtensor 1\ncalc_jtensor F\naunits Y", **files)
    assert np.array_equal(file.matrices[NEXT], -2 * np.array([[1, 3, 0], [-3, 1, 0], [0, 0, 5]]))


def test_sym_leaves_each_line_of_pd_its_matrix(tmp_path):
    steps = np.vstack([np.eye(3), -np.eye(3)])
    lines = [" ".join(map(str, [1, 1, *step, *np.outer(step, step).ravel()])) for step in steps]
    file = read(tmp_path, "sym 1\naunits Y", pd="\n".join(lines))
    assert len(file.matrices) == 3
    for bond, matrix in file.matrices.items():
        assert np.allclose(matrix, -np.eye(3) - 2 * np.outer(bond.cell, bond.cell))


@pytest.mark.parametrize(("first", "second", "sign"), [(2, -2, -1), (-2, 1, -1), (-2, -1, 1)])
def test_one_negative_moment_reverses_the_bilinear_couplings(first, second, sign, tmp_path):
    lines = "1 2 .5 .5 .5 1\n2 1 .5 .5 .5 1"
    files = {"posfile": BCC.replace("2 1", "2 2"), "exchange": lines, "bq": lines}
    file = read(tmp_path, "sym 1", momfile=f"1 1 {first} 0 0 1\n2 1 {second} 0 0 1", **files)
    assert np.allclose([*file.matrices.values()], [-2 * sign * MRY * np.eye(3)] * 8)
    assert np.allclose([*file.biquadratic.values()], -2 * MRY)
    assert file.moments == (abs(first), abs(second))
    assert ("both signs" in " ".join(file.warnings)) == (sign < 0)


@pytest.mark.parametrize(
    ("keys", "is_on"),
    [("do_anisotropy 0", False), ("do_anisotropy 0\nanisotropy ./anisotropy", True), ("", True)],
)
def test_the_last_word_on_the_anisotropy_counts(keys, is_on, tmp_path):
    file = read(tmp_path, keys, anisotropy="1 1 -0.5 0 0 0 1 0")
    assert file.anisotropy[0, 2, 2] == pytest.approx(-0.5 * MRY * is_on)


@pytest.mark.parametrize(("keys", "total"), [("", 1), ("map_multiple T", 3)])
def test_images_of_two_lines_add_only_with_map_multiple(keys, total, tmp_path):
    file = read(tmp_path, f"sym 1\naunits Y\n{keys}", exchange="1 1 1 0 0 1\n1 1 0 1 0 2")
    assert np.allclose([*file.matrices.values()], [-2 * total * np.eye(3)] * 3)


@pytest.mark.parametrize(
    ("line", "is_decimal"),
    [
        ("1 1 1 0 0 1,5", True),
        ("1 1 1.0 0.0 0.0 1,5 near, strong", True),
        ("1;1;1,0;0;0;0,15d1", True),
        ("1,1,1,0,0,1.5", False),
        ("1, 1, 1, 0, 0, 1.5", False),
        ("1,1 1,0,0 1.5", False),
    ],
)
def test_a_comma_parts_values_or_is_decimal_with_a_warning(line, is_decimal, tmp_path):
    file = read(tmp_path, "sym 1", exchange=line)
    assert np.allclose([*file.matrices.values()], [-3 * MRY * np.eye(3)] * 3)
    assert ("exchange, line 1 has a decimal comma" in " ".join(file.warnings)) == is_decimal


def test_couplings_that_are_all_zero_get_a_warning(tmp_path):
    assert "are zero" in read(tmp_path, "sym 1", exchange="1 1 1 0 0 0").warnings[0]


def test_a_cutoff_applies_before_the_limit_on_bonds(tmp_path):
    steps = np.indices((29, 29, 29)).reshape(3, -1).T - 14
    exchange = "".join(f"1 1 {x} {y} {z} 1\n" for x, y, z in steps if x or y or z)
    file = read(tmp_path, "alat 3e-10", table={"cutoff": 4.243}, exchange=exchange)
    assert len(file.matrices) == 3 + 6
    with pytest.raises(InputError, match=r"10,000 bonds.*magnet\.cutoff"):
        read(tmp_path, exchange=exchange)
    with pytest.raises(InputError, match="shorter than every bond"):
        read(tmp_path, table={"cutoff": 0.5})


def test_a_film_becomes_one_cell_with_open_faces(tmp_path):
    file = read(tmp_path, "sym 1\nBC P P 0")
    assert (file.cells, len(file.atoms)) == ((4, 5, 1), 6)
    assert len(file.matrices) == 2 * 6 + 5
    assert np.allclose([np.linalg.norm(bond.vector(file.cell)) for bond in file.matrices], 1)
    assert "taken as periodic" in read(tmp_path, "BC 0 0 0").warnings[0]


def test_what_is_not_used_is_named(tmp_path):
    momfile = "1 1 2 0 0 1\n2 1 0 0 0 1"
    posfile = BCC.replace("2 1", "2 2")
    file = read(tmp_path, "temp 300\ndo_dip 1", posfile=posfile, momfile=momfile)
    assert "The atoms 2 are left out" in " ".join(file.lines)
    assert "not used: simid, temp, do_dip." in file.lines[-1]
    assert "do_dip" in file.warnings[0]


@pytest.mark.parametrize(
    ("keys", "files", "message"),
    [
        ("do_ralloy 1", {}, "a random alloy"),
        ("", {"ring": ""}, "a ring exchange"),
        ("", {"anisotropy": "1 1 1 1 0 0 1 0"}, "K₂"),
        ("", {"exchange": "1 1 1 0 0"}, "line 1 must begin with 6 numbers"),
        ("", {"exchange": "1 2 1 0 0 1"}, "beyond the posfile"),
        ("", {"exchange": "1 1 0.5 0 0 1"}, "no atom"),
        ("", {"exchange": ""}, "is empty"),
        ("dm ./gone", {}, "Cannot read .*gone"),
        ("ncell 4 4", {}, "3 number"),
    ],
)
def test_what_cannot_be_read_is_refused(keys, files, message, tmp_path):
    with pytest.raises(InputError, match=f"magnet.file: .*{message}"):
        read(tmp_path, keys, **files)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("#---\ncreate:crystal-structure = sc\n", "Vampire"),
        ("material:num-materials = 1\nmaterial[1]:exchange-matrix[1]=1e-21\n", "Vampire"),
        ("# Unit cell size:\n2.87 2.87 2.87\n", "Vampire"),
        ("### Spirit\nhamiltonian heisenberg_neighbours\nbravais_lattice sc\n", "Spirit"),
        (" Begin Unit_Cell_Cart\n 5 0 0\n", "ESpinS"),
        (CHAIN, "UppASD's inpsd.dat names"),
    ],
)
def test_other_programs_inputs_are_named(text, name, tmp_path):
    (tmp_path / "input").write_text(text)
    with pytest.raises(InputError, match=f"{name}.*which is not read"):
        magnet(folder=tmp_path, file="input")


def test_a_real_ferromagnet_has_the_energy_of_its_table():
    folder = outside_data("uppasd_input/Co2Fe2H4")
    model = magnet(file=str(folder / "inpsd.dat"))
    aligned = np.broadcast_to([0.0, 0, 1], (*model.cells, 4, 3))
    expected = -MRY * np.loadtxt(folder / "exchange")[:, 5].sum() / 4
    assert energies(model, aligned) == pytest.approx(expected, rel=1e-5)


def test_an_input_is_the_hamiltonian_of_its_own_snapshots(tmp_path):
    write(tmp_path, "ncell 4 3 1", posfile="1 1 0 0 0\n2 1 0.5 0 0\n")
    spins = random_spins(1, 24, 3)
    (tmp_path / "restart.a.out").write_text(uppasd_text(spins))
    data = {"files": "restart.a.out", "temperature": 1}
    job = write_job(tmp_path, {}, data=data, magnet={"file": "inpsd.dat"})
    catalog = plan_job(load_job(job)).catalog
    found = next(readers.read(catalog, 0, 1)).reshape(*catalog.lattice, 3)
    assert np.allclose(found, spins.reshape(1, 3, 4, 2, 3).transpose(2, 1, 0, 3, 4), atol=1e-8)
