"""The errors that stand beside the terms of an ordering tensor, against their scatter."""

import numpy as np
import pytest

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.tensorial.ensemble import Ensemble
from gaugempi.analysis.tensorial.modes import RankedCluster, significant_modes
from gaugempi.analysis.tensorial.ordering import ordering_tensors
from gaugempi.svm.rows import Rows
from tests.synthetic import ordered_triads, triad_features

EACH = 32


def test_the_errors_of_the_terms_match_their_scatter():
    ensemble, spreads = Ensemble(np.repeat(np.arange(4), EACH)), np.repeat([0.2, 0.2, 9, 9], EACH)
    weights, values, errors = np.where(spreads < 1, 1, -1) / EACH, [], []
    for seed in range(40):
        triads = ordered_triads(np.random.default_rng(seed), "Dinfh", spreads, sites=64)
        cluster, features = triad_features(triads, 2)
        ranked = RankedCluster(cluster, 2, Criteria())
        modes = significant_modes(ranked, Rows([features]), weights, ensemble)
        [tensor] = ordering_tensors(ranked.basis, modes)
        terms = tensor.terms(list("lmn"))
        assert set(terms) >= {"ll", "mm", "nn"}
        values.append([terms[word].value for word in ("ll", "mm")])
        errors.append([terms[word].error for word in ("ll", "mm")])
    exact = -(6**-0.5)
    misses = (np.array(values) - exact) / np.sqrt(np.mean(np.square(errors)))
    assert np.sqrt(np.mean(misses**2)) == pytest.approx(1, abs=0.3)
