"""Whole gauge-model jobs on small lattices."""

import json
import os

import h5py
import numpy as np
import pytest

import gaugempi
from gaugempi.errors import InputError
from gaugempi.symmetry.rotations import are_triads
from tests.support import ROOT, cli, datasets, read_results, run, sample, train, write_job
from tests.synthetic import plain_monomials

TD = {"model": {"size": 6}, "tempering": {"count": 10}, "features": {"ranks": [1, 2, 3]}}


def verdicts(results):
    return {int(n): (r["verdict"], r["symmetry"]) for n, r in results["ranks"].items()}


@pytest.mark.validate
def test_the_demo_prints_the_tetrahedral_tensor(tmp_path):
    shorter = ("--set", "sampling.samples=40", "--set", "tempering.count=12", "--no-report")
    done = cli("run", ROOT / "jobs/demo.toml", *shorter, processes=2, cwd=tmp_path)
    assert "O ∝ lmn + lnm + mln + mnl + nlm + nml" in done.stdout
    results = read_results(tmp_path / "demo.out")
    assert verdicts(results) == {1: ("none", None), 2: ("none", None), 3: ("order", "Td")}
    assert results["ranks"]["3"]["t_disc"] == pytest.approx(0.4374, rel=0.06)


@pytest.mark.parametrize("solver", ["libsvm", "working-set"])
@pytest.mark.parametrize("kernel", ["invariant", "quadratic"])
def test_results_keep_their_contract(kernel, solver, tmp_path):
    svm = {"kernel": kernel, "solver": solver, "t_disc": 0.4374, "nu": 0.6}
    results = run(write_job(tmp_path, **TD, svm=svm))
    text = (tmp_path / "job.out/results.json").read_text()
    assert json.loads(text, parse_constant=pytest.fail) == results
    rows, third = results["thermodynamics"], results["ranks"]["3"]
    assert results["format"] == 2
    assert [row["temperature"] for row in rows] == pytest.approx(np.linspace(0.3, 0.7, 10))
    assert set(rows[0]["energy"]) == set(rows[0]["order"]["polyhedral"]) == {"mean", "error", "tau"}
    assert len(results["tempering"]["swap_rates"]) == 9
    assert all(results["timing"][stage]["cpu"] > 0 for stage in ("sample", "train", "analyze"))
    assert verdicts(results) == {1: ("none", None), 2: ("none", None), 3: ("order", "Td")}
    assert (third["training"]["solver"], third["training"]["outcome"]) == (solver, "converged")
    assert third["deviation"] < (0.03 if kernel == "invariant" else 0.3)
    assert third["bias"] == pytest.approx(1, abs=0.15)
    terms = third["tensors"][0]["terms"]
    assert [term["value"] for term in terms.values()] == pytest.approx([6**-0.5] * 6, abs=1e-3)
    learnt = [point["value"]["mean"] for point in third["curve"]]
    assert np.corrcoef(learnt, [row["order"]["polyhedral"]["mean"] for row in rows])[0, 1] > 0.99
    with h5py.File(tmp_path / "job.out/analysis.h5") as file:
        assert file.attrs["format"] == 2
        assert file["ranks/3/block_structure"].shape == (27, 27)


def test_the_specific_heat_is_the_slope_of_the_energy_with_swaps_on(tmp_path):
    ladder = {"range": [0.5, 0.6], "count": 5, "ladders": 2}
    results = sample(write_job(tmp_path, tempering=ladder, sampling={"samples": 2000}))
    rows = results["thermodynamics"]
    slope = (rows[3]["energy"]["mean"] - rows[1]["energy"]["mean"]) / 0.05
    assert "ranks" not in results
    assert min(results["tempering"]["swap_rates"]) > 0.2
    assert rows[2]["specific_heat"]["mean"] == pytest.approx(slope, rel=0.1)


def test_the_analysis_does_not_depend_on_the_jobs_group(tmp_path):
    """The same snapshots, read as anonymous data, give the same tensor."""
    own = run(write_job(tmp_path, **TD, sampling={"store_configurations": True}))
    output = gaugempi.load_output(tmp_path / "job.out")
    spins, temperatures = output.configurations(), output.parameters["temperature"]
    assert are_triads(spins)
    assert np.allclose(output.features(2), plain_monomials(spins.reshape(400, -1, 9), 2), atol=1e-5)
    np.savez(tmp_path / "spins.npz", spins=spins, temperature=temperatures)
    base = {"data": {"files": "spins.npz"}, "features": TD["features"]}
    blind = run(write_job(tmp_path, base, name="blind"))
    assert verdicts(blind) == verdicts(own)
    assert blind["ranks"]["3"]["bias"] == pytest.approx(own["ranks"]["3"]["bias"], abs=1e-3)
    assert blind["ranks"]["3"]["deviation"] is None


def test_an_antiferromagnet_needs_a_block_and_stored_configurations_give_it(tmp_path):
    path = write_job(
        tmp_path,
        model={"group": "Cinfv", "size": 8, "coupling": [0, 0, -1]},
        tempering={"range": [0.6, 3.0], "count": 10},
        sampling={"store_configurations": True, "interval": 4},
        features={"ranks": [1]},
    )
    assert run(path)["ranks"]["1"]["verdict"] != "order"
    energies = datasets(tmp_path / "job.out/samples.h5")["energy"]
    staggered = train(path, "features.block=[2, 2, 2]")["ranks"]["1"]
    assert (staggered["verdict"], staggered["symmetry"]) == ("order", "Cinfv")
    assert staggered["tensors"][0]["text"] == "n0 + n3 + n5 + n6 − n1 − n2 − n4 − n7"
    assert staggered["smallest_cluster"]["sublattices"] == [[0, 3, 5, 6], [1, 2, 4, 7]]
    assert datasets(tmp_path / "job.out/samples.h5")["energy"] == energies


def test_a_ferromagnet_in_a_block_is_told_that_one_site_suffices(tmp_path):
    path = write_job(
        tmp_path,
        model={"group": "Cinfv", "size": 8, "coupling": [0, 0, 1]},
        tempering={"range": [0.6, 3.0], "count": 10},
        features={"ranks": [1], "colours": "n", "block": [2, 2, 1]},
    )
    smallest = run(path)["ranks"]["1"]["smallest_cluster"]
    assert smallest == {"sublattices": [[0, 1, 2, 3]], "block": [1, 1, 1], "cell": 1}


def test_runs_merge_for_training(tmp_path):
    cold = write_job(tmp_path, **TD | {"tempering": {"range": [0.3, 0.4]}}, name="cold")
    hot = write_job(tmp_path, **TD | {"tempering": {"range": [0.5, 0.7]}}, name="hot")
    sample(cold)
    assert run(hot)["ranks"]["3"]["verdict"] == "none"
    merged = train(hot, "svm.merge=['cold.out']", "svm.t_disc=0.45")["ranks"]["3"]
    assert (merged["symmetry"], merged["training"]["samples"]) == ("Td", 480)
    sample(write_job(tmp_path, **TD | {"model": {"size": 6, "group": "Oh"}}, name="other"))
    for folder, message in (("other.out", "model.group"), ("hot.out", "repeats samples")):
        with pytest.raises(InputError, match=message):
            train(hot, f"svm.merge=['{folder}']")


@pytest.mark.parametrize(
    "change",
    [
        {"sampling": {"samples": 1, "thermalization": 0}},
        {"model": {"size": 2}},
        {"tempering": {"count": 2}},
        {"svm": {"max_samples": 4}},
    ],
    ids=str,
)
def test_tiny_jobs_end_in_a_verdict_of_too_little_data(change, tmp_path):
    assert run(write_job(tmp_path, **change))["ranks"]["3"]["verdict"] == "undecided"


def test_overlapping_classes_spare_the_other_ranks(tmp_path):
    results = run(write_job(tmp_path, **TD, svm={"nu": 0.05, "t_disc": 0.62}))
    assert results["ranks"]["3"]["verdict"] != "none"
    assert "inseparable" in results["ranks"]["3"]["notes"][0]
    assert results["ranks"]["3"]["training"]["outcome"] == "inseparable"
    assert results["ranks"]["3"]["bias"] is None
    assert results["ranks"]["1"]["verdict"] == "none"


@pytest.mark.skipif(
    not hasattr(os, "sched_setaffinity") or os.cpu_count() < 2, reason="needs cores to bind to"
)
@pytest.mark.validate
def test_a_binding_that_confines_training_is_logged(tmp_path):
    core = {min(os.sched_getaffinity(0))}
    words = ("run", write_job(tmp_path), "--no-report")
    assert "one core" in cli(*words, preexec_fn=lambda: os.sched_setaffinity(0, core)).stdout
    assert ("one core" in cli(*words).stdout) == (len(os.sched_getaffinity(0)) == 1)
