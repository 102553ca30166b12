"""The arithmetic of the estimate, from a trial with fixed figures. benchmarks/ has real times."""

import pytest

from gaugempi.job.load import load_job
from gaugempi.stages.planning import cost
from gaugempi.stages.planning.plan import plan_job
from gaugempi.stages.planning.trial import ReplicaSeconds, replica_seconds
from gaugempi.tempering.run import Tempering
from tests.support import sample, write_job


def estimate(job, processes=1):
    return cost.estimate_cost(plan_job(load_job(job)), processes)


def steps_charged(monkeypatch, job, step, processes=1):
    """How often the busiest process pays for a step that dwarfs all else."""
    seconds = ReplicaSeconds(*[0] * len(ReplicaSeconds._fields))._replace(**{step: 1e3})
    monkeypatch.setattr(cost, "replica_seconds", lambda *_: seconds)
    return round(estimate(job, processes).wall_seconds / 1e3)


def test_the_estimate_matches_the_files_and_a_complete_job_costs_nothing(tmp_path):
    job = write_job(tmp_path, sampling={"samples": 400})
    before = estimate(job)
    assert before.wall_seconds == before.cpu_seconds > 0
    sample(job)
    used = sum(file.stat().st_size for file in (tmp_path / "job.out").glob("*.h5"))
    assert before.disk_bytes == pytest.approx(used, rel=0.1)
    assert estimate(job).cpu_seconds == 0


@pytest.mark.parametrize(("step", "count"), [("start", 1), ("sweep", 180), ("sample", 40)])
@pytest.mark.parametrize(("processes", "share"), [(1, 6), (4, 2), (9, 1)])
def test_the_busiest_process_sets_the_time(tmp_path, monkeypatch, step, count, processes, share):
    assert steps_charged(monkeypatch, write_job(tmp_path), step, processes) == count * share


@pytest.mark.parametrize(("interval", "swap_interval"), [(2, 2), (3, 7), (4, 6), (12, 4)])
def test_every_pause_of_a_real_run_is_charged(tmp_path, monkeypatch, interval, swap_interval):
    tables = {"sampling": {"interval": interval}, "tempering": {"swap_interval": swap_interval}}
    job, advance, calls = write_job(tmp_path, **tables), Tempering.advance, []
    charged = steps_charged(monkeypatch, job, "pause", processes=6)
    monkeypatch.setattr(Tempering, "advance", lambda *given: calls.append(1) or advance(*given))
    sample(job)
    assert charged == pytest.approx(len(calls), abs=2)


def test_the_trial_times_every_step(tmp_path):
    plan = plan_job(load_job(write_job(tmp_path)))
    assert min(replica_seconds(plan, plan.job.source)) > 0


def test_the_trial_does_not_need_the_clock_of_the_process(tmp_path, monkeypatch):
    """Under a limit on CPU time, that clock stands still for longer than a step takes."""
    monkeypatch.setattr("time.process_time", lambda: 0.0)
    plan = plan_job(load_job(write_job(tmp_path)))
    assert min(replica_seconds(plan, plan.job.source)) > 0
