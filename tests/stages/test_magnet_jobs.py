import json
import re
import shutil

import pytest

from gaugempi.errors import InputError
from gaugempi.job.load import load_job
from gaugempi.lattice.named import NAMED
from gaugempi.models.summary import hamiltonian_entry
from gaugempi.report.hamiltonian import hamiltonian_figure
from tests.models.magnet.chains import kitaev_gamma, magnet, shell
from tests.models.magnet.test_tb2j import FILE
from tests.parallel.test_kills import kill
from tests.support import (
    ROOT,
    cli,
    main,
    quick_first,
    read_results,
    sample,
    stop_after,
    stored,
    uninterrupted,
    write_job,
)

JOB = {
    "magnet": {
        "lattice": "honeycomb",
        "size": 6,
        "parameters": {"phi": 0},
        "exchange": shell(J=["cos(phi)", "sin(phi)", 1], biquadratic=0.2),
    },
    "scan": {"phi": [0.3, 0.4]},
    "tempering": {"range": [0.3, 0.5], "count": 4},
    "sampling": {"thermalization": 40, "samples": 30, "interval": 2},
    "features": {"ranks": [1, 2]},
}
ISING = {"spins": "ising", "exchange": shell(J="phi")}
each_magnet = pytest.mark.parametrize("table", [{}, ISING], ids=["heisenberg", "ising"])


@pytest.mark.parametrize("processes", quick_first(1, [2, 1, 3, 64]))
@each_magnet
def test_samples_do_not_depend_on_the_processes(tmp_path, table, processes):
    path = write_job(tmp_path, JOB, magnet=table, tempering={"ladders": 1 + 8 * (processes > 8)})
    cli("sample", path, processes=processes)
    assert stored(path) == uninterrupted(path)


@each_magnet
def test_a_stopped_run_resumes_bit_for_bit(tmp_path, table):
    path = write_job(tmp_path, JOB, magnet=table)
    for sweeps in (10, 55):
        stop_after(path, sweeps)
    sample(path)
    assert stored(path) == uninterrupted(path)


@pytest.mark.validate
@pytest.mark.parametrize("seed", range(2, 8))
def test_a_killed_run_resumes_bit_for_bit(tmp_path, seed):
    table, sampling = (ISING if seed % 2 else {}), {"checkpoint_seconds": 0}
    kill(path := write_job(tmp_path, JOB, magnet=table, sampling=sampling), seed)
    sample(path)
    assert stored(path) == uninterrupted(path)


def test_stored_samples_refuse_another_hamiltonian(tmp_path):
    path = write_job(tmp_path, JOB)
    stop_after(path, 10)
    with pytest.raises(InputError, match=r"magnet\.field"):
        sample(path, "magnet.field=[0, 0, 1]")


def test_energies_are_in_mev_and_temperatures_in_kelvin(tmp_path):
    chain = {"lattice": "chain", "size": 240, "spins": "ising", "units": "meV"}
    job = {"magnet": chain | {"exchange": shell(J=-1)}, "tempering": {"temperatures": [11.6045]}}
    (row,) = sample(write_job(tmp_path, job))["thermodynamics"]
    # With kT = |J| the chain has −tanh 1 and 1/cosh² 1.
    assert row["energy"]["mean"] == pytest.approx(-0.76159, abs=0.012)
    assert row["specific_heat"]["mean"] == pytest.approx(0.41997, rel=0.3)


@pytest.mark.parametrize("name", [*NAMED, "exchange.out"])
def test_init_writes_a_job_whose_examples_work(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "exchange.out").write_text(FILE)
    (tmp_path / "jobs").mkdir()
    path = tmp_path / "jobs" / "job.toml"
    assert main("init", path, "--magnet", name) == 0
    assert load_job(path).model.magnet.name == name
    if name in NAMED:
        path.write_text(re.sub(r"(?m)^( *)# (?=(?!H )\w+ = |\[|\{)", r"\1", path.read_text()))
        assert load_job(path).model.scan_shape == (11,)


def test_check_names_the_sizes_and_the_pilot(tmp_path, capsys):
    job = {"magnet": {"lattice": "square", "exchange": shell(J=1)}}
    assert main("check", write_job(tmp_path, job, finite_size={"sizes": [4, 6, 8]})) == 0
    printed = capsys.readouterr().out
    assert "Sizes:     4, 6, 8" in printed
    assert "a pilot will choose" in printed


def test_check_shows_the_hamiltonian_and_its_warnings(tmp_path, capsys):
    table = {"lattice": "triangular", "size": 4, "exchange": shell(J=1)}
    assert main("check", write_job(tmp_path, JOB | {"magnet": table}, scan=None)) == 0
    printed = capsys.readouterr().out
    assert "3 of length 1: J = 1" in printed
    assert "Warning: The size [4, 4] cannot hold" in printed


@pytest.mark.parametrize(
    ("model", "arrows"),
    [
        (magnet(lattice="chain", exchange=shell(J=1) + shell(2, J=0.5)), 2),
        (kitaev_gamma(1, 0.5), 3),
        (magnet(lattice="pyrochlore", exchange=shell(J=1)), 12),
        (magnet(lattice="cubic"), 0),
    ],
)
def test_the_picture_has_an_arrow_for_each_bond(model, arrows):
    figure = hamiltonian_figure(json.loads(json.dumps(hamiltonian_entry(model))))
    texts = figure.axes[0].texts
    assert sum(getattr(text, "arrow_patch", None) is not None for text in texts) == arrows


@pytest.mark.validate
def test_the_kagome_job_finds_both_hidden_orders(tmp_path):
    shutil.copy(ROOT / "jobs" / "kagome.toml", tmp_path)
    cli("run", "kagome.toml", processes=2, cwd=tmp_path)
    ranks = read_results(tmp_path / "kagome.out")["ranks"]
    assert [ranks[rank]["verdict"] == "order" for rank in "123"] == [False, True, True]
    assert "D3h" in json.dumps(ranks["3"])
