"""The runs that repeat a simulation, from a second start and on a second size.

They have the job's own points, and are stored in folders of their own under repeats/.
"""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from gaugempi.errors import InputError
from gaugempi.job.finite_size import size_name
from gaugempi.job.job import Job
from gaugempi.job.learning import Features, Svm
from gaugempi.job.simulation import SAMPLES as USUAL_SAMPLES
from gaugempi.job.simulation import Simulation
from gaugempi.models.protocol import Model
from gaugempi.stages.planning.plan import JobPlan, derived_plan
from gaugempi.stages.planning.second_size import cells_of, second_size
from gaugempi.store.folder import REPEATS, SAMPLES
from gaugempi.store.samples import SampleFile

START, SIZE = "start", "size-"
# The repeats of a long run have this share of its samples, as they only check it.
LONG_RUN_SHARE = 0.25


def wants_repeats(plan: JobPlan) -> bool:
    """The first releases stored no snapshots, so there is nothing to compare their runs by."""
    source = plan.job.source
    is_asked = isinstance(source, Simulation) and source.sampling.effort != "quick"
    return is_asked and bool(plan.layout.snapshot_stride or plan.layout.configurations)


def as_sampled(plan: JobPlan) -> JobPlan:
    """With the temperatures that its samples have, which tuning may have moved."""
    return replace(plan, parameters=SampleFile.open(plan.job.output / SAMPLES).parameters())


def repeat_folders(output: Path) -> list[Path]:
    return sorted(path for path in output.glob(f"{REPEATS}/*") if path.is_dir())


def repeat_plans(plan: JobPlan, may_begin: bool = True) -> dict[str, JobPlan]:
    """By their kind, `START` or `SIZE`. The job's own ladder must be known.

    A [finite_size] job has its sizes already. Unless new ones `may_begin`, only those that have
    samples are given.
    """
    if not wants_repeats(plan):
        return {}
    assert plan.job.model is not None
    plans = {START: _repeat(plan, START, plan.job.model)}
    if not plan.job.finite_size:
        begun = (_repeat(plan, SIZE, plan.job.model.resized(cells)) for cells in _begun_sizes(plan))
        if stored := next((each for each in begun if each.stored), None):
            plans[SIZE] = stored
        elif may_begin and (model := second_size(plan)):
            plans[SIZE] = _repeat(plan, SIZE, model)
    return {kind: each for kind, each in plans.items() if may_begin or each.done}


def _begun_sizes(plan: JobPlan) -> Iterator[tuple[int, ...]]:
    assert plan.job.model is not None
    for folder in repeat_folders(plan.job.output):
        if folder.name.startswith(SIZE) and (file := _opened(folder)):
            yield file.layout.cluster.sites.lattice[: plan.job.model.unit_cell.dimension]


def _opened(folder: Path) -> SampleFile | None:
    """A damaged file counts as none, since a repeat can be made again."""
    with contextlib.suppress(InputError):
        return SampleFile.open(folder / SAMPLES) if (folder / SAMPLES).exists() else None
    return None


def _repeat(plan: JobPlan, kind: str, model: Model) -> JobPlan:
    """It has a seed of its own, and measures the order parameters that the job's pilot learnt."""
    job, source = plan.job, plan.job.source
    assert isinstance(source, Simulation)
    temperatures, sampling = tuple(np.unique(plan.parameters[:, 0]).tolist()), source.sampling
    # Only an automatic ladder is dense enough for T_c, which needs all samples of both sizes.
    is_whole = sampling.effort == "thorough" or (kind == SIZE and source.automatic)
    if not is_whole:
        fewer = max(math.ceil(LONG_RUN_SHARE * sampling.samples), USUAL_SAMPLES // 4)
        sampling = replace(sampling, samples=min(fewer, sampling.samples))
    tempering = replace(source.tempering, temperatures=temperatures, tune=False)
    if kind == START:
        tempering = replace(tempering, ladders=1, both_sides=())
    simulation = replace(
        source,
        model=model,
        tempering=tempering,
        sampling=replace(sampling, store_configurations=False),
        begins_ordered=kind == START,
    )
    name = START if kind == START else SIZE + size_name(cells_of(model))
    stream = np.random.SeedSequence(job.seed, spawn_key=(5, model.sites.count))
    repeated = Job(
        seed=int(stream.generate_state(1)[0]),
        output=job.output / REPEATS / name,
        source=simulation,
        features=Features.parse({"ranks": [1]}),
        svm=Svm.parse({}, job.output),
        phases=None,
        hamiltonian=model,
    )
    learnt = plan.layout.pilot["learnt"] if plan.layout.pilot and kind == SIZE else None
    return derived_plan(repeated, learnt, _opened(repeated.output))
