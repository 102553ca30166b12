"""The error of a field's mean, which decides whether it is induced."""

import numpy as np
import pytest

from gaugempi.analysis.phases.uniform import _largest_variance


def mean_estimate(snapshots, components, largest):
    rng, estimates = np.random.default_rng(1), []
    for _ in range(300):
        values = rng.normal(size=(snapshots, components))
        values[:, 0] *= largest**0.5
        singular_values = np.linalg.svd(values - values.mean(0), compute_uv=False)
        estimates.append(_largest_variance(singular_values, snapshots))
    return np.mean(estimates)


@pytest.mark.parametrize("components", [1, 15, 200])
def test_other_components_do_not_inflate_the_largest_variance(components):
    # Uncorrected, 200 components would make it 35.
    assert mean_estimate(20, components, 25) == pytest.approx(25, rel=0.07)


@pytest.mark.parametrize("snapshots", [4, 20, 100])
def test_equal_variances_are_not_underestimated(snapshots):
    assert mean_estimate(snapshots, 15, 1) > 1
