"""An ordered state and its isotropy subgroup, which is the symmetry that the state keeps.

The snapshots are moved into one domain and averaged. An element of the Hamiltonian's group is
broken if the change that it makes to that mean is steady from snapshot to snapshot.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gaugempi.analysis.channels.channel import Amplitudes
from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.breaking.alignment import (
    MOST_TRANSLATIONS,
    Elements,
    Waves,
    aligned,
    images,
    magnetic_cell,
    overlaps,
    single_state,
)
from gaugempi.analysis.phases.breaking.spin_subgroup import spin_subgroup
from gaugempi.analysis.phases.breaking.tensors import (
    is_steady_change,
    real_rows,
    scatter_about,
    shape_varies,
    steady_harmonics,
    visited_harmonics,
)
from gaugempi.lattice.supercell import Supercell
from gaugempi.lattice.wave_vectors import denominators, is_commensurate
from gaugempi.symmetry.group import SymmetryGroup
from gaugempi.symmetry.harmonics import Irrep
from gaugempi.symmetry.point_groups import PointGroup
from gaugempi.symmetry.procrustes import best_rotations, rough_scores

# These limit the work: the rounds of symmetrizing, and the elements that estimate a group's mean.
AVERAGINGS, SAMPLED_ELEMENTS = 8, 12


@dataclass(frozen=True, eq=False)
class OrderedState:
    """The `elements` and the `spin_group` leave the `ideal` state invariant.

    `is_kept` has the shape (operation, step of the `magnetic_cell`, connected component of the spin
    group), and the elements are its true entries in order. The `alignment` moves the snapshots into
    the domain of the ideal state, where they are the `samples`. If the state is not `is_selected`,
    it wanders among states of different symmetry, and the elements are those that any may have.
    """

    group: SymmetryGroup
    criteria: Criteria
    ideal: list[Amplitudes]
    samples: list[Amplitudes]
    alignment: Elements
    magnetic_cell: Supercell
    is_kept: np.ndarray
    elements: Elements
    spin_group: PointGroup
    is_selected: bool

    @property
    def incommensurate_arms(self) -> list[np.ndarray]:
        """The (arm, axis) wave vectors of each channel that has no short period."""
        longest = self.criteria.longest_period
        return [each.arms for each in self.ideal if not is_commensurate(each.arms, longest)]

    @property
    def is_commensurate(self) -> bool:
        return not self.incommensurate_arms

    def is_below(self, other: "OrderedState") -> bool:
        """Whether it lacks some symmetry of a state that has only some of its channels."""
        spin_size, other_spin_size = (
            (len(each.spin_group.generators), len(each.spin_group.elements))
            for each in (self, other)
        )
        has_longer_period = len(self.magnetic_cell) > len(other.magnetic_cell)
        are_exact = other.is_selected and other.is_commensurate
        has_fewer = self.is_kept.mean() < other.is_kept.mean() - 1e-9
        return spin_size < other_spin_size or has_longer_period or (are_exact and has_fewer)

    def forbidden_powers(
        self, observable: Observable, waves: Waves, arms: np.ndarray, count: int
    ) -> np.ndarray:
        """The power on some arms that its subgroup forbids, in its first `count` snapshots."""
        group, snapshots = self.group, np.arange(count)
        moved = images(group, observable, waves, arms, self.alignment.subset(snapshots), snapshots)
        allowed = self.spin_group.projector(observable.irrep) @ moved
        allowed *= self.magnetic_cell.holds(arms)[:, None, None]
        if self.is_selected and self.is_commensurate:
            # The mean over a group projects on its invariants, and a sample estimates that mean.
            order = np.random.default_rng(0).permutation(len(self.elements.operations))
            some = self.elements.subset(order[:SAMPLED_ELEMENTS])
            invariant = replace(self.ideal[0], arms=arms, values=allowed)
            allowed = images(group, observable, invariant, arms, some).mean(1)
        return np.maximum((moved.conj() * (moved - allowed)).real.sum((1, 2, 3)), 0)


def ordered_state(
    group: SymmetryGroup, channels: Sequence[Amplitudes], criteria: Criteria
) -> OrderedState:
    """The state that the snapshots of some macroscopic channels are in."""
    samples, alignment = aligned(group, channels, criteria)
    mean = [single_state(each, each.values.mean(0), criteria) for each in samples]
    state = _state_around(mean, group, samples, alignment, criteria)
    # Waves that were only noise vanish from the ideal state, and its period may be shorter.
    ideal = [single_state(each, each.values[0], criteria) for each in state.ideal]
    has_lost_arms = any(len(a.arms) < len(b.arms) for a, b in zip(ideal, mean, strict=True))
    if state.is_selected and has_lost_arms:
        return _state_around(ideal, group, samples, alignment, criteria)
    return state


def _state_around(
    mean: list[Amplitudes],
    group: SymmetryGroup,
    samples: list[Amplitudes],
    alignment: Elements,
    criteria: Criteria,
) -> OrderedState:
    cell = magnetic_cell(mean)
    trials = _Trials(group, mean, cell, criteria)
    elements, moved = trials.fitted(mean)
    is_periodic = all(is_commensurate(each.arms, criteria.longest_period) for each in mean)
    slack = criteria.exact_change
    if not is_periodic:
        # An incommensurate wave slides freely, so its mirrors may lie up to half a step off.
        periods = np.lcm.reduce(denominators(np.vstack([each.arms for each in mean])), axis=1)
        slack = math.sin(math.pi / (2 * periods.min())) ** 2
    is_broken = [
        is_steady_change(snapshots, average, average.values - image, slack, criteria)
        for snapshots, average, image in zip(samples, mean, moved, strict=True)
    ]
    is_kept = ~np.any(is_broken, axis=0)
    is_rotating = any(each.evidence.is_merged for each in samples)
    ideal, is_selected = mean, len(cell) <= MOST_TRANSLATIONS and not is_rotating
    if is_periodic and is_selected:
        symmetric = _symmetrized(trials, mean, is_kept)
        elements, moved = trials.fitted(symmetric)
        distances = [_reversed_shares(*pair) for pair in zip(symmetric, moved, strict=True)]
        is_exact = np.all(np.less(distances, criteria.exact_change), axis=0)
        is_closed = bool(is_exact[is_kept].all())
        is_selected = is_closed and _stays_near(symmetric, group, samples, criteria)
        if is_selected:
            ideal, is_kept = symmetric, is_exact
    kept = elements.subset(is_kept)
    spin_group = _kept_spin_group(group, samples, ideal, kept, is_selected, criteria)
    return OrderedState(
        group=group,
        criteria=criteria,
        ideal=[
            replace(each, values=spin_group.projector(each.observable.irrep) @ each.values)
            for each in ideal
        ],
        samples=samples,
        alignment=alignment,
        magnetic_cell=cell,
        is_kept=trials.table(is_kept),
        elements=kept,
        spin_group=spin_group,
        is_selected=is_selected,
    )


def state_of_snapshot(group: SymmetryGroup, peaks: Amplitudes, criteria: Criteria) -> OrderedState:
    """The state of one snapshot of an order that has no clear period."""
    axes, components = peaks.arms.shape[1], group.lattice.components
    identity = Elements(np.zeros(1, int), np.zeros((1, axes), int), np.eye(components)[None])
    # An operation may be a symmetry if it takes each peak to within a step of another.
    gaps = group.sources(peaks.arms, group.all)[:, :, None] - peaks.arms
    steps = np.abs(gaps - np.rint(gaps)) * group.lattice.cells
    return OrderedState(
        group=group,
        criteria=criteria,
        ideal=[peaks],
        samples=[peaks],
        alignment=identity,
        magnetic_cell=Supercell(np.eye(axes, dtype=int)),
        is_kept=(steps.max(-1).min(-1).max(-1) < 1.5)[:, None, None],
        elements=identity,
        spin_group=_kept_spin_group(group, [peaks], [peaks], identity, False, criteria),
        is_selected=False,
    )


class _Trials:
    """The pairs of an operation and a translation that come anywhere near keeping a state."""

    def __init__(
        self, group: SymmetryGroup, state: list[Amplitudes], cell: Supercell, criteria: Criteria
    ) -> None:
        self._group, self._steps = group, cell.steps[:MOST_TRANSLATIONS]
        rough = rough_scores(group.spin_group, overlaps(group, state, state, self._steps))
        self._chosen = np.flatnonzero(rough >= criteria.trial_overlap * rough[0])

    def fitted(self, state: list[Amplitudes]) -> tuple[Elements, list[np.ndarray]]:
        """Each trial with its best rotation in every connected component, and the
        state's images.
        """
        group, chosen = self._group, self._chosen
        by_irrep = overlaps(group, state, state, self._steps)
        rows = np.hstack([each[chosen].reshape(len(chosen), -1) for each in by_irrep.values()])
        # Many operations act alike, and need only one fit between them.
        weights = np.random.default_rng(0).random(rows.shape[1])
        hashes = np.rint(1e6 * rows / (np.abs(rows).max() + 1e-30)) @ weights
        _, first, kind = np.unique(hashes, return_index=True, return_inverse=True)
        unlike = {irrep: each[chosen[first]] for irrep, each in by_irrep.items()}
        rotations = best_rotations(group.spin_group, unlike)[0][kind]
        operations, steps = np.divmod(np.repeat(chosen, rotations.shape[1]), len(self._steps))
        flat = rotations.reshape(-1, *rotations.shape[2:])
        elements = Elements(operations, self._steps[steps], flat)
        moved = [images(group, each.observable, each, each.arms, elements)[0] for each in state]
        return elements, moved

    def table(self, is_kept: np.ndarray) -> np.ndarray:
        """From an entry for each fitted element to `OrderedState.is_kept`."""
        shape = len(self._group.all), len(self._steps), len(self._group.spin_group.elements)
        table = np.zeros((shape[0] * shape[1], shape[2]), bool)
        table[self._chosen] = is_kept.reshape(len(self._chosen), -1)
        return table.reshape(shape)


def _reversed_shares(state: Amplitudes, moved: np.ndarray) -> np.ndarray:
    """The share of a single state's power that each of its images reverses."""
    row = real_rows(state.values)[0]
    return (1 - real_rows(moved) @ row / (row @ row + 1e-30)) / 2


def _symmetrized(trials: _Trials, state: list[Amplitudes], is_kept: np.ndarray) -> list[Amplitudes]:
    """Averaging again and again converges on what the generated group leaves invariant."""
    for _ in range(AVERAGINGS):
        moved = [image[is_kept] for image in trials.fitted(state)[1]]
        pairs = list(zip(state, moved, strict=True))
        if max(_reversed_shares(*pair).max() for pair in pairs) < 1e-8:
            break
        state = [replace(each, values=image.mean(0)[None]) for each, image in pairs]
    return state


def _stays_near(
    ideal: list[Amplitudes], group: SymmetryGroup, samples: list[Amplitudes], criteria: Criteria
) -> bool:
    """The snapshots wander if their scatter about the ideal state is large, and macroscopic."""
    for observable in {each.observable for each in samples}:
        pairs = [
            pair for pair in zip(samples, ideal, strict=True) if pair[0].observable == observable
        ]
        power = sum(each.evidence.power for each, _ in pairs)
        scatter = sum(scatter_about(*pair) * pair[0].evidence.power for pair in pairs) / power
        needed = sum(each.evidence.needed for each, _ in pairs) / power
        if scatter > np.clip(needed, criteria.harmless_scatter, criteria.wandering_scatter):
            return False
    return not (group.spin_group.is_spherical and shape_varies(samples, criteria))


def _kept_spin_group(
    group: SymmetryGroup,
    samples: list[Amplitudes],
    ideal: list[Amplitudes],
    kept: Elements,
    is_selected: bool,
    criteria: Criteria,
) -> PointGroup:
    """The part of the isotropy subgroup that moves no site."""
    whole = group.spin_group
    if is_selected and not whole.is_continuous:
        moves_nothing = (kept.operations == 0) & ~kept.translations.any(1)
        return PointGroup(kept.rotations[moves_nothing], whole.generators)
    pairs = [
        pair for pair in zip(samples, ideal, strict=True) if pair[1].observable.irrep != Irrep(0)
    ]
    harmonics = [harmonic for pair in pairs for harmonic in steady_harmonics(*pair, criteria)]
    if not is_selected and len(samples[0].values) > 1:
        harmonics += [
            harmonic for each, _ in pairs for harmonic in visited_harmonics(each, criteria)
        ]
    return spin_subgroup(whole, harmonics)
