"""Automatic ladders and several sizes, through whole jobs of the square Ising model."""

import copy
import shutil

import numpy as np
import pytest

import gaugempi
from gaugempi.errors import InputError, Stopped
from gaugempi.job.job import to_toml
from gaugempi.job.load import load_job
from gaugempi.parallel.stop import StopRequest
from gaugempi.pilot.runs import Runs
from gaugempi.results.transitions import sentences
from gaugempi.runtime import Runtime
from gaugempi.stages import pipeline
from gaugempi.stages.planning.cost import estimate_cost
from gaugempi.stages.planning.plan import plan_job
from gaugempi.stages.sampling.sizes import Work, share_out
from gaugempi.store.samples import SampleFile
from tests.support import cli, datasets, main, run, sample, stop_after, stored, write_job

T_C = 2 / np.log(1 + 2**0.5)
ISING = {
    "magnet": {"lattice": "square", "spins": "ising", "exchange": [{"shell": 1, "J": -1}]},
    "features": {"ranks": [1]},
    "sampling": {"samples": 100},
}


def sizes_job(folder, sizes=(8, 12, 16), **tables):
    return write_job(folder, ISING, finite_size={"sizes": list(sizes)}, **tables)


def all_stored(output):
    return {str(path.relative_to(output)): datasets(path) for path in output.glob("**/[sc]*.h5")}


@pytest.fixture(scope="module")
def automatic(tmp_path_factory):
    job = write_job(tmp_path_factory.mktemp("automatic"), ISING, magnet={"size": 12})
    return job, run(job)


def test_the_ladder_is_denser_at_the_transition_which_is_labelled_as_this_sizes(automatic):
    results = automatic[1]
    temperatures = np.array([row["temperature"] for row in results["thermodynamics"]])
    steps, is_near = np.diff(np.log(temperatures)), np.abs(temperatures[1:] / T_C - 1.05) < 0.06
    assert steps[is_near].mean() < steps.max() / 4
    assert temperatures[0] < T_C / 4 < 2 * T_C < temperatures[-1]
    [transition] = results["transitions"]
    assert (transition["kind"], transition["size"]) == ("unknown", [12, 12])
    assert T_C < transition["t_c"]["value"] < 1.12 * T_C
    assert results["t_c"]["value"] == pytest.approx(2.333, abs=0.06)


@pytest.mark.parametrize(("distance", "is_doubted"), [(0, True), (4, False)])
def test_a_transition_beside_a_drifting_point_says_so(automatic, distance, is_doubted):
    results = copy.deepcopy(automatic[1])
    [entry], rows = results["transitions"], results["thermodynamics"]
    above = [row for row in rows if row["temperature"] > entry["t_c"]["value"]]
    above[distance]["drift"] = 12
    assert ("still drifts" in " ".join(sentences(entry, results))) == is_doubted


def test_the_learnt_order_of_a_ferromagnet_is_its_magnetization(automatic):
    file = SampleFile.open(automatic[0].with_suffix(".out") / "samples.h5")
    assert np.allclose(file.column("learnt/0"), file.column("order/magnetization") ** 2, atol=1e-6)


def test_the_resolved_job_gives_the_same_samples_without_a_pilot(automatic, tmp_path):
    (tmp_path / "job.toml").write_text(to_toml(automatic[1]["job"]))
    sample(tmp_path / "job.toml", f"output='{tmp_path / 'job.out'}'")
    assert stored(tmp_path / "job.toml").items() < stored(automatic[0]).items()


def test_a_stopped_pilot_resumes_and_its_run_extends_on_other_processes(
    automatic, tmp_path, monkeypatch
):
    job, stop = write_job(tmp_path, ISING, magnet={"size": 12}), StopRequest()
    stop.reason = lambda reserve=0: (tmp_path / "job.out/pilot.json").exists() and "the test"
    with pytest.raises(Stopped):
        pipeline.sample(Runtime(stop=stop), load_job(job))
    assert main("status", job) == 3
    cli("sample", job, "--set", "sampling.samples=30", processes=2)
    (tmp_path / "job.out/pilot.json").unlink()
    monkeypatch.delattr(Runs, "samples")
    sample(job)
    assert stored(job) == stored(automatic[0])


@pytest.mark.parametrize(
    ("override", "key"), [("seed=2", "seed"), ("tempering.count=8", "tempering.temperatures")]
)
def test_a_changed_key_is_named(automatic, override, key):
    with pytest.raises(InputError, match=f"^{key}"):
        sample(automatic[0], override)


def test_a_folder_begun_on_the_old_default_ladder_goes_on_with_it(tmp_path):
    tables = {"model": {"group": "Td", "size": 2}, "sampling": {"samples": 4}}
    job = write_job(tmp_path, tables, features={"ranks": [1]})
    stop_after(job, 100, "tempering.count=32")
    rows = sample(job)["thermodynamics"]
    assert [row["temperature"] for row in rows] == pytest.approx(np.geomspace(0.1, 4, 32))


@pytest.fixture(scope="module")
def several(tmp_path_factory):
    tables = {
        "tempering": {"range": [2.05, 2.4], "count": 6},
        "sampling": {"samples": 800, "interval": 2, "store_configurations": True},
    }
    job = sizes_job(tmp_path_factory.mktemp("several"), **tables)
    return job, run(job)


def test_several_sizes_find_onsagers_transition_where_one_looks_ordered_throughout(several):
    results = several[1]
    [transition] = results["transitions"]
    assert (transition["kind"], transition["size"]) == ("continuous", None)
    assert abs(transition["t_c"]["value"] - T_C) < 3 * transition["t_c"]["error"] < 0.15
    assert transition["nu"]["value"] == pytest.approx(1, abs=0.25)
    ordered = results["regimes"][transition["order"]["regime"]]
    assert ordered["range"]["temperature"][1] <= transition["t_c"]["value"]
    assert [regime["name"] for regime in results["regimes"]] == ["paramagnet", "ferromagnet"]
    assert not results["warnings"]


@pytest.mark.validate
def test_the_triangular_ising_antiferromagnet_is_given_no_order(tmp_path):
    """Its ground states' correlations decay as r^−½ (Stephenson, J. Math. Phys. 11, 413)."""
    magnet = {"lattice": "triangular", "exchange": [{"shell": 1, "J": 1}]}
    results = run(sizes_job(tmp_path, (12, 24), magnet=magnet, sampling={"samples": 1000}))
    assert not any(regime["orders"] for regime in results["regimes"])
    assert "|ΣSz| = 1 on each triangle" in results["regimes"][1]["name"]
    # Its critical peaks leave the coldest point open.
    undecided = [
        p for regime in results["regimes"] if regime["undecided"] for p in regime["points"]
    ]
    assert 0 in undecided + [entry["point"] for entry in results["uncertain"]]
    assert "[finite_size]" not in " ".join(results["warnings"])


def test_data_of_several_sizes_give_the_same(several, tmp_path):
    output = several[0].with_suffix(".out")
    for size, folder in ((8, output / "sizes/8"), (12, output / "sizes/12"), (16, output)):
        file = SampleFile.open(folder / "samples.h5")
        points, spins = (file.column(name).swapaxes(0, 1) for name in ("point", "configurations"))
        for point, [temperature] in enumerate(file.parameters()):
            own = spins[points == point].reshape(-1, size, size).astype(np.int8)
            np.save(tmp_path / f"L{size}_T{temperature}.npy", own)
    data = {"files": "L*.npy", "temperature": "L*_T{}"}
    job = sizes_job(tmp_path, data=data, sampling=None)
    found, expected = (r["transitions"][0] for r in (run(job), several[1]))
    assert found["kind"] == "continuous"
    assert found["t_c"] == pytest.approx(expected["t_c"], rel=1e-2)
    with pytest.raises(InputError, match="has 10, but the snapshots"):
        run(job, "finite_size.sizes=[8, 10]")


def test_sizes_can_be_added_and_dropped_without_losing_samples(several, tmp_path):
    output = shutil.copytree(several[0].with_suffix(".out"), tmp_path / "moved")
    before, where = all_stored(output), f"output='{output}'"
    assert (
        estimate_cost(
            plan_job(load_job(several[0], [where, "finite_size.sizes=[8, 12]"])), 1
        ).cpu_seconds
        == 0
    )
    sample(several[0], where, "finite_size.sizes=[8, 12]")
    assert gaugempi.load_output(output).results["job"]["finite_size"] == {"sizes": [8, 12]}
    assert datasets(output / "sizes/16/samples.h5") == before["samples.h5"]
    sample(several[0], where)
    assert all_stored(output) == before


def test_sizes_side_by_side_stop_resume_and_match_one_process(tmp_path):
    job = sizes_job(tmp_path, (4, 12), tempering={"temperatures": [1.5, 2.4, 5]})
    assert len(share_out([Work(3, 4**2), Work(3, 12**2)], 4)[1]) == 2
    sample(job, f"output='{tmp_path / 'serial'}'")
    stop_after(job, 1100)
    assert main("status", job) == 3
    cli("sample", job, processes=4)
    assert all_stored(tmp_path / "job.out") == all_stored(tmp_path / "serial")


@pytest.mark.parametrize("processes", [1, 2, 7, 24, 36, 64, 500])
def test_every_size_and_process_gets_one_group_and_the_time_is_near_the_least(processes):
    works = [Work(24, length**3) for length in (8, 12, 16, 24)]
    time, groups = share_out(works, processes)
    assert sum(group.processes for group in groups) == processes
    assert sorted(size for group in groups for size in group.sizes) == [0, 1, 2, 3]
    assert time <= 1.2 * max(sum(24 * work.each for work in works) / processes, 24**3)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"finite_size": {"sizes": [8]}}, "2 to 32 sizes"),
        ({"finite_size": {"sizes": [8, 8]}}, "a size twice"),
        ({"finite_size": {"sizes": [[4, 4], [6, 8]]}}, "one shape"),
        ({"finite_size": {"sizes": [4, 10**5]}}, "finite_size.sizes"),
        ({"finite_size": {"sizes": [4, 8]}, "magnet": {"size": 8}}, "either magnet.size or"),
        ({"finite_size": {"sizes": [4, 8]}, "phases": {}}, r"not work with \[phases\]"),
        ({"tempering": {"both_sides": True, "ladders": 1}}, "ladders of 2 or more"),
        ({"tempering": {"both_sides": [1, 2, 3]}}, "ranges of temperature"),
        ({"tempering": {"spacing": "auto", "tune": True}}, "not work with tempering.tune"),
    ],
)
def test_bad_tables_are_refused(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        load_job(write_job(tmp_path, ISING, **tables))


def test_a_wide_range_is_geometric_for_magnets_only(tmp_path):
    wide = {"range": [0.01, 1], "count": 3}
    magnet = load_job(write_job(tmp_path, ISING, tempering=wide))
    assert magnet.source.tempering.temperatures == (0.01, 0.1, 1)
    gauge = load_job(write_job(tmp_path, tempering=wide))
    assert gauge.source.tempering.temperatures == (0.01, 0.505, 1)


@pytest.mark.parametrize(
    ("magnet", "message"),
    [
        ({"spins": "xy"}, 'Set magnet.spins = "ising"'),
        ({"size": 6}, "6"),
        ({"lattice": "kagome"}, "3 sites"),
    ],
)
def test_a_magnet_that_does_not_fit_the_data_is_refused(tmp_path, magnet, message):
    for temperature in (1, 2):
        np.save(tmp_path / f"T{temperature}.npy", np.ones((9, 8, 8)))
    data = {"files": "T*.npy", "temperature": "T{}", "axes": ["snapshot", "site", "site"]}
    job = write_job(tmp_path, ISING, data=data, sampling=None)
    assert plan_job(load_job(job)).hamiltonian.sites.lattice == (8, 8)
    assert "size" not in load_job(job).table()["magnet"]
    with pytest.raises(InputError, match=message):
        plan_job(load_job(write_job(tmp_path, ISING, data=data, sampling=None, magnet=magnet)))
