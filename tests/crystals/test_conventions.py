"""Settings, species and moments, as databases and other programs write them."""

import itertools

import numpy as np
import pytest
import spglib

from gaugempi.crystals.operations import parse_operations
from gaugempi.crystals.reading import parse_crystal
from gaugempi.crystals.species import Species, occupants
from gaugempi.crystals.symbols import named_settings
from gaugempi.errors import InputError
from tests.models.magnet.chains import magnet, shell

TAGS = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")
CODE = "_space_group_IT_coordinate_system_code"
MAGNETIC_P1 = "loop_\n_space_group_symop_magn_operation.xyz\nx,y,z,+1"
ORDINARY_P1 = "loop_\n_symmetry_equiv_pos_as_xyz\n'x, y, z'"
AXES = ("abc", "ba-c", "cab", "-cba", "bca", "a-cb")


def cif(symmetry, atoms, cell=(4, 5, 6, 90, 90, 90), more=(), name="a"):
    lines = [f"data_{name}", symmetry, *map("_cell_{} {}".format, TAGS, cell), "loop_"]
    columns = ("label", "type_symbol", "fract_x", "fract_y", "fract_z", *more)
    return "\n".join([*lines, *(f"_atom_site_{column}" for column in columns), atoms, ""])


def symbol(name):
    return f"_space_group_name_H-M_alt '{name}'"


def moments(tags, rows):
    return "loop_\n" + "".join(f"_atom_site_moment.{tag}\n" for tag in ("label", *tags)) + rows


def operation_set(operations):
    return {(*r.ravel(), *(np.rint(12 * t) % 12)) for r, t in zip(*operations, strict=True)}


# From table 4.3.2.1 of the International Tables A, in the order of AXES.
@pytest.mark.parametrize(
    ("number", "symbols"),
    [
        (39, "Abm2 Bma2 B2cm C2mb Cm2a Ac2m"),
        (41, "Aba2 Bba2 B2cb C2cb Cc2a Ac2a"),
        (64, "Cmca Ccmb Abma Acam Bbcm Bmab"),
        (67, "Cmma Cmmb Abmm Acmm Bmcm Bmam"),
        (68, "Ccca Cccb Abaa Acaa Bbcb Bbab"),
    ],
)
def test_older_symbols_name_their_settings(number, symbols):
    for name, axes in zip(symbols.split(), AXES, strict=True):
        older, coded = named_settings(" ".join(name)), named_settings(str(number), axes)
        assert [each.name for each in older] == [each.name for each in coded] != []
        assert older[0].axes == axes


def test_a_full_older_symbol():
    assert named_settings("B 2/m 21/a 2/b")[0].name == "Bmeb:a-cb"


def test_every_orthorhombic_code_gives_the_standard_group_in_those_axes():
    for number, axes in itertools.product(range(16, 75), AXES):
        letters = axes.replace("-", "")
        change = np.eye(3, dtype=int)[["abc".index(letter) for letter in letters]]
        change[axes.find("-")] *= -1 if "-" in axes else 1
        rotations, translations = named_settings(str(number))[0].operations
        expected = operation_set((change @ rotations @ change.T, translations @ change.T))
        assert operation_set(named_settings(str(number), axes)[0].operations) == expected


@pytest.mark.parametrize(
    ("name", "code", "setting"),
    [
        ("14", "b2", "P2_1/n:b2"),
        ("P 21/c", "b2", "P2_1/n:b2"),
        ("14", "-b1", "P2_1/a:b3"),
        ("12", "-b1", "A2/m:b2"),
        ("11", "c1", "P2_1/m:c"),
        ("P b n m", "cab", "Pbnm:cab"),
        ("P n m a", "1", "Pnma"),
        ("P m m n", "1abc", "Pmmn:1"),
        ("P m n m", "1", "Pmnm:1bca"),
        ("P 4/n m m", "1", "P4/nmm:1"),
        ("166", "r", "R-3m:R"),
        ("P 63/m m c", "h", "P6_3/mmc"),
        ("Fd-3m O1", "", "Fd-3m:1"),
        ("F d -3 m (origin choice 2)", "", "Fd-3m:2"),
    ],
)
def test_a_code_picks_the_setting(name, code, setting):
    assert [each.name for each in named_settings(name, code)] == [setting]


def test_a_file_gives_its_code():
    text = cif(f"_space_group_IT_number 14\n{CODE} b2", "Fe1 Fe 0 0 0", (5, 6, 7, 90, 95, 90))
    assert parse_crystal(text).positions.tolist() == [[0, 0, 0], [0.5, 0.5, 0.5]]
    with pytest.raises(InputError, match="contradicts"):
        parse_crystal(cif(f"{symbol('P b n m')}\n{CODE} bca", "Fe1 Fe 0 0 0"))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_every_setting_with_two_origins_takes_the_second_with_a_warning():
    groups = [spglib.get_spacegroup_type(serial) for serial in range(1, 531)]
    for group in (group for group in groups if group.choice.startswith("1")):
        text = cif(symbol(group.international_short), "Fe1 Fe .06 .17 .31", [30] * 3 + [90] * 3)
        crystal = parse_crystal(text)
        assert "two origins" in crystal.warnings[0]
        # Origin 2 is a centre of inversion.
        assert (*-np.eye(3).ravel(), 0, 0, 0) in operation_set(crystal.operations)


@pytest.mark.parametrize("tag", ["symmetry_multiplicity", "site_symmetry_multiplicity"])
def test_a_multiplicity_decides_the_origin(tag):
    crystal = parse_crystal(cif(symbol("P m n m"), "Fe1 Fe 0 .2 0 2", more=[tag]))
    assert (crystal.symbol, crystal.warnings) == ("Pmnm:1bca", ())


@pytest.mark.parametrize(
    ("label", "element", "charge"),
    [
        *[(f"M{e}3", e, 3) for e in ("Ni", "Nd", "Gd", "Fe", "Cr", "Mn", "Yb", "Os", "V", "U")],
        *[("JHo3", "Ho", 3), ("MNI2", "Ni", 2), ("MFE3", "Fe", 3), ("Cr1 MCr3", "Cr", 3)],
        *[("MN2", "Mn", None), ("MO1", "Mo", None), ("MNA1", "Mn", None), ("MgB2", "Mg", None)],
        *[("M1", None, None), ("Wat1", "O", None), ("W1", "W", None)],
    ],
)
def test_labels_of_magnetic_ions(label, element, charge):
    assert Species.named(label)[1:] == Species.named("X", label)[1:] == (element, charge)


def test_a_type_symbol_counts_before_the_label():
    assert Species.named("MNi2", "Ni")[1:] == ("Ni", 2)
    assert Species.named("MNI2", "Mn")[1:] == ("Mn", None)


@pytest.mark.parametrize(
    ("label", "text", "expected"),
    [
        ("Fe,Al", "0.7Fe + 0.3Al", {"Fe": 0.7, "Al": 0.3}),
        ("M", "0.7Fe+0.3Al", {"Fe": 0.7, "Al": 0.3}),
        ("M", "0.7Fe3+ + 0.3Al3+", {"Fe": 0.7, "Al": 0.3}),
        ("M", "Fe0.7Al0.3", {"Fe": 0.7, "Al": 0.3}),
        ("Fe1", "0.9Fe", {"Fe": 0.9}),
        ("Fe1", "Fe/Al", {"Fe": 0.5, "Al": 0.5}),
        ("(Fe,Al)", "", {"Fe": 0.5, "Al": 0.5}),
        ("Fe1/Al1", "Fe", {"Fe": 1}),
        ("Fe1", "Fe2.5+", {"Fe": 1}),
        ("Fe.1", "", {"Fe": 1}),
        ("Fe1/a", "", {"Fe": 1}),
    ],
)
def test_a_mixture_written_as_one_atom(label, text, expected):
    assert {species.element: share for species, share in occupants(label, text)} == expected


def test_a_mixed_site_carries_no_spin(tmp_path):
    text = cif(symbol("Pmmm"), "Fe,Al '0.7Fe + 0.3Al' 0 0 0")
    others = [text.replace("data_a", f"data_x-{cell}") for cell in ("published_cell", "niggli")]
    first = text.replace("data_a", "data_x-standardized_unitcell")
    (tmp_path / "a.cif").write_text("".join([first, *others]).replace("_a 4", "_a 3", 1))
    with pytest.raises(InputError, match=r"occupancy of 0\.7"):
        magnet(folder=tmp_path, crystal="a.cif", ions=[{"atoms": "Fe"}])


@pytest.mark.parametrize("symmetry", [MAGNETIC_P1, ORDINARY_P1, symbol("P 1")])
@pytest.mark.parametrize(
    ("tags", "values"),
    [
        ([f"crystalaxis_{axis}" for axis in "xyz"], "2 2 2"),
        (["crystalaxis"], "[2 2 2.0(1)]"),
        (["Cartn"], "[1, 1.7320508, 2]"),
        ([f"Cartn_{axis}" for axis in "xyz"], "1 1.7320508 2"),
        ([f"spherical_{n}" for n in ("modulus", "polar", "azimuthal")], "2.8284271 45 60"),
        (["crystalaxis_x", "crystalaxis_y", "crystalaxis_z", "Cartn"], "? ? ? [1 1.7320508 2]"),
    ],
)
def test_each_form_of_a_moment(symmetry, tags, values):
    text = cif(symmetry, "Fe1 Fe 0 0 0\nO1 O .3 .1 .5", (4, 4, 6, 90, 90, 120))
    order = parse_crystal(text + moments(tags, f"Fe1 {values}")).order
    assert order.moments == pytest.approx(np.array([[1, 3**0.5, 2], [0, 0, 0]]), abs=1e-6)


def test_moments_beside_ordinary_operations_choose_the_ions(tmp_path):
    text = cif(ORDINARY_P1, "Ni Ni 0 0 0\nNi Ni .5 0 0\nF F .25 0 0\nF F .75 0 0")
    (tmp_path / "a.mcif").write_text(text + moments(["Cartn"], "Ni [0 0 2]\nNi [0 0 -2]"))
    model = magnet(folder=tmp_path, crystal="a.mcif", exchange=shell(1, J=1))
    assert {ion.element for ion in model.ions} == {"Ni"}
    crystal = parse_crystal((tmp_path / "a.mcif").read_text())
    assert crystal.order.moments[:, 2].tolist() == [2, -2, 0, 0]


def transformed_operations(group, change):
    """Of a group's standard setting, on the cell whose vectors are the rows of `change`."""
    back, lines = np.linalg.inv(np.transpose(change)), []
    for rotation, translation in zip(*named_settings(group)[0].operations, strict=True):
        rows = np.column_stack([back @ rotation @ np.transpose(change), back @ translation])
        terms = [zip(row, ("x", "y", "z", ""), strict=True) for row in rows]
        lines.append(",".join("".join(f"{x:+.4f}{a}" for x, a in row) for row in terms))
    return "loop_\n_symmetry_equiv_pos_as_xyz\n" + "\n".join(lines)


@pytest.mark.parametrize(
    ("change", "cell", "whole"),
    [
        ([[1, 0, 0], [1, 2, 0], [0, 0, 1]], (4, 48**0.5, 6.5, 90, 90, 90), 4),
        ([[3, 0, 0], [0, 1, 0], [0, 0, 1]], (12, 4, 6.5, 90, 90, 120), 4),
    ],
)
def test_a_transformed_cell_has_all_atoms_and_all_rotations(change, cell, whole):
    place = np.array([1 / 3, 2 / 3, 0.25]) @ np.linalg.inv(change)
    atoms = "Fe1 Fe 0 0 0\nBr1 Br {:.5f} {:.5f} {:.5f}".format(*place)
    crystal = parse_crystal(cif(transformed_operations("P-3m1", change), atoms, cell))
    cells = round(np.linalg.det(change))
    assert crystal.contents == f"Fe{cells} Br{2 * cells}"
    assert len(crystal.operations.rotations) == whole * cells
    assert len(crystal.skew_operations.rotations) == 12 - whole


def test_each_way_to_write_a_fraction():
    ways = ["-1/2x-3/2y,1/2x-1/2y,z", "-x/2-3y/2,x/2-y/2,z", "-0.5*x-1.5*y,.5x-1/2*y,z"]
    rotations = parse_operations(ways)[0].rotations
    assert rotations.tolist() == [[[-0.5, -1.5, 0], [0.5, -0.5, 0], [0, 0, 1]]] * 3
