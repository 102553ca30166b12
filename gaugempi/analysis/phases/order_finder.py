"""Which of a point's macroscopic channels are its orders, and which only follow from them.

The channels come by rising rank. The first one is an order. A later one is an order too if the
isotropy subgroup of the earlier ones forbids it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gaugempi.analysis.channels.channel import Amplitudes
from gaugempi.analysis.channels.evidence import steadiness
from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.channels.peaks import Peak
from gaugempi.analysis.channels.selection import spread
from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.breaking.state import OrderedState, ordered_state
from gaugempi.analysis.phases.reading import Reason
from gaugempi.analysis.why import MAJORITY, Rule, Why
from gaugempi.symmetry.group import SymmetryGroup

ALIGNED_SNAPSHOTS = 32


class OrderFinder:
    """Collects the `macroscopic` channels of one point, and the `state` that they are in.

    The state is found from the `snapshots` with these numbers, or for triads from all. It
    `is_firm` if its first amplitude hardly changes among independent snapshots.
    """

    def __init__(self, group: SymmetryGroup, criteria: Criteria, why: Why) -> None:
        self._group, self._lattice, self._criteria, self._why = group, group.lattice, criteria, why
        self.state: OrderedState | None = None
        self.snapshots: np.ndarray | None = None
        self.macroscopic: list[Peak] = []
        self.is_firm = False
        self._amplitudes: list[Amplitudes] = []
        self._has_soft_modes = False

    def begin_with(self, peak: Peak, spectrum: Spectrum, chosen: np.ndarray) -> Reason | None:
        """Take a channel as the first order, or say why it cannot be one.

        The spectrum is that of the `chosen` snapshots.
        """
        criteria, why, (channel, evidence) = self._criteria, self._why, peak
        amplitudes, subject = _amplitudes_of(peak, spectrum), channel.description
        powers = amplitudes.powers.sum(1)
        high = np.quantile(powers, criteria.high_power_quantile)
        present = np.flatnonzero(powers >= criteria.present_power_share * high)
        if not why.above(Rule.PRESENT, len(present) / len(powers), MAJORITY, subject):
            return Reason.SOME_SNAPSHOTS
        are_sites_unknown = self._lattice.unit_cell is None and not self._lattice.triads
        if are_sites_unknown and channel.arms.any() and channel.observable.rank > 1:
            fixed_share = np.square(np.abs(amplitudes.values.mean(0))).sum() / powers.mean()
            if why.above(Rule.FIXED_PATTERN, fixed_share, criteria.fixed_pattern_share, subject):
                return Reason.FIXED_PATTERN
        # An inferred axis is a little off, which leaves a steady rest of what it induces.
        is_exact = self._group.is_known or self._group.spin_group.is_isotropic
        if is_exact and evidence.independent >= criteria.firm_snapshots:
            firmness = steadiness(powers, evidence.dimension)
            self.is_firm = why.at_least(Rule.FIRM, firmness, criteria.steadiness, subject)
        # They are shuffled, so that the first few are far apart in time.
        used = np.random.default_rng(0).permutation(spread(present, ALIGNED_SNAPSHOTS))
        self._amplitudes = [replace(amplitudes, values=amplitudes.values[used])]
        self.snapshots = None if self._lattice.triads else chosen[used]
        self.state = ordered_state(self._group, self._amplitudes, criteria)
        self.macroscopic.append(peak)
        return None

    def companions(self, multipoles: Sequence[Observable]) -> Iterator[Observable]:
        """Those of some lower multipoles that the first order allows, the highest first."""
        assert self.state is not None
        spin_group = self.state.spin_group
        for observable in reversed(multipoles):
            is_allowed = np.trace(spin_group.projector(observable.irrep)) > 0.5
            is_lower = observable.rank < self._amplitudes[0].observable.rank
            if is_allowed and is_lower and not observable.is_dipole:
                yield observable

    def add_companion(self, peak: Peak, spectrum: Spectrum, first: OrderedState) -> None:
        """An order brings with it the lower multipoles that it allows, so those need less proof.

        `first` is the state of the first order alone.
        """
        criteria, (channel, evidence) = self._criteria, peak
        needed = criteria.companion_contrast * evidence.nearby
        if not self._why.above(Rule.COMPANION, evidence.power, needed, channel.description):
            return
        amplitudes = [_amplitudes_of(peak, spectrum), *self._amplitudes]
        joint = ordered_state(self._group, amplitudes, criteria)
        is_lower = joint.spin_group.name != first.spin_group.name or joint.is_below(first)
        if not self._why.whether(Rule.LOWERS, is_lower, channel.description):
            self.state, self._amplitudes = joint, amplitudes
            self._keep(peak, is_primary=False)

    def add(self, peak: Peak, spectrum: Spectrum, chosen: np.ndarray) -> None:
        """Take a further macroscopic channel, as an order or as a consequence of one."""
        state, criteria, why = self.state, self._criteria, self._why
        assert state is not None
        amplitudes, (channel, evidence) = _amplitudes_of(peak, spectrum), peak
        if self.snapshots is not None:
            rows = (self.snapshots[:, None] == chosen).argmax(1)
            amplitudes = replace(amplitudes, values=amplitudes.values[rows])
        is_same = channel.observable == self._amplitudes[0].observable
        # Where the state wanders, nothing shows that another channel of its observable follows.
        is_open = is_same and not state.is_selected and state.is_commensurate
        powers, subject = amplitudes.powers.sum(1), channel.description
        if not is_open:
            powers = state.forbidden_powers(
                channel.observable, amplitudes, channel.arms, len(powers)
            )
        if not why.at_least(Rule.FORBIDDEN, powers.mean(), evidence.needed, subject):
            self._keep(peak, is_primary=False)
            return
        # An order's soft modes fill many components of the other channels of its observable.
        free = max(criteria.soft_component_share * evidence.dimension, 1) if is_same else 1
        if not (
            is_open
            or why.at_least(Rule.STEADY, steadiness(powers, free), criteria.steadiness, subject)
        ):
            self._has_soft_modes = self._has_soft_modes or is_same
            return
        lower = ordered_state(self._group, [*self._amplitudes, amplitudes], criteria)
        if not (is_same or self._is_clear_of_soft_modes(peak, state, lower)):
            return
        if is_primary := why.whether(Rule.LOWERS, is_open or lower.is_below(state), subject):
            self.state, self._amplitudes = lower, [*self._amplitudes, amplitudes]
        self._keep(peak, is_primary)

    def _keep(self, peak: Peak, is_primary: bool) -> None:
        self.macroscopic.append(Peak(replace(peak.channel, is_primary=is_primary), peak.evidence))

    def _is_clear_of_soft_modes(self, peak: Peak, state: OrderedState, lower: OrderedState) -> bool:
        """Soft transverse fluctuations of the dipoles also make sharp peaks in the multipole and
        bond correlations.
        """
        subject = peak.channel.description
        is_dipolar = self._amplitudes[0].observable.is_dipole
        if self._has_soft_modes or (is_dipolar and not (state.is_selected and lower.is_selected)):
            return self._why.whether(Rule.SOFT_MODE, False, subject)
        strength, needed = peak.evidence.strength, self._criteria.clear_strength
        return not is_dipolar or self._why.at_least(Rule.SOFT_MODE, strength, needed, subject)


def _amplitudes_of(peak: Peak, spectrum: Spectrum) -> Amplitudes:
    """A triad's order shows in its colour frame, which is the same in every snapshot."""
    (channel, evidence), arms = peak, peak.channel.arms
    if channel.observable.of_triads:
        # The first mode is a harmonic in the colour frame, on the first member.
        supports = len(channel.observable.supports)
        colours = channel.modes[0, :, 0].reshape(len(arms), supports, -1).swapaxes(1, 2)
        values = math.sqrt(evidence.power / len(arms)) * colours[None].astype(complex)
    else:
        values = channel.projected(spectrum.at(arms))
    return Amplitudes(channel.observable, arms, values, evidence)
