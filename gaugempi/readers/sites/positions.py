"""The lattice, the cell and the order of sites, from the positions in a file."""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gaugempi.errors import InputError
from gaugempi.job.data import Data
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.readers.layout import describe_lattice, regroups
from gaugempi.readers.sites.geometry import as_rows
from gaugempi.readers.sites.grid import Grid
from gaugempi.readers.sites.translations import grid_in_box, grid_of_block
from gaugempi.readers.source import Crystal, S


@dataclass(frozen=True)
class Positions:
    """Where the sites are in a file's first and last snapshot, from the corner of the box."""

    first: np.ndarray
    last: np.ndarray
    box: np.ndarray | None = None
    periodic: tuple[bool, ...] = (True, True, True)
    species: np.ndarray | None = None
    ordered: bool = False
    """Whether the order of the file's sites has a meaning, and is kept where it fits."""


def placed(source: S, positions: Positions, data: Data) -> S:
    """Give a source the crystal that its positions show, if they stay on one."""
    first, last = (
        np.pad(p, ((0, 0), (0, 3 - p.shape[1]))) for p in (positions.first, positions.last)
    )
    if not (abs(first) < 1e100).all() or len(first) < 4:
        return source
    box = positions.box
    if box is not None and not (np.isfinite(box).all() and np.linalg.cond(box) < 1e9):
        box = None
    spread = np.ptp(first if box is None else first @ np.linalg.inv(box), axis=0) > 0
    is_open = bool((spread & ~np.array(positions.periodic)).any())
    source = replace(source, periodic=not is_open)
    if data.lattice and len(data.lattice) == 1 and not data.geometry:
        return source
    species = np.zeros(len(first)) if positions.species is None else positions.species
    refusal = None
    # In a diluted magnet, only the atoms with and without spins together fill the lattice.
    for atoms in (None,) if source.kept is None else (source.kept, None):
        chosen = slice(None) if atoms is None else atoms
        kinds = np.unique(species[chosen], return_inverse=True)[1]
        edges = b"" if box is None else box.tobytes()
        grid = _grid(first[chosen].tobytes(), edges, kinds.tobytes(), is_open)
        if grid is None or _has_moved(first[chosen], last[chosen], box, grid.spacing):
            continue
        try:
            crystal = _crystal(grid, replace(positions, box=box), data, source.label)
        except InputError as error:
            refusal = refusal or InputError(" ".join([str(error), *source.notes]))
            continue
        if crystal and atoms is not None:
            order = atoms if crystal.order is None else atoms[crystal.order]
            crystal = replace(crystal, order=order)
        if crystal:
            return replace(source, crystal=crystal)
    if refusal:
        raise refusal
    return source


@functools.lru_cache(maxsize=2)
def _grid(point_bytes: bytes, box_bytes: bytes, species_bytes: bytes, is_open: bool) -> Grid | None:
    """The arguments are bytes, so that many files with the same positions cost one search."""
    points, box = (np.frombuffer(each).reshape(-1, 3) for each in (point_bytes, box_bytes))
    species = np.frombuffer(species_bytes, np.intp)
    if len(points) < 4:
        return None
    # In an alloy, the species break a lattice that the positions keep.
    for kinds in (species, 0 * species) if species.any() else (species,):
        boxed = grid_in_box(points, box, kinds) if len(box) else None
        # A cell that spans the box may hold a slab of cells, and vacuum.
        if boxed and not is_open and 1 not in boxed.flattened().cells:
            return boxed
        block = grid_of_block(points, kinds)
        if block and not (boxed and math.prod(boxed.cells) >= math.prod(block.cells)):
            is_long = np.array(block.cells) > 1
            return replace(block, wraps=len(box) > 0 and bool(_repeats(block, box)[is_long].all()))
        if boxed:
            return boxed
    return None


def _repeats(grid: Grid, box: np.ndarray, periodic: tuple[bool, ...] = (True,) * 3) -> np.ndarray:
    """For each axis, whether the `periodic` edges of the box repeat the sample with no gap."""
    edges = (grid.vectors * np.c_[list(grid.cells)]) @ np.linalg.inv(box)
    steps = np.rint(edges) * periodic
    return (np.linalg.norm((edges - steps) @ box, axis=1) < grid.spacing / 2) & steps.any(axis=1)


def _has_moved(first: np.ndarray, last: np.ndarray, box: np.ndarray | None, spacing: float) -> bool:
    moves = last - first
    moves -= moves[0]
    if box is not None:
        moves -= np.rint(moves @ np.linalg.inv(box)) @ box
    return not np.sqrt(moves.var(axis=0).sum()) < spacing / 2


def _crystal(grid: Grid, positions: Positions, data: Data, label: str) -> Crystal | None:
    ordered, geometry = positions.ordered, data.geometry
    # Whole numbers count cells along the geometry's vectors, whatever their angles.
    are_indices = ordered and bool((positions.first == np.rint(positions.first)).all())
    choices = _arrangements(grid, geometry, are_indices)
    own = grid.in_spin_frame() if not geometry else grid.flattened()
    sites = describe_lattice(own.unit_cell().site_axes(own.cells))
    if not choices:
        vectors = np.round(own.unit_cell().vectors, 3).tolist()
        raise InputError(
            f"The positions in {label} form {sites} sites, in cells with the vectors {vectors} "
            "that are not those of the job's geometry. Leave that out: the positions give the cell."
        )
    choices = [c for c in choices if not data.lattice or regroups(c[1].lattice, data.lattice)]
    if not choices and ordered:
        return None
    if not choices:
        raise InputError(
            f"The positions in {label} form {sites} sites, not those of data.lattice = "
            f"{list(data.lattice or ())}. Leave that out."
        )
    chosen, crystal = next((c for c in choices if ordered and c[1].order is None), choices[0])
    if geometry and data.has_hamiltonian:
        aligned = max([(chosen, crystal), *choices], key=lambda c: _alignment(c[0], geometry))
        chosen, crystal = aligned[0], replace(aligned[1], amends_order=aligned[0] is not chosen)
    if positions.box is None:
        periodic = [all(positions.periodic)] * len(chosen.cells)
    else:
        periodic = _repeats(chosen, positions.box, positions.periodic).tolist()
    crystal = replace(crystal, periodic=(*periodic, True)[: len(crystal.lattice)])
    return _with_geometry(crystal, geometry, are_indices) if geometry else crystal


def _with_geometry(crystal: Crystal, geometry: UnitCell, are_indices: bool) -> Crystal:
    """The geometry's cell, with its vectors as the positions have them."""
    assert crystal.unit_cell is not None
    found, given = np.array(crystal.unit_cell.vectors), np.array(geometry.vectors)
    if are_indices:
        axes = abs(found).argmax(axis=1)
        if sorted(axes) != list(range(len(given))) or len(geometry.sites) > 1:
            return crystal
        vectors = given[axes]
    else:
        vectors = found * np.linalg.norm(given) / np.linalg.norm(found)
    is_same = np.allclose(vectors, given, atol=0.02 * abs(given).max())
    cell = geometry if is_same else UnitCell(as_rows(vectors.round(8)), geometry.sites)
    return replace(crystal, unit_cell=cell, fits_geometry=True)


def _alignment(grid: Grid, geometry: UnitCell) -> float:
    """The sum of the cosines between the grid's vectors and the geometry's."""
    if len(grid.cells) != geometry.dimension:
        return 0
    found, given = np.array(grid.unit_cell().vectors), np.array(geometry.vectors)
    lengths = np.linalg.norm(found, axis=1) * np.linalg.norm(given, axis=1)
    return round(float(((found * given).sum(axis=1) / lengths).sum()), 1)


@functools.lru_cache(maxsize=2)
def _arrangements(
    grid: Grid, geometry: UnitCell | None, are_indices: bool
) -> list[tuple[Grid, Crystal]]:
    """The grid with its axes in each order and sense that fits the geometry, its own first."""
    grid = grid.flattened() if geometry else grid.in_spin_frame()
    choices = [grid.along(list(axes)) for axes in itertools.permutations(range(len(grid.cells)))]
    if geometry and not are_indices:
        choices = [fit for choice in choices for fit in _in_geometry(choice, geometry)]
    return [(choice, _as_crystal(choice)) for choice in choices]


def _in_geometry(grid: Grid, cell: UnitCell) -> Iterator[Grid]:
    """Sort the sites into the geometry's cells, with any vectors reversed that need it."""
    vectors, sites = np.array(cell.vectors), np.array(cell.sites)
    if sites.shape != grid.offsets.shape:
        return
    for signs in itertools.product((1, -1), repeat=cell.dimension):
        turned, offsets = grid.vectors * np.c_[list(signs)], grid.offsets * signs
        if not np.allclose(_shape(turned), _shape(vectors), atol=0.01):
            continue
        for origin in offsets:
            apart = (offsets - origin + sites[0])[:, None] - sites
            matches = abs(apart - np.rint(apart)).max(axis=-1) < 0.03
            if matches.any(axis=1).all():
                site = matches.argmax(axis=1)
                shift = np.rint(apart[np.arange(len(site)), site]).astype(int)
                moved = grid.cell * signs + shift[grid.sublattice]
                moved = moved % grid.cells if grid.wraps else (moved - moved.min(0)) % grid.cells
                yield replace(
                    grid,
                    vectors=turned,
                    offsets=sites,
                    cell=moved,
                    sublattice=site[grid.sublattice],
                )
                break


def _shape(vectors: np.ndarray) -> np.ndarray:
    products = vectors @ vectors.T
    return products / products.trace()


def _as_crystal(grid: Grid) -> Crystal:
    cell = grid.unit_cell()
    return Crystal(cell, cell.site_axes(grid.cells), _order(grid.places().tobytes()))


@functools.lru_cache(maxsize=8)
def _order(places: bytes) -> np.ndarray | None:
    """Files that agree share one array."""
    order = np.argsort(np.frombuffer(places, np.intp))
    return None if (np.diff(order) == 1).all() else order
