"""A run whose lengths the pilot chose is made longer while it proves too short."""

import itertools
import logging

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.thermodynamics.health import Bracket, PointAverages, bracketed, health_of
from gaugempi.analysis.thermodynamics.one_size import specific_heat_peak
from gaugempi.job.simulation import SAMPLES as USUAL_SAMPLES
from gaugempi.job.simulation import Simulation
from gaugempi.models.protocol import Model
from gaugempi.results.ground_state import bracket_of
from gaugempi.stages.planning.plan import JobPlan, with_lengths
from gaugempi.store.folder import SAMPLES
from gaugempi.store.ground_state import read_ground_state
from gaugempi.store.pool import SamplePool
from gaugempi.store.samples import SampleFile
from gaugempi.store.series import ladder_series, point_series

log = logging.getLogger(__name__)

MOST_SAMPLES = 8 * USUAL_SAMPLES
# A run that drifts begins again, and thermalizes for this multiple of its sweeps, up to a limit.
PATIENCE, MOST_THERMALIZATION = 2, 10_000


def shortcomings(pool: SamplePool, model: Model, bracket: Bracket) -> tuple[bool, float]:
    """Whether a single ladder drifts, and how many times its samples would leave no warning.

    It uses the default criteria, so that a job's samples depend on the job alone.
    """
    averages, criteria = list(itertools.starmap(PointAverages.of, point_series(pool))), Criteria()
    ladder = ladder_series(pool, np.arange(pool.layout.points), model.boltzmann)
    health = health_of(
        averages, bracketed(specific_heat_peak(ladder, criteria), bracket), bracket, criteria
    )
    return bool(health.drifting), health.shortfall


def lengthened(plan: JobPlan) -> JobPlan | None:
    """The longer plan, or None if the complete samples of this one must do."""
    simulation, pilot = plan.job.source, plan.layout.pilot
    if not (isinstance(simulation, Simulation) and pilot and simulation.automatic):
        return None
    # The pilots of format 2 left the number of samples to the job's default.
    found, given = pilot["found"].get("sampling", {}), simulation.given["sampling"]
    if "samples" not in found or "samples" in given or plan.layout.capacity > plan.target:
        return None
    file = SampleFile.open(plan.job.output / SAMPLES)
    bracket = bracket_of(read_ground_state(plan.job.output, plan.layout.identity))
    drifts, factor = shortcomings(SamplePool([file], [plan.target]), simulation.model, bracket)
    thermalization = min(PATIENCE * simulation.sweeps, MOST_THERMALIZATION)
    if drifts and "thermalization" not in given and thermalization > found["thermalization"]:
        log.info("The energy still drifts, so the run begins again and thermalizes for longer.")
        return with_lengths(plan, {"thermalization": thermalization}, None)
    # The τ of replicas that never mix grows with the run, and no length would do.
    if factor > 1 and plan.target < MOST_SAMPLES and factor * plan.target <= 2 * MOST_SAMPLES:
        log.info("Some points are slower than the pilot found, so the run goes on.")
        return with_lengths(plan, {"samples": 2 * plan.target}, file)
    return None
