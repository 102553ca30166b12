"""Keeps a second writer out of an output folder, and never outlives its holder.

On one host the kernel's lock decides, and a kill releases it. Parallel file systems may refuse
such locks or keep them local to a node, so the holder also writes a heartbeat into the file.
"""

import contextlib
import errno
import fcntl
import itertools
import os
import socket
import threading
import time
from pathlib import Path

from gaugempi.errors import InputError

LOCK = ".lock"
HEARTBEAT_SECONDS = 1.0
PATIENCE_SECONDS = 8.0


class OutputLock:
    def __init__(self, folder: Path) -> None:
        self._path = folder / LOCK
        self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        self._released = threading.Event()
        try:
            self._acquire()
        except BaseException:
            os.close(self._descriptor)
            raise
        self._heart = threading.Thread(target=self._keep_beating, daemon=True)
        self._heart.start()

    def _acquire(self) -> None:
        kernel_locked = self._kernel_lock()
        seen = _read(self._path)
        if seen and not (kernel_locked and seen.split()[0] == socket.gethostname()):
            deadline = time.monotonic() + PATIENCE_SECONDS
            while time.monotonic() < deadline:
                time.sleep(HEARTBEAT_SECONDS / 4)
                if _read(self._path) not in (seen, ""):
                    raise self._busy()
        self._beat(0)

    def _kernel_lock(self) -> bool:
        # A job killed a moment ago may still be on its way out.
        for _ in range(10):
            try:
                fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return True
            except OSError as error:
                if error.errno not in (errno.EAGAIN, errno.EACCES):
                    return False
            time.sleep(0.1)
        raise self._busy()

    def _busy(self) -> InputError:
        holder = " ".join(_read(self._path).split()[:3])
        return InputError(
            f"Another job is running on the output {self._path.parent} ({holder}). "
            "Wait for it, or choose another --output."
        )

    def _beat(self, count: int) -> None:
        line = f"{socket.gethostname()} pid {os.getpid()} beat {count}"
        with contextlib.suppress(OSError):  # A full disk is reported by the writes that matter.
            os.pwrite(self._descriptor, line.ljust(300).encode(), 0)
            os.fsync(self._descriptor)

    def _keep_beating(self) -> None:
        for count in itertools.count(1):
            if self._released.wait(HEARTBEAT_SECONDS):
                return
            self._beat(count)

    def release(self) -> None:
        self._released.set()
        self._heart.join()
        os.ftruncate(self._descriptor, 0)
        os.close(self._descriptor)


def _read(path: Path) -> str:
    return path.read_text(errors="replace").strip()


def seems_held(folder: Path) -> bool:
    """Whether a heartbeat was written in the last seconds. It only reads."""
    try:
        status = (folder / LOCK).stat()
    except OSError:
        return False
    return status.st_size > 0 and time.time() - status.st_mtime < 3 * HEARTBEAT_SECONDS
