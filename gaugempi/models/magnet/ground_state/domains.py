"""The energy of a large dipolar sample that divides into domains.

The surface term ½ SᵀWS depends only on the spins S of a cell, averaged over the whole sample. So a
mixture of uniform domains can lower it, while the cost of their walls vanishes as the sample grows
(Griffiths, Phys. Rev. 176, 655 (1968)). A spiral or stripes of very long period stand for that.
"""

import copy
from dataclasses import replace

import numpy as np

from gaugempi.models.magnet.ground_state.cells import MagneticCell
from gaugempi.models.magnet.ground_state.periodic import Landscape
from gaugempi.models.magnet.ground_state.terms import Terms

STARTS, MOST_DOMAINS = 8, 40
# The energy is converged to this, in units of a spin's couplings.
PRECISION = 1e-6


def energy_with_domains(terms: Terms, valleys: np.ndarray | None) -> tuple[float, float] | None:
    """A lower and an upper bound for one site, in the units of `terms`. None with no surface term.

    The mixture is a convex problem. Each step adds the best domain in the present internal field
    (Frank and Wolfe, Naval Res. Logist. Q. 3, 95 (1956)).
    """
    dipoles = terms.hamiltonian.dipoles
    if not (dipoles and dipoles.demagnetization.any()):
        return None
    uniform, rng = MagneticCell.box((1,) * terms.dimension), np.random.default_rng(0)
    without_surface = replace(dipoles, demagnetization=np.zeros((3, 3)))
    surface = (
        dipoles.fourier(uniform.wave_vectors) - without_surface.fourier(uniform.wave_vectors)
    )[0].real
    bulk = terms.with_dipoles(without_surface)
    bulk_landscape = Landscape(bulk, uniform)

    def best_domain(demagnetizing_field: np.ndarray) -> np.ndarray:
        in_field = copy.copy(bulk)
        in_field.field = bulk.field + demagnetizing_field.reshape(bulk.field.shape)
        energies, spins = Landscape(in_field, uniform).lowest(STARTS, rng, np.inf, valleys)
        return spins[energies.argmin()].ravel()

    def bulk_energy(spins: np.ndarray) -> float:
        return float(bulk_landscape.totals(spins.reshape(1, 1, *bulk.field.shape))[0][0])

    # In zero field, a domain and its reverse in equal shares are already the answer.
    domain = best_domain(np.zeros(len(surface)))
    mean_spins, mean_energy = 0 * domain, (bulk_energy(domain) + bulk_energy(-domain)) / 2
    lower = -np.inf
    for _ in range(MOST_DOMAINS):
        change, energy_change = domain - mean_spins, bulk_energy(domain) - mean_energy
        slope, curvature = energy_change + change @ surface @ mean_spins, change @ surface @ change
        upper = mean_energy + mean_spins @ surface @ mean_spins / 2
        lower = max(lower, upper + slope)
        if upper - lower < PRECISION * terms.sites:
            break
        share = 1.0 if curvature <= -slope else -slope / curvature
        mean_spins, mean_energy = mean_spins + share * change, mean_energy + share * energy_change
        domain = best_domain(-surface @ mean_spins)
    return float(min(lower, upper) / terms.sites), float(upper / terms.sites)
