"""Where each size's samples are. The largest has the output folder, and the others subfolders."""

from pathlib import Path

from gaugempi.errors import InputError
from gaugempi.job.finite_size import size_name
from gaugempi.job.job import SIZES, Job
from gaugempi.store.folder import ANALYSIS, CHECKPOINT, RESULTS, SAMPLES, remove_report
from gaugempi.store.ground_state import STARTS
from gaugempi.store.lock import check_ownership
from gaugempi.store.samples import SampleFile


def size_folders(output: Path) -> list[Path]:
    return sorted(path for path in output.glob(f"{SIZES}/*") if path.is_dir())


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError as error:
        raise InputError(f"Cannot use the output {path.parent}: {error.strerror}.") from None


def _subfolder(job: Job, lattice: tuple[int, ...]) -> Path:
    assert job.model is not None
    return job.output / SIZES / size_name(lattice[: job.model.unit_cell.dimension])


def _subfolder_of_top(job: Job) -> Path | None:
    """The one for the size that now has the output folder."""
    path = job.output / SAMPLES
    if not _exists(path):
        return None
    layout = SampleFile.open(path).layout
    if not layout.simulated:
        raise InputError(f"{path} comes from a job with [data]. Choose another --output.")
    return _subfolder(job, layout.cluster.sites.lattice)


def stored_paths(job: Job) -> list[Path | None]:
    """Each size's samples, the largest last. After a change of sizes they may be out of place."""
    jobs, top = (*job.smaller, job), job.output / SAMPLES
    if not (job.finite_size and job.model):
        return [top if each is job and _exists(top) else None for each in jobs]
    at_top, paths = _subfolder_of_top(job), []
    for own in (_subfolder(job, each.model.sites.lattice) for each in jobs if each.model):
        paths.append(top if own == at_top else own / SAMPLES if _exists(own / SAMPLES) else None)
    return paths


def arrange_folders(job: Job) -> bool:
    """Give the output folder to the largest size. Returns whether any samples moved."""
    if not (job.finite_size and job.model):
        return False
    at_top, largest = _subfolder_of_top(job), _subfolder(job, job.model.sites.lattice)
    moves = [(job.output, at_top)] if at_top and at_top != largest else []
    if at_top != largest and (largest / SAMPLES).exists():
        moves.append((largest, job.output))
    if moves:
        remove_report(job.output)
        for name in (RESULTS, ANALYSIS):
            (job.output / name).unlink(missing_ok=True)
    for source, target in moves:
        if (target / SAMPLES).exists():
            raise InputError(f"{source} and {target} both hold samples of one size. Remove one.")
        check_ownership(target)
        target.mkdir(parents=True, exist_ok=True)
        # The samples go last, so that a move which a kill cut short is made again.
        for name in (STARTS, CHECKPOINT, SAMPLES):
            if (source / name).exists():
                (source / name).replace(target / name)
    for each in job.smaller:
        each.output.mkdir(parents=True, exist_ok=True)
    return bool(moves)
