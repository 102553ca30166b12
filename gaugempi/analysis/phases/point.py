"""From one point's snapshots to its reading. docs/rules.md lists the rules in this order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gaugempi.analysis.channels.action import acts_on
from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.channels.peaks import Candidates, Peak, candidate_stars, find_peaks, peaks_on
from gaugempi.analysis.channels.selection import spread
from gaugempi.analysis.channels.spectrum import Spectra, Spectrum
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.breaking.state import OrderedState, state_of_snapshot
from gaugempi.analysis.phases.broad_peaks import snapshot_strengths, typical_peaks
from gaugempi.analysis.phases.freezing import is_frozen
from gaugempi.analysis.phases.local_rules import local_rules
from gaugempi.analysis.phases.order_finder import ALIGNED_SNAPSHOTS, OrderFinder
from gaugempi.analysis.phases.ordered import ordered_reading
from gaugempi.analysis.phases.reading import INDUCED, UNDECIDED, Doubt, LocalRule, Reading, Reason
from gaugempi.analysis.phases.uniform import MeanRoles, UniformParts
from gaugempi.analysis.why import MAJORITY, Rule, Why
from gaugempi.symmetry.group import SymmetryGroup
from gaugempi.symmetry.harmonics import Irrep

# Once there is an order, a further observable is first tried on so many snapshots.
QUICK_LOOK = 6


def read_point(
    spectra: Spectra,
    observables: Sequence[Observable],
    group: SymmetryGroup,
    criteria: Criteria,
    mean_roles: MeanRoles | None = None,
    with_rules: bool = True,
) -> Reading:
    """The observables are taken in turn, lowest rank first.

    Without a Hamiltonian, `mean_roles` says which means in the laboratory frame are orders.
    """
    reader = _PointReader(spectra, group, criteria, mean_roles)
    for observable in observables:
        if acts_on(group, observable) and reader.may_lower(observable):
            reader.add(observable)
    return reader.reading(with_rules)


@dataclass
class _Doubts:
    """What speaks against a plain verdict.

    A `weak` signal keeps a point with no order out of every regime. An `undecided` one is
    macroscopic, and yet may be no order. Signs of `dipolar` order rule out a hidden one.
    """

    weak: Doubt | None = None
    undecided: Doubt | None = None
    dipolar: Doubt | None = None


class _PointReader:
    def __init__(
        self,
        spectra: Spectra,
        group: SymmetryGroup,
        criteria: Criteria,
        mean_roles: MeanRoles | None,
    ) -> None:
        self._spectra, self._group, self._lattice = spectra, group, group.lattice
        self._criteria, self._why, self._doubts = criteria, Why(), _Doubts()
        self._orders = OrderFinder(group, criteria, self._why)
        self._uniform = UniformParts(group, criteria, mean_roles)
        # The multipoles that were tested, and the observables whose peaks follow from the order.
        self._multipoles: list[Observable] = []
        self._followers: list[Observable] = []
        self._dipoles: Spectrum | None = None
        self._is_broad = self._is_frozen = False

    def may_lower(self, observable: Observable) -> bool:
        """High multipoles are skipped once the spins have at most a mirror left to lose."""
        state = self._orders.state
        if state is None or self._uniform.roles or observable.rank <= 3 or observable.of_triads:
            return True
        return state.spin_group.is_continuous or len(state.spin_group.elements) > 2

    def add(self, observable: Observable) -> None:
        orders, criteria = self._orders, self._criteria
        if orders.state and self._follows(observable, orders.state):
            return
        spectrum, chosen, candidates, peaks = self._tested(observable)
        near = [peak for peak in peaks if peak.evidence.is_near(criteria)]
        self._multipoles += [observable] if observable.kind == "spin" else []
        if orders.state is None and any(peak.evidence.strength < 1 for peak in near):
            self._doubts.weak = self._doubts.weak or Doubt(Reason.CLOSE, observable.key)
        self._note_tests(observable, candidates, near or peaks[:1])
        for peak in [] if self._is_broad else near:
            if peak.evidence.strength >= 1:
                self._add_macroscopic(peak, spectrum, chosen)
        is_resolved = spectrum.grid == self._lattice.cells
        if observable.is_dipole and is_resolved:
            self._dipoles = spectrum
            if orders.state is None:
                self._look_at_each_snapshot(observable, spectrum)
        elif candidates.stars and is_resolved and not (orders.state or self._doubts.weak):
            typical = np.median(snapshot_strengths(spectrum, criteria))
            needed = criteria.clear_snapshot_strength
            if self._why.at_least(Rule.SNAPSHOT_PEAKS, typical, needed, observable.description):
                self._doubts.weak = Doubt(Reason.BROAD, observable.key)
        self._uniform.keep_mean(observable, spectrum, near, self._is_frozen)

    def _spectrum(
        self, observable: Observable, chosen: np.ndarray | None
    ) -> tuple[Spectrum, np.ndarray]:
        """The spectrum without what is induced, and the numbers of its snapshots."""
        spectrum, chosen = self._spectra(observable, chosen)
        self._uniform.leave_out(observable, spectrum, is_ordered=self._orders.state is not None)
        return spectrum, chosen

    def _tested(
        self, observable: Observable
    ) -> tuple[Spectrum, np.ndarray, Candidates, list[Peak]]:
        """A first order that is neither clear nor hopeless is tested again on all snapshots."""
        group, criteria = self._group, self._criteria
        spectrum, chosen = self._spectrum(observable, self._orders.snapshots)
        candidates = candidate_stars(spectrum, group, criteria)
        peaks = find_peaks(observable, spectrum, group, candidates.stars, criteria)
        best = next((each.evidence for each in peaks if each.evidence.is_promising(criteria)), None)
        is_open = best and best.strength < criteria.clear_strength and self._orders.state is None
        if is_open and len(chosen) < self._spectra.count and not observable.of_triads:
            spectrum, chosen = self._spectrum(observable, np.arange(self._spectra.count))
            peaks = find_peaks(observable, spectrum, group, candidates.stars, criteria)
        return spectrum, chosen, candidates, peaks

    def _note_tests(
        self, observable: Observable, candidates: Candidates, peaks: list[Peak]
    ) -> None:
        """Record the last test that an observable reached."""
        why, subject = self._why, observable.description
        if not peaks and candidates.contrast <= candidates.least_contrast:
            why.above(Rule.CONTRAST, candidates.contrast, candidates.least_contrast, subject)
        elif not peaks:
            why.whether(Rule.CANDIDATE, False, subject)
        for channel, evidence in peaks:
            if not why.at_least(
                Rule.MACROSCOPIC, evidence.power, evidence.needed, channel.description
            ):
                needed = evidence.nearly_needed(self._criteria)
                why.above(Rule.NEARLY_MACROSCOPIC, evidence.power, needed, channel.description)

    def _follows(self, observable: Observable, state: OrderedState) -> bool:
        """Whether, in a few snapshots, all that the order forbids stays within the noise."""
        if (snapshots := self._orders.snapshots) is None:
            return False
        spectrum, _ = self._spectrum(observable, snapshots[:QUICK_LOOK])
        stars, largest = candidate_stars(spectrum, self._group, self._criteria).stars, 0.0
        for star in [] if self._is_broad else stars:
            powers = state.forbidden_powers(observable, spectrum, star.arms, spectrum.count)
            largest = max(largest, np.median(powers) / (spectrum.nearby(star.arms) + 1e-30))
            if largest > self._criteria.follower_noise:
                break
        if not self._why.at_most(
            Rule.FOLLOWER, largest, self._criteria.follower_noise, observable.description
        ):
            return False
        self._followers += [observable] if stars else []
        self._uniform.keep_mean(observable, spectrum, [], self._is_frozen)
        return True

    def _add_macroscopic(self, peak: Peak, spectrum: Spectrum, chosen: np.ndarray) -> None:
        orders, doubts, key = self._orders, self._doubts, peak.channel.observable.key
        if orders.state:
            orders.add(peak, spectrum, chosen)
            return
        reason = orders.begin_with(peak, spectrum, chosen)
        if reason == Reason.SOME_SNAPSHOTS:
            doubts.weak = Doubt(reason, key)
        elif reason:
            doubts.undecided = doubts.undecided or Doubt(reason, key)
        elif first := orders.state:
            star = self._group.standard_star(peak.channel.arms[0])
            for observable in orders.companions(self._multipoles):
                lower, _ = self._spectrum(observable, orders.snapshots)
                strongest = next(peaks_on(observable, lower, self._group, star, self._criteria))
                orders.add_companion(strongest, lower, first)

    def _look_at_each_snapshot(self, dipole: Observable, dipoles: Spectrum) -> None:
        """Spins whose mean structure factor has no sharp peak may still order in each snapshot."""
        criteria, why, doubts, subject = self._criteria, self._why, self._doubts, dipole.description
        strengths = snapshot_strengths(dipoles, criteria)
        typical = float(np.median(strengths))
        if not why.at_least(Rule.SNAPSHOT_PEAKS, typical, 1, subject):
            self._is_frozen = is_frozen(dipoles, criteria, why)
            clear = (strengths >= criteria.clear_snapshot_strength).sum()
            needed = min(criteria.ordered_snapshots, len(strengths))
            if why.at_least(Rule.SOME_SNAPSHOT_PEAKS, clear, needed, subject):
                doubts.weak = Doubt(Reason.SOME_SNAPSHOTS, dipole.key)
            doubts.dipolar = doubts.weak
            return
        snapshots = spread(np.flatnonzero(strengths >= 1), ALIGNED_SNAPSHOTS)
        peaks, agreeing = typical_peaks(dipoles, snapshots, typical, self._lattice, criteria)
        if why.above(Rule.SAME_PEAKS, agreeing, MAJORITY, subject):
            self._orders.state = state_of_snapshot(self._group, peaks, criteria)
            self._orders.snapshots, self._is_broad = snapshots, True
        else:
            doubts.undecided = doubts.dipolar = Doubt(Reason.MOVING_PEAKS, dipole.key)

    def reading(self, with_rules: bool) -> Reading:
        orders, state, undecided = self._orders, self._orders.state, self._undecided()
        has_order = state is not None and not (undecided or self._doubts.dipolar)
        reading = Reading([], self._group.spin_group.name)
        if state and has_order:
            self._why.whether(Rule.SELECTED, state.is_selected)
            reading = ordered_reading(
                state, orders.macroscopic, self._dipoles, orders.snapshots, self._is_broad
            )
        is_dipolar = state is not None and state.ideal[0].observable.rank == 1
        has_peaks = is_dipolar or (undecided and undecided.reason == Reason.MOVING_PEAKS)
        rules, rule_doubt = list[LocalRule](), None
        if with_rules and self._dipoles and not has_peaks:
            rules, rule_doubt = local_rules(
                self._dipoles,
                self._group,
                self._is_frozen,
                state is not None,
                self._criteria,
                self._why,
            )
        induced = self._uniform.induced
        return replace(
            reading,
            doubt=None if has_order or undecided else self._doubts.weak or rule_doubt,
            undecided=undecided,
            rules=rules,
            induced={
                observable.key: values.round(4).tolist() for observable, values in induced.items()
            },
            polarization=self._uniform.polarization,
            frozen=self._is_frozen,
            causes=self._causes(reading, undecided),
            means=self._uniform.means,
            is_firm=has_order and orders.is_firm,
            why=self._why.checks,
        )

    def _undecided(self) -> Doubt | None:
        """What is macroscopic here, and yet may be no order."""
        state, doubts, why = self._orders.state, self._doubts, self._why
        if state is None or (doubts.undecided and doubts.dipolar):
            return doubts.undecided or self._uniform.undecided(why)
        if (pieces := self._group.pieces) > 1:
            why.at_most(Rule.PIECES, pieces, 1)
            return Doubt(Reason.PIECES, value=pieces)
        first, needed = state.ideal[0].observable, self._criteria.domain_alignment
        is_hidden = (
            first.kind == "spin" and first.rank > 1 and not first.of_triads and not doubts.dipolar
        )
        if is_hidden and why.above(
            Rule.DOMAINS, self._uniform.alignment, needed, first.description
        ):
            return Doubt(Reason.DOMAINS, first.key)
        return None

    def _causes(self, reading: Reading, undecided: Doubt | None) -> dict[str, int]:
        """See `Reading.causes`."""
        tensors = [each for each in self._uniform.induced if each.irrep != Irrep(0)]
        causes = {str(each.rank): UNDECIDED if undecided else INDUCED for each in tensors}
        ranks = [order.rank for order in reading.orders]
        large = [*self._followers, *(peak.channel.observable for peak in self._orders.macroscopic)]
        for rank in {*ranks, *(each.rank for each in large if each.kind == "spin")}:
            lower = (other for other in ranks if other <= rank)
            causes[str(rank)] = max(lower, default=ranks[0] if ranks else UNDECIDED)
        return causes
