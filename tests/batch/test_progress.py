"""Every stage's saved work shows in the line of `status` that batch scripts compare."""

import itertools
import re

import pytest

from gaugempi.errors import Stopped
from gaugempi.job.load import load_job
from gaugempi.parallel.stop import StopRequest
from gaugempi.pilot.runs import Runs
from gaugempi.runtime import Runtime
from gaugempi.stages import pipeline
from tests.support import main, sample, stop_after, stored, write_job

ISING = {
    "magnet": {"lattice": "square", "spins": "ising", "exchange": [{"shell": 1, "J": -1}]},
    "sampling": {"samples": 20},
    "features": {"ranks": [1]},
}
LADDER = {"temperatures": [1.0, 1.5, 4.0, 5.0]}


def status(job, capsys):
    capsys.readouterr()
    main("status", job)
    return capsys.readouterr().out


def saved(job, capsys):
    return re.search(r"(?m)^Saved:.*", status(job, capsys))[0]


def sample_for_runs(job, monkeypatch, count):
    """An allocation with the time for `count` of the pilot's runs. Returns whether it sufficed."""
    begun = itertools.count(1)

    def limited(method):
        def run(*arguments):
            if next(begun) > count:
                raise Stopped("the test")
            return method(*arguments)

        return run

    with monkeypatch.context() as patch:
        for name in ("unless_stopped", "samples"):
            patch.setattr(Runs, name, limited(getattr(Runs, name)))
        try:
            pipeline.sample(Runtime(stop=StopRequest()), load_job(job))
        except Stopped:
            return False
    return True


def test_a_pilot_advances_by_a_few_runs_at_a_time_to_the_same_samples(
    tmp_path, monkeypatch, capsys
):
    job, whole = (write_job(tmp_path, ISING, name, magnet={"size": 8}) for name in ("a", "b"))
    lines = [saved(job, capsys)]
    while not sample_for_runs(job, monkeypatch, 7):
        assert saved(job, capsys) not in lines
        lines.append(saved(job, capsys))
    assert lines[1].split()[1:4] == ["7", "pilot", "steps,"]
    sample(whole)
    assert stored(job) == stored(whole)


def test_a_smaller_size_that_thermalizes_makes_progress(tmp_path, capsys):
    tables = {"finite_size": {"sizes": [4, 8]}, "sampling": {"thermalization": 10**5}}
    job = write_job(tmp_path, ISING, tempering=LADDER, **tables)
    stop_after(job, 50)
    before = saved(job, capsys)
    stop_after(job, 500)
    assert saved(job, capsys) != before
    assert "(thermalizing) for" in status(job, capsys)
    assert "pilot comes first" not in status(job, capsys)


def test_the_survey_makes_progress(tmp_path, capsys):
    job = write_job(tmp_path, ISING, magnet={"size": 8}, tempering=LADDER)
    sample(job)
    assert saved(job, capsys).endswith(" 80 samples, 0 readings")
    stop = StopRequest()

    def progress(activity, done, total):
        if activity == "Surveying":
            stop.reason = lambda reserve=0: "the test"

    with pytest.raises(Stopped):
        pipeline.run(Runtime(stop=stop, progress=progress), load_job(job))
    assert saved(job, capsys).endswith(" 80 samples, 4 readings")
