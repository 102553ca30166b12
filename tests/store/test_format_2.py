"""Output folders of format 2. The fixtures are never regenerated."""

import shutil

import numpy as np
import pytest

import gaugempi
from gaugempi.pilot.runs import Runs
from tests.support import ROOT, run, train, write_job
from tests.synthetic import plain_monomials

FIXTURES = ROOT / "tests/fixtures/format2"


def copied(name, folder):
    """The job, and the key that sends it to a copy of its output. The survey must be made anew."""
    shutil.copytree(FIXTURES / name, folder / name, ignore=shutil.ignore_patterns("survey.json"))
    return FIXTURES / f"{name}.toml", f"output='{folder / name}'"


def regimes(results):
    return [
        (regime["points"], [(order["rank"], order["wave_vectors"]) for order in regime["orders"]])
        for regime in results["regimes"]
    ]


def test_a_magnets_features_and_energies_still_mean_the_same():
    output = gaugempi.load_output(FIXTURES / "scan")
    spins = output.configurations()[..., 0, :]
    assert np.allclose(output.features(2), plain_monomials(spins.reshape(48, 72, 3), 2), atol=1e-5)
    first, second = spins[..., 0, :], spins[..., 1, :]
    bonds = first * (second + np.roll(second, 1, 1) + np.roll(second, 1, 2))
    expected = output.parameters["J"] * bonds.sum((1, 2, 3)) / 72
    assert output.series("energy") == pytest.approx(expected, abs=1e-5)


def test_an_imports_model_still_tells_cold_from_hot():
    scan, output = (gaugempi.load_output(FIXTURES / name) for name in ("scan", "imported"))
    own = scan.parameters["J"] < 0
    decisions = output.decision_function(1, scan.configurations()[own].reshape(24, 72, 3))
    assert np.array_equal(decisions > 0, scan.parameters["temperature"][own] < 1)


@pytest.mark.parametrize("name", ["triad", "scan", "sizes", "imported"])
def test_the_stored_samples_give_the_stored_regimes(name, tmp_path):
    stored = gaugempi.load_output(FIXTURES / name).results
    found = regimes(train(*copied(name, tmp_path)))
    assert [orders for _, orders in found] == [orders for _, orders in regimes(stored)]
    # A point at an edge may have become certain or uncertain, but none changes its regime.
    for number, (points, _) in enumerate(regimes(stored)):
        assert [n for n, (now, _) in enumerate(found) if set(now) & set(points)] == [number]


@pytest.mark.parametrize("name", ["triad", "scan", "sizes"])
def test_a_stored_run_extends_with_no_new_pilot(name, tmp_path, monkeypatch):
    monkeypatch.delattr(Runs, "samples")
    before = gaugempi.load_output(FIXTURES / name)
    results = run(*copied(name, tmp_path), "sampling.samples=15")
    points = len(results["thermodynamics"])
    old, new = (
        output.series("energy").reshape(points, -1)
        for output in (before, gaugempi.load_output(tmp_path / name))
    )
    assert np.array_equal(new[:, : old.shape[1]], old) and new.shape[1] == 15
    assert new[0, old.shape[1] :].mean() == pytest.approx(old[0].mean(), rel=0.1)


@pytest.mark.parametrize(("is_old", "expected"), [(True, 0), (False, 2.5)])
def test_a_run_keeps_its_kind_of_magnetization(tmp_path, monkeypatch, is_old, expected):
    """Version 0.2 stored the mean spin, and no mark of that."""
    sites = {"vectors": np.eye(3).tolist(), "sites": [[0, 0, 0], [0.5, 0.5, 0.5]]}
    magnet = {"lattice": sites, "size": 4, "units": "meV", "moment": [7, 2]}
    tables = {"magnet": magnet | {"exchange": [{"shell": 1, "J": 1}]}, "features": {"ranks": [1]}}
    job = write_job(
        tmp_path, tables, tempering={"temperatures": [0.05, 0.1]}, sampling={"samples": 4}
    )
    with monkeypatch.context() as patch:
        if is_old:
            patch.setattr("gaugempi.stages.planning.plan.has_unit_moments", lambda model: True)
        run(job)
    run(job, "sampling.samples=8")
    found = gaugempi.load_output(tmp_path / "job.out").series("magnetization")
    assert found == pytest.approx([expected] * 16, abs=0.05)
