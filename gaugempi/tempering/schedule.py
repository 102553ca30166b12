"""What happens after which sweep. It depends on the job alone, never on the clock."""

from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Schedule:
    thermalization: int
    interval: int
    samples: int
    swap_interval: int
    tune: bool

    @property
    def sweeps(self) -> int:
        return self.thermalization + self.samples * self.interval

    def next_event(self, sweep: int) -> int:
        """The first sweep count above `sweep` at which something is due."""
        since = sweep - self.thermalization
        swap = sweep + self.swap_interval - since % self.swap_interval
        sample = sweep + self.interval - since % self.interval if since >= 0 else swap
        return min(swap, sample)

    def swaps(self, sweep: int) -> bool:
        return (sweep - self.thermalization) % self.swap_interval == 0

    def measures(self, sweep: int) -> bool:
        return sweep > self.thermalization and (sweep - self.thermalization) % self.interval == 0

    @cached_property
    def tunings(self) -> frozenset[int]:
        """Ever longer looks at the swap rates, then a last eighth on the frozen ladder."""
        sixteenths = (1, 2, 3, 4, 6, 8, 11, 14) if self.tune else ()
        rounds = self.thermalization // self.swap_interval
        return frozenset(
            self.thermalization - (16 - n) * rounds // 16 * self.swap_interval for n in sixteenths
        )
