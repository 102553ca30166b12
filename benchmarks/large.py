"""`gaugempi train` on up to 400,000 rank-6 samples of I_h at L = 16."""

from benchmarks.harness import Bench, header, row

KEYS = ("sampling.samples=12500", "features.ranks=[6]", "svm.t_disc=0.1675")


def run(bench: Bench) -> None:
    sampling = bench.command("sample", "ih", "large", *KEYS).results["timing"]["sample"]["cpu"]
    print(f"Sampling them, two sweeps apart, took {sampling:.0f} CPU seconds.\n")
    header(
        "Kernel", "Samples", "Training CPU seconds", "Share of sampling", "Peak GB", "δ", "Outcome"
    )
    for kernel in ("invariant", "quadratic"):
        for count in (40_000, 400_000):
            keys = (*KEYS, f"svm.kernel={kernel}", f"svm.max_samples={count}")
            results, _, peak = bench.command("train --no-report", "ih", "large", *keys)
            seconds, found = results["timing"]["train"]["cpu"], results["ranks"]["6"]
            figures = f"{seconds:.1f}", f"{seconds / sampling:.1%}", f"{peak / 1e9:.2f}"
            row(
                kernel,
                f"{count:,}",
                *figures,
                f"{found['deviation']:.2g}",
                found["training"]["outcome"],
            )
