"""The errors of modes, where the support vectors crowd into one level as near a transition."""

import numpy as np
import pytest

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.tensorial.ensemble import Ensemble
from gaugempi.analysis.tensorial.modes import RankedCluster, significant_modes
from gaugempi.svm.rows import Rows
from tests.synthetic import ordered_triads, triad_features

EACH = 64
SUPPORT = np.concatenate([np.arange(EACH) % step == 0 for step in (16, 8, 1, 2, 2)])
WEIGHTS = SUPPORT * np.repeat([1, 1, 1, -1, -1], EACH) / EACH


def error_over_scatter(frozen):
    spreads = np.repeat([0.2, 0.2, 0.2, 9, 9], 1 if frozen else EACH)
    ensemble, vectors, errors = Ensemble(np.repeat(np.arange(5), EACH)), [], []
    for seed in range(30):
        triads = ordered_triads(np.random.default_rng(seed), "Td", spreads)
        cluster, features = triad_features(triads, 3)
        rows = Rows([np.repeat(features, EACH if frozen else 1, axis=0)])
        [modes] = significant_modes(RankedCluster(cluster, 3, Criteria()), rows, WEIGHTS, ensemble)
        [vector] = modes.vectors
        vectors.append(vector * np.sign(vector @ (vectors[0] if vectors else vector)))
        errors.append(modes.errors[0])
    return np.sqrt(np.mean(np.square(errors)) / np.var(vectors, axis=0, ddof=1).sum())


@pytest.mark.validate
def test_errors_of_independent_samples_match_their_scatter():
    assert error_over_scatter(frozen=False) == pytest.approx(1, abs=0.15)


def test_errors_cover_the_scatter_of_runs_that_never_decorrelate():
    assert 0.8 < error_over_scatter(frozen=True) < 2
