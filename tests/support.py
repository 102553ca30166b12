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

from gaugempi.cli.arguments import parse_arguments
from gaugempi.errors import Stopped
from gaugempi.job.job import to_toml
from gaugempi.job.load import load_job
from gaugempi.parallel.stop import StopRequest
from gaugempi.runtime import Runtime
from gaugempi.stages import pipeline
from gaugempi.store.samples import SampleFile

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
SMALL_JOB = {
    "model": {"group": "Td", "size": 4},
    "tempering": {"range": [0.3, 0.7], "count": 6},
    "sampling": {"thermalization": 100, "samples": 40, "interval": 2},
    "features": {"ranks": [2, 3]},
}
# What `write_job` gives a simulation that states no effort. conftest.py sets it for a quick run.
EFFORT = None
# A small problem would go to libsvm, and importing scikit-learn outlasts a small job.
OWN_SOLVER = {"solver": "working-set"}


def quick_first(count, cases):
    """Parameters of a test. All but the first `count` are left to `make validate`."""
    rows = [case if isinstance(case, tuple) else (case,) for case in cases]
    slow = [pytest.param(*row, marks=pytest.mark.validate) for row in rows[count:]]
    return [*list(cases)[:count], *slow]


def write_job(folder, base=SMALL_JOB, name="job", **tables):
    """Write `base` with the keys of `tables` changed. A table or key set to None is dropped."""
    job = {"output": str(Path(folder, f"{name}.out")), **base}
    for key, change in tables.items():
        if isinstance(change, dict):
            change = {k: v for k, v in (job.get(key, {}) | change).items() if v is not None}
        job[key] = change
    if EFFORT and job.get("data") is None and isinstance(job.get("sampling") or {}, dict):
        job["sampling"] = {"effort": EFFORT} | (job.get("sampling") or {})
    path = Path(folder, f"{name}.toml")
    path.write_text(to_toml({k: v for k, v in job.items() if v is not None}), encoding="utf-8")
    return path


def mpirun():
    """GAUGEMPI_MPIRUN names another launcher, with its options."""
    if launcher := os.environ.get("GAUGEMPI_MPIRUN"):
        return shlex.split(launcher)
    return [shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"]


def command(*words, processes=None, fault=None):
    """`fault` holds the fields of a `tests.faults.Fault` to inject."""
    prefix = [*mpirun(), "-n", str(processes)] if processes else []
    program = [ROOT / "tests" / "faults.py", json.dumps(fault)] if fault else ["-m", "gaugempi"]
    return [*prefix, sys.executable, "-P", *map(str, [*program, *words])]


def cli(*words, processes=None, fault=None, expect=0, **options):
    """Run the real command, under the real mpirun if `processes` is given."""
    options.setdefault("timeout", 240)
    done = subprocess.run(
        command(*words, processes=processes, fault=fault),
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        **options,
    )
    assert done.returncode == expect, done.stdout + done.stderr
    return done


def main(*words):
    """A serial command in this process. Returns its exit code, or raises its error."""
    arguments = parse_arguments(list(map(str, words)))
    return arguments.execute(arguments)


def stop_after(path, sweeps, *overrides, stage=pipeline.sample):
    """Begin or resume a job in this process, and stop it cleanly just after `sweeps` sweeps."""
    stop = StopRequest()

    def progress(activity, done, total):
        if done >= sweeps:
            stop.reason = lambda reserve=0: "the test"

    with pytest.raises(Stopped):
        stage(Runtime(stop=stop, progress=progress), load_job(path, overrides))


def sample(path, *overrides, **options):
    """`gaugempi sample` in this process, without MPI. Returns the results."""
    return pipeline.sample(Runtime(), load_job(path, overrides), **options)


def run(path, *overrides, report=False, **options):
    return pipeline.run(Runtime(), load_job(path, overrides), report=report, **options)


def train(path, *overrides, report=False):
    return pipeline.train(Runtime(), load_job(path, overrides), report=report)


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


def stored(path):
    """The datasets of the samples, the checkpoint and the repeats of a job from `write_job`."""
    output = Path(path).with_suffix(".out")
    repeats = {
        f"{file.parent.name}/{name}": dataset
        for file in output.glob("repeats/*/samples.h5")
        for name, dataset in datasets(file).items()
    }
    return datasets(output / "samples.h5") | datasets(output / "checkpoint.h5") | repeats


def uninterrupted(path, *overrides):
    """What `stored` gives for the same job, sampled in one go by one process."""
    twin = Path(path).with_name("uninterrupted.toml")
    sample(path, *overrides, f"output={twin.with_suffix('.out')}", restart=True)
    return stored(twin)


def committed_rows(path):
    """The valid part of every column of a job's samples."""
    file = SampleFile.open(Path(path).with_suffix(".out") / "samples.h5")
    return {name: file.column(name)[:, : file.committed].copy() for name in file.layout.columns()}


def outside_data(name):
    """A file written by another program. The test is skipped without it."""
    path = Path(os.environ.get("GAUGEMPI_TEST_DATA", "."), name)
    if "GAUGEMPI_TEST_DATA" not in os.environ or not path.exists():
        pytest.skip("GAUGEMPI_TEST_DATA does not hold " + name)
    return path
