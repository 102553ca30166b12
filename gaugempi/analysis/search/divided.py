"""A supercell is searched on the cell that it repeats, where that takes far less time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.phases.survey import Survey
from gaugempi.analysis.regimes.regime import Exclusion
from gaugempi.lattice.lattice import standard_form


def on_divided_cell(
    survey: Survey, points: tuple[int, ...], search: Callable[[Survey], Observable | Exclusion]
) -> Observable | Exclusion:
    """The outcome of a `search` of some `points`. A product that it finds is on the given cell."""
    given, recelled = survey.dataset, [survey.group(point).recelled for point in points]
    groups = {point: each[1] for point, each in zip(points, recelled, strict=True) if each}
    has_clusters = any(each.kind == "cluster" for each in given.observables)
    if has_clusters or not recelled[0] or not (snapshots := given.snapshots):
        return search(survey)
    recelling, lattice = recelled[0][0], recelled[0][1].lattice
    if not (
        recelling.is_division and all(each and each[1].lattice == lattice for each in recelled)
    ):
        return search(survey)
    dataset = Dataset.of_snapshots(
        lattice,
        given.max_rank,
        given.names,
        given.parameters,
        lambda point: snapshots(point)[:, recelling.order],
    )
    places = [
        recelling.places(np.array(site), np.array(cell)) for site, cell in given.guidance.cluster
    ]
    cluster = tuple((int(site), tuple(cell.tolist())) for site, cell in places)
    dataset = replace(dataset, guidance=replace(given.guidance, cluster=cluster))
    outcome = search(replace(survey, dataset=dataset, group=groups.__getitem__))
    if isinstance(outcome, Exclusion):
        return outcome
    support = standard_form(tuple(recelling.given_place(*place) for place in outcome.supports[0]))
    return replace(outcome, supports=given.lattice.orbit(support))
