"""All atoms of a crystal's cell, made from those that are listed and the symmetry operations."""

import dataclasses
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gaugempi.crystals.operations import Operations, Setting, wrapped
from gaugempi.crystals.space_group import space_group_of
from gaugempi.crystals.species import Species
from gaugempi.errors import InputError

MAX_ATOMS = 2000
# In ångström. Positions are rounded, so images of an atom that are this near are one atom.
SAME_PLACE = 0.1
# No two atoms are this near, unless they are there in turn.
TOO_CLOSE = 0.5


class ListedAtom(NamedTuple):
    species: Species
    position: np.ndarray
    occupancy: float = 1.0
    multiplicity: int | None = None


@dataclass(frozen=True, eq=False)
class MagneticOrder:
    """What an mCIF adds. Its operations include the centrings, and `signs` are −1 if primed."""

    moments: np.ndarray  # (atom, 3), Cartesian, in Bohr magnetons
    bns: str | None
    operations: Operations
    signs: np.ndarray


@dataclass(frozen=True, eq=False)
class CrystalStructure:
    """Cartesian x lies along a, and y in the plane of a and b.

    The images of a listed atom follow it, and it is the first. `spin_atoms` has the atom of each
    site of a magnet.
    """

    vectors: np.ndarray  # a row for each, in ångström
    positions: np.ndarray  # (atom, 3), fractional, within [0, 1)
    species: tuple[Species, ...]
    occupancies: np.ndarray
    listed: np.ndarray  # for each atom, the listed one of which it is an image
    operations: Operations
    symbol: str
    warnings: tuple[str, ...] = ()
    order: MagneticOrder | None = None
    spin_atoms: tuple[int, ...] = ()
    # Symmetries that the given cell lacks, as in lattice/skew.py: one for each rotation.
    skew_operations: Operations | None = None

    @property
    def contents(self) -> str:
        """Such as "Mn2 F4"."""
        counts: Counter[str] = Counter()
        for species, occupancy in zip(self.species, self.occupancies, strict=True):
            counts[species.element or species.label] += occupancy
        return " ".join(f"{name}{count:.4g}" for name, count in counts.items())

    def near(self, atom: int, reach: float) -> np.ndarray:
        """The atoms within `reach` ångström of one, with itself."""
        return np.flatnonzero(distances(self.positions, self.positions[atom], self.vectors) < reach)


def cell_vectors(cell: Sequence[float]) -> np.ndarray:
    """From a, b, c in ångström and α, β, γ in degrees."""
    lengths, angles = np.array(cell[:3]), np.array(cell[3:])
    alpha, beta, gamma = np.cos(np.radians(angles))
    cosines = np.array([[1, gamma, beta], [gamma, 1, alpha], [beta, alpha, 1]])
    is_sized = lengths.min() >= TOO_CLOSE and lengths.max() <= 500
    if not (is_sized and angles.min() > 0 and angles.max() < 180 and np.linalg.det(cosines) > 1e-4):
        raise InputError(
            f"{', '.join(f'{value:g}' for value in cell)} is no cell. It needs three lengths of "
            f"{TOO_CLOSE} to 500 Å, then three angles in degrees that span a volume"
        )
    return _vectors(cosines * np.outer(lengths, lengths))


def _vectors(metric: np.ndarray) -> np.ndarray:
    vectors = np.linalg.cholesky(metric)
    return np.where(np.abs(vectors) < 1e-12, 0.0, vectors)


def _symmetrized(vectors: np.ndarray, operations: Operations) -> np.ndarray:
    turned = operations.rotations.swapaxes(1, 2) @ vectors
    return _vectors((turned @ turned.swapaxes(1, 2)).mean(0))


def distances(positions: np.ndarray, origin: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """To the nearest periodic image, if that is near."""
    apart = positions - origin
    return np.linalg.norm((apart - np.rint(apart)) @ vectors, axis=-1)


def build(
    vectors: np.ndarray, atoms: list[ListedAtom], settings: list[Setting]
) -> CrystalStructure:
    """In the first of `settings` that suits the cell and the atoms."""
    if len(atoms) > MAX_ATOMS:
        raise InputError(f"it lists {len(atoms):,} atoms, and the limit is {MAX_ATOMS:,} a cell")
    fitting = [each for each in settings if each.operations.fit(vectors @ vectors.T)]
    if not fitting:
        raise InputError(f"the cell's lengths and angles lack the symmetry of {settings[0].name}")
    # Other axes are never guessed, but a name may leave the origin open.
    origins = [each for each in fitting if each.origin and each.axes == fitting[0].axes]
    origins = origins or fitting[:1]
    built, faults = [], []
    for setting in origins:
        try:
            built.append(_expanded(vectors, atoms, setting, count=len(origins) > 1))
        except InputError as fault:
            faults.append(fault)
    if not built:
        raise faults[0]
    built = [structure for structure in built if not structure.warnings] or built[:1]
    if len(built) == 1:
        return built[0]
    doubt = (
        f"The space group has two origins. {built[0].symbol} was taken, with {built[0].contents} "
        f'in the cell. Write "{built[0].symbol}" or "{built[1].symbol}" to choose.'
    )
    return dataclasses.replace(built[0], warnings=(doubt,))


def _expanded(
    vectors: np.ndarray, atoms: list[ListedAtom], setting: Setting, count: bool
) -> CrystalStructure:
    """If `count`, the multiplicities that are listed must come out."""
    vectors = _symmetrized(vectors, setting.operations)
    positions, listed = np.zeros((0, 3)), list[int]()
    for index, atom in enumerate(atoms):
        there = np.flatnonzero(distances(positions, atom.position, vectors) < SAME_PLACE)
        # Some files list the images as well.
        if any(_is_repeat(atom, atoms[listed[other]]) for other in there):
            continue
        orbit = _orbit(atom.position, setting.operations, vectors)
        if count and atom.multiplicity not in (None, len(orbit)):
            raise InputError(
                f"{atom.species.label} has {len(orbit)} images in {setting.name}, and not the "
                f"{atom.multiplicity} that are stated"
            )
        positions, listed = np.vstack([positions, orbit]), listed + [index] * len(orbit)
        if len(listed) > MAX_ATOMS:
            raise InputError(f"its cell has over {MAX_ATOMS:,} atoms, which is the limit")
    structure = CrystalStructure(
        vectors,
        positions,
        tuple(atoms[index].species for index in listed),
        np.array([atoms[index].occupancy for index in listed]),
        np.array(listed),
        setting.operations,
        setting.name,
    )
    return dataclasses.replace(structure, warnings=_overlaps(structure))


def _is_repeat(atom: ListedAtom, other: ListedAtom) -> bool:
    return _chemistry(atom.species) == _chemistry(other.species) and (
        atom.occupancy == other.occupancy > 0.5
    )


def _chemistry(species: Species) -> tuple[str, float]:
    return species.element or species.label, math.inf if species.charge is None else species.charge


def _orbit(position: np.ndarray, operations: Operations, vectors: np.ndarray) -> np.ndarray:
    """The position, moved onto any symmetry element that it nearly lies on, then its images."""
    for _ in range(3):
        apart = operations.images(position) - position
        apart -= np.rint(apart)
        position = position + apart[np.linalg.norm(apart @ vectors, axis=1) < SAME_PLACE].mean(0)
    remaining = wrapped(np.vstack([position, operations.images(position)]))
    remaining[1:] = remaining[1:][np.lexsort(remaining[1:].round(6).T[::-1])]
    orbit: list[np.ndarray] = []
    while len(remaining) and len(orbit) <= MAX_ATOMS:
        orbit.append(remaining[0])
        remaining = remaining[distances(remaining, remaining[0], vectors) > SAME_PLACE / 2]
    return np.array(orbit)


def _overlaps(structure: CrystalStructure) -> tuple[str, ...]:
    """Different atoms on the very same place share a site, even if no occupancy says so."""
    for atom in np.unique(structure.listed, return_index=True)[1]:
        for other in np.setdiff1d(structure.near(atom, TOO_CLOSE), structure.near(atom, 0.01)):
            if structure.occupancies[[atom, other]].min() > 0.99:
                return (
                    f"{structure.species[atom].label} and an image of "
                    f"{structure.species[other].label} are less than {TOO_CLOSE} Å apart in "
                    f"{structure.symbol}. Check the positions, and the group's origin.",
                )
    return ()


def with_symmetry_of_atoms(structure: CrystalStructure) -> tuple[CrystalStructure, int]:
    """With every operation that maps the atoms onto their like, and that group's number."""
    places: dict[int, list[tuple[str, float, float]]] = {}
    for atom, species in enumerate(structure.species):
        occupant = (*_chemistry(species), round(structure.occupancies[atom], 3))
        places.setdefault(structure.near(atom, SAME_PLACE / 2)[0], []).append(occupant)
    kinds: dict[tuple[object, ...], int] = {}
    numbers = [kinds.setdefault(tuple(sorted(each)), len(kinds)) for each in places.values()]
    cell = (structure.vectors.tolist(), structure.positions[list(places)].tolist(), numbers)
    if (group := space_group_of(cell, structure.positions)) is None:
        raise InputError("no space group can be found for its atoms")
    is_unstated = len(structure.operations.rotations) == 1
    symmetric = dataclasses.replace(
        structure,
        vectors=_symmetrized(structure.vectors, group.whole),
        positions=group.positions,
        operations=group.operations,
        skew_operations=group.skew_operations,
        symbol=f"{group.symbol} (found from the atoms)",
        warnings=structure.warnings + group.warnings * is_unstated,
    )
    return symmetric, group.number
