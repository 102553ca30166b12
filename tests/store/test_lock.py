import errno
import fcntl
import itertools
import socket
import time

import pytest

from gaugempi.errors import InputError, RunError
from gaugempi.job.load import load_job
from gaugempi.results.file import write_json
from gaugempi.runtime import Runtime
from gaugempi.stages import pipeline
from gaugempi.store import lock
from gaugempi.store.lock import LOCK, OutputLock, seems_held
from tests.support import sample, write_job


def test_a_second_writer_is_refused_until_the_first_lets_go(tmp_path):
    first = OutputLock(tmp_path)
    with pytest.raises(InputError, match=f"Another job .*{socket.gethostname()} pid"):
        OutputLock(tmp_path)
    first.release()
    assert not seems_held(tmp_path)
    OutputLock(tmp_path).release()


@pytest.mark.parametrize(("host", "patience"), [(socket.gethostname(), 1e6), ("elsewhere", 0.3)])
def test_the_lock_of_a_killed_job_is_taken_over(tmp_path, monkeypatch, host, patience):
    monkeypatch.setattr(lock, "PATIENCE_SECONDS", patience)
    (tmp_path / LOCK).write_text(f"{host} pid 1 beat 77")
    held = OutputLock(tmp_path)
    assert "beat 77" not in (tmp_path / LOCK).read_text()
    held.release()


def test_a_heartbeat_keeps_writers_out_where_the_file_system_has_no_locks(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "no locks")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.05)
    monkeypatch.setattr(lock, "PATIENCE_SECONDS", 120)
    first = OutputLock(tmp_path)
    with pytest.raises(InputError, match="Another job"):
        OutputLock(tmp_path)
    first.release()


@pytest.fixture
def locks_local_to_a_node(monkeypatch):
    """Every job seems to be on a host of its own, whose kernel grants any lock."""
    hosts = (f"node{number}" for number in itertools.count())
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)
    monkeypatch.setattr(socket, "gethostname", lambda: next(hosts))
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.05)


@pytest.mark.parametrize("skew", [-3600, -5, 5, 3600])
def test_status_needs_no_common_clock(tmp_path, monkeypatch, locks_local_to_a_node, skew):
    now = time.time
    monkeypatch.setattr(time, "time", lambda: now() + skew)
    assert not seems_held(tmp_path)
    (tmp_path / LOCK).write_text("elsewhere pid 1 beat 77")
    assert not seems_held(tmp_path)
    beats = itertools.count(78)
    monkeypatch.setattr(
        time, "sleep", lambda _: (tmp_path / LOCK).write_text(f"elsewhere pid 1 beat {next(beats)}")
    )
    assert seems_held(tmp_path)


@pytest.mark.parametrize("restart", [True, False])
@pytest.mark.parametrize("moment", ["Thermalizing", "Sampling", "training"])
def test_a_job_that_lost_its_lock_changes_nothing(
    tmp_path, monkeypatch, locks_local_to_a_node, moment, restart
):
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 1e3)
    monkeypatch.setattr(lock, "PATIENCE_SECONDS", 0)
    job, output, theirs = write_job(tmp_path), tmp_path / "job.out", {}

    def files():
        return {path.name: path.read_bytes() for path in output.iterdir()}

    def suspend(activity, *_):
        if activity == moment and not theirs:
            with monkeypatch.context() as other_process:
                other_process.setattr(lock, "_held", [])
                sample(job, *["seed=2"] * restart, "sampling.samples=44", restart=restart)
            (output / ".checkpoint.h5.theirs.draft").touch()
            theirs.update(files())

    def train(runtime, plan, *_):
        suspend("training")
        write_json(output / "results.json", {})

    monkeypatch.setattr(pipeline, "report_sampling", lambda *_: None)
    monkeypatch.setattr(pipeline, "train_and_report", train)
    with pytest.raises(RunError, match="no longer holds the output"):
        pipeline.run(Runtime(progress=suspend), load_job(job))
    assert files() == theirs


def test_a_holder_that_wakes_cannot_take_the_lock_back(
    tmp_path, monkeypatch, locks_local_to_a_node
):
    monkeypatch.setattr(lock, "PATIENCE_SECONDS", 0)
    first, second = OutputLock(tmp_path), OutputLock(tmp_path)
    first._beat(5)
    assert first.claim.is_lost
    first.release()
    assert not second.claim.is_lost
    second.release()


def test_a_watching_status_keeps_no_job_out(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "PATIENCE_SECONDS", 0)
    (tmp_path / LOCK).write_text("elsewhere pid 1 beat 77")
    started = []

    def start_a_job(_):
        monkeypatch.setattr(time, "sleep", lambda _: None)
        started.append(OutputLock(tmp_path))

    monkeypatch.setattr(time, "sleep", start_a_job)
    assert seems_held(tmp_path)
    started[0].release()
