"""Telling apart points that differ only in their expectation values, as quantum phases may."""

from collections.abc import Mapping, Sequence

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.reading import Reading
from gaugempi.analysis.why import Rule, Why


def split_by_expectations(
    readings: Sequence[Reading], family: list[int], criteria: Criteria, why: Mapping[int, Why]
) -> tuple[list[list[int]], list[int]]:
    """The parts of a family around unlike plateaus, and the points that are as close to two."""
    values = np.array([list(readings[point].expectations.values()) for point in family])
    # Points where nothing is significant have a direction of their own.
    values = np.hstack([values, ~values.any(1, keepdims=True)])
    units = values / np.linalg.norm(values, axis=1, keepdims=True)
    cosines, free, centres = units @ units.T, np.ones(len(family), dtype=bool), []
    # A critical point has expectation values of its own, but holds few of a scan's points.
    fewest = min(criteria.confirming_points, len(family) / 3)
    least = max(fewest, criteria.plateau_share * len(family))
    while (sizes := ((cosines >= criteria.plateau_cosine) & free).sum(1) * free).max() >= least:
        centres.append(int(sizes.argmax()))
        free &= cosines[centres[-1]] < criteria.unlike_plateau_cosine
    if len(centres) < 2:
        return [family], []
    # Only what one plateau has far more of than the others tells them apart.
    sizes = np.abs(units[centres])
    is_marked = sizes > criteria.plateau_contrast * np.sort(sizes, axis=0)[-2]
    marks = np.where(is_marked, units[centres], 0)
    closeness = units @ marks.T / np.maximum(np.linalg.norm(marks, axis=1), 1e-12)
    parts, between = [list[int]() for _ in centres], list[int]()
    for point, row in zip(family, closeness, strict=True):
        second, best = np.sort(row)[-2:]
        needed = criteria.plateau_contrast * max(second, criteria.least_plateau_closeness)
        (parts[row.argmax()] if why[point].above(Rule.PLATEAU, best, needed) else between).append(
            point
        )
    return parts, between
