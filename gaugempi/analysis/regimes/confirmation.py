"""What a second start and a second size say of a regime."""

import dataclasses
import enum
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from gaugempi.analysis.phases.reading import Reading


class Status(enum.StrEnum):
    """An order that breaks a continuous symmetry in two dimensions holds on `THESE_SIZES` only."""

    CONFIRMED = "confirmed"
    THESE_SIZES = "these sizes"
    UNCONFIRMED = "unconfirmed"


class Agreement(enum.IntEnum):
    """The levels of a claim: that an observable orders, its period, and its isotropy subgroup."""

    NONE = 0
    ORDER = 1
    PERIOD = 2
    SUBGROUP = 3


class Repeat(NamedTuple):
    """Another run's `reading` at a `point` of the regime, and its `agreement` with the claim."""

    agreement: Agreement
    point: int
    reading: Reading


class EnergyGap(NamedTuple):
    """The energy a site from the `first` and the `second` start, and the difference `allowed`."""

    first: float
    second: float
    allowed: float

    @property
    def size(self) -> float:
        return abs(self.first - self.second)

    @property
    def is_closed(self) -> bool:
        return self.size <= self.allowed


@dataclass(frozen=True)
class Confirmation:
    """The repeats from a second `start` and on a `larger` lattice, where there are any.

    The second size has `other_cells`, and the order `fades` if its peak is less sharp on the larger
    of the two. That is None if they could not be compared. `unequal` has the points at which the
    two starts differ in energy. The regime `is_in_equilibrium` unless most of its points do.
    """

    start: Repeat | None = None
    larger: Repeat | None = None
    other_cells: tuple[int, ...] | None = None
    unequal: Mapping[int, EnergyGap] = dataclasses.field(default_factory=dict)
    is_in_equilibrium: bool = True
    fades: bool | None = None

    @property
    def agreement(self) -> Agreement:
        """The finest level that no run contradicts."""
        repeats = (each for each in (self.start, self.larger) if each)
        return min((each.agreement for each in repeats), default=Agreement.SUBGROUP)

    @property
    def is_contradicted(self) -> bool:
        return self.agreement < Agreement.SUBGROUP or not self.is_in_equilibrium
