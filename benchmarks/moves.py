"""What the moves of many spins cost, and the τ of a quantity that single spins cannot change."""

import numpy as np

from benchmarks.harness import Bench, header, in_turns, row
from benchmarks.magnet_kernels import timed
from benchmarks.magnets import magnet, nearest, started
from benchmarks.sampling import slower_tau
from gaugempi.models.magnet.sampler.collective import Patterns
from gaugempi.models.magnet.sampler.moves import choose_moves
from gaugempi.models.magnet.sampler.replica import MagnetSampler

SWEEPS = 20_000
AXES = [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]
ICE = nearest("pyrochlore", 6, -3, ions=[{"sites": [n], "axis": a} for n, a in enumerate(AXES)])
COMPASS = [{"cell": step.tolist(), "J": (-step).tolist()} for step in np.eye(3, dtype=int)]
# The magnet, its temperature, and a slow quantity of the spins (site, component).
CASES = {
    "Spin ice, L = 6, T = 0.05: the moment": (ICE, 0.05, lambda s: np.linalg.norm(s.mean(0))),
    "XXZ ice, L = 6, T = 0.05: a sublattice's Sᶻ": (
        nearest("pyrochlore", 6, [0.2, 0.2, 1]),
        0.05,
        lambda s: s[::4, 2].mean(),
    ),
    "Cubic compass, L = 12, T = 0.05: one spin": (
        magnet("cubic", 12, COMPASS),
        0.05,
        lambda s: s[0].sum(),
    ),
}


def run(bench: Bench) -> None:
    header("Magnet and quantity", "τ in sweeps", "ns a spin and sweep", "Without these moves")
    for name, (model, temperature, quantity) in CASES.items():
        (replica, couplings), series = started(model, temperature), []
        for sweep in range(0, SWEEPS, 2):
            replica.sweep(sweep, 2, couplings)
            series.append(quantity(replica.spins()))
        hamiltonian = model.magnet.at(model.settings[0])
        moves = choose_moves([hamiltonian.effective()], 3)._replace(patterns=Patterns())
        terms = hamiltonian.mapped(lambda array: array[None])
        plain = MagnetSampler(terms, model.cells, moves).replica()
        plain.restore(replica.save())
        costs = in_turns(*(timed(model, each, couplings) for each in (replica, plain)))
        row(name, slower_tau(np.array([series]), 2), *costs)
