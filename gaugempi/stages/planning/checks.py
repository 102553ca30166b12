"""Everything that can be known to go wrong before any long work."""

import os
from pathlib import Path

import numpy as np

from gaugempi import kernels
from gaugempi.errors import InputError, suggestion
from gaugempi.models.protocol import NUMBERS_KEY
from gaugempi.stages.planning.cost import checkpoint_bytes, process_bytes
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.store.folder import CHECKPOINT, SAMPLES, free_bytes
from gaugempi.store.hdf5 import total_bytes
from gaugempi.store.samples import SampleFile
from gaugempi.svm.labels import check_split

MAX_FILE_BYTES = 10**13
MAX_PHASE_POINTS = 2500


def size_text(size: float) -> str:
    for unit, factor in (("TB", 1e12), ("GB", 1e9)):
        if size >= factor:
            return f"{size / factor:,.1f} {unit}"
    return f"{size / 1e6:.1f} MB"


def check_resources(plan: JobPlan, processes: int) -> None:
    kernels.vector_path()
    free = free_bytes(plan.job.output)
    size = total_bytes(plan.layout.specs())
    advice = "Lower sampling.samples or features.ranks"
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{SAMPLES} would take {size_text(size)}; the limit is {size_text(MAX_FILE_BYTES)}. "
            f"{advice}."
        )
    if plan.stored and plan.stored.layout == plan.layout:
        if plan.done == plan.target:
            return
        needed = checkpoint_bytes(plan)
    else:
        needed = size + 2 * checkpoint_bytes(plan)
    if plan.stored is None:  # A restart frees the space of the run that it discards.
        earlier = (plan.job.output / name for name in (SAMPLES, CHECKPOINT))
        free += sum(path.stat().st_size for path in earlier if path.exists())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if process_bytes(plan, processes) > memory:
        raise InputError(
            f"Each of {processes} processes would need {size_text(process_bytes(plan, processes))} "
            f"of memory, and this machine has {size_text(memory)}. Use more processes on more "
            "nodes, fewer replicas or a smaller size."
        )
    if needed > free:
        raise InputError(
            f"Not enough disk space: {plan.job.output} needs {size_text(needed)} and has "
            f"{size_text(free)} free. {advice}, or choose another --output."
        )


def merged_files(plan: JobPlan) -> list[SampleFile]:
    """The runs named in svm.merge, checked to describe the same system as the job's own."""
    files = [SampleFile.open(Path(folder, SAMPLES)) for folder in plan.job.svm.merge]
    identities = [plan.layout.identity]
    for file in files:
        ours, theirs = plan.layout, file.layout
        keys = plan.job.model.identity() if plan.job.model else {}
        if NUMBERS_KEY not in ours.identity or NUMBERS_KEY not in theirs.identity:
            keys.pop(NUMBERS_KEY, None)
        differences = [key for key in keys if ours.identity[key] != theirs.identity.get(key)]
        differences += ["lattice or cluster"] * (ours.cluster != theirs.cluster)
        differences += ["control parameters"] * (ours.parameter_names != theirs.parameter_names)
        differences += ["features.ranks"] * (not set(plan.job.features.ranks) <= set(theirs.ranks))
        if differences:
            raise InputError(f"svm.merge: {file.path} differs in {', '.join(differences)}.")
        if theirs.identity in identities:
            raise InputError(f"svm.merge: {file.path} repeats samples. Give each run its own seed.")
        if not file.committed:
            raise InputError(f"svm.merge: {file.path} has no samples yet.")
        identities.append(theirs.identity)
    return files


def maps_phases(plan: JobPlan) -> bool:
    varying = int((np.ptp(plan.parameters, axis=0) > 0).sum())
    return plan.job.phases is not None or varying > 1


def control_axis(parameters: np.ndarray) -> int:
    """The parameter that t_disc refers to: the first one that varies."""
    return int(np.argmax(np.ptp(parameters, axis=0) > 0))


def check_training(plan: JobPlan) -> None:
    files = merged_files(plan)
    if maps_phases(plan):
        _check_phase_map(plan)
        return
    if plan.catalog:
        own, counts = np.unique(plan.catalog.parameters, axis=0, return_counts=True)
        parameters, weights = [own], [counts]
    elif plan.layout.simulated:
        each = plan.target * plan.layout.replicas / len(plan.parameters)
        parameters, weights = [plan.parameters], [np.full(len(plan.parameters), each)]
    else:
        assert plan.stored is not None
        parameters, weights, files = [], [], [plan.stored, *files]
    for file in files:
        parameters.append(file.parameters())
        points = file.column("point")[:, : file.committed].ravel()
        weights.append(np.bincount(points, minlength=file.layout.points))
    joined = np.concatenate(parameters)
    if not (plan.layout.simulated or np.ptp(joined, axis=0).any()):
        return  # Snapshots of one point get their regime, and no machine has two sides to split.
    axis = control_axis(joined)
    name, svm = plan.layout.parameter_names[axis], plan.job.svm
    check_split(joined[:, axis], np.concatenate(weights), name, svm.t_disc, svm.nu)


def _check_phase_map(plan: JobPlan) -> None:
    points, phases = len(plan.parameters), plan.job.phases
    if not 2 <= points <= MAX_PHASE_POINTS:
        raise InputError(f"A phase diagram takes 2 to {MAX_PHASE_POINTS:,} points, not {points:,}.")
    if plan.job.svm.t_disc is not None:
        raise InputError("svm.t_disc has no meaning in a phase diagram. Use phases.regions.")
    if phases is None:
        return
    if (phases.count or 1) > points:
        raise InputError(f"phases.count is {phases.count}, but there are only {points} points.")
    names = plan.layout.parameter_names
    for region in phases.regions:
        for key in set(region.bounds) - set(names):
            raise InputError(
                f"phases.regions: '{key}' is not one of {', '.join(names)}.{suggestion(key, names)}"
            )
        if not region.contains(plan.parameters, names).any():
            raise InputError(f"phases.regions: '{region.name}' contains no point.")
    covers = {region.name: np.zeros(points, dtype=bool) for region in phases.regions}
    for region in phases.regions:
        covers[region.name] |= region.contains(plan.parameters, names)
    if (np.sum(list(covers.values()), axis=0) > 1).any():
        raise InputError("phases.regions: regions of different names share a point.")
