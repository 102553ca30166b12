import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaugempi.features.cluster import Cluster, Sites
from gaugempi.features.featurizer import Featurizer
from gaugempi.svm.kernels import Kernel, centred
from gaugempi.svm.problem import Space
from gaugempi.svm.rows import Rows
from gaugempi.svm.train import train
from gaugempi.symmetry.rotations import random_directions
from tests.synthetic import plain_monomials, random_rotations, triad_features, triad_ladder


def haar_quadrature(components, degree):
    """Rotations and weights that average polynomials up to `degree` exactly."""
    angles = 2 * np.pi * np.arange(degree + 1) / (degree + 1)
    if components == 2:
        turns = Rotation.from_euler("z", angles[:, None]).as_matrix()[:, :2, :2]
        return np.concatenate([turns, turns * [1, -1]]), np.ones(2 * len(turns))
    nodes, weights = np.polynomial.legendre.leggauss(degree // 2 + 1)
    grid = np.stack(np.meshgrid(angles, np.arccos(nodes), angles, indexing="ij"), -1)
    weights = np.broadcast_to(weights[:, None], grid.shape[:3]).ravel()
    return Rotation.from_euler("ZYZ", grid.reshape(-1, 3)).as_matrix(), weights


@pytest.mark.parametrize(
    ("colours", "components", "rank", "triads"),
    [(3, 3, n, True) for n in (1, 2, 3, 4, 6)]
    + [(1, 3, 5, False), (2, 3, 3, False), (3, 2, 4, False)],
)
def test_natural_weights_give_the_haar_average_of_the_papers_kernel(
    colours, components, rank, triads
):
    rng = np.random.default_rng(rank)
    spins = (
        random_rotations(rng, 2, 3) if triads else random_directions(rng, 2, 3, colours, components)
    )
    turns, weights = haar_quadrature(components, 2 * rank)
    first = plain_monomials(spins[:1].reshape(1, 3, -1), rank)[0]
    turned = plain_monomials((spins[1] @ turns[:, None]).reshape(len(turns), 3, -1), rank)
    cluster = Cluster.on(Sites((3,), colours, components, triads))
    kernel = Kernel.invariant(cluster.basis(rank), natural=True)
    ours = kernel.gram(Featurizer(cluster, [rank])(spins).astype(float))[0, 1]
    assert ours == pytest.approx(np.average((turned @ first) ** 2, weights=weights), rel=1e-5)


def test_rotating_each_sample_changes_nothing_for_the_invariant_kernel_alone():
    rng = np.random.default_rng(0)
    triads, temperatures = triad_ladder(rng, "Th", each=10)
    turned = triads @ (random_rotations(rng, 80, 1) * rng.choice([-1, 1], (80, 1, 1, 1)))
    changes = []
    for make in (Kernel.invariant, lambda basis: Kernel.quadratic(basis.size)):
        normals = []
        for spins in (triads, turned):
            cluster, features = triad_features(spins, 4)
            space = Space.of(Rows([features]), make(cluster.basis(4)))
            normals.append(train(space, temperatures < 1, 0.5).normal)
        changes.append(np.linalg.norm(normals[0] - normals[1]) / np.linalg.norm(normals[0]))
    assert changes[0] < 1e-4
    assert changes[1] > 0.1


@pytest.mark.parametrize("invariant", [True, False])
def test_all_views_of_a_kernel_agree(invariant):
    rng = np.random.default_rng(1)
    cluster, rows = triad_features(random_rotations(rng, 300, 5), 2)
    kernel = Kernel.invariant(cluster.basis(2)) if invariant else Kernel.quadratic(35)
    coefficients, gram = rng.normal(size=300), kernel.gram(rows)
    normal = kernel.combine(rows, coefficients)
    assert np.allclose(kernel.embed(rows) @ kernel.embed(rows).T, gram)
    assert np.allclose(normal, coefficients @ kernel.embed(rows))
    assert np.allclose(kernel.values(rows, normal), gram @ coefficients)
    assert np.allclose(
        ((rows @ kernel.coefficient_matrix(normal)) * rows).sum(1), gram @ coefficients
    )
    assert np.allclose(
        centred(kernel.rough_gram(rows, 2.0).astype(float)), 2 * centred(gram), atol=1e-4
    )
