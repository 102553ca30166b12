"""The name of a magnetic space group, from its operations."""

import contextlib
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gaugempi.lattice.bases import primitive_basis, reduced_basis
from gaugempi.symmetry.magnetic_symbols import SYMBOLS

# In fractions of a cell vector. Sites from a crystal file have about four digits.
TOLERANCE = 1e-3
GENERAL_POSITIONS = ((0.1372, 0.2957, 0.4189), (0.3719, 0.0823, 0.2341))
_TYPOGRAPHY = {"'": "′", **{f"_{digit}": "₁₂₃₄₅"[digit - 1] for digit in range(1, 6)}}


@dataclass(frozen=True)
class MagneticGroup:
    """A type of magnetic space group in the Belov-Neronova-Smirnova (BNS) notation."""

    number: str
    symbol: str

    @property
    def ascii_symbol(self) -> str:
        """The symbol as a magnetic CIF spells it, such as I4_1/am'd'."""
        symbol = self.symbol
        for plain, typeset in _TYPOGRAPHY.items():
            symbol = symbol.replace(typeset, plain)
        return symbol


def magnetic_group(
    vectors: np.ndarray, rotations: np.ndarray, translations: np.ndarray, reversals: np.ndarray
) -> MagneticGroup | None:
    """The type of the group x → R x + t, with time reversed where `reversals` is true.

    The operations are in the fractional coordinates of a cell with the Cartesian rows `vectors`.
    It may be any supercell, and they then include its pure translations and anti-translations.
    None if they are no group.
    """
    import spglib

    primitive = _on_primitive_cell(vectors, rotations, translations, reversals)
    if primitive is None:
        return None
    with _quiet_spglib():
        group = spglib.get_magnetic_spacegroup_type_from_symmetry(
            primitive.rotations, primitive.translations % 1, primitive.reversals, primitive.vectors
        )
    if group is None or group.uni_number < 1:
        return None
    symbol = SYMBOLS[group.uni_number - 1]
    for plain, typeset in _TYPOGRAPHY.items():
        symbol = symbol.replace(plain, typeset)
    return MagneticGroup(group.bns_number, symbol)


def standard_setting(
    vectors: np.ndarray, rotations: np.ndarray, translations: np.ndarray, reversals: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """The axes, as rows, and the origin of the group's BNS setting, in fractional coordinates.

    The arguments are those of `magnetic_group`, for a group that allows moments.
    """
    import spglib

    primitive = _on_primitive_cell(vectors, rotations, translations, reversals)
    if primitive is None:
        return None
    # spglib finds the setting only for a structure. Any general one has just this symmetry.
    turns, columns = primitive.rotations, primitive.vectors.T
    signs = np.linalg.det(turns) * np.where(primitive.reversals, -1, 1)
    positions = np.concatenate([turns @ p + primitive.translations for p in GENERAL_POSITIONS])
    moments = np.concatenate([signs[:, None] * (columns @ turns @ p) for p in GENERAL_POSITIONS])
    kinds = np.repeat(range(len(GENERAL_POSITIONS)), len(turns))
    structure: Any = (primitive.vectors, positions % 1, kinds, moments)
    with _quiet_spglib():
        dataset = spglib.get_magnetic_symmetry_dataset(structure, symprec=TOLERANCE)
    if dataset is None:
        return None
    axes = np.linalg.inv(dataset.transformation_matrix).T @ primitive.basis
    return axes, (primitive.origin - dataset.origin_shift @ axes) % 1


class _Primitive(NamedTuple):
    """A cell of volume 1. `basis` (as rows) and `origin` are in the given cell's coordinates."""

    basis: np.ndarray
    origin: np.ndarray
    vectors: np.ndarray
    rotations: np.ndarray
    translations: np.ndarray
    reversals: np.ndarray


def _on_primitive_cell(
    vectors: np.ndarray, rotations: np.ndarray, translations: np.ndarray, reversals: np.ndarray
) -> _Primitive | None:
    """spglib needs integer rotations, which only a cell with the group's symmetry ensures."""
    vectors, rotations = np.asarray(vectors, float), np.asarray(rotations, float)
    translations, reversals = np.asarray(translations, float), np.asarray(reversals, bool)
    pure = np.isclose(rotations, np.eye(3)).all((1, 2)) & ~reversals
    if not pure.any():
        return None
    # A left-handed cell would exchange the screw axes 4₁ and 4₃.
    basis = primitive_basis(translations[pure]) * np.sign(np.linalg.det(vectors))
    basis = reduced_basis(basis @ vectors) @ basis
    inverse = np.linalg.inv(basis)
    rotations, translations = inverse.T @ rotations @ basis.T, translations @ inverse
    if not np.allclose(rotations, np.rint(rotations), atol=1e-6):
        return None
    rotations = np.rint(rotations).astype(int)
    labels = np.column_stack([rotations.reshape(-1, 9), reversals])
    _, first, kind = np.unique(labels, axis=0, return_index=True, return_inverse=True)
    if not _is_whole(translations - translations[first[kind.ravel()]]):
        return None
    rotations, translations, reversals = rotations[first], translations[first], reversals[first]
    if (exact := _exact_translations(rotations, translations, reversals)) is None:
        return None
    turned = rotations.swapaxes(1, 2) @ basis @ vectors
    metric = (turned @ turned.swapaxes(1, 2)).mean(0)
    lattice = np.linalg.cholesky(metric / np.linalg.det(metric) ** (1 / 3))
    return _Primitive(basis, translations.mean(0) @ basis, lattice, rotations, exact, reversals)


@contextlib.contextmanager
def _quiet_spglib() -> Iterator[None]:
    """It would print a line for each trial setting that it rejects."""
    os.environ.setdefault("SPGLIB_WARNING", "OFF")
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        yield


def _is_whole(shifts: np.ndarray) -> bool:
    return bool(np.abs(shifts - np.rint(shifts)).max() < 10 * TOLERANCE)


def _exact_translations(
    rotations: np.ndarray, translations: np.ndarray, reversals: np.ndarray
) -> np.ndarray | None:
    """The translations of a primitive cell's operations without rounding errors, at another origin.

    In a group, t(g) + R(g) t(h) − t(gh) is a lattice vector, and its mean over h is t(g) with the
    origin at the mean of all t. None if the operations are no group.
    """
    same = ((rotations[:, None] @ rotations)[:, :, None] == rotations).all((-1, -2))
    same &= (reversals[:, None] ^ reversals)[:, :, None] == reversals
    steps = np.einsum("aij,bj->abi", rotations, translations) + translations[:, None]
    steps -= translations[same.argmax(-1)]
    if not same.any(-1).all() or not _is_whole(steps):
        return None
    return np.rint(steps).mean(1)
