"""The settings of the space groups, by number, Hermann-Mauguin symbol, Hall symbol or code.

Codes such as b2 or 2cab are those of the International Tables A, tables 4.3.2.1 and 2.2.6.2.
"""

import functools
import re
import warnings
from typing import NamedTuple

import numpy as np

from gaugempi.crystals.operations import Operations, Setting

# Before 1992, a double glide plane e was named after one of its two directions. These are the
# directions in the standard settings Abm2, Aba2, Cmca, Cmma and Ccca.
_OLDER_GLIDES = {39: "b", 41: "b", 64: "a", 67: "a", 68: "a"}
_ORTHORHOMBIC_CODE = re.compile(r"([12]?)(abc|ba-c|cab|-cba|bca|a-cb)")
_MONOCLINIC_CODE = re.compile(r"(-?)([abc])([123]?)")
# The axes that a minus sign in a monoclinic code stands for, by the unique axis.
_EXCHANGED_AXES = {"a": "-acb", "b": "c-ba", "c": "ba-c"}


class _Row(NamedTuple):
    serial: int  # spglib's
    number: int
    name: str
    symbols: set[str]
    standard_symbol: str
    hall: str
    origin: str  # "1" or "2" in a group that has both
    axes: str  # the rest of its code


def named_settings(name: str, code: str = "") -> list[Setting]:
    """Those that a number, a Hermann-Mauguin symbol or a Hall symbol can mean, the usual first.

    A `code` picks among them, as does one that follows the name, as in "227:2". There are none if
    the two contradict each other.
    """
    if rows := [row for row in _table() if f"hall:{row.hall}" == " ".join(name.lower().split())]:
        return list(map(_setting, rows))
    symbol, appended_code = _symbol_and_code(name)
    rows = [row for row in _table() if symbol in row.symbols]
    if appended_code and not (rows := [row for row in rows if _has_code(row, appended_code)]):
        return []
    code = code.strip().lower()
    if not (rows and code and _is_code_of(rows[0].number, code)):
        return _usual_first(rows)
    if chosen := [row for row in rows if _has_code(row, code)]:
        return _usual_first(chosen)
    if appended_code or symbol not in (str(rows[0].number), rows[0].standard_symbol):
        # The code may be a second name of the symbol's own setting, as ba-c is for Pmmn.
        coded = _coded_settings(rows[0].number, code)
        return [each for each in coded if each.name in {row.name for row in rows}]
    # The standard short symbol names the group in any of its settings.
    return _coded_settings(rows[0].number, code)


def _symbol_and_code(name: str) -> tuple[str, str]:
    plain = re.sub(r"[\s_()]", "", name.lower())
    symbol, _, code = re.sub(r"(origin(choice)?|o)(?=[12]$)", ":", plain).partition(":")
    # Some databases append the setting: S and Z for the two origins, H and R for the axes.
    if not code and symbol.endswith(("s", "z", "h", "r")):
        return symbol[:-1], {"s": "1", "z": "2"}.get(symbol[-1], symbol[-1])
    return symbol, code


def _has_code(row: _Row, code: str) -> bool:
    """A code may give the origin or the axes alone, and b stands for b1, b2 and b3."""
    origin, axes = (code[0], code[1:]) if code[0] in "12" else ("", code)
    return origin in ("", row.origin) and row.axes.startswith(axes)


def _is_code_of(number: int, code: str) -> bool:
    """Programs also write 1 or h for groups that offer no such choice, which says nothing."""
    if 3 <= number <= 15:
        return bool(_MONOCLINIC_CODE.fullmatch(code))
    if 16 <= number <= 74 and _ORTHORHOMBIC_CODE.fullmatch(code):
        return True
    return any(row.number == number and _has_code(row, code) for row in _table())


def _usual_first(rows: list[_Row]) -> list[Setting]:
    """Origin 2 is a centre of inversion, which most published structures use."""
    return [_setting(row) for row in sorted(rows, key=lambda row: row.origin != "2")]


def _coded_settings(number: int, code: str) -> list[Setting]:
    """The table lists each set of operations once, so some codes are reached by changing axes."""
    rows = [row for row in _table() if row.number == number]
    if listed := [row for row in rows if _has_code(row, code)]:
        return _usual_first(listed)
    if monoclinic := _MONOCLINIC_CODE.fullmatch(code):
        minus, unique, cell = monoclinic.groups()
        starts = [row for row in rows if row.axes in (unique, unique + (cell or "1"))]
        axes = _EXCHANGED_AXES[unique] if minus else "abc"
    else:
        origin, axes = (code[0], code[1:]) if code[0] in "12" else ("", code)
        starts = [r for r in rows if r.axes == "abc" and (r.origin or origin).startswith(origin)]
    table = {_fingerprint(each.operations): each for each in map(_setting, reversed(rows))}
    settings = []
    for start in _usual_first(starts):
        operations = _in_axes(start.operations, axes)
        unlisted = Setting(f"{number}:{start.origin}{axes}", operations, start.origin, axes)
        settings.append(table.get(_fingerprint(operations), unlisted))
    return settings


def _in_axes(operations: Operations, axes: str) -> Operations:
    """With new axes such as "ba-c", which are given by the old ones."""
    change = np.zeros((3, 3), dtype=int)
    for new, (minus, old) in enumerate(re.findall("(-?)([abc])", axes)):
        change[new, "abc".index(old)] = -1 if minus else 1
    return Operations(
        change @ operations.rotations @ change.T, operations.translations @ change.T % 1
    )


def _fingerprint(operations: Operations) -> frozenset[tuple[int, ...]]:
    """All translations of the table are multiples of 1/12."""
    twelfths = np.rint(12 * operations.translations).astype(int) % 12
    return frozenset(
        map(tuple, np.hstack([operations.rotations.reshape(-1, 9), twelfths]).tolist())
    )


def _setting(row: _Row) -> Setting:
    import spglib

    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        symmetry = spglib.get_symmetry_from_database(row.serial)
    assert symmetry is not None
    operations = Operations(symmetry["rotations"], symmetry["translations"])
    return Setting(row.name, operations, row.origin, row.axes)


@functools.cache
def _table() -> list[_Row]:
    """The 530 settings of the International Tables."""
    import spglib

    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        groups = [spglib.get_spacegroup_type(serial) for serial in range(1, 531)]
    rows: list[_Row] = []
    standard_symbols: dict[int, str] = {}
    for serial, group in enumerate(groups, 1):
        assert group is not None
        number, choice = group.number, group.choice.lower()
        full, short = group.international_full, group.international_short
        standard_symbols.setdefault(number, _plain(short))
        origin, axes = (choice[0], choice[1:]) if choice[:1] in ("1", "2") else ("", choice)
        if 3 <= number <= 15:
            short = full.replace(" 1", "").replace(" ", "")
        elif 16 <= number <= 74:
            axes = axes or "abc"
        names = [str(number), full, short]
        if number >= 200:
            names.append(short.replace("-3", "3"))
        if number in _OLDER_GLIDES:
            names += _with_either_glide(full, _OLDER_GLIDES[number], axes)
        name = f"{short}:{group.choice}" if choice else short
        symbols, hall = set(map(_plain, names)), group.hall_symbol.lower()
        rows.append(
            _Row(serial, number, name, symbols, standard_symbols[number], hall, origin, axes)
        )
    return rows


def _with_either_glide(full: str, standard_glide: str, axes: str) -> list[str]:
    """The full and the short symbol, with the double glide plane as e and by its older letter."""
    centring, *parts = full.split()
    # That plane is the centred face, and its direction follows the change of axes.
    place, older = "ABC".index(centring), "abc"[axes.replace("-", "").index(standard_glide)]
    symbols = []
    for glide in ("e", older):
        parts[place] = parts[place][:-1] + glide
        symbols += [centring + "".join(parts), centring + "".join(part[-1] for part in parts)]
    return symbols


def _plain(symbol: str) -> str:
    return re.sub("[ _]", "", symbol.lower())
