"""The crystallographer's names for an order: its representation and its magnetic space group."""

from dataclasses import replace

import numpy as np

from gaugempi.analysis.channels.action import allowed_part, uniform_images
from gaugempi.analysis.channels.channel import Channel
from gaugempi.analysis.channels.observables import dipole_of
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.breaking.state import OrderedState
from gaugempi.analysis.phases.breaking.structure import Structure
from gaugempi.lattice.operations import cartesian_rotation
from gaugempi.symmetry.group import SymmetryGroup
from gaugempi.symmetry.harmonics import harmonic_tensors
from gaugempi.symmetry.magnetic_groups import MagneticGroup, magnetic_group

# The even representations of the cube's group by their dimension and their character for a
# fourfold rotation, with the numbers of Kovalev, Representations of the Crystallographic Space
# Groups.
_CUBIC = {
    (1, 1): ("A₁", 1),
    (1, -1): ("A₂", 3),
    (2, 0): ("E", 5),
    (3, -1): ("T₂", 7),
    (3, 1): ("T₁", 9),
}


def _axial_matrices(group: SymmetryGroup) -> np.ndarray:
    """(operation, 3, 3): how the lattice's operations rotate a magnetic moment."""
    cell = group.lattice.drawn_cell
    rotations = np.array([cartesian_rotation(cell, operation) for operation in group.operations])
    return rotations * np.sign(np.linalg.det(rotations))[:, None, None]


def cubic_representation(group: SymmetryGroup, channel: Channel, criteria: Criteria) -> str | None:
    """The name of a channel of dipoles at q = 0 that are locked to a cubic lattice."""
    is_cubic = len(np.unique(group.rotations, axis=0)) == 48 and group.lattice.components == 3
    is_locked = len(group.spin_group.elements) <= 2 and not group.spin_group.is_continuous
    if group.pseudospins:
        return None
    if not (is_cubic and is_locked) or channel.arms.any() or channel.observable.rank > 1:
        return None
    signs = np.einsum("gab,gab->g", _axial_matrices(group), group.spin_matrices) / 3
    if np.abs(signs).min() < 1 - criteria.cosine_tolerance:
        return None
    modes = channel.modes[:, 0].real
    moved = uniform_images(group, channel.observable, modes)
    characters = np.rint(signs * np.einsum("kgmc,kmc->g", moved, modes))
    traces = np.trace(group.rotations, axis1=1, axis2=2)
    is_fourfold = (np.linalg.det(group.rotations) > 0) & (traces == 1)
    entry = _CUBIC.get((len(modes), int(characters[is_fourfold][0])))
    if entry is None or (characters[traces == 3] != len(modes)).any():
        return None
    is_even = characters[traces == -3][0] > 0
    number = str(entry[1] + (not is_even)).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
    return f"Γ{number} ({entry[0]}{'g' if is_even else 'u'})"


def magnetic_group_of(state: OrderedState, structure: Structure) -> MagneticGroup | None:
    """The group of the operations that keep the symmetrized spins, with or without
    time reversal.
    """
    group, supercell, lattice = state.group, state.magnetic_cell, state.group.lattice
    cell, edges, steps = lattice.drawn_cell, supercell.vectors, supercell.steps
    if cell.dimension != 3:
        return None
    spins, sites, inverse = structure.in_space, np.array(cell.sites), np.linalg.inv(edges)
    trial = np.random.default_rng(0).normal(size=(lattice.components, lattice.basis))
    # What an applied field may induce breaks a symmetry, however little of it there is.
    allowed = allowed_part(group, dipole_of(lattice), trial).T @ harmonic_tensors(
        1, lattice.components
    )
    allowed = replace(structure, spins=allowed[None]).in_space[0]
    symmetries = []
    for operation, axial in zip(group.operations, _axial_matrices(group), strict=True):
        rotation = inverse.T @ operation.rotation @ edges.T
        if not np.allclose(rotation, np.rint(rotation)):
            continue
        cells = (steps @ operation.rotation.T)[:, None] + operation.shifts
        landed = spins[supercell.numbers(steps[:, None, None] + cells), operation.sites]
        offset = sites[operation.sites[0]] + operation.shifts[0] - operation.rotation @ sites[0]
        for reverses_time in (False, True):
            matrices = group.spatial_matrices(operation, axial, reverses_time)
            moved_allowed, moved = (
                np.einsum("sab,...sb->...sa", matrices, each) for each in (allowed, spins)
            )
            if not np.allclose(allowed[operation.sites], moved_allowed, atol=1e-4):
                continue
            misses = np.square(landed - moved).mean((1, 2)).sum(-1)
            for step in steps[misses < state.criteria.exact_change]:
                translation = (offset + step) @ inverse % 1
                symmetries.append((np.rint(rotation).astype(int), translation, reverses_time))
    columns = map(np.array, zip(*symmetries, strict=True))
    return magnetic_group(edges @ np.array(cell.vectors), *columns)
