"""Symmetry operations x → Rx + t in fractional coordinates, and their text in a CIF."""

import re
import reprlib
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gaugempi.errors import InputError

MAX_OPERATIONS = 4096
# The scalar products of the cell's vectors may miss their symmetry by this fraction.
METRIC_TOLERANCE = 5e-3
_TERM = re.compile(
    r"([+-])(?:([0-9]{1,9}\.?[0-9]{0,20}|\.[0-9]{1,20})(?:/([1-9][0-9]{0,8}))?)?\*?([xyz]?)"
    r"(?:(?<=[xyz])/([1-9][0-9]{0,8}))?"
)


class Operations(NamedTuple):
    rotations: np.ndarray  # (operation, 3, 3), whole numbers if they keep the cell's lattice
    translations: np.ndarray  # (operation, 3)

    def images(self, position: np.ndarray) -> np.ndarray:
        return self.rotations @ position + self.translations

    def distinct(self) -> "Operations":
        rows = np.column_stack([self.rotations.reshape(-1, 9), self.translations.round(5) % 1])
        kept = np.sort(np.unique(rows.round(5) + 0.0, axis=0, return_index=True)[1])
        return Operations(self.rotations[kept], self.translations[kept] % 1)

    def fit(self, metric: np.ndarray) -> bool:
        """Whether they keep the lengths and angles of a cell."""
        lengths = np.sqrt(np.diag(metric))
        misfit = self.rotations.swapaxes(1, 2) @ metric @ self.rotations - metric
        return bool(np.abs(misfit / np.outer(lengths, lengths)).max() <= METRIC_TOLERANCE)


class Setting(NamedTuple):
    """A space group with one choice of axes and origin. `origin` is "1" or "2" if it has both."""

    name: str
    operations: Operations
    origin: str = ""
    axes: str = ""


def parse_operations(texts: list[str]) -> tuple[Operations, np.ndarray]:
    """From texts such as "-y,x+1/2,z,-1". Also returns the last entries: −1 for time reversal."""
    check_count(len(texts))
    rows, signs = np.zeros((len(texts), 3, 4)), np.ones(len(texts), dtype=int)
    for index, text in enumerate(texts):
        parts = "".join(text.lower().split()).split(",")
        if len(parts) == 4 and parts[3] in ("1", "+1", "-1"):
            signs[index] = int(parts.pop())
        coordinates = [row for part in parts if (row := _coordinate(part)) is not None]
        if len(coordinates) == len(parts) == 3:
            rows[index] = coordinates
        rotation = rows[index, :, :3]
        # A crystal's rotations have the orders 1, 2, 3, 4 and 6.
        if not np.allclose(np.linalg.matrix_power(rotation, 12), np.eye(3), atol=1e-6):
            raise InputError(f"{reprlib.repr(text)} is no symmetry operation such as -y,x+1/2,z")
    rotations = rows[..., :3]
    return Operations(
        rotations if (rotations % 1).any() else rotations.astype(int), rows[..., 3]
    ), signs


def _coordinate(text: str) -> np.ndarray | None:
    """The factors of x, y, z and 1."""
    row = np.zeros(4)
    for term in re.split(r"(?=[+-])", text if text[:1] in ("+", "-") else f"+{text}")[1:]:
        if not (match := _TERM.fullmatch(term)) or not (match[2] or match[4]):
            return None
        value = float(match[1] + (match[2] or "1")) / int(match[3] or 1) / int(match[5] or 1)
        # So that 0.333 is a third.
        simple = float(Fraction(value).limit_denominator(24))
        decimals = len((match[2] or "").partition(".")[2].rstrip("0"))
        row["xyz".index(match[4]) if match[4] else 3] += (
            simple if abs(simple - value) < min(7e-4, 10.0**-decimals) else value
        )
    return row


def check_count(count: int) -> None:
    if count > MAX_OPERATIONS:
        raise InputError(
            f"it has {count:,} symmetry operations, and the limit is {MAX_OPERATIONS:,}. "
            "Give a smaller cell"
        )


def with_centrings(operations: Operations) -> Operations:
    """With the translations that a transformed cell implies, which a file may leave out.

    A rotation with fractions turns the cell's vectors into lattice vectors that end inside it.
    """
    rotations, translations = operations
    inner_vectors = rotations.swapaxes(1, 2).reshape(-1, 3)
    centrings, previous_count = np.zeros((1, 3)), 0
    steps = _distinct_shifts(np.vstack([centrings, inner_vectors]))
    check_count(len(steps) * len(np.unique(rotations, axis=0)))
    while len(centrings) > previous_count:
        previous_count = len(centrings)
        centrings = _distinct_shifts((centrings[:, None] + steps).reshape(-1, 3))
        check_count(len(centrings) * len(np.unique(rotations, axis=0)))
    shifted = (translations + centrings[:, None]).reshape(-1, 3)
    return Operations(np.tile(rotations, (len(centrings), 1, 1)), shifted).distinct()


def _distinct_shifts(shifts: np.ndarray) -> np.ndarray:
    return wrapped(shifts[np.unique(wrapped(shifts).round(5), axis=0, return_index=True)[1]])


def split_by_cell(operations: Operations) -> tuple[Operations, Operations]:
    """Those that map the cell's lattice onto itself, and one for each of the other rotations."""
    rotations, translations = operations
    is_whole = (np.abs(rotations - np.rint(rotations)) < 1e-6).all((1, 2))
    first = np.unique(rotations.round(6) + 0.0, axis=0, return_index=True)[1]
    others = first[~is_whole[first]]
    whole = Operations(np.rint(rotations[is_whole]).astype(int), translations[is_whole])
    return whole, Operations(rotations[others], translations[others])


def check_group(operations: Operations) -> None:
    """A group maps the images of a general point onto each other."""
    from scipy.spatial import KDTree

    points = wrapped(operations.images(np.array([0.1372, 0.2957, 0.4189])))
    tree, stride = KDTree(points, boxsize=1), 1 + len(points) // 200
    for rotation, translation in zip(*(part[::stride] for part in operations), strict=True):
        if tree.query(wrapped(points @ rotation.T + translation))[0].max() > 1e-3:
            raise InputError(
                f"its {len(points)} symmetry operations are no group: some are missing or wrong"
            )


def wrapped(positions: np.ndarray) -> np.ndarray:
    """Within [0, 1), where a rounding error below 1 counts as 0."""
    inside = positions % 1
    return np.where((inside > 1 - 1e-9) | (inside < 1e-9), 0.0, inside)
