"""The subgroup that a state keeps.

Snapshots are moved into one domain and averaged. That turns their noise into a small distortion of
the mean, about as large as the scatter of single snapshots. So an element counts as broken only if
the change that it makes is `STEADY` from snapshot to snapshot.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gaugempi.analysis.breaking.spin_subgroup import spin_subgroup
from gaugempi.analysis.breaking.state import (
    MOST_TRANSLATIONS,
    Elements,
    Part,
    Translations,
    Waves,
    aligned,
    images,
    overlaps,
)
from gaugempi.analysis.breaking.turns import best_turns, rough_scores
from gaugempi.analysis.survey.fields import Field
from gaugempi.analysis.survey.group import Group
from gaugempi.analysis.survey.spectrum import is_commensurate
from gaugempi.analysis.tensors.symmetry import Harmonic
from gaugempi.analysis.thresholds import (
    ALIKE,
    MARGIN,
    NEGLIGIBLE,
    ROUNDING,
    SMALL_SHARE,
    STEADY,
    TENSOR_TOLERANCE,
)
from gaugempi.symmetry.harmonics import Irrep
from gaugempi.symmetry.spin_groups import SpinGroup

AVERAGINGS = 8
SAMPLED_ELEMENTS = 12


@dataclass(frozen=True, eq=False)
class Subgroup:
    """The `elements` and the `spin_group` leave the `ideal` state as it is.

    `is_kept` has an entry for each (operation, translation, connected component of the turns), and
    the elements are its true ones in order. The `alignment` moves the snapshots into the domain of
    the ideal, where they are `samples`. If the state is not `is_selected`, it wanders among states
    of different symmetry, and the elements are those that any of them may have.
    """

    group: Group
    ideal: list[Part]
    samples: list[Part]
    alignment: Elements
    translations: Translations
    is_kept: np.ndarray
    elements: Elements
    spin_group: SpinGroup
    is_selected: bool

    @property
    def is_commensurate(self) -> bool:
        return all(is_commensurate(part.arms) for part in self.ideal)

    def is_below(self, other: "Subgroup") -> bool:
        """Whether it lacks some symmetry of one that was found from fewer parts."""
        own, theirs = (
            (len(s.spin_group.generators), len(s.spin_group.elements)) for s in (self, other)
        )
        has_longer_period = len(self.translations.steps) > len(other.translations.steps)
        are_exact = other.is_selected and other.is_commensurate
        has_fewer = self.is_kept.mean() < other.is_kept.mean() - 1e-9
        return own < theirs or has_longer_period or (are_exact and has_fewer)

    def forbidden_powers(
        self, field: Field, waves: Waves, arms: np.ndarray, count: int
    ) -> np.ndarray:
        """The power that it forbids on some arms, in its first `count` snapshots."""
        group, snapshots = self.group, np.arange(count)
        own = images(group, field, waves, arms, self.alignment.subset(snapshots), snapshots)
        allowed = self.spin_group.projector(field.irrep) @ own
        allowed *= self.translations.keep(arms)[:, None, None]
        if self.is_selected and self.is_commensurate:
            # The mean over a group projects on its invariants, and a sample estimates that mean.
            order = np.random.default_rng(0).permutation(len(self.elements.operations))
            some = self.elements.subset(order[:SAMPLED_ELEMENTS])
            part = replace(self.ideal[0], arms=arms, amplitudes=allowed)
            allowed = images(group, field, part, arms, some).mean(1)
        return np.maximum((own.conj() * (own - allowed)).real.sum((1, 2, 3)), 0)


def left_symmetry(group: Group, parts: Sequence[Part]) -> Subgroup:
    samples, alignment = aligned(group, parts)
    mean = [part.single(part.amplitudes.mean(0)) for part in samples]
    found = _subgroup_of(group, samples, alignment, mean)
    # Waves that were only noise vanish from the ideal state, and its period may be shorter.
    ideal = [part.single(part.amplitudes[0]) for part in found.ideal]
    if found.is_selected and any(
        len(a.arms) < len(b.arms) for a, b in zip(ideal, mean, strict=True)
    ):
        return _subgroup_of(group, samples, alignment, ideal)
    return found


def _subgroup_of(
    group: Group, samples: list[Part], alignment: Elements, mean: list[Part]
) -> Subgroup:
    translations = Translations.of(mean)
    trials = _Trials(group, mean, translations)
    elements, moved = trials.fitted(mean)
    is_periodic = all(is_commensurate(part.arms) for part in mean)
    # An incommensurate wave slides freely, so its mirrors may lie up to half a step off.
    slack = (
        NEGLIGIBLE if is_periodic else math.sin(math.pi / (2 * translations.shortest_period)) ** 2
    )
    changes = [part.amplitudes - own for part, own in zip(mean, moved, strict=True)]
    is_kept = ~np.any(
        [_is_steady(*each, slack) for each in zip(samples, mean, changes, strict=True)], axis=0
    )
    is_turning = any(part.evidence.is_merged for part in samples)
    ideal, is_selected = mean, len(translations.steps) <= MOST_TRANSLATIONS and not is_turning
    if is_periodic and is_selected:
        symmetric = _symmetrized(trials, mean, is_kept)
        elements, moved = trials.fitted(symmetric)
        is_exact = np.all(
            [_distances(*pair) < NEGLIGIBLE for pair in zip(symmetric, moved, strict=True)], axis=0
        )
        is_selected = bool(is_exact[is_kept].all()) and _stays_near(group, samples, symmetric)
        if is_selected:
            ideal, is_kept = symmetric, is_exact
    spin_group = _spin_group(group, samples, ideal, elements.subset(is_kept), is_selected)
    ideal = [
        replace(p, amplitudes=spin_group.projector(p.field.irrep) @ p.amplitudes) for p in ideal
    ]
    table = trials.table(is_kept)
    return Subgroup(
        group,
        ideal,
        samples,
        alignment,
        translations,
        table,
        elements.subset(is_kept),
        spin_group,
        is_selected,
    )


def unaligned(group: Group, part: Part) -> Subgroup:
    """For one snapshot of an order that has no clear period."""
    axes, components = part.arms.shape[1], group.crystal.components
    identity = Elements(np.zeros(1, int), np.zeros((1, axes), int), np.eye(components)[None])
    spin_group = _spin_group(group, [part], [part], identity, is_selected=False)
    # An operation may be a symmetry if it takes each peak to within a step of another.
    gaps = group.sources(part.arms, group.all)[:, :, None] - part.arms
    steps = np.abs(gaps - np.rint(gaps)) * group.crystal.cells
    table = (steps.max(-1).min(-1).max(-1) < 1.5)[:, None, None]
    translations = Translations(np.zeros((1, axes)))
    return Subgroup(
        group, [part], [part], identity, translations, table, identity, spin_group, False
    )


class _Trials:
    """The pairs of an operation and a translation that come anywhere near keeping a state."""

    def __init__(self, group: Group, state: list[Part], translations: Translations) -> None:
        self.group, self._steps = group, translations.steps[:MOST_TRANSLATIONS]
        rough = rough_scores(group.spin_group, overlaps(group, state, state, self._steps))
        self._chosen = np.flatnonzero(MARGIN * rough >= rough[0])

    def fitted(self, state: list[Part]) -> tuple[Elements, list[np.ndarray]]:
        """Each with its best turn in every connected component, and the parts' images."""
        group, found = self.group, overlaps(self.group, state, state, self._steps)
        rows = np.hstack(
            [each[self._chosen].reshape(len(self._chosen), -1) for each in found.values()]
        )
        # Many operations act alike, and need one fit between them.
        hashes = np.rint(1e6 * rows / (np.abs(rows).max() + 1e-30)) @ np.random.default_rng(
            0
        ).random(rows.shape[1])
        _, first, kind = np.unique(hashes, return_index=True, return_inverse=True)
        unlike = {irrep: each[self._chosen[first]] for irrep, each in found.items()}
        turns = best_turns(group.spin_group, unlike)[0][kind]
        operations, steps = np.divmod(np.repeat(self._chosen, turns.shape[1]), len(self._steps))
        elements = Elements(operations, self._steps[steps], turns.reshape(-1, *turns.shape[2:]))
        return elements, [images(group, p.field, p, p.arms, elements)[0] for p in state]

    def table(self, is_kept: np.ndarray) -> np.ndarray:
        shape = len(self.group.all), len(self._steps), len(self.group.spin_group.elements)
        table = np.zeros((shape[0] * shape[1], shape[2]), bool)
        table[self._chosen] = is_kept.reshape(len(self._chosen), -1)
        return table.reshape(shape)


def _real_rows(amplitudes: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(amplitudes, complex).reshape(len(amplitudes), -1).view(float)


def _distances(part: Part, moved: np.ndarray) -> np.ndarray:
    """The share of a single state's power that each of its images reverses."""
    own = _real_rows(part.amplitudes)[0]
    return (1 - _real_rows(moved) @ own / (own @ own + 1e-30)) / 2


def _is_steady(samples: Part, mean: Part, changes: np.ndarray, least: float) -> np.ndarray:
    """Whether the snapshots lie clearly to one side along each of some (change, arm, ...)."""
    own, rows = _real_rows(mean.amplitudes)[0], _real_rows(changes)
    # What an image has on arms that the mean lacks adds as much again to the change's length.
    power = own @ own + 1e-30
    distances = np.maximum(rows @ own / (2 * power), 1e-12)
    along = _real_rows(samples.at(mean.arms)) @ rows.T / (2 * power * np.sqrt(distances))
    # A run that is stuck does not scatter, but its waves show how much it would.
    expected = min(STEADY * samples.noise / samples.evidence.dimension, SMALL_SHARE)
    return distances > np.maximum(STEADY * along.var(0), max(expected, least))


def _symmetrized(trials: _Trials, state: list[Part], is_kept: np.ndarray) -> list[Part]:
    """Averaging again and again converges on what the generated group leaves invariant."""
    for _ in range(AVERAGINGS):
        moved = [own[is_kept] for own in trials.fitted(state)[1]]
        if max(_distances(*pair).max() for pair in zip(state, moved, strict=True)) < NEGLIGIBLE**2:
            break
        state = [
            replace(p, amplitudes=own.mean(0)[None]) for p, own in zip(state, moved, strict=True)
        ]
    return state


def _scatter(samples: Part, ideal: Part) -> float:
    """The mean share of a snapshot's power that lies across the ideal state."""
    own = _real_rows(ideal.amplitudes)[0]
    along = _real_rows(samples.at(ideal.arms)) @ own / (np.linalg.norm(own) + 1e-30)
    return float(1 - np.square(along).sum() / samples.powers.sum())


def _stays_near(group: Group, samples: list[Part], ideal: list[Part]) -> bool:
    """Not if the snapshots' scatter about the ideal is large, and itself macroscopic."""
    for field in {part.field for part in samples}:
        pairs = [pair for pair in zip(samples, ideal, strict=True) if pair[0].field == field]
        power = sum(part.evidence.power for part, _ in pairs)
        scatter = sum(_scatter(*pair) * pair[0].evidence.power for pair in pairs) / power
        needed = sum(part.evidence.needed for part, _ in pairs) / power
        if scatter > np.clip(needed, TENSOR_TOLERANCE, MARGIN * TENSOR_TOLERANCE):
            return False
    return not (group.spin_group.is_spherical and shape_varies(samples))


def shape_varies(samples: list[Part]) -> bool:
    """Whether the share of the power along the spins' main direction varies among snapshots."""
    if not (spins := [part for part in samples if part.field.irrep == Irrep(1)]):
        return False
    products = (part.amplitudes @ part.amplitudes.conj().swapaxes(-1, -2) for part in spins)
    powers = np.linalg.eigvalsh(sum(each.real.sum(1) for each in products))
    return bool((powers[:, -1] / powers.sum(1)).var() > max(ROUNDING**2, spins[0].noise / MARGIN))


def harmonics(samples: Part, ideal: Part) -> list[Harmonic]:
    """The directions among the members in which the state has a steady part, strongest first."""
    amplitudes = ideal.amplitudes[0]
    columns = _real_rows(amplitudes.swapaxes(0, 1))
    vectors, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    shares = lengths**2 / (np.square(lengths).sum() + 1e-30)
    reversals = 2 * np.einsum("ma,na,qnc->aqmc", vectors, vectors, amplitudes)
    is_there = _is_steady(samples, ideal, reversals, NEGLIGIBLE)
    scatter = max(_scatter(samples, ideal), 0) + samples.noise / samples.evidence.independent
    if len(samples.amplitudes) == 1:
        is_there &= shares > min(STEADY * scatter, 1 - ALIKE) * shares[0]
    is_there[0] = True
    bounds = TENSOR_TOLERANCE, MARGIN**2 * TENSOR_TOLERANCE
    tolerances = np.clip(np.sqrt(STEADY * scatter / (shares + 1e-30)), *bounds)
    pairs = zip(vectors.T[is_there], tolerances[is_there].tolist(), strict=True)
    return [Harmonic(ideal.field.irrep, vector, tolerance) for vector, tolerance in pairs]


def _spin_group(
    group: Group, samples: list[Part], ideal: list[Part], kept: Elements, is_selected: bool
) -> SpinGroup:
    whole = group.spin_group
    if is_selected and not len(whole.generators):
        moves_nothing = (kept.operations == 0) & ~kept.translations.any(1)
        return SpinGroup(kept.turns[moves_nothing], whole.generators)
    pairs = [pair for pair in zip(samples, ideal, strict=True) if pair[1].field.irrep != Irrep(0)]
    found = [harmonic for pair in pairs for harmonic in harmonics(*pair)]
    if not is_selected and len(samples[0].amplitudes) > 1:
        found += [harmonic for part, _ in pairs for harmonic in _visited(part)]
    return spin_subgroup(whole, found)


def _visited(samples: Part) -> list[Harmonic]:
    """The directions among the members in which a wandering state has macroscopic power."""
    columns = _real_rows(np.moveaxis(samples.amplitudes, 2, 0))
    powers, vectors = np.linalg.eigh(columns @ columns.T / len(samples.amplitudes))
    large = vectors.T[powers > samples.evidence.needed]
    return [Harmonic(samples.field.irrep, vector, MARGIN * TENSOR_TOLERANCE) for vector in large]
