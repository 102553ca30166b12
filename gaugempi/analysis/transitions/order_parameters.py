"""The order parameters that tell one regime from another: the channels that only one has."""

import numpy as np

from gaugempi.analysis.channels.action import on_arms
from gaugempi.analysis.channels.channel import Channel
from gaugempi.analysis.channels.observables import dipole_of, observable_of
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.discrete import invariant_projector
from gaugempi.analysis.phases.reading import Reading
from gaugempi.lattice.wave_vectors import are_equal, fits, is_own_opposite, listed
from gaugempi.symmetry.group import SymmetryGroup


def order_parameters(
    ordered: Reading, other: Reading, group: SymmetryGroup, discrete: Reading | None = None
) -> list[Channel]:
    """The channel on the first star that `ordered` has and the `other` lacks, if there is one.

    A `discrete` part that the other lacks comes first. It comes alone if the spins rotate about
    several axes, as the rest cannot even have a BKT transition.
    """
    of_discrete, other_domains = [], other.breaking and other.breaking.domains
    if discrete and discrete.breaking and discrete.breaking.domains != other_domains:
        of_discrete = _first_new(discrete, other, group)
    if of_discrete and group.spin_group.is_spherical:
        return of_discrete
    return of_discrete + _first_new(ordered, other, group)


def _first_new(ordered: Reading, other: Reading, group: SymmetryGroup) -> list[Channel]:
    edges = ordered.channels[0].edges if ordered.channels else None
    if edges and group.recelled:
        group = group.recelled[1]
    lattice = group.lattice
    new = [channel for channel in ordered.channels if not channel.is_within(other.channels)]
    if first := next((channel for channel in new if channel.is_primary), None):
        observable, q = first.observable, np.array(first.q)
        same = (each for each in new if (each.observable, each.q) == (observable, first.q))
        modes = np.concatenate([each.modes[:, 0] for each in same])
    elif ordered.orders[0].is_broad and not other.orders:
        # Broad peaks have no channel, so all of the spins count at the main one.
        size = lattice.components * lattice.basis
        observable, q = dipole_of(lattice), np.array(ordered.orders[0].wave_vectors[0])
        modes = np.eye(size, dtype=complex).reshape(size, lattice.components, -1)
    else:
        return []
    if observable_of(lattice, observable.key) is None or (
        lattice.triads and not is_own_opposite(q)
    ):
        return []
    star = group.star(q)
    # One of each pair ±q is enough, as the two have the same power.
    used = [
        number
        for number, arm in enumerate(star.arms)
        if are_equal(arm, np.array(listed(arm))) and fits(arm, lattice.cells)
    ]
    on_star = on_arms(group, observable, star, modes)
    return [Channel(observable, star.arms[used], on_star[:, used], edges=edges)]


def rotations_of(channel: Channel, group: SymmetryGroup, criteria: Criteria) -> int:
    """The number of continuous rotations that the group has, or 0 if none changes the channel."""
    projector = invariant_projector(group, channel.observable.irrep)
    modes = channel.modes[:, 0]
    rotating = np.linalg.norm(modes - projector @ modes) / np.linalg.norm(modes)
    return len(group.spin_group.generators) if rotating > criteria.rotating_share else 0


def are_alike(first: Channel, second: Channel, criteria: Criteria) -> bool:
    """Whether two order parameters are one channel, perhaps at wave vectors that have drifted."""
    if (
        first.observable.key != second.observable.key
        or first.modes.shape[2:] != second.modes.shape[2:]
    ):
        return False
    gaps = first.arms[0] - np.vstack([second.arms, -second.arms])
    distances = np.abs(gaps - np.rint(gaps)).max(1)
    if distances.min() > criteria.wave_vector_drift:
        return False
    closest = [*second.weights, *(weights.conj() for weights in second.weights)][distances.argmin()]
    bases = [np.linalg.qr(weights)[0] for weights in (first.weights[0], closest)]
    overlap = np.square(np.abs(bases[0].conj().T @ bases[1])).sum()
    return bool(2 * overlap > min(basis.shape[1] for basis in bases))
