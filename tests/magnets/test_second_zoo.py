"""Each phase of the second zoo with its symmetry, and no other, from default settings."""

import itertools
import re

import pytest

from tests.magnets.second_zoo import SECOND_ZOO
from tests.support import run, write_job

PYROCHLORES = ["yb2ti2o7", "er2ti2o7", "all-in-all-out"]


def check(results, phases):
    hot, *others = results["regimes"]
    assert hot["name"].startswith("paramagnet") and hot["excluded"]
    if "scan" not in results["job"]:
        others.sort(key=lambda regime: -max(regime["points"]))
        regime_of = {p: n for n, regime in enumerate(results["regimes"]) for p in regime["points"]}
        rows = list(itertools.groupby(regime_of[point] for point in sorted(regime_of)))
        assert len(rows) == len(results["regimes"])
        check_places(results)
    if len(others) < len(phases):
        phases = [phase for phase in phases if not phase.may_lack]
    assert len(others) == len(phases), [regime["name"] for regime in others]
    for regime, phase in zip(others, phases, strict=True):
        assert phase.words in " ".join([regime["name"], *regime["text"]]), regime["name"]
        breaking = regime["breaking"] or {}
        assert phase.counts in (None, (breaking.get("domains"), breaking.get("angles")))
        assert phase.group in (None, breaking.get("magnetic_group"))


def check_places(results):
    for transition in results["transitions"]:
        cold, hot = (results["regimes"][n]["range"]["temperature"] for n in transition["regimes"])
        assert cold[1] <= transition["t_c"]["value"] <= hot[0]


@pytest.mark.validate
@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("name", SECOND_ZOO)
def test_the_second_zoo(name, seed, tmp_path):
    job, phases = SECOND_ZOO[name]
    results = run(write_job(tmp_path, job | {"seed": seed}))
    (tmp_path / "job.out/samples.h5").unlink()
    check(results, phases)
    if seed == 1:
        # With the default seed. A warning about the pilot's choice names the key that overrules it.
        assert not re.search(r"(sampling|tempering)\.", " ".join(results["warnings"]))


@pytest.mark.validate
@pytest.mark.parametrize("name", PYROCHLORES)
def test_the_pyrochlores_at_the_default_size(name, tmp_path):
    job, phases = SECOND_ZOO[name]
    check(run(write_job(tmp_path, job, magnet={"size": None})), phases)


def test_ytterbium_titanate_on_a_short_ladder(tmp_path):
    job, phases = SECOND_ZOO["yb2ti2o7"]
    tables = {
        "tempering": {"temperatures": [0.1, 0.2, 0.3, 0.7, 1.0]},
        "sampling": {"thermalization": 200, "samples": 24},
        "features": {"ranks": [1]},
    }
    results = run(write_job(tmp_path, job | tables))
    check(results, phases)
    spins = [row["spin"] for row in results["regimes"][1]["structure"]]
    # Each spin leans equally from one cubic axis, and the four leanings cancel.
    sizes = [sorted(map(abs, spin)) for spin in spins]
    assert sizes == [pytest.approx([sizes[0][0], sizes[0][0], sizes[0][2]], abs=1e-4)] * 4
    assert sorted(abs(sum(column)) for column in zip(*spins, strict=True))[:2] == pytest.approx(
        [0, 0], abs=1e-4
    )
