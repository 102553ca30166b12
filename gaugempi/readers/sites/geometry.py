"""Fitting the site axes of snapshots to a unit cell."""

import itertools
import json
import math

import numpy as np

from gaugempi.errors import InputError
from gaugempi.lattice.unit_cell import UnitCell


def fitted_axes(lattice: tuple[int, ...], cell: UnitCell) -> tuple[int, ...] | None:
    """Return `lattice` as the cell's site axes, less spare axes of length 1. None if it is not."""
    axes = list(lattice)
    wanted = len(cell.site_axes((1,) * cell.dimension))
    for index in reversed(range(len(axes))):
        if len(axes) > wanted and axes[index] == 1:
            del axes[index]
    fits = len(axes) == wanted and cell.site_axes(tuple(axes[: cell.dimension])) == tuple(axes)
    return tuple(axes) if fits else None


def job_lattice(lattice: tuple[int, ...], cell: UnitCell) -> tuple[int, ...]:
    """Check data.lattice against the geometry. It may leave out the sites of a cell."""
    for axes in (lattice, (*lattice, len(cell.sites))):
        if fitted := fitted_axes(axes, cell):
            return fitted
    raise InputError(
        f"data.lattice = {list(lattice)} does not fit the geometry, {_described(cell)}. "
        f"{_advice(math.prod(lattice), cell)}"
    )


def stored_lattice(lattice: tuple[int, ...], cell: UnitCell, label: str) -> tuple[int, ...]:
    """Check a file's own site axes against the geometry."""
    count = math.prod(lattice)
    if fitted := fitted_axes(lattice, cell):
        return fitted
    if cell.dimension == len(lattice) == 1 and count % len(cell.sites) == 0:
        return cell.site_axes((count // len(cell.sites),))
    raise InputError(
        f"{label} has {'×'.join(map(str, lattice))} sites, which does not show the cells of the "
        f"geometry, {_described(cell)}. {_advice(count, cell)}"
    )


def equal_sides(count: int, cell: UnitCell) -> tuple[int, ...] | None:
    """The site axes of `count` sites, if they can have as many cells along each vector."""
    side = round((count / len(cell.sites)) ** (1 / cell.dimension))
    axes = cell.site_axes((side,) * cell.dimension)
    return axes if math.prod(axes) == count else None


def regrouped(cell: UnitCell, own: tuple[int, ...], lattice: tuple[int, ...]) -> UnitCell | None:
    """The unit cell of a file whose site axes, `own`, the job restates as `lattice`."""
    if lattice == own:
        return cell
    cells = own[: cell.dimension]
    kept = [axis for axis, count in enumerate(cells) if count > 1]
    if not kept or lattice != cell.site_axes(tuple(cells[axis] for axis in kept)):
        return None
    vectors, sites = np.array(cell.vectors)[kept], np.array(cell.sites)
    if len(np.unique(sites[:, kept].round(4) % 1, axis=0)) < len(sites):
        return None
    return UnitCell(as_rows(in_own_span(vectors)), as_rows(sites[:, kept]))


def regrouped_flags(
    own: tuple[int, ...], flags: tuple[bool, ...], lattice: tuple[int, ...]
) -> tuple[bool, ...]:
    """An axis of `lattice` has the flag if all the file's `own` axes that it overlaps do."""
    if lattice == own:
        return flags
    old, new = (list(itertools.pairwise(np.cumprod([1, *axes]))) for axes in (own, lattice))
    return tuple(
        all(flag for (a, b), flag in zip(old, flags, strict=True) if max(a, low) < min(b, high))
        for low, high in new
    )


def in_own_span(vectors: np.ndarray) -> np.ndarray:
    """Write d vectors with d coordinates: the file's own if they lie along d of its axes."""
    used = abs(vectors).max(axis=0) > 1e-6 * abs(vectors).max()
    return (
        vectors[:, used] if used.sum() == len(vectors) else np.linalg.cholesky(vectors @ vectors.T)
    )


def as_rows(matrix: np.ndarray) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, (matrix + 0.0).tolist()))


def _described(cell: UnitCell) -> str:
    sites = len(cell.sites)
    return f"which has {cell.dimension} dimension(s) and {sites} site{'s' * (sites > 1)} to a cell"


def _advice(count: int, cell: UnitCell) -> str:
    last = ", then the sites of a cell" if len(cell.sites) > 1 else ""
    equal = equal_sides(count, cell)
    example = f": {json.dumps(equal)} if the sides are equal" if equal else ""
    return f"Set data.lattice to the cells along each vector{last}{example}."
