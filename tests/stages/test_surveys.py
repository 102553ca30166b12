"""The survey as a stage of a job: shared, saved, resumed, and fed from each kind of source."""

import json

import numpy as np
import pytest

from gaugempi.errors import Stopped
from gaugempi.job.load import load_job
from gaugempi.parallel.stop import StopRequest
from gaugempi.runtime import Runtime
from gaugempi.stages import pipeline
from tests.magnets import states
from tests.magnets.zoo import regime_at, shell
from tests.support import (
    OWN_SOLVER,
    cli,
    datasets,
    outside_data,
    read_results,
    run,
    sample,
    train,
    write_job,
)

NEEL = {
    "magnet": {"lattice": "cubic", "size": 6, "exchange": [shell(1, J=1)]},
    "tempering": {"range": [0.6, 3], "count": 20},
    "sampling": {"thermalization": 50, "samples": 20, "interval": 2},
    "features": {"ranks": [1, 2]},
}


def test_a_stopped_survey_resumes_and_any_number_of_processes_agree(tmp_path, caplog):
    path, stop = write_job(tmp_path, NEEL, svm=OWN_SOLVER), StopRequest()
    sample(path)

    def progress(activity, done, total):
        stop.reason = lambda reserve=0: "the test"

    with pytest.raises(Stopped):
        pipeline.train(Runtime(stop=stop, progress=progress), load_job(path), report=False)
    assert len(json.loads((tmp_path / "job.out/survey.json").read_text())["passes"]["known"]) == 8
    with caplog.at_level("INFO"):
        results = train(path)
    assert "Surveying 12 of 20 points" in caplog.text
    cli("run", path, "--output", tmp_path / "two", "--no-report", processes=2)
    assert read_results(tmp_path / "two")["regimes"] == results["regimes"]

    first, second = results["ranks"].values()
    assert regime_at(results, 0)["name"] == "Néel antiferromagnet"
    assert (first["verdict"], second["follows_from"]) == ("none", 1)
    (tmp_path / "job.out/survey.json").write_text("{")
    assert train(path)["regimes"] == results["regimes"]


def test_more_samples_are_surveyed_afresh_from_the_snapshots_of_a_longer_run(tmp_path):
    ladder = {"tempering": {"count": 4}, "features": {"ranks": [1]}}
    path, longer = (write_job(tmp_path, NEEL, name, **ladder) for name in ("job", "longer"))
    before = run(path, "sampling.samples=70")
    extended, direct = (run(job, "sampling.samples=230") for job in (path, longer))
    assert extended["regimes"] == direct["regimes"] != before["regimes"]
    files = [datasets(tmp_path / name / "samples.h5") for name in ("job.out", "longer.out")]
    assert files[0] == files[1]
    assert len(files[0]["snapshots"]) == 4 * 58 * 216 * 3 * 2


def test_an_induced_tensor_is_no_order_at_its_rank(tmp_path):
    free = {"magnet": {"lattice": "cubic", "size": 6, "field": [0, 0, 1]}}
    results = run(
        write_job(
            tmp_path,
            NEEL | free,
            tempering={"range": [0.1, 10], "count": 8, "spacing": "geometric"},
        )
    )
    assert [entry["verdict"] for entry in results["ranks"].values()] == ["none", "none"]
    assert "induced" in results["ranks"]["1"]["reason"]
    # The mean of a spin in a field is Langevin's function, coth(10) − 1/10.
    assert results["regimes"][0]["induced"][0] == "a magnetization of 0.90 along z"


def test_a_hamiltonian_beside_the_data_decides_and_gives_energies(tmp_path):
    rng, temperatures = np.random.default_rng(0), np.repeat([0.05, 0.1], 12)
    fields = np.zeros((24, 12, 12, 3)) + np.array([0, 0, 1]) / temperatures[:, None, None, None]
    np.savez(tmp_path / "spins.npz", spins=states.in_field(rng, fields), temperature=temperatures)
    base = {"data": {"files": "spins.npz"}, "features": {"ranks": [1, 2]}}
    blind = run(write_job(tmp_path, base, "blind"))
    assert "add hotter ones" in blind["ranks"]["1"]["reason"]
    assert blind["regimes"][0]["name"] == "undecided"
    told = run(write_job(tmp_path, base, magnet={"lattice": "square", "field": [0, 0, 1]}))
    assert (told["regimes"][0]["undecided"], told["regimes"][0]["orders"]) == ([], [])
    assert [row["energy"]["mean"] for row in told["thermodynamics"]] == pytest.approx(
        [-0.95, -0.9], abs=0.01
    )


def test_without_snapshots_the_survey_says_what_it_could_not_search(tmp_path):
    spins, temperatures = states.ladder(np.random.default_rng(0), states.neel)
    np.savez(tmp_path / "spins.npz", spins=spins, temperature=temperatures)
    path = write_job(tmp_path, {"data": {"files": "spins.npz"}, "features": {"ranks": [1, 2]}})
    assert regime_at(run(path), 0)["name"] == "Néel antiferromagnet"
    (tmp_path / "spins.npz").unlink()
    results = train(path)
    assert "hidden" not in regime_at(results, 0)["name"]
    assert "another wave vector is not ruled out" in " ".join(results["warnings"])


def test_a_blatant_order_is_found_however_poor_the_split(tmp_path):
    spins, temperatures = states.ladder(np.random.default_rng(0), states.directors((8, 8, 8)))
    np.savez(tmp_path / "spins.npz", spins=spins, temperature=temperatures)
    tables = {"data": {"files": "spins.npz"}, "features": {"ranks": [2]}}
    for t_disc in (0.55, 1.45):
        entry = run(write_job(tmp_path, tables, svm={"t_disc": t_disc}))["ranks"]["2"]
        assert (entry["verdict"], entry["symmetry"], entry["t_disc"]) == ("order", "Dinfh", t_disc)


PAULI = [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]]


def shots_job(folder, files, pool):
    data = {
        "files": files,
        "parameters": {"g": "Run_{}"},
        "lattice": [5],
        "states": PAULI,
        "pool": pool,
    }
    return write_job(folder, {"data": data, "features": {"ranks": [1, 2, 3]}})


def test_shots_are_told_apart_by_their_expectation_values(tmp_path):
    rng = np.random.default_rng(0)
    for number in range(4):
        codes = rng.integers(6, size=(3000, 5))
        # A qubit along +x never answers −x.
        np.savetxt(
            tmp_path / f"Run_{number}.txt", np.where((codes == 1) & (number > 1), 0, codes), "%d"
        )
    regimes = run(shots_job(tmp_path, "Run_*.txt", 100))["regimes"]
    assert [regime["points"] for regime in regimes] == [[2, 3], [0, 1]]
    assert regimes[1]["name"] == "featureless state"
    assert float(regimes[0]["induced"][0].split("= ")[1]) == pytest.approx(1, abs=0.1)


def test_the_trapped_ions_have_two_phases_that_meet_at_the_tenth_setting(tmp_path):
    results = run(shots_job(tmp_path, str(outside_data("ions") / "Run_*.txt"), 500))
    assert [regime["points"] for regime in results["regimes"]] == [
        list(range(11, 21)),
        list(range(10)),
    ]
    assert [regime["induced"][0][:-1] for regime in results["regimes"]] == [
        "⟨X⟩ = 0.9",
        "⟨ZXZ⟩ = −0.8",
    ]
