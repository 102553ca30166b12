"""Random crystals with couplings, written again on other cells and in other axes.

Nothing here uses the package's symmetry. The Hamiltonian comes from the directions of the bonds, so
it has the symmetry of any crystal, and a plain sum over pairs gives its energy.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

HEXAGONAL = np.array([[1, 0, 0], [-0.5, 0.75**0.5, 0], [0, 0, 1.1]])
# Primitive vectors, the magnetic atom's ligands, and the axis of its site.
CRYSTALS = {
    "trigonal": (HEXAGONAL, [[1 / 3, 2 / 3, 0.24], [2 / 3, 1 / 3, 0.76]], [0, 0, 1]),
    "tetragonal": (np.diag([1, 1, 1.15]), [[0.5, 0.5, 0.21]], [0, 0, 1]),
    "hexagonal": (HEXAGONAL, [[1 / 3, 2 / 3, 0.5], [2 / 3, 1 / 3, 0.5]], [0, 0, 1]),
    "rhombohedral": (np.eye(3) + 0.07, [[0.37, 0.37, 0.37], [0.63, 0.63, 0.63]], [1, 1, 1]),
    "orthorhombic": (np.diag([1, 1.1, 1.2]), [[0.5, 0.5, 0.3]], [0, 0, 1]),
}
# The rows are the vectors of other cells.
CELLS = [
    [[1, 0, 0], [1, 2, 0], [0, 0, 1]],
    [[2, 0, 0], [0, 1, 0], [0, 0, 1]],
    [[1, 1, 0], [-1, 1, 0], [0, 0, 1]],
    [[2, 0, 0], [0, 2, 0], [0, 0, 2]],
    [[0, 1, 0], [0, 0, 1], [1, 0, 0]],
    [[1, 0, 1], [0, 1, 0], [-1, 0, 1]],
    [[1, 0, 0], [1, 1, 0], [0, 0, 2]],
]
REACH = 1.25


@dataclass(frozen=True)
class Crystal:
    """One spin a primitive cell, with J (1 + Γ r̂r̂ᵀ)/r² to its neighbours, and an easy axis."""

    vectors: np.ndarray
    ligands: np.ndarray
    axis: np.ndarray
    exchange: float
    gamma: float

    @classmethod
    def random(cls, seed):
        rng = np.random.default_rng(seed)
        vectors, ligands, axis = list(CRYSTALS.values())[seed % len(CRYSTALS)]
        axis = np.divide(axis, np.linalg.norm(axis))
        scale = rng.uniform(3.5, 5)
        return cls(
            scale * vectors, np.array(ligands), axis, -rng.uniform(0.8, 1.2), rng.uniform(0.05, 0.2)
        )

    @property
    def neighbours(self):
        """Cartesian, with both of each pair ±r."""
        steps = np.array([step for step in itertools.product((-1, 0, 1), repeat=3) if any(step)])
        bonds, unit = steps @ self.vectors, np.linalg.norm(self.vectors[0])
        return bonds[np.linalg.norm(bonds, axis=1) < REACH * unit]

    def matrix(self, bond):
        square = bond @ bond
        weight = self.vectors[0] @ self.vectors[0] / square
        return self.exchange * weight * (np.eye(3) + self.gamma * np.outer(bond, bond) / square)

    def energy(self, texture, positions):
        """A site's mean energy for spins that `texture` gives at Cartesian `positions`."""
        spins = texture(positions)
        bonds = sum(
            ((spins @ self.matrix(bond)) * texture(positions + bond)).sum(1).mean()
            for bond in self.neighbours
        )
        return bonds / 2 - ((spins @ self.axis) ** 2).mean()

    def texture(self, seed):
        """Random spins that repeat every two primitive cells."""
        spins = np.random.default_rng(seed).normal(size=(2, 2, 2, 3))
        spins /= np.linalg.norm(spins, axis=-1, keepdims=True)
        inverse = np.linalg.inv(self.vectors)
        return lambda positions: spins[*(np.rint(positions @ inverse).astype(int) % 2).T]


@dataclass(frozen=True)
class Written:
    """A job's [magnet] `table`. A row r of the crystal's axes is r @ `turn` + `origin` in it."""

    table: dict
    turn: np.ndarray
    origin: np.ndarray

    def positions(self, model):
        """Of all its spins, in the crystal's first axes."""
        cells = np.indices(model.cells).reshape(3, -1).T[:, None]
        places = (cells + np.array(model.unit_cell.sites)) @ np.array(model.unit_cell.vectors)
        return (places.reshape(-1, 3) - self.origin) @ self.turn.T


def written(crystal, folder, cell=None, seed=None, size=4):
    """As a file in P1. With a `seed`, it has a random origin, order of atoms and axes of spins."""
    rng, cell = np.random.default_rng(seed), np.eye(3) if cell is None else np.array(cell)
    vectors = cell @ crystal.vectors
    standard = np.linalg.cholesky(vectors @ vectors.T)
    turn, inverse = np.linalg.solve(vectors, standard), np.linalg.inv(vectors)
    shift = rng.random(3) * (seed is not None)
    steps = np.array(list(itertools.product(range(-2, 4), repeat=3)))
    rows = []
    for name, places in (("Fe", np.zeros((1, 3))), ("O", crystal.ligands)):
        fractions = ((steps[:, None] + places) @ crystal.vectors @ inverse).reshape(-1, 3) + shift
        rows += [(name, each) for each in np.unique(fractions.round(7) % 1, axis=0)]
    rows = list({(name, *each.round(4) % 1): (name, each) for name, each in rows}.values())
    rows = [rows[n] for n in rng.permutation(len(rows))] if seed is not None else rows
    lengths = np.linalg.norm(vectors, axis=1)
    units = vectors / lengths[:, None]
    angles = np.degrees(np.arccos((units[[1, 2, 0]] * units[[2, 0, 1]]).sum(1)))
    tags = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")
    lines = ["data_x", "_symmetry_space_group_name_H-M 'P 1'"]
    lines += [f"_cell_{tag} {x:.8f}" for tag, x in zip(tags, [*lengths, *angles], strict=True)]
    lines += ["loop_", *(f"_atom_site_{tag}" for tag in ("label", "fract_x", "fract_y", "fract_z"))]
    lines += [f"{name}{n} {x:.7f} {y:.7f} {z:.7f}" for n, (name, (x, y, z)) in enumerate(rows)]
    path = folder / f"crystal{seed}.cif"
    path.write_text("\n".join(lines) + "\n")
    # The rows are the axes of the couplings, in those of the file.
    axes = np.eye(3) if seed is None else Rotation.random(random_state=seed).as_matrix()
    to_job, first_of_length = axes @ turn.T, {}
    for bond in crystal.neighbours[rng.permutation(len(crystal.neighbours))]:
        first_of_length.setdefault(round(np.linalg.norm(bond), 6), bond)
    exchange = [
        {
            "between": [shift.tolist(), (shift + bond @ inverse).tolist()],
            "J": (to_job @ crystal.matrix(bond) @ to_job.T).tolist(),
        }
        for bond in first_of_length.values()
    ]
    ion = {"atoms": "Fe", "frame": {"z": (crystal.axis @ turn).tolist()}}
    table = {
        "crystal": str(path),
        "crystal_axes": {"x": axes[:, 0].tolist(), "z": axes[:, 2].tolist()},
        "size": [size // int(np.gcd.reduce(row.astype(int))) for row in cell],
        "ions": [ion | {"anisotropy": [0, 0, -1], "g": [1.5, 1.5, 2.5]}],
        "exchange": exchange,
    }
    return Written(table, turn, shift @ standard)


def short_job(table):
    """Two temperatures in the ordered phase of such a magnet, and two above it."""
    return {
        "magnet": table,
        "tempering": {"temperatures": [0.3, 0.5, 12, 20]},
        "sampling": {"samples": 32, "thermalization": 200, "interval": 3, "effort": "quick"},
        "features": {"ranks": [1, 2]},
    }
