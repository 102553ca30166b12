"""The verdict's evidence must come from temperatures that the machine has not seen."""

import numpy as np
import pytest

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.tensorial.ensemble import Ensemble
from gaugempi.analysis.tensorial.modes import RankedCluster
from gaugempi.analysis.tensorial.verdict import weigh
from gaugempi.svm.kernels import Kernel
from gaugempi.svm.problem import Space
from gaugempi.svm.rows import Rows
from gaugempi.svm.train import rough_fit
from tests.synthetic import ordered_triads, random_rotations, triad_features


@pytest.mark.parametrize("seed", range(5))
def test_no_temperature_lies_in_both_folds(seed):
    temperatures = np.random.default_rng(seed).integers(9, size=300).astype(float)
    cold = temperatures < 2 + seed
    mask, whole = Ensemble(temperatures).folds(cold)
    assert whole and not set(temperatures[mask]) & set(temperatures[~mask])
    assert set(cold[mask]) == set(cold[~mask]) == {True, False}


def test_a_machine_that_only_remembers_its_runs_fails_on_the_others():
    rng, temperatures = np.random.default_rng(0), np.repeat(np.arange(1.0, 17), 20)
    frozen = np.repeat(random_rotations(rng, 16, 64), 20, axis=0)
    wobble = ordered_triads(rng, "C1", np.full(320, 0.02), sites=64)
    wobble = wobble @ wobble[:, :1].swapaxes(-1, -2)
    cluster, features = triad_features(frozen @ wobble, 2)
    rows, cold = Rows([features]), temperatures < 8.5
    space = Space.of(rows, Kernel.quadratic(features.shape[1]))
    fit = rough_fit(space, cold, 0.5)
    assert ((fit.decision(space) > 0) == cold).mean() > 0.95
    evidence = weigh(
        RankedCluster(cluster, 2, Criteria()), rows, space, Ensemble(temperatures), cold, fit
    )
    assert evidence.accuracy < 0.75 and evidence.separation < Criteria().class_separation / 10
