"""The magnets and snapshots whose verdicts are recorded."""

import tomllib

import numpy as np

from tests.magnets.exact_states import solved_magnet
from tests.magnets.second_zoo import SECOND_ZOO
from tests.magnets.states import null_set
from tests.magnets.test_null_sets import correlated_paramagnet
from tests.magnets.zoo import ZOO, shell
from tests.support import ROOT


def example(name):
    return tomllib.loads((ROOT / f"jobs/{name}.toml").read_text(encoding="utf-8"))


def random_hamiltonian(seed):
    table, scale, _ = solved_magnet(seed)
    return {
        "magnet": table,
        "tempering": {
            "temperatures": [float(f"{t:.4g}") for t in scale * np.geomspace(0.02, 4, 7)]
        },
        "sampling": {"thermalization": 300, "samples": 32},
        "features": {"ranks": [1, 2]},
    }


def several_sizes(lattice, spins, coupling, sizes):
    return {
        "magnet": {"lattice": lattice, "spins": spins, "exchange": [shell(1, J=coupling)]},
        "finite_size": {"sizes": sizes},
        "sampling": {"samples": 1000},
        "features": {"ranks": [1, 2]},
    }


def square_magnet(**keys):
    return {"magnet": {"lattice": "square", **keys}}


STORED = {"sampling": {"store_configurations": True}}

JOBS = {
    **{f"zoo-{name}": magnet.job() | STORED for name, magnet in ZOO.items()},
    **{f"second-zoo-{name}": job for name, (job, _) in SECOND_ZOO.items()},
    **{f"random-{seed}": random_hamiltonian(seed) for seed in range(4000, 4024)},
    **{name: example(name) for name in ("demo", "baxter-wu")},
    **{name: example(f"materials/{name}") for name in ("Yb2Ti2O7", "MnF2", "spin-ice")},
    **{f"gauge-{name}": {"model": {"group": name, "size": 6}} for name in ("D2h", "D3", "Oh")},
    "square-j1-j2-half": square_magnet(exchange=[shell(1, J=1), shell(2, J=0.5)]),
    "sizes-cubic-ising": several_sizes("cubic", "ising", -1, [4, 6, 8]),
    "sizes-square-xy": several_sizes("square", "xy", -1, [8, 16, 24]),
    "sizes-triangular-heisenberg": several_sizes("triangular", "heisenberg", 1, [6, 12, 18]),
    "sizes-triangular-xy": several_sizes("triangular", "xy", 1, [6, 12, 18]),
    "sizes-fcc-ising": several_sizes("fcc", "ising", 1, [4, 6, 8]),
}

# The snapshots of these jobs are analyzed a second time, without their Hamiltonian.
BLIND = {f"zoo-{name}": magnet.lattice for name, magnet in ZOO.items()}

# Each gives the arguments of `find_regimes` for a seed.
ARRAYS = {
    **{f"null-{seed}": (null_set, seed) for seed in [*range(24), 109, 652, 872]},
    **{f"paramagnet-{seed}": (correlated_paramagnet, seed) for seed in range(16)},
}
