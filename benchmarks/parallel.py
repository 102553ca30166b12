"""Sampling of jobs/td.toml on one and on two processes. It needs two idle cores."""

from benchmarks.harness import Bench, Figure, header, row

KEYS = ("sampling.thermalization=200", "sampling.samples=200")
IN_KERNELS = ("sweeps", "featurization")


def run(bench: Bench) -> None:
    def timing(processes: int, *keys: str) -> dict:
        done = bench.command(
            "sample --restart", "td", "parallel", *KEYS, *keys, processes=processes
        )
        return done.results["timing"]["sample"]

    # At L = 4 the kernels do next to nothing, which bounds the Python around their calls.
    calls = sum(map(timing(2, "model.size=4")["parts"].get, IN_KERNELS))
    pairs = [(timing(1), timing(2)) for _ in range(3)]
    efficiency = Figure.of([50 * one["wall"] / two["wall"] for one, two in pairs])
    outside = [
        100 - 50 * (sum(map(two["parts"].get, IN_KERNELS)) - calls) / two["wall"]
        for _, two in pairs
    ]
    walls = [Figure.of([pair[n]["wall"] for pair in pairs]) for n in (0, 1)]
    header("Seconds on one", "On two", "Efficiency, %", "Python, MPI, waiting and writing, %")
    row(*walls, efficiency, Figure.of(outside))
