"""The runs that repeat a simulation, from a second start and on a second size.

They have the job's own points, and are stored in folders of their own under repeats/.
"""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from gaugempi.errors import InputError
from gaugempi.job.finite_size import size_name
from gaugempi.job.job import Job
from gaugempi.job.learning import Features, Svm
from gaugempi.job.simulation import SAMPLES as USUAL_SAMPLES
from gaugempi.job.simulation import Simulation
from gaugempi.models.ground import ground_states, needs_size
from gaugempi.models.protocol import Model
from gaugempi.stages.planning.plan import JobPlan, derived_plan
from gaugempi.store.folder import REPEATS, SAMPLES
from gaugempi.store.ground_state import read_ground_state
from gaugempi.store.samples import SampleFile

START, SIZE = "start", "size-"
# A smaller lattice is the cheaper one, and is preferred if it has so many sites and cells an axis.
FAIR_SITES, FAIR_CELLS, FEWEST_CELLS = 200, 4, 3
# A larger lattice has at most so many times the sites, and at most so many.
MOST_GROWTH, MOST_SITES = 8, 2**15
SHRINKING = (Fraction(1, 2), Fraction(2, 3), Fraction(3, 4))
GROWING = (Fraction(2), Fraction(3, 2), Fraction(4, 3))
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


def cells_of(model: Model) -> tuple[int, ...]:
    return model.sites.lattice[: model.unit_cell.dimension]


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


def second_size(plan: JobPlan) -> Model | None:
    """The same magnet on a box of the same shape that holds the same periods, if one is affordable.

    A job that states its size is not given a larger one, unless its effort is "thorough".
    """
    source = plan.job.source
    assert isinstance(source, Simulation)
    model, periods = source.model, _periods(plan)
    smaller, larger = (
        [each for factor in factors if (each := _scaled(model, factor, periods))]
        for factors in (SHRINKING, GROWING)
    )
    most = min(MOST_GROWTH * model.sites.count, MOST_SITES)
    larger = [each for each in larger if each.sites.count <= most]
    if source.sampling.effort == "thorough":
        return next(iter(larger + smaller), None)
    # The cost of long-range couplings grows faster than the number of sites.
    is_affordable = [each for each in larger if each.work.sweep <= MOST_GROWTH * model.work.sweep]
    larger = sorted(is_affordable, key=lambda each: each.sites.count > 4 * model.sites.count)
    fair = [
        each
        for each in smaller
        if each.sites.count >= FAIR_SITES and min(_growing(cells_of(each), model)) >= FAIR_CELLS
    ]
    return next(iter(fair + (larger if needs_size(model) else []) + smaller), None)


def _growing(cells: tuple[int, ...], model: Model) -> list[int]:
    """The entries for those axes of a model that are no film's thickness."""
    return [
        size for size, given in zip(cells, cells_of(model), strict=True) if given >= FEWEST_CELLS
    ]


def _scaled(model: Model, factor: Fraction, periods: np.ndarray) -> Model | None:
    cells = [size * factor if size >= FEWEST_CELLS else size for size in cells_of(model)]
    if any(size % period for size, period in zip(cells, periods.tolist(), strict=True)):
        return None
    whole = tuple(map(int, cells))
    if min(_growing(whole, model), default=0) < FEWEST_CELLS:
        return None
    with contextlib.suppress(InputError):
        resized = model.resized(whole)
        # A warning of its own means that its bonds wrap around the box.
        return resized if len(resized.warnings()) <= len(model.warnings()) else None
    return None


def _periods(plan: JobPlan) -> np.ndarray:
    """The period in cells along each axis of the orders that the job's box is known to hold.

    Axes of one length share theirs, as an order's domains may lie along any of them.
    """
    model = plan.job.model
    assert model is not None
    cells = np.array(cells_of(model))
    record = read_ground_state(plan.job.output, plan.layout.identity)
    entries = record["entries"] if record else [state.entry for state in ground_states(model)]
    waves = [q for entry in entries if not entry["degenerate"] for q in entry["wave_vectors"]]
    waves += [
        q for order in plan.layout.learnt if "edges" not in order for q in order["wave_vectors"]
    ]
    # An even box stays even, for the orders that neither the ground state nor a pilot has shown.
    waves.append((1 - cells % 2) / 2)
    steps = np.rint(np.array(waves) * cells).astype(int)
    periods = np.lcm.reduce(cells // np.gcd(steps, cells), axis=0)
    return np.array([np.lcm.reduce(periods[cells == size]) for size in cells])
