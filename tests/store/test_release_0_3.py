"""Output folders of version 0.3, with a crystal, ions and dipoles. They are never regenerated."""

import shutil

import numpy as np
import pytest

import gaugempi
from tests.support import ROOT, run, train

FIXTURES = ROOT / "tests/fixtures/release-0.3"
NAMES = ["crystal", "dipoles", "default-size"]


def copied(name, folder):
    """The job, and the key that sends it to a copy of its output."""
    shutil.copytree(FIXTURES / name, folder / name)
    return FIXTURES / f"{name}.toml", f"output='{folder / name}'"


def phases(results):
    return [
        (regime["name"], (regime["breaking"] or {}).get("magnetic_group"))
        for regime in results["regimes"]
    ]


@pytest.mark.parametrize("name", NAMES)
def test_every_file_of_a_stored_folder_opens(name):
    output = gaugempi.load_output(FIXTURES / name)
    assert (
        len(output.series("energy"))
        == len(output.features(1))
        == len(output.results["thermodynamics"]) * 12
    )
    assert output.coefficients(1).full().any()
    assert output.neutrons(1)["intensity"].max() > 0


@pytest.mark.parametrize("name", NAMES)
def test_the_stored_samples_give_the_stored_phases(name, tmp_path):
    stored = gaugempi.load_output(FIXTURES / name).results
    assert phases(train(*copied(name, tmp_path))) == phases(stored)


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_run_extends_on_its_own_size_and_ladder(name, tmp_path):
    before = gaugempi.load_output(FIXTURES / name)
    results = run(*copied(name, tmp_path), "sampling.samples=20")
    assert results["job"]["magnet"]["size"] == before.results["job"]["magnet"]["size"]
    old, new = (
        output.series("energy").reshape(len(results["thermodynamics"]), -1)
        for output in (before, gaugempi.load_output(tmp_path / name))
    )
    assert np.array_equal(new[:, :12], old) and new.shape[1] == 20
    assert new[0, 12:].mean() == pytest.approx(old[0].mean(), rel=0.05)
