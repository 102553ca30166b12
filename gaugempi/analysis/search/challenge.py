"""Every regime without order is searched, and what is found joins the survey's observables."""

import itertools
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from gaugempi.analysis.channels.action import acts_on
from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.channels.peaks import candidate_stars, find_peaks
from gaugempi.analysis.channels.selection import FEWEST_SNAPSHOTS, snapshots_of, spread
from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.phases.survey import Survey
from gaugempi.analysis.regimes.regime import Exclusion, Grouping, Regime
from gaugempi.analysis.search import machine
from gaugempi.analysis.search.bound import escaping_amplitudes
from gaugempi.analysis.search.divided import on_divided_cell
from gaugempi.analysis.search.products import products
from gaugempi.analysis.workers import Workers
from gaugempi.lattice.wave_vectors import directions

# The machine trains on so many sites of a run.
TRAINING_SITES = 2**15

Pair = tuple[int, int]


class Search:
    """Remembers the pairs of points that it has searched in vain, and does not repeat those."""

    def __init__(self, workers: Workers) -> None:
        self._workers, self._outcomes = workers, dict[Pair, Observable | Exclusion]()

    def new_observables(self, survey: Survey, grouping: Grouping) -> tuple[Observable, ...]:
        """The products of spins that are macroscopic in a regime where the survey saw no order."""
        pairs = [pair for regime in grouping.regimes for pair in _pairs(survey.dataset, regime)]
        for pair in pairs:
            if not isinstance(self._outcomes.get(pair), Exclusion):
                self._outcomes[pair] = on_divided_cell(survey, pair, partial(self._search, pair))
        outcomes = map(self._outcomes.__getitem__, pairs)
        return tuple(dict.fromkeys(each for each in outcomes if isinstance(each, Observable)))

    def _search(self, pair: Pair, survey: Survey) -> Observable | Exclusion:
        return _Challenge(survey, pair).outcome(self._workers)

    def exclusions(self, survey: Survey, grouping: Grouping) -> dict[int, Exclusion]:
        """By the typical point of each regime that was searched in vain."""
        exclusions = {}
        for regime in grouping.regimes:
            outcomes = [self._outcomes[pair] for pair in _pairs(survey.dataset, regime)]
            bounds = [each for each in outcomes if isinstance(each, Exclusion)]
            if bounds and len(bounds) == len(outcomes):
                exclusions[regime.typical] = Exclusion(
                    max(each.amplitude for each in bounds),
                    max(each.at_corners for each in bounds),
                    bounds[0].observables,
                    sorted({point for each in bounds for point in each.points}),
                )
        return exclusions


def _pairs(dataset: Dataset, regime: Regime) -> list[Pair]:
    """Pairs of neighbouring points at a regime's cold end, or at both ends of another control."""
    is_open = not (regime.reading.orders or regime.reading.undecided)
    if not (is_open and dataset.has_configurations and len(directions(dataset.lattice.cells))):
        return []
    rows = [ladder[np.isin(ladder, regime.points)] for ladder in dataset.ladders()]
    rows = [row for row in rows if len(row)]
    ends = [row[::-1] for row in rows] + (
        [] if dataset.is_thermal and dataset.control == 0 else rows
    )
    ends.sort(key=lambda end: (len(end) < 2, dataset.parameters[end[0], 0] * dataset.is_thermal))
    pairs = [(int(end[:2].min()), int(end[:2].max())) for end in (ends[0], ends[-1])]
    return list(dict.fromkeys(pairs))


class _Trial(NamedTuple):
    """An observable to test on run 0 or 1, on the star of `q` or on any."""

    observable: Observable
    q: np.ndarray | None
    run: int


class _Challenge:
    """The machine trains on the run at each of two points, and its nominees are tested on the
    other.

    The two halves of a single point's run stand in for two runs.
    """

    def __init__(self, survey: Survey, pair: Pair) -> None:
        self._survey, self._dataset, self._pair = survey, survey.dataset, pair
        known, group = self._dataset.observables, survey.group(pair[0])
        max_rank = max(each.rank for each in known if each.kind != "cluster")
        tried = products(self._dataset.lattice, self._dataset.guidance.cluster, max_rank)
        self._new = [each for each in tried if each not in known and acts_on(group, each)]
        self._known = [each for each in known if acts_on(group, each)]
        self._stars = cache(lambda point, grid: machine.Stars(survey.group(point), grid))

    def outcome(self, workers: Workers) -> Observable | Exclusion:
        looks = workers.map(self._look, [*self._known, *self._new])
        trials = [
            _Trial(observable, q, 1 - run)
            for run in (range(2) if self._new else ())
            for observable, q in machine.nominees(
                [each[run] for each, _ in looks[len(self._known) :]]
            )
        ]
        if passed := list(itertools.compress(trials, workers.map(self._holds, trials))):
            # A smaller cluster may carry the same order, though more weakly.
            best = min(passed, key=lambda trial: self._new.index(trial.observable))
            smaller = self._new[: self._new.index(best.observable)]
            holding = workers.map(self._holds, [_Trial(each, None, best.run) for each in smaller])
            return next(itertools.compress(smaller, holding), best.observable)
        amplitude, at_corners = np.minimum(np.max([each for _, each in looks], axis=0), 1).tolist()
        return Exclusion(amplitude, at_corners, (*self._known, *self._new), sorted(set(self._pair)))

    def _snapshots(self, run: int) -> np.ndarray:
        every = np.arange(self._dataset.spectra(self._pair[run]).count)
        is_halved = self._pair[0] == self._pair[1] and len(every) > 1
        return np.array_split(every, 2)[run] if is_halved else every

    def _spectrum(self, observable: Observable, run: int, most: int | None = None) -> Spectrum:
        chosen = self._snapshots(run)
        return self._survey.spectrum(
            self._pair[run], observable, spread(chosen, most or len(chosen))
        )

    def _look(self, observable: Observable) -> tuple[list[machine.Features], tuple[float, float]]:
        """An observable's features in both runs, and the bounds that hold if nothing is found."""
        lattice, runs = self._dataset.lattice, range(2 if observable in self._new else 1)
        most = max(TRAINING_SITES // lattice.site_count, FEWEST_SNAPSHOTS)
        spectra = [self._spectrum(observable, run, most) for run in runs]
        stars = [self._stars(self._pair[run], spectra[run].grid) for run in runs]
        tested = snapshots_of(
            observable, lattice, min(len(self._snapshots(run)) for run in range(2))
        )
        group, criteria = self._survey.group(self._pair[0]), self._survey.criteria
        bounds = escaping_amplitudes(observable, spectra[0], group, stars[0], tested, criteria)
        return [machine.features(observable, spectra[run], stars[run]) for run in runs], bounds

    def _holds(self, trial: _Trial) -> bool:
        (observable, q, run), criteria = trial, self._survey.criteria
        spectrum, group = self._spectrum(observable, run), self._survey.group(self._pair[run])
        stars = candidate_stars(spectrum, group, criteria).stars
        stars = [star for star in stars if q is None or star.has(q)]
        # A frozen run may be a copy of the one that nominated, and then it is not held out.
        return any(
            evidence.strength >= (criteria.clear_strength if evidence.independent < 2 else 1)
            for _, evidence in find_peaks(observable, spectrum, group, stars, criteria)
        )
