"""Which state the cold replicas begin in, and what the results say of it."""

import numpy as np
import pytest

from gaugempi.results.ground_state import sentences
from gaugempi.stages.sampling import simulate
from gaugempi.store.samples import SampleFile
from gaugempi.store.snapshots import unpacked
from gaugempi.tempering.contest import Result, Trial, Verdict, coplanar_verdict, judge
from gaugempi.tempering.sides import Side
from tests.ground_state.frustrated import ANNNI, CONE, HYPERKAGOME, SPIN_ICE
from tests.support import cli, datasets, sample, stop_after, stored, uninterrupted, write_job

BRIEF = {"sampling": {"thermalization": 40, "samples": 40, "interval": 1}}
SKYRMIONS = BRIEF | {
    "magnet": CONE | {"size": 26},
    "tempering": {"temperatures": [0.03, 0.06, 0.15, 0.35, 0.6]},
    "features": {"ranks": [1]},
}


def test_the_bracket_narrows_onto_the_crossing():
    def decide(temperatures):
        results = {0: Result.LOWER, 1: Result.GROWS, 2: Result.SHRINKS}
        return [Trial(t, results[(t > 0.5) + (t > 0.7)]) for t in temperatures]

    quick = [Trial(t, Result.LOWER if t < 1 else Result.MELTS) for t in (0.1, 0.4, 0.9, 1.1, 2)]
    verdict = judge(quick, decide, 5)
    low, high = verdict.bracket
    assert low <= 0.7 < high < 1.04 * low
    assert verdict.favours_order(0.6, Side.HOT) and not verdict.favours_order(0.8, Side.COLD)


def test_a_coplanar_order_is_stable_where_it_arises_or_else_at_the_coldest_point():
    warm = [Trial(2, Result.LOWER), Trial(3, Result.LOWER), Trial(4, Result.MELTS)]
    assert coplanar_verdict([Trial(1, Result.ARISES), *warm], 9).bracket == (1, 4)
    assert coplanar_verdict([*warm, Trial(2.5, Result.MELTS)], 9).bracket == (2, 4)
    assert coplanar_verdict(warm[1:], 9).bracket is None


def test_an_order_that_only_lasts_is_not_favoured():
    quick = [Trial(0.1, Result.LOWER), Trial(0.2, Result.EQUAL), Trial(1, Result.MELTS)]
    verdict = judge(quick, lambda temperatures: [Trial(t, Result.EQUAL) for t in temperatures], 5)
    assert not any(verdict.favours_order(0.1, side) for side in Side)


@pytest.mark.validate
def test_the_cone_replaces_the_skyrmions_only_where_it_is_stable(tmp_path):
    results = sample(write_job(tmp_path, SKYRMIONS))
    coldest, *_ = results["thermodynamics"]
    assert coldest["energy"]["mean"] - 0.03 == pytest.approx(-1.987, abs=0.002)
    low, high = results["ground_state"]["bracket"]
    # Okubo et al., Phys. Rev. Lett. 108, 017206 (2012), have the skyrmions in the warm.
    assert 0.15 < low < high < 0.35
    assert not results["ground_state"]["stuck"]
    t_c = results["t_c"]
    assert not (t_c["value"] and low < t_c["value"] < high and t_c["error"] < (high - low) / 2.1)
    assert "stable one up to" in sentences(results)[1]


def test_a_run_that_cooling_alone_began_is_stuck(tmp_path, monkeypatch):
    monkeypatch.setattr(simulate, "start_in_stable_states", lambda *_: [Verdict(0, 0.3, True)])
    results = sample(write_job(tmp_path, SKYRMIONS))
    assert results["ground_state"]["stuck"] and "The run is stuck" in results["warnings"][0]


def test_annni_is_up_up_down_down(tmp_path):
    job = SKYRMIONS | {"magnet": ANNNI | {"size": [8, 8, 12]}}
    results = sample(write_job(tmp_path, job, tempering={"temperatures": [0.5, 0.6, 0.8, 1]}))
    assert all(row["energy"]["mean"] < -2.59 for row in results["thermodynamics"])
    assert results["ground_state"]["wave_vectors"] == [[0, 0, 0.25]]


def test_ice_does_not_begin_in_the_ordered_one_of_its_states(tmp_path):
    job = SKYRMIONS | {"magnet": SPIN_ICE | {"size": 4}}
    results = sample(write_job(tmp_path, job, tempering={"temperatures": [0.05, 0.1, 0.2, 0.3]}))
    assert all(row["order"]["magnetization"]["mean"] < 0.3 for row in results["thermodynamics"])
    assert results["ground_state"]["degenerate"] and not results["ground_state"]["bracket"]


@pytest.mark.validate
@pytest.mark.parametrize("scan", [None, {"h": [1.8, 2, 2.2]}])
def test_the_starts_are_the_same_on_any_processes_and_across_stops(tmp_path, scan):
    table = {"parameters": {"h": 2}, "field": [0, 0, "h"]}
    path = write_job(tmp_path, SKYRMIONS, magnet=table, scan=scan)
    expected = uninterrupted(path)
    cli("sample", path, processes=2)
    assert stored(path)["energy"] == expected["energy"]
    (tmp_path / "job.out" / "samples.h5").unlink()
    stop_after(path, 20)
    results = sample(path)
    assert datasets(tmp_path / "job.out" / "samples.h5")["energy"] == expected["energy"]
    entries = results.get("ground_states", [results["ground_state"]])
    # The cone gains T a spin from its spin waves. Skyrmions would lie 0.02 higher.
    for entry, row in zip(entries, results["thermodynamics"], strict=False):
        assert row["temperature"] == 0.03 and not entry["stuck"]
        assert row["energy"]["mean"] == pytest.approx(entry["energy_on_box"] + 0.03, abs=2e-3)
        # In the weakest field cooling can reach the cone by itself, which leaves no bracket.
        assert entry["bracket"] or entry["parameters"] == {"h": 1.8}


@pytest.mark.validate
def test_hyperkagome_is_coplanar_in_one_range(tmp_path):
    ladder = {"range": [0.0005, 0.008], "count": 9, "spacing": "geometric"}
    job = {"magnet": HYPERKAGOME, "tempering": ladder, "features": {"ranks": [1]}}
    rows = sample(write_job(tmp_path, job))["thermodynamics"]
    # A sixth of the coplanar state's modes are quartic, and hold half the usual energy.
    is_coplanar = [(row["energy"]["mean"] + 1) / row["temperature"] < 0.975 for row in rows]
    assert is_coplanar == sorted(is_coplanar, reverse=True) and 3 <= sum(is_coplanar) <= 6


@pytest.mark.validate
def test_the_fcc_antiferromagnet_begins_without_faults(tmp_path):
    table = {"lattice": "fcc", "exchange": [{"shell": 1, "J": 1}]}
    job = SKYRMIONS | {"magnet": table, "tempering": {"temperatures": [0.3, 0.35, 0.4]}}
    assert sample(write_job(tmp_path, job))["ground_state"]["stacking"]
    for snapshot in SampleFile.open(tmp_path / "job.out/samples.h5").column("snapshots")[:, -1]:
        modes = np.fft.fftn(unpacked(snapshot).reshape(12, 12, 12, 3), axes=(0, 1, 2))
        powers = (np.abs(modes) ** 2).sum(-1)
        assert powers[[0, 6, 6], [6, 0, 6], [6, 6, 0]].max() > 20 * np.sort(powers.ravel())[-2]
