"""The directions that each site's own anisotropy favours."""

import numpy as np

from gaugempi.models.magnet.ground_state.descent import descend, through_unit, unit
from gaugempi.models.magnet.ground_state.terms import Terms, dot
from gaugempi.symmetry.rotations import random_directions

DIRECTIONS = 24


def site_energies(
    terms: Terms, spins: np.ndarray, quadratic: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Of spins (..., site, component), with the gradient. `quadratic` counts SᵀAS too."""
    energies, gradient = terms.higher.crystal_fields(spins)
    if not quadratic:
        return energies, gradient
    turned = np.einsum("sab,...sb->...sa", terms.hamiltonian.anisotropy, spins)
    return energies + dot(turned, spins), gradient + 2 * turned


def valleys(terms: Terms, quadratic: bool) -> np.ndarray:
    """(direction, site, component): local minima of `site_energies`, then random directions.

    A spin on an axis has its two directions throughout.
    """
    directions = random_directions(np.random.default_rng(0), DIRECTIONS, terms.components)
    starts = np.where(terms.has_axis[:, None], terms.axes, directions[:, None])

    def function(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        vectors = rows.reshape(starts.shape)
        energies, gradient = site_energies(terms, unit(vectors), quadratic)
        gradient = through_unit(gradient, vectors) * ~terms.has_axis[:, None]
        return energies.ravel(), gradient.reshape(rows.shape)

    rows = descend(function, starts.reshape(-1, terms.components), 60, 1e-14, None)[1]
    minima = unit(rows.reshape(starts.shape))
    return np.concatenate([minima, -minima, starts[::2], -starts[::2]])
