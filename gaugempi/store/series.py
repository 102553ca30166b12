"""A simulation's stored samples, as the estimators of a transition take them."""

from typing import NamedTuple

import numpy as np

from gaugempi.analysis.thermodynamics.series import LadderSeries
from gaugempi.store.pool import SamplePool


def ladder_series(
    pool: SamplePool, points: np.ndarray, boltzmann: float, squares: str | None = None
) -> LadderSeries:
    """At some `points` of one run, by rising temperature. `squares` names a column of m²."""
    layout = pool.layout
    ladders, scale = layout.replicas // layout.points, layout.cluster.sites.count / boltzmann
    count = len(pool) // layout.replicas

    def by_point(name: str) -> list[np.ndarray]:
        table, size = pool.table(name), ladders * count
        runs = (table[size * point : size * (point + 1)] for point in points)
        return [run.reshape(ladders, count).astype(np.float64) for run in runs]

    is_one_ladder = len(np.unique(pool.parameters[:, 1:], axis=0)) == 1
    return LadderSeries(
        pool.parameters[points, 0],
        layout.cluster.sites.count,
        by_point(squares) if squares else None,
        [scale * run for run in by_point("energy")],
        list(scale * pool.files[0].column("energy")[:, :count]) if is_one_ladder else None,
        tuple(map(tuple, layout.identity.get("tempering.both_sides", ()))),
    )


class PointSeries(NamedTuple):
    """The energy a site and the named order parameters at one point, each as (ladder, sample)."""

    temperature: float
    energies: np.ndarray
    orders: dict[str, np.ndarray]


def point_series(pool: SamplePool) -> list[PointSeries]:
    """For each point of one simulation."""
    layout = pool.layout
    shape = (layout.points, layout.replicas // layout.points, -1)
    energies = pool.column("energy").reshape(shape)
    orders = {name: pool.column(f"order/{name}").reshape(shape) for name in layout.orders}
    return [
        PointSeries(
            temperature, energies[point], {name: each[point] for name, each in orders.items()}
        )
        for point, temperature in enumerate(pool.parameters[:, 0])
    ]
