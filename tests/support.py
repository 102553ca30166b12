"""Jobs and commands for tests."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

from gaugempi.job.job import to_toml
from gaugempi.job.load import load_job
from gaugempi.stages import pipeline
from gaugempi.stages.context import Context

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
SMALL_JOB = {
    "model": {"group": "Td", "size": 4},
    "tempering": {"range": [0.3, 0.7], "count": 6},
    "sampling": {"thermalization": 100, "samples": 40, "interval": 2},
    "features": {"ranks": [2, 3]},
}


def write_job(folder, base=SMALL_JOB, name="job", **tables):
    """Write `base` with the keys of `tables` changed. A table or key set to None is dropped."""
    job = {"output": str(Path(folder, f"{name}.out")), **base}
    for key, change in tables.items():
        if isinstance(change, dict):
            change = {k: v for k, v in (job.get(key, {}) | change).items() if v is not None}
        job[key] = change
    path = Path(folder, f"{name}.toml")
    path.write_text(to_toml({k: v for k, v in job.items() if v is not None}), encoding="utf-8")
    return path


def mpirun():
    """GAUGEMPI_MPIRUN names another launcher, with its options."""
    if launcher := os.environ.get("GAUGEMPI_MPIRUN"):
        return shlex.split(launcher)
    return [shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"]


def command(*words, processes=None):
    prefix = [*mpirun(), "-n", str(processes)] if processes else []
    return [*prefix, sys.executable, "-m", "gaugempi", *map(str, words)]


def cli(*words, processes=None, expect=0, **options):
    """Run the real command, under the real mpirun if `processes` is given."""
    options.setdefault("timeout", 240)
    done = subprocess.run(
        command(*words, processes=processes),
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        **options,
    )
    assert done.returncode == expect, done.stdout + done.stderr
    return done


def sample(path, *overrides, **options):
    """`gaugempi sample` in this process, without MPI. Returns the results."""
    return pipeline.sample(Context(), load_job(path, overrides), **options)


def run(path, *overrides, report=False, **options):
    return pipeline.run(Context(), load_job(path, overrides), report=report, **options)


def train(path, *overrides, report=False):
    return pipeline.train(Context(), load_job(path, overrides), report=report)


def read_results(output):
    return json.loads(Path(output, "results.json").read_text(encoding="utf-8"))


def datasets(path):
    """The bytes of every dataset of an HDF5 file."""
    found = {}
    with h5py.File(path, "r", locking=False) as file:
        file.visititems(
            lambda name, node: (
                found.update({name: node[()].tobytes()}) if isinstance(node, h5py.Dataset) else None
            )
        )
    return found


def outside_data(name):
    """A file written by another program. The test is skipped without it."""
    path = Path(os.environ.get("GAUGEMPI_TEST_DATA", "."), name)
    if "GAUGEMPI_TEST_DATA" not in os.environ or not path.exists():
        pytest.skip("GAUGEMPI_TEST_DATA does not hold " + name)
    return path
