import re

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.svm import NuSVC
from sklearn.utils.estimator_checks import parametrize_with_checks

import gaugempi
from gaugempi import InputError, MonomialFeatures, TensorialKernelPCA, TensorialSVC
from gaugempi.models.gauge.orders import known_tensors
from gaugempi.models.gauge.textbook import order_parameter
from gaugempi.symmetry.point_groups import point_group
from tests.support import ROOT, run, write_job
from tests.synthetic import ordered_triads, plain_monomials, triad_ladder


@pytest.fixture(scope="module")
def td():
    return triad_ladder(np.random.default_rng(0), "Td", each=20)


def raw_features():
    return MonomialFeatures(1, axes=("snapshot", "site"), values="raw")


@parametrize_with_checks(
    [
        raw_features(),
        TensorialSVC(),
        TensorialSVC(raw_features()),
        TensorialKernelPCA(n_components=1),
    ]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_the_public_names_are_exactly_these():
    assert all(getattr(gaugempi, name).__name__ == name for name in gaugempi.__all__)
    assert not hasattr(gaugempi, "NuSVC")


def test_the_transformer_gives_the_papers_monomials(td):
    transformer = MonomialFeatures(2, colours="ln")
    features = transformer.fit_transform(td[0])
    assert np.allclose(
        features, plain_monomials(td[0][:, :, ::2].reshape(160, -1, 6), 2), atol=1e-6
    )
    assert transformer.get_feature_names_out()[3] == "l_x n_x"


def test_a_pipeline_learns_nusvcs_decision_function(td):
    spins, cold = td[0], td[1] < 1
    ours = make_pipeline(MonomialFeatures(3), TensorialSVC(nu=0.43)).fit(spins, cold)
    machine = NuSVC(nu=0.43, kernel="poly", degree=2, gamma=1, tol=1e-8)
    expected = make_pipeline(MonomialFeatures(3), machine).fit(spins, cold).decision_function(spins)
    assert ours.decision_function(spins) == pytest.approx(expected, abs=2e-3)
    whole = TensorialSVC(MonomialFeatures(3), nu=0.43, kernel="quadratic").fit(spins, cold)
    features = ours[0].transform(spins)
    by_matrix = ((features @ whole.coefficient_matrix_) * features).sum(1) - whole.bias_
    assert by_matrix == pytest.approx(expected, abs=2e-3)


def test_a_grid_search_finds_the_rank_and_the_classifier_names_the_order(td):
    grid = {"features__rank": np.arange(1, 4), "nu": [0.3, 0.6]}
    search = GridSearchCV(TensorialSVC(MonomialFeatures()), grid, cv=2)
    best = search.fit(td[0], td[1] < 1, temperatures=td[1]).best_estimator_
    assert (best.features.rank, best.verdict_, best.symmetry_) == (3, "order", "Td")
    assert len(best.tensors_[0]["terms"]) == 6
    assert best.coefficients_.block("lmn", "lmn").shape == (27, 27)


def test_the_ordered_class_may_come_first(td):
    machine = TensorialSVC(MonomialFeatures(3)).fit(td[0], np.where(td[1] < 1, "cold", "hot"))
    assert (machine.verdict_, machine.symmetry_) == ("order", "Td")
    assert machine.predict(td[0][[0, -1]]).tolist() == ["cold", "hot"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nu": 0.9}, "infeasible"),
        ({"kernel": "invariant"}, "rotate"),
        ({"solver": "smo"}, "solver"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        TensorialSVC(**options).fit(np.eye(8), np.arange(8) < 2)


def test_the_first_principal_component_tracks_the_order_with_no_labels():
    rng = np.random.default_rng(1)
    spins = ordered_triads(rng, "Td", rng.uniform(0.1, 1.2, 200))
    tensor = known_tensors(point_group("Td"))["polyhedral"]
    order = np.array([order_parameter(snapshot, tensor) for snapshot in spins])
    first = [TensorialKernelPCA(MonomialFeatures(n)).fit_transform(spins)[:, 0] for n in (2, 3)]
    assert abs(np.corrcoef(first[0], order**2)[0, 1]) < 0.3
    assert np.corrcoef(first[1], order**2)[0, 1] > 0.999


def test_a_loaded_output_reproduces_its_own_decisions(tmp_path):
    run(write_job(tmp_path, model={"size": 6}, sampling={"store_configurations": True}))
    output = gaugempi.load_output(tmp_path / "job.out")
    entry, features = output.results["ranks"]["3"], output.features(3)
    decisions = output.decision_function(3, output.configurations())
    by_matrix = ((features @ output.coefficients(3).monomial) * features).sum(1) - entry["bias"]
    assert decisions == pytest.approx(by_matrix, abs=1e-3)
    assert np.mean((decisions > 0) == (output.parameters["temperature"] < entry["t_disc"])) > 0.9
    assert np.corrcoef(decisions, output.series("polyhedral") ** 2)[0, 1] > 0.99
    with pytest.raises(InputError, match=r"\[2, 3\]"):
        output.coefficients(6)


def test_the_worked_example_prints_what_the_docs_say(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```\s*```text\n(.*?)```", page, re.S)
    assert len(examples) == 4
    names = {}
    for code, printed in examples:
        exec(code, names)
        assert capsys.readouterr().out == printed
