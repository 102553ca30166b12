"""Whole jobs on outside snapshots, and `predict`."""

import csv

import numpy as np
import pytest

from gaugempi.errors import InputError
from gaugempi.symmetry.rotations import random_directions
from tests.readers.writers import FORMATS, write_snapshots
from tests.support import cli, datasets, outside_data, quick_first, run, sample, train, write_job
from tests.synthetic import ising_snapshots, triad_ladder

KAGOME = {"features": {"ranks": [1, 2, 3]}, "svm": {"t_disc": 0.007, "nu": 0.5}}


def data_job(folder, name="job", **tables):
    return write_job(folder, {}, name=name, **tables)


def vector_ladder(components, length=1.0, nematic=False):
    """Spins that cluster round a random direction below T = 1, with random signs if `nematic`."""
    rng = np.random.default_rng(components)
    temperatures = np.repeat([0.4, 0.6, 0.8, 1.2, 1.4, 1.6], 25)
    pull = np.where(temperatures < 1, 2 / temperatures, 0)[:, None, None]
    spins = rng.normal(size=(150, 200, components)) + pull * random_directions(
        rng, 150, 1, components
    )
    spins *= rng.choice([-1, 1], (150, 200, 1)) if nematic else 1
    return length * spins / np.linalg.norm(spins, axis=-1, keepdims=True), temperatures


def summary(results):
    return [(r["verdict"], r["multipole"], r["symmetry"]) for r in results["ranks"].values()]


def test_the_papers_code_s_triads_are_tetrahedral(tmp_path):
    data = {"files": str(outside_data("triads_td.npz"))}
    results = run(
        data_job(tmp_path, data=data, features={"ranks": [1, 2, 3]}, svm={"t_disc": 0.44})
    )
    assert summary(results) == [("none", None, None)] * 2 + [("order", "octupolar", "Td")]


def assert_kagome(results):
    assert summary(results) == [
        ("constraint", "dipolar", None),
        ("order", "quadrupolar", "Dinfh"),
        ("order", "octupolar", "D3h"),
    ]
    biases = [entry["bias"] for entry in results["ranks"].values()]
    assert biases == pytest.approx([-1.03, 1.09, 1.07], abs=0.015)
    return biases


@pytest.mark.parametrize("kernel", quick_first(1, ["invariant", "quadratic"]))
def test_kagome_has_a_constraint_and_two_hidden_orders(kernel, tmp_path):
    path = data_job(tmp_path, data={"files": str(outside_data("kagome.npz"))}, **KAGOME)
    assert_kagome(run(path, f"svm.kernel={kernel}"))


@pytest.mark.validate
@pytest.mark.parametrize("file_format", FORMATS)
def test_kagome_gives_the_same_in_every_format(file_format, tmp_path):
    source = outside_data("kagome.npz")
    first = assert_kagome(run(data_job(tmp_path, "first", data={"files": str(source)}, **KAGOME)))
    with np.load(source) as arrays:
        table = write_snapshots(file_format, tmp_path, arrays["spins"], arrays["temperature"])
    assert assert_kagome(run(data_job(tmp_path, data=table, **KAGOME))) == pytest.approx(
        first, abs=1e-3
    )


def test_the_ising_model_gives_its_magnetization(tmp_path):
    temperatures = [1.6, 1.8, 2.0, 2.1, 2.6, 2.9, 3.2, 3.5]
    spins, temperatures = ising_snapshots(np.random.default_rng(0), temperatures)
    np.savez(tmp_path / "ising.npz", spins=spins, temperature=temperatures)
    results = run(data_job(tmp_path, data={"files": "ising.npz"}, features={"ranks": [1, 2, 3]}))
    first, second, third = results["ranks"].values()
    assert (first["verdict"], first["tensors"][0]["text"]) == ("order", "s")
    assert 2.1 < first["t_disc"] < 2.9
    assert (second["verdict"], third["follows_from"]) == ("none", 1)
    learnt = np.array([point["value"]["mean"] for point in first["curve"][:4]])
    held_out = np.abs(spins.mean((1, 2))).reshape(8, 40)[:4, 20:].mean(1)
    assert learnt / learnt[0] == pytest.approx(held_out / held_out[0], abs=1e-4)


@pytest.mark.parametrize(
    ("components", "length", "symmetry"), [(2, 1, None), (3, 1, "Dinfh"), (3, 0.01, "Dinfh")]
)
def test_nematics_of_two_and_three_components_and_any_length(
    components, length, symmetry, tmp_path
):
    spins, temperatures = vector_ladder(components, length, nematic=True)
    np.savez(tmp_path / "spins.npz", spins=spins, temperature=temperatures)
    data = {"files": "spins.npz", "values": "unit" if length == 1 else "raw"}
    data["axes"] = ["snapshot", "site", "component"]
    results = run(data_job(tmp_path, data=data, features={"ranks": [1, 2, 4]}))
    assert summary(results)[:2] == [("none", None, None), ("order", "quadrupolar", symmetry)]
    assert results["ranks"]["4"]["follows_from"] == 2


def test_import_is_identical_on_any_number_of_processes_and_follows_the_job(tmp_path):
    spins, temperatures = vector_ladder(3)
    np.savez(tmp_path / "spins.npz", spins=spins, temperature=temperatures)
    path = data_job(tmp_path, data={"files": "spins.npz"}, features={"ranks": [1, 2]})
    sample(path)
    cli("sample", path, "--output", tmp_path / "three", processes=3)
    assert datasets(tmp_path / "three/samples.h5") == datasets(tmp_path / "job.out/samples.h5")
    assert run(path, "features.cell=2")["ranks"]["1"]["smallest_cluster"]["cell"] == 1
    np.savez(tmp_path / "spins.npz", spins=spins[1:], temperature=temperatures[1:])
    with pytest.raises(InputError, match=r"data\.files"):
        run(path)


def test_a_bad_snapshot_on_another_process_is_named_once(tmp_path):
    spins, temperatures = vector_ladder(3)
    spins[140, 7] = np.nan
    np.savez(tmp_path / "spins.npz", spins=spins, temperature=temperatures)
    done = cli("run", data_job(tmp_path, data={"files": "spins.npz"}), processes=2, expect=2)
    assert done.stderr.count("gaugempi: error") == 1
    assert "140" in done.stderr and "Traceback" not in done.stderr


def test_predict_applies_a_model_to_another_lattice_size(tmp_path):
    rng = np.random.default_rng(1)
    spins, temperatures = triad_ladder(rng, "Td")
    np.savez(tmp_path / "old.npz", spins=spins, temperature=temperatures)
    run(data_job(tmp_path, data={"files": "old.npz"}, features={"ranks": [2, 3]}))
    np.save(tmp_path / "new.npy", triad_ladder(rng, "Td", each=2, sites=300)[0])
    rows = list(
        csv.DictReader(cli("predict", "job.out", "new.npy", cwd=tmp_path).stdout.splitlines())
    )
    assert list(rows[0]) == ["snapshot", "decision_3", "side_3"]
    assert [row["side_3"] for row in rows] == ["cold"] * 8 + ["hot"] * 8
    np.save(tmp_path / "vectors.npy", vector_ladder(3)[0])
    assert "3 spin(s)" in cli("predict", "job.toml", "vectors.npy", cwd=tmp_path, expect=2).stderr


def test_a_finished_import_trains_without_its_files(tmp_path, caplog):
    spins, temperatures = vector_ladder(3)
    np.savez(tmp_path / "spins.npz", spins=spins[15:], temperature=temperatures[15:])
    path = data_job(tmp_path, data={"files": "spins.npz"}, features={"ranks": [1, 2]})
    first = run(path)["ranks"]
    assert train(path)["ranks"] == first
    assert "Warning: The files" not in caplog.text

    np.savez(tmp_path / "spins.npz", spins=spins, temperature=temperatures)
    with pytest.raises(InputError, match="have changed"):
        run(path)
    (tmp_path / "spins.npz").unlink()
    assert train(path)["ranks"] == first
    assert "moved, changed or gone" in caplog.text
    # Only 10 of the 135 samples are cold, though 1 of the 6 temperatures is.
    with pytest.raises(InputError, match=r"svm\.nu"):
        train(path, "svm.t_disc=0.5", "svm.nu=0.25")
    for change in ("features.ranks=[3]", "data.values=raw", "data.files=other.npz"):
        with pytest.raises(InputError, match="no file matches"):
            train(path, change)
