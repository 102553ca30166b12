"""`python -m benchmarks [SECTION ...] [--peer FOLDER]` prints Markdown tables."""

import argparse
import importlib
import platform
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.harness import Bench
from benchmarks.peer import Peer, PeerError
from benchmarks.peer.alps import Alps
from benchmarks.peer.frustmag import Frustmag
from gaugempi import kernels

SECTIONS = (
    "sampling",
    "featurization",
    "job",
    "command",
    "training",
    "large",
    "analysis",
    "parallel",
    "size",
    "importing",
    "flops",
    "scale",
    "estimates",
    "moves",
    "magnets",
    "magnet_kernels",
    "dipoles",
    "cells",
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
    parser.add_argument("--frustmag", type=Path, help="holds {cubic,kagome}/frustmag-sample")
    parser.add_argument("--alps", type=Path, help="the folder that holds ALPS's spinmc")
    parser.add_argument("--effort", type=float, default=1.0, help="scales the baselines' runs")
    parser.add_argument("--folder", type=Path, default=Path("bench.out"), help="keeps the samples")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"unknown section {', '.join(unknown)}")
    try:
        peer = Peer(arguments.peer, arguments.effort) if arguments.peer else None
        frustmag = Frustmag(arguments.frustmag) if arguments.frustmag else None
        alps = Alps(arguments.alps) if arguments.alps else None
    except PeerError as error:
        parser.error(str(error))
    bench = Bench(arguments.folder.absolute(), peer, arguments.effort, frustmag, alps)
    print(f"{processor()}, vector path {kernels.vector_path()}, one BLAS thread")
    with threadpool_limits(1):
        for section in arguments.sections or SECTIONS:
            print(f"\n## {section}\n", flush=True)
            importlib.import_module(f"benchmarks.{section}").run(bench)


main()
