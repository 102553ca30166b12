"""A magnet's sweep by its terms, and how cost and memory grow with the lattice."""

import tracemalloc

import numpy as np

from benchmarks.harness import Bench, cpu_seconds, header, in_turns, row
from benchmarks.magnets import kitaev_gamma, magnet, nearest, started
from benchmarks.sampling import Timed
from gaugempi.features.cluster import Cluster
from gaugempi.models.magnet.model import MagnetModel
from gaugempi.models.magnet.sampler.replica import MagnetReplica

MAGNETS = {
    "Cubic": nearest("cubic", 16, -1),
    "Kagome": nearest("kagome", 24, 1),
    "Kitaev-Γ": kitaev_gamma(24),
    "XXZ pyrochlore": nearest("pyrochlore", 6, [2, 2, 1]),
    "Cubic, with a weak easy axis": nearest("cubic", 16, -1, anisotropy=[0, 0, -0.1]),
    "Cubic, biquadratic": magnet("cubic", 16, [{"shell": 1, "biquadratic": -1.5}]),
    "Square, XY": nearest("square", 64, -1, spins="xy"),
    "Square, Ising, with clusters": nearest("square", 64, -0.44, spins="ising"),
}
# These are timed at T = 0.1, below which they are of interest, and the others at T = 1.
FRUSTRATED = ("Kagome", "Kitaev-Γ", "XXZ pyrochlore")


def timed(model: MagnetModel, replica: MagnetReplica, couplings: np.ndarray) -> Timed:
    spins = model.sites.count
    sweeps = 2 * 10**6 // spins
    return lambda: replica.sweep(0, sweeps, couplings), 1e9 / sweeps / spins


def terms_row(name: str, model: MagnetModel) -> None:
    replica, couplings = started(model, 0.1 if name in FRUSTRATED else 1.0)
    measurement = model.sampler().measurement(Cluster.on(model.sites), range(1, 7))
    record, scale = np.empty(measurement.size, np.float32), 1e9 / model.sites.count
    sample = cpu_seconds(lambda: measurement.record(replica, record), 200, scale=scale)
    row(name, *in_turns(timed(model, replica, couplings)), sample)


def size_rows(sizes: tuple[int, ...]) -> None:
    """The bytes are those of one replica with the tables that all replicas of a process share."""
    chains, memories = [], []
    for size in sizes:
        tracemalloc.start()
        model = nearest("cubic", size, -1)
        chains.append(timed(model, *started(model, 1.443)))
        memories.append([f"{count / size**3:.0f}" for count in tracemalloc.get_traced_memory()])
        tracemalloc.stop()
    for size, cost, memory in zip(sizes, in_turns(*chains), memories, strict=True):
        row(size, cost, *memory)


def run(bench: Bench) -> None:
    header("Magnet", "ns a spin and sweep", "ns a spin and sample")
    for name, model in MAGNETS.items():
        terms_row(name, model)
    print()
    header("L", "ns a spin and sweep", "Bytes a spin", "At the peak of set-up")
    size_rows((16, 17, 100, 101))
