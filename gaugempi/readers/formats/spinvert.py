"""The NAME_spins_NN.txt of Spinvert and Scatty, each with one configuration.

Paddison, Stewart and Goodwin, J. Phys.: Condens. Matter 25, 454220 (2013). A line is a keyword and
its values: CELL, SITE and BOX give the lattice, and SPIN a site, its cell and its spin.
"""

import functools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaugempi.crystals.structure import cell_vectors
from gaugempi.errors import InputError
from gaugempi.job.data import Data
from gaugempi.readers.notes import in_note
from gaugempi.readers.sites.supercell import Supercell, in_supercell
from gaugempi.readers.source import VECTOR_AXES, Source
from gaugempi.readers.streams import identity, open_text
from gaugempi.readers.values import UNIT_TOLERANCE

LARGEST_BYTES = 2**26
# The numbers that follow each keyword that is used.
_WIDTHS = {"CELL": 6, "SITE": 3, "BOX": 3, "SPIN": 7}


class _Configuration(NamedTuple):
    """The spins are Cartesian, with the sites of a cell fastest, then x, y and z."""

    supercell: Supercell
    spins: np.ndarray
    title: str
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class SpinvertSource(Source):
    def batches(self, start: int, stop: int, size: int) -> Iterator[np.ndarray]:
        spins = _configuration(*identity(self.path)).spins[None]
        if spins.shape != self.shape:
            raise InputError(f"{self.label} has changed since the file was first read.")
        if start < stop:
            yield spins.copy()


def recognises(start: str) -> bool:
    """The sites of a large cell may push BOX and SPIN beyond the start."""
    return all(
        re.search(rf"(?im)^\ufeff?[ \t]*{keyword}([ \t]+[-+.\d]\S*){{{_WIDTHS[keyword]}}}", start)
        for keyword in ("CELL", "SITE")
    )


def scan(path: Path, data: Data) -> list[Source]:
    supercell, spins, title, notes = _configuration(*identity(path))
    stated = {name: np.array([value]) for name, value in in_note(title, data.parameters).items()}
    if not stated and data.parameters[0].source is None:
        notes += (
            "The files record no temperature, so 0 stands for it. data.temperature sets one.",
        )
    fit = str(path.with_name(re.sub(r"_spins_?[0-9]+", "_spins", path.name)))
    source = SpinvertSource(path, "", (1, *spins.shape), VECTOR_AXES, stated, notes=notes, fit=fit)
    return [in_supercell(source, supercell, data)]


@functools.lru_cache(maxsize=1)
def _configuration(path: Path, *_version: int) -> _Configuration:
    tables, title = _tables(path)
    if not len(tables["SPIN"]):
        raise InputError(
            f"{path} is a file of Spinvert or Scatty with no SPIN lines. Name only the "
            "configurations, NAME_spins_*.txt."
        )
    box = tables["BOX"]
    if len(tables["CELL"]) != 1 or len(box) != 1 or (box < 1).any() or (box % 1).any():
        raise InputError(f"{path} must have one CELL, and one BOX of three whole numbers.")
    try:
        vectors = cell_vectors(tables["CELL"][0].tolist())
    except InputError as error:
        raise InputError(f"{path}: the CELL {error}.") from None
    cells, sites = tuple(map(int, box[0])), tables["SITE"]
    spins = _in_order(tables["SPIN"], cells, len(sites), path)
    spins, notes = _cartesian(spins, vectors, len(sites))
    return _Configuration(Supercell(cells, vectors, sites), spins, title, notes)


def _tables(path: Path) -> tuple[dict[str, np.ndarray], str]:
    """The rows of numbers of each keyword, and the title."""
    with open_text(path) as stream:
        content = stream.read(LARGEST_BYTES + 1)
    if len(content) > LARGEST_BYTES:
        raise InputError(f"{path} is over the limit of {LARGEST_BYTES >> 20} MiB for Spinvert.")
    rows: dict[str, list[float]] = {keyword: [] for keyword in _WIDTHS}
    title = ""
    for number, line in enumerate(content.decode("utf-8-sig", "replace").splitlines(), 1):
        keyword, *words = line.upper().split() or [""]
        if keyword == "TITLE":
            title = line.strip()[len(keyword) :]
        elif width := _WIDTHS.get(keyword):
            try:
                values = [float(word.replace("D", "E")) for word in words[:width]]
            except ValueError:
                values = []
            if len(values) < width or not all(abs(value) < 1e9 for value in values):
                raise InputError(f"{path}, line {number}: {keyword} takes {width} numbers.")
            rows[keyword] += values
    return {key: np.reshape(rows[key], (-1, width)) for key, width in _WIDTHS.items()}, title


def _in_order(rows: np.ndarray, cells: tuple[int, ...], sites: int, path: Path) -> np.ndarray:
    """The rows may come in any order. They count sites from 1, and cells from 0."""
    shape, indices = (*cells[::-1], sites), rows[:, 3::-1] - [0, 0, 0, 1]
    if len(rows) != math.prod(shape):
        raise InputError(
            f"{path} has {len(rows):,} SPIN lines, but its BOX holds {math.prod(shape):,} sites. "
            "It is truncated, or has empty sites."
        )
    is_inside = ((indices >= 0) & (indices < shape) & (indices % 1 == 0)).all()
    places = np.ravel_multi_index(tuple(indices.astype(int).T), shape, mode="clip")
    if not is_inside or len(np.unique(places)) < len(rows):
        raise InputError(
            f"{path}: the SPIN lines must name each site of the BOX once, with sites counted from "
            "1 and cells from 0."
        )
    return rows[np.argsort(places), 4:]


def _cartesian(
    spins: np.ndarray, vectors: np.ndarray, sites: int
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Scatty's components lie along unit vectors of a, b and c, and other programs' are Cartesian.

    In an oblique cell, only the right reading gives the spins of a site equal lengths.
    """
    axes = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    if np.allclose(axes, np.eye(3)):
        return spins, ()

    def spread(reading: np.ndarray) -> float:
        lengths = np.linalg.norm(reading, axis=1).reshape(-1, sites)
        return float(np.ptp(lengths, axis=0).max() / (lengths.max() or 1))

    if spread(spins) < min(spread(spins @ axes) / 2, UNIT_TOLERANCE):
        return spins, ("By their lengths the spins are Cartesian, and x is taken to lie along a.",)
    return spins @ axes, ("The spins' components are taken along unit vectors of a, b and c.",)
