"""Spirit, from PyPI, on the cubic lattice of dipoles.

Its Monte Carlo method leaves the dipolar energy out, so this runs its stochastic
Landau-Lifshitz-Gilbert dynamics, which finds the fields by FFT.
"""

import contextlib
import importlib.util
import os
import time
from collections.abc import Iterator

import numpy as np

from gaugempi.models.magnet.input.dipolar_table import DIPOLAR_MEV
from gaugempi.models.magnet.input.terms import BOLTZMANN

# In picoseconds, for 1 μB at 1 Å. Twice this step raises the energy by 5%.
TIME_STEP = 1.0
DAMPING = 0.5


def is_installed() -> bool:
    return importlib.util.find_spec("spirit") is not None


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """Spirit prints a banner even when it is told to be quiet."""
    saved = os.dup(1)
    with open(os.devnull, "w") as sink:
        os.dup2(sink.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def chain(
    cells: tuple[int, ...], temperature: float, samples: int, interval: int
) -> tuple[float, np.ndarray]:
    """The CPU seconds of a step, and the spins as (sample, site, component)."""
    spirit = importlib.import_module("spirit")
    for name in ("state", "geometry", "hamiltonian", "simulation", "system", "parameters.llg"):
        importlib.import_module(f"spirit.{name}")
    hamiltonian, simulation, llg = spirit.hamiltonian, spirit.simulation, spirit.parameters.llg
    with _silenced(), spirit.state.State("", quiet=True) as state:
        spirit.geometry.set_n_cells(state, list(cells))
        spirit.geometry.set_mu_s(state, 1.0)
        hamiltonian.set_boundary_conditions(state, [1, 1, 1])
        hamiltonian.set_field(state, 0, [0, 0, 1])
        hamiltonian.set_anisotropy(state, 0, [0, 0, 1])
        hamiltonian.set_exchange(state, 0, [])
        hamiltonian.set_dmi(state, 0, [])
        hamiltonian.set_ddi(state, hamiltonian.DDI_METHOD_FFT, [2, 2, 2], pb_zero_padding=False)
        llg.set_output_general(state, any=False)
        llg.set_temperature(state, temperature * DIPOLAR_MEV / BOLTZMANN)
        llg.set_damping(state, DAMPING)
        llg.set_timestep(state, TIME_STEP)
        llg.set_convergence(state, 0)
        simulation.start(
            state, simulation.METHOD_LLG, simulation.SOLVER_DEPONDT, 10**8, single_shot=True
        )
        snapshots, seconds = [], 0.0
        for _ in range(samples):
            begun = time.process_time()
            simulation.n_shot(state, interval)
            seconds += time.process_time() - begun
            # Spirit runs through x fastest.
            spins = spirit.system.get_spin_directions(state).reshape(*cells[::-1], 3)
            snapshots.append(spins.transpose(2, 1, 0, 3).reshape(-1, 3).astype(float))
        simulation.stop(state)
    return seconds / (samples * interval), np.array(snapshots)
