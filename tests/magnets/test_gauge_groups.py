"""A gauge job with nothing but its group names that group, which the analysis never sees."""

import pytest

from gaugempi.symmetry.point_groups import distinguishable_groups
from tests.magnets.zoo import regime_at
from tests.support import run, write_job

# Their lowest tensor that shows the six-fold axis has rank 7.
BEYOND_RANK_6 = ("D6d", "S12")
GROUPS = [
    group.name
    for tier in distinguishable_groups()
    for group in tier
    if not group.is_continuous and group.name not in BEYOND_RANK_6
]


@pytest.mark.validate
@pytest.mark.parametrize("group", GROUPS)
def test_the_coldest_regime_has_the_jobs_group(group, tmp_path):
    results = run(write_job(tmp_path, {"model": {"group": group}}))
    (tmp_path / "job.out/samples.h5").unlink()
    assert regime_at(results, 0)["symmetry"] == group
    assert regime_at(results, -1)["orders"] == []
    assert results["warnings"] == []


def test_two_transitions_give_two_ordered_regimes_and_a_split_for_each_rank(tmp_path):
    ladder = {"temperatures": [0.2, 0.3, 0.4, 0.8, 1.0, 1.2, 2, 2.5, 3]}
    tables = {
        "model": {"group": "C3v", "size": 6},
        "tempering": ladder,
        "features": {"ranks": [1, 2, 3]},
    }
    results = run(write_job(tmp_path, tables, sampling={"thermalization": 200, "samples": 40}))
    found = [(regime["symmetry"], regime["points"]) for regime in results["regimes"]]
    assert found == [("O3", [6, 7, 8]), ("Cinfv", [3, 4, 5]), ("C3v", [0, 1, 2])]
    ranks = [(r["symmetry"], r["follows_from"], r["t_disc"]) for r in results["ranks"].values()]
    assert ranks == [("Cinfv", None, 1.6), ("Cinfv", 1, 1.6), ("C3v", None, 0.6)]
    dipole, octupole = results["regimes"][2]["orders"]
    assert dipole["tensors"][0]["text"] == "n"
    assert set(octupole["tensors"][0]["terms"]) == {"lll", "lmm", "mlm", "mml"}


def test_a_staggered_octupole_is_found_at_the_zones_corner(tmp_path):
    tables = {
        "model": {"group": "Td", "size": 6, "coupling": -1},
        "tempering": {"range": [0.3, 0.7], "count": 6},
    }
    results = run(
        write_job(
            tmp_path,
            tables,
            sampling={"thermalization": 200, "samples": 20},
            features={"ranks": [3]},
        )
    )
    [order] = regime_at(results, 0)["orders"]
    assert (order["rank"], order["wave_vectors"]) == (3, [[0.5, 0.5, 0.5]])
    assert regime_at(results, 0)["symmetry"] == "Td"
