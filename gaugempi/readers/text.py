"""Text tables: dividing the rows into snapshots, and finding their control parameters."""

import math
from array import array
from pathlib import Path

import numpy as np

from gaugempi.errors import InputError
from gaugempi.job.data import Data
from gaugempi.readers.columns import Columns, identify_columns
from gaugempi.readers.layout import NUMBERS_PER_SITE
from gaugempi.readers.parameters import in_note
from gaugempi.readers.rows import Mark, Note, TextRows
from gaugempi.readers.source import VECTOR_AXES, Source
from gaugempi.readers.table_source import TableSource


class Survey:
    """One pass over the rows, which parses only the first of each snapshot."""

    def __init__(
        self, rows: TextRows, preamble: list[str], columns: Columns, length: int | None, data: Data
    ) -> None:
        self.rows = rows
        self.data = data
        self.marks: list[Mark] = []
        self.total = 0
        self.breaks = array("q")
        """The rows that follow a blank line, comment or title."""
        self.titled_breaks = 0
        self._last_title = 0
        self.noted = {each.name: (array("q"), array("d")) for each in data.parameters}
        self.in_columns = {name: array("d") for name in columns.parameters}
        for line in preamble:
            self._take_note(Note(0, line))
        for chunk in rows.chunks(rows.first):
            self.marks.append(chunk.mark)
            self.total += len(chunk.rows)
            for note in chunk.notes:
                self._take_note(note)
            heads = slice(-chunk.mark.row % (length or 2**62), None, length or 2**62)
            if columns.parameters and chunk.rows[heads]:
                table = rows.parse(chunk.rows[heads], chunk.lines[heads])
                for name, column in columns.parameters.items():
                    self.in_columns[name].extend(table[:, column])
        if self.breaks and self.breaks[-1] == self.total:
            self.breaks.pop()
            self.titled_breaks -= self._last_title == self.total

    def _take_note(self, note: Note) -> None:
        if note.row > (self.breaks[-1] if self.breaks else 0):
            self.breaks.append(note.row)
        if note.text and note.row > self._last_title:
            self._last_title = note.row
            self.titled_breaks += 1
        for name, value in in_note(note.text, self.data.parameters).items():
            self.noted[name][0].append(note.row)
            self.noted[name][1].append(value)

    def where(self, row: int) -> str:
        return self.rows.where(self.marks, row)

    def blocks(self) -> np.ndarray:
        """Count the rows between breaks."""
        return np.diff([0, *self.breaks, self.total])

    def found(self, length: int) -> dict[str, np.ndarray]:
        """Give each snapshot its column's value, or that of the last comment above it."""
        found = {name: np.array(values) for name, values in self.in_columns.items()}
        for name, (rows, values) in self.noted.items():
            if rows and name not in found:
                latest = np.searchsorted(rows, np.arange(0, self.total, length), side="right")
                found[name] = np.array([np.nan, *values])[latest]
        return found


def scan(path: Path, data: Data) -> list[Source]:
    rows, preamble = TextRows.find(path)
    columns = identify_columns(rows, preamble, data)
    width = len(columns.spins)
    if width in NUMBERS_PER_SITE and not _is_small_grid(rows, columns, data):
        sites = math.prod(data.lattice) if data.lattice else labelled_length(rows, columns)
        return [table_source(rows, preamble, columns, sites, data)]
    length = _rows_of_wide_snapshot(rows, width, data)
    return [table_source(rows, preamble, columns, length, data, site_rows=False)]


def table_source(
    rows: TextRows,
    preamble: list[str],
    columns: Columns,
    length: int | None,
    data: Data,
    site_rows: bool = True,
) -> TableSource:
    """Index a table with `length` rows to a snapshot. If that is unknown, go by its breaks."""
    survey = Survey(rows, preamble, columns, length, data)
    if length is None:
        length = survey.total if columns.site or columns.snapshot else _block_length(survey)
        if columns.parameters and length < survey.total:
            survey = Survey(rows, preamble, columns, length, data)
    _check_whole_snapshots(survey, length)
    count, width = survey.total // length, len(columns.spins)
    shape = (count, length, width) if site_rows else (count, length * width)
    axes = VECTOR_AXES[: len(shape)]
    found = survey.found(length)
    return TableSource(rows.path, "", shape, axes, found, rows, survey.marks, columns, length)


def labelled_length(rows: TextRows, columns: Columns) -> int | None:
    """Count the rows until the snapshot number changes or the first site comes again."""
    if not columns.snapshot and not columns.site:
        return None
    first = None
    for chunk in rows.chunks(rows.first):
        if not chunk.rows:
            continue
        table = rows.parse(chunk.rows, chunk.lines)
        first = table[0] if first is None else first
        same = table == first
        starts = ~same[:, columns.snapshot].all(axis=1)
        if columns.site:
            starts |= same[:, columns.site].all(axis=1)
        starts[0] &= chunk.mark.row > 0
        if starts.any():
            length = chunk.mark.row + int(starts.argmax())
            if length == 1:
                raise InputError(
                    f"{rows.path}, line {chunk.lines[starts.argmax()]}: by its snapshot or site "
                    "column, a new snapshot starts after one site. Sort the rows by snapshot, "
                    "or set data.lattice."
                )
            return length
    return None


def _is_small_grid(rows: TextRows, columns: Columns, data: Data) -> bool:
    """Whether a row of ±1 is a line of the Ising lattice, since it cannot be a unit vector."""
    width = len(columns.spins)
    if not data.lattice or width == 1 or width not in (data.lattice[-1], math.prod(data.lattice)):
        return False
    text, lines = next(rows.between([rows.first], 0, 1))
    ising = (abs(rows.parse(text, lines)[:, columns.spins]) == 1).all()
    return data.values == "binary" or (data.values == "unit" and bool(ising))


def _rows_of_wide_snapshot(rows: TextRows, width: int, data: Data) -> int:
    sites = math.prod(data.lattice or (0,))
    if sites and width / sites in NUMBERS_PER_SITE:
        return 1
    if data.lattice and width == data.lattice[-1]:
        return sites // width
    given = f"which does not fit data.lattice = {list(data.lattice)}" if data.lattice else ""
    raise InputError(
        f"{rows.path}, line {rows.first.line} has {width} numbers, {given or 'too many for a spin'}"
        ". If a row is a site, pick its components with data.columns. If it is a whole snapshot "
        "or a line of the lattice, give the lattice in data.lattice."
    )


def _block_length(survey: Survey) -> int:
    """Take equal blocks under comments as snapshots. Blank lines may as well part lattice rows."""
    blocks = survey.blocks()
    if len(blocks) == 1 or blocks.max() == 1:
        return survey.total
    first = int(blocks[0])
    if (blocks == first).all():
        if survey.titled_breaks == len(survey.breaks):
            return first
        raise InputError(
            f"{survey.where(first)}: blank lines part the file into {len(blocks)} blocks of "
            f"{first} rows. Set data.lattice = [{first}] if each is a snapshot, or "
            f"[{survey.total}] if the file is one."
        )
    odd = int((blocks != first).argmax())
    raise InputError(
        f"{survey.where(survey.breaks[odd - 1])}: after a blank line or comment comes a block of "
        f"{blocks[odd]} rows, but the first has {first}. The file is ragged or truncated, or the "
        "breaks mean nothing: then give the sites of a snapshot in data.lattice."
    )


def _check_whole_snapshots(survey: Survey, length: int) -> None:
    blocks = survey.blocks()
    count, rest = divmod(survey.total, length)
    # Where most blocks are snapshots, the first that is not shows the place of the damage.
    if 2 * (blocks == length).sum() >= len(blocks) and (rest or len(blocks) == count):
        starts = np.cumsum(blocks) - blocks
        for start, size in zip(starts, blocks, strict=True):
            if size % length:
                raise InputError(
                    f"{survey.where(int(start))}: the snapshot that starts here has {size} rows, "
                    f"not {length}. The file is ragged or truncated."
                )
    if rest:
        raise InputError(
            f"{survey.where(count * length)}: the last snapshot starts here and has {rest} rows, "
            f"not {length}. The file is truncated or lacks rows"
            f"{', or data.lattice is wrong' if survey.data.lattice else ''}."
        )
