"""The symmetry of an unknown Hamiltonian, from what its hot snapshots have in common.

An induced quantity keeps its direction in the laboratory and is there at the hot end, long before
it is macroscopic. An order is absent there, and comes with a jump or a peak in its fluctuation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from gaugempi.analysis.breaking.spin_subgroup import spin_subgroup
from gaugempi.analysis.statistics import autocorrelation_time
from gaugempi.analysis.survey.channels import Channel
from gaugempi.analysis.survey.crystal import Crystal
from gaugempi.analysis.survey.evidence import FIELDS, sigmas
from gaugempi.analysis.survey.fields import Field
from gaugempi.analysis.survey.group import Group
from gaugempi.analysis.survey.reading import Mean, Reading, Reason
from gaugempi.analysis.survey.spectrum import Spectrum
from gaugempi.analysis.tensors.modes import macroscopic_power
from gaugempi.analysis.tensors.symmetry import Harmonic
from gaugempi.analysis.thresholds import MARGIN, NEGLIGIBLE, ROUNDING, SMALL_SHARE
from gaugempi.symmetry.group import Operation, SymmetryGroup
from gaugempi.symmetry.harmonics import Irrep
from gaugempi.symmetry.point_groups import point_group
from gaugempi.symmetry.spin_groups import irrep_matrices

# Every field is tested at every point of a ladder.
_SIGMAS = sigmas(FIELDS * 32)


@dataclass(frozen=True)
class Stance:
    """The fields whose mean in the laboratory frame is an order at a point. None takes all for
    orders. Those that are `undecided` count as induced, for lack of evidence."""

    orders: frozenset[Field] | None = None
    undecided: dict[Field, Reason] = field(default_factory=dict)

    def is_order(self, own: Field) -> bool:
        return self.orders is None or own in self.orders


def uniform_mean(
    spectrum: Spectrum, channels: Sequence[Channel], crystal: Crystal, is_frozen: bool
) -> Mean:
    values = spectrum.at(np.zeros(len(spectrum.grid))).real.astype(np.float64)
    deviations = (values - values.mean(0)).reshape(len(values), -1)
    series, lengths, _ = np.linalg.svd(deviations, full_matrices=False)
    variance = float(lengths[0] ** 2 / max(len(values) - 1, 1))
    if is_frozen or len(values) < 4:
        # One state's mean is a fluctuation like that at any other wave vector.
        usual = (
            np.quantile(spectrum.trace, 1 - ROUNDING) / spectrum.copies
            if spectrum.trace.size > 2
            else 1
        )
        error = math.sqrt(max(usual, 1) / spectrum.members + variance)
    else:
        largest = _largest_variance(lengths, len(values))
        error = math.sqrt(2 * autocorrelation_time(series[:, 0]) * largest / len(values))
    uniform = [c.evidence.needed for c in channels if not c.star.arms.any()]
    return Mean(
        values=spectrum.uniform.mean(0).tolist(),
        error=max(error, 1e-3),
        fluctuation=variance,
        needed=uniform[0] if uniform else macroscopic_power(crystal.site_count),
        is_modulated=any(channel.star.arms.any() for channel in channels[:1]),
    )


def _largest_variance(singular_values: np.ndarray, snapshots: int) -> float:
    """The variance of the snapshots along the direction in which it is largest.

    In a sample, that direction also gathers the variance of all the others over the number of
    snapshots (Paul, Stat. Sinica 17, 1617 (2007)). With many components that is most of it.
    """
    variances = singular_values**2 / (snapshots - 1)
    return float(variances[0] - variances[1:].sum() / (snapshots - 1))


@dataclass(frozen=True)
class _Anchor:
    """An induced (member, copy) amplitude, known to a share `tolerance` of its length."""

    field: Field
    values: np.ndarray
    tolerance: float


class _Series:
    """One field along a ladder, from its hot end."""

    def __init__(self, own: Field, readings: Sequence[Reading], sites: int) -> None:
        means = [reading.means[own.key] for reading in readings]
        self.field, self.values = own, np.array([mean.values for mean in means])
        rows = [(m.error, m.fluctuation, m.needed, m.is_modulated) for m in means]
        self.error, self.fluctuation, self.least, modulated = np.array(rows).T
        # A mean that only just counts has too uncertain a direction to fix a symmetry by.
        self.needed = np.maximum(self.least, macroscopic_power(sites))
        self.fluctuates = (modulated > 0) | (MARGIN * self.fluctuation >= self.needed)

    def forbidden(self, group: Group) -> np.ndarray:
        return self.values - group.allowed(self.field, self.values)

    def powers(self, group: Group) -> np.ndarray:
        return np.square(self.forbidden(group)).sum((1, 2))

    def has_order(self, group: Group) -> np.ndarray:
        return self.fluctuates | (self.powers(group) >= self.needed)


def infer_symmetry(
    readings: Sequence[Reading],
    temperatures: np.ndarray | None,
    highest: Group,
    fields: Sequence[Field],
) -> tuple[SymmetryGroup | None, list[Stance]]:
    """The symmetry if it is below the `highest`, and each point's stance.

    The `readings` took the highest for granted, and run from the hot end of one ladder. Without
    `temperatures` the control is something else, and they run from its less ordered end.
    """
    sites = highest.crystal.site_count
    series = [_Series(own, readings, sites) for own in fields if own.key in readings[0].means]
    ladder = _Ladder(highest, series, temperatures)
    undecided, onsets, is_ordered = {}, {}, np.zeros(len(readings), dtype=bool)
    for each in series:
        # Where an earlier field is ordered, this one may merely follow it.
        powers = np.where(is_ordered, 0, each.powers(ladder.group))
        large, weak = np.flatnonzero(powers >= each.needed), np.flatnonzero(powers >= each.least)
        if len(large) and not ladder.is_spontaneous(each, large):
            if not (ladder.fades_smoothly(each, large) or ladder.is_mostly_allowed(each, large)):
                undecided[each.field] = ladder.reason(large)
            ladder.take_as_induced(each, large)
        elif len(large) or (len(weak) and ladder.jumps(each, weak[0])):
            onsets[each.field] = weak[0] if ladder.symmetry is None or not len(large) else large[0]
        is_ordered |= each.has_order(ladder.group)
    stances = [
        Stance(
            frozenset(
                s.field
                for s in series
                if s.fluctuates[point] or point >= onsets.get(s.field, np.inf)
            ),
            undecided,
        )
        for point in range(len(readings))
    ]
    return ladder.symmetry, stances


class _Ladder:
    """Its first `quiet` points have no order under `group`, and that holds for their means."""

    def __init__(
        self, highest: Group, series: list[_Series], temperatures: np.ndarray | None
    ) -> None:
        self.highest, self.series, self.temperatures = highest, series, temperatures
        is_thermal = temperatures is not None and temperatures.min() > 0
        # How an induced quantity grows along the ladder, at the least.
        self.growth = (
            1 / temperatures
            if temperatures is not None and is_thermal
            else np.ones(len(series[0].values))
        )
        self.given: list[_Anchor] = []
        self.quiet = 0
        self._settle()

    def _settle(self) -> None:
        while True:
            anchors = list(self.given)
            self._lower(anchors)
            for _ in self.series:
                significances = [self._significance(each) for each in self.series]
                if max(significances) < _SIGMAS:
                    break
                anchors.append(
                    self._anchor(self.series[int(np.argmax(significances))], np.arange(self.quiet))
                )
                self._lower(anchors)
            has_order = np.any([each.has_order(self.group) for each in self.series], axis=0)
            quiet = int(np.append(has_order, True).argmax())
            if quiet <= self.quiet:
                return
            self.quiet = quiet

    def _lower(self, anchors: list[_Anchor]) -> None:
        self.symmetry: SymmetryGroup | None = None
        self.group = self.highest
        if not anchors:
            return
        harmonics = []
        for anchor in (anchor for anchor in anchors if anchor.field.irrep != Irrep(0)):
            vectors, lengths, _ = np.linalg.svd(anchor.values, full_matrices=False)
            directions = vectors.T[lengths >= anchor.tolerance * lengths[0]]
            harmonics += [Harmonic(anchor.field.irrep, v, anchor.tolerance) for v in directions]
        left = spin_subgroup(self.highest.spin_group, harmonics)
        self.symmetry = SymmetryGroup(
            _operations(self.highest, anchors), left.elements, left.generators
        )
        self.group = Group(self.highest.crystal, self.symmetry, is_known=False)

    def _pooled(self, series: _Series, points: np.ndarray) -> tuple[np.ndarray, float]:
        """The forbidden part's weighted mean, and its error."""
        # No single point, whose error may be too small by chance, outweighs the others.
        errors = np.maximum(series.error[points], np.median(series.error[points]))
        weights = self.growth[points] / errors**2
        weights /= weights.sum()
        mean = np.tensordot(weights, series.forbidden(self.group)[points], 1)
        return mean, float(np.linalg.norm(weights * errors))

    def _significance(self, series: _Series) -> float:
        """Of the hotter half of the quiet points, along the direction that the colder ones show."""
        half, end = (self.quiet + 1) // 2, min(self.quiet + 1, len(series.values))
        if not 0 < half < end:
            return 0.0
        direction = self._pooled(series, np.arange(half, max(self.quiet, min(half + 1, end))))[0]
        mean, error = self._pooled(series, np.arange(half))
        return float(np.vdot(mean, direction) / max(error * np.linalg.norm(direction), 1e-12))

    def _anchor(self, series: _Series, points: np.ndarray) -> _Anchor:
        values, error = self._pooled(series, points)
        noise = MARGIN * error * np.sqrt(values.size) / np.linalg.norm(values)
        return _Anchor(
            series.field, values, float(np.clip(noise, SMALL_SHARE, MARGIN * SMALL_SHARE))
        )

    def take_as_induced(self, series: _Series, large: np.ndarray) -> None:
        self.given.append(self._anchor(series, large[:3]))
        self._settle()

    def is_spontaneous(self, series: _Series, large: np.ndarray) -> bool:
        """For a field whose forbidden mean is macroscopic at the `large` points."""
        first = series.forbidden(self.group)[large[:3]].reshape(len(large[:3]), -1)
        first /= np.linalg.norm(first, axis=1, keepdims=True)
        fluctuation = series.fluctuation[: large[0] + 1]
        # Directions that are more than 45° apart.
        if (first @ first.T).min() < 0.5**0.5 or (
            fluctuation >= series.needed[: large[0] + 1]
        ).any():
            return True
        has_peak = fluctuation.max() >= MARGIN**2 * max(fluctuation[0], 1)
        return has_peak or self.jumps(series, large[0])

    def jumps(self, series: _Series, onset: int) -> bool:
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
        return bool(
            seen < max(_SIGMAS * error, SMALL_SHARE * expected)
            and expected - seen >= _SIGMAS * error
        )

    def _least_share(self, series: _Series, onset: int, size: float) -> float:
        """Of its size at the onset, that an induced quantity would have had before, on average."""
        if self.temperatures is None:
            return SMALL_SHARE if onset > 1 else 0
        # A magnetization grows as 1/T, and other quantities may be of second order.
        # Beside something that is induced already, they may be its powers.
        rank = series.field.rank
        order = rank + 1 if self.symmetry and rank > 1 else min(rank, 2)
        shares = (self.growth[:onset] / self.growth[onset]) ** order
        # Near saturation it takes a far stronger field, by the inverse of Langevin's function.
        filling = size**2 / self.highest.crystal.site_count if series.field.kind == "spin" else 0
        return float(
            np.minimum(
                shares * max(1, 2 / 3 / max(1 - filling, ROUNDING / MARGIN)), 1 / MARGIN
            ).mean()
        )

    def fades_smoothly(self, series: _Series, large: np.ndarray) -> bool:
        """Or else is the same in every snapshot, as the angles of a clock model make it."""
        values = series.forbidden(self.group)
        sizes = np.linalg.norm(values, axis=(1, 2))
        if np.ptp(sizes) ** 2 + series.fluctuation.max() < (NEGLIGIBLE * sizes.max()) ** 2:
            return series.field.rank > 1
        evidence = (values * values[large[0]]).sum((1, 2)) / (sizes[large[0]] * series.error)
        is_there_hot = (
            MARGIN * evidence[0] > _SIGMAS and evidence[: max(large[0], 1)].max() > _SIGMAS
        )
        steps = np.abs(np.diff(sizes, prepend=0))
        return bool(
            self.temperatures is not None and is_there_hot and MARGIN * steps.max() < sizes.max()
        )

    def is_mostly_allowed(self, series: _Series, large: np.ndarray) -> bool:
        return bool(
            2 * series.powers(self.group)[large[0]] < np.square(series.values[large[0]]).sum()
        )

    def reason(self, large: np.ndarray) -> Reason:
        if self.temperatures is None:
            return Reason.NO_LADDER
        return Reason.NEVER_MELTS if large[0] == 0 else Reason.FEW_HOT_POINTS


def _operations(highest: Group, anchors: list[_Anchor]) -> tuple[Operation, ...]:
    """Those that keep the anchors, alone or with one of the usual turns of the spins."""
    turns = _usual_turns(highest.crystal.components)
    misses = np.zeros((len(highest.operations), len(turns)))
    for anchor in anchors:
        images = highest.images(anchor.field, anchor.values)[:, None]
        moved = _turn_matrices(highest.crystal.components, anchor.field.irrep) @ images
        changes = np.linalg.norm(moved - anchor.values, axis=(2, 3)) / np.linalg.norm(anchor.values)
        # An error moves both the anchor and its image.
        misses = np.maximum(misses, changes / (2**0.5 * anchor.tolerance))
    best = np.where(misses[:, 0] <= 1, 0, misses.argmin(1))
    kept = zip(highest.operations, best, misses.min(1) <= 1, strict=True)
    return tuple(replace(move, spin=turns[turn]) for move, turn, fits in kept if fits)


@cache
def _usual_turns(components: int) -> np.ndarray:
    """The symmetries of a cube and of a hexagonal prism, the identity first."""
    turns = np.concatenate([point_group(name).elements for name in ("Oh", "D6h")])
    keep_the_space = np.abs(turns[:, :components, components:]).max((1, 2), initial=0) < 1e-9
    return turns[keep_the_space, :components, :components]


@cache
def _turn_matrices(components: int, irrep: Irrep) -> np.ndarray:
    return irrep_matrices(irrep, _usual_turns(components))
