"""Sorting a job's files by the size of their lattice."""

import glob
import math
from dataclasses import replace

import numpy as np

from gaugempi.errors import InputError
from gaugempi.job.data import Data, Parameter, SideFile
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.readers.crew import Crew
from gaugempi.readers.files import find_files
from gaugempi.readers.parameters import parameter_values
from gaugempi.readers.parts import Part, scan_parts
from gaugempi.readers.scanning import with_geometry
from gaugempi.readers.sites.geometry import equal_sides, stored_lattice
from gaugempi.readers.source import Source


def group_by_size(data: Data, unit_cell: UnitCell | None = None) -> dict[tuple[int, ...], Data]:
    """Return a [data] table for each lattice among the files, the smallest first.

    `unit_cell` stands in for data.geometry. With either, a flat list of sites is taken to have as
    many cells along each vector, as the sizes of a finite-size study do.
    """
    placed = with_geometry(data, unit_cell, None)
    parts = scan_parts(placed, find_files(data.files), Crew())
    sources, lattices = [source for source, _ in parts], [_lattice(each, placed) for each in parts]
    groups = {}
    for lattice in sorted(set(lattices), key=lambda axes: (math.prod(axes), axes)):
        chosen = np.array([each == lattice for each in lattices])
        own = [source for source, is_own in zip(sources, chosen, strict=True) if is_own]
        groups[lattice] = replace(
            data,
            files=tuple(dict.fromkeys(glob.escape(str(source.path)) for source in own)),
            array=_array(own, sources, data),
            lattice=lattice if placed.geometry else data.lattice,
            parameters=tuple(_share(each, sources, chosen) for each in data.parameters),
        )
    return groups


def _lattice(part: Part, data: Data) -> tuple[int, ...]:
    source, layout = part
    if data.geometry is None:
        return layout.lattice
    guess = equal_sides(layout.lattice[0], data.geometry) if len(layout.lattice) == 1 else None
    return guess or stored_lattice(layout.lattice, data.geometry, source.label)


def _array(own: list[Source], sources: list[Source], data: Data) -> str | None:
    """Name the group's array, if its files hold other sizes as well."""
    paths, names = {source.path for source in own}, {source.name for source in own}
    if sum(source.path in paths for source in sources) == len(own):
        return data.array
    if len(names) > 1:
        raise InputError(
            f"{own[0].path} holds several arrays of each of several lattice sizes. Save each size "
            "in files of its own."
        )
    return names.pop()


def _share(parameter: Parameter, sources: list[Source], chosen: np.ndarray) -> Parameter:
    """A list of values for all the files becomes one for the chosen ones."""
    given = parameter.source
    is_list = isinstance(given, tuple) or (isinstance(given, SideFile) and not given.beside)
    if not is_list or chosen.all():
        return parameter
    counts = np.array([source.count for source in sources])
    values = parameter_values(parameter, sources, True)[np.repeat(chosen, counts)]
    by_source = values[np.cumsum(counts[chosen]) - counts[chosen]]
    is_steady = np.array_equal(np.repeat(by_source, counts[chosen]), values)
    return replace(parameter, source=tuple((by_source if is_steady else values).tolist()))
