"""The analysis, from a dataset to its regimes and transitions. docs/rules.md follows its steps."""

from dataclasses import replace
from functools import partial

from gaugempi.analysis.confirmation.confirm import confirmed
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.phases.survey import survey_points
from gaugempi.analysis.regimes.formulas import learn_formulas
from gaugempi.analysis.regimes.grouping import group_points
from gaugempi.analysis.regimes.guidance import guided
from gaugempi.analysis.result import Analysis
from gaugempi.analysis.search.challenge import Search
from gaugempi.analysis.transitions.along_ladders import find_transitions
from gaugempi.analysis.workers import Workers

# The search may add observables, after which the points are read again. This limits the rounds.
MOST_ROUNDS = 4


def analyze(
    dataset: Dataset, criteria: Criteria, workers: Workers, is_first_look: bool = False
) -> Analysis:
    """All workers call this together, and each gets the result.

    The pilot's first look only guides a finer ladder. It skips the local rules, the search and the
    formulas, and lets one weak point make a regime.
    """
    search = Search(workers)
    for _ in range(MOST_ROUNDS):
        survey = survey_points(dataset, criteria, workers, with_rules=not is_first_look)
        grouping = workers.once(
            partial(group_points, survey.readings, dataset.parameters, criteria, is_first_look)
        )
        if is_first_look:
            return Analysis.of(survey, grouping, [])
        if not (new := search.new_observables(survey, grouping)):
            break
        dataset = replace(dataset, observables=(*dataset.observables, *new))
    exclusions = search.exclusions(survey, grouping)
    grouping = workers.once(partial(guided, grouping, survey))
    grouping, transitions = find_transitions(survey, grouping, workers)
    grouping = confirmed(survey, grouping, workers)
    formulas = learn_formulas(survey, grouping.regimes, workers)
    regimes = [
        replace(
            regime,
            formulas=learnt,
            excluded=exclusions.get(regime.typical)
            if regime.confirmation.is_in_equilibrium
            else None,
        )
        for regime, learnt in zip(grouping.regimes, formulas, strict=True)
    ]
    return Analysis.of(survey, replace(grouping, regimes=regimes), transitions)
