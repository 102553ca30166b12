"""The processes of a run, as the `Workers` that the analysis shares its work among."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from gaugempi.parallel.world import World

T = TypeVar("T")


class ProcessWorkers:
    """Every call is collective."""

    def __init__(self, world: World) -> None:
        self._world, self.size = world, world.size

    def read(self, name: str, read: Callable[[int], Any], points: Sequence[int]) -> list:
        return self.map(read, points)

    def map(self, function: Callable[[Any], T], items: Sequence) -> list[T]:
        return self._world.map(function, items)

    def once(self, work: Callable[[], T]) -> T:
        return self._world.on_root(work)
