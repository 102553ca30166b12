"""The mean unit spin beside the magnetization, and the unit of an old folder's."""

import csv

import numpy as np
import pytest

from gaugempi.cli.summary import summary
from gaugempi.stages.planning import plan
from gaugempi.store.samples import SampleFile
from tests.models.magnet.chains import shell
from tests.support import sample, train, write_job

JOB = {
    "magnet": {"lattice": "bcc", "size": 4, "units": "meV", "exchange": shell(J=-30)},
    "tempering": {"temperatures": [100, 200, 1500, 3000]},
    "sampling": {"thermalization": 40, "samples": 20, "interval": 1, "store_configurations": True},
    "features": {"ranks": [1]},
}


@pytest.mark.parametrize(
    ("moments", "features"),
    [
        ({}, {}),
        ({"moment": 2.2}, {"ranks": [2]}),
        ({"lattice": "honeycomb", "moment": [1, 3]}, {}),
        ({"lattice": "honeycomb", "moment": [1, 3]}, {"ranks": [1], "cell": 2}),
        ({"ions": [{"g": [2, 2, 5]}]}, {}),
    ],
)
def test_the_mean_spin_is_that_of_the_stored_spins(moments, features, tmp_path):
    row = sample(write_job(tmp_path, JOB, magnet=moments, features=features))["thermodynamics"][0]
    file = SampleFile.open(tmp_path / "job.out/samples.h5")
    spins = file.column("configurations")[file.column("point") == 0].astype(float)
    lengths = np.linalg.norm(spins.mean(1), axis=-1)
    assert row["mean_spin"]["mean"] == pytest.approx(lengths.mean(), rel=1e-5)
    expected = spins.shape[1] * lengths.var() / (0.08617333 * 100)
    assert row["mean_spin_susceptibility"]["mean"] == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize(("is_old", "value", "unit"), [(True, 0.96, None), (False, 2.11, "μB")])
def test_the_magnetization_has_the_unit_of_its_folder(is_old, value, unit, tmp_path, monkeypatch):
    path = write_job(tmp_path, JOB, magnet={"moment": 2.2})
    with monkeypatch.context() as patch:
        if is_old:
            patch.setattr(plan, "has_unit_moments", lambda _: True)
        sample(path)
    results = train(path, report=True)
    row = results["thermodynamics"][0]
    assert row["order"]["magnetization"]["mean"] == pytest.approx(value, rel=0.01)
    assert row["mean_spin"]["mean"] == pytest.approx(0.96, rel=0.01)
    assert ("magnetization (μB)" in summary(results, tmp_path)) == bool(unit)
    with (tmp_path / "job.out/tables/thermodynamics.csv").open(encoding="utf-8-sig") as table:
        assert next(csv.DictReader(table)).get("order_unit") == unit
