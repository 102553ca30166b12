"""What is left to do for a job, given its output folder. Nothing here changes a file."""

import contextlib
import dataclasses
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gaugempi.errors import InputError
from gaugempi.features.cluster import Cluster, Sites
from gaugempi.job.data import Data
from gaugempi.job.job import Job
from gaugempi.job.simulation import Simulation
from gaugempi.models.protocol import NUMBERS_KEY, Model, has_unit_moments, setting_at
from gaugempi.stages.planning.data_files import check_sizes, fitted_hamiltonian, scan_sizes
from gaugempi.stages.planning.default_size import with_default_size
from gaugempi.stages.planning.earlier_import import as_imported
from gaugempi.stages.planning.size_folders import stored_paths
from gaugempi.store.checkpoint import Progress, read_progress
from gaugempi.store.folder import CHECKPOINT
from gaugempi.store.samples import SampleFile, SampleLayout
from gaugempi.store.snapshots import snapshot_stride

if TYPE_CHECKING:
    from gaugempi.readers import Catalog

_WAYS_OUT = "Undo the change, choose another --output, or discard the samples with --restart."


@dataclass(frozen=True)
class JobPlan:
    """The file must come to have `layout`, and `target` samples of each replica.

    `job` includes what its pilot found. A [finite_size] job has the plans of its `smaller` sizes.
    """

    job: Job
    layout: SampleLayout
    target: int
    parameters: np.ndarray
    catalog: "Catalog | None" = None
    stored: SampleFile | None = None
    smaller: tuple["JobPlan", ...] = ()

    @property
    def simulations(self) -> list["JobPlan"]:
        """The plans of all sizes that are simulated, the largest last."""
        return [*self.smaller, self] if self.layout.simulated else []

    @property
    def needs_pilot(self) -> bool:
        return isinstance(self.job.source, Simulation) and self.job.source.needs_pilot

    @property
    def done(self) -> int:
        return min(self.stored.committed, self.target) if self.stored else 0

    @property
    def needs_new_features(self) -> bool:
        if self.stored is None:
            return False
        old, new = self.stored.layout, self.layout
        return (old.cluster, old.ranks) != (new.cluster, new.ranks)

    @cached_property
    def hamiltonian(self) -> Model | None:
        """The job's, on the lattice that the samples have."""
        source, model = self.job.source, self.job.hamiltonian
        if model and isinstance(source, Data):
            return fitted_hamiltonian(model, self.layout.cluster.sites, source.pool)
        return model

    def setting(self, point: np.ndarray) -> np.ndarray:
        """The Hamiltonian's parameters at a row of control parameters, matched by name."""
        assert self.hamiltonian is not None
        return setting_at(self.hamiltonian, self.layout.parameter_names, point)


def plan_job(
    job: Job, restart: bool = False, scanned: "Sequence[tuple[Job, Catalog]] | None" = None
) -> JobPlan:
    """`scanned` saves scanning a [data] job's files again."""
    job = with_default_size(job, restart)
    paths = [None] * (len(job.smaller) + 1) if restart else stored_paths(job)
    files = [SampleFile.open(path) if path else None for path in paths]
    if isinstance(job.source, Simulation):
        plans = list(map(_resumed_simulation, [*job.smaller, job], files))
    else:
        scanned = scanned or scan_sizes(job)
        plans = [_import_plan(*each) for each in scanned]
        check_sizes(job, [plan.layout for plan in plans])
        if stored := files[-1]:
            catalog = as_imported(scanned[-1][1], stored, job.features.ranks)
            plans[-1] = _continued(_import_plan(scanned[-1][0], catalog), stored)
    return dataclasses.replace(plans[-1], smaller=tuple(plans[:-1]))


def piloted(plan: JobPlan, pilot: dict[str, Any]) -> JobPlan:
    """The plan of a simulation that has not begun, once its pilot is done."""
    assert isinstance(plan.job.source, Simulation)
    fresh = _simulation_plan(plan.job, plan.job.source.completed(pilot["found"]))
    layout = dataclasses.replace(fresh.layout, pilot=pilot)
    return dataclasses.replace(fresh, layout=layout, smaller=plan.smaller)


def with_lengths(plan: JobPlan, lengths: dict[str, int], stored: SampleFile | None) -> JobPlan:
    """As if its pilot had chosen these keys of [sampling]. It goes on from any `stored` samples."""
    assert plan.layout.pilot is not None
    found = plan.layout.pilot["found"]
    pilot = plan.layout.pilot | {"found": found | {"sampling": found["sampling"] | lengths}}
    longer = piloted(plan, pilot)
    longer = _continued(longer, stored) if stored else longer
    return dataclasses.replace(longer, layout=dataclasses.replace(longer.layout, pilot=pilot))


def derived_plan(job: Job, learnt: dict[str, Any] | None, stored: SampleFile | None) -> JobPlan:
    """The plan of a run that follows from another one, and measures what that one has `learnt`.

    Stored samples that no longer fit it are made again.
    """
    assert isinstance(job.source, Simulation)
    plan = _simulation_plan(job, job.source)
    pilot = learnt and {"request": None, "found": {}, "learnt": learnt}
    plan = dataclasses.replace(plan, layout=dataclasses.replace(plan.layout, pilot=pilot))
    if stored and (stored.layout.identity, stored.layout.pilot) == (plan.layout.identity, pilot):
        with contextlib.suppress(InputError):
            continued = _continued(plan, stored)
            if continued.done < continued.target:
                resume_point(continued)
            return continued
    return plan


def _resumed_simulation(job: Job, stored: SampleFile | None) -> JobPlan:
    """A run goes on with its stored ladder, which without a pilot was the provisional one."""
    simulation = job.source
    assert isinstance(simulation, Simulation)
    if stored is None:
        return _simulation_plan(job, simulation)
    pilot = stored.layout.pilot
    is_asked = pilot is not None and pilot["request"] == simulation.request
    found = pilot["found"] if pilot and is_asked else {}
    return _continued(_simulation_plan(job, simulation.completed(found)), stored)


def _simulation_plan(job: Job, simulation: Simulation) -> JobPlan:
    job = dataclasses.replace(job, source=simulation)
    points, model, sampling = simulation.points(), simulation.model, simulation.sampling
    layout = SampleLayout(
        job.sample_identity(),
        job.features.cluster(model.sites),
        job.features.ranks,
        simulation.parameter_names,
        len(points),
        simulation.replicas,
        sampling.samples,
        orders=model.order_names,
        weighs_moments=not has_unit_moments(model.material),
        simulated=True,
        configurations=sampling.store_configurations,
        snapshot_stride=snapshot_stride(
            sampling.samples, model.sites.count, simulation.tempering.ladders
        ),
    )
    return JobPlan(job, layout, sampling.samples, points)


def catalog_sites(catalog: "Catalog") -> Sites:
    from gaugempi.readers import read

    return Sites.of(next(read(catalog, 0, 1)), catalog.lattice)


def _import_plan(job: Job, catalog: "Catalog") -> JobPlan:
    points, sites = np.unique(catalog.parameters, axis=0), catalog_sites(catalog)
    if job.hamiltonian:
        fitted_hamiltonian(job.hamiltonian, sites, catalog.pool)
    layout = SampleLayout(
        {"data": catalog.fingerprint},
        job.features.cluster(sites),
        job.features.ranks,
        catalog.parameter_names,
        len(points),
        replicas=1,
        capacity=catalog.count,
    )
    return JobPlan(job, layout, catalog.count, points, catalog)


def _continued(plan: JobPlan, stored: SampleFile) -> JobPlan:
    old, new = stored.layout, plan.layout
    _check_identity(old.identity, new.identity, stored)
    if new.configurations and not old.configurations:
        raise InputError(
            f"sampling.store_configurations is now true, but {stored.path} was begun without "
            f"them. {_WAYS_OUT}"
        )
    same_cluster = old.cluster == new.cluster
    layout = dataclasses.replace(
        new,
        identity=old.identity,
        ranks=tuple(sorted({*old.ranks, *new.ranks})) if same_cluster else new.ranks,
        capacity=max(old.capacity, new.capacity),
        configurations=old.configurations,
        pilot=old.pilot,
        weighs_moments=old.weighs_moments,
        snapshot_stride=old.snapshot_stride and max(old.snapshot_stride, new.snapshot_stride),
    )
    parameters = stored.parameters() if stored.committed else plan.parameters
    plan = dataclasses.replace(plan, layout=layout, stored=stored, parameters=parameters)
    if plan.needs_new_features and old.simulated and not old.configurations:
        raise InputError(
            f"{_feature_key(old.cluster, new.cluster)} asks for features that {stored.path} lacks "
            f"(it has ranks {list(old.ranks)} of {old.cluster.spins} spins), and it was made "
            f"without sampling.store_configurations. {_WAYS_OUT}"
        )
    return plan


def _feature_key(old: Cluster, new: Cluster) -> str:
    changed = (
        key for key in ("colours", "cell", "block") if getattr(old, key) != getattr(new, key)
    )
    return f"features.{next(changed, 'ranks')}"


def _check_identity(old: dict[str, Any], new: dict[str, Any], stored: SampleFile) -> None:
    if ("data" in old) != ("data" in new):
        source = "with [data]" if "data" in old else "that simulates"
        raise InputError(f"{stored.path} comes from a job {source}. {_WAYS_OUT}")
    # The swap interval comes last, as its default follows sampling.interval.
    keys = sorted({*old, *new} - {NUMBERS_KEY})
    # A pilot's ladder brings other keys with it, so another ladder is named before those.
    for key in (
        sorted(keys, key=lambda key: key != "tempering.temperatures")
        if stored.layout.pilot
        else keys
    ):
        if old.get(key) == new.get(key):
            continue
        if key == "data":
            change = "The files of data.files, or the other [data] keys, have changed"
        else:
            if key == "tempering.temperatures":
                also = " (or tempering.range, tempering.count, tempering.spacing)"
            else:
                also = ""
            values = [reprlib.repr(table.get(key)) for table in (old, new)]
            change = f"{key}{also} changed from {values[0]} to {values[1]}"
        if key == "magnet.file":
            change = (
                "magnet.file has changed, or is read otherwise than by the version that began the "
                "run (`gaugempi check` names its atoms and terms)"
            )
        raise InputError(f"{change}, which invalidates {stored.path}. {_WAYS_OUT}")
    if NUMBERS_KEY in old and old[NUMBERS_KEY] != new.get(NUMBERS_KEY):
        source = next((key for key in ("magnet.crystal", "magnet.file") if key in new), "[magnet]")
        raise InputError(
            f"{source} changed, or is read otherwise than when the run began: the spins or their "
            f"couplings are not the same. That invalidates {stored.path}. {_WAYS_OUT}"
        )


def resume_point(plan: JobPlan) -> Progress | None:
    """The checkpoint to go on from, or None to begin at the first sweep."""
    stored, path = plan.stored, plan.job.output / CHECKPOINT
    if stored is None or not (stored.committed or path.exists()):
        return None
    if not path.exists():
        raise InputError(
            f"{path} is missing, so the run cannot go on. `gaugempi train` can use its "
            f"{stored.committed:,} samples a replica, and --restart starts afresh."
        )
    progress = read_progress(path)
    if progress.identity != stored.layout.identity or not _ends_at(stored, progress.samples):
        raise InputError(
            f"{path} belongs to another run, or another moment, than {stored.path}. Restore the "
            "matching pair, or start afresh with --restart."
        )
    return progress


def _ends_at(stored: SampleFile, samples: int) -> bool:
    """A kill can leave rows written but not yet counted. An older copy of the file lacks them."""
    if not stored.committed < samples <= stored.layout.capacity:
        return samples == stored.committed
    last_rows = stored.column(f"features/{stored.layout.ranks[-1]}")[:, samples - 1]
    return bool(last_rows.any(axis=-1).all())
