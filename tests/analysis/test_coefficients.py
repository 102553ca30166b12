import itertools

import numpy as np
import pytest

from gaugempi.analysis.tensorial.coefficients import CoefficientMatrix
from gaugempi.analysis.tensorial.contractions import fit_contractions
from gaugempi.errors import InputError
from gaugempi.models.gauge.deviation import deviation
from gaugempi.symmetry.point_groups import point_group
from tests.svm.test_kernels import haar_quadrature
from tests.synthetic import random_rotations, triad_features


def redundant_features(triads, rank):
    """All 9ⁿ monomials of each snapshot, colours first."""
    product = np.ones((*triads.shape[:2], 1, 1))
    for _ in range(rank):
        product = np.einsum("stAB,stab->stAaBb", product, triads)
        product = product.reshape(*triads.shape[:2], 3 * product.shape[2], -1)
    return product.mean(1)


def matrix_of(triads, weights, rank):
    cluster, features = triad_features(triads, rank)
    return CoefficientMatrix(features.T * weights @ features, cluster.basis(rank), cluster.labels)


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_views_equal_the_matrix_built_from_all_monomials(rank):
    rng = np.random.default_rng(rank)
    triads, weights = random_rotations(rng, 7, 4), rng.normal(size=7)
    redundant, matrix = redundant_features(triads, rank), matrix_of(triads, weights, rank)
    blocks = np.einsum("s,sAa,sBb->AaBb", weights, redundant, redundant)
    assert np.allclose(matrix.full(), blocks.reshape(9**rank, -1), atol=1e-5)
    assert np.allclose(matrix.block_structure("sum"), blocks.sum((1, 3)), atol=1e-4)
    assert np.allclose(matrix.block_structure(), np.sqrt((blocks**2).sum((1, 3))), atol=1e-5)
    names = matrix.colour_strings()
    assert np.allclose(matrix.block(names[-2], names[1]), blocks[-2, :, 1], atol=1e-5)


def test_rank_six_block_structure_needs_no_full_matrix():
    rng = np.random.default_rng(6)
    triads, weights = random_rotations(rng, 3, 2), rng.normal(size=3)
    matrix, sums = matrix_of(triads, weights, 6), redundant_features(triads, 6).sum(-1)
    assert np.allclose(matrix.block_structure("sum"), sums.T * weights @ sums, atol=1e-3)
    with pytest.raises(InputError, match="531,441"):
        matrix.full()


def ideal_matrix(group, rank):
    """The Haar average of ttᵀ, less the isotropic part, by quadrature over perfect states."""
    turns, weights = haar_quadrature(3, 2 * rank)
    cluster, features = triad_features(point_group(group).elements @ turns[:, None], rank)
    features -= np.average(features, axis=0, weights=weights)
    compact = features.T * weights @ features / weights.sum()
    return CoefficientMatrix(compact, cluster.basis(rank), cluster.labels)


@pytest.mark.parametrize(("group", "rank", "dimension"), [("Td", 3, 7), ("Oh", 4, 9)])
def test_deviation_is_the_distance_from_the_haar_average(group, rank, dimension):
    ideal = ideal_matrix(group, rank)
    assert np.linalg.matrix_rank(ideal.compact, 1e-4) == dimension
    noise = np.random.default_rng(0).normal(size=ideal.compact.shape)
    learnt = -3 * ideal.compact + 1e-3 * (noise + noise.T)
    scale = np.vdot(learnt, ideal.compact) / np.vdot(learnt, learnt)
    plain = np.linalg.norm(scale * learnt - ideal.compact) / np.linalg.norm(ideal.compact)
    assert deviation(learnt, ideal.basis, point_group(group), True) == pytest.approx(
        plain, rel=1e-3
    )


def test_deviation_exposes_a_wrong_tensor_and_knows_an_empty_rank():
    cubic = ideal_matrix("Oh", 4)
    assert deviation(ideal_matrix("D4h", 4).compact, cubic.basis, point_group("Oh"), True) > 0.5
    assert deviation(cubic.compact, cubic.basis, point_group("Ih"), True) is None


def test_removing_self_contractions_leaves_the_six_permutations():
    fit = fit_contractions(ideal_matrix("Td", 3), "lmn", "lmn")
    unit = np.eye(27).reshape(3, 3, 3, 27)
    permutations = sum(
        unit.transpose(*p, 3).reshape(27, 27) for p in itertools.permutations(range(3))
    )
    proper = fit.weights[~fit.is_self_contraction]
    assert (len(fit.pairings), len(proper)) == (15, 6)
    assert fit.relative_residual < 1e-5
    assert np.allclose(fit.without_self_contractions, proper[0] * permutations, atol=1e-7)
    # The traceless projector of rank 3 has the weights 1 and −2/5.
    assert np.allclose(fit.weights[fit.is_self_contraction], -0.4 * proper[0], rtol=1e-4)


def test_contractions_fit_an_invariant_block_at_rank_four():
    fit = fit_contractions(ideal_matrix("Oh", 4), "llll", "llmm")
    assert len(fit.pairings) == 105
    assert fit.relative_residual < 1e-5


def test_a_bad_colour_string_is_refused():
    with pytest.raises(InputError, match="lmx"):
        ideal_matrix("Td", 3).block("lmx", "lmn")
