"""The mix of moves in one sweep, chosen from the Hamiltonian alone."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.hamiltonian.spectrum import Spectrum, is_nearly_unfrustrated
from gaugempi.models.magnet.sampler.collective import Patterns, find_patterns

# Beyond this, gathering the field is all the cost, and a heat bath is as cheap as a reflection.
MANY_NEIGHBOURS = 40
# Only a flat band puts the spherical model's T_c this far below the mean-field one.
FLAT_BAND = 0.02


class Moves(NamedTuple):
    """What follows a sweep's heat bath.

    Over-relaxations are `reflections`, or `tested_reflections` at a point where some term is not
    linear in the spin. For Ising spins, Metropolis flips take their place.

    The `reflections` also follow the coupling, `exchange_norm` over T. Below `warm_coupling` the
    energy is the slowest quantity, and they cannot change it, so two are enough. In a cold liquid
    the heat bath damps the slow drift along the zero modes, so there is one for each
    `coupling_per_reflection`.
    """

    reflections: int
    tested_reflections: int
    clusters: bool
    warm_coupling: float = 0.0
    coupling_per_reflection: float = math.inf
    patterns: Patterns = Patterns()


def exchange_norm(hamiltonian: Hamiltonian) -> float:
    """As in cython/magnet/kinds.pxi."""
    return math.sqrt(2 * (hamiltonian.exchange**2).sum() / hamiltonian.site_count)


def choose_moves(
    hamiltonians: Sequence[Hamiltonian], dimension: int, positions: np.ndarray | None = None
) -> Moves:
    """One mix for all of these settings of a scan. Layers need the sites' `positions`."""
    patterns = find_patterns(hamiltonians, positions)
    h = hamiltonians[0]
    unfrustrated = [is_nearly_unfrustrated(each, dimension) for each in hamiltonians]
    # Clusters are built from bonds alone.
    clusters = h.components == 1 and any(unfrustrated) and not h.plaquettes
    if h.site_sums(np.ones(len(h.bonds))).max() > MANY_NEIGHBOURS:
        return Moves(2, 2, clusters, patterns=patterns)
    if h.components == 1:
        return Moves(4, 3, clusters, patterns=patterns)
    # Where order comes easily the energy is the slowest quantity, and reflections keep it.
    reflections = 4 if dimension == 3 and all(unfrustrated) else 8 if h.components == 3 else 6
    coupled = [each for each in hamiltonians if each.exchange.any()]
    if not coupled or h.plaquettes:
        return Moves(reflections, 3, clusters, patterns=patterns)
    spherical, mean_field = np.transpose([Spectrum(c, dimension).temperatures() for c in coupled])
    is_flat = spherical < FLAT_BAND * mean_field
    warm = np.maximum(2 * spherical, mean_field / 4)
    return Moves(
        reflections,
        3,
        clusters,
        warm_coupling=min(list(map(exchange_norm, coupled)) / warm),
        coupling_per_reflection=48 if is_flat.all() else math.inf,
        patterns=patterns,
    )
