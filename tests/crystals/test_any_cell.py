"""The cell, the origin, the order of the atoms and the axes of the couplings change no physics."""

import numpy as np
import pytest

import gaugempi
from gaugempi.crystals.reading import parse_crystal
from gaugempi.experiments.correlations import moment_correlations, other_domains
from gaugempi.experiments.form_factors import FormFactor
from gaugempi.experiments.neutrons import Scattering
from gaugempi.models.ground import ground_states, with_fitting_size
from gaugempi.models.magnet.input.classes import bond_classes
from tests.crystals.other_cells import CELLS, Crystal, short_job, written
from tests.models.magnet.chains import magnet, shell
from tests.support import quick_first

# Of a ferromagnet along the main axis, from the tables of Belov, Neronova and Smirnova.
MAGNETIC_GROUPS = ["164.89", "99.167", "191.240", "166.101", "25.60"]


def both_ways(seed, folder, size=4):
    crystal = Crystal.random(seed)
    cell = CELLS[seed % len(CELLS)]
    return crystal, written(crystal, folder, size=size), written(crystal, folder, cell, seed, size)


@pytest.mark.parametrize("seed", quick_first(14, range(35)))
def test_energies_and_neutrons_do_not_depend_on_how_a_crystal_is_written(seed, tmp_path):
    crystal, *jobs = both_ways(seed, tmp_path)
    texture, intensities = crystal.texture(seed), []
    # All Bragg peaks of the texture near the origin, in cycles an ångström.
    peaks = (np.indices((4, 4, 4)).reshape(3, -1).T - 1) / 2 @ np.linalg.inv(crystal.vectors).T
    for job in jobs:
        model = magnet(**job.table)
        positions = job.positions(model)
        spins = texture(positions) @ job.turn
        energy = model.energies(spins[None], model.settings[0])[0]
        assert energy == pytest.approx(crystal.energy(texture, positions), abs=1e-5)
        group, cell = model.symmetry(model.settings[0]), model.unit_cell
        snapshot = spins.reshape(1, *model.cells, -1, 3)
        correlations = moment_correlations(snapshot, cell, model.moments, group)
        factors = [FormFactor("1")] * len(cell.sites)
        scattering = Scattering(correlations, factors, other_domains(group, correlations))
        steps = peaks @ job.turn @ np.array(cell.vectors).T * model.cells
        intensities.append(scattering.intensity(np.rint(steps).astype(int)) / len(spins))
    assert intensities[1] == pytest.approx(intensities[0], abs=1e-5)


def analyzed(table, folder):
    """The coldest regime."""
    output = gaugempi.run(short_job(table), folder, report=False, progress=False)
    return output.results["regimes"][-1]


@pytest.mark.parametrize("seed", quick_first(4, range(35)))
def test_the_magnetic_group_does_not_depend_on_it(seed, tmp_path):
    job = both_ways(seed, tmp_path)[2]
    regime = analyzed(job.table, tmp_path / "out")
    expected = MAGNETIC_GROUPS[seed % len(MAGNETIC_GROUPS)]
    assert (regime["name"], regime["breaking"]["domains"]) == ("ferromagnet", 2)
    assert regime["breaking"]["magnetic_group"] == expected
    written_out = parse_crystal((tmp_path / "out" / regime["mcif"]).read_text())
    assert written_out.order.bns == expected
    assert len(written_out.positions) % (1 + len(Crystal.random(seed).ligands)) == 0


@pytest.mark.parametrize("size", quick_first(1, [[6, 4, 4], [5, 4, 4], [4, 2, 4]]))
def test_stripes_on_an_orthohexagonal_cell_have_the_domains_of_the_trigonal_one(size, tmp_path):
    def symmetry(cell, size, name):
        table = written(Crystal.random(0), tmp_path, cell).table | {"size": size}
        table["exchange"] = shell(J=1) + shell(2, J=-1) + shell(4, J=0.5)
        breaking = analyzed(table, tmp_path / name)["breaking"]
        return breaking["domains"], breaking["magnetic_group"]

    domains, group = symmetry(CELLS[0], size, "ortho")
    assert domains == 6 and (domains, group) == symmetry(None, [6, 6, 4], "trigonal")


def p1_file(folder, cell, *atoms):
    tags = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")
    lines = ["data_x", "_symmetry_space_group_name_H-M 'P 1'"]
    lines += [f"_cell_{tag} {value}" for tag, value in zip(tags, cell, strict=True)]
    lines += ["loop_", *(f"_atom_site_{tag}" for tag in ("label", "fract_x", "fract_y", "fract_z"))]
    (folder / "p1.cif").write_text("\n".join([*lines, *atoms]))
    return {"crystal": str(folder / "p1.cif"), "ions": [{"atoms": "Cr"}]}


ALONG_A = [{"between": [[0, 0, 0], [1, 0, 0]], "J": -1}]


@pytest.mark.parametrize("length", [3.9, 6.9, 15])
def test_thirds_with_three_decimals_keep_the_threefold_axis(length, tmp_path):
    atoms = "Cr1 0 0 0", "I1 0.333 0.667 0.2137", "I2 0.667 0.333 0.7863"
    model = magnet(
        **p1_file(tmp_path, [length, length, 7.5, 90, 90, 120], *atoms), exchange=ALONG_A
    )
    assert model.crystal.symbol.startswith("P-3m1") and len(model.magnet.terms.bonds) == 3
    assert not model.crystal.warnings


def test_a_distortion_beyond_the_digits_stays_and_is_pointed_out(tmp_path):
    atoms = "Cr1 0 0 0", "I1 0.33100 0.66900 0.20001", "I2 0.66900 0.33100 0.79999"
    model = magnet(**p1_file(tmp_path, [6.9, 6.9, 7.5, 90, 90, 120], *atoms), exchange=ALONG_A)
    assert len(model.magnet.terms.bonds) == 2
    assert "higher symmetry of P-3m1" in model.crystal.warnings[0]


def test_a_lattice_on_a_rectangular_cell_keeps_its_threefold_axis():
    lattice = {"vectors": [[1, 0], [0, 3**0.5]], "sites": [[0, 0], [0.5, 0.5]]}
    model = magnet(lattice=lattice, exchange=[{"between": [[0, 0], [1, 0]], "J": 1}])
    assert len(model.magnet.terms.bonds) == 6


def test_unlike_ions_on_a_supercell_are_not_made_equivalent(tmp_path):
    table = p1_file(tmp_path, [8, 4, 4, 90, 90, 90], "Cr1 0 0 0", "Cr2 0.5 0 0")
    exchange = [{"between": [[0, 0, 0], [0, 1, 0]], "J": 1}]
    assert len(magnet(**table, exchange=exchange).magnet.terms.bonds) == 6
    table["ions"] = [{"atoms": "Cr1"}, {"atoms": "Cr2", "spin": 2}]
    assert len(magnet(**table, exchange=exchange).magnet.terms.bonds) == 2


def test_a_box_two_cells_thick_keeps_the_cubic_group(tmp_path):
    table = {
        "lattice": "pyrochlore",
        "size": [4, 4, 2],
        "ions": [{"frame": {"z": [1, 1, 1]}, "anisotropy": [0, 0, -3]}],
        "exchange": shell(J=1),
    }
    assert analyzed(table, tmp_path)["breaking"]["magnetic_group"] == "227.131"


def test_a_large_supercell_is_read_on_the_cell_that_it_repeats(tmp_path):
    atoms = [
        f"Cr{n} {x} {y} {z}"
        for n, (x, y, z) in enumerate(np.indices((4,) * 3).reshape(3, -1).T / 4)
    ]
    table = p1_file(tmp_path, [12, 12, 12, 90, 90, 90], *atoms) | {
        "size": 2,
        "exchange": shell(J=1),
    }
    _, whole = magnet(**table).symmetry([]).recelled
    assert (whole.lattice.cells, len(whole.operations)) == ((8, 8, 8), 48)
    regime = analyzed(table, tmp_path / "out")
    assert regime["name"] == "Néel antiferromagnet"
    for site in regime["structure"]:
        parity = (-1) ** sum(np.unravel_index(site["site"], (4, 4, 4)))
        assert parity * np.dot(site["spin"], regime["structure"][0]["spin"]) > 0.5


@pytest.mark.parametrize("height", [0.5, 0.02])
def test_a_sheet_in_vacuum_is_two_dimensional(height, tmp_path):
    atoms = [f"Cr1 0 0 {height}"]
    atoms += [f"I1 0.333333 0.666667 {height + 0.075}", f"I2 0.666667 0.333333 {height - 0.075}"]
    table = p1_file(tmp_path, [3.9, 3.9, 20, 90, 90, 120], *atoms)
    table["exchange"] = shell(J=-4) + shell(3, J=3)
    model = magnet(**table)
    assert model.cells == magnet(**table, size=12).cells == (12, 12, 1)
    assert with_fitting_size(model, (1, 1, 1)).cells[2] == 1
    assert all(each.length < 19 for each in bond_classes(model.magnet.sites))
    (state,) = ground_states(model)
    # Along the line to K, a spiral has the energy J₁ (2 cos x + cos 2x) + J₃ (2 cos 2x + cos 4x).
    x = np.linspace(0, np.pi, 10**5)
    lowest = (-4 * (2 * np.cos(x) + np.cos(2 * x)) + 3 * (2 * np.cos(2 * x) + np.cos(4 * x))).min()
    assert state.entry["energy"] == pytest.approx(lowest, abs=1e-6)
    assert abs((state.entry["wave_vectors"][0][2] + 0.5) % 1 - 0.5) < 1e-5
    assert not state.entry["degenerate"] and ", 1] holds it" in state.warning
