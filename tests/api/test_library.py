"""The analysis as a library: snapshots, one's own observables, other criteria, and `why`."""

import dataclasses
import re
import shutil

import numpy as np
import pytest

import gaugempi
from gaugempi import Criteria, InputError
from gaugempi.analysis.why import Rule
from tests.docs.pages import BLOCK, DOCS
from tests.magnets import states

TEMPERATURES = [4, 3, 2.5, 2, 1.2, 1, 0.8, 0.5]
JOB = {
    "magnet": {"lattice": "bcc", "size": 6, "exchange": [{"shell": 1, "J": 1}]},
    "tempering": {"temperatures": TEMPERATURES, "ladders": 2},
    "sampling": {"thermalization": 200, "samples": 50, "interval": 4},
    "features": {"ranks": [1]},
}


def run(job, folder, **options):
    return gaugempi.run(job, folder, report=False, progress=False, **options)


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    return run(JOB, tmp_path_factory.mktemp("library") / "job.out", analyze=False)


@pytest.fixture(scope="module")
def analyzed(sampled):
    return run(JOB, shutil.copytree(sampled.folder, sampled.folder.with_name("whole.out")))


def test_a_job_can_be_sampled_without_its_analysis(sampled):
    assert "regimes" not in sampled.results and not (sampled.folder / "survey.json").exists()
    assert len(sampled.results["thermodynamics"]) == len(TEMPERATURES)


def test_the_energy_from_positions_and_snapshots_is_the_samplers(sampled):
    """The bonds are found from the distances alone, so the sites must be in the right order."""
    vectors = 6 * np.array(sampled.results["hamiltonian"]["vectors"])
    steps = (sampled.positions[:, None] - sampled.positions) @ np.linalg.inv(vectors)
    distances = np.linalg.norm((steps - np.rint(steps)) @ vectors, axis=-1)
    bonds = np.isclose(distances, distances[distances > 0].min()) / 2

    def energy(spins):
        return np.einsum("tia,tia->t", spins, bonds @ spins) / len(bonds)

    for row, mean in zip(sampled.results["thermodynamics"], sampled.measure(energy), strict=True):
        assert mean["mean"] == pytest.approx(row["energy"]["mean"], abs=1e-4)
        assert mean["error"] == pytest.approx(row["energy"]["error"], rel=0.02)
        assert mean["tau"] == pytest.approx(row["energy"]["tau"], rel=0.02)


def test_a_function_of_one_snapshot_gives_what_a_function_of_all_does(sampled):
    of_all = sampled.measure(lambda spins: np.linalg.norm(spins.mean(1), axis=-1))
    for function in (lambda s: np.linalg.norm(s.mean(0)), lambda s: (s.mean(0) @ s.mean(0)) ** 0.5):
        means = [row["mean"] for row in sampled.measure(function)]
        assert means == pytest.approx([row["mean"] for row in of_all], rel=1e-4)


@pytest.mark.parametrize("function", [lambda s: s.mean(1), lambda s: 1j * s[:, 0, 0], str])
def test_a_function_that_gives_no_real_number_is_refused(sampled, function):
    with pytest.raises(InputError, match="one real number for each snapshot"):
        sampled.measure(function)


@pytest.mark.parametrize("point", [8, -9, 0.5, "cold"])
def test_a_point_that_is_no_row_is_refused(sampled, point):
    with pytest.raises(InputError, match="it has 0 to 7"):
        sampled.snapshots(point)


def test_the_library_gives_what_the_job_gives(sampled, analyzed):
    described = gaugempi.describe(gaugempi.analyze(sampled.dataset()))
    for key in ("points", "uncertain", "transitions"):
        assert described[key] == analyzed.results[key]
    names = [regime["name"] for regime in described["regimes"]]
    assert names == ["paramagnet", "Néel antiferromagnet"]


def test_an_analysis_cannot_be_changed(sampled):
    analysis = gaugempi.analyze(sampled.dataset())
    with pytest.raises(dataclasses.FrozenInstanceError):
        analysis.points[0].regime = 0
    assert [type(analysis.points[point]).__name__ for point in (0, -1)] == ["Ordered", "Disordered"]


def test_every_point_says_why(analyzed):
    results = analyzed.results
    assert len(results["points"]) == len(results["thermodynamics"])
    for number, regime in enumerate(results["regimes"]):
        for point in (results["points"][row] for row in regime["points"]):
            passed = [c for c in point["why"] if c["rule"] == "macroscopic" and c["holds"]]
            assert point["regime"] == number
            assert bool(passed) == bool(regime["orders"]) == bool(point["wave_vectors"])
            assert all(check["value"] >= check["needed"] for check in passed)
            assert {check["rule"] for check in point["why"]} <= set(Rule)


def test_stored_readings_are_not_reused_for_other_criteria(analyzed, tmp_path):
    folder = shutil.copytree(analyzed.folder, tmp_path / "job.out")
    strict = run(JOB, folder, criteria=Criteria(least_squared_amplitude=10)).results
    assert not any(
        check["rule"] == "macroscopic" for check in strict["points"][0]["why"] if check["holds"]
    )
    assert strict["criteria"] == {"least_squared_amplitude": 10}
    assert run(JOB, folder).results["points"] == analyzed.results["points"]


def test_arrays_get_transitions_and_other_criteria():
    spins, temperatures = states.ladder(np.random.default_rng(0), states.parallel_chains)
    dataset = gaugempi.make_dataset(spins, temperatures, geometry="square")
    [transition] = gaugempi.describe(gaugempi.analyze(dataset))["transitions"]
    assert transition["regimes"] == [1, 0] and 0.7 <= transition["t_c"]["value"] <= 1.3
    blind = gaugempi.find_regimes(
        spins, temperatures, geometry="square", criteria=Criteria(peak_sharpness=1e6)
    )
    assert not any(regime["orders"] for regime in blind["regimes"])


@pytest.mark.parametrize(
    "call", [lambda: gaugempi.analyze(np.zeros((4, 8, 3))), lambda: gaugempi.run(JOB, criteria={})]
)
def test_arguments_of_the_wrong_kind_are_named(call):
    with pytest.raises(InputError, match=r"make_dataset|gaugempi\.Criteria"):
        call()


def test_imported_snapshots_come_back_by_row(tmp_path):
    spins = states.unit(np.random.default_rng(0).normal(size=(12, 4, 6, 3)))
    temperatures = np.tile([2.0, 1.0, 3.0], 4)
    np.savez(tmp_path / "spins.npz", spins=spins, temperature=temperatures)
    job = {"data": {"files": str(tmp_path / "spins.npz"), "geometry": "triangular"}}
    output = run(job, tmp_path / "job.out", analyze=False)
    assert output.snapshots(0) == pytest.approx(spins[1::3].reshape(4, 24, 3), abs=1e-6)
    assert np.linalg.norm(output.positions[[1, 6]], axis=1) == pytest.approx([1, 1])
    assert abs(output.positions[1] @ output.positions[6]) == pytest.approx(0.5)
    (tmp_path / "spins.npz").unlink()
    with pytest.raises(InputError, match="not at hand"):
        gaugempi.load_output(tmp_path / "job.out").snapshots(0)


def test_triads_keep_their_colours(tmp_path):
    tables = {key: JOB[key] for key in ("tempering", "sampling", "features")}
    output = run(
        {"model": {"group": "Td", "size": 3}} | tables, tmp_path / "job.out", analyze=False
    )
    triads = output.snapshots(-1)
    assert triads.shape[1:] == (27, 3, 3) and output.positions.shape == (27, 3)
    assert np.abs(triads @ triads.swapaxes(2, 3) - np.eye(3)).max() < 1e-3


def directors(tmp_path, monkeypatch, changes):
    """The manual's script, on its job with some changes. Gives ⟨P₂⟩ by temperature."""
    blocks = {
        title: body
        for _, title, body in BLOCK.findall((DOCS / "python.md").read_text(encoding="utf-8"))
    }
    job, script = blocks["ggg.toml"], blocks["directors.py"]
    assert len(script.splitlines()) < 20
    for pattern, new in changes.items():
        job = re.sub(pattern, new, job)
    (tmp_path / "ggg.toml").write_text(job, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec(script, names := {})
    rows = names["out"].results["thermodynamics"]
    return {row["temperature"]: p2["mean"] for row, p2 in zip(rows, names["means"], strict=True)}


def test_the_manuals_directors_on_a_small_garnet(tmp_path, monkeypatch):
    small = {
        "size = 3": "size = 2",
        r"\[0.175.*\]": "[0.175, 5]",
        "= 1000": "= 200",
        "= 20\n": "= 3\n",
    }
    p2 = directors(tmp_path, monkeypatch, small)
    assert p2[0.175] == pytest.approx(0.42, abs=0.06) and p2[5] == pytest.approx(0.02, abs=0.015)


@pytest.mark.validate
def test_the_manuals_directors(tmp_path, monkeypatch):
    p2 = directors(tmp_path, monkeypatch, {})
    assert p2[0.175] == pytest.approx(0.42, abs=0.02) and p2[5] == pytest.approx(0.02, abs=0.008)
