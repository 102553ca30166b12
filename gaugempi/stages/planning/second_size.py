"""The choice of the lattice on which a simulation is repeated."""

import contextlib
from fractions import Fraction

import numpy as np

from gaugempi.errors import InputError
from gaugempi.job.simulation import Simulation
from gaugempi.models.ground import ground_states, needs_size
from gaugempi.models.protocol import Model
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.store.ground_state import read_ground_state

# A smaller lattice is the cheaper one, and is preferred if it has so many sites and cells an axis.
FAIR_SITES, FAIR_CELLS, FEWEST_CELLS = 200, 4, 3
# A larger lattice has at most so many times the sites, and at most so many.
MOST_GROWTH, MOST_SITES = 8, 2**15
SHRINKING = (Fraction(1, 2), Fraction(2, 3), Fraction(3, 4))
GROWING = (Fraction(2), Fraction(3, 2), Fraction(4, 3))


def cells_of(model: Model) -> tuple[int, ...]:
    return model.sites.lattice[: model.unit_cell.dimension]


def second_size(plan: JobPlan) -> Model | None:
    """The same magnet on a box of the same shape that holds the same periods, if one is affordable.

    A job that states its size is not given a larger one, unless its effort is "thorough".
    """
    source = plan.job.source
    assert isinstance(source, Simulation)
    model, periods = source.model, _periods(plan)
    # An even box should stay even, for the orders that neither the ground state nor a pilot has
    # shown.
    even = np.lcm(periods, 2 - np.array(cells_of(model)) % 2)
    smaller, larger, odd = (
        [each for factor in factors if (each := _scaled(model, factor, held))]
        for factors, held in ((SHRINKING, even), (GROWING, even), (SHRINKING, periods))
    )
    most = min(MOST_GROWTH * model.sites.count, MOST_SITES)
    larger = [each for each in larger if each.sites.count <= most]
    if source.sampling.effort == "thorough":
        return next(iter(larger + smaller + odd), None)
    # The cost of long-range couplings grows faster than the number of sites.
    is_affordable = [each for each in larger if each.work.sweep <= MOST_GROWTH * model.work.sweep]
    larger = sorted(is_affordable, key=lambda each: each.sites.count > 4 * model.sites.count)
    fair = [
        each
        for each in smaller
        if each.sites.count >= FAIR_SITES and min(_growing(cells_of(each), model)) >= FAIR_CELLS
    ]
    if not plan.layout.learnt:
        # No pilot has shown the periods, and after two cells the commonest is three.
        thirds = np.gcd(cells_of(model), 3)
        fair.sort(key=lambda each: bool((cells_of(each) % thirds).any()))
    return next(iter(fair + (larger if needs_size(model) else []) + smaller + odd), None)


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
    for order in plan.layout.learnt:
        # An order may have been read on another cell, which the box must hold as well.
        edges = np.array(order.get("edges") or np.eye(len(cells)))
        waves += [*edges.T, *(edges @ q for q in order["wave_vectors"])]
    steps = np.rint(np.array([0 * cells, *waves]) * cells).astype(int)
    periods = np.lcm.reduce(cells // np.gcd(steps, cells), axis=0)
    return np.array([np.lcm.reduce(periods[cells == size]) for size in cells])
