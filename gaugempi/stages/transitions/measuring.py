"""One size's order parameter and energy along a line of points, from wherever its samples are."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.order_parameter.parameter import Meter, OrderParameter
from gaugempi.analysis.survey.crystal import Crystal
from gaugempi.analysis.thermodynamics.series import LadderSeries
from gaugempi.errors import Stopped
from gaugempi.results.series import ladder_series
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.stages.runtime import Runtime
from gaugempi.stages.training.job_points import JobPoints, imported_batches
from gaugempi.store.pool import SamplePool

# One size's estimate gains little from more snapshots, so it reads at most so many spins.
ONE_SIZE_SPINS = 2**25


@dataclass(frozen=True)
class Stretch:
    """The points whose parameter number `axis` is within `bounds`, and the others as in `row`."""

    row: np.ndarray
    axis: int
    bounds: tuple[float, float] = (-np.inf, np.inf)

    def among(self, parameters: np.ndarray) -> np.ndarray:
        """Their indices, by rising control parameter."""
        values, others = parameters[:, self.axis], np.delete(parameters == self.row, self.axis, 1)
        kept = np.flatnonzero(
            others.all(1) & (values >= self.bounds[0]) & (values <= self.bounds[1])
        )
        return kept[np.argsort(values[kept])]


def stored_series(
    plan: JobPlan, pool: SamplePool, stretch: Stretch, column: str | None = None
) -> LadderSeries | None:
    """A simulation's energies, with a `column` of m². None unless the temperature varies."""
    points = stretch.among(pool.parameters)
    if plan.job.model is None or stretch.axis or len(points) < 2:
        return None
    return ladder_series(pool, points, plan.job.model.boltzmann, column)


def snapshot_series(
    runtime: Runtime, plan: JobPlan, job: JobPoints, stretch: Stretch, order: OrderParameter
) -> LadderSeries | None:
    """Collective. From the few snapshots that the survey reads."""
    points, spins, sites = (
        stretch.among(job.points.parameters),
        job.spins,
        plan.layout.cluster.sites,
    )
    if spins is None:
        return None

    def measure(share: range) -> list[np.ndarray]:
        meter = Meter(order, job.points.crystal, sites)
        return [meter.of_spins(spins(points[k]))[None] for k in share]

    squares = _shared(runtime, measure, len(points))
    return LadderSeries(job.points.parameters[points, stretch.axis], sites.count, squares)


def file_series(
    runtime: Runtime, plan: JobPlan, crystal: Crystal, stretch: Stretch, order: OrderParameter
) -> LadderSeries:
    """Collective. From a [data] job's files, with energies if it has a Hamiltonian."""
    catalog, sites, model = plan.catalog, plan.layout.cluster.sites, plan.hamiltonian
    assert catalog is not None
    rows, point_of = np.unique(catalog.parameters, axis=0, return_inverse=True)
    points = stretch.among(rows)
    most = (
        catalog.count
        if plan.job.finite_size
        else max(ONE_SIZE_SPINS // (sites.count * max(len(points), 1)), 64)
    )
    members = [np.flatnonzero(point_of.ravel() == point)[-most:] for point in points]
    wanted = np.sort(np.concatenate([np.empty(0, int), *members]))
    is_thermal = stretch.axis == 0 and catalog.parameter_names[0] == "temperature"

    def measure(share: range) -> list[tuple[float, float]]:
        meter, found = Meter(order, crystal, sites), list[tuple[float, float]]()
        for spins in imported_batches(plan, wanted[share.start : share.stop]):
            if reason := runtime.stop.reason():
                raise Stopped(reason)
            each = model.energies(spins, plan.setting(stretch.row)) if model else None
            scale = sites.count / model.boltzmann if model else 0
            energies = np.full(len(spins), np.nan) if each is None else scale * each
            found += zip(meter.of_spins(spins), energies, strict=True)
        return found

    values = np.reshape(_shared(runtime, measure, len(wanted)), (-1, 2))
    runs = [values[np.searchsorted(wanted, own)].T[:, None] for own in members]
    has_energies = is_thermal and (rows[points, 0] > 0).all() and np.isfinite(values[:, 1]).all()
    energies = [run[1] for run in runs] if has_energies else None
    return LadderSeries(rows[points, stretch.axis], sites.count, [run[0] for run in runs], energies)


def _shared(runtime: Runtime, measure: Callable[[range], list], count: int) -> list:
    world = runtime.world
    shares = world.gather(world.together(functools.partial(measure, world.share(count))))
    return [each for share in shares for each in share]
