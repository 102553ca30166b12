"""The symmetry of an unknown Hamiltonian, from what its hot snapshots have in common.

An induced quantity keeps its direction in the laboratory and is there at the hot end, long before
it is macroscopic. An order is absent there, and comes with a jump or a peak in its fluctuation.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from gaugempi.analysis.channels.action import allowed_part, uniform_images
from gaugempi.analysis.channels.evidence import macroscopic_power, sigmas
from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.breaking.spin_subgroup import spin_subgroup
from gaugempi.analysis.phases.reading import Reading, Reason
from gaugempi.analysis.phases.uniform import MeanRoles
from gaugempi.analysis.why import MAJORITY
from gaugempi.lattice.operations import Operation
from gaugempi.symmetry.group import SymmetryGroup
from gaugempi.symmetry.harmonics import Irrep, irrep_matrices
from gaugempi.symmetry.point_groups import PointGroup, point_group
from gaugempi.symmetry.stabilizer import Harmonic

# The direction of a mean is taken from so many points at its onset.
ONSET_POINTS = 3


@dataclass(frozen=True)
class _Anchor:
    """An induced (member, copy) amplitude, known to a share `tolerance` of its length."""

    observable: Observable
    values: np.ndarray
    tolerance: float


class _MeanSeries:
    """The `Mean` of one observable along a ladder, from its hot end."""

    def __init__(
        self, observable: Observable, readings: Sequence[Reading], sites: int, criteria: Criteria
    ) -> None:
        means = [reading.means[observable.key] for reading in readings]
        self.observable, self.values = observable, np.array([mean.values for mean in means])
        rows = [(mean.error, mean.fluctuation, mean.needed, mean.is_modulated) for mean in means]
        self.error, self.fluctuation, self.least, modulated = np.array(rows).T
        # A mean that only just counts has too uncertain a direction to fix a symmetry by.
        self.needed = np.maximum(self.least, macroscopic_power(sites, criteria))
        is_large = self.fluctuation >= criteria.ordering_fluctuation * self.needed
        self.fluctuates = (modulated > 0) | is_large

    def forbidden(self, group: SymmetryGroup) -> np.ndarray:
        """(point, member, copy): the part of the means that a group forbids."""
        return self.values - allowed_part(group, self.observable, self.values)

    def powers(self, group: SymmetryGroup) -> np.ndarray:
        return np.square(self.forbidden(group)).sum((1, 2))

    def has_order(self, group: SymmetryGroup) -> np.ndarray:
        return self.fluctuates | (self.powers(group) >= self.needed)


def infer_symmetry(
    readings: Sequence[Reading],
    temperatures: np.ndarray | None,
    highest: SymmetryGroup,
    observables: Sequence[Observable],
    criteria: Criteria,
) -> tuple[SymmetryGroup, list[MeanRoles]]:
    """The group of one ladder, which may be the `highest` itself, and each point's `MeanRoles`.

    The `readings` took the highest group for granted, and run from the hot end. Without
    `temperatures` the control is something else, and they run from its less ordered end.
    """
    series = [
        _MeanSeries(observable, readings, highest.lattice.site_count, criteria)
        for observable in observables
        if observable.key in readings[0].means
    ]
    ladder = _Ladder(highest, series, temperatures, criteria)
    undecided, onsets, is_ordered = {}, {}, np.zeros(len(readings), dtype=bool)
    for each in series:
        # Where an earlier observable is ordered, this one may merely follow it.
        powers = np.where(is_ordered, 0, each.powers(ladder.group))
        large, weak = np.flatnonzero(powers >= each.needed), np.flatnonzero(powers >= each.least)
        if len(large) and not ladder.is_spontaneous(each, large):
            if not (ladder.fades_smoothly(each, large) or ladder.is_mostly_allowed(each, large)):
                undecided[each.observable] = ladder.reason(large)
            ladder.take_as_induced(each, large)
        elif len(large) or (len(weak) and ladder.jumps(each, weak[0])):
            onsets[each.observable] = large[0] if ladder.is_lowered and len(large) else weak[0]
        is_ordered |= each.has_order(ladder.group)

    def orders_at(point: int) -> frozenset[Observable]:
        return frozenset(
            each.observable
            for each in series
            if each.fluctuates[point] or point >= onsets.get(each.observable, np.inf)
        )

    return ladder.group, [MeanRoles(orders_at(point), undecided) for point in range(len(readings))]


class _Ladder:
    """Infers the `group` from the hottest points, which are disordered.

    The group must leave their means invariant. A lower group allows more, so more points then
    count as disordered, and the two are found in turn.
    """

    def __init__(
        self,
        highest: SymmetryGroup,
        series: list[_MeanSeries],
        temperatures: np.ndarray | None,
        criteria: Criteria,
    ) -> None:
        self._highest, self._series, self._temperatures = highest, series, temperatures
        self._criteria, self._sigmas = criteria, sigmas(criteria.means_tried, criteria)
        # An induced quantity grows along the ladder at least as fast as this.
        self._growth = np.ones(len(series[0].values))
        if temperatures is not None and temperatures.min() > 0:
            self._growth = 1 / temperatures
        self._induced: list[_Anchor] = []
        self.group, self._disordered = highest, 0
        self._settle()

    @property
    def is_lowered(self) -> bool:
        return self.group is not self._highest

    def _settle(self) -> None:
        while True:
            anchors = list(self._induced)
            self.group = _group_keeping(anchors, self._highest)
            for _ in self._series:
                significances = [self._significance(each) for each in self._series]
                if max(significances) < self._sigmas:
                    break
                clearest = self._series[int(np.argmax(significances))]
                anchors.append(self._anchor(clearest, np.arange(self._disordered)))
                self.group = _group_keeping(anchors, self._highest)
            has_order = np.any([each.has_order(self.group) for each in self._series], axis=0)
            disordered = int(np.append(has_order, True).argmax())
            if disordered <= self._disordered:
                return
            self._disordered = disordered

    def _pooled(self, series: _MeanSeries, points: np.ndarray) -> tuple[np.ndarray, float]:
        """The weighted mean of the forbidden part at some points, and its error."""
        # No single point, whose error may be too small by chance, outweighs the others.
        errors = np.maximum(series.error[points], np.median(series.error[points]))
        weights = self._growth[points] / errors**2
        weights /= weights.sum()
        mean = np.tensordot(weights, series.forbidden(self.group)[points], 1)
        return mean, float(np.linalg.norm(weights * errors))

    def _significance(self, series: _MeanSeries) -> float:
        """The mean of the hotter half of the disordered points, in errors.

        It is taken along the direction that the colder half shows, so that the test is fair.
        """
        half, end = (self._disordered + 1) // 2, min(self._disordered + 1, len(series.values))
        if not 0 < half < end:
            return 0.0
        colder = np.arange(half, max(self._disordered, min(half + 1, end)))
        direction = self._pooled(series, colder)[0]
        mean, error = self._pooled(series, np.arange(half))
        return float(np.vdot(mean, direction) / max(error * np.linalg.norm(direction), 1e-12))

    def _anchor(self, series: _MeanSeries, points: np.ndarray) -> _Anchor:
        criteria, (values, error) = self._criteria, self._pooled(series, points)
        noise = criteria.induced_errors * error * np.sqrt(values.size) / np.linalg.norm(values)
        tolerance = np.clip(noise, criteria.induced_tolerance, criteria.widest_induced_tolerance)
        return _Anchor(series.observable, values, float(tolerance))

    def take_as_induced(self, series: _MeanSeries, large: np.ndarray) -> None:
        self._induced.append(self._anchor(series, large[:ONSET_POINTS]))
        self._settle()

    def is_spontaneous(self, series: _MeanSeries, large: np.ndarray) -> bool:
        """Whether a forbidden mean that is macroscopic at the `large` points is an order.

        It is if its direction differs from point to point, if its fluctuation is macroscopic or
        has a peak, or if it sets in with a jump.
        """
        criteria, onset = self._criteria, large[:ONSET_POINTS]
        directions = series.forbidden(self.group)[onset].reshape(len(onset), -1)
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        fluctuation, needed = series.fluctuation[: large[0] + 1], series.needed[: large[0] + 1]
        return bool(
            (directions @ directions.T).min() < criteria.induced_cosine
            or (fluctuation >= needed).any()
            or fluctuation.max() >= criteria.fluctuation_peak * max(fluctuation[0], 1)
            or self.jumps(series, large[0])
        )

    def jumps(self, series: _MeanSeries, onset: int) -> bool:
        """Whether an induced quantity would have shown before its onset, and nothing did."""
        if onset == 0:
            return False
        direction = series.forbidden(self.group)[onset]
        size = float(np.linalg.norm(direction))
        mean, error = self._pooled(series, np.arange(onset))
        seen, expected = (
            np.vdot(mean, direction) / size,
            size * self._least_share(series, onset, size),
        )
        is_absent = seen < max(self._sigmas * error, self._criteria.absent_share * expected)
        return bool(is_absent and expected - seen >= self._sigmas * error)

    def _least_share(self, series: _MeanSeries, onset: int, size: float) -> float:
        """The share of its `size` at the onset that an induced quantity has before, on average."""
        criteria, observable = self._criteria, series.observable
        if self._temperatures is None:
            return criteria.share_before_onset if onset > 1 else 0
        # A magnetization grows as 1/T, and other quantities may be of second order.
        # Beside something that is induced already, they may be its powers.
        rank = observable.rank
        order = rank + 1 if self.is_lowered and rank > 1 else min(rank, 2)
        shares = (self._growth[:onset] / self._growth[onset]) ** order
        # Near saturation it takes a far stronger field, by the inverse of Langevin's function.
        filling = size**2 / self._highest.lattice.site_count if observable.kind == "spin" else 0
        boost = max(1, 2 / 3 / (1 - min(filling, criteria.saturation)))
        return float(np.minimum(shares * boost, criteria.largest_share_before_onset).mean())

    def fades_smoothly(self, series: _MeanSeries, large: np.ndarray) -> bool:
        """Whether a mean is still there at the hot end, and reaches it with no jump.

        A multipole that is the same in every snapshot counts too, as in a clock model.
        """
        criteria, values = self._criteria, series.forbidden(self.group)
        sizes = np.linalg.norm(values, axis=(1, 2))
        variance = np.ptp(sizes) ** 2 + series.fluctuation.max()
        if variance < (criteria.constant_mean_change * sizes.max()) ** 2:
            return series.observable.rank > 1
        errors = (values * values[large[0]]).sum((1, 2)) / (sizes[large[0]] * series.error)
        is_there_hot = (
            errors[0] > criteria.hottest_significance_share * self._sigmas
            and errors[: max(large[0], 1)].max() > self._sigmas
        )
        is_smooth = np.abs(np.diff(sizes, prepend=0)).max() < criteria.smooth_step * sizes.max()
        return bool(self._temperatures is not None and is_there_hot and is_smooth)

    def is_mostly_allowed(self, series: _MeanSeries, large: np.ndarray) -> bool:
        whole = np.square(series.values[large[0]]).sum()
        return bool(series.powers(self.group)[large[0]] < MAJORITY * whole)

    def reason(self, large: np.ndarray) -> Reason:
        """Why the ladder cannot tell whether a mean is an order or induced."""
        if self._temperatures is None:
            return Reason.NO_LADDER
        return Reason.NEVER_MELTS if large[0] == 0 else Reason.FEW_HOT_POINTS


def _group_keeping(anchors: list[_Anchor], highest: SymmetryGroup) -> SymmetryGroup:
    """The subgroup that leaves some induced amplitudes invariant."""
    if not anchors:
        return highest
    harmonics = []
    for anchor in (anchor for anchor in anchors if anchor.observable.irrep != Irrep(0)):
        vectors, lengths, _ = np.linalg.svd(anchor.values, full_matrices=False)
        directions = vectors.T[lengths >= anchor.tolerance * lengths[0]]
        harmonics += [
            Harmonic(anchor.observable.irrep, each, anchor.tolerance) for each in directions
        ]
    spins = spin_subgroup(highest.spin_group, harmonics)
    spin_group = PointGroup.shared(spins.elements, spins.generators)
    return SymmetryGroup(highest.lattice, _operations(highest, anchors), spin_group, is_known=False)


def _operations(highest: SymmetryGroup, anchors: list[_Anchor]) -> tuple[Operation, ...]:
    """Those that keep the anchors, alone or with one of the usual rotations of the spins."""
    components = highest.lattice.components
    rotations = _usual_rotations(components)
    misses = np.zeros((len(highest.operations), len(rotations)))
    for anchor in anchors:
        moved = uniform_images(highest, anchor.observable, anchor.values)[:, None]
        moved = _usual_matrices(components, anchor.observable.irrep) @ moved
        changes = np.linalg.norm(moved - anchor.values, axis=(2, 3)) / np.linalg.norm(anchor.values)
        # An error moves both the anchor and its image.
        misses = np.maximum(misses, changes / (2**0.5 * anchor.tolerance))
    best = np.where(misses[:, 0] <= 1, 0, misses.argmin(1))
    trials = zip(highest.operations, best, misses.min(1) <= 1, strict=True)
    return tuple(replace(move, spin=rotations[number]) for move, number, fits in trials if fits)


@cache
def _usual_rotations(components: int) -> np.ndarray:
    """The symmetries of a cube and of a hexagonal prism, the identity first."""
    rotations = np.concatenate([point_group(name).elements for name in ("Oh", "D6h")])
    keep_the_space = np.abs(rotations[:, :components, components:]).max((1, 2), initial=0) < 1e-9
    return rotations[keep_the_space, :components, :components]


@cache
def _usual_matrices(components: int, irrep: Irrep) -> np.ndarray:
    return irrep_matrices(irrep, _usual_rotations(components))
