"""Whole commands with default settings, on one and on two processes. It needs two idle cores."""

import time

from benchmarks.harness import Bench, Figure, header, row
from gaugempi.job.job import to_toml

REPEATS = 3
# Yan et al., Phys. Rev. B 95, 094422 (2017), in meV for spins of length 1.
YB2TI2O7 = [[-0.055, 0.0025, 0.0025], [-0.0025, -0.0225, -0.0725], [-0.0025, -0.0725, -0.0225]]
NEAREST = {"shell": 1, "J": 1}
MAGNETS = {
    "Cubic antiferromagnet": {"lattice": "cubic", "size": 12, "exchange": [NEAREST]},
    "Yb₂Ti₂O₇": {
        "lattice": "pyrochlore",
        "size": 4,
        "units": "meV",
        "exchange": [{"sites": [0, 1], "equivalent": True, "J": YB2TI2O7}],
    },
    "Kagome, J₂ = 0.2": {
        "lattice": "kagome",
        "size": 12,
        "exchange": [NEAREST, {"shell": 2, "J": 0.2}],
    },
    "Triangular, h = 2": {
        "lattice": "triangular",
        "size": 24,
        "exchange": [NEAREST],
        "field": [0, 0, 2],
    },
    "Kagome": {"lattice": "kagome", "size": 12, "exchange": [NEAREST]},
}


def run(bench: Bench) -> None:
    bench.folder.mkdir(parents=True, exist_ok=True)
    job = bench.folder / "command.toml"

    def seconds(processes: int) -> float:
        begun = time.perf_counter()
        bench.command("run --restart", job, "command", processes=processes)
        return time.perf_counter() - begun

    header("Magnet", "Seconds on one", "On two", "Gain")
    for name, magnet in MAGNETS.items():
        job.write_text(to_toml({"magnet": magnet}), encoding="utf-8")
        pairs = [(seconds(1), seconds(2)) for _ in range(REPEATS)]
        one, two = (Figure.of(times) for times in zip(*pairs, strict=True))
        row(name, one, two, one.over(two))
