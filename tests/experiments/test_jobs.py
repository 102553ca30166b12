"""What whole jobs write of experiments."""

import csv
from pathlib import Path

import numpy as np
import pytest

import gaugempi
from gaugempi.crystals.reading import read_crystal
from gaugempi.models.magnet.input.terms import BOHR_MAGNETON, BOLTZMANN
from tests.experiments.direct import ICE_AXES, MNF2, SPIN_ICE
from tests.report.test_report import Page
from tests.support import OWN_SOLVER, cli, quick_first, read_results, run, write_job

QUICK = {
    "sampling": {"thermalization": 200, "samples": 256, "interval": 4},
    "features": {"ranks": [1]},
    "svm": OWN_SOLVER,
}
DYSPROSIUM = [{"sites": [site], "axis": axis, "g": 10} for site, axis in enumerate(ICE_AXES)]


@pytest.mark.validate
def test_spin_ice_has_pinch_points(tmp_path):
    job = QUICK | {"magnet": SPIN_ICE | {"size": 6}, "tempering": {"temperatures": [0.3, 0.4, 50]}}
    output = gaugempi.run(job, tmp_path / "ice.out", report=False, progress=False)
    cold = next(n for n, regime in enumerate(output.results["regimes"]) if 0 in regime["points"])
    assert output.results["regimes"][cold]["neutrons"]["plane"] == "[hhl]"
    pattern = output.neutrons(cold)

    def at(h, l):
        return pattern["intensity"][np.isclose(pattern["hkl"], [h, h, l]).all(1)].item()

    # At (002) and (111) the intensity depends on the direction from which Q comes. The ice rule
    # forbids moments along the step, and neutrons are blind to those along Q anyway.
    assert min(at(0, 2 - 1 / 3), at(0, 2 + 1 / 3)) > 1.1 > 0.85 > at(1 / 3, 2)
    assert min(at(5 / 6, 5 / 6), at(7 / 6, 7 / 6)) > 1.1 > 0.85 > at(7 / 6, 5 / 6)
    with pytest.raises(gaugempi.InputError, match="no neutron intensity of regime 9"):
        output.neutrons(9)


@pytest.mark.validate
def test_spin_ice_has_its_plateau_of_a_third(tmp_path):
    magnet = SPIN_ICE | {"size": 3, "units": "K", "ions": DYSPROSIUM, "parameters": {"B": 0}}
    magnet["field"] = ["B/sqrt(3)"] * 3
    tables = {"scan": {"B": [0.2, 0.3, 3]}, "tempering": {"temperatures": [0.3]}}
    results = run(write_job(tmp_path, QUICK | tables, magnet=magnet))
    moments = [row["moment_along_field"]["mean"] for row in results["thermodynamics"]]
    assert moments == pytest.approx([10 / 3, 10 / 3, 5], abs=0.005)
    assert results["units"]["parameters"] == {"temperature": "K", "B": "T"}


@pytest.mark.parametrize(
    ("g", "field", "largest_error"),
    # Unequal moments are known from the snapshots and from |m|.
    quick_first(1, [([2, 2], 4, 0.07), ([1, 3], 12, 0.12), ([1, 3], 0, 0.05)]),
)
def test_free_moments_follow_langevin(g, field, largest_error, tmp_path):
    ions = [{"sites": [site], "g": each, "spin": 2.5} for site, each in enumerate(g)]
    magnet = {"lattice": "honeycomb", "size": 4, "units": "meV", "ions": ions}
    magnet["field"] = [0.6 * field, 0, 0.8 * field]
    tables = {"tempering": {"temperatures": [5, 20]}, "sampling": {"samples": 1024}}
    for row in run(write_job(tmp_path, QUICK, magnet=magnet, **tables))["thermodynamics"]:
        moments = 2.5 * np.array(g)
        slopes = moments * BOHR_MAGNETON / (BOLTZMANN * row["temperature"])
        exact = {"powder_susceptibility": moments * slopes / 3}
        if field:
            x = slopes * field
            exact = {
                "moment_along_field": moments * (1 / np.tanh(x) - 1 / x),
                "susceptibility_along_field": moments * slopes * (x**-2 - np.sinh(x) ** -2),
            }
        for key, values in exact.items():
            assert abs(row[key]["mean"] - values.mean()) < 4 * row[key]["error"]
            assert row[key]["error"] < largest_error * values.mean()


@pytest.mark.validate
def test_the_processes_share_the_outputs_and_write_the_same(tmp_path):
    magnet = {"lattice": "fcc", "size": 4, "units": "meV", "moment": 2, "field": [0, 0, 0.1]}
    magnet["exchange"] = [{"shell": 1, "J": -1}]
    path = write_job(tmp_path, QUICK, magnet=magnet, tempering={"range": [5, 200], "count": 8})
    files = []
    for processes in (1, 3):
        output = tmp_path / f"{processes}.out"
        cli("run", path, "--output", output, processes=processes)
        written = filter(Path.is_file, output.glob("*/*"))
        files.append({p.relative_to(output): p.read_bytes() for p in written})
        timing = read_results(output)["timing"]
        command = timing.pop("command")
        assert (
            0.8 * command["wall"] < sum(each["wall"] for each in timing.values()) < command["wall"]
        )
    assert files[0] == files[1]
    assert {"regime0-neutrons.pdf", "susceptibility.png"} <= {path.name for path in files[0]}
    with open(output / "tables/thermodynamics.csv", encoding="utf-8") as file:
        row = next(csv.DictReader(file))
    units = [row[f"{key}_unit"] for key in ("temperature", "energy", "susceptibility_along_field")]
    assert units == ["K", "meV", "μB/T"]


@pytest.mark.validate
def test_a_structure_is_on_the_page_in_a_table_and_in_an_mcif(tmp_path):
    job = QUICK | {"magnet": MNF2 | {"size": 4}, "tempering": {"temperatures": [5, 10, 90, 120]}}
    output = gaugempi.run(job, tmp_path / "job.out", progress=False)
    regime = output.results["regimes"][1]
    moments = [site["moment"][2] for site in regime["structure"]]
    assert np.abs(moments) == pytest.approx(4.7, abs=0.2)
    order = read_crystal(output.folder / regime["mcif"]).order
    assert order.bns == regime["breaking"]["magnetic_group"] == "136.499"
    assert order.moments[:2, 2] == pytest.approx(moments, abs=1e-5)
    with open(output.folder / "tables/regime1-structure.csv", encoding="utf-8") as file:
        rows = [(float(row["moment_z"]), row["moment_unit"]) for row in csv.DictReader(file)]
    assert rows == [(moment, "μB") for moment in moments]
    text = Page(output.folder).text
    assert all(words in text for words in ("P4₂′/mnm′", f"{max(moments):.3f}", "Mn2+", "at Γ"))
    plane = np.loadtxt(
        output.folder / "tables/regime1-neutrons-plane.csv", delimiter=",", skiprows=1
    )
    assert plane[:, -1] == pytest.approx(output.neutrons(-1)["intensity"], rel=1e-6)

    (output.folder / "structures/mine.mcif").write_text("a user's file")
    job["tempering"] = {"temperatures": [90, 120]}
    gaugempi.run(job, output.folder, restart=True, report=False, progress=False)
    assert [path.name for path in output.folder.glob("structures/*")] == ["mine.mcif"]
