"""The point that describes a regime."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.reading import Reading
from gaugempi.analysis.regimes.kinship import has_period, subgroup_of


def typical_point(
    readings: Sequence[Reading], parameters: np.ndarray, group: list[int], criteria: Criteria
) -> int:
    """The coldest point with the usual subgroup, if enough points select one."""

    def depth(point: int) -> tuple:
        reading = readings[point]
        if reading.expectations:
            return (max(map(abs, reading.expectations.values())),)
        size = reading.orders[-1].amplitude if reading.orders else -reading.loosest_rule
        return -parameters[point, 0], size, reading.polarization

    sharp = [p for p in group if not any(o.is_broad or o.is_twisted for o in readings[p].orders)]
    chosen = sharp or group
    periodic = [p for p in chosen if readings[p].orders and has_period(readings[p], criteria)]
    chosen = periodic if 2 * len(periodic) >= len(chosen) else chosen
    # Of two subgroups that are as common, the clearer one is counted first.
    clearest = sorted(chosen, key=lambda point: -readings[point].strength)
    counts = Counter(filter(None, (subgroup_of(readings[point]) for point in clearest)))
    usual, count = max(counts.items(), key=lambda item: item[1], default=(None, 0))
    unselected = len(chosen) - counts.total()
    if count < min(criteria.confirming_points, unselected):
        usual = None
    chosen = [point for point in chosen if subgroup_of(readings[point]) == usual]
    for key in (
        lambda r: r.symmetry,
        lambda r: [(o.directions, o.arrangement, len(o.wave_vectors)) for o in r.orders],
    ):
        common = Counter(str(key(readings[point])) for point in chosen).most_common(1)[0]
        if usual is None and common[1] > 1:
            chosen = [point for point in chosen if str(key(readings[point])) == common[0]]
    return max(chosen, key=depth)


def agreed_reading(
    readings: Sequence[Reading], group: list[int], typical: int, criteria: Criteria
) -> Reading:
    """The typical point's reading. It names no domains if most other points select other ones."""
    reading, subgroup = readings[typical], subgroup_of(readings[typical])
    if subgroup is None or reading.breaking is None:
        return reading
    keys = [
        key for point in group if (key := subgroup_of(readings[point])) and key[0] == subgroup[0]
    ]
    if keys.count(subgroup) >= criteria.confirming_points or 2 * keys.count(subgroup) > len(keys):
        return reading
    unselected = replace(
        reading.breaking,
        conjugacy_class=None,
        domains=None,
        magnetic_group=None,
        magnetic_symbol=None,
    )
    return replace(reading, breaking=unselected)
