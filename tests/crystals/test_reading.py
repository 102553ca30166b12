import os
import random
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from gaugempi.cli.main import main
from gaugempi.crystals.reading import parse_crystal, read_crystal
from gaugempi.crystals.species import Species
from gaugempi.crystals.symbols import named_settings
from gaugempi.crystals.table import parse_crystal_table
from gaugempi.errors import InputError
from gaugempi.job.job import to_toml
from gaugempi.job.load import load_job
from tests.models.magnet.chains import magnet, shell

CELL = """data_rutile
_cell_length_a 4.857(2)
_cell_length_b 4.857(2)
_cell_length_c 3.3085
_cell_angle_alpha 90
_cell_angle_beta 90.
_cell_angle_gamma 90.00
"""
SYMBOL = "_symmetry_space_group_name_H-M 'P 42/m n m'\n"
HEAD = """loop_
_atom_site_label
_atom_site_type_symbol
_atom_site_fract_x
_atom_site_fract_y
_atom_site_fract_z
_atom_site_occupancy
"""
ATOMS = HEAD + "Mn1 Mn2+ 0 0 0 1\nF1 F- 0.305(1) 0.305(1) 0 1\n"
EVERY_ATOM = (
    HEAD
    + "Mn1 Mn2+ 0 0 0 1\nMn2 Mn2+ .5 .5 .5 1\nF1 F- .305 .305 0 1\nF2 F- -.305 -.305 0 1\n"
    + "F3 F- .195 .805 .5 1\nF4 F- .805 .195 .5 1\n"
)
UNPRIMED = ["x,y,z", "-x,-y,z", "x+1/2,-y+1/2,-z+1/2", "-x+1/2,y+1/2,-z+1/2"]
UNPRIMED += ["-x,-y,-z", "x,y,-z", "-x+1/2,y+1/2,z+1/2", "x+1/2,-y+1/2,z+1/2"]
PRIMED = ["y,x,z", "-y,-x,z", "y+1/2,-x+1/2,-z+1/2", "-y+1/2,x+1/2,-z+1/2"]
PRIMED += ["-y,-x,-z", "y,x,-z", "-y+1/2,x+1/2,z+1/2", "y+1/2,-x+1/2,z+1/2"]
OPERATIONS = "loop_\n_symmetry_equiv_pos_as_xyz\n" + "".join(f"'{o}'\n" for o in UNPRIMED + PRIMED)
CIF = CELL + OPERATIONS + ATOMS
MCIF = (
    CELL
    + '_citation_title "A title that is never closed\n_space_group_magn.number_BNS 136.499\n'
    + "loop_\n_parent_propagation_vector.id\n_parent_propagation_vector.kxkykz\nk1 [0 0 0]\n"
    + "loop_\n_space_group_symop_magn_operation.xyz\n"
    + "".join([*(f"{o},+1\n" for o in UNPRIMED), *(f"{o},-1\n" for o in PRIMED)])
    + ATOMS
    + "loop_\n_atom_site_moment.label\n"
    + "".join(f"_atom_site_moment.crystalaxis_{axis}\n" for axis in "xyz")
    + "Mn1 0 0 4.6\n"
)
SAVED = {
    "symbol": (CELL + SYMBOL + ATOMS).encode(),
    "number": (CELL + "_space_group.IT_number 136\n" + ATOMS).encode(),
    "Hall": (CELL + "_space_group_name_Hall '-P 4n 2n'\n" + ATOMS).encode(),
    "P1": (CELL + "_symmetry_space_group_name_H-M 'P 1'\n" + EVERY_ATOM).encode(),
    "images listed": (CELL + OPERATIONS + EVERY_ATOM).encode(),
    "mCIF": MCIF.encode(),
    "Windows": CIF.replace("\n", "\r\n").encode("utf-8-sig"),
    "old Mac": CIF.replace("\n", "\r").encode(),
    "UTF-16": CIF.encode("utf-16"),
    "Latin-1": ("# Ångström\n" + CIF).encode("latin-1"),
    "tabs and capitals": CIF.upper().replace(" ", "\t").encode(),
    "word processor": re.sub("'(.*)'", r"‘\1’", CIF)
    .replace("-x", "−x")
    .replace(" ", "\xa0")
    .encode(),
    "decimals": CIF.replace("1/2", " 0.5").encode(),
    "a paper": ("data_global\n_publ_section_title\n;\n_cell_length_a 1\n;\n" + CIF).encode(),
}
# Atoms and operations, from the multiplicities of the International Tables.
PUBLISHED = {
    "cif/CoFe2O4.cif": (56, 192),
    "cif/CoSO4.cif": (24, 8),
    "cif/Cr2O3-Eskolaite.cif": (30, 36),
    "cif/CrCl3.cif": (24, 6),
    "cif/Fe2O3-Hematite.cif": (16, 12),
    "cif/Fe3O4-Magnetite.cif": (56, 192),
    "cif/FeCl3-Molysite.cif": (8, 6),
    "cif/FeMnO3-Bixbyite.cif": (112, 48),
    "cif/LaSrCoO4.cif": (14, 32),
    "cif/MnO-Manganosite.cif": (8, 192),
    "cif/NiO-Bunsenite.cif": (8, 192),
    "cif/UO2-Uraninite.cif": (12, 192),
    "mcif/Sr3LiRuO6.mcif": (66, 12),
    "mcif/TbSb_isodistort.mcif": (12, 72),
    "mcif/ZnFe2O4_jana.mcif": (112, 32),
}


def rutile(folder, content, name="a.cif", atoms="Mn"):
    (folder / name).write_bytes(content)
    return magnet(folder=folder, crystal=name, ions=[{"atoms": atoms}], exchange=shell(2, J=1))


@pytest.mark.parametrize("way", SAVED)
def test_a_crystal_is_the_same_however_it_was_saved(tmp_path, way):
    model = rutile(tmp_path, SAVED[way])
    assert model.identity() == rutile(tmp_path, CIF.encode(), "b.cif").identity()
    assert (model.crystal.contents, len(model.crystal.operations.rotations)) == ("Mn2 F4", 16)
    assert model.ions[0][1:] == ("Mn", 2)


def test_samples_belong_to_the_crystal(tmp_path):
    other = rutile(tmp_path, CIF.replace("3.3085", "3.4").encode(), "b.cif")
    assert rutile(tmp_path, CIF.encode()).identity() != other.identity()


def test_a_stated_group_holds_and_other_atoms_decide_one_that_is_not_stated(tmp_path):
    def operations(content, **options):
        model = rutile(tmp_path, content.encode(), **options)
        return len(model.symmetry([]).operations)

    assert operations(CIF.partition("F1")[0]) == 16
    assert operations(SAVED["P1"].decode().partition("F1")[0]) == 32
    assert operations(SAVED["P1"].decode(), atoms="Mn1") == 8


def test_an_mcif_has_its_moments_and_its_group():
    order = parse_crystal(MCIF).order
    assert order.bns == "136.499" and sorted(order.signs) == [-1] * 8 + [1] * 8
    assert order.moments == pytest.approx(np.outer([4.6, -4.6, 0, 0, 0, 0], [0, 0, 1]))


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_files(name):
    if not (folder := os.environ.get("GAUGEMPI_TEST_DATA")):
        pytest.skip("GAUGEMPI_TEST_DATA is not set.")
    crystal = read_crystal(Path(folder, name))
    assert (len(crystal.positions), len(crystal.operations.rotations)) == PUBLISHED[name]
    # That file has the positions of one origin, and the operations of the other.
    assert bool(crystal.warnings) == (name == "cif/CoFe2O4.cif")


@pytest.mark.parametrize(
    ("group", "cell", "name"),
    [
        ("R-3c", [5, 5, 5, 55, 55, 55], "R-3c:R"),
        (167, [5, 5, 13, 90, 90, 120], "R-3c:H"),
        ("P 1 21/n 1", [4, 5, 6, 90, 100, 90], "P2_1/n:b2"),
        (14, [4, 5, 6, 90, 90, 100], "P2_1/a:c1"),
        ("Pbnm", [4, 5, 6, 90, 90, 90], "Pbnm:cab"),
        ("Cmca", [4, 5, 6, 90, 90, 90], "Cmce"),
        ("F d 3 m S", [8, 8, 8, 90, 90, 90], "Fd-3m:1"),
    ],
)
def test_a_name_and_the_cell_choose_the_setting(group, cell, name):
    table = {"group": group, "cell": cell, "atoms": {"Fe": [0, 0, 0]}}
    assert parse_crystal_table(table, "crystal").symbol == name


def test_every_group_has_a_setting():
    assert all(named_settings(str(number)) for number in range(1, 231))


def test_an_origin_that_is_left_open_gets_a_warning_unless_the_atoms_decide():
    def spinel(**atoms):
        return parse_crystal_table({"group": 227, "cell": [8] * 3 + [90] * 3, "atoms": atoms}, "")

    assert "two origins. Fd-3m:2 was taken, with Cr16" in spinel(Cr=[0.5] * 3).warnings[0]
    older = spinel(Mg=[0] * 3, Cr=[0.625] * 3, O=[0.387] * 3)
    assert (older.contents, older.warnings) == ("Mg8 Cr16 O32", ())


def test_species():
    names = [("FeT", ""), ("O12", "O2-"), ("CO1", "Co+2"), ("X", "")]
    wanted = [("Fe", None), ("O", -2), ("Co", 2), (None, None)]
    assert [Species.named(*name)[1:] for name in names] == wanted


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "lists no atoms"),
        (CIF[:-5], "cut short"),
        (CELL + ATOMS, "neither symmetry operations nor a space group"),
        (CIF.replace("'y,x,z'\n", ""), "15 symmetry operations are no group"),
        (CIF.replace("y,x,z", "y,y,z"), "no symmetry operation"),
        (CIF.replace("3.3085", "3,3085"), "_cell_length_c is '3,3085'"),
        (CIF.replace("_b 4.857", "_b 5.2"), "lack the symmetry"),
        (CIF.replace("90.00", "1.5708").replace("alpha 90", "alpha 10"), "is no cell"),
        (CELL + SYMBOL.replace("42", "47") + ATOMS, "is not known"),
        (CIF + CIF.replace("3.3085", "3.4"), "several structures"),
        (CIF + "_cell_wave_vector_x 0.3\n", "modulated"),
        (CIF.replace("0 0 0 1", "0 0 0 0.8"), "Mn1 has an occupancy of 0.8"),
        (CIF + "Zn1 Zn 0 0 0 0.2\n", "shares its site with Zn1"),
        (CIF + "O O 0.1 0.2 0.3 1\n" * 2000, "the limit is 2,000"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_faulty_file_gets_a_message_that_names_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        rutile(tmp_path, text.encode())


@pytest.mark.parametrize("count", [200, pytest.param(6000, marks=pytest.mark.validate)])
def test_damaged_files_are_read_or_refused(count):
    rng, read = random.Random(count), 0
    pieces = [*"'\";#[]_.,?-/ \n\0é", "loop_", "data_", "1e999", "0", "99999", "nan", "'''", "\n;"]
    for _ in range(count):
        words = re.split(r"([\s,])", rng.choice([CIF, MCIF, SAVED["P1"].decode()]))
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(words))
            words[place] = rng.choice([rng.choice(pieces), rng.choice(words), words[place][1:]])
        try:
            read += np.isfinite(parse_crystal("".join(words)).positions).all()
        except InputError as error:
            assert "\n" not in str(error)
    assert read > count / 20


@pytest.mark.parametrize("way", ["P1", "mCIF"])
def test_init_lists_the_classes_of_a_crystal(tmp_path, way):
    (tmp_path / "MnF2.cif").write_bytes(SAVED[way])
    job = tmp_path / "job.toml"
    assert main(["init", str(job), "--magnet", str(tmp_path / "MnF2.cif")]) == 0
    text = job.read_text(encoding="utf-8")
    assert re.search(r"3.30. Å, .* 2 a cell: J = \[\[A, B, 0\], \[B, A, 0\], \[0, 0, C\]\]", text)
    assert tomllib.loads(text)["magnet"]["ions"] == [{"atoms": "Mn", "spin": 1, "g": 2}]
    job.write_text(text.replace("# { between", "{ between"), encoding="utf-8")
    loaded = load_job(job)
    assert len(loaded.model.magnet.terms.bonds) > 10
    assert tomllib.loads(to_toml(loaded.table()))["magnet"] == loaded.table()["magnet"]
