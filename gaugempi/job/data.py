"""The [data] table: which snapshot files to read, and what their numbers mean."""

import glob
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gaugempi.errors import InputError
from gaugempi.lattice.named import parse_unit_cell
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.parsing.atoms import atom_names
from gaugempi.parsing.table import Table, as_list, is_number, is_whole

_PLAIN_KEYS = ("files", "array", "columns", "axes", "lattice", "values")
KEYS = (
    *_PLAIN_KEYS,
    "temperature",
    "parameters",
    "geometry",
    "states",
    "pool",
    "atoms",
    "periodic",
)
AXES = ("snapshot", "site", "colour", "component")
VALUES = ("unit", "normalize", "raw", "binary", "radians", "degrees", "wxyz", "xyzw")
PLACEHOLDER = re.compile(r"\{\w*\}")

States = tuple[tuple[int, tuple[float, ...]], ...]
"""Each integer code, with its vector."""

_OTHER_SPELLINGS = {"color": "colour", "sample": "snapshot"}


@dataclass(frozen=True)
class SideFile:
    """A file of control values: one for the whole job, or one `beside` each snapshot file."""

    path: str
    beside: bool = False
    name: str | None = None


@dataclass(frozen=True)
class Parameter:
    """A control parameter, and where its values come from.

    `source` is the values themselves, a file-name pattern such as "T{}", the name of an array,
    attribute or column, a file, or None to look for the usual names of the temperature.
    """

    name: str
    source: tuple[float, ...] | str | SideFile | None = None

    @property
    def key(self) -> str:
        return "data.temperature" if self.name == "temperature" else f"data.parameters.{self.name}"

    @property
    def is_pattern(self) -> bool:
        return isinstance(self.source, str) and PLACEHOLDER.search(self.source) is not None


@dataclass(frozen=True)
class Data:
    """The validated [data] table. `files` holds absolute glob patterns."""

    files: tuple[str, ...]
    array: str | None = None
    columns: tuple[str | int, ...] | None = None
    axes: tuple[str, ...] | None = None
    lattice: tuple[int, ...] | None = None
    values: str = "unit"
    parameters: tuple[Parameter, ...] = (Parameter("temperature"),)
    geometry: UnitCell | None = None
    states: States | None = None
    pool: int = 1
    atoms: tuple[str, ...] | None = None
    periodic: tuple[bool, ...] | None = None
    has_hamiltonian: bool = False
    """Then the couplings refer to the axes of `geometry`, and the sites must follow those."""

    @classmethod
    def parse(cls, values: object, folder: Path) -> "Data":
        """Validate the table of a job file that lies in `folder`."""
        table = Table("data", values, KEYS)
        return cls(
            _files(table, folder),
            table.text("array") if "array" in table else None,
            _columns(table) if "columns" in table else None,
            *layout_keys(table),
            _parameters(table, folder),
            parse_unit_cell(table.values["geometry"], "data.geometry")
            if "geometry" in table
            else None,
            _states(table) if "states" in table else None,
            table.integer("pool", 1, 1, 10**7),
            atom_names(table) if "atoms" in table else None,
            _periodic(table) if "periodic" in table else None,
        )

    @property
    def meaning(self) -> str:
        """`values`, or "states" if the numbers are codes."""
        return "states" if self.states else self.values

    def table(self) -> dict[str, Any]:
        """Return plain TOML values that parse to an equal table from any folder."""
        table = {key: _plain(getattr(self, key)) for key in _PLAIN_KEYS}
        sources = {parameter.name: _plain(parameter.source) for parameter in self.parameters}
        if self.parameters[0].name == "temperature":
            table["temperature"] = sources.pop("temperature")
        table["parameters"] = sources or None
        # Stored imports carry a digest of this table, so these keys appear only when set.
        table["geometry"] = self.geometry and {k: _plain(v) for k, v in vars(self.geometry).items()}
        table["states"] = self.states and {str(code): list(spin) for code, spin in self.states}
        table["pool"] = self.pool if self.pool > 1 else None
        table["atoms"], table["periodic"] = _plain(self.atoms), _plain(self.periodic)
        return {key: value for key, value in table.items() if value is not None}


def layout_keys(table: Table) -> tuple[tuple[str, ...] | None, tuple[int, ...] | None, str]:
    """Read `axes`, `lattice` and `values`, which the Python API shares with job files."""
    return (
        _axes(table) if "axes" in table else None,
        table.integers("lattice", None, 1, 2**31) if "lattice" in table else None,
        table.choice("values", VALUES, "unit"),
    )


def _plain(value: object) -> object:
    if isinstance(value, SideFile):
        named = {"name": value.name} if value.name else {}
        return {"beside" if value.beside else "file": value.path, **named}
    return list(map(_plain, value)) if isinstance(value, tuple) else value


def _is_text(value: object) -> bool:
    return isinstance(value, str) and bool(value.strip()) and "\0" not in value


def _files(table: Table, folder: Path) -> tuple[str, ...]:
    entries = as_list(table.values.get("files"))
    entries = [os.fspath(entry) if isinstance(entry, Path) else entry for entry in entries]
    if not entries or not all(map(_is_text, entries)):
        table.refuse("files", 'a path, a glob such as "run/*.npy", or a list of them')
    base = str(folder.absolute())
    patterns = []
    for entry in map(os.path.expanduser, entries):
        literal = os.path.join(base, entry)
        # A file that is really called run[1].npy wins over the pattern that it spells.
        is_literal = os.path.isfile(literal)
        patterns.append(
            glob.escape(literal) if is_literal else os.path.join(glob.escape(base), entry)
        )
    return tuple(patterns)


def _columns(table: Table) -> tuple[str | int, ...]:
    columns = as_list(table.values["columns"])
    valid = all(_is_text(column) or (is_whole(column) and column >= 1) for column in columns)
    if not columns or not valid or len(set(columns)) < len(columns):
        table.refuse(
            "columns",
            'a list of different names, numbers counted from 1 or ranges like "2-9"',
        )
    return tuple(column if isinstance(column, str) else int(column) for column in columns)


def _axes(table: Table) -> tuple[str, ...]:
    names = [str(name).strip().lower().removesuffix("s") for name in as_list(table.values["axes"])]
    axes = tuple(_OTHER_SPELLINGS.get(name, name) for name in names)
    if not set(axes) <= set(AXES):
        table.refuse(
            "axes", 'a list with "snapshot", "site", "colour" or "component" for each axis'
        )
    if "site" not in axes or axes.count("colour") > 1 or axes.count("component") > 1:
        table.refuse("axes", 'a list with at least one "site", at most one "colour" or "component"')
    return axes


def _periodic(table: Table) -> tuple[bool, ...]:
    flags = as_list(table.values["periodic"])
    if not flags or not all(isinstance(flag, bool) for flag in flags):
        table.refuse("periodic", "true, false, or a list of them with one for each lattice axis")
    return tuple(flags)


def _states(table: Table) -> States:
    given = table.values["states"]
    if isinstance(given, Mapping) and "clock" in given:
        count = Table("data.states", given, ("clock",)).integer("clock", None, 2, 10_000)
        # Code `count` is code 0 again, so that the codes may start at either 0 or 1.
        angles = [2 * math.pi * (code % count) / count for code in range(count + 1)]
        given = [[round(math.cos(angle), 15), round(math.sin(angle), 15)] for angle in angles]
    pairs = given.items() if isinstance(given, Mapping) else enumerate(as_list(given))
    spins = {str(code): as_list(spin) for code, spin in pairs}
    if (
        len(spins) < 2
        or not all(re.fullmatch("0|-?[1-9][0-9]{0,8}", code) for code in spins)
        or not all(all(map(is_number, spin)) for spin in spins.values())
        or {len(spin) for spin in spins.values()} not in ({1}, {2}, {3})
    ):
        table.refuse(
            "states",
            "a list with the vector of each code from 0 on, a table such as "
            "{ 1 = [1, 0], 2 = [0, 1] }, or { clock = 6 }; all vectors have 1, 2 or 3 components",
        )
    if table.choice("values", VALUES, "unit") != "unit":
        raise InputError("data.states says what the numbers mean, so leave out data.values.")
    return tuple(sorted((int(code), tuple(map(float, spin))) for code, spin in spins.items()))


def _parameters(table: Table, folder: Path) -> tuple[Parameter, ...]:
    parameters = []
    if "temperature" in table:
        parameters.append(Parameter("temperature", _source(table, "temperature", folder)))
    if "parameters" in table:
        named = table.values["parameters"]
        if not isinstance(named, Mapping) or not named or not all(map(_is_text, named)):
            table.refuse("parameters", 'a table such as { field = "B{}" }')
        if parameters and "temperature" in named:
            raise InputError("data.temperature is given again in data.parameters. Keep one.")
        inner = Table("data.parameters", named, named)
        parameters += [Parameter(name, _source(inner, name, folder)) for name in named]
    if len(parameters) > 2:
        names = ", ".join(parameter.name for parameter in parameters)
        raise InputError(f"data.parameters: at most two control parameters fit, not {names}.")
    return tuple(parameters) or (Parameter("temperature"),)


def _side_file(table: Table, folder: Path) -> SideFile:
    if ("file" in table) == ("beside" in table):
        raise InputError(f"{table.name} takes either `file` or `beside`.")
    name = table.text("name") if "name" in table else None
    if "beside" in table:
        return SideFile(table.text("beside"), True, name)
    return SideFile(str(folder.absolute() / os.path.expanduser(table.text("file"))), False, name)


def _source(table: Table, key: str, folder: Path) -> tuple[float, ...] | str | SideFile:
    value = table.values[key]
    if _is_text(value) and Path(value).suffix and os.path.isfile(folder / value):
        value = {"file": value}
    if isinstance(value, Mapping):
        return _side_file(Table(table.path(key), value, ("file", "beside", "name")), folder)
    if _is_text(value):
        if len(PLACEHOLDER.findall(value)) > 1:
            table.refuse(key, "a pattern with one {} for the number, and * for other parts")
        return value
    if not as_list(value) or not all(map(is_number, as_list(value))):
        table.refuse(
            key,
            "a number, a list of numbers, the name of an array, attribute or column, "
            'a file-name pattern such as "T{}", or { file = "temperatures.txt" }',
        )
    return table.numbers(key)
