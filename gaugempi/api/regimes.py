"""The survey and the regimes, for snapshots that are already in memory."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gaugempi.analysis.conclusions import Conclusions
from gaugempi.analysis.regimes.learning import learn_formulas
from gaugempi.analysis.search.challenge import explore
from gaugempi.analysis.survey.crystal import Crystal
from gaugempi.analysis.survey.points import Alone, Points
from gaugempi.analysis.survey.selection import snapshots_wanted, spread, stretches
from gaugempi.errors import InputError
from gaugempi.features.cluster import Cluster, Sites
from gaugempi.job.learning import Features
from gaugempi.lattice.named import parse_unit_cell
from gaugempi.models.protocol import Model
from gaugempi.models.registry import PARSERS
from gaugempi.readers import shape_spins
from gaugempi.results.caveats import caveats
from gaugempi.results.file import strict
from gaugempi.results.regimes import regime_results
from gaugempi.results.wording import finding
from gaugempi.stages.planning.data_files import fitted_hamiltonian


def find_regimes(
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
) -> dict[str, Any]:
    """Name the orders, local rules and induced quantities of snapshots, as a job does.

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
    dict
        `regimes`, `uncertain` and `warnings` as in results.json, and `finding`, the result in one
        sentence. The regimes' points index `thermodynamics`, which has each point's `parameters`.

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
    cluster = Cluster.on(sites, cell=options.cell)
    names, table = _controls(temperatures, parameters or {}, len(shaped))
    rows, point_of = np.unique(table, axis=0, return_inverse=True)
    members = stretches(rows, len(table))
    flat = shaped.reshape(len(shaped), -1, *shaped.shape[-2:])
    fitted = fitted_hamiltonian(model, sites, 1) if model else None
    crystal = Crystal.of(sites, unit_cell, cluster.cell).with_moments(
        fitted.moments if fitted else None
    )

    def snapshots(point: int) -> np.ndarray:
        own = np.flatnonzero(np.isin(point_of.ravel(), members[point]))
        return flat[spread(own, snapshots_wanted(crystal.site_count))]

    points = Points.of_spins(
        crystal,
        max(options.ranks),
        np.array([np.median(rows[own], axis=0) for own in members]),
        snapshots,
        (lambda row: fitted.symmetry(_setting(fitted, names, row))) if fitted else None,
        names[0] == "temperature",
    )
    found = explore(points)
    formulas = learn_formulas(found.survey, found.grouping.regimes, Alone())
    conclusions = Conclusions(found.survey, found.grouping, formulas, found.excluded)
    results = regime_results(conclusions, [own.tolist() for own in members], names)
    results["thermodynamics"] = [
        {"temperature": row[0], "parameters": dict(zip(names, row, strict=True))} for row in rows
    ]
    results["warnings"] = caveats(conclusions, imported=True)
    return strict(results | {"finding": finding(results)})


def _setting(model: Model, names: tuple[str, ...], row: np.ndarray) -> np.ndarray:
    given = dict(zip(model.parameter_names, model.settings[0], strict=True))
    return np.array([row[names.index(name)] if name in names else given[name] for name in given])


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
