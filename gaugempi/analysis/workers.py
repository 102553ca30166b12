"""How the analysis shares out its work. It knows nothing of MPI or of files."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

T = TypeVar("T")


class Workers(Protocol):
    """All workers make the same calls in the same order, and each one gets every result."""

    size: int

    def read(self, name: str, read: Callable[[int], Any], points: Sequence[int]) -> list:
        """The readings of some points. Passes of one `name` give the same, and may be stored."""

    def map(self, function: Callable[[Any], T], items: Sequence) -> list[T]: ...

    def once(self, work: Callable[[], T]) -> T:
        """One worker does it for all, since processors of different kinds may round differently."""


class Serial:
    """One process does everything."""

    size = 1

    def read(self, name: str, read: Callable[[int], Any], points: Sequence[int]) -> list:
        return self.map(read, points)

    def map(self, function: Callable[[Any], T], items: Sequence) -> list[T]:
        return [function(item) for item in items]

    def once(self, work: Callable[[], T]) -> T:
        return work()
