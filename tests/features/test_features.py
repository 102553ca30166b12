import numpy as np
import pytest
from scipy.stats import ortho_group

from gaugempi import kernels
from gaugempi.errors import InputError
from gaugempi.features.cluster import Cluster, Sites
from gaugempi.features.featurizer import Featurizer
from gaugempi.symmetry.harmonics import decomposition, generators, wigner
from gaugempi.symmetry.rotations import matrix_rotors, random_directions, rotation, rotor_matrices
from tests.support import REFERENCE
from tests.synthetic import plain_monomials, random_rotations


def monomial_features(cluster, spins, ranks):
    featurizer = Featurizer(cluster, ranks)
    features = featurizer(spins)
    return [cluster.basis(n).to_monomials(features[:, featurizer.columns[n]]) for n in ranks]


@pytest.mark.parametrize("path", kernels.available_paths())
@pytest.mark.parametrize("as_triads", [True, False])
def test_features_equal_those_of_the_papers_code(as_triads, path, monkeypatch):
    monkeypatch.setenv("GAUGEMPI_VECTOR_PATH", path)
    reference = np.load(REFERENCE / "features_rank3.npz")
    [ours] = monomial_features(Cluster.on(Sites((216,), 3, 3, as_triads)), reference["spins"], [3])
    assert np.abs(ours - reference["features"]).max() < 1e-6


def test_triads_at_all_ranks_at_once_equal_the_definition():
    rng = np.random.default_rng(1)
    triads = random_rotations(rng, 2, 77) * rng.choice([-1, 1], (2, 77, 1, 1))
    found = monomial_features(Cluster.on(Sites((77,), 3, 3, True)), triads, range(1, 7))
    for rank, ours in enumerate(found, 1):
        assert np.abs(ours - plain_monomials(triads.reshape(2, 77, 9), rank)).max() < 2e-5


@pytest.mark.parametrize("seed", range(12))
def test_any_cluster_equals_the_definition(seed):
    rng = np.random.default_rng(seed)
    components, cell, rank = seed % 3 + 1, int(rng.integers(1, 4)), int(rng.integers(1, 6))
    spins = random_directions(rng, 3, cell * int(rng.integers(1, 1200)), 1, components)
    cluster = Cluster.on(Sites(spins.shape[1:2], 1, components, False), cell=cell)
    [ours] = monomial_features(cluster, spins, [rank])
    assert (
        np.abs(ours - plain_monomials(spins.reshape(3, -1, cell * components), rank)).max() < 1e-5
    )


def test_a_block_gathers_its_own_sites_and_colours():
    spins = random_directions(np.random.default_rng(2), 1, 4, 6, 3, 2)
    cluster = Cluster.on(Sites((4, 6), 3, 2, False), colours=(0, 2), block=(2, 3))
    blocks = [spins[:, x : x + 2, y : y + 3, ::2].reshape(1, -1) for x in (0, 2) for y in (0, 3)]
    [ours] = monomial_features(cluster, spins.reshape(1, 24, 3, 2), [2])
    assert np.allclose(ours, plain_monomials(np.stack(blocks, 1), 2), atol=1e-6)
    assert cluster.labels[:4] == ["l0", "n0", "l1", "n1"]


@pytest.mark.parametrize("components", [1, 2, 3])
@pytest.mark.parametrize("rank", range(1, 7))
def test_irreps_are_an_orthonormal_basis_of_all_tensors(rank, components):
    size = components**rank
    rows = np.vstack([r.reshape(-1, size) for r in decomposition(rank, components).values()])
    assert np.allclose(rows @ rows.T, np.eye(size))


@pytest.mark.parametrize(("components", "rank"), [(2, 2), (2, 3), (2, 4), (3, 2), (3, 3), (3, 4)])
def test_a_global_rotation_mixes_only_the_members_of_a_sector(components, rank):
    rng = np.random.default_rng(rank)
    spins = random_directions(rng, 1, 9, 1, components)
    turns = ortho_group.rvs(components, 4, random_state=rng)
    cluster = Cluster.on(Sites((9,), 1, components, False), cell=3)
    features = Featurizer(cluster, [rank])(spins @ turns[:, None])
    for sector in cluster.basis(rank).sectors:
        products = sector.block(features).mT @ sector.block(features)
        assert np.allclose(products, products[0], atol=1e-5)


@pytest.mark.parametrize("degree", range(1, 7))
def test_wigner_matrices_represent_rotations(degree):
    a, b = random_rotations(np.random.default_rng(degree), 2)
    assert np.allclose(wigner(degree, a @ b), wigner(degree, a) @ wigner(degree, b))
    slope = (wigner(degree, rotation((0, 1, 0), 1e-6)) - np.eye(2 * degree + 1)) / 1e-6
    assert np.allclose(slope, generators(degree)[1], atol=1e-4)


def test_rotors_survive_a_round_trip():
    matrices = ortho_group.rvs(3, 200, random_state=3)
    assert np.allclose(rotor_matrices(matrix_rotors(matrices)), matrices)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cell": 5}, "features.cell"),
        ({"block": (3, 2, 2)}, "features.block"),
        ({"colours": (3,)}, "colours"),
    ],
)
def test_clusters_that_do_not_fit_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Cluster.on(Sites((4, 4, 4), 3, 3, True), **options)


def test_too_many_features_are_refused_with_their_number():
    with pytest.raises(InputError, match="64,824 features"):
        Cluster.on(Sites((4, 4, 4), 3, 3, True), block=(2, 2, 2)).check_rank(3)
