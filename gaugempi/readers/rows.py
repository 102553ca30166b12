"""The rows of numbers in a text file: where they start, and reading from any of them on."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from gaugempi.errors import InputError
from gaugempi.readers.dialect import Dialect, is_missing, is_number, text_encoding, without_comment

CHUNK_CHARACTERS = 2**19
_LONGEST_PREAMBLE = 10_000
_SAMPLE_LINES = 50
_BLANK = " \t,;|\"'\xa0\ufeff\x1a"
_UNUSUAL_LINE = re.compile(r'\n(?![ \t]*"?[-+]?\.?[0-9])')


class Mark(NamedTuple):
    """A point to resume reading from."""

    position: int
    line: int
    row: int


class Note(NamedTuple):
    """A blank line, comment or title, and the row that comes next."""

    row: int
    text: str


class Chunk(NamedTuple):
    mark: Mark
    rows: list[str]
    lines: list[int]
    """The line number of each row."""
    notes: list[Note]


@dataclass(frozen=True)
class TextRows:
    path: Path
    encoding: str
    dialect: Dialect
    width: int
    first: Mark
    words: tuple[int, ...]
    """Columns that hold no numbers, such as element symbols."""

    @classmethod
    def find(cls, path: Path) -> tuple["TextRows", list[str]]:
        """Locate the first row of numbers. Also return the lines above it."""
        encoding = text_encoding(path)
        with _open(path, encoding) as stream:
            preamble: list[str] = []
            while len(preamble) < _LONGEST_PREAMBLE:
                position, line = stream.tell(), stream.readline()
                if not line:
                    break
                if _is_row(line, Dialect.detect([line])):
                    sample = [line, *_following_rows(stream)]
                    dialect = Dialect.detect(sample)
                    if not _is_numeric_title(sample, dialect):
                        mark = Mark(position, len(preamble) + 1, 0)
                        return cls._like(path, encoding, dialect, sample, mark), preamble
                    stream.seek(position)
                    stream.readline()
                preamble.append(line.rstrip("\n"))
        raise InputError(f"{path} has no rows of numbers.")

    @classmethod
    def _like(
        cls, path: Path, encoding: str, dialect: Dialect, sample: list[str], first: Mark
    ) -> "TextRows":
        _refuse_lone_decimal_commas(path, sample)
        words = _word_columns(sample, dialect)
        width = len(dialect.numbers(sample[0], f"{path}, line {first.line}", words))
        return cls(path, encoding, dialect, width, first, words)

    def chunks(self, mark: Mark) -> Iterator[Chunk]:
        with _open(self.path, self.encoding) as stream:
            stream.seek(mark.position)
            while text := stream.read(CHUNK_CHARACTERS) + stream.readline():
                text = text.removesuffix("\n")
                chunk = self._sort_lines(text, mark)
                yield chunk
                lines = len(chunk.rows) + len(chunk.notes)
                mark = Mark(stream.tell(), mark.line + lines, mark.row + len(chunk.rows))

    def between(
        self, marks: list[Mark], start: int, stop: int
    ) -> Iterator[tuple[list[str], list[int]]]:
        """Yield rows `start` to `stop` in pieces, with their line numbers."""
        for chunk in self.chunks(marks[bisect_right(marks, start, key=lambda m: m.row) - 1]):
            part = slice(max(start - chunk.mark.row, 0), stop - chunk.mark.row)
            if rows := chunk.rows[part]:
                yield rows, chunk.lines[part]
            if chunk.mark.row + len(chunk.rows) >= stop:
                return
        raise InputError(f"{self.path} has become shorter since it was first read.")

    def where(self, marks: list[Mark], row: int) -> str:
        _, lines = next(self.between(marks, row, row + 1))
        return f"{self.path}, line {lines[0]}"

    def parse(self, rows: list[str], lines: list[int]) -> np.ndarray:
        table = self.dialect.table(rows, self.words)
        if table is not None and table.shape[1] == self.width:
            return table
        table = np.empty((len(rows), self.width))
        for index, (row, line) in enumerate(zip(rows, lines, strict=True)):
            numbers = self.dialect.numbers(row, f"{self.path}, line {line}", self.words)
            if len(numbers) != self.width:
                raise InputError(
                    f"{self.path}, line {line} has {len(numbers)} numbers, but line "
                    f"{self.first.line} has {self.width}. The file is ragged or truncated."
                )
            table[index] = numbers
        return table

    def _sort_lines(self, text: str, mark: Mark) -> Chunk:
        """Part rows from notes, looking closely only at lines that start with no number."""
        lines, text = text.split("\n"), "\n" + text
        rows: list[str] = []
        numbers: list[int] = []
        notes = []
        index = position = taken = 0
        for match in _UNUSUAL_LINE.finditer(text):
            index += text.count("\n", position, match.start())
            position, line = match.start(), lines[index]
            if not _is_row(line, self.dialect):
                rows += lines[taken:index]
                numbers += range(mark.line + taken, mark.line + index)
                notes.append(Note(mark.row + len(rows), line if line.strip(_BLANK) else ""))
                taken = index + 1
        numbers += range(mark.line + taken, mark.line + len(lines))
        return Chunk(mark, rows + lines[taken:], numbers, notes)


def _open(path: Path, encoding: str) -> TextIO:
    # Legacy code pages differ from UTF-8 only in words, never in numbers.
    return path.open(encoding=encoding, errors="replace")


def _is_row(line: str, dialect: Dialect) -> bool:
    """Whether most fields are numbers. A row with a bad cell must not pass for a title."""
    if "=" in without_comment(line):
        return False
    fields = [field for field in dialect.fields(line) if field]
    numeric = sum(is_number(field) or is_missing(field) for field in fields)
    return 2 * numeric > len(fields) or (2 * numeric == len(fields) > 0 and is_number(fields[0]))


def _following_rows(stream: TextIO) -> list[str]:
    lines = [stream.readline()]
    while len(lines) < _SAMPLE_LINES and sum(map(len, lines)) < 20_000:
        lines.append(stream.readline())
    return [line for line in lines if _is_row(line, Dialect.detect([line]))]


def _is_numeric_title(sample: list[str], dialect: Dialect) -> bool:
    """Whether the first line is a lone count or date, or pandas' column names 0, 1, 2."""
    first = dialect.fields(sample[0])
    if len(sample) < 2:
        return False
    if len(first) > 2 and first == [str(index) for index in range(len(first))]:
        return True
    width = len(dialect.fields(sample[1]))
    if len(first) == 1:
        return width > 1 and first[0].isdigit()
    numeric = sum(map(is_number, first))
    return len(first) != width and numeric < min(len(first), width - 1)


def _word_columns(sample: list[str], dialect: Dialect) -> tuple[int, ...]:
    def is_word(field: str) -> bool:
        return field[:1].isalpha() and not is_number(field) and not is_missing(field)

    columns = zip(*map(dialect.fields, sample), strict=False)
    return tuple(index for index, column in enumerate(columns) if all(map(is_word, column)))


def _refuse_lone_decimal_commas(path: Path, sample: list[str]) -> None:
    if all(re.fullmatch(r"\s*-?[0-9]+,[0-9]{2,}\s*", line) for line in sample[:3]):
        raise InputError(
            f"{path}: '{sample[0].strip()}' may be one number with a decimal comma, or two "
            "numbers. Save the file with decimal points, or with semicolons between columns."
        )
