"""An order of a doublet's pseudospins: the multipoles that it consists of, and its pattern."""

from dataclasses import replace

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.breaking.arrangement import arrangement
from gaugempi.analysis.phases.breaking.state import OrderedState
from gaugempi.analysis.phases.breaking.structure import Structure
from gaugempi.analysis.phases.reading import Order
from gaugempi.symmetry.doublets import QUADRUPOLAR, Pseudospins
from gaugempi.symmetry.group import SymmetryGroup
from gaugempi.symmetry.harmonics import harmonic_tensors


def ordered_multipoles(state: OrderedState) -> list[str]:
    """The kinds of component that order. Empty for ordinary spins, and for their products."""
    waves = [each.values for each in state.ideal if each.observable.is_dipole]
    if not (waves and (pseudospins := state.group.pseudospins)):
        return []
    components = np.einsum("ma,nqms->nqsa", harmonic_tensors(1, 3), np.concatenate(waves, 1))
    powers = np.square(np.abs(components)).sum((0, 1))
    return pseudospins.multipoles_in(powers, state.criteria.multipole_share)


def as_multipoles(order: Order, state: OrderedState, structure: Structure | None) -> Order:
    """Without what would be true only of vectors in space, and with the pattern that it has."""
    order = replace(order, multipoles=ordered_multipoles(state), arrangement=None, handedness=None)
    if order.directions > 1:
        order = replace(order, axis=None, direction=None)
    if structure is None or order.shape_varies or order.multipoles == [QUADRUPOLAR]:
        return order
    return _with_pattern(order, structure, state.group, state.criteria)


def _with_pattern(
    order: Order, structure: Structure, group: SymmetryGroup, criteria: Criteria
) -> Order:
    assert group.pseudospins is not None
    is_drawn = group.pseudospins.multipoles == order.multipoles[0]
    if (arrows := _arrows(structure, group.pseudospins, is_drawn)) is None:
        return order
    word = arrangement(arrows, replace(group.lattice, moments=()), criteria)
    return replace(order, directions=len(arrows.axes(arrows.spins)), arrangement=word)


def _arrows(
    structure: Structure, pseudospins: Pseudospins, is_drawn: np.ndarray
) -> Structure | None:
    """The (site, component) that are drawn, as vectors in the crystal's axes.

    A dipole or an octupole of a doublet has one sign on each site, and is drawn along the local z.
    None if two components of the doublets have patterns of their own.
    """
    is_doublet = np.array([doublet is not None for doublet in pseudospins.doublets])
    spins, induced = structure.spins * is_drawn, structure.induced * is_drawn
    axes = structure.axes((spins - induced)[:, is_doublet])
    if len(axes) > 1:
        return None
    matrices = pseudospins.frames[:, :, 2:] * axes[0]
    matrices[~is_doublet] = np.eye(3)
    return replace(
        structure,
        spins=np.einsum("sab,tsb->tsa", matrices, spins),
        induced=np.einsum("sab,sb->sa", matrices, induced),
    )
