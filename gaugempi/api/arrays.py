"""Snapshots that are already in memory, as a `Dataset`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gaugempi.analysis.channels.meter import batch_length
from gaugempi.analysis.channels.selection import snapshots_wanted, spread, stretches
from gaugempi.analysis.dataset import Dataset, lattice_of
from gaugempi.analysis.runs import Archive, Run
from gaugempi.errors import InputError
from gaugempi.features.cluster import Cluster, Sites
from gaugempi.job.learning import Features
from gaugempi.lattice.lattice import Lattice
from gaugempi.lattice.named import parse_unit_cell
from gaugempi.models.protocol import Model, lattice_energies, setting_at
from gaugempi.models.registry import PARSERS
from gaugempi.readers import shape_spins
from gaugempi.stages.planning.data_files import fitted_hamiltonian


def make_dataset(
    spins: ArrayLike,
    temperatures: ArrayLike | None = None,
    *,
    parameters: Mapping[str, ArrayLike] | None = None,
    geometry: str | Mapping[str, Any] | None = None,
    magnet: Mapping[str, Any] | None = None,
    max_rank: int = 6,
    cell: int = 1,
    axes: Sequence[str] | None = None,
    lattice: Sequence[int] | None = None,
    values: str = "unit",
) -> Dataset:
    """Prepare snapshots of one's own for `analyze`.

    Parameters
    ----------
    spins : array_like
        Snapshots, such as (snapshot, x, y, component). Those of one point are in time order.
    temperatures : array_like, optional
        One for each snapshot.
    parameters : mapping, optional
        Other control parameters by name, each with one value for each snapshot.
    geometry : str or mapping, optional
        A lattice's name, or its `vectors` and `sites`, as in a job's `data.geometry`.
    magnet : mapping, optional
        A job's `[magnet]` table. It gives the geometry, and the symmetry that tells an order from
        an induced quantity.
    max_rank : int
        The highest rank to search. Ranks 1 and 2 are always searched.
    cell : int
        The consecutive sites that form a unit cell, where there is no `geometry`.
    axes : sequence of str, optional
        What each axis of the snapshots counts: "snapshot", "site", "colour" or "component".
        Spins (snapshot, site, component) and triads need none.
    lattice : sequence of int, optional
        The site axes of a flat list of sites, slowest first.
    values : str
        What the numbers mean, as in a job's `data.values`: "unit", "normalize", "radians"
        and so on.

    Returns
    -------
    Dataset
        It has a point for each different row of parameters, in rising order.

    Raises
    ------
    InputError
        If the arguments do not fit each other, or `spins` can be read in several ways.
    """
    model = PARSERS["magnet"]({"magnet": dict(magnet)}, Path()) if magnet is not None else None
    unit_cell = model.unit_cell if model else None
    if geometry is not None:
        unit_cell = parse_unit_cell(geometry, "geometry")
        if model and unit_cell != model.unit_cell:
            raise InputError("geometry differs from the magnet's lattice. Leave it out.")
    shaped = shape_spins(spins, axes=axes, lattice=lattice, values=values, geometry=unit_cell)
    sites = Sites.of(shaped[0], shaped.shape[1:-2])
    options = Features.parse({"ranks": np.asarray(max_rank).tolist(), "cell": cell})
    box = lattice_of(sites, unit_cell, Cluster.on(sites, cell=options.cell).cell)
    names, controls = _controls(temperatures, parameters or {}, len(shaped))
    flat = shaped.reshape(len(shaped), -1, *shaped.shape[-2:])
    fitted = fitted_hamiltonian(model, sites, 1) if model else None
    return _dataset(flat, sites, box, max(options.ranks), names, controls, fitted)


def _dataset(
    spins: np.ndarray,
    sites: Sites,
    lattice: Lattice,
    max_rank: int,
    names: tuple[str, ...],
    controls: np.ndarray,
    model: Model | None,
) -> Dataset:
    """The (snapshot, site, colour, component) `spins` each have a row of `controls`."""
    table, row_of = np.unique(controls, axis=0, return_inverse=True)
    members = stretches(table, len(controls))
    parameters = np.array([np.median(table[rows], axis=0) for rows in members])
    lattice = lattice.with_moments(model.material.moments if model and model.material else None)

    def snapshots(point: int) -> np.ndarray:
        numbers = np.flatnonzero(np.isin(row_of.ravel(), members[point]))
        return spins[spread(numbers, snapshots_wanted(lattice.site_count))]

    def batches(wanted: np.ndarray) -> Iterator[np.ndarray]:
        step = batch_length(sites)
        return (spins[wanted[start : start + step]] for start in range(0, len(wanted), step))

    symmetry = (lambda row: model.symmetry(setting_at(model, names, row))) if model else None
    archive = Archive(controls, batches, partial(lattice_energies, model, names) if model else None)
    run = Run(
        lattice,
        sites,
        lattice.cells,
        max(lattice.cells),
        table,
        None,
        archive,
        lambda: (parameters, snapshots),
    )
    return replace(
        Dataset.of_snapshots(lattice, max_rank, names, parameters, snapshots, symmetry),
        table=table,
        rows=[rows.tolist() for rows in members],
        runs=(run,),
        sites=sites,
        is_imported=True,
        boltzmann=model.boltzmann if model else 1.0,
    )


def _controls(
    temperatures: ArrayLike | None, others: Mapping[str, ArrayLike], count: int
) -> tuple[tuple[str, ...], np.ndarray]:
    given = ({} if temperatures is None else {"temperature": temperatures}) | dict(others)
    if not given:
        raise InputError("Give temperatures or parameters, with a value for each snapshot.")
    columns = []
    for name, values in given.items():
        try:
            columns.append(np.broadcast_to(np.asarray(values, dtype=float), count))
        except (TypeError, ValueError):
            raise InputError(
                f"{name} needs one number for each of the {count} snapshots."
            ) from None
        if not np.isfinite(columns[-1]).all():
            raise InputError(f"{name} has a value that is not a finite number.")
    return tuple(given), np.stack(columns, axis=1)
