"""The processes of a run. This base class is a single process, and needs no MPI library."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gaugempi.errors import InputError, RunError, Stopped
from gaugempi.parallel.files import RowWriter
from gaugempi.parallel.launcher import own_cores

T = TypeVar("T")


class World:
    mpi_rank = 0
    size = 1
    library = "none"

    def __init__(self) -> None:
        self.cores = len(own_cores())

    @property
    def is_root(self) -> bool:
        return self.mpi_rank == 0

    def share(self, count: int, mpi_rank: int | None = None) -> range:
        """One process's contiguous part of `count` items. Root gets the smaller share."""
        index = self.mpi_rank if mpi_rank is None else mpi_rank
        return range(index * count // self.size, (index + 1) * count // self.size)

    def together(self, work: Callable[[], T]) -> T:
        """Do local work on every process. If any fails, all raise the same error."""
        result: Any = None
        failure = None
        try:
            result = work()
        except Exception as error:
            failure = self._portable(error)
        if failure := self._first(failure):
            failure.shared = True  # type: ignore[attr-defined]
            raise failure
        return result

    def on_root(self, work: Callable[[], T]) -> T:
        """Do work on root while the others sleep, and give all its result or its error."""
        return self.broadcast(self.together(lambda: work() if self.is_root else None))

    def _portable(self, error: Exception) -> Exception:
        if isinstance(error, InputError | RunError | Stopped):
            return error
        return RunError(describe_failure(error, self.mpi_rank))

    def _first(self, failure: Exception | None) -> Exception | None:
        return failure

    def broadcast(self, value: Any) -> Any:
        return value

    def gather(self, value: T) -> list[T]:
        """Every process's value, on every process."""
        return [value]

    def start_exchange(
        self, mine: np.ndarray, everyone: np.ndarray, counts: list[int]
    ) -> Callable[[], None]:
        """Begin to concatenate all processes' arrays. The result is a function that waits."""
        everyone[:] = mine
        return lambda: None

    def open_writer(self, path: Path) -> RowWriter:
        return RowWriter(path)

    def abort(self, code: int, report: Callable[[], object]) -> None:
        """End every process after a failure that the others know nothing of."""
        report()


def describe_failure(error: BaseException, mpi_rank: int) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return f"Process {mpi_rank} ran out of memory. {error}".strip()
    return f"Process {mpi_rank} failed.\n{''.join(traceback.format_exception(error)).rstrip()}"
