"""Everything that can be known to go wrong before any long work."""

import os
from pathlib import Path

import numpy as np

from gaugempi import kernels
from gaugempi.errors import InputError, suggestion
from gaugempi.job.simulation import Simulation
from gaugempi.model.gauge import BYTES_PER_SITE, state_words
from gaugempi.stages.work import Work
from gaugempi.store.folder import CHECKPOINT, SAMPLES, free_bytes
from gaugempi.store.hdf5 import total_bytes
from gaugempi.store.samples import SampleFile
from gaugempi.svm.labels import check_split

MAX_FILE_BYTES = 10**13
MAX_PHASE_POINTS = 2500
PROCESS_BYTES = 10**8


def size_text(size: float) -> str:
    for unit, factor in (("TB", 1e12), ("GB", 1e9)):
        if size >= factor:
            return f"{size / factor:,.1f} {unit}"
    return f"{size / 1e6:.1f} MB"


def checkpoint_bytes(work: Work) -> int:
    source = work.job.source
    if not isinstance(source, Simulation):
        return 0
    return 4 * state_words(source.model.size) * source.replicas


def process_bytes(work: Work, processes: int) -> int:
    """Memory for one sampling process: its replicas, and four more as working copies."""
    replicas = -(-work.layout.replicas // processes) + 4
    return PROCESS_BYTES + replicas * BYTES_PER_SITE * work.layout.cluster.sites.count


def check_resources(work: Work, processes: int) -> None:
    kernels.vector_path()
    free = free_bytes(work.job.output)
    size = total_bytes(work.layout.specs())
    advice = "Lower sampling.samples or features.ranks"
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{SAMPLES} would take {size_text(size)}; the limit is {size_text(MAX_FILE_BYTES)}. "
            f"{advice}."
        )
    if work.stored and work.stored.layout == work.layout:
        if work.done == work.target:
            return
        needed = checkpoint_bytes(work)
    else:
        needed = size + 2 * checkpoint_bytes(work)
    if work.stored is None:  # A restart frees the space of the run that it discards.
        earlier = (work.job.output / name for name in (SAMPLES, CHECKPOINT))
        free += sum(path.stat().st_size for path in earlier if path.exists())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if process_bytes(work, processes) > memory:
        raise InputError(
            f"Each of {processes} processes would need {size_text(process_bytes(work, processes))} "
            f"of memory, and this machine has {size_text(memory)}. Use more processes on more "
            "nodes, fewer replicas or a smaller model.size."
        )
    if needed > free:
        raise InputError(
            f"Not enough disk space: {work.job.output} needs {size_text(needed)} and has "
            f"{size_text(free)} free. {advice}, or choose another --output."
        )


def merged_files(work: Work) -> list[SampleFile]:
    """The runs named in svm.merge, checked to describe the same system as the job's own."""
    files = [SampleFile.open(Path(folder, SAMPLES)) for folder in work.job.svm.merge]
    identities = [work.layout.identity]
    for file in files:
        ours, theirs = work.layout, file.layout
        keys = {key for key in ours.identity if key.startswith("model.") or key == "scan"}
        differences = [key for key in keys if ours.identity[key] != theirs.identity.get(key)]
        differences += ["lattice or cluster"] * (ours.cluster != theirs.cluster)
        differences += ["control parameters"] * (ours.parameter_names != theirs.parameter_names)
        differences += ["features.ranks"] * (not set(work.job.features.ranks) <= set(theirs.ranks))
        if differences:
            raise InputError(f"svm.merge: {file.path} differs in {', '.join(differences)}.")
        if theirs.identity in identities:
            raise InputError(f"svm.merge: {file.path} repeats samples. Give each run its own seed.")
        if not file.committed:
            raise InputError(f"svm.merge: {file.path} has no samples yet.")
        identities.append(theirs.identity)
    return files


def maps_phases(work: Work) -> bool:
    varying = int((np.ptp(work.parameters, axis=0) > 0).sum())
    return work.job.phases is not None or varying > 1


def control_axis(parameters: np.ndarray) -> int:
    """The parameter that t_disc refers to: the first one that varies."""
    return int(np.argmax(np.ptp(parameters, axis=0) > 0))


def check_training(work: Work) -> None:
    files = merged_files(work)
    if maps_phases(work):
        _check_phase_map(work)
        return
    if work.catalog:
        own, counts = np.unique(work.catalog.parameters, axis=0, return_counts=True)
        parameters, weights = [own], [counts]
    elif work.layout.simulated:
        each = work.target * work.layout.replicas / len(work.parameters)
        parameters, weights = [work.parameters], [np.full(len(work.parameters), each)]
    else:
        assert work.stored is not None
        parameters, weights, files = [], [], [work.stored, *files]
    for file in files:
        parameters.append(file.parameters())
        points = file.column("point")[:, : file.committed].ravel()
        weights.append(np.bincount(points, minlength=file.layout.points))
    joined = np.concatenate(parameters)
    axis = control_axis(joined)
    name, svm = work.layout.parameter_names[axis], work.job.svm
    check_split(joined[:, axis], np.concatenate(weights), name, svm.t_disc, svm.nu)


def _check_phase_map(work: Work) -> None:
    points, phases = len(work.parameters), work.job.phases
    if not 2 <= points <= MAX_PHASE_POINTS:
        raise InputError(
            f"A phase diagram takes 2 to {MAX_PHASE_POINTS:,} points, not {points:,}: one ν-SVM "
            "is trained for each pair."
        )
    if work.job.svm.t_disc is not None:
        raise InputError("svm.t_disc has no meaning in a phase diagram. Use phases.regions.")
    if phases is None:
        return
    if (phases.count or 1) > points:
        raise InputError(f"phases.count is {phases.count}, but there are only {points} points.")
    names = work.layout.parameter_names
    for region in phases.regions:
        for key in set(region.bounds) - set(names):
            raise InputError(
                f"phases.regions: '{key}' is not one of {', '.join(names)}.{suggestion(key, names)}"
            )
        if not region.contains(work.parameters, names).any():
            raise InputError(f"phases.regions: '{region.name}' contains no point.")
    covers = {region.name: np.zeros(points, dtype=bool) for region in phases.regions}
    for region in phases.regions:
        covers[region.name] |= region.contains(work.parameters, names)
    if (np.sum(list(covers.values()), axis=0) > 1).any():
        raise InputError("phases.regions: regions of different names share a point.")
