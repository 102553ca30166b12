"""Groups of rotations and reflections of all spins at once, and their Schoenflies symbols.

In the standard frame the main axis is n and a two-fold axis lies along l. Cubic groups sit on
l, m and n.
"""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache

import numpy as np

from gaugempi.errors import InputError, suggestion
from gaugempi.symmetry.harmonics import Irrep, irrep_matrices
from gaugempi.symmetry.rotations import rotation

GOLDEN_RATIO = (1 + 5**0.5) / 2
MAX_FOLD = 60
# Tensors up to this degree cannot tell an axis of a higher order from a continuous one.
HIGHEST_DEGREE = 6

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
_AXIAL_NAMES = {(): "Cinf", (0,): "Cinfv", (1,): "Dinf", (2,): "Cinfh"}
_ABOUT_N = np.array([[[0.0, -1, 0], [1, 0, 0], [0, 0, 0]]])
_USUAL_NAMES = {"C1h": "Cs", "S2": "Ci"}
_EXAMPLES = [*_POLYHEDRAL, "C2v", "C3v", "D2", "D2d", "D2h", "D3", "D3h", "S4", "Cinfv", "Dinfh"]


@dataclass(frozen=True, eq=False)
class PointGroup:
    """The rotations that the antisymmetric `generators` make, times each of the `elements`.

    Both are arrays of n × n matrices that act on a spin of n = 1, 2 or 3 components. A group that
    was made from a Schoenflies `symbol` keeps it, with the `orientation` that rotates spins into
    its standard frame.
    """

    elements: np.ndarray
    generators: np.ndarray
    symbol: str | None = None
    orientation: np.ndarray = field(default_factory=lambda: np.eye(3))
    _projectors: dict[Irrep, np.ndarray] = field(default_factory=dict, repr=False)
    _twirls: dict[Irrep, np.ndarray] = field(default_factory=dict, repr=False)

    @staticmethod
    def shared(elements: np.ndarray, generators: np.ndarray) -> "PointGroup":
        """One object for equal groups, so that what is computed for it is kept."""
        data = (np.asarray(array, float).tobytes() for array in (elements, generators))
        return _shared(elements.shape[-1], *data)

    @classmethod
    def orthogonal(cls, components: int, mirrored: bool = True) -> "PointGroup":
        """O(n), or SO(n) if it is not `mirrored`."""
        axes = np.eye(components)
        reflection = np.diag([-1.0] + [1.0] * (components - 1))
        planes = [np.outer(axes[b], axes[a]) for b in range(components) for a in range(b)]
        generators = np.reshape([plane - plane.T for plane in planes], (-1, components, components))
        return cls.shared(np.array([axes, reflection][: 1 + mirrored]), generators)

    def oriented(self, orientation: np.ndarray) -> "PointGroup":
        """This group of the standard frame, for spins that `orientation` rotates into
        that frame.
        """
        elements, generators = (
            orientation.T @ matrices @ orientation for matrices in (self.elements, self.generators)
        )
        return PointGroup(elements, generators, self.symbol, orientation)

    @property
    def components(self) -> int:
        return self.elements.shape[-1]

    @property
    def is_continuous(self) -> bool:
        return len(self.generators) > 0

    @property
    def is_spherical(self) -> bool:
        return len(self.generators) == 3

    @property
    def is_isotropic(self) -> bool:
        """Whether it has every rotation of its spins, be they Heisenberg, XY or Ising."""
        return 2 * len(self.generators) == self.components * (self.components - 1)

    @property
    def is_mirrored(self) -> bool:
        return bool((np.linalg.det(self.elements) < 0).any())

    @property
    def is_polyhedral(self) -> bool:
        return self.name in _POLYHEDRAL

    def rotations(self, count: int) -> np.ndarray:
        """(element, angle, n, n): each element after `count` equal steps about the one axis."""
        generator = self.generators[0] * np.sqrt(2) / np.linalg.norm(self.generators[0])
        angles = 2 * np.pi * np.arange(count)[:, None, None] / count
        rotations = (
            np.eye(self.components)
            + np.sin(angles) * generator
            + (1 - np.cos(angles)) * generator @ generator
        )
        return self.elements[:, None] @ rotations

    def averaging_set(self, degree: int = HIGHEST_DEGREE) -> np.ndarray:
        """Elements whose mean is the mean over the group, on tensors up to this degree.

        For a spherical group that holds only up to degree 2.
        """
        if self.is_spherical:
            return point_group("Th" if self.is_mirrored else "T").elements
        if self.is_continuous:
            return self.rotations(degree + 1).reshape(-1, self.components, self.components)
        return self.elements

    def projector(self, irrep: Irrep) -> np.ndarray:
        """The projector on those members of an irrep that the group leaves invariant."""
        if irrep not in self._projectors:
            if self.is_spherical and irrep.degree:
                self._projectors[irrep] = np.zeros((2 * irrep.degree + 1,) * 2)
            else:
                self._projectors[irrep] = irrep_matrices(irrep, self.averaging_set()).mean(0)
        return self._projectors[irrep]

    def twirl(self, irrep: Irrep) -> np.ndarray:
        """The mean of g ⊗ g, as T[a, b, c, d] = ⟨g_ac g_bd⟩. The group must not be spherical."""
        if irrep not in self._twirls:
            matrices = irrep_matrices(irrep, self.averaging_set(2 * HIGHEST_DEGREE))
            self._twirls[irrep] = np.einsum("gac,gbd->abcd", matrices, matrices) / len(matrices)
        return self._twirls[irrep]

    def allows(self, coupling: np.ndarray | tuple[float, ...]) -> bool:
        """Whether the diagonal coupling commutes with every element."""
        mixes = np.abs(self.averaging_set(2)).max(0) > 1e-9
        return not (mixes & np.not_equal.outer(coupling, coupling)).any()

    @cached_property
    def name(self) -> str:
        """The Schoenflies symbol. XY and Ising spins are taken to leave the other axes alone."""
        if self.symbol:
            return self.symbol
        if self.is_spherical:
            return "O3" if self.is_mirrored else "SO3"
        if self.is_continuous:
            proper = np.linalg.det(self.elements) > 0
            images = self.elements @ self.generators[0] @ self.elements.swapaxes(1, 2)
            keeps_sense = (images * self.generators[0]).sum((1, 2)) > 0
            kinds = (~keeps_sense & ~proper, ~keeps_sense & proper, keeps_sense & ~proper)
            return _AXIAL_NAMES.get(tuple(i for i, kind in enumerate(kinds) if kind.any()), "Dinfh")
        # Elements chosen within a tolerance need not close, so take the largest group among them.
        finite = (g for tier in distinguishable_groups() for g in tier if not g.is_continuous)
        return next(group.name for group in finite if not group._classes - self._classes)

    @cached_property
    def _classes(self) -> Counter[tuple[bool, int]]:
        """How many proper and improper elements it has of each angle of rotation."""
        traces = np.trace(self.elements, axis1=1, axis2=2) + 3 - self.components
        proper = np.linalg.det(self.elements) > 0
        cosines = np.clip((np.where(proper, traces, -traces) - 1) / 2, -1, 1)
        angles = np.array([0, 30, 36, 45, 60, 72, 90, 108, 120, 135, 144, 150, 180])
        nearest = np.abs(np.degrees(np.arccos(cosines))[:, None] - angles).argmin(1)
        return Counter(zip(proper.tolist(), nearest.tolist(), strict=True))


@lru_cache(maxsize=16)
def _shared(components: int, *data: bytes) -> PointGroup:
    elements, generators = (np.frombuffer(d).reshape(-1, components, components) for d in data)
    return PointGroup(elements, generators)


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
        return PointGroup(
            _closure(_POLYHEDRAL[plain.capitalize()]), _ABOUT_N[:0], plain.capitalize()
        )
    if match := re.fullmatch(r"([cds])(inf|[1-9][0-9]{0,8})([vhd]?)", plain):
        fold = None if match[2] == "inf" else int(match[2])
        if fold and fold > MAX_FOLD:
            raise InputError(
                f"The group '{symbol}' exceeds the limit of a {MAX_FOLD}-fold axis. "
                "Use its continuous limit, such as Dinfh."
            )
        if (generators := _axial_generators(match[1], fold, match[3])) is not None:
            name = _USUAL_NAMES.get(plain.capitalize(), plain.capitalize())
            return PointGroup(_closure(generators), _ABOUT_N[: int(fold is None)], name)
    raise InputError(
        f"Unknown point group '{symbol}'.{suggestion(plain, _EXAMPLES)} The groups are Cn, Cnv, "
        "Cnh, S2n, Dn, Dnh and Dnd (n a number or inf), T, Td, Th, O, Oh, I and Ih."
    )


@cache
def distinguishable_groups() -> list[list[PointGroup]]:
    """The groups that tensors up to the highest rank can tell apart, in tiers of falling size."""
    folds = range(2, HIGHEST_DEGREE + 1)
    names = ["Dinfh", "Dinf", "Cinfv", "Cinfh", "Cinf", "Ih", "I", "Oh", "O", "Td", "Th", "T"]
    for pattern in ("C{}", "C{}v", "C{}h", "D{}", "D{}h", "D{}d"):
        names += map(pattern.format, folds)
    names += [f"S{2 * fold}" for fold in folds] + ["Cs", "Ci", "C1"]
    tiers: dict[tuple[bool, int], list[PointGroup]] = {}
    for group in map(point_group, names):
        tiers.setdefault((group.is_continuous, len(group.elements)), []).append(group)
    return [tiers[size] for size in sorted(tiers, reverse=True)]
