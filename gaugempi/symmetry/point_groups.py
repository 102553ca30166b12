"""The three-dimensional point groups, generated from their Schoenflies symbols.

The main axis is n and a two-fold axis lies along l. Cubic groups sit on l, m and n.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache

import numpy as np

from gaugempi.errors import InputError, suggestion
from gaugempi.symmetry.harmonics import wigner
from gaugempi.symmetry.rotations import rotation

GOLDEN_RATIO = (1 + 5**0.5) / 2
MAX_FOLD = 60

_INVERSION = -np.eye(3)
_HALF_TURN_L = np.diag([1.0, -1, -1])
_MIRROR_M = np.diag([1.0, -1, 1])
_MIRROR_N = np.diag([1.0, 1, -1])
_QUARTER_TURN_N = rotation((0, 0, 1), np.pi / 2)
_T = [_HALF_TURN_L, rotation((1, 1, 1), 2 * np.pi / 3)]
_I = [*_T, rotation((1, GOLDEN_RATIO, 1 / GOLDEN_RATIO), np.pi)]
_POLYHEDRAL = {
    "T": _T,
    "Td": [*_T, -_QUARTER_TURN_N],
    "Th": [*_T, _INVERSION],
    "O": [*_T, _QUARTER_TURN_N],
    "Oh": [*_T, _QUARTER_TURN_N, _INVERSION],
    "I": _I,
    "Ih": [*_I, _INVERSION],
}
_ALIASES = {"cs": "c1h", "ci": "s2", "c3i": "s6", "sinf": "cinfh", "dinfd": "dinfh"}
_USUAL_NAMES = {"C1h": "Cs", "S2": "Ci"}
_EXAMPLES = [*_POLYHEDRAL, "C2v", "C3v", "D2", "D2d", "D2h", "D3", "D3h", "S4", "Cinfv", "Dinfh"]


@dataclass(frozen=True, eq=False)
class PointGroup:
    """A point group. If `continuous`, it is `elements` times every rotation about n."""

    name: str
    elements: np.ndarray
    continuous: bool

    @property
    def is_proper(self) -> bool:
        return bool((np.linalg.det(self.elements) > 0).all())

    @property
    def is_polyhedral(self) -> bool:
        return self.name in _POLYHEDRAL

    def averaging_set(self, degree: int) -> np.ndarray:
        """Elements whose mean is the mean over the group, on tensors up to this degree."""
        if not self.continuous:
            return self.elements
        turns = [rotation((0, 0, 1), 2 * np.pi * k / (degree + 1)) for k in range(degree + 1)]
        return (np.array(turns)[:, None] @ self.elements).reshape(-1, 3, 3)

    def projector(self, degree: int, pseudo: bool) -> np.ndarray:
        """The projector on the group's invariants among harmonic tensors of one degree."""
        elements = self.averaging_set(degree)
        signs = np.linalg.det(elements) ** pseudo
        return np.tensordot(signs, wigner(degree, elements), 1) / len(elements)

    def allows(self, coupling: np.ndarray | tuple[float, ...]) -> bool:
        """Whether the diagonal coupling commutes with every element."""
        mixes = np.abs(self.averaging_set(2)).max(0) > 1e-9
        return not (mixes & np.not_equal.outer(coupling, coupling)).any()


def _closure(generators: list[np.ndarray]) -> np.ndarray:
    elements = [np.eye(3)]
    for element in elements:
        for generator in generators:
            candidate = generator @ element
            if np.abs(np.array(elements) - candidate).max(axis=(1, 2)).min() > 1e-6:
                elements.append(candidate)
        if len(elements) > 4 * MAX_FOLD:
            raise RuntimeError("The generators do not close.")
    found = np.array(elements)
    return np.where(np.abs(found - np.round(found)) < 1e-9, np.round(found) + 0.0, found)


def _axial_generators(family: str, fold: int | None, suffix: str) -> list[np.ndarray] | None:
    turn = rotation((0, 0, 1), 2 * np.pi / fold) if fold else np.eye(3)
    if family == "s":
        return [_MIRROR_N @ turn] if fold and fold % 2 == 0 and not suffix else None
    if family == "d" and fold == 1:
        return None
    if (family, suffix) == ("d", "d") and fold:
        return [_MIRROR_N @ rotation((0, 0, 1), np.pi / fold), _HALF_TURN_L]
    extras = {
        ("c", ""): [],
        ("c", "v"): [_MIRROR_M],
        ("c", "h"): [_MIRROR_N],
        ("d", ""): [_HALF_TURN_L],
        ("d", "h"): [_HALF_TURN_L, _MIRROR_N],
    }.get((family, suffix))
    return None if extras is None else [turn, *extras]


@cache
def point_group(symbol: str) -> PointGroup:
    """Look up a group by a symbol such as Td, T_d, td, D3h, Dinfh or D∞h."""
    plain = re.sub(r"[\s_{}$\\]", "", unicodedata.normalize("NFKC", symbol)).lower()
    plain = re.sub("∞|infinity|infty", "inf", plain)
    plain = _ALIASES.get(plain, plain)
    if plain.capitalize() in _POLYHEDRAL:
        return PointGroup(plain.capitalize(), _closure(_POLYHEDRAL[plain.capitalize()]), False)
    if match := re.fullmatch(r"([cds])(inf|[1-9][0-9]{0,8})([vhd]?)", plain):
        fold = None if match[2] == "inf" else int(match[2])
        if fold and fold > MAX_FOLD:
            raise InputError(
                f"The group '{symbol}' exceeds the limit of a {MAX_FOLD}-fold axis. "
                "Use its continuous limit, such as Dinfh."
            )
        if (generators := _axial_generators(match[1], fold, match[3])) is not None:
            name = _USUAL_NAMES.get(plain.capitalize(), plain.capitalize())
            return PointGroup(name, _closure(generators), fold is None)
    raise InputError(
        f"Unknown point group '{symbol}'.{suggestion(plain, _EXAMPLES)} The groups are Cn, Cnv, "
        "Cnh, S2n, Dn, Dnh and Dnd (n a number or inf), T, Td, Th, O, Oh, I and Ih."
    )
