import re
import warnings

import numpy as np
import pytest
import spglib

from gaugempi.crystals.reading import parse_crystal
from gaugempi.experiments.regime import RegimeView
from gaugempi.symmetry.magnetic_groups import standard_setting
from tests.experiments.direct import ICE_AXES, MNF2, NEAREST, SPIN_ICE, YB2TI2O7, magnet, positions
from tests.symmetry.test_magnetic_groups import in_random_setting, tabulated

MNO = {
    "crystal": {
        "group": 225,
        "cell": [4.446, 4.446, 4.446, 90, 90, 90],
        "atoms": {"Mn": [0, 0, 0], "O": [0.5, 0.5, 0.5]},
    },
    "units": "meV",
    "ions": [{"atoms": "Mn", "spin": 2.5}],
    "exchange": NEAREST,
}
CUBIC = {"lattice": "cubic", "exchange": NEAREST}
LAYER = {"lattice": "triangular", "spins": "xy", "exchange": NEAREST}
CHAIN = {"lattice": "chain", "spins": "ising", "exchange": NEAREST}


def written(table, repeats, spin_at):
    """The mCIF of the spins that `spin_at` gives for a site and a fractional position."""
    model = magnet(table)
    structure = [
        {"site": site, "cell": list(cell), "spin": spin_at(site, np.add(position, cell))}
        for cell in np.ndindex(repeats)
        for site, position in enumerate(model.unit_cell.sites)
    ]
    entry = {"structure": structure, "breaking": {"magnetic_cell_vectors": np.diag(repeats)}}
    return RegimeView(entry, model, model.settings[0], None).mcif()


def wave(q, spin):
    return lambda site, position: np.cos(2 * np.pi * position @ q) * np.array(spin)


def triangle(site, position):
    angle = 2 * np.pi * (position[0] + 2 * position[1]) / 3
    return [np.cos(angle), np.sin(angle), 0]


# The groups of MnF2, MnO, Yb2Ti2O7 and all-in-all-out order are those of MAGNDATA.
@pytest.mark.parametrize(
    ("table", "repeats", "spin_at", "number", "contents"),
    [
        (MNF2, (1, 1, 1), lambda site, _: [0, 0, (-1) ** site], "136.499", "Mn2 F4"),
        (MNF2, (2, 1, 3), lambda site, _: [0, 0, (-1) ** site], "136.499", "Mn2 F4"),
        (MNO, (2, 2, 2), wave([0.5] * 3, [0.4, 0.4, -0.8]), "15.90", "Mn8 O8"),
        (YB2TI2O7, (1, 1, 1), lambda *_: [0, 0, 0.9], "141.557", "Yb16 Ti16"),
        (SPIN_ICE, (1, 1, 1), lambda site, _: np.array(ICE_AXES[site]) / 2, "227.131", "Fe4"),
        (CUBIC, (2, 2, 2), wave([0.5] * 3, [0, 0, 1]), "140.550", "Fe2"),
        (LAYER, (3, 3), triangle, "189.223", "Fe3"),
        (CHAIN, (2,), wave([0.5], [0, 0, 1]), "51.298", "Fe2"),
    ],
)
def test_a_structure_reads_back(table, repeats, spin_at, number, contents):
    text = written(table, repeats, spin_at)
    crystal = parse_crystal(text)
    assert text.isascii()
    kinds = np.unique([species.element for species in crystal.species], return_inverse=True)[1]
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        cell = (crystal.vectors, crystal.positions, kinds, crystal.order.moments)
        dataset = spglib.get_magnetic_symmetry_dataset(cell, symprec=1e-3)
    assert tabulated(dataset.uni_number)[0].bns_number == crystal.order.bns
    assert (crystal.order.bns, crystal.contents) == (number, contents)


def test_operations_mix_only_axes_of_one_length():
    crystal = parse_crystal(written(LAYER, (2, 2), wave([0.5, 0], [0.5, 0.75**0.5, 0])))
    lengths = np.linalg.norm(crystal.vectors, axis=1)
    assert len(np.unique(crystal.order.operations.rotations, axis=0)) == 8
    for row, column in np.argwhere(crystal.order.operations.rotations.any(0)):
        assert lengths[row] == pytest.approx(lengths[column])


def test_rounded_sites_give_exact_operations_and_positions():
    sites = [[0.3333, 0.6667, 0.25], [0.6667, 0.3333, 0.75]]
    cell = {"vectors": [[1, 0, 0], [-0.5, 0.75**0.5, 0], [0, 0, 1.7]], "sites": sites}
    text = written({"lattice": cell, "exchange": NEAREST}, (1, 1, 1), lambda *_: [0, 0, 1])
    assert "194.270" in text and "0.3333333 0.6666667 0.2500000" in text and "+0." not in text


def test_a_spiral_is_written_on_the_cell_that_the_box_gives_it():
    model = magnet(CUBIC, size=[4, 4, 22])
    angles = 2 * np.pi * 4 / 22 * positions(model)[..., 2]
    spiral = np.stack([np.cos(angles), np.sin(angles), 0 * angles], -1)
    spins = 0.8 * spiral + 0.2 * np.random.default_rng(0).normal(size=(1, *spiral.shape))
    entry = {"orders": [{"rank": 1, "kind": "spin", "broad": False}]}
    crystal = parse_crystal(RegimeView(entry, model, model.settings[0], spins).mcif())
    assert crystal.order.moments == pytest.approx(0.8 * spiral[0, 0, :11, 0], abs=0.05)


def test_moments_are_in_bohr_magnetons_and_weigh_the_g_tensor():
    moments = parse_crystal(written(YB2TI2O7, (1, 1, 1), lambda *_: [0, 0, 1])).order.moments
    assert np.abs(moments[:16]) == pytest.approx(np.tile([0.42, 0.42, 1.74], (16, 1)))
    assert moments.sum(0) == pytest.approx([0, 0, 16 * 1.74], abs=1e-5)


def test_a_coupling_that_lowers_the_symmetry_lowers_the_group():
    def number(**keys):
        text = written(CUBIC | keys, (1, 1, 1), lambda *_: [0, 0, 1])
        return re.search(r"number_BNS (\S+)", text)[1]

    assert (number(), number(anisotropy=[0.1, 0, -1])) == ("123.345", "47.252")


@pytest.mark.parametrize("step", [97, pytest.param(3, marks=pytest.mark.validate)])
def test_the_standard_setting_gives_the_tabulated_operations(step):
    rng = np.random.default_rng(0)
    for index in range(1, 1652, step):
        kind, standard = tabulated(index)
        if kind.type == 2:
            continue
        vectors, rotations, translations, reversals = in_random_setting(standard, rng)
        axes, origin = standard_setting(vectors, rotations, translations, reversals)
        assert np.linalg.det(axes @ vectors) > 0
        inverse = np.linalg.inv(axes)
        shifts = (translations + rotations @ origin - origin) @ inverse
        apart, turns = shifts[:, None] - standard["translations"], inverse.T @ rotations @ axes.T
        same = (np.abs(apart - np.rint(apart)) < 0.01).all(-1)
        same &= np.isclose(turns[:, None], standard["rotations"]).all((2, 3))
        assert (same & (reversals[:, None] == standard["time_reversals"])).any(1).all(), index
