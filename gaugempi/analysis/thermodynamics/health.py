"""Whether a run can be trusted: its drift, its independent samples, and its lowest energy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.statistics import Estimate, estimate
from gaugempi.analysis.thermodynamics.one_size import SizeEstimate, between
from gaugempi.analysis.thermodynamics.responses import drift

Bracket = tuple[float, float] | None


@dataclass(frozen=True)
class PointAverages:
    """The `energy` a site and the `orders` at one point, from so many `samples`.

    `drift` is the change of the energy during the run, in errors.
    """

    temperature: float
    samples: int
    drift: float
    energy: Estimate
    orders: dict[str, Estimate]

    @classmethod
    def of(
        cls, temperature: float, energies: np.ndarray, orders: Mapping[str, np.ndarray]
    ) -> "PointAverages":
        """The series have the shape (ladder, sample)."""
        means = {name: estimate(series) for name, series in orders.items()}
        return cls(temperature, energies.size, drift(energies), estimate(energies), means)

    @property
    def independent(self) -> float:
        """The number of independent samples of its slowest quantity."""
        return self.samples / (2 * max(each.tau for each in (self.energy, *self.orders.values())))


@dataclass(frozen=True)
class Health:
    """Of the `judged` points, those that are `drifting`, and those that are too `slow`.

    A run would need `shortfall` times as many samples to leave no doubt.
    """

    judged: list[PointAverages]
    drifting: list[PointAverages]
    slow: list[PointAverages]
    is_one_sided: bool
    shortfall: float


def bracketed(peak: SizeEstimate | str, bracket: Bracket) -> SizeEstimate | str:
    """A jump between two lasting states lies where the starts put it, however sharp it looks."""
    if isinstance(peak, str) or not (
        bracket and bracket[0] <= peak.temperature.value <= bracket[1]
    ):
        return peak
    return replace(between(*bracket), height=peak.height)


def health_of(
    points: Sequence[PointAverages],
    peak: SizeEstimate | str | None,
    bracket: Bracket,
    criteria: Criteria,
) -> Health:
    """Points inside a bracket are not judged, as the bracket says that they are not
    in equilibrium.
    """
    judged, estimated = list(points), peak if isinstance(peak, SizeEstimate) else None
    for low, high in filter(None, (bracket, estimated.bracket if estimated else None)):
        judged = [point for point in judged if not low <= point.temperature <= high]
    drifting = [point for point in judged if abs(point.drift) > criteria.large_drift]
    slow = [point for point in judged if point.independent < criteria.few_independent]
    is_one_sided = estimated is not None and estimated.method == "one side"
    factors = [criteria.few_independent / point.independent for point in judged]
    return Health(
        judged, drifting, slow, is_one_sided, max([*factors, 2 if is_one_sided or drifting else 0])
    )


def stuck_energy(
    temperatures: Sequence[float],
    energies: Sequence[Estimate],
    heat: Estimate,
    harmonic_heat: float,
    ground_energy: float,
    criteria: Criteria,
) -> float | None:
    """The energy that a run tends to as T → 0, if that lies above the ground state's.

    The `temperatures` rise and are in units of energy, and `heat` is the specific heat at the
    first. Below the ladder it is taken as the largest of its coldest values and that of harmonic
    spin waves, so the limit errs low.
    """
    coldest, energy = temperatures[0], energies[0]
    largest = max(heat.value + criteria.bound_errors * heat.error, harmonic_heat)
    if len(energies) > 1 and temperatures[1] > criteria.slope_step * coldest:
        slope = (energies[1].value - energy.value) / (temperatures[1] - coldest)
        largest = max(
            min(slope, largest), heat.value - criteria.bound_errors * heat.error, harmonic_heat
        )
    limit = energy.value - coldest * largest
    # The last term covers the rounding of energies that are stored in single precision.
    margin = criteria.stuck_errors * energy.error + 1e-5 * abs(energy.value)
    return limit if limit > ground_energy + margin else None
