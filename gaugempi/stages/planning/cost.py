"""What a job will cost in time, memory and disk space."""

import math
from dataclasses import dataclass

from gaugempi.analysis.channels.selection import snapshots_wanted
from gaugempi.job.simulation import Simulation
from gaugempi.pilot.placement import typical_keys
from gaugempi.stages.planning.buffers import buffer_capacity, sample_bytes
from gaugempi.stages.planning.plan import JobPlan, piloted
from gaugempi.stages.planning.repeats import repeat_plans
from gaugempi.stages.planning.trial import reading_seconds, replica_seconds
from gaugempi.store.hdf5 import total_bytes

# What no trial covers, on a 3 GHz core with a local disk. benchmarks/estimates.py checks the sums.
START_UP_SECONDS = 0.5
ROUND_SECONDS = 8e-5
LOOP_SECONDS_A_REPLICA = 2e-6
WRITE_CALL_SECONDS = 8e-6
WRITTEN_BYTES_A_SECOND = 5e8
SUMMARY_SECONDS_A_POINT = 3e-3
SUMMARY_SECONDS_A_SAMPLE = 3e-6
SURVEY_SECONDS_A_SPIN = 1.5e-6
SCIPY_SECONDS = 0.5
# What a pilot typically takes to find one transition.
PILOT_RUNS, PILOT_SWEEPS = 48, 550

INTERPRETER_BYTES = 9 * 10**7
SCIPY_BYTES = 5 * 10**7
# Of scikit-learn and matplotlib.
TRAINING_LIBRARY_BYTES = 8 * 10**7
OBJECT_BYTES_A_REPLICA = 2500
READ_BYTES_PER_SITE = 80
WORKING_COPIES = 4
SURVEY_BYTES_A_SPIN = 300
READING_BYTES = 20_000
# Of the tables that the survey builds once, and of its searches for a symmetry.
SURVEY_TABLE_BYTES = 8 * 10**7


@dataclass(frozen=True)
class Cost:
    """For the samples still missing, with their pilot and their repeats. The survey that follows
    has a wall time
    of its own, and training is not included."""

    cpu_seconds: float
    wall_seconds: float
    process_bytes: int
    training_bytes: int
    disk_bytes: int
    survey_seconds: float
    survey_bytes: int


def estimate_cost(plan: JobPlan, processes: int) -> Cost:
    """Sizes are taken to run in turn, as they do unless there are more processes than replicas."""
    cpu = wall = 0.0
    plans, is_learnt = [], any(each.layout.pilot for each in plan.simulations)
    for each in (plan.simulations or [plan])[::-1]:
        if each.needs_pilot:
            seconds = _pilot_seconds(each, is_learnt)
            cpu, wall, is_learnt = cpu + seconds, wall + seconds / min(processes, PILOT_RUNS), True
        plans.append(_as_expected(each))
        if each.done < each.target:
            own_cpu, own_wall = _sampling_seconds(plans[-1], processes)
            cpu, wall = cpu + own_cpu, wall + own_wall
    repeats = list(repeat_plans(plans[0]).values())
    for each in (each for each in repeats if each.done < each.target):
        run_cpu, run_wall = _sampling_seconds(each, processes)
        cpu, wall = cpu + run_cpu - START_UP_SECONDS * processes, wall + run_wall - START_UP_SECONDS
    plans += repeats
    return Cost(
        cpu,
        wall,
        max(process_bytes(each, processes) for each in (plan, *plans)),
        _training_bytes(plans[0]),
        sum(total_bytes(each.layout.specs()) + 2 * checkpoint_bytes(each) for each in plans),
        _survey_seconds(plan) * -(-plans[0].layout.points // processes),
        _survey_bytes(plans[0]),
    )


def _as_expected(plan: JobPlan) -> JobPlan:
    """With the ladder and the run lengths that a pilot typically finds."""
    source = plan.job.source
    if not (isinstance(source, Simulation) and source.needs_pilot and source.automatic):
        return plan
    return piloted(plan, {"found": typical_keys(source), "learnt": {"orders": []}})


def _pilot_seconds(plan: JobPlan, is_learnt: bool) -> float:
    source = plan.job.source
    assert isinstance(source, Simulation)
    step, runs, looks = (
        replica_seconds(plan, source),
        PILOT_RUNS * source.automatic,
        PILOT_RUNS // 3,
    )
    each = step.start + PILOT_SWEEPS * (step.sweep + (step.sample + step.pause) / 4)
    return runs * each + (not is_learnt) * (SCIPY_SECONDS + looks * (each + _survey_seconds(plan)))


def _surveyed_spins(plan: JobPlan) -> int:
    """At one point."""
    sites = plan.layout.cluster.sites.count
    return sites * snapshots_wanted(sites)


def _survey_seconds(plan: JobPlan) -> float:
    """For one point."""
    return max(SURVEY_SECONDS_A_SPIN * _surveyed_spins(plan), 0.03)


def _survey_bytes(plan: JobPlan) -> int:
    """Every process holds one point's fields at a time, and what was made of all points."""
    arrays = SURVEY_BYTES_A_SPIN * _surveyed_spins(plan) + READING_BYTES * plan.layout.points
    arrays += plan.job.model.table_bytes if plan.job.model else 0
    return INTERPRETER_BYTES + SCIPY_BYTES + SURVEY_TABLE_BYTES + arrays


def checkpoint_bytes(plan: JobPlan) -> int:
    model = plan.job.model
    return 4 * model.state_words * plan.layout.replicas if model else 0


def process_bytes(plan: JobPlan, processes: int) -> int:
    """The memory of the sampling process with the most replicas."""
    layout, model = plan.layout, plan.job.model
    share = -(-layout.replicas // processes)
    state = model.replica_bytes if model else READ_BYTES_PER_SITE * layout.cluster.sites.count
    buffer = buffer_capacity(layout, processes) * sample_bytes(layout) if model else 0
    return (
        INTERPRETER_BYTES
        + SCIPY_BYTES * plan.needs_pilot
        + (model.table_bytes if model else 0)
        + WORKING_COPIES * state
        + share * (state + OBJECT_BYTES_A_REPLICA + buffer)
    )


def _training_bytes(plan: JobPlan) -> int:
    """With the pages of every rank's features, which are mapped from the file."""
    counts = [plan.layout.cluster.feature_count(rank) for rank in plan.layout.ranks]
    samples = plan.layout.replicas * plan.target
    arrays = 40 * max(counts) ** 2 + samples * (200 + 4 * sum(min(n, 1000) for n in counts))
    return _survey_bytes(plan) + TRAINING_LIBRARY_BYTES + arrays


def _sampling_seconds(plan: JobPlan, processes: int) -> tuple[float, float]:
    """CPU and wall seconds: of work that is shared out, that all repeat, and that root does."""
    layout, source = plan.layout, plan.job.source
    if isinstance(source, Simulation):
        rounds = _rounds(plan, source)
        tasks, each = layout.replicas, _replica_seconds(plan, source, processes, rounds)
        on_root = SUMMARY_SECONDS_A_POINT * layout.points
        on_root += SUMMARY_SECONDS_A_SAMPLE * layout.replicas * plan.target
    else:
        tasks, each, rounds, on_root = plan.target - plan.done, reading_seconds(plan), 0, 0
    on_all = START_UP_SECONDS + ROUND_SECONDS * rounds
    return (
        each * tasks + on_all * processes + on_root,
        each * -(-tasks // processes) + on_all + on_root,
    )


def _sweeps(plan: JobPlan, simulation: Simulation) -> int:
    sampling = simulation.sampling
    return (plan.target - plan.done) * sampling.interval + sampling.thermalization * (not plan.done)


def _rounds(plan: JobPlan, simulation: Simulation) -> float:
    """The sweeps pause for every swap, and for every sample that does not coincide with one."""
    swap_interval = simulation.tempering.swap_interval
    coinciding = math.gcd(swap_interval, simulation.sampling.interval) / swap_interval
    return _sweeps(plan, simulation) / swap_interval + (plan.target - plan.done) * (1 - coinciding)


def _replica_seconds(plan: JobPlan, simulation: Simulation, processes: int, rounds: float) -> float:
    layout, step, samples = plan.layout, replica_seconds(plan, simulation), plan.target - plan.done
    copies = layout.snapshot_count(samples) + samples * layout.configurations
    flushes = -(-samples // buffer_capacity(layout, processes))
    writes = flushes * len(layout.columns()) + min(flushes, layout.snapshot_count(samples))
    work = (
        (step.save if plan.done else step.start)
        + step.sweep * _sweeps(plan, simulation)
        + (step.pause + LOOP_SECONDS_A_REPLICA) * rounds
        + (step.sample + LOOP_SECONDS_A_REPLICA) * samples
        + step.snapshot * copies
        + WRITE_CALL_SECONDS * writes
        + sample_bytes(layout) * samples / WRITTEN_BYTES_A_SECOND
    )
    between = max(simulation.sampling.checkpoint_seconds, 1e-9)
    checkpoints = 1 + min(work * -(-layout.replicas // processes) / between, rounds)
    saving = step.save + 4 * simulation.model.state_words / WRITTEN_BYTES_A_SECOND
    return work + checkpoints * saving
