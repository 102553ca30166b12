"""A magnet's lengths, which may or may not be in ångström."""

import numpy as np

from gaugempi.lattice.bonds import shells
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.models.protocol import Material

# In ångström. No two magnetic ions are nearer, and on a named lattice none are farther than 1.
SHORTEST_BOND = 1.5


def nearest_distance(cell: UnitCell) -> float:
    return float(np.linalg.norm(shells(cell, 1)[0][0].vector(cell)))


def is_in_angstrom(model: Material) -> bool:
    """True of a crystal, and of a lattice with units whose distances are those of atoms."""
    if model.crystal:
        return True
    return model.units != "reduced" and nearest_distance(model.unit_cell) >= SHORTEST_BOND
