"""An isotropy subgroup in numbers: its domains and angles, what it breaks, and its class."""

import numpy as np

from gaugempi.analysis.channels.action import allowed_part
from gaugempi.analysis.channels.channel import Amplitudes
from gaugempi.analysis.channels.observables import dipole_of
from gaugempi.analysis.channels.peaks import Peak
from gaugempi.analysis.phases.breaking.alignment import images
from gaugempi.analysis.phases.breaking.crystallography import (
    cubic_representation,
    magnetic_group_of,
)
from gaugempi.analysis.phases.breaking.multipoles import ordered_multipoles
from gaugempi.analysis.phases.breaking.state import OrderedState
from gaugempi.analysis.phases.breaking.structure import Structure
from gaugempi.analysis.phases.reading import Breaking, ConjugacyClass
from gaugempi.symmetry.doublets import DIPOLAR, QUADRUPOLAR
from gaugempi.symmetry.harmonics import Irrep, harmonic_tensors, irrep_matrices

# Subgroups are compared by how they move a site to its neighbours within so many shells.
COMPARED_SHELLS = 3


def breaking_of(state: OrderedState, leading: Peak | None, structure: Structure | None) -> Breaking:
    """`leading` is the first macroscopic channel, if the state has sharp peaks."""
    group = state.group
    domains, angles = _domains_and_angles(state)
    is_in_space = group.lattice.unit_cell is not None and group.lattice.dimension == 3
    is_pinned = group.is_known and angles == 0 and group.signs is None and is_in_space
    multipoles, magnetic = ordered_multipoles(state), None
    has_group = not group.pseudospins or (group.pseudospins.are_alike and DIPOLAR in multipoles)
    if structure and is_pinned and domains and has_group:
        magnetic = magnetic_group_of(state, structure)
    broken, discrete = _broken(state)
    return Breaking(
        group=group.name,
        conjugacy_class=_conjugacy_class(state, multipoles) if state.is_selected else None,
        domains=domains,
        angles=angles,
        broken=broken,
        discrete=discrete if domains != 1 else [],
        allows_dipoles=_allows_dipoles(state),
        dimension=leading.evidence.dimension if leading else 0,
        is_inferred=not group.is_known,
        symbol=cubic_representation(group, leading.channel, state.criteria) if leading else None,
        magnetic_group=magnetic.number if magnetic else None,
        magnetic_symbol=magnetic.symbol if magnetic else None,
        cell_vectors=state.magnetic_cell.vectors.tolist() if structure else None,
    )


def _domains_and_angles(state: OrderedState) -> tuple[int | None, int | None]:
    """The number of connected pieces of the space G/H of equivalent states, and its dimension."""
    whole, is_kept = state.group.spin_group, state.is_kept
    angles = len(whole.generators) - len(state.spin_group.generators)
    if not state.is_selected:
        return None, 0 if state.is_commensurate and not whole.is_continuous else None
    if not state.is_commensurate:
        # Translations slide such a wave continuously, unless a rotation of the spins does the same.
        if not is_kept[0, :, 0].all():
            waves = sum(map(len, state.incommensurate_arms)) // 2
            angles += min(waves, state.group.lattice.dimension)
        is_kept = np.asarray(is_kept.any(1))
    domains, rest = divmod(is_kept.size, int(is_kept.sum()))
    return None if rest else domains, angles


def _broken(state: OrderedState) -> tuple[list[str], list[str]]:
    """All kinds of symmetry that are lost, and those that no rotation of the spins restores."""
    group, is_kept = state.group, state.is_kept
    whole, discrete = group.spin_group, []
    is_rotation_lost = len(state.spin_group.generators) < len(whole.generators)
    if state.is_selected and _is_chiral(state):
        discrete.append("chirality")
    is_proper = np.linalg.det(group.rotations) > 0
    is_translation = (group.rotations == group.rotations[0]).all((1, 2))
    survives = (group.rotations[:, None] == group.rotations[is_kept.any((1, 2))]).all((2, 3)).any(1)
    if state.is_commensurate and not is_kept[is_translation, :, 0].all():
        discrete.append("translations")
    if not survives[is_proper].all():
        discrete.append("lattice rotations")
    elif not survives.all():
        discrete.append("lattice mirrors")
    in_place = is_kept[0, 0] if state.is_commensurate else is_kept[0].any(0)
    if not in_place.all() and "chirality" not in discrete and state.is_selected:
        discrete.append("spin reversal" if _breaks_time_reversal(state, in_place) else "spin flips")
    has_cell = len(state.magnetic_cell) > 1 and "translations" not in discrete
    return ["spin rotations"] * is_rotation_lost + discrete + ["translations"] * has_cell, discrete


def _breaks_time_reversal(state: OrderedState, is_kept: np.ndarray) -> bool:
    """`is_kept` has an entry for each element of the spin group. Quadrupoles keep their sign."""
    if ordered_multipoles(state) == [QUADRUPOLAR]:
        return False
    pseudospins, elements = state.group.pseudospins, state.group.spin_group.elements
    reversal = -np.eye(elements.shape[-1])
    if pseudospins and not state.group.spin_group.is_continuous:
        reversal = np.diag(pseudospins.time_reversal[0])
    return not is_kept[[np.allclose(matrix, reversal, atol=1e-3) for matrix in elements]].all()


def _is_chiral(state: OrderedState) -> bool:
    """Whether the state differs from every mirror image of it that the Hamiltonian has."""
    group, whole = state.group, state.group.spin_group
    if whole.is_spherical:
        return whole.is_mirrored and not state.spin_group.is_mirrored
    if whole.is_continuous:
        # A negative value shows an element that reverses the sense of the rotation.
        axis = whole.generators[0]
        before, after = (
            (each.elements @ axis @ each.elements.swapaxes(1, 2) * axis).sum((1, 2)).min()
            for each in (whole, state.spin_group)
        )
        if before < 0 < after:
            return True
    is_improper = np.linalg.det(group.rotations) < 0
    is_in_space = group.lattice.dimension == 3 and is_improper.any()
    return bool(is_in_space and not state.is_kept[is_improper].any())


def _allows_dipoles(state: OrderedState) -> bool:
    """Whether the subgroup allows a spin on some site that the Hamiltonian's group forbids.

    Random spins are projected on the subgroup's invariants, and either vanish or stay of order 1.
    """
    group, lattice = state.group, state.group.lattice
    if lattice.triads:
        return False
    dipole, arms = (
        dipole_of(lattice),
        np.vstack([np.zeros(len(lattice.cells)), state.ideal[0].arms]),
    )
    if state.is_commensurate:
        arms = state.magnetic_cell.wave_vectors
    shape = (1, len(arms), lattice.components, lattice.basis)
    trial = state.spin_group.projector(Irrep(1)) @ np.random.default_rng(0).normal(size=shape)
    trial[:, 0] -= allowed_part(group, dipole, trial[:, 0])
    if state.is_selected and state.is_commensurate:
        waves = Amplitudes(dipole, arms, trial, state.ideal[0].evidence)
        trial = images(group, dipole, waves, arms, state.elements).mean(1)
    if group.pseudospins:
        is_dipole = group.pseudospins.multipoles.T == DIPOLAR
        trial = harmonic_tensors(1, lattice.components).T @ trial * is_dipole
    return bool(np.square(np.abs(trial)).sum() > state.criteria.allowed_dipole_power)


def _conjugacy_class(state: OrderedState, multipoles: list[str]) -> ConjugacyClass:
    # Orders along two axes of a pseudospin keep isomorphic groups, and yet are different phases.
    name = " ".join([state.spin_group.name, *multipoles])
    if arms := sum(map(len, state.incommensurate_arms)):
        return ConjugacyClass(name, "one wave" if arms == 2 else "waves", 0, ())
    return ConjugacyClass(name, "periodic", len(state.magnetic_cell), _element_counts(state))


def _element_counts(state: OrderedState) -> tuple[tuple[int, ...], ...]:
    """How many elements of each kind take a site to itself, or to a neighbour of each shell.

    A row has the class of an element's lattice rotation, a code for its characters on the vectors
    and quadrupoles that the state allows, the shell, and the count. Conjugation changes none.
    """
    group, cell, lattice = state.group, state.magnetic_cell, state.group.lattice
    spin_matrices = state.elements.rotations @ group.spin_matrices[state.elements.operations]
    on_vectors, on_quadrupoles = (
        np.rint(
            np.einsum(
                "ab,gba->g", state.spin_group.projector(irrep), irrep_matrices(irrep, spin_matrices)
            )
        )
        for irrep in (Irrep(1), Irrep(2))
    )
    characters = np.zeros(state.is_kept.shape, dtype=int)
    characters[state.is_kept] = 16 * (on_vectors + 8) + on_quadrupoles + 8
    origin = (0,) * len(lattice.cells)
    pairs = [(0, site, site, *origin) for site in range(lattice.basis)]
    for number, shell in enumerate(lattice.shells[:COMPARED_SHELLS], 1):
        bonds = (*shell, *(bond.reversed() for bond in shell))
        pairs += [(number, bond.first, bond.second, *bond.cell) for bond in bonds]
    table = np.array(pairs)
    operation, pair = np.nonzero(group.sites[:, table[:, 1]] == table[:, 2])
    moved = np.einsum("pab,cb->cpa", group.rotations[operation], cell.steps)
    steps = cell.steps[:, None] + table[pair, 3:] - moved - group.shifts[operation, table[pair, 1]]
    character = characters.max(-1)[operation, cell.numbers(steps)]
    shape = (len(group.all), 256, 1 + COMPARED_SHELLS)
    kinds = np.ravel_multi_index(
        (group.rotation_classes[operation], character, table[pair, 0]), shape
    )
    present, counts = np.unique(kinds[character > 0], return_counts=True)
    return tuple(map(tuple, np.transpose([*np.unravel_index(present, shape), counts]).tolist()))
