"""UppASD's inpsd.dat and the tables that it names, which both snapshots and Hamiltonians need."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gaugempi.errors import InputError
from gaugempi.parsing.text import read_text

_COMMENT_MARKS = "#%*=!"
_NUMBER = re.compile(r"(?i)[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([ed][-+]?[0-9]+)?")
_DECIMAL_COMMA = re.compile(r"(?i)[-+]?[0-9]+,[0-9]+([ed][-+]?[0-9]+)?")
# What word processors and web pages make of a minus sign.
_PLAIN_MINUS = str.maketrans("−–‐", "---")


def is_input(text: str) -> bool:
    keywords = re.findall(
        r"(?im)^[ \t]*(simid|ncell|posfile|momfile|exchange|multiscale)[ \t]", text
    )
    return len({keyword.lower() for keyword in keywords}) > 1


class InputFile:
    """A line is a keyword, its values and any remark. The values may go on in the next lines.

    `decimal_commas` has the line and the text of the first such number in each file read so far.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._values: dict[str, list[str]] = {}
        self.decimal_commas: dict[Path, tuple[int, str]] = {}
        values: list[str] = []
        for words in self._lines(path):
            if words and _NUMBER.fullmatch(words[0]):
                values += _leading_numbers(words)
            elif words:
                keyword = words[0].lower()
                values = words[1:] if keyword == "bc" else _leading_numbers(words[1:]) or words[1:]
                self._values.pop(keyword, None)
                self._values[keyword] = values

    def _lines(self, path: Path) -> Iterator[list[str]]:
        """The words of each line. Fortran parts values by commas as well as by blanks."""
        for number, line in enumerate(read_text(path).translate(_PLAIN_MINUS).splitlines(), 1):
            if line.lstrip()[:1] in _COMMENT_MARKS:
                line = ""
            for word in _decimal_comma_numbers(line):
                self.decimal_commas.setdefault(path, (number, word))
                line = line.replace(word, word.replace(",", "."), 1)
            yield re.findall(r"[^\s,;]+", line)

    @property
    def keywords(self) -> list[str]:
        """In the order of their last lines, as a later line overrides an earlier one."""
        return list(self._values)

    def __contains__(self, keyword: str) -> bool:
        return keyword in self._values

    def word(self, keyword: str, default: str = "") -> str:
        return next(iter(self._values.get(keyword, ())), default).strip("'\"")

    def is_on(self, keyword: str) -> bool:
        """Switches are written Y or N, T or F, or as numbers."""
        return self.word(keyword, "N").lstrip(".")[:1].upper() not in "NF0"

    def numbers(self, keyword: str, count: int) -> np.ndarray:
        found = _leading_numbers(self._values.get(keyword, []))
        if len(found) < count:
            raise InputError(f"{self.path} must give {count} number(s) after '{keyword}'.")
        return _floats(found[:count], f"{self.path}, '{keyword}'")

    def table(self, keyword: str, width: int) -> np.ndarray:
        """The first `width` columns of the file that `keyword` names."""
        rows, path = [], self._file(keyword)
        for number, words in enumerate(self._lines(path), 1):
            if words and len(_leading_numbers(words[:width])) < width:
                raise InputError(f"{path}, line {number} must begin with {width} numbers.")
            rows += words[:width]
        if not rows:
            raise InputError(f"{path} is empty.")
        return _floats(rows, str(path)).reshape(-1, width)

    def width(self, keyword: str) -> int:
        """The numbers in the first row of that file."""
        rows = self._lines(self._file(keyword))
        return len(_leading_numbers(next(filter(None, rows), [])))

    def _file(self, keyword: str) -> Path:
        if not self.word(keyword):
            raise InputError(f"{self.path} names no {keyword}.")
        return self.path.parent / self.word(keyword)

    @property
    def cells(self) -> tuple[int, ...]:
        counts = self.numbers("ncell", 3)
        if (counts < 1).any() or (counts % 1).any():
            raise InputError(f"{self.path}: ncell must be three whole numbers, from 1 on.")
        return tuple(map(int, counts))

    @property
    def periodic(self) -> tuple[bool, ...]:
        flags = [*self._values.get("bc", []), *"000"][:3]
        return tuple(flag.upper() == "P" for flag in flags)

    @property
    def vectors(self) -> np.ndarray:
        vectors = self.numbers("cell", 9).reshape(3, 3)
        vectors *= self.numbers("scalefac", 1) if "scalefac" in self else 1
        if not vectors.any() and self.cells == (1, 1, 1):  # A cluster needs no cell.
            return np.eye(3)
        if not np.linalg.cond(vectors) < 1e9:
            raise InputError(f"{self.path}: the three vectors of the cell must be independent.")
        return vectors

    @property
    def is_direct(self) -> bool:
        """Whether positions are in fractions of the vectors, and not Cartesian."""
        return self.word("posfiletype", "C").upper().startswith("D")

    def sites(self) -> tuple[np.ndarray, np.ndarray]:
        """Each atom's place as listed, in fractions of the vectors, and its type."""
        rows = self.table("posfile", 5)
        rows = rows[rows[:, 0].argsort()]
        if rows[:, 0].tolist() != list(range(1, len(rows) + 1)):
            raise InputError(f"{self.path}: the posfile must number its atoms from 1, each once.")
        places = rows[:, 2:] if self.is_direct else rows[:, 2:] @ np.linalg.inv(self.vectors)
        return places, rows[:, 1].astype(int)


def into_cell(places: np.ndarray) -> np.ndarray:
    """UppASD moves each atom into the first cell before it repeats the cell."""
    return places - np.floor(places + 5e-5)


def _decimal_comma_numbers(line: str) -> list[str]:
    """Those such as 0,5 in a line whose values are parted by blanks or semicolons.

    A line such as "1,1 0.5,0.5,0 2" or "1,1, 1, 0, 0, 2" has none: its commas part the values.
    """
    if "," not in line:
        return []
    words = re.findall(r"[^\s;]+", line)
    # The first word may be a keyword, and any later word that is no number begins a remark.
    values = words[1:] if words[0][0].isalpha() else words
    numeric = itertools.takewhile(lambda word: _NUMBER.match(word) or word[0] == ",", values)
    with_comma = [word for word in numeric if "," in word]
    return with_comma if all(map(_DECIMAL_COMMA.fullmatch, with_comma)) else []


def _leading_numbers(words: list[str]) -> list[str]:
    return words[: next((n for n, word in enumerate(words) if not _NUMBER.fullmatch(word)), None)]


def _floats(words: list[str], where: str) -> np.ndarray:
    numbers = np.array([float(word.lower().replace("d", "e")) for word in words])
    if not (abs(numbers) < 1e9).all():
        raise InputError(f"{where} has a number beyond 10⁹.")
    return numbers
