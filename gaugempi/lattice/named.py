"""The lattices that have a name, and one's own as a job file gives it."""

import math
import reprlib

import numpy as np

from gaugempi.errors import InputError, suggestion
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.parsing.table import Table, is_number

MAX_SITES = 64

_TRIANGULAR = ((1.0, 0.0), (0.5, math.sqrt(3) / 2))
_BCC = ((-0.5, 0.5, 0.5), (0.5, -0.5, 0.5), (0.5, 0.5, -0.5))
_FCC = ((0.0, 0.5, 0.5), (0.5, 0.0, 0.5), (0.5, 0.5, 0.0))
_ORIGIN = (0.0, 0.0, 0.0)

NAMED: dict[str, UnitCell] = {
    "chain": UnitCell.hypercubic(1),
    "square": UnitCell.hypercubic(2),
    "triangular": UnitCell(_TRIANGULAR, ((0.0, 0.0),)),
    "honeycomb": UnitCell(_TRIANGULAR, ((0.0, 0.0), (1 / 3, 1 / 3))),
    "kagome": UnitCell(_TRIANGULAR, ((0.0, 0.0), (0.5, 0.0), (0.0, 0.5))),
    "cubic": UnitCell.hypercubic(3),
    "bcc": UnitCell(_BCC, (_ORIGIN,)),
    "fcc": UnitCell(_FCC, (_ORIGIN,)),
    "diamond": UnitCell(_FCC, (_ORIGIN, (0.25, 0.25, 0.25))),
    "pyrochlore": UnitCell(_FCC, (_ORIGIN, (0.5, 0.0, 0.0), (0.0, 0.5, 0.0), (0.0, 0.0, 0.5))),
}


def parse_unit_cell(value: object, key: str) -> UnitCell:
    """Read a lattice's name, or { vectors = [...], sites = [...] }, from the job's `key`."""
    if isinstance(value, str) and value.strip().lower() in NAMED:
        return NAMED[value.strip().lower()]
    if not isinstance(value, dict):
        found = "is missing" if value is None else f"cannot be {reprlib.repr(value)}"
        raise InputError(
            f"{key} {found}: it must be one of {', '.join(NAMED)}, or "
            "{ vectors = [...], sites = [...] }."
            + (suggestion(value, NAMED) if isinstance(value, str) else "")
        )
    table = Table(key, value, ("vectors", "sites"))
    vectors = _rows(value.get("vectors"))
    if not 1 <= len(vectors) <= 3 or any(len(row) != len(vectors) for row in vectors):
        table.refuse("vectors", "one to three rows, each with as many numbers as there are rows")
    sites = _rows(value.get("sites", [[0] * len(vectors)]))
    if not 1 <= len(sites) <= MAX_SITES or any(len(row) != len(vectors) for row in sites):
        table.refuse("sites", f"1 to {MAX_SITES} rows of {len(vectors)} fractional coordinates")
    cell = UnitCell(vectors, sites)
    check_unit_cell(cell, key)
    return cell


def check_unit_cell(cell: UnitCell, key: str) -> None:
    vectors, sites = np.array(cell.vectors), np.array(cell.sites)
    largest = np.abs(vectors).max()
    if not 1e-30 < largest < 1e30 or np.linalg.cond(vectors / largest) > 1e3:
        raise InputError(
            f"{key}: the vectors must be independent, and within a factor of 1,000 in length."
        )
    if np.abs(sites).max() > 4:
        raise InputError(f"{key}: sites are in fractions of the vectors, from -4 to 4.")
    apart = sites[:, None] - sites
    coincide = np.triu(np.abs(apart - np.rint(apart)).max(-1) < 1e-4, 1)
    for first, second in np.argwhere(coincide):
        raise InputError(f"{key}: sites {first} and {second} are at the same place in the cell.")


def _rows(value: object) -> tuple[tuple[float, ...], ...]:
    """Nothing, unless `value` is a list of lists of numbers."""
    if not isinstance(value, list | tuple):
        return ()
    if not all(isinstance(row, list | tuple) and all(map(is_number, row)) for row in value):
        return ()
    return tuple(tuple(map(float, row)) for row in value)
