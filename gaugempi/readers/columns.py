"""What the columns of a text table hold, from its header and the job."""

import re
from dataclasses import dataclass, field

from gaugempi.errors import InputError, suggestion
from gaugempi.job.data import Data
from gaugempi.readers.dialect import COMMENT_MARKS, is_number
from gaugempi.readers.parameters import answers_to, same_name
from gaugempi.readers.rows import TextRows

_SNAPSHOT = re.compile(
    r"(snapshot|sample|config|configuration|frame|step|sweep|iter|iteration|time|ens|ensemble)"
    r"(id|index)?"
)
_SITE = re.compile(r"(site|atom|iatom)(id|index)?")
_COUNTER = re.compile(r"|id|index")
_POSITION = re.compile(r"[ijk]|(r|i|pos)?[xyz]")
_SPIN_COLUMNS = (
    *([prefix + axis for axis in "xyz"] for prefix in ("s", "spin", "m")),
    *([prefix + axis for axis in "xy"] for prefix in ("s", "spin", "m")),
    ["theta", "phi"],
    *([name] for name in ("spin", "s", "sigma", "sz")),
)
_TRIAD_COLUMNS = [colour + axis for colour in "lmn" for axis in "xyz"]


@dataclass(frozen=True)
class Columns:
    """Column numbers, counted from 0."""

    spins: tuple[int, ...]
    snapshot: tuple[int, ...] = ()
    """These change from one snapshot to the next, and never within one."""
    site: tuple[int, ...] = ()
    """Site numbers or positions, which start afresh with each snapshot."""
    parameters: dict[str, int] = field(default_factory=dict)


def identify_columns(rows: TextRows, preamble: list[str], data: Data) -> Columns:
    names = _header(rows, preamble)
    keys = [re.sub(r"[(\[].*[)\]]$|[\W_]", "", name).lower() for name in names]
    parameters = {}
    for parameter in data.parameters:
        for index in reversed(range(rows.width)):
            labels = [f"column {index + 1}", *names[index : index + 1]]
            if any(answers_to(parameter, label) for label in labels):
                parameters[parameter.name] = index

    def matching(pattern: re.Pattern[str]) -> list[int]:
        return [i for i, key in enumerate(keys) if pattern.fullmatch(key) and i not in rows.words]

    snapshot, site = matching(_SNAPSHOT), matching(_SITE)
    if data.columns:
        spins = [_locate(column, names, rows) for column in data.columns]
    else:
        others = {*parameters.values(), *snapshot, *site, *matching(_COUNTER), *rows.words}
        spins = _named_spins(keys, data) or [i for i in range(rows.width) if i not in others]
    if not spins:
        raise InputError(f"{rows.path} has no column left for the spins. Set data.columns.")
    return Columns(
        tuple(spins),
        tuple(index for index in snapshot if index not in spins),
        tuple(index for index in site or matching(_POSITION) if index not in spins),
        parameters,
    )


def _named_spins(keys: list[str], data: Data) -> list[int]:
    quaternions = [[prefix + part for part in data.values] for prefix in ("q", "")]
    for family in (*quaternions, _TRIAD_COLUMNS, *_SPIN_COLUMNS):
        if all(keys.count(key) == 1 for key in family):
            return [keys.index(key) for key in family]
    return []


def _header(rows: TextRows, preamble: list[str]) -> list[str]:
    """Take the last line above the numbers that has a name for each column, if there is one."""
    candidates = []
    separator = rows.dialect.separator
    for line in reversed(preamble):
        bare = line.strip().lstrip(COMMENT_MARKS).strip()
        # A unit stays with its name, as in "T (K)".
        joined = re.sub(r"\s+(?=[(\[])", "", bare)
        splits = [rows.dialect.fields(joined), joined.split("\t"), joined.replace(",", " ").split()]
        if separator and bare.lstrip('"').startswith(separator):
            # pandas and R leave the name of the row counter empty.
            counted = ["", *splits[0]]
            if len(counted) == rows.width:
                return counted
        for names in splits:
            if len(names) == rows.width and "=" not in bare and not any(map(is_number, names)):
                candidates.append([name.strip(" \"'") for name in names])
                break
    # A row of units may lie between the names and the numbers.
    return next((names for names in candidates if _looks_like_names(names)), [])


def _looks_like_names(names: list[str]) -> bool:
    return len(set(names)) == len(names) and not all(name[:1] in "([-" for name in names)


def _locate(column: str | int, names: list[str], rows: TextRows) -> int:
    if isinstance(column, int):
        if column > rows.width:
            raise InputError(f"data.columns: {rows.path} has {rows.width} columns, not {column}.")
        return column - 1
    if column in names:
        return names.index(column)
    for index, name in enumerate(names):
        if same_name(name.lower(), column.lower()):
            return index
    known = f"Its columns are {', '.join(names[:12])}" if names else "With no header, use numbers"
    hint = suggestion(column, names) or f" {known}."
    raise InputError(f"data.columns: {rows.path} has no column '{column}'.{hint}")
