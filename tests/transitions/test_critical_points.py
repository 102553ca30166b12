"""Known transitions, from jobs that give little but their sizes."""

import numpy as np
import pytest

from tests.magnets.second_zoo import SECOND_ZOO
from tests.support import ROOT, cli, read_results, run, write_job

pytestmark = pytest.mark.validate


def magnet(lattice, spins, sizes, **coupling):
    table = {"lattice": lattice, "spins": spins, "exchange": [{"shell": 1, **coupling}]}
    return {"magnet": table, "finite_size": {"sizes": sizes}, "features": {"ranks": [1, 2]}}


def results_of(folder, base, **tables):
    cli("run", write_job(folder, base, **tables), "--no-report", processes=2, timeout=1200)
    return read_results(folder / "job.out")


@pytest.mark.parametrize(
    ("tables", "t_c", "nu"),
    [
        (magnet("square", "ising", [8, 16, 32], J=-1), 2 / np.log(1 + 2**0.5), 1),
        (magnet("cubic", "ising", [6, 8, 12, 16], J=-1), 4.51152, 0.630),
        (magnet("cubic", "heisenberg", [6, 8, 12, 16], J=-1), 1.4430, 0.711),
        (magnet("cubic", "heisenberg", [6, 8, 12, 16], J=1), 1.4430, 0.711),
    ],
    ids=["square Ising", "cubic Ising", "ferromagnet", "antiferromagnet"],
)
def test_continuous_transitions(tmp_path, tables, t_c, nu):
    results = results_of(tmp_path, tables)
    [found] = results["transitions"]
    print(found["t_c"], found["nu"], found["eta"])
    assert found["kind"] == "continuous"
    assert abs(found["t_c"]["value"] - t_c) < min(0.002 * t_c, 3 * found["t_c"]["error"])
    assert found["nu"]["value"] == pytest.approx(nu, rel=0.05)
    assert not results["warnings"]


def test_the_square_heisenberg_model_has_no_transition(tmp_path):
    tables = magnet("square", "heisenberg", [8, 16, 32], J=-1)
    results = results_of(tmp_path, tables, sampling={"samples": 2000})
    assert [found["kind"] for found in results["transitions"]] == ["crossover"]
    assert not any(regime["orders"] for regime in results["regimes"])
    assert "order" not in [entry["verdict"] for entry in results["ranks"].values()]


def test_the_square_xy_model_is_bkt(tmp_path):
    tables = magnet("square", "xy", [8, 16, 32], J=-1)
    results = results_of(tmp_path, tables, sampling={"samples": 2000})
    [found] = results["transitions"]
    assert found["kind"] == "BKT"
    assert found["t_c"]["value"] == pytest.approx(0.893, rel=0.05)
    assert results["regimes"][-1]["name"] == "quasi-long-range ferromagnet"


@pytest.mark.parametrize(("group", "rank", "t_c"), [("Td", 3, 0.4374), ("Ih", 6, 0.1675)])
def test_polyhedral_transitions_are_first_order(tmp_path, group, rank, t_c):
    tables = {"model": {"group": group}, "finite_size": {"sizes": [6, 8, 12]}}
    results = results_of(tmp_path, tables, sampling={"samples": 1500}, features={"ranks": [rank]})
    [found] = results["transitions"]
    assert found["kind"] == "first order"
    assert abs(found["t_c"]["value"] - t_c) < 3 * found["t_c"]["error"] < 0.03 * t_c


def test_lebwohl_lashers_hidden_order_sets_in_where_it_should(tmp_path):
    tables = magnet("cubic", "heisenberg", [8, 12, 16], biquadratic=-1.5)
    [found] = results_of(tmp_path, tables, sampling={"samples": 1500})["transitions"]
    assert found["kind"] in ("first order", "unknown")
    assert found["t_c"]["value"] == pytest.approx(1.123, rel=0.005)


def test_the_stated_error_matches_the_scatter_of_twenty_seeds(tmp_path):
    job = write_job(
        tmp_path, magnet("square", "ising", [8, 12, 16], J=-1), sampling={"samples": 500}
    )
    found = [
        run(job, f"seed={seed}", restart=True)["transitions"][0]["t_c"] for seed in range(1, 21)
    ]
    scatter = np.std([each["value"] for each in found], ddof=1)
    assert 0.5 < np.median([each["error"] for each in found]) / scatter < 2


@pytest.mark.parametrize(
    ("group", "count"), [("Td", 1), ("Oh", 1), ("Ih", 1), ("D2h", 1), ("C3v", 2), ("D6h", 2)]
)
def test_a_group_alone_gives_every_transition_and_no_warning(tmp_path, group, count):
    results = results_of(tmp_path, {"model": {"group": group}})
    places = [found["t_c"] for found in results["transitions"]]
    assert len(places) == count
    assert all(place["error"] < 0.02 * place["value"] for place in (*places, results["t_c"]))
    assert not results["warnings"]
    # The order of the lower transition is induced at the upper one, where its cumulants cross too.
    for found in results["transitions"]:
        on_largest = found["sizes"][-1]["t_c"]["value"]
        assert found["t_c"]["value"] == pytest.approx(on_largest, rel=0.05)


def test_the_demo_prints_no_warning(tmp_path):
    done = cli("run", ROOT / "jobs/demo.toml", processes=2, cwd=tmp_path)
    assert "Warning" not in done.stdout + done.stderr
    [found] = read_results(tmp_path / "demo.out")["transitions"]
    assert found["size"] is None
    assert abs(found["t_c"]["value"] - 0.4374) < 3 * found["t_c"]["error"] < 0.01


def test_the_baxter_wu_model_has_its_exact_t_c(tmp_path):
    cli("run", ROOT / "jobs/baxter-wu.toml", "--no-report", processes=2, cwd=tmp_path, timeout=1200)
    results = read_results(tmp_path / "baxter-wu.out")
    [found] = results["transitions"]
    assert found["t_c"]["value"] == pytest.approx(2 / np.log(1 + 2**0.5), rel=0.005)
    assert results["regimes"][-1]["breaking"]["domains"] == 4


def planar_job(name, sizes, samples):
    table = {key: value for key, value in SECOND_ZOO[name][0]["magnet"].items() if key != "size"}
    return {"magnet": table, "finite_size": {"sizes": sizes}, "sampling": {"samples": samples}}


def test_only_the_choice_of_a_diagonal_orders_in_the_square_j1_j3_magnet(tmp_path):
    """Capriotti and Sachdev, Phys. Rev. Lett. 93, 257206 (2004)."""
    results = results_of(tmp_path, planar_job("square-j1-j3", [12, 24, 36], 2000))
    [found], [order] = results["transitions"], results["regimes"][1]["orders"]
    assert found["t_c"]["value"] == pytest.approx(0.303, rel=0.03)
    assert (order["name"], len(results["regimes"])) == ("bond-nematic", 2)


@pytest.mark.parametrize(
    ("name", "sizes"),
    [("kagome-cuboc2", [8, 12, 16]), ("fully-frustrated-xy", [[4, 8], [8, 16], [12, 24]])],
)
def test_a_chirality_has_a_transition_of_its_own(tmp_path, name, sizes):
    transitions = results_of(tmp_path, planar_job(name, sizes, 2000))["transitions"]
    [found] = [each for each in transitions if each["kind"] == "continuous"]
    assert "chirality" in found["order"]["description"]
