"""The survey of all points of a ladder or a scan."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from gaugempi.analysis.regimes.neighbours import ladders
from gaugempi.analysis.survey.crystal import Crystal
from gaugempi.analysis.survey.discrete import discrete_part
from gaugempi.analysis.survey.fields import Field, field_of, fields_of
from gaugempi.analysis.survey.group import Group
from gaugempi.analysis.survey.inferred import Stance, infer_symmetry
from gaugempi.analysis.survey.point import read_point
from gaugempi.analysis.survey.reading import Reading
from gaugempi.analysis.survey.recelled import read_spins
from gaugempi.analysis.survey.spectrum import Spectra, SpinSpectra
from gaugempi.symmetry.group import SymmetryGroup


class Workers(Protocol):
    """They may share out the work, and every one gets all results."""

    def read(
        self, name: str, read: Callable[[int], Reading], points: Sequence[int]
    ) -> list[Reading]:
        """A pass over some points. Passes of one `name` give the same, and may be stored."""

    def map(self, function: Callable[[Any], Any], items: Sequence) -> list: ...


class Alone:
    """One process does it all."""

    def read(
        self, name: str, read: Callable[[int], Reading], points: Sequence[int]
    ) -> list[Reading]:
        return self.map(read, points)

    def map(self, function: Callable[[Any], Any], items: Sequence) -> list:
        return [function(item) for item in items]


@dataclass(frozen=True)
class Points:
    """A row of `parameters` for each. If they are `thermal`, the first is the temperature.

    `symmetry` gives the Hamiltonian's at a row of parameters, and is None if that is unknown.
    Points that are no configurations `read` themselves, and only configurations have `spins`.
    """

    crystal: Crystal
    fields: tuple[Field, ...]
    parameters: np.ndarray
    thermal: bool
    spectra: Callable[[int], Spectra]
    symmetry: Callable[[np.ndarray], SymmetryGroup] | None
    spins: Callable[[int], np.ndarray] | None = None
    read: Callable[[int], Reading] | None = None

    @classmethod
    def of_spins(
        cls,
        crystal: Crystal,
        max_rank: int,
        parameters: np.ndarray,
        spins: Callable[[int], np.ndarray],
        symmetry: Callable[[np.ndarray], SymmetryGroup] | None = None,
        thermal: bool = True,
    ) -> "Points":
        """`spins` gives a point's (snapshot, site, colour, component), in the order of time."""

        @lru_cache(maxsize=4)
        def spectra(point: int) -> Spectra:
            return SpinSpectra(spins(point), crystal, fields_of(crystal, max_rank))

        return cls(
            crystal, fields_of(crystal, max_rank), parameters, thermal, spectra, symmetry, spins
        )

    def __len__(self) -> int:
        return len(self.parameters)

    def field(self, key: str) -> Field:
        found = next((field for field in self.fields if field.key == key), None)
        found = found or field_of(self.crystal, key)
        assert found is not None
        return found

    @property
    def control(self) -> int:
        """The first parameter that varies."""
        return int(np.argmax(np.ptp(self.parameters, axis=0) > 0))

    def ladders(self) -> list[np.ndarray]:
        """The points that differ in the `control` alone, from the top down."""
        return ladders(self.parameters)


@dataclass(frozen=True)
class Survey:
    """`group` gives the symmetry that a point was read against."""

    points: Points
    readings: list[Reading]
    group: Callable[[int], Group]

    def discrete_part(self, point: int) -> Reading:
        return discrete_part(self.points.spectra(point), self.group(point))


def survey(points: Points, workers: Workers | None = None) -> Survey:
    workers = workers or Alone()
    highest = Group(points.crystal, points.crystal.highest_symmetry, is_known=False)
    if points.read:
        return Survey(
            points, workers.read("shots", points.read, range(len(points))), lambda _: highest
        )
    if points.symmetry is None:
        return _without_hamiltonian(points, workers, highest)
    symmetry, offset = points.symmetry, int(points.thermal)

    @lru_cache(maxsize=4)
    def at_setting(setting: tuple[float, ...]) -> Group:
        return Group(points.crystal, symmetry(np.array([0.0] * offset + list(setting))))

    def group(point: int) -> Group:
        return at_setting(tuple(points.parameters[point, offset:].tolist()))

    def read(point: int) -> Reading:
        if points.spins and group(point).recelled:
            return read_spins(points.spins(point), points.fields, group(point))
        return read_point(points.spectra(point), points.fields, group(point))

    return Survey(points, workers.read(_name("known", points), read, range(len(points))), group)


def _name(kind: str, points: Points) -> str:
    return "; ".join([kind, *(field.key for field in points.fields if field.kind == "cluster")])


def _without_hamiltonian(points: Points, workers: Workers, highest: Group) -> Survey:
    """Read all points as if nothing were induced, and those again where something is."""
    lowered: dict[int, tuple[Group, Stance]] = {}

    def read(point: int) -> Reading:
        return read_point(
            points.spectra(point), points.fields, *lowered.get(point, (highest, Stance()))
        )

    readings = workers.read(_name("highest", points), read, range(len(points)))
    for ladder in points.ladders():
        temperatures = points.parameters[ladder, 0]
        is_thermal = points.thermal and np.ptp(temperatures) > 0
        if not is_thermal and readings[ladder[0]].strength > readings[ladder[-1]].strength:
            ladder = ladder[::-1]
        own = [readings[point] for point in ladder]
        symmetry, stances = infer_symmetry(
            own, temperatures if is_thermal else None, highest, points.fields
        )
        group = Group(points.crystal, symmetry, is_known=False) if symmetry else highest
        for point, reading, stance in zip(ladder.tolist(), own, stances, strict=True):
            first = reading.orders[0] if reading.orders else None
            is_uniform = first is not None and not all(map(any, first.wave_vectors))
            if symmetry or (
                first and is_uniform and not stance.is_order(points.field(first.field))
            ):
                lowered[point] = group, stance
    again = sorted(lowered)
    for point, reading in zip(
        again, workers.read(_name("inferred", points), read, again), strict=True
    ):
        readings[point] = reading
    return Survey(points, readings, lambda point: lowered.get(point, (highest,))[0])
