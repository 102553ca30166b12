"""Moving every snapshot of an ordered state into one domain, so that they can be averaged."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from gaugempi.analysis.channels.action import transformed
from gaugempi.analysis.channels.channel import Amplitudes
from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.criteria import Criteria
from gaugempi.lattice.supercell import Supercell
from gaugempi.symmetry.group import SymmetryGroup
from gaugempi.symmetry.harmonics import irrep_matrices
from gaugempi.symmetry.procrustes import Overlaps, best_rotations, rough_scores

# These limit the work: the translations that are tried, and the trials whose rotation is refined.
MOST_TRANSLATIONS, REFINED = 512, 6


class Waves(Protocol):
    """Fourier amplitudes that can be looked up by wave vector: a `Spectrum` or `Amplitudes`."""

    def at(self, q: np.ndarray, snapshots: np.ndarray | None = None) -> np.ndarray: ...


class Elements(NamedTuple):
    """Elements of a `SymmetryGroup`: an operation, then a translation, then a spin rotation.

    The arrays have the shapes (element,), (element, axis) and (element, component, component).
    """

    operations: np.ndarray
    translations: np.ndarray
    rotations: np.ndarray

    def subset(self, chosen: np.ndarray) -> "Elements":
        return Elements(*(array[chosen] for array in self))


def single_state(channel: Amplitudes, values: np.ndarray, criteria: Criteria) -> Amplitudes:
    """One state with these (arm, member, copy) values, without the arms that hold only noise."""
    powers = np.square(np.abs(values)).sum((1, 2))
    least_share = np.clip(channel.noise, criteria.faintest_arm, criteria.strong_arm)
    kept = powers >= least_share * powers.max()
    return replace(channel, arms=channel.arms[kept], values=values[None, kept])


def magnetic_cell(state: Sequence[Amplitudes]) -> Supercell:
    return Supercell.holding(np.vstack([channel.arms for channel in state]))


def images(
    group: SymmetryGroup,
    observable: Observable,
    waves: Waves,
    arms: np.ndarray,
    elements: Elements,
    snapshots: np.ndarray | None = None,
) -> np.ndarray:
    """The (snapshot, element, arm, member, copy) amplitudes after each of some elements.

    With `snapshots`, snapshot k undergoes element k alone, and the first two axes become one.
    """
    at_sources = waves.at(group.sources(arms, elements.operations), snapshots)
    moved = transformed(group, observable, at_sources, arms, elements.operations)
    phases = np.exp(-2j * np.pi * elements.translations @ arms.T)[..., None, None]
    return irrep_matrices(observable.irrep, elements.rotations)[:, None] @ (phases * moved)


def overlaps(
    group: SymmetryGroup,
    moving: Sequence[Amplitudes],
    fixed: Sequence[Amplitudes],
    steps: np.ndarray,
) -> Overlaps:
    """For each (snapshot, operation, step): the matrices from which the best rotation follows.

    Each channel weighs by its ratio of signal to noise.
    """
    by_irrep: Overlaps = {}
    for channel, target in zip(moving, fixed, strict=True):
        arms, observable = target.arms, channel.observable
        at_sources = channel.at(group.sources(arms, group.all))
        moved = transformed(group, observable, at_sources, arms, group.all)
        products = target.values[0].conj() @ moved.swapaxes(-1, -2)
        noise = channel.noise * target.powers.sum() + 1e-30
        phases = np.exp(-2j * np.pi * steps @ arms.T) / noise
        summed = (phases @ products.reshape(*products.shape[:3], -1)).real
        matrices = summed.reshape(-1, *products.shape[-2:])
        by_irrep[observable.irrep] = by_irrep.get(observable.irrep, 0) + matrices
    return by_irrep


def aligning_elements(
    group: SymmetryGroup, channels: Sequence[Amplitudes], target: Sequence[Amplitudes]
) -> Elements:
    """For each snapshot, the element that brings it closest to the `target` state."""
    steps, count = magnetic_cell(target).steps[:MOST_TRANSLATIONS], len(channels[0].values)
    by_irrep = overlaps(group, channels, target, steps)
    rough = rough_scores(group.spin_group, by_irrep).reshape(count, -1)
    best = np.argsort(-rough, axis=1, kind="stable")[:, :REFINED]
    trials = (best + rough.shape[1] * np.arange(count)[:, None]).ravel()
    promising = {irrep: matrices[trials] for irrep, matrices in by_irrep.items()}
    rotations, scores = best_rotations(group.spin_group, promising)
    winner = scores.reshape(count, -1).argmax(1)
    operations, step = np.divmod(best[range(count), winner // scores.shape[1]], len(steps))
    rotations = rotations.reshape(count, -1, *rotations.shape[-2:])[range(count), winner]
    return Elements(operations, steps[step], rotations)


def aligned(
    group: SymmetryGroup, channels: Sequence[Amplitudes], criteria: Criteria
) -> tuple[list[Amplitudes], Elements]:
    """The amplitudes with every snapshot in one domain, and the elements that put them there.

    The first target is the most ordered snapshot, and the second is the mean of the first round.
    """
    sizes = np.sum([each.powers.sum(1) / each.evidence.power for each in channels], axis=0)
    target = [single_state(each, each.values[sizes.argmax()], criteria) for each in channels]
    snapshots = np.arange(len(sizes))
    for _ in range(2):
        elements = aligning_elements(group, channels, target)
        moved = [
            replace(
                each, values=images(group, each.observable, each, each.arms, elements, snapshots)
            )
            for each in channels
        ]
        target = [single_state(each, each.values.mean(0), criteria) for each in moved]
    return moved, elements
