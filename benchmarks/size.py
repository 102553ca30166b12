"""How cost and memory grow with the lattice and with the number of samples."""

import subprocess
import sys
import tracemalloc

import numpy as np

from benchmarks.harness import JOBS, Bench, cpu_seconds, header, mpirun, replica_at, row
from gaugempi.models.gauge.replica import GaugeReplica

WORKER = """
import resource, sys
from gaugempi.cli.main import main
from gaugempi.parallel.launcher import is_first_process
main(sys.argv[1:])
if not is_first_process():
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, file=sys.stderr)
"""


def lattice_row(size: int) -> None:
    (model, replica), sweeps = replica_at("Td", 2.6, size, 16), 16 * (64 // size) ** 3
    scale = 1e9 / sweeps / size**3
    cost = cpu_seconds(lambda: replica.sweep(0, sweeps, np.full(3, 2.6)), scale=scale)
    tracemalloc.start()
    another = GaugeReplica(model)
    another.start(np.random.SeedSequence(0), np.ones(3))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    row(size, cost, f"{held / size**3:.1f}")


def worker_kilobytes(bench: Bench, samples: int) -> int:
    keys = [
        f"sampling.samples={samples}",
        "sampling.interval=1",
        "sampling.effort=quick",
        "features.ranks=[4]",
        "model.size=4",
        "tempering.count=32",
        "sampling.thermalization=500",
    ]
    line = [
        *mpirun(2),
        sys.executable,
        "-c",
        WORKER,
        "sample",
        str(JOBS / "demo.toml"),
        "--restart",
    ]
    line += [f"--output={bench.folder / 'size'}", *(f"--set={key}" for key in keys)]
    return int(subprocess.run(line, capture_output=True, text=True, check=True).stderr.split()[-1])


def run(bench: Bench) -> None:
    header("L", "ns a site and sweep", "Bytes a site")
    for size in (16, 64):
        lattice_row(size)
    print()
    header("Samples", "A worker's peak MB")
    for samples in (1000, 20_000):
        row(f"{32 * samples:,}", f"{worker_kilobytes(bench, samples) / 1e3:.0f}")
