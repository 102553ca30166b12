"""The run lengths that follow from the autocorrelation time that a pilot measured."""

import pytest

from gaugempi.job.load import load_job
from gaugempi.job.simulation import Simulation
from gaugempi.pilot.placement import found_keys
from gaugempi.stages.sampling import lengthening
from gaugempi.stages.sampling.lengthening import shortcomings
from gaugempi.store.folder import SAMPLES
from gaugempi.store.pool import SamplePool
from gaugempi.store.samples import SampleFile
from gaugempi.tempering.spacing import backbone
from tests.models.magnet.chains import magnet, shell
from tests.support import sample, stop_after, stored, uninterrupted, write_job

ISING = {
    "magnet": {"lattice": "square", "size": 8, "spins": "ising", "exchange": shell(J=-1)},
    "features": {"ranks": [1]},
}

each_job = pytest.mark.parametrize("tables", [{}, {"finite_size": {}}], ids=["one size", "several"])


def lengths(tables, tau, drifts=False):
    simulation = Simulation.parse(tables, magnet(lattice="square", size=8, exchange=shell(J=1)))
    return found_keys(simulation, backbone(0.1, 2), [], [tau], drifts)["sampling"]


@each_job
def test_a_slow_run_gets_twenty_autocorrelation_times_to_thermalize(tables):
    assert lengths(tables, 1)["thermalization"] < 20 * 70 <= lengths(tables, 70)["thermalization"]


@each_job
def test_a_pilot_that_still_drifts_gets_the_longest_thermalization(tables):
    longest = lengths(tables, 1e9)["thermalization"]
    assert lengths(tables, 1, drifts=True)["thermalization"] == longest < 10**4


@each_job
def test_samples_lie_about_an_autocorrelation_time_apart_within_a_bound(tables):
    assert lengths(tables, 9)["interval"] == pytest.approx(9, rel=0.25)
    assert lengths(tables, 1e9)["interval"] < 100


def test_a_run_that_proves_too_short_goes_on_as_a_longer_one_would_have(tmp_path, monkeypatch):
    def judged(pool, *_):
        drifts = pool.layout.identity["sampling.thermalization"] < 2000
        return drifts, 400 * pool.layout.replicas / len(pool)

    monkeypatch.setattr(lengthening, "shortcomings", judged)
    job = write_job(tmp_path, ISING)
    stop_after(job, 1400)
    lengths = sample(job)["job"]["sampling"]
    assert lengths["samples"] == 400 and lengths["thermalization"] > 2000
    longer = uninterrupted(
        job, *(f"sampling.{k}={lengths[k]}" for k in ("samples", "thermalization"))
    )
    assert all(stored(job)[name] == longer[name] for name in ("energy", "snapshots", "states"))
    assert sample(job, "sampling.samples=20", restart=True)["job"]["sampling"]["samples"] == 20


def test_a_run_is_too_short_if_its_results_warn(tmp_path):
    for samples in (10, 200):
        ladder = {"temperatures": [1, 2, 4]}
        job = write_job(
            tmp_path, ISING, f"{samples}", tempering=ladder, sampling={"samples": samples}
        )
        warnings, file = sample(job)["warnings"], SampleFile.open(job.with_suffix(".out") / SAMPLES)
        pool, model = SamplePool([file], [samples]), load_job(job).model
        assert (shortcomings(pool, model, None)[1] > 1) == bool(warnings) == (samples == 10)
