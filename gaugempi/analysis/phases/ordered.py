"""The reading of a point that has an order: its orders, structure and broken symmetry."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gaugempi.analysis.channels.channel import Amplitudes
from gaugempi.analysis.channels.peaks import Peak
from gaugempi.analysis.channels.selection import spread
from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.phases.breaking.description import breaking_of
from gaugempi.analysis.phases.breaking.multipoles import as_multipoles
from gaugempi.analysis.phases.breaking.orders import described_orders, is_in_domains
from gaugempi.analysis.phases.breaking.skyrmions import skyrmion_number
from gaugempi.analysis.phases.breaking.state import OrderedState
from gaugempi.analysis.phases.breaking.structure import Structure, mean_structure, mean_waves
from gaugempi.analysis.phases.reading import Reading

WOUND_SNAPSHOTS = 5


def ordered_reading(
    state: OrderedState,
    macroscopic: Sequence[Peak],
    dipoles: Spectrum | None,
    snapshots: np.ndarray | None,
    is_broad: bool,
) -> Reading:
    """The state was found from these `snapshots`, and `is_broad` if from a single one's peaks."""
    powers = {each.observable.key: float(each.powers.sum()) for each in state.ideal if is_broad}
    for channel, evidence in macroscopic:
        powers[channel.observable.key] = powers.get(channel.observable.key, 0) + evidence.power
    structure = None
    if dipoles and state.ideal[0].observable.is_dipole:
        assert snapshots is not None
        spins: Structure | Amplitudes
        if is_broad:
            spins = state.ideal[0]
        elif state.is_commensurate:
            spins = structure = mean_structure(state, dipoles, snapshots)
        else:
            spins = mean_waves(state, dipoles, snapshots)
        orders, skyrmions = described_orders(state, powers, spins), None
        if state.group.pseudospins:
            orders[0] = as_multipoles(orders[0], state, structure)
        else:
            skyrmions = _skyrmions(state, dipoles, snapshots, orders[0].wave_vectors)
        orders[0] = replace(
            orders[0],
            skyrmions=skyrmions,
            is_broad=is_broad,
            is_in_domains=is_in_domains(orders[0], state.criteria),
        )
    else:
        orders = described_orders(state, powers, None)
    if is_broad:
        orders[0] = replace(orders[0], magnetic_cell=None)
    ordering = {channel.observable for channel, _ in macroscopic if channel.is_primary}
    return Reading(
        orders,
        state.spin_group.name,
        breaking_of(state, None if is_broad else macroscopic[0], structure),
        structure.table() if structure else [],
        [channel.on_first_arm() for channel, _ in macroscopic if channel.observable in ordering],
        strength=state.ideal[-1].evidence.strength,
    )


def _skyrmions(
    state: OrderedState, dipoles: Spectrum, snapshots: np.ndarray, wave_vectors: list[list[float]]
) -> float | None:
    """The median winding number, if most snapshots have one."""
    # A mirror of the spins reverses the winding number.
    is_forbidden = state.is_selected and state.spin_group.is_mirrored
    if is_forbidden or (main := next((q for q in wave_vectors if any(q)), None)) is None:
        return None
    numbers = [
        skyrmion_number(dipoles, snapshot, state.group.lattice, np.array(main), state.criteria)
        for snapshot in spread(snapshots, WOUND_SNAPSHOTS)
    ]
    wound = sorted(filter(None, numbers), key=abs)
    return wound[len(wound) // 2] if 2 * len(wound) > len(numbers) else None
