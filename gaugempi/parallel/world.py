"""The processes of a run. This base class is a single process, and needs no MPI library."""

import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gaugempi.errors import InputError, RunError, Stopped
from gaugempi.parallel.cores import own_cores
from gaugempi.parallel.files import RowWriter

T = TypeVar("T")


class Team:
    """A team of one, which has nothing to send."""

    def start_sharing(self, values: np.ndarray, lengths: list[int]) -> Callable[[], object]:
        """Begin to fill in the other members' stretches of `values`. The result waits for them."""
        return lambda: None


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

    def owner(self, count: int, items: np.ndarray) -> np.ndarray:
        """The process in whose share of `count` each item lies."""
        return ((items + 1) * self.size - 1) // count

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

    def map(self, work: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
        """Deal the items out in turn. Every process gets all results."""
        own = self.together(lambda: [work(item) for item in items[self.mpi_rank :: self.size]])
        shares = self.gather(own)
        return [shares[number % self.size][number // self.size] for number in range(len(items))]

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

    def total(self, values: np.ndarray) -> np.ndarray:
        """The sum of all processes' arrays, on every process."""
        return values.copy()

    def start_maximum(self, value: int) -> Callable[[], int]:
        """Begin to find the highest of all processes' values. The result waits for it."""
        return lambda: value

    def split(self, group: int) -> "World":
        """Collective. The processes that name the same group, as a world of their own."""
        return self

    def team(self, members: list[int]) -> "Team":
        """Some processes, this one among them, that talk without the others."""
        return Team()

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
