"""From snapshots with a planted order to its verdict, tensor and name."""

import numpy as np
import pytest

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.tensorial.ensemble import Ensemble
from gaugempi.analysis.tensorial.formula import formula
from gaugempi.analysis.tensorial.naming import _measured
from gaugempi.analysis.tensorial.ordering import OrderingTensor
from gaugempi.analysis.tensorial.rank import Settings, analyze_rank, with_symmetries
from gaugempi.models.gauge.orders import known_tensors, spelled
from gaugempi.results.ranks import tensor_entries
from gaugempi.svm.rows import Rows
from gaugempi.symmetry.harmonics import Irrep, wigner
from gaugempi.symmetry.point_groups import GOLDEN_RATIO, point_group
from gaugempi.symmetry.stabilizer import find_symmetry
from tests.synthetic import (
    ordered_triads,
    random_rotations,
    span_overlap,
    triad_features,
    triad_ladder,
)


def analyze(triads, temperatures, ranks, **settings):
    ensemble, rows, results = Ensemble(temperatures), {}, []
    for rank in ranks:
        cluster, features = triad_features(triads, rank)
        rows[rank] = Rows([features])
        results.append(
            analyze_rank(rows[rank], ensemble, cluster, rank, Settings(Criteria(), **settings))
        )
    return with_symmetries(results, rows, ensemble, cluster, Criteria())


@pytest.mark.parametrize(
    ("group", "rank", "first_formula"),
    [
        ("Td", 3, "lmn + lnm + mln + mnl + nlm + nml"),
        ("Oh", 4, "2 (llll + mmmm + nnnn) − {llmm} − {llnn} − {mmnn}"),
        ("Dinfh", 2, "2 nn − ll − mm"),
        ("Cinfv", 1, "n"),
    ],
)
def test_a_planted_order_is_written_down_and_named(group, rank, first_formula):
    *lower, result = analyze(*triad_ladder(np.random.default_rng(0), group), range(1, rank + 1))
    assert [r.verdict for r in lower] == ["none"] * len(lower)
    assert (result.verdict, result.symmetry, result.t_disc) == ("order", group, 1.0)
    assert result.fit.bias == pytest.approx(1, abs=0.1)
    assert formula(result.tensors[0], list("lmn")).text == first_formula


def test_every_variant_of_the_dodecahedral_tensor_is_found_and_no_wrong_one():
    [result] = analyze(*triad_ladder(np.random.default_rng(1), "Th"), [4])
    entries = tensor_entries(result.tensors, list("lmn"))
    flat = np.array([tensor.values.ravel() for tensor in result.tensors])
    assert np.allclose(flat @ flat.T, np.eye(4))
    right = known_tensors(point_group("Th"))["polyhedral"]
    assert min(span_overlap(t, entries) for t in (right, right.transpose(0, 2, 1, 3))) > 0.999
    assert span_overlap(known_tensors(point_group("D4h"))["biaxial"], entries) < 0.9


@pytest.mark.parametrize("turned", [False, True])
def test_the_golden_ratio_comes_out_in_any_colour_frame(turned):
    rng = np.random.default_rng(2)
    frame = random_rotations(rng, 1)[0] if turned else None
    [result] = analyze(*triad_ladder(rng, "Ih", frame=frame), [6], t_disc=1)
    ratio = result.icosahedral["golden_ratio"]
    assert result.symmetry == "Ih"
    assert abs(ratio.value - GOLDEN_RATIO) < 4 * ratio.error < 0.1
    assert turned or result.tensors[0].significant.sum() == 183
    assert not formula(result.tensors[0], list("lmn")).exact


def test_higher_ranks_are_marked_unless_they_lower_the_symmetry():
    results = analyze(*triad_ladder(np.random.default_rng(3), "D3h"), [2, 3, 4], t_disc=1)
    assert [(r.symmetry, r.follows_from) for r in results] == [
        ("Dinfh", None),
        ("D3h", None),
        ("D3h", 3),
    ]


def test_frozen_fluctuations_are_no_order():
    rng = np.random.default_rng(4)
    temperatures = np.repeat(np.arange(1.0, 9), 40)
    wobble = ordered_triads(rng, "C1", np.full(320, 0.1))
    triads = np.repeat(random_rotations(rng, 8, 125), 40, axis=0) @ wobble
    results = analyze(triads, temperatures, [1, 2], t_disc=4.5)
    assert [r.verdict for r in results] == ["none", "none"]


def test_an_order_on_the_high_side_of_the_control_parameter_is_no_constraint():
    triads, temperatures = triad_ladder(np.random.default_rng(5), "Td")
    [result] = analyze(triads, 1 / temperatures, [3])
    assert (result.verdict, result.symmetry) == ("order", "Td")
    assert result.fit.bias < 0


@pytest.mark.parametrize(
    ("chosen", "t_disc", "reason"),
    [
        (np.s_[90:150], 1.0, "two temperatures"),
        (np.s_[::15], 1.0, "only 8 samples"),
        (np.s_[:120], 0.65, "every temperature looks ordered"),
    ],
)
def test_it_says_when_the_data_cannot_tell(chosen, t_disc, reason):
    triads, temperatures = triad_ladder(np.random.default_rng(6), "Td")
    [result] = analyze(triads[chosen], temperatures[chosen], [3], t_disc=t_disc)
    assert (result.verdict, result.symmetry) == ("undecided", None)
    assert reason in result.reason


def test_auto_finds_a_transition_near_the_end_and_lowers_an_infeasible_nu():
    temperatures = np.repeat(np.arange(20.0), 15)
    triads = ordered_triads(np.random.default_rng(7), "Td", np.where(temperatures < 3, 0.2, 9))
    [result] = analyze(triads, temperatures, [3], nu=0.6)
    assert (result.verdict, result.t_disc) == ("order", 2.5)
    assert "infeasible" in result.notes[0]


GROUPS = (
    "Ih Oh O Td Th T Dinfh Cinfv Cinfh D2h D2d D2 D3 D3h D3d D4h D5d D6h C2v C3v C4h S4 C2 Cs C1"
)


@pytest.mark.parametrize("name", GROUPS.split())
def test_symmetry_is_found_in_a_random_orientation(name):
    rng, group, harmonics = np.random.default_rng(8), point_group(name), []
    frame = random_rotations(rng, 1)[0]
    for irrep in [Irrep(degree, pseudo) for degree in range(1, 7) for pseudo in (False, True)]:
        vector = group.projector(irrep) @ rng.normal(size=2 * irrep.degree + 1)
        if np.linalg.norm(vector) > 1e-6:
            noisy = vector / np.linalg.norm(vector) + 0.003 * rng.normal(size=len(vector))
            harmonics.append(
                _measured(irrep, wigner(irrep.degree, frame) @ noisy, 0.01, Criteria())
            )
    assert find_symmetry(harmonics).name == name


@pytest.mark.parametrize(
    ("ratio", "noise", "exact"), [(1.5, 1e-4, True), (1.5, 0.03, False), (1.5071, 1e-5, False)]
)
def test_exact_coefficients_appear_only_where_the_errors_allow(ratio, noise, exact):
    values = spelled("ll") * ratio - spelled("mm")
    replicates = values + noise / 4 * np.random.default_rng(9).normal(size=(16, 3, 3))
    found = formula(OrderingTensor(2, 1.0, values / 2, replicates / 2), list("lmn"))
    assert found.exact == exact
    assert not exact or (found.text, found.latex) == ("3 ll − 2 mm", "3 T^{ll} - 2 T^{mm}")
