"""`python -m benchmarks [SECTION ...] [--peer FOLDER]` prints Markdown tables."""

import argparse
import importlib
import platform
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.harness import Bench
from benchmarks.peer import Peer, PeerError
from gaugempi import kernels

SECTIONS = (
    "sampling",
    "featurization",
    "job",
    "training",
    "large",
    "parallel",
    "size",
    "importing",
    "flops",
)


def processor() -> str:
    path = Path("/proc/cpuinfo")
    lines = path.read_text().splitlines() if path.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default all")
    parser.add_argument("--peer", type=Path, help="the folder of the paper's gauge-* executables")
    parser.add_argument("--effort", type=float, default=1.0, help="scales the baselines' runs")
    parser.add_argument("--folder", type=Path, default=Path("bench.out"), help="keeps the samples")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"unknown section {', '.join(unknown)}")
    try:
        peer = Peer(arguments.peer, arguments.effort) if arguments.peer else None
    except PeerError as error:
        parser.error(str(error))
    bench = Bench(arguments.folder.absolute(), peer, arguments.effort)
    print(f"{processor()}, vector path {kernels.vector_path()}, one BLAS thread")
    with threadpool_limits(1):
        for section in arguments.sections or SECTIONS:
            print(f"\n## {section}\n", flush=True)
            importlib.import_module(f"benchmarks.{section}").run(bench)


main()
