"""The syntax of CIF 1.1 and 2.0 (Hall, Allen and Brown, Acta Cryst. A 47, 655 (1991)).

Published files often break the rules in their titles and remarks, which strict readers refuse. Here
a fault counts only when a tag that it touches is asked for.
"""

import re
import reprlib
from collections.abc import Iterator
from dataclasses import dataclass, field

from gaugempi.errors import InputError

# A quote that is never closed ends with its line. Lists are CIF 2's, as in [1/2 0 0].
_TOKEN = re.compile(
    r"""
      \#.*
    | ^;(?P<text>(?s:.*?))(?:\n;|\Z)
    | (?P<triple>'{3}|"{3})(?P<long>(?s:.*?))(?:(?P=triple)|\Z)
    | (?P<quote>['"])(?P<quoted>.*?)(?:(?P=quote)(?!\S)|$)
    | (?P<bare>\[[^][\n]*\](?!\S)|\S+)
    """,
    re.MULTILINE | re.VERBOSE,
)
# A bracket that is never closed, or a full stop after a number, leaves no doubt about its value.
_NUMBER = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)(?:\([\d.()]*)?[.,]?")
UNKNOWN = ("", ".", "?")


@dataclass
class Block:
    """Tags are in lower case, with _ for the point of their newer spelling."""

    name: str
    columns: dict[str, list[str]] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)

    def column(self, *tags: str) -> list[str]:
        """The values of the first of `tags` that has any that are known."""
        for tag in tags:
            if tag in self.faults:
                raise InputError(self.faults[tag])
            if any(value not in UNKNOWN for value in self.columns.get(tag, ())):
                return self.columns[tag]
        return []

    def value(self, *tags: str) -> str:
        return next(iter(self.column(*tags)), "")

    def rows(self, *tags: str) -> list[tuple[str, ...]]:
        """Rows of one loop, whose first tag is there. Another that it lacks gives empty values."""
        first = self.column(tags[0])
        columns = [self.column(tag) or [""] * len(first) for tag in tags]
        for tag, column in zip(tags, columns, strict=True):
            if first and len(column) != len(first):
                raise InputError(f"{tag} and {tags[0]} have different numbers of values")
        return list(zip(*columns, strict=False))

    def add(self, tags: list[str], values: list[str], is_loop: bool) -> None:
        if not is_loop:
            values = [" ".join(values)]
        for number, tag in enumerate(tags):
            column = values[number :: len(tags)]
            if len(values) % len(tags):
                self.faults[tag] = (
                    f"the loop of {tags[0]} has {len(values)} values, which do not fill rows of "
                    f"{len(tags)}. A value is missing or lacks its quotes, or the file is cut short"
                )
            if self.columns.setdefault(tag, column) != column:
                self.faults[tag] = f"{tag} is given twice, with different values"


def parse_blocks(text: str) -> list[Block]:
    blocks, is_loop = [Block("")], False
    tags, values = list[str](), list[str]()
    for word, is_bare in _tokens(text):
        keyword = word.lower() if is_bare else ""
        if not keyword.startswith(("_", "data_")) and keyword != "loop_":
            values.append(word)
            continue
        if not (is_loop and keyword.startswith("_") and not values):
            blocks[-1].add(tags, values, is_loop)
            tags, values, is_loop = [], [], keyword == "loop_"
        if keyword.startswith("_"):
            tags.append(keyword.replace(".", "_"))
        elif keyword.startswith("data_"):
            blocks.append(Block(word[5:]))
    blocks[-1].add(tags, values, is_loop)
    return blocks


def _tokens(text: str) -> Iterator[tuple[str, bool]]:
    for match in _TOKEN.finditer(re.sub(r"\r\n?", "\n", text)):
        if match.lastgroup:
            yield match[match.lastgroup].strip(), match.lastgroup == "bare"


def one_line(text: str) -> str:
    """A name that is safe in a message or a comment."""
    return "".join(filter(str.isprintable, " ".join(text.split())[:40]))


def number(text: str, what: str) -> float:
    """A number such as 4.8736(2), without its uncertainty."""
    if len(text) > 60 or not (match := _NUMBER.fullmatch(text)) or abs(float(match[1])) > 1e6:
        found = "is missing" if text in UNKNOWN else f"is {reprlib.repr(text)}"
        raise InputError(f"{what} {found}, and must be a number such as 0.25")
    return float(match[1])
