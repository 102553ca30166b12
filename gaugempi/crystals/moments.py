"""The moments of an mCIF, in each of the forms of the IUCr's magnetic dictionary."""

import reprlib
from collections import defaultdict

import numpy as np

from gaugempi.crystals.cif import UNKNOWN, Block, number, one_line
from gaugempi.crystals.operations import Operations
from gaugempi.crystals.structure import CrystalStructure, ListedAtom, distances
from gaugempi.errors import InputError

_PREFIX = "_atom_site_moment_"
# Each form is three numbers, or one list of them. A file may state a moment in several.
_FORMS = (
    ("crystalaxis_x", "crystalaxis_y", "crystalaxis_z"),
    ("crystalaxis",),
    ("cartn_x", "cartn_y", "cartn_z"),
    ("cartn",),
    ("spherical_modulus", "spherical_polar", "spherical_azimuthal"),
)


def has_moments(block: Block) -> bool:
    return bool(block.column(f"{_PREFIX}label"))


def atom_moments(
    block: Block,
    atoms: list[ListedAtom],
    structure: CrystalStructure,
    operations: Operations,
    signs: np.ndarray,
) -> np.ndarray:
    """(atom, 3), Cartesian. A moment is an axial vector, which a primed operation reverses."""
    listed = _listed_moments(block, structure.vectors, atoms)
    columns, moments = structure.vectors.T, np.zeros((len(structure.positions), 3))
    rotations = columns @ operations.rotations @ np.linalg.inv(columns)
    rotations *= (signs * np.linalg.det(operations.rotations))[:, None, None]
    for index in np.flatnonzero(listed.any(1)):
        orbit = np.flatnonzero(structure.listed == index)
        for atom in orbit:
            images = operations.images(structure.positions[orbit[0]])
            lands = distances(images, structure.positions[atom], structure.vectors) < 0.05
            moments[atom] = rotations[lands.argmax()] @ listed[index]
    return moments


def _listed_moments(block: Block, vectors: np.ndarray, atoms: list[ListedAtom]) -> np.ndarray:
    """If several atoms have one label, and it has as many moments, they pair up in their order."""
    forms = [block.rows(*(_PREFIX + tag for tag in ("label", *form))) for form in _FORMS]
    by_label: dict[str, list[np.ndarray]] = defaultdict(list)
    for rows in zip(*forms, strict=True):
        label = one_line(rows[0][0])
        by_label[label].append(_moment(label, [row[1:] for row in rows], vectors))
    labels, moments = np.array([atom.species.label for atom in atoms]), np.zeros((len(atoms), 3))
    for label, stated in by_label.items():
        carriers = np.flatnonzero(labels == label)
        if not len(carriers):
            raise InputError(f"{reprlib.repr(label)} has a moment, but is not among its atoms")
        if len(stated) != len(carriers) and np.ptp(stated, axis=0).any():
            raise InputError(
                f"{reprlib.repr(label)} labels {len(carriers)} atom(s), but {len(stated)} moments"
            )
        moments[carriers] = stated if len(stated) == len(carriers) else stated[0]
    return moments


def _moment(label: str, texts_by_form: list[tuple[str, ...]], vectors: np.ndarray) -> np.ndarray:
    """The dictionary's Cartesian axes, x along a and z along c*, are ours."""
    stated = [
        (form, texts)
        for form, texts in zip(_FORMS, texts_by_form, strict=True)
        if any(text not in UNKNOWN for text in texts)
    ]
    if not stated:
        raise InputError(
            f"the moment of {label} is missing. Give its crystalaxis, Cartn or spherical components"
        )
    form, texts = next((each for each in stated if not set(each[1]) & set(UNKNOWN)), stated[0])
    words = texts[0].strip("[]").replace(",", " ").split() if len(form) == 1 else list(texts)
    if len(words) != 3:
        raise InputError(f"the moment of {label} is {reprlib.repr(texts[0])}, not three numbers")
    values = np.array([number(word, f"the moment of {label}") for word in words])
    if form[0].startswith("crystalaxis"):
        return values @ (vectors / np.linalg.norm(vectors, axis=1, keepdims=True))
    if form[0].startswith("cartn"):
        return values
    polar, azimuth = np.radians(values[1:])
    direction = [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)]
    return values[0] * np.round(direction, 15)
