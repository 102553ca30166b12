"""The analysis as a library: from a dataset or from arrays to regimes and transitions."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from gaugempi.analysis.analyze import analyze as analyze_with_workers
from gaugempi.analysis.criteria import Criteria, checked_criteria
from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.result import Analysis
from gaugempi.analysis.workers import Serial
from gaugempi.api.arrays import make_dataset
from gaugempi.errors import InputError
from gaugempi.results.analysis import analysis_entries
from gaugempi.results.file import strict
from gaugempi.results.sampling import point_entry
from gaugempi.results.wording import finding


def analyze(dataset: Dataset, criteria: Criteria | None = None) -> Analysis:
    """Find the regimes and transitions of a dataset in this process, as a job does.

    Parameters
    ----------
    dataset : Dataset
        From `Output.dataset` or from `make_dataset`.
    criteria : Criteria, optional
        The numbers to judge by. By default those of a job.

    Returns
    -------
    Analysis
        It cannot be changed, and `describe` puts it into words. Each of its `points` has a
        `regime`, which is a number or None, and `why`, the comparisons that decided it. Each of its
        `regimes` has the numbers of its `points`. Each of its `transitions` has the numbers of two
        `regimes`, and a `place` along the control parameter.

    Raises
    ------
    InputError
        If an argument is of the wrong kind.
    """
    if not isinstance(dataset, Dataset):
        raise InputError(
            f"analyze takes a Dataset, not a {type(dataset).__name__}. Make one with "
            "output.dataset() or gaugempi.make_dataset(spins, temperatures)."
        )
    return analyze_with_workers(dataset, checked_criteria(criteria), Serial())


def describe(analysis: Analysis) -> dict[str, Any]:
    """Put an analysis into words and plain values.

    Parameters
    ----------
    analysis : Analysis
        From `analyze`.

    Returns
    -------
    dict
        `regimes`, `points`, `uncertain`, `transitions`, `criteria` and `warnings` as in
        results.json, and `finding`, the result in one sentence. Points are numbered as the rows of
        `thermodynamics`, which has their `parameters`.
    """
    names, results = analysis.dataset.names, analysis_entries(analysis)
    results["thermodynamics"] = [point_entry(names, row, None) for row in analysis.dataset.table]
    return strict(results | {"finding": finding(results)})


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
    criteria: Criteria | None = None,
) -> dict[str, Any]:
    """Name the orders, local rules and transitions of snapshots, as a job does.

    It is `make_dataset`, `analyze` and `describe` in one call.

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
    criteria : Criteria, optional
        The numbers to judge by. By default those of a job.

    Returns
    -------
    dict
        What `describe` gives.

    Raises
    ------
    InputError
        If the arguments do not fit each other, or `spins` can be read in several ways.
    """
    dataset = make_dataset(
        spins,
        temperatures,
        parameters=parameters,
        geometry=geometry,
        magnet=magnet,
        max_rank=max_rank,
        cell=cell,
        axes=axes,
        lattice=lattice,
        values=values,
    )
    return describe(analyze(dataset, criteria))
