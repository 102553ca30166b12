"""The survey, which reads every point of a dataset by itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from gaugempi.analysis.channels.action import allowed_part
from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.phases.discrete import discrete_part
from gaugempi.analysis.phases.inferred import infer_symmetry
from gaugempi.analysis.phases.point import read_point
from gaugempi.analysis.phases.reading import Reading
from gaugempi.analysis.phases.recelled import read_recelled
from gaugempi.analysis.phases.shots import read_shots
from gaugempi.analysis.phases.uniform import MeanRoles
from gaugempi.analysis.workers import Workers
from gaugempi.symmetry.group import SymmetryGroup


@dataclass(frozen=True)
class Survey:
    """The `readings` of all points. `group` gives the symmetry that a point was read against."""

    dataset: Dataset
    criteria: Criteria
    readings: Sequence[Reading]
    group: Callable[[int], SymmetryGroup]

    def discrete_part(self, point: int) -> Reading:
        return discrete_part(self.dataset.spectra(point), self.group(point), self.criteria)

    def spectrum(self, point: int, observable: Observable, chosen: np.ndarray) -> Spectrum:
        """The spectrum of some snapshots of a point, without what its group allows at q = 0."""
        spectrum, _ = self.dataset.spectra(point)(observable, chosen)
        spectrum.leave_out(allowed_part(self.group(point), observable, spectrum.uniform))
        return spectrum


def without_order(survey: Survey, reading: Reading, point: int) -> Reading:
    """What is left of a point's reading if its order is only apparent."""
    symmetry = survey.group(point).spin_group.name
    return Reading([], symmetry, induced=reading.induced, polarization=reading.polarization)


def survey_points(
    dataset: Dataset, criteria: Criteria, workers: Workers, with_rules: bool = True
) -> Survey:
    points, group, shots = range(len(dataset)), dataset.group, dataset.shots
    if shots:
        readings = workers.read(
            "shots", lambda point: read_shots(shots(point), dataset.max_rank, criteria), points
        )
        highest = SymmetryGroup.highest(dataset.lattice)
        return Survey(dataset, criteria, readings, lambda _: highest)
    if group is None:
        return _without_hamiltonian(dataset, criteria, workers, with_rules)
    read = partial(read_known, dataset, criteria, with_rules)
    return Survey(
        dataset, criteria, workers.read(_pass_name("known", dataset), read, points), group
    )


def read_known(dataset: Dataset, criteria: Criteria, with_rules: bool, point: int) -> Reading:
    """The reading of a point whose Hamiltonian is known."""
    assert dataset.group is not None
    observables, group = dataset.observables, dataset.group(point)
    if dataset.snapshots and group.recelled:
        return read_recelled(dataset.snapshots(point), observables, group, criteria, with_rules)
    return read_point(dataset.spectra(point), observables, group, criteria, None, with_rules)


def _pass_name(kind: str, dataset: Dataset) -> str:
    """A pass with further observables from the search gives other readings."""
    return "; ".join([kind, *(each.key for each in dataset.observables if each.kind == "cluster")])


def _without_hamiltonian(
    dataset: Dataset, criteria: Criteria, workers: Workers, with_rules: bool
) -> Survey:
    """Read all points as if nothing were induced, and those again where something is."""
    highest = SymmetryGroup.highest(dataset.lattice)
    lowered: dict[int, tuple[SymmetryGroup, MeanRoles]] = {}

    def read(point: int) -> Reading:
        group, roles = lowered.get(point, (highest, MeanRoles()))
        return read_point(
            dataset.spectra(point), dataset.observables, group, criteria, roles, with_rules
        )

    readings = workers.read(_pass_name("highest", dataset), read, range(len(dataset)))
    for ladder in dataset.ladders():
        temperatures = dataset.parameters[ladder, 0]
        is_thermal = dataset.is_thermal and np.ptp(temperatures) > 0
        if not is_thermal and readings[ladder[0]].strength > readings[ladder[-1]].strength:
            ladder = ladder[::-1]
        along = [readings[point] for point in ladder]
        group, all_roles = infer_symmetry(
            along, temperatures if is_thermal else None, highest, dataset.observables, criteria
        )
        for point, reading, roles in zip(ladder.tolist(), along, all_roles, strict=True):
            is_induced = any(
                not all(map(any, order.wave_vectors))
                and not roles.is_order(dataset.observable(order.observable))
                for order in reading.orders[:1]
            )
            if group is not highest or is_induced:
                lowered[point] = group, roles
    again = sorted(lowered)
    second_pass = workers.read(_pass_name("inferred", dataset), read, again)
    for point, reading in zip(again, second_pass, strict=True):
        readings[point] = reading
    return Survey(dataset, criteria, readings, lambda point: lowered.get(point, (highest,))[0])
