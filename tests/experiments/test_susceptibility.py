import numpy as np
import pytest

from gaugempi.experiments.susceptibility import feature_weights, from_snapshots
from gaugempi.features.cluster import Cluster, Sites


@pytest.mark.parametrize(("mean", "largest_error"), [(0, 0.2), (2, 0.16), (30, 0.06)])
def test_snapshots_give_the_variance_with_an_honest_error(mean, largest_error):
    rng, along, estimates = np.random.default_rng(mean), np.array([0.6, 0, 0.8]), []
    for _ in range(100):
        vectors = rng.normal(size=(1, 1024, 3)) + mean * along
        lengths = np.linalg.norm(vectors, axis=-1)
        both = from_snapshots(vectors[:, ::16], along, lengths, scale=1)
        estimates.append([(each.value, each.error) for each in both])
    values, errors = np.transpose(estimates)
    assert values.mean(1) == pytest.approx([mean, 1], abs=0.06)
    assert values.std(1) == pytest.approx(errors.mean(1), rel=0.3)
    assert errors[1].mean() < largest_error


def test_features_tell_the_moment_only_if_they_keep_unlike_sites_apart():
    sites, weights = Sites((3, 3, 2), 1, 2, triads=False), np.array([[1.0, 2], [3, 4]])
    assert feature_weights(Cluster.on(sites), weights) is None
    assert feature_weights(Cluster.on(sites), weights[[0, 0]]).tolist() == [1, 2]
    assert feature_weights(Cluster.on(sites, cell=2), weights).tolist() == [0.5, 1, 1.5, 2]
