"""The box that a magnet starts from if its job gives no size and is to be confirmed."""

import numpy as np

from gaugempi.models.magnet.model import MagnetModel
from gaugempi.models.protocol import Model

# In a plane: cells along each axis for 1, 2, and 3 or 4 sites in a cell. They make about a thousand
# spins, and hold periods of two and three cells and mostly four.
PLANE_SIDES = {1: 36, 2: 24, 3: 18, 4: 18}
# An axis is stretched if it is at least this much stiffer than the softest, by at most that factor.
LEAST_STRETCH, MOST_STRETCH = 2, 6
MOST_SPINS = 2**13


def roomy_box(model: Model) -> Model:
    """A plane gets about a thousand spins, and a stiff axis gets more cells than a soft one."""
    if not isinstance(model, MagnetModel) or model.magnet.terms.dipoles:
        return model
    cells = np.array(model.cells)
    if (cells > 1).sum() == 2:
        cells[cells > 1] = np.maximum(cells, PLANE_SIDES.get(len(model.unit_cell.sites), 1))[
            cells > 1
        ]
    stretched = cells * _stretches(model)
    is_affordable = stretched.prod() * len(model.unit_cell.sites) <= MOST_SPINS
    return model.resized(tuple((stretched if is_affordable else cells).tolist()))


def _stretches(model: MagnetModel) -> np.ndarray:
    """A whole factor for each axis, so that the correlation length fills all of them alike.

    That length grows as the root of the stiffness ρ_a = Σ_bonds |J| d_a², with d in cells. Axes
    that a symmetry may exchange are within `LEAST_STRETCH` of each other, and stay equal.
    """
    stiffness, sites = np.zeros(len(model.cells)), np.array(model.unit_cell.sites)
    for setting in model.settings[[0, -1]]:
        hamiltonian = model.magnet.at(setting)
        for bond, matrix in zip(hamiltonian.bonds, hamiltonian.exchange, strict=True):
            step = sites[bond.second] + bond.cell - sites[bond.first]
            stiffness += np.linalg.norm(matrix, 2) * step**2
    grows = (np.array(model.cells) > 1) & (stiffness > 0)
    lengths = np.sqrt(stiffness) / model.cells
    factors = np.where(grows, lengths / lengths[grows].min(initial=np.inf), 1)
    return np.where(factors >= LEAST_STRETCH, np.minimum(np.ceil(factors), MOST_STRETCH), 1).astype(
        int
    )
