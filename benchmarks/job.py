"""The peer's Td-hyperplane example as a whole job: start-up, sampling, training and analysis."""

import numpy as np

from benchmarks.harness import Bench, Figure, header, row
from benchmarks.peer import HyperplaneJob


def run(bench: Bench) -> None:
    theirs, example = bench.peer.td_hyperplane() if bench.peer else None, HyperplaneJob()
    betas = theirs.betas if theirs else np.linspace(*example.beta_range, example.points).tolist()
    keys = [
        f"model.size={example.size}",
        f"tempering.temperatures={[1 / beta for beta in betas]}",
        f"features.ranks=[{example.rank}]",
        f"svm.nu={example.nu}",
        f"svm.t_disc={1 / example.beta_disc}",
        "sampling.thermalization=200",
        "sampling.samples=500",
        "sampling.interval=2",
    ]
    runs = [
        bench.command("run --restart --no-report", "td", "hyperplane", *keys, f"seed={seed}")
        for seed in range(5)
    ]
    seconds = Figure.of([run.cpu_seconds for run in runs])
    deviation = Figure.of([run.results["ranks"]["3"]["deviation"] for run in runs])
    header("Program", "Samples", "δ", "CPU seconds", "Ratio")
    row("gaugempi", runs[0].results["samples"]["used"], deviation, seconds, "")
    if theirs:
        ratio = Figure(theirs.cpu_seconds, 0).over(seconds)
        row("peer", theirs.samples, f"{theirs.delta:.3f}", f"{theirs.cpu_seconds:.0f}", ratio)
        stages = (theirs.sampling_seconds, theirs.training_seconds, theirs.coefficient_seconds)
        print(
            "\nThe peer samples for {:.0f} s, trains for {:.1f} s and reads C in {:.1f} s.".format(
                *stages
            )
        )
        own = (runs[0].results["timing"][stage]["cpu"] for stage in ("sample", "train", "analyze"))
        print("Ours take {:.2f} s, {:.2f} s and {:.2f} s.".format(*own))
