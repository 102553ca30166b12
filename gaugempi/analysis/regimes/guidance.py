"""Making the regimes agree with what a job's [phases] table says of them."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from gaugempi.analysis.grid import nearest, places
from gaugempi.analysis.phases.reading import Reading
from gaugempi.analysis.phases.survey import Survey
from gaugempi.analysis.regimes.grouping import ranked_regimes
from gaugempi.analysis.regimes.kinship import likeness
from gaugempi.analysis.regimes.regime import Grouping
from gaugempi.analysis.why import Check, Rule


def guided(grouping: Grouping, survey: Survey) -> Grouping:
    """Each region that the job names is one regime, together with the regimes that it touches."""
    readings, parameters = survey.readings, survey.dataset.parameters
    count, regions = survey.dataset.guidance.count, survey.dataset.guidance.regions
    if not (count or regions):
        return grouping
    named = {name: np.flatnonzero(mask).tolist() for name, mask in regions.items()}
    taken, free = set().union(*named.values()), []
    seeds = {name: list(points) for name, points in named.items()}
    for regime in grouping.regimes:
        touched = [name for name, points in seeds.items() if set(points) & set(regime.points)]
        if not touched:
            free.append(regime.points)
            continue
        closest = nearest(parameters, [seeds[name] for name in touched])
        for point in set(regime.points) - taken:
            named[touched[closest[point]]].append(point)
    groups = _with_count([*named.values(), *free], len(named), count, readings, parameters)
    labels = {group[0]: name for name, group in zip(named, groups, strict=False)}
    regimes = [
        dataclasses.replace(
            regime, label=next((labels[p] for p in regime.points if p in labels), None)
        )
        for regime in ranked_regimes(readings, parameters, groups, survey.criteria)
    ]
    uncertain = {point: doubt for point, doubt in grouping.uncertain.items() if point not in taken}
    unchanged = [regime.points for regime in grouping.regimes]
    moved = [
        point for regime in regimes if regime.points not in unchanged for point in regime.points
    ]
    return Grouping(regimes, uncertain, grouping.why).noting(Check.of(Rule.GUIDANCE, True), moved)


def _with_count(
    groups: list[list[int]],
    fixed: int,
    count: int | None,
    readings: Sequence[Reading],
    parameters: np.ndarray,
) -> list[list[int]]:
    """Join the most alike groups, or halve the largest, until there are `count` of them.

    The first `fixed` groups stay apart from each other.
    """

    def kinship(pair: tuple[int, int]) -> tuple[float, int]:
        first, second = (groups[number] for number in pair)
        return likeness(readings[first[0]], readings[second[0]]), -len(first) - len(second)

    while count and len(groups) > count:
        pairs = (pair for pair in itertools.combinations(range(len(groups)), 2) if pair[1] >= fixed)
        kept, joined = max(pairs, key=kinship)
        groups[kept] = groups[kept] + groups.pop(joined)
    while count and groups and len(groups) < count and len(largest := max(groups, key=len)) > 1:
        where = places(parameters)[largest]
        order = np.array(largest)[
            np.argsort(where[:, np.ptp(where, axis=0).argmax()], kind="stable")
        ].tolist()
        groups[groups.index(largest)] = order[: len(order) // 2]
        groups.append(order[len(order) // 2 :])
    return groups
