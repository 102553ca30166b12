"""`init` writes a job that `check` accepts, or none."""

import tomllib

import pytest

from gaugempi.errors import InputError
from tests.crystals.test_conventions import cif, symbol
from tests.support import main


def initialized(folder, atoms):
    (folder / "a.cif").write_text(cif(symbol("P 1"), atoms, (8, 4, 5, 90, 90, 90), ["occupancy"]))
    assert main("init", folder / "job.toml", "--magnet", folder / "a.cif") == 0
    assert main("check", folder / "job.toml") == 0
    return (folder / "job.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("atoms", "names"),
    [
        ("Co1 Co 0 0 0 1\nCo1 Co .5 0 0 1\nNa Na 0 .5 .5 1", ["Co1"]),
        ("Co1 Co 0 0 0 1\nCo2 Co .5 0 0 1\nNa Na 0 .5 .5 1", ["Co1", "Co2"]),
        ("Co Co 0 0 0 1\nCo2 Co .5 0 0 1\nNa Na 0 .5 .5 1", ["Co", "Co2"]),
        ("Er1 Er 0 0 0 1\nTi1 Ti .5 0 0 .98\nEr2 Er .5 0 0 .02", ["Er1"]),
        ("Fe1 Fe 0 0 0 1\nTi1 Ti .5 0 0 .9\nCr1 Cr .5 0 0 .1", ["Fe"]),
    ],
    ids=["one label", "two labels", "an element as a label", "stuffed", "doped"],
)
def test_each_full_site_is_named_once(atoms, names, tmp_path):
    text = initialized(tmp_path, atoms)
    listed = [ion["atoms"] for ion in tomllib.loads(text)["magnet"]["ions"]]
    assert listed == names
    assert ("Left out" in text) == ("Ti" in atoms)


@pytest.mark.parametrize(
    ("atoms", "message"),
    [
        ("Fe1 Fe 0 0 0 .5", "No magnetic site .* is fully occupied"),
        ("Er Er 0 0 0 1\nEr Er .5 0 0 .02", "both full and partly filled"),
    ],
)
def test_no_job_is_written_for_a_crystal_that_has_none(atoms, message, tmp_path):
    with pytest.raises(InputError, match=message):
        initialized(tmp_path, atoms)
    assert not (tmp_path / "job.toml").exists()
