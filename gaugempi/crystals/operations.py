"""Symmetry operations x → Rx + t in fractional coordinates: from text, and from a group's name."""

import functools
import re
import reprlib
import warnings
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gaugempi.errors import InputError

MAX_OPERATIONS = 4096
# The scalar products of the cell's vectors may miss their symmetry by this fraction.
METRIC_TOLERANCE = 5e-3
_TERM = re.compile(
    r"([+-])(?:([0-9]{1,9}\.?[0-9]{0,20}|\.[0-9]{1,20})(?:/([1-9][0-9]{0,8}))?)?\*?([xyz]?)"
)
_OLDER_NAMES = {"abm2": "aem2", "aba2": "aea2", "cmca": "cmce", "cmma": "cmme", "ccca": "ccce"}


class Operations(NamedTuple):
    rotations: np.ndarray  # (operation, 3, 3), whole numbers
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
    """A space group with one choice of axes and origin."""

    name: str
    operations: Operations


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
        if (rotation % 1).any() or round(abs(np.linalg.det(rotation)), 6) != 1:
            raise InputError(f"{reprlib.repr(text)} is no symmetry operation such as -y,x+1/2,z")
    return Operations(rows[..., :3].astype(int), rows[..., 3]), signs


def _coordinate(text: str) -> np.ndarray | None:
    """The factors of x, y, z and 1."""
    row = np.zeros(4)
    for term in re.split(r"(?=[+-])", text if text[:1] in ("+", "-") else f"+{text}")[1:]:
        if not (match := _TERM.fullmatch(term)) or not (match[2] or match[4]):
            return None
        value = float(match[1] + (match[2] or "1")) / int(match[3] or 1)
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


def named_settings(name: str) -> list[Setting]:
    """Those that a number, a Hermann-Mauguin symbol or a Hall symbol can mean, the usual first."""
    import spglib

    table, plain = _settings_table(), re.sub(r"[\s_()]", "", name.lower())
    numbers = [
        n for n, row in table.items() if f"hall:{row.hall}" == " ".join(name.lower().split())
    ]
    symbol, _, choice = plain.partition(":")
    # Some databases append the setting: S and Z for the two origins, H and R for the axes.
    if not choice and symbol.endswith(("s", "z", "h", "r")):
        symbol, choice = symbol[:-1], {"s": "1", "z": "2"}.get(symbol[-1], symbol[-1])
    symbol = _OLDER_NAMES.get(symbol, symbol)
    numbers = numbers or [
        n for n, row in table.items() if symbol in row.symbols and row.choice.startswith(choice)
    ]
    # Origin 2 is a centre of inversion, which most published structures use.
    numbers.sort(key=lambda n: table[n].choice != "2")
    settings = []
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        for n in numbers:
            found = spglib.get_symmetry_from_database(n)
            assert found is not None
            operations = Operations(found["rotations"], found["translations"])
            settings.append(Setting(table[n].name, operations))
    return settings


class _Row(NamedTuple):
    name: str
    symbols: set[str]
    hall: str
    choice: str


@functools.cache
def _settings_table() -> dict[int, _Row]:
    """The 530 settings of the International Tables, by spglib's serial number."""
    import spglib

    table = {}
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        for serial in range(1, 531):
            group = spglib.get_spacegroup_type(serial)
            assert group is not None
            full, short = group.international_full, group.international_short
            if 3 <= group.number <= 15:
                short = full.replace(" 1", "").replace(" ", "")
            names = [str(group.number), full, short]
            if group.number >= 200:
                names.append(short.replace("-3", "3"))
            table[serial] = _Row(
                f"{short}:{group.choice}" if group.choice else short,
                {re.sub(r"[ _]", "", name.lower()) for name in names},
                group.hall_symbol.lower(),
                group.choice.lower(),
            )
    return table
