"""The search as a step of a job: who runs it, how it stops, and what is kept of it."""

import logging
import signal
import subprocess
import time

import pytest

from gaugempi.models import ground
from gaugempi.stages.sampling import simulate
from gaugempi.tempering.contest import Verdict
from tests.ground_state.test_sizes import FIFTHS
from tests.models.magnet.chains import shell
from tests.support import command, main, run, sample, stored, write_job

JOB = {
    "magnet": FIFTHS,
    "tempering": {"temperatures": [0.1, 0.3, 1]},
    "sampling": {"thermalization": 4, "samples": 8, "interval": 1},
    "features": {"ranks": [1]},
}
GARNET = {
    "crystal": {"group": 230, "cell": [12.4] * 3 + [90] * 3, "atoms": {"Gd": [0.125, 0, 0.25]}},
    "units": "K",
    "exchange": shell(J=0.01),
    "dipolar": True,
}


def forbid_searching(monkeypatch):
    monkeypatch.setattr(ground, "_searches", lambda _: pytest.fail("It searched."))


def test_status_and_batch_never_search(tmp_path, monkeypatch):
    forbid_searching(monkeypatch)
    path = write_job(tmp_path, JOB)
    assert (main("status", path), main("batch", path)) == (3, 0)
    assert not (tmp_path / "job.out").exists()


def test_a_saved_search_gives_the_same_run(tmp_path, monkeypatch, caplog):
    path, output = write_job(tmp_path, JOB), tmp_path / "job.out"
    with caplog.at_level(logging.INFO, "gaugempi"):
        first = sample(path)
    assert "Searching for a size" in caplog.text and "state on 20 × 20 cells" in caplog.text
    samples = stored(path)
    for file in output.iterdir():
        if file.name != "ground_state.json":
            file.unlink()
    forbid_searching(monkeypatch)
    assert main("check", path) == 0
    assert sample(path)["ground_state"] == first["ground_state"]
    assert stored(path) == samples


def test_the_search_of_another_hamiltonian_is_not_used(tmp_path):
    path = write_job(tmp_path, JOB, magnet={"size": 4, "exchange": shell(J=-1)})
    assert sample(path)["ground_state"]["energy"] == pytest.approx(-2)
    path = write_job(tmp_path, JOB, magnet={"size": 4, "exchange": shell(J=-2)})
    assert sample(path, restart=True)["ground_state"]["energy"] == pytest.approx(-4)


@pytest.mark.parametrize("content", [None, "", "[]", '{"format": 2, "search": 1}'])
def test_the_results_do_not_need_ground_state_json(content, tmp_path, monkeypatch):
    monkeypatch.setattr(simulate, "start_in_stable_states", lambda *_: [Verdict(0.1, 0.3, True)])
    path, file = (
        write_job(tmp_path, JOB, magnet={"size": 5}),
        tmp_path / "job.out/ground_state.json",
    )
    first = run(path)
    assert first["ground_state"]["bracket"] == [0.1, 0.3]
    file.unlink()
    if content is not None:
        file.write_text(content)
    second = run(path)
    assert all(second[key] == first[key] for key in ("ground_state", "t_c", "transitions"))


def test_a_signal_stops_the_search_at_once(tmp_path):
    words = command("sample", write_job(tmp_path, JOB | {"magnet": GARNET}))
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline().startswith("Searching for a size")
            time.sleep(0.3)
            process.send_signal(signal.SIGTERM)
            assert process.wait(timeout=2) == 0
        finally:
            process.kill()
        assert "Stopped by SIGTERM" in process.stdout.read()
