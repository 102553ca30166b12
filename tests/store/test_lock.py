import errno
import fcntl
import socket
import time

import pytest

from gaugempi.errors import InputError
from gaugempi.store import lock
from gaugempi.store.lock import LOCK, OutputLock, seems_held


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


def test_only_a_recent_heartbeat_counts_as_running(tmp_path, monkeypatch):
    assert not seems_held(tmp_path)
    (tmp_path / LOCK).write_text("elsewhere pid 1 beat 77")
    written = (tmp_path / LOCK).stat().st_mtime
    monkeypatch.setattr(time, "time", lambda: written + 1)
    assert seems_held(tmp_path)
    monkeypatch.setattr(time, "time", lambda: written + 60)
    assert not seems_held(tmp_path)
