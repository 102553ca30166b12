"""A subgroup in numbers: its domains and angles, what it breaks, and its magnetic space group."""

import zlib
from dataclasses import replace

import numpy as np

from gaugempi.analysis.breaking.state import Part, images
from gaugempi.analysis.breaking.structure import Structure
from gaugempi.analysis.breaking.subgroup import Subgroup
from gaugempi.analysis.breaking.turns import matrices
from gaugempi.analysis.survey.channels import Channel
from gaugempi.analysis.survey.fields import Field
from gaugempi.analysis.survey.group import Group
from gaugempi.analysis.survey.reading import Breaking
from gaugempi.analysis.survey.spectrum import is_commensurate
from gaugempi.analysis.thresholds import NEGLIGIBLE, ROUNDING
from gaugempi.lattice.operations import cartesian_rotation
from gaugempi.symmetry.harmonics import Irrep, harmonic_tensors
from gaugempi.symmetry.magnetic_groups import MagneticGroup, magnetic_group

FINGERPRINT_SHELLS = 3
# The even representations of the cube's group by their dimension and their character for a
# fourfold turn, with the numbers of Kovalev, Representations of the Crystallographic Space Groups.
_CUBIC = {
    (1, 1): ("A₁", 1),
    (1, -1): ("A₂", 3),
    (2, 0): ("E", 5),
    (3, -1): ("T₂", 7),
    (3, 1): ("T₁", 9),
}


def describe(subgroup: Subgroup, leading: Channel | None, structure: Structure | None) -> Breaking:
    group, left = subgroup.group, subgroup.spin_group
    domains, angles = _domains_and_angles(subgroup)
    is_pinned = (
        group.is_known
        and angles == 0
        and group.signs is None
        and group.crystal.unit_cell
        and group.crystal.dimension == 3
    )
    magnetic = _magnetic_group(subgroup, structure) if structure and is_pinned and domains else None
    fingerprint = None
    if subgroup.is_selected:
        arms = sum(len(part.arms) for part in subgroup.ideal if not is_commensurate(part.arms))
        lattice = (
            _lattice_fingerprint(subgroup) if not arms else "one wave" if arms == 2 else "waves"
        )
        fingerprint = f"{left.name} {lattice}"
    broken, discrete = _broken(subgroup)
    return Breaking(
        group=group.name,
        fingerprint=fingerprint,
        domains=domains,
        angles=angles,
        broken=broken,
        discrete=discrete if domains != 1 else [],
        allows_dipoles=_allows_dipoles(subgroup),
        dimension=leading.evidence.dimension if leading else 0,
        is_inferred=not group.is_known,
        symbol=_representation(group, leading) if leading else None,
        magnetic_group=magnetic.number if magnetic else None,
        magnetic_symbol=magnetic.symbol if magnetic else None,
        cell_vectors=subgroup.translations.vectors.tolist() if structure else None,
    )


def _domains_and_angles(subgroup: Subgroup) -> tuple[int | None, int | None]:
    """The connected pieces of the space G/H of equivalent states, and its dimension."""
    whole, is_kept = subgroup.group.spin_group, subgroup.is_kept
    angles = len(whole.generators) - len(subgroup.spin_group.generators)
    if not subgroup.is_selected:
        return None, 0 if subgroup.is_commensurate and not len(whole.generators) else None
    if not subgroup.is_commensurate:
        # Translations slide such a wave continuously, unless a turn of the spins does the same.
        if not is_kept[0, :, 0].all():
            arms = np.vstack(
                [part.arms for part in subgroup.ideal if not is_commensurate(part.arms)]
            )
            angles += min(len(arms) // 2, subgroup.group.crystal.dimension)
        is_kept = np.asarray(is_kept.any(1))
    domains, rest = divmod(is_kept.size, int(is_kept.sum()))
    return None if rest else domains, angles


def _broken(subgroup: Subgroup) -> tuple[list[str], list[str]]:
    """All kinds of symmetry that are lost, and those that no turn of the spins makes good."""
    group, left, is_kept = subgroup.group, subgroup.spin_group, subgroup.is_kept
    whole, discrete = group.spin_group, []
    turning = ["spin rotations"] if len(left.generators) < len(whole.generators) else []
    if subgroup.is_selected and _is_chiral(subgroup):
        discrete.append("chirality")
    is_proper = np.linalg.det(group.rotations) > 0
    is_translation = (group.rotations == group.rotations[0]).all((1, 2))
    survives = (group.rotations[:, None] == group.rotations[is_kept.any((1, 2))]).all((2, 3)).any(1)
    if subgroup.is_commensurate and not is_kept[is_translation, :, 0].all():
        discrete.append("translations")
    if not survives[is_proper].all():
        discrete.append("lattice rotations")
    elif not survives.all():
        discrete.append("lattice mirrors")
    in_place = is_kept[0, 0] if subgroup.is_commensurate else is_kept[0].any(0)
    if not in_place.all() and "chirality" not in discrete and subgroup.is_selected:
        reverses = [np.allclose(turn, -np.eye(len(turn))) for turn in whole.elements]
        discrete.append("spin reversal" if not in_place[reverses].all() else "spin flips")
    has_cell = len(subgroup.translations.steps) > 1 and "translations" not in discrete
    return turning + discrete + ["translations"] * has_cell, discrete


def _is_chiral(subgroup: Subgroup) -> bool:
    """Whether the state differs from every mirror image of it that the Hamiltonian has."""
    group, left = subgroup.group, subgroup.spin_group
    whole = group.spin_group
    if whole.is_spherical:
        return whole.is_mirrored and not left.is_mirrored
    if len(whole.generators):
        axis = whole.generators[0]
        before, after = (
            (g.elements @ axis @ g.elements.swapaxes(1, 2) * axis).sum((1, 2)).min()
            for g in (whole, left)
        )
        if before < 0 < after:
            return True
    is_improper = np.linalg.det(group.rotations) < 0
    is_in_space = group.crystal.dimension == 3 and is_improper.any()
    return bool(is_in_space and not subgroup.is_kept[is_improper].any())


def _spin_matrices(subgroup: Subgroup) -> np.ndarray:
    elements = subgroup.elements
    return elements.turns @ subgroup.group.spin_matrices[elements.operations]


def _allows_dipoles(subgroup: Subgroup) -> bool:
    """Whether it allows a spin on some site that the Hamiltonian's own group forbids."""
    group = subgroup.group
    if group.crystal.triads:
        return False
    dipole = Field("spin", 1, Irrep(1), group.crystal.single_sites)
    arms = (
        subgroup.translations.wave_vectors
        if subgroup.is_commensurate
        else np.vstack([np.zeros(len(group.crystal.cells)), subgroup.ideal[0].arms])
    )
    shape = (1, len(arms), group.crystal.components, group.crystal.basis)
    trial = subgroup.spin_group.projector(Irrep(1)) @ np.random.default_rng(0).normal(size=shape)
    trial[:, 0] -= group.allowed(dipole, trial[:, 0])
    if subgroup.is_selected and subgroup.is_commensurate:
        part = Part(dipole, arms, trial, subgroup.ideal[0].evidence)
        trial = images(group, dipole, part, arms, subgroup.elements).mean(1)
    return bool(np.square(np.abs(trial)).sum() > ROUNDING**2)


def _lattice_fingerprint(subgroup: Subgroup) -> str:
    """A hash of how many elements of each class take a site to itself or to a near neighbour.

    An element's class is that of its rotation, and its traces on the tensors that the state allows.
    """
    group, translations, crystal = subgroup.group, subgroup.translations, subgroup.group.crystal
    spins, labels = _spin_matrices(subgroup), np.zeros(subgroup.is_kept.shape, dtype=int)
    traces = [
        np.rint(
            np.einsum("ab,gba->g", subgroup.spin_group.projector(irrep), matrices(irrep, spins))
        )
        for irrep in (Irrep(1), Irrep(2))
    ]
    labels[subgroup.is_kept] = 16 * (traces[0] + 8) + traces[1] + 8
    origin = (0,) * len(crystal.cells)
    pairs = [(0, site, site, *origin) for site in range(crystal.basis)]
    for number, shell in enumerate(crystal.shells[:FINGERPRINT_SHELLS], 1):
        bonds = (*shell, *(bond.reversed() for bond in shell))
        pairs += [(number, bond.first, bond.second, *bond.cell) for bond in bonds]
    table = np.array(pairs)
    operation, pair = np.nonzero(group.sites[:, table[:, 1]] == table[:, 2])
    cells = translations.steps[:, None]
    moved = np.einsum("pab,cb->cpa", group.rotations[operation], translations.steps)
    steps = cells + table[pair, 3:] - moved - group.shifts[operation, table[pair, 1]]
    own = labels.max(-1)[operation, translations.numbers(steps)]
    kinds = (256 * group.rotation_classes[operation] + own) * (1 + FINGERPRINT_SHELLS) + table[
        pair, 0
    ]
    counted = np.unique(kinds[own > 0], return_counts=True)
    return f"{len(translations.steps)} {zlib.crc32(np.array(counted, np.int64).tobytes()):08x}"


def _axial_matrices(group: Group) -> np.ndarray:
    """How the lattice's operations turn a magnetic moment."""
    turns = np.array(
        [cartesian_rotation(group.crystal.drawn_cell, each) for each in group.operations]
    )
    return turns * np.sign(np.linalg.det(turns))[:, None, None]


def _representation(group: Group, channel: Channel) -> str | None:
    """Its name, for dipoles at q = 0 that are locked to a cubic lattice."""
    is_cubic = len(np.unique(group.rotations, axis=0)) == 48 and group.crystal.components == 3
    if (
        not is_cubic
        or channel.star.arms.any()
        or channel.field.rank > 1
        or len(group.spin_group.elements) > 2
        or len(group.spin_group.generators)
    ):
        return None
    axial = _axial_matrices(group)
    signs = np.einsum("gab,gab->g", axial, group.spin_matrices) / 3
    if np.abs(signs).min() < 1 - ROUNDING:
        return None
    modes = channel.modes[:, 0].real
    characters = np.rint(
        signs * np.einsum("kgmc,kmc->g", group.images(channel.field, modes), modes)
    )
    traces, is_proper = (
        np.trace(group.rotations, axis1=1, axis2=2),
        np.linalg.det(group.rotations) > 0,
    )
    found = _CUBIC.get((len(modes), int(characters[is_proper & (traces == 1)][0])))
    if found is None or (characters[traces == 3] != len(modes)).any():
        return None
    is_even = characters[traces == -3][0] > 0
    number = str(found[1] + (not is_even)).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
    return f"Γ{number} ({found[0]}{'g' if is_even else 'u'})"


def _magnetic_group(subgroup: Subgroup, structure: Structure) -> MagneticGroup | None:
    """From the operations that keep the symmetrized spins, with or without time reversal."""
    group, translations = subgroup.group, subgroup.translations
    cell, edges = group.crystal.drawn_cell, translations.vectors
    if cell.dimension != 3:
        return None
    spins, sites, inverse = structure.in_space, np.array(cell.sites), np.linalg.inv(edges)
    dipole = Field("spin", 1, Irrep(1), group.crystal.single_sites)
    trial = np.random.default_rng(0).normal(size=(group.crystal.components, group.crystal.basis))
    # What a field may induce breaks a symmetry, however little of it there is.
    allowed = group.allowed(dipole, trial).T @ harmonic_tensors(1, group.crystal.components)
    allowed = replace(structure, spins=allowed[None]).in_space[0]
    found = []
    for operation, turn in zip(group.operations, _axial_matrices(group), strict=True):
        rotation = inverse.T @ operation.rotation @ edges.T
        if not np.allclose(rotation, np.rint(rotation)):
            continue
        cells = (translations.steps @ operation.rotation.T)[:, None] + operation.shifts
        landed = spins[
            translations.numbers(translations.steps[:, None, None] + cells), operation.sites
        ]
        offset = sites[operation.sites[0]] + operation.shifts[0] - operation.rotation @ sites[0]
        for sign in (1, -1):
            if not np.allclose(allowed[operation.sites], sign * allowed @ turn.T, atol=NEGLIGIBLE):
                continue
            misses = np.square(landed - sign * spins @ turn.T).mean((1, 2)).sum(-1)
            for step in translations.steps[misses < NEGLIGIBLE]:
                found.append(
                    (np.rint(rotation).astype(int), (offset + step) @ inverse % 1, sign < 0)
                )
    return magnetic_group(edges @ np.array(cell.vectors), *map(np.array, zip(*found, strict=True)))
