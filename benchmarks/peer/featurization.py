"""What the peer pays to turn a snapshot into monomials."""

import statistics
from dataclasses import dataclass

from .programs import Parameters, Programs, single_point

ENDLESS = 10**9


@dataclass(frozen=True)
class FeaturizationCost:
    rank: int
    size: int
    ns_per_site: float  # median of the repeats
    spread: float  # their standard deviation
    cpu_seconds: float


def measure(programs: Programs, rank: int, size: int, repeats: int) -> FeaturizationCost:
    def run(parameters: Parameters) -> tuple[float, int]:
        with programs.sample(parameters) as done:
            return done.cpu_seconds, len(done.output["training/problem/labels"])

    # No sweeps, and the group with the cheapest order parameter: only featurization is left.
    once = {**single_point("Cinfv", 1.0, size), "rank": rank, "color": "triad", "cluster": "single"}
    timed = {**once, "total_sweeps": ENDLESS, "sweep.samples": ENDLESS, "timelimit": 3}

    start_up, first = run(once)
    runs = [run(timed) for _ in range(repeats)]
    costs = [1e9 * (seconds - start_up) / ((count - first) * size**3) for seconds, count in runs]
    total = start_up + sum(seconds for seconds, _ in runs)
    return FeaturizationCost(rank, size, statistics.median(costs), statistics.stdev(costs), total)
