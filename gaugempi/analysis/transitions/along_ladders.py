"""The transitions between the regimes, along every ladder of a dataset."""

from functools import partial

from gaugempi.analysis.channels.channel import Channel
from gaugempi.analysis.phases.survey import Survey
from gaugempi.analysis.regimes.regime import Grouping
from gaugempi.analysis.transitions.boundaries import boundaries
from gaugempi.analysis.transitions.bounding import bounded, shows_an_end, with_disordered_end
from gaugempi.analysis.transitions.judging import Transition, judge_transition
from gaugempi.analysis.transitions.series import gather_series
from gaugempi.analysis.workers import Workers


def find_transitions(
    survey: Survey, grouping: Grouping, workers: Workers
) -> tuple[Grouping, list[Transition]]:
    """The regimes as the transitions bound them, and those transitions."""
    dataset = survey.dataset
    if not dataset.runs:
        return grouping, []
    is_one_ladder, transitions = len(dataset.ladders()) == 1, None
    if (
        dataset.compares_sizes
        and is_one_ladder
        and (trial := with_disordered_end(survey, grouping))
    ):
        tried = _along_ladders(survey, trial, workers)
        if shows_an_end(survey, trial, tried):
            grouping, transitions = trial, tried
    if transitions is None:
        transitions = _along_ladders(survey, grouping, workers)
    return workers.once(partial(bounded, survey, grouping, transitions))


def _along_ladders(survey: Survey, grouping: Grouping, workers: Workers) -> list[Transition]:
    transitions, ladders = [], survey.dataset.ladders()
    for boundary in (each for line in ladders for each in boundaries(line[::-1], grouping.regimes)):
        side, channels = 1, list[Channel]()
        # A phase diagram has too many boundaries to measure an order parameter at each.
        if len(ladders) == 1:
            side, channels = workers.once(partial(boundary.order_parameters, survey))
        followed = channels if survey.dataset.compares_sizes else channels[:1]
        for channel in followed or (None,):
            measured, sizes = gather_series(survey, boundary, channel, workers)
            transitions.append(
                workers.once(partial(judge_transition, survey, boundary, measured, side, sizes))
            )
    return transitions
