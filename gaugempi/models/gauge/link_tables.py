"""A point group, arranged as the link updates need it."""

import itertools
from dataclasses import dataclass

import numpy as np

from gaugempi.symmetry.point_groups import PointGroup
from gaugempi.symmetry.rotations import matrix_rotors, rotation

# Signs of a signed permutation's second and third rows, in the kernel's order.
_SIGN_PATTERNS = [(1, 1), (-1, -1), (1, -1), (-1, 1)]


@dataclass(frozen=True)
class LinkTables:
    """Elements are rotors. The cubic and five-fold entries are empty or zero for other groups."""

    continuous: bool
    elements: np.ndarray
    matrices: np.ndarray
    proposals: np.ndarray
    cubic_allowed: list[int]
    cubic_elements: np.ndarray
    fivefold: list[float]


def link_tables(group: PointGroup) -> LinkTables:
    elements = matrix_rotors(group.elements)
    allowed, cubic = _cubic_classes(group)
    return LinkTables(
        group.is_continuous,
        elements,
        group.elements,
        _proposals(group, elements),
        allowed,
        matrix_rotors(cubic),
        _fivefold(group, elements),
    )


def _proposals(group: PointGroup, elements: np.ndarray) -> np.ndarray:
    """Steps for Metropolis. Each comes as often as its inverse, which gives detailed balance."""
    if group.is_continuous:
        # Incommensurate angles on all scales, so that one table serves every temperature.
        angles = np.concatenate([np.geomspace(0.03, 1, 24), np.linspace(1.1, 3.1, 16)])
        turns = np.array([rotation((0, 0, 1), sign * a) for a in angles for sign in (1, -1)])
        return matrix_rotors((turns[:, None] @ group.elements).reshape(-1, 3, 3))
    others = elements[1:]
    closeness = np.abs(others[:, 0]) * (others[:, 4] > 0)
    nearest = others[closeness > closeness.max(initial=0) - 1e-6]
    return np.concatenate([elements, np.tile(nearest, (len(elements) // max(len(nearest), 1), 1))])


def _cubic_classes(group: PointGroup) -> tuple[list[int], np.ndarray]:
    """Which (permutation, parity of minus signs) classes a cubic group has, and their members."""
    if group.name[0] not in "TO":
        return [0] * 12, np.empty((0, 3, 3))
    classes = np.array(
        [
            [np.diag([parity * b * c, b, c]) @ np.eye(3)[list(axes)] for b, c in _SIGN_PATTERNS]
            for axes in itertools.permutations(range(3))
            for parity in (1, -1)
        ]
    )
    allowed = (classes[:, :1] == group.elements).all(axis=(2, 3)).any(axis=1)
    return allowed.astype(int).tolist(), classes[allowed].swapaxes(0, 1).reshape(-1, 3, 3)


def _fivefold(group: PointGroup, elements: np.ndarray) -> list[float]:
    if group.name[0] != "I":
        return [0.0] * 3
    sizes = np.abs(elements[:, :4])
    is_fifth_turn = np.isclose(sizes[:, 0], np.cos(np.pi / 5)) & (sizes[:, 3] < 1e-9)
    return sizes[is_fifth_turn][0, :3].tolist()
