"""Whether an order's peak grows sharper with the size of the lattice.

The sharpness S(q)/S(q + δq) − 1, with δq one step, is (2πξ/L)². It grows with L in an ordered
phase, stays at a critical point, and falls as L⁻² without order. So no threshold is needed (Kaul,
Phys. Rev. Lett. 115, 157202 (2015), has it as the correlation ratio).
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gaugempi.analysis.channels.channel import Channel, recelling_of
from gaugempi.analysis.channels.meter import Meter
from gaugempi.analysis.channels.selection import spread
from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.phases.reading import Reading
from gaugempi.analysis.phases.survey import Survey
from gaugempi.analysis.regimes.regime import Regime
from gaugempi.analysis.statistics import Estimate, derived
from gaugempi.analysis.transitions.order_parameters import order_parameters
from gaugempi.analysis.why import Check, Rule
from gaugempi.analysis.workers import Workers
from gaugempi.lattice.wave_vectors import fits

# The sharpness of an order is compared at so many points of its regime.
SHARPNESS_POINTS = 5
# The power beside the peak of a perfect order is zero. This share of the peak is added to it.
_ROUNDING = 1e-6


def log_sharpness(dataset: Dataset, point: int, channel: Channel) -> Estimate | None:
    """ln S(q)/S(q + δq) of a channel, averaged over the axes. None if the lattice lacks its q."""
    assert dataset.snapshots is not None and dataset.sites is not None
    lattice = dataset.lattice
    cells = np.array(recelling_of(lattice, channel.edges).cells if channel.edges else lattice.cells)
    steps = (np.eye(len(cells)) / cells)[cells > 2]
    if not (fits(channel.arms, cells.tolist()).all() and len(steps)):
        return None
    spins = dataset.snapshots(point)
    shifts = [0, *steps, *-steps]
    peak, *beside = (
        Meter(
            replace(channel, arms=channel.arms + shift), lattice, dataset.sites, channel.weights
        ).of_spins(spins)
        for shift in shifts
    )
    if not np.isfinite(peak).all() or not peak.any():
        return None
    nearby = np.mean(beside, axis=0) + _ROUNDING * peak.mean()
    return derived(lambda top, side: np.log(top / side), peak, nearby)


def sharpening(dataset: Dataset, other: Dataset, point: int, channel: Channel) -> Estimate | None:
    """The `log_sharpness` of the larger lattice less that of the smaller, at a point of `dataset`.

    A ladder with other temperatures is interpolated.
    """
    here, weights = (
        log_sharpness(dataset, point, channel),
        other.weights_at(dataset.parameters[point]),
    )
    there = [log_sharpness(other, twin, channel) for twin in weights]
    if here is None or not there or None in there:
        return None
    values, errors = np.array([(each.value, each.error) for each in there if each]).T
    shares, sign = (
        list(weights.values()),
        np.sign(other.lattice.site_count - dataset.lattice.site_count),
    )
    change = sign * (np.dot(shares, values) - here.value)
    return Estimate(float(change), math.hypot(here.error, np.dot(shares, errors)))


def first_channels(survey: Survey, regime: Regime) -> list[Channel]:
    """The order parameter of a regime's first order, if it has one that can be measured."""
    if not regime.reading.orders:
        return []
    return order_parameters(regime.reading, Reading([], ""), survey.group(regime.typical))


def sharpening_checks(
    survey: Survey, regimes: Sequence[Regime], other: Dataset | None, workers: Workers
) -> list[dict[int, Check]]:
    """For each regime and some of its points: whether its first order's peak keeps
    its sharpness.
    """
    changes = [dict[int, Check]() for _ in regimes]
    if other is None:
        return changes
    tasks = [
        (number, int(point), channel)
        for number, regime in enumerate(regimes)
        for channel in first_channels(survey, regime)
        for point in spread(np.array(regime.points[::-1]), SHARPNESS_POINTS)
    ]
    measured = workers.map(lambda task: sharpening(survey.dataset, other, *task[1:]), tasks)
    for (number, point, channel), change in zip(tasks, measured, strict=True):
        if change and math.isfinite(change.error):
            needed = -max(
                survey.criteria.significant_errors * change.error, survey.criteria.sharpness_drift
            )
            changes[number][point] = Check(
                Rule.SHARPENS, change.value, needed, change.value >= needed, channel.description
            )
    return changes
