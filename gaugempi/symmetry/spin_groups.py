"""Groups of rotations and reflections of all spins at once, for one to three components."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache

import numpy as np

from gaugempi.symmetry.harmonics import Irrep, harmonic_tensors, wigner
from gaugempi.symmetry.point_groups import PointGroup, point_group

# Tensors up to rank 6 cannot tell an axis of more turns from a continuous one.
MAX_FOLD = 6
_AXIAL_NAMES = {(): "Cinf", (0,): "Cinfv", (1,): "Dinf", (2,): "Cinfh"}


@cache
def distinguishable_groups() -> list[list[PointGroup]]:
    """The groups that tensors up to the highest rank can tell apart, in tiers of falling size."""
    folds = range(2, MAX_FOLD + 1)
    names = ["Dinfh", "Dinf", "Cinfv", "Cinfh", "Cinf", "Ih", "I", "Oh", "O", "Td", "Th", "T"]
    for pattern in ("C{}", "C{}v", "C{}h", "D{}", "D{}h", "D{}d"):
        names += map(pattern.format, folds)
    names += [f"S{2 * fold}" for fold in folds] + ["Cs", "Ci", "C1"]
    tiers: dict[tuple[bool, int], list[PointGroup]] = {}
    for group in map(point_group, names):
        tiers.setdefault((group.continuous, len(group.elements)), []).append(group)
    return [tiers[size] for size in sorted(tiers, reverse=True)]


def irrep_matrices(irrep: Irrep, matrices: np.ndarray) -> np.ndarray:
    """How orthogonal matrices of any of the three sizes act on an irrep's members."""
    degree, components = irrep.degree, matrices.shape[-1]
    signs = np.sign(np.linalg.det(matrices))[:, None, None] ** irrep.pseudo
    if degree == 0 or components == 1:
        return signs * matrices[:, :1, :1] ** degree
    if components == 3:
        return signs * wigner(degree, matrices)
    turned = (matrices[:, 0, 0] + 1j * matrices[:, 1, 0]) ** degree
    second = 1j * turned * np.sign(np.linalg.det(matrices))
    return signs * np.moveaxis(
        np.array([[turned.real, second.real], [turned.imag, second.imag]]), -1, 0
    )


def as_vector(members: np.ndarray) -> np.ndarray:
    """The Cartesian components of members of degree 1, along the first axis."""
    return harmonic_tensors(1, len(members)).T @ members


@dataclass(frozen=True, eq=False)
class SpinGroup:
    """The rotations that the antisymmetric `generators` make, times each of the `elements`."""

    elements: np.ndarray
    generators: np.ndarray
    _projectors: dict[Irrep, np.ndarray] = field(default_factory=dict, repr=False)
    _twirls: dict[Irrep, np.ndarray] = field(default_factory=dict, repr=False)

    @staticmethod
    def shared(elements: np.ndarray, generators: np.ndarray) -> "SpinGroup":
        """One object for equal groups, so that what is computed for it is kept."""
        data = (np.asarray(array, float).tobytes() for array in (elements, generators))
        return _shared(elements.shape[-1], *data)

    @classmethod
    def of(cls, group: PointGroup, orientation: np.ndarray) -> "SpinGroup":
        """`orientation` turns the spins into the group's standard frame."""
        about_n = np.array([[[0.0, -1, 0], [1, 0, 0], [0, 0, 0]]])[: int(group.continuous)]
        return cls(
            orientation.T @ group.elements @ orientation, orientation.T @ about_n @ orientation
        )

    @property
    def components(self) -> int:
        return self.elements.shape[-1]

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

    def turns(self, count: int) -> np.ndarray:
        """(element, angle, ...): each element after `count` even turns about the one axis."""
        generator = self.generators[0] * np.sqrt(2) / np.linalg.norm(self.generators[0])
        angles = 2 * np.pi * np.arange(count)[:, None, None] / count
        turns = (
            np.eye(self.components)
            + np.sin(angles) * generator
            + (1 - np.cos(angles)) * generator @ generator
        )
        return self.elements[:, None] @ turns

    @cached_property
    def averaging_set(self) -> np.ndarray:
        """Elements whose mean is the group's. If it is spherical, only up to rank 2."""
        if self.is_spherical:
            return point_group("Th" if self.is_mirrored else "T").elements
        if len(self.generators):
            return self.turns(MAX_FOLD + 1).reshape(-1, self.components, self.components)
        return self.elements

    def projector(self, irrep: Irrep) -> np.ndarray:
        """On the members that the group leaves invariant."""
        if irrep not in self._projectors:
            if self.is_spherical and irrep.degree:
                self._projectors[irrep] = np.zeros((2 * irrep.degree + 1,) * 2)
            else:
                self._projectors[irrep] = irrep_matrices(irrep, self.averaging_set).mean(0)
        return self._projectors[irrep]

    def twirl(self, irrep: Irrep) -> np.ndarray:
        """The mean of g ⊗ g, as T[a, b, c, d] = ⟨g_ac g_bd⟩. Not for a spherical group."""
        if irrep not in self._twirls:
            elements = self.turns(2 * MAX_FOLD + 1) if len(self.generators) else self.elements
            matrices = irrep_matrices(irrep, elements.reshape(-1, *elements.shape[-2:]))
            self._twirls[irrep] = np.einsum("gac,gbd->abcd", matrices, matrices) / len(matrices)
        return self._twirls[irrep]

    @cached_property
    def name(self) -> str:
        """The Schoenflies symbol. XY and Ising spins are taken to leave the other axes alone."""
        if self.is_spherical:
            return "O3" if self.is_mirrored else "SO3"
        traces = np.trace(self.elements, axis1=1, axis2=2) + 3 - self.components
        proper = np.linalg.det(self.elements) > 0
        if len(self.generators):
            turned = self.elements @ self.generators[0] @ self.elements.swapaxes(1, 2)
            keeps_sense = (turned * self.generators[0]).sum((1, 2)) > 0
            kinds = (~keeps_sense & ~proper, ~keeps_sense & proper, keeps_sense & ~proper)
            return _AXIAL_NAMES.get(tuple(i for i, kind in enumerate(kinds) if kind.any()), "Dinfh")
        # Elements chosen within a tolerance need not close, so take the largest group among them.
        own = _classes(traces, proper)
        finite = (
            group for tier in distinguishable_groups() for group in tier if not group.continuous
        )
        return next(group.name for group in finite if not _group_classes(group) - own)


@lru_cache(maxsize=16)
def _shared(components: int, *data: bytes) -> SpinGroup:
    elements, generators = (np.frombuffer(d).reshape(-1, components, components) for d in data)
    return SpinGroup(elements, generators)


def _classes(traces: np.ndarray, proper: np.ndarray) -> Counter[tuple[bool, int]]:
    cosines = np.clip((np.where(proper, traces, -traces) - 1) / 2, -1, 1)
    angles = np.array([0, 30, 36, 45, 60, 72, 90, 108, 120, 135, 144, 150, 180])
    nearest = np.abs(np.degrees(np.arccos(cosines))[:, None] - angles).argmin(1)
    return Counter(zip(proper.tolist(), nearest.tolist(), strict=True))


@cache
def _group_classes(group: PointGroup) -> Counter[tuple[bool, int]]:
    return _classes(np.trace(group.elements, axis1=1, axis2=2), np.linalg.det(group.elements) > 0)
