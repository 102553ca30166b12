"""The number of processes changes nothing but the speed."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest

from gaugempi.parallel.world import World
from tests.support import (
    cli,
    quick_first,
    read_results,
    sample,
    stop_after,
    stored,
    uninterrupted,
    write_job,
)


@pytest.mark.parametrize("processes", quick_first(1, [2, 1, 3, 64]))
def test_samples_are_bit_identical(tmp_path, processes):
    ladders = 11 if processes == 64 else 1
    job = write_job(tmp_path, tempering={"ladders": ladders, "count": 7})
    done = cli("sample", job, processes=processes, timeout=1200)
    assert stored(job) == uninterrupted(job)
    assert done.stdout.count(f"L = 4: {7 * ladders} replicas on {processes} process") == 1
    assert "idle" not in done.stdout


def test_ladders_that_straddle_processes(tmp_path):
    """The middle process shares one ladder with each neighbour, and has one to itself."""
    tempering = {"ladders": 5, "count": 3, "tune": True, "swap_interval": 1}
    job = write_job(tmp_path, tempering=tempering, sampling={"samples": 10})
    cli("sample", job, processes=3)
    assert stored(job) == uninterrupted(job)
    twin = read_results(tmp_path / "uninterrupted.out")
    assert read_results(tmp_path / "job.out")["tempering"] == twin["tempering"]


@pytest.mark.validate
def test_spare_processes_idle_with_a_note(tmp_path):
    job = write_job(tmp_path, tempering={"count": 2})
    done = cli("sample", job, processes=3)
    assert done.stdout.count("1 of the processes will idle") == 1
    assert "tempering.ladders = 2" in done.stdout
    assert stored(job) == uninterrupted(job)


def test_stop_resume_and_extend_on_other_counts(tmp_path):
    job = write_job(tmp_path, tempering={"tune": True}, sampling={"thermalization": 200})
    stopping = {"action": "terminate", "entry": 40, "mpi_rank": 2}
    assert "Stopped by SIGTERM" in cli("sample", job, processes=3, fault=stopping).stdout
    stop_after(job, 230)
    done = cli("sample", job, "--set", "sampling.samples=55", processes=2)
    assert "Resuming after sweep 232" in done.stdout
    assert stored(job) == uninterrupted(job, "sampling.samples=55")
    twin = read_results(tmp_path / "uninterrupted.out")
    for key in ("thermodynamics", "tempering"):
        assert read_results(tmp_path / "job.out")[key] == twin[key]


@pytest.mark.parametrize(
    ("name", "variables"),
    quick_first(1, [("nfs:é " + "x" * 200, {}), ("plain", {"GAUGEMPI_IO": "posix"})]),
)
def test_writing_without_mpi_io(tmp_path, name, variables):
    job = write_job(tmp_path, name=name)
    cli("sample", job, processes=2, env=os.environ | variables)
    assert stored(job) == uninterrupted(job)


@pytest.mark.parametrize(
    ("words", "heavy"),
    [
        (["sample"], ["sklearn", "scipy", "matplotlib"]),
        # The survey needs SciPy on every process.
        pytest.param(["run", "--no-report"], ["sklearn", "matplotlib"], marks=pytest.mark.validate),
    ],
)
def test_workers_import_no_heavy_library(tmp_path, words, heavy):
    job = write_job(tmp_path, features={"ranks": [3]})
    sample(job, "sampling.samples=30")
    # Every interpreter lists its imports, so a library that only root loads appears once.
    done = cli(*words, job, processes=2, env=os.environ | {"PYTHONVERBOSE": "1"})
    imported = re.findall(r"import '(\w+)' #", done.stderr)
    assert imported.count("h5py") == 2
    assert all(imported.count(name) <= 1 for name in heavy)
    assert read_results(tmp_path / "job.out")["provenance"]["processes"] == 2


def test_printing_a_summary_loads_no_scipy():
    code = "import sys, gaugempi.cli.summary; assert 'scipy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_shares_cover_every_item_once():
    world = World()
    for world.size in (1, 2, 3, 7, 64):
        for count in (0, 1, 6, 64, 100):
            shares = [world.share(count, mpi_rank) for mpi_rank in range(world.size)]
            assert [item for share in shares for item in share] == list(range(count))
            owners = [mpi_rank for mpi_rank, share in enumerate(shares) for _ in share]
            assert world.owner(count, np.arange(count)).tolist() == owners
            assert max(map(len, shares)) - min(map(len, shares)) <= 1
