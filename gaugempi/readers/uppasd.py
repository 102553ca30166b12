"""UppASD restart and moment files. Each ensemble of each iteration is a snapshot."""

import re
from pathlib import Path

from gaugempi.errors import InputError
from gaugempi.job.data import Data
from gaugempi.readers.columns import Columns
from gaugempi.readers.rows import TextRows
from gaugempi.readers.source import Source
from gaugempi.readers.text import labelled_length, table_source

_FILE_NAME = re.compile(r"(restart|moment)\w*\..+\.out")
# iteration, ensemble, atom, |moment|, direction, and in some modes more
_COLUMNS = Columns(spins=(4, 5, 6), snapshot=(0, 1), site=(2,))
# The legacy files have no header, and differ in where the length stands.
_LEGACY_COLUMNS = {
    "restart": Columns(spins=(3, 4, 5), snapshot=(0,), site=(1,)),
    "moment": Columns(spins=(2, 3, 4), snapshot=(0,), site=(1,)),
}


def recognises(path: Path, start: str) -> bool:
    has_header = _stated(start, "atoms") and _stated(start, "ensembles")
    return bool(has_header or _FILE_NAME.fullmatch(path.name))


def scan(path: Path, data: Data) -> list[Source]:
    rows, preamble = TextRows.find(path)
    header = "\n".join(preamble)
    atoms, ensembles = _stated(header, "atoms"), _stated(header, "ensembles")
    name = _FILE_NAME.fullmatch(path.name)
    if rows.width >= 7:
        columns = _COLUMNS
    elif rows.width == 6 and name and not atoms:
        columns = _LEGACY_COLUMNS[name[1]]
    else:
        raise InputError(
            f"{path}, line {rows.first.line} has {rows.width} numbers, but UppASD writes 7: "
            "iteration, ensemble, atom, moment and three components."
        )
    source = table_source(rows, preamble, columns, atoms or labelled_length(rows, columns), data)
    if ensembles and source.count % ensembles:
        raise InputError(
            f"{path} is truncated: its last iteration has {source.count % ensembles} of the "
            f"{ensembles} ensembles that the header states."
        )
    return [source]


def _stated(header: str, what: str) -> int | None:
    match = re.search(rf"(?i)number\s+of\s+{what}\s*:\s*([0-9]+)", header)
    return int(match[1]) if match else None
