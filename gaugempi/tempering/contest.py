"""Whether the ground state's order or what cooling makes is the stable state, at each temperature.

A lower energy does not decide that, and a frozen liquid keeps any order that it is given. So the
ground state counts as stable only where its order arises on cooling, or grows into the cooled state
from one half of the box (Creutz, Jacobs and Rebbi, Phys. Rev. Lett. 42, 1390 (1979)), and below.
"""

import enum
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from gaugempi.tempering.replica import SpinReplica
from gaugempi.tempering.sides import Side
from gaugempi.tempering.spacing import rounded

# Sweeps to settle, and then to measure. A thorough trial lets a wall cross a quarter of the box.
QUICK, THOROUGH = (40, 24), (300, 120)
SWEEPS_A_SNAPSHOT = 12
# Mean energies differ if they lie so many errors apart, were their sweeps independent.
APART = 8
# An order has melted below the first share of its strength, and is matched above the second.
MELTED, MATCHED = 0.25, 0.75
# One wrong layer in twenty leaves less.
FAULTLESS = 0.9
# The bracket narrows by so many trials in each of so many rounds, down to this ratio of its ends.
TRIALS, ROUNDS, NARROW = 4, 3, 1.04
# Walls move best in the warm, so the first trials lie within this ratio of the bracket's top.
WARM = 2.5
CLOSE = 1.15


class Selection(enum.Enum):
    """What singles out an order."""

    ENERGY = enum.auto()
    NOTHING = enum.auto()  # it is an arbitrary one of many states with its energy
    SOFT_MODES = enum.auto()  # it is the coplanar kind among those
    STACKING = enum.auto()  # it is the simplest of the stackings with its energy


class ContestedOrder(Protocol):
    """A ground state on the job's box. It is sure to melt above `hottest`."""

    cells: tuple[int, ...]
    selection: Selection
    hottest: float

    def spins(self, rng: np.random.Generator) -> np.ndarray: ...

    def strength(self, spins: np.ndarray, part: np.ndarray | None = None) -> float:
        """The square of the order parameter, in any domain, on all cells or a `part` of them."""


class Result(enum.IntEnum):
    """What became of the ground state's order, beside a replica that was cooled."""

    ARISES = 0  # in the cooled replica too
    GROWS = 1  # into the cooled state
    LOWER = 2  # it lasts, with less energy than the cooled state
    DIFFERS = 3  # it lasts, and the cooled state lacks it, at an energy too close to tell
    EQUAL = 4  # it lasts, with nothing to choose between the two
    SHRINKS = 5  # it lasts alone, but the cooled state grows into it
    MELTS = 6


# Two states last, and the ordered one is no higher.
RIVALS = (Result.LOWER, Result.DIFFERS)


class Trial(NamedTuple):
    temperature: float
    result: int


class Verdict(NamedTuple):
    """The order is stable up to `low`, which is 0 if nothing showed that, and unstable at `high`.

    It is `contested` if two different states last between or beside these.
    """

    low: float = 0.0
    high: float = 0.0
    contested: bool = False

    @property
    def bracket(self) -> tuple[float, float] | None:
        """Of the transition between two lasting states."""
        return (self.low, self.high) if self.contested and self.low else None

    def favours_order(self, temperature: float, side: Side) -> bool:
        """Within the bracket, the two sides begin in the two states."""
        if side == Side.HOT:
            return temperature * NARROW <= self.low
        if side == Side.COLD:
            return bool(self.low) and temperature <= self.high
        return temperature**2 <= self.low * (self.high if self.contested else self.low)


class Contest:
    """One `cooled` replica against the ground state, which the spare replica `ordered` takes."""

    def __init__(
        self,
        cooled: SpinReplica,
        ordered: SpinReplica,
        order: ContestedOrder,
        couplings: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        self._cooled, self._ordered, self._order = cooled, ordered, order
        self._couplings = couplings
        # With the other's random streams. Only one of the two goes on.
        ordered.restore(cooled.save())
        ordered.set_spins(order.spins(rng))

    def compare(self, sweeps: tuple[int, int] = QUICK) -> Result:
        """The two as they are, once the ordered one has settled."""
        settling, measured = sweeps
        self._ordered.sweep(0, settling, self._couplings)
        if self._order.strength(self._ordered.spins()) <= MELTED:
            return Result.MELTS
        (ordered, spread, strength), (cooled, other_spread, other_strength) = (
            self._measure(replica, measured) for replica in (self._ordered, self._cooled)
        )
        self._energies = ordered, cooled
        self._margin = APART * max(spread, other_spread) / measured**0.5 + 1e-5 * abs(ordered)
        if strength <= MELTED:
            return Result.MELTS
        if cooled > ordered + self._margin:
            return Result.LOWER
        if self._order.selection == Selection.STACKING:
            return Result.ARISES if other_strength > FAULTLESS * strength else Result.DIFFERS
        if other_strength > MATCHED * strength:
            return Result.ARISES
        is_absent = other_strength < MELTED * strength
        is_special = self._order.selection != Selection.NOTHING
        return Result.DIFFERS if is_absent and is_special else Result.EQUAL

    def decide(self, axis: int) -> Result:
        """Where they differ, from a box whose halves along an axis begin in the two states."""
        settling, measured = THOROUGH
        self._cooled.sweep(0, settling, self._couplings)
        if (result := self.compare(THOROUGH)) not in RIVALS:
            return result
        cells, spins = self._order.cells, self._ordered.spins()
        half = np.indices(cells)[axis] < cells[axis] / 2
        is_ordered = np.repeat(half.ravel(), len(spins) // half.size)[:, None]
        self._cooled.set_spins(np.where(is_ordered, spins, self._cooled.spins()))
        self._cooled.sweep(0, settling, self._couplings)
        (ordered, cooled), energy = self._energies, self._measure(self._cooled, measured)[0]
        strength, mixed = self._order.strength, self._cooled.spins()
        own, other = (strength(mixed, p) > MATCHED * strength(spins, p) for p in (half, ~half))
        # The winner must also have cleared the walls between the halves.
        if own and other and energy < ordered + self._margin:
            return Result.GROWS
        is_lost = not (own or other) and abs(energy - cooled) < self._margin
        return Result.SHRINKS if is_lost else result

    def _measure(self, replica: SpinReplica, sweeps: int) -> tuple[float, float, float]:
        """The mean of E/T and its standard deviation, and the mean strength of the order."""
        conjugates, strengths = np.empty((sweeps, len(self._couplings))), []
        for sweep, out in enumerate(conjugates, 1):
            replica.sweep(sweep, 1, self._couplings)
            replica.conjugates(out)
            if sweep % SWEEPS_A_SNAPSHOT == 0:
                strengths.append(self._order.strength(replica.spins()))
        energies = -conjugates @ self._couplings
        return float(energies.mean()), float(energies.std()), float(np.mean(strengths))


def judge(
    trials: Sequence[Trial], decide: Callable[[list[float]], list[Trial]], hottest: float
) -> Verdict:
    """From quick `trials`. Where those leave a doubt, `decide` makes thorough ones."""
    trials, verdict = list(trials), verdict_of(trials, hottest)
    for _ in range(ROUNDS):
        if not is_open(trials, verdict) or verdict.high <= NARROW * verdict.low:
            break
        inner = np.geomspace(max(verdict.low, verdict.high / WARM), verdict.high, TRIALS + 2)[1:-1]
        trials += decide(rounded(inner))
        before, verdict = verdict, verdict_of(trials, hottest)
        if verdict == before or any(r <= Result.GROWS and t > verdict.low for t, r in trials):
            break
    return verdict


def coplanar_verdict(trials: Sequence[Trial], hottest: float) -> Verdict:
    """A seam between two halves would melt such an order, so there are only quick `trials`.

    One that outlasts its defects at several temperatures has softer modes than the liquid, and so
    wins as T → 0. A single start may melt by chance.
    """
    lasting = sorted(t for t, result in trials if result in RIVALS)
    if len(lasting) < 2:
        return verdict_of(trials, hottest)._replace(contested=False)
    low = max((t for t, result in trials if result == Result.ARISES), default=lasting[0])
    high = min((t for t, _ in trials if t > max(low, lasting[-1])), default=hottest)
    return Verdict(low, high, contested=low <= lasting[-1])


def stacking_verdict(trials: Sequence[Trial], hottest: float) -> Verdict:
    """A cooled state with the energy of the ordered one is in its phase, but for the faults."""
    alike = [Trial(t, Result.ARISES if r == Result.DIFFERS else r) for t, r in trials]
    return verdict_of(alike, hottest)._replace(contested=False)


def is_open(trials: Sequence[Trial], verdict: Verdict) -> bool:
    """Whether two states last where neither is known to be the stable one."""
    rivals = (t for t, result in trials if result in RIVALS)
    return verdict.contested or any(verdict.low < t < verdict.high for t in rivals)


def verdict_of(trials: Sequence[Trial], hottest: float) -> Verdict:
    low = max((t for t, result in trials if result <= Result.GROWS), default=0.0)
    high = min((t for t, result in trials if result >= Result.SHRINKS and t > low), default=hottest)
    # Close to the transition either half may win, so the bracket takes in all that disagree.
    # Far below it, a ground state is lost only to a glass.
    if upsets := [t for t, result in trials if result == Result.SHRINKS and t < low < CLOSE * t]:
        low = rounded([min(upsets) / NARROW])[0]
    lasting = (t for t, result in trials if result in (Result.GROWS, Result.LOWER, Result.SHRINKS))
    return Verdict(low, max(high, low), any(low <= t <= high for t in lasting))
