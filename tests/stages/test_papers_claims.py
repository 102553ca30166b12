"""The paper's results and our error bars, at the paper's lattice size."""

import numpy as np
import pytest

from gaugempi.models.gauge.orders import known_tensors
from gaugempi.symmetry.point_groups import GOLDEN_RATIO, point_group
from tests.support import ROOT, run, sample, train, write_job
from tests.synthetic import span_overlap

pytestmark = pytest.mark.validate

# The rank of the order, T_c, and a ladder that is not centred on it.
POLYHEDRAL = {
    "Td": (3, 0.4374, [0.37, 0.75]),
    "Th": (4, 0.429, [0.2, 0.5]),
    "Oh": (4, 0.304, [0.25, 0.5]),
    "Ih": (6, 0.1675, [0.08, 0.195]),
}


def large_job(folder, group, ladder, top_rank):
    return write_job(
        folder,
        model={"group": group, "size": 16},
        tempering={"range": ladder, "count": 32},
        sampling={"thermalization": 800, "samples": 200, "interval": 2},
        features={"ranks": list(range(1, top_rank + 1))},
    )


@pytest.mark.parametrize("group", POLYHEDRAL)
def test_polyhedral_orders_are_found_located_and_named_with_either_kernel(group, tmp_path):
    rank, t_c, ladder = POLYHEDRAL[group]
    path = large_job(tmp_path, group, ladder, rank)
    for kernel in ("invariant", "quadratic"):
        *lower, found = run(path, f"svm.kernel={kernel}")["ranks"].values()
        assert [entry["verdict"] for entry in lower] == ["none"] * (rank - 1)
        assert (found["verdict"], found["symmetry"]) == ("order", group)
        assert found["t_disc"] == pytest.approx(t_c, rel=0.03)
        tensor = known_tensors(point_group(group))["polyhedral"]
        assert span_overlap(tensor, found["tensors"]) > 0.999


def test_d3h_is_uniaxial_at_rank_two_and_itself_at_three(tmp_path):
    path, tensors = large_job(tmp_path, "D3h", [0.3, 0.9], 3), known_tensors(point_group("D3h"))
    for kernel in ("invariant", "quadratic"):
        _, second, third = ranks = run(path, f"svm.kernel={kernel}")["ranks"].values()
        assert [entry["symmetry"] for entry in ranks] == [None, "Dinfh", "D3h"]
        assert span_overlap(tensors["uniaxial"], second["tensors"]) > 0.999
        assert span_overlap(tensors["biaxial"], third["tensors"]) > 0.999


def test_the_papers_kernel_learns_td_from_few_samples_and_a_wrong_t_disc(tmp_path):
    job, output = ROOT / "jobs/td.toml", f"output='{tmp_path}'"
    assert run(job, output)["ranks"]["3"]["deviation"] < 0.03
    assert train(job, output, "svm.max_samples=300")["ranks"]["3"]["deviation"] < 0.2
    wide = large_job(tmp_path, "Td", [0.05, 1.1], 3)
    for factor in (0.6, 1.4):
        settings = ("svm.kernel=quadratic", "svm.nu=0.4", f"svm.t_disc={0.4374 * factor}")
        assert run(wide, *settings)["ranks"]["3"]["deviation"] < 0.1


def test_the_icosahedral_tensor_term_by_term(tmp_path):
    job, options = ROOT / "jobs/ih.toml", (f"output='{tmp_path}'", "features.ranks=[6]")
    found = run(job, *options)["ranks"]["6"]
    assert found["training"]["samples"] == 280_000
    assert [len(tensor["terms"]) for tensor in found["tensors"]] == [183]
    ratios = [ratio["value"] for ratio in found["ratios"].values()]
    assert ratios == pytest.approx([0.48420, 0.51580, 0.48420], abs=1e-4)
    miss = abs(found["golden_ratio"]["value"] - GOLDEN_RATIO)
    assert miss < min(1e-4, 3 * found["golden_ratio"]["error"])
    assert train(job, *options, "svm.max_samples=300")["ranks"]["6"]["deviation"] < 0.01


@pytest.mark.parametrize("interval", [1, 5])
@pytest.mark.parametrize("group", ["Td", "Ih"])
def test_a_disordered_ladder_shows_nothing_for_twenty_seeds(group, interval, tmp_path):
    t_c = POLYHEDRAL[group][1]
    for seed in range(20):
        path = write_job(
            tmp_path,
            seed=seed,
            model={"group": group, "size": 8},
            tempering={"range": [1.1 * t_c, 2 * t_c], "count": 8},
            sampling={"thermalization": 300, "samples": 150, "interval": interval},
            features={"ranks": [1, 2, 3, 4, 5, 6]},
        )
        assert {entry["verdict"] for entry in run(path, restart=True)["ranks"].values()} == {"none"}


@pytest.mark.parametrize("kernel", ["invariant", "quadratic"])
@pytest.mark.parametrize("group", ["Td", "Oh", "Ih"])
def test_quoted_errors_match_the_scatter_over_seeds(group, kernel, tmp_path):
    rank, t_c, _ = POLYHEDRAL[group]
    entries = []
    # T_d's six terms are one χ²-like number, whose scatter 20 seeds give only to 25%.
    for seed in range(80 if group == "Td" else 20):
        path = write_job(
            tmp_path,
            seed=seed,
            model={"group": group, "size": 8},
            tempering={"range": [0.65 * t_c, 1.35 * t_c], "count": 8},
            sampling={"thermalization": 300, "samples": 200},
            features={"ranks": [rank]},
            svm={"kernel": kernel, "t_disc": t_c},
        )
        entries.append(run(path, restart=True)["ranks"][str(rank)])
    terms = [entry["tensors"][0]["terms"] for entry in entries]
    quantities = [[[each[word] for word in terms[0]] for each in terms]]
    if group == "Ih":
        quantities.append([[entry["golden_ratio"]] for entry in entries])
    for table in quantities:
        values, errors = (
            np.array([[x[key] for x in row] for row in table]) for key in ("value", "error")
        )
        ratio = np.sqrt((errors**2).mean() / values.var(0, ddof=1).mean())
        print(f"{group} {kernel}: quoted error / scatter = {ratio:.2f}")
        assert 1 / 1.5 < ratio < 1.5


def test_a_tuned_ladder_makes_more_round_trips(tmp_path):
    tables = {
        "model": {"size": 8},
        "tempering": {"range": [0.38, 0.52], "count": 16, "swap_interval": 2},
        "sampling": {"thermalization": 8000, "samples": 1000, "interval": 60},
        "features": {"ranks": [1]},
    }
    path = write_job(tmp_path, **tables)
    even, tuned = (
        sample(path, f"tempering.tune={t}", restart=True)["tempering"] for t in ("false", "true")
    )
    print(f"round trips: even {even['round_trips']}, tuned {tuned['round_trips']}")
    assert tuned["round_trips"] > even["round_trips"]
    assert np.ptp(tuned["swap_rates"]) < np.ptp(even["swap_rates"]) / 2


def test_reweighting_locates_the_tetrahedral_transition(tmp_path):
    t_c = sample(ROOT / "jobs/td-transition.toml", f"output='{tmp_path}'")["t_c"]
    print(t_c)
    assert t_c["value"] == pytest.approx(0.4374, rel=0.005)
    assert t_c["error"] < 0.002
