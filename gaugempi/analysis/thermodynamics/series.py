"""What the estimators of a transition are given."""

import dataclasses
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class LadderSeries:
    """One lattice's samples at rising values of a control parameter, each as (ladder, time).

    `squares` are those of an order parameter. `energies` are the whole lattice's, in units of
    temperature, and only come with a control parameter that is the temperature. `walks` are the
    same energies in the order in which each replica met them. Within the `windows`, even ladders
    began on the cold side and odd ones on the hot side.
    """

    control: np.ndarray
    sites: int
    squares: list[np.ndarray] | None = None
    energies: list[np.ndarray] | None = None
    walks: list[np.ndarray] | None = None
    windows: tuple[tuple[float, float], ...] = ()

    def between(self, low: float, high: float) -> "LadderSeries":
        kept = np.flatnonzero((self.control >= low) & (self.control <= high))
        return dataclasses.replace(
            self,
            control=self.control[kept],
            squares=self.squares and [self.squares[k] for k in kept],
            energies=self.energies and [self.energies[k] for k in kept],
        )

    @property
    def shortest(self) -> int:
        """The fewest samples that any point has in one ladder."""
        return min(run.shape[1] for run in self.squares or self.energies or ())
