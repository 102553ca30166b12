"""What the environment says about the program that started us. Needs no MPI."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

# An mpirun inside a Slurm step sets both kinds of variable, so Slurm comes last.
_LAUNCHERS = (
    ("Open MPI's mpirun", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("an MPICH-style launcher", "PMI_RANK", "PMI_SIZE"),
    ("Slurm's srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)
_PROGRAMS = ("mpirun", "mpiexec", "orterun", "prterun")


@dataclass(frozen=True)
class Launcher:
    name: str
    mpi_rank: int
    size: int

    @property
    def is_open_mpi(self) -> bool:
        return self.name == _LAUNCHERS[0][0]


def launcher() -> Launcher | None:
    for name, *variables in _LAUNCHERS:
        mpi_rank, size = (os.environ.get(variable, "") for variable in variables)
        if mpi_rank.isdigit() and size.isdigit():
            return Launcher(name, int(mpi_rank), int(size))
    return None


def is_first_process() -> bool:
    found = launcher()
    return found is None or found.mpi_rank == 0


def on_terminal() -> bool:
    """Whether a person sees standard error. Under mpirun it is a pipe, so ask mpirun's own."""
    if launcher() is None:
        return sys.stderr.isatty()
    try:
        process = Path("/proc", str(os.getppid()))
        for _ in range(4):
            if (process / "comm").read_text().startswith(_PROGRAMS):
                return str((process / "fd/2").readlink()).startswith(("/dev/pts/", "/dev/tty"))
            parent = (process / "stat").read_text().rpartition(")")[2].split()[1]
            process = Path("/proc", parent)
    except OSError:
        pass
    return False


def own_cores() -> set[tuple[str, int]]:
    """The cores that this process may run on, as (host, number)."""
    bindable = hasattr(os, "sched_getaffinity")
    numbers = os.sched_getaffinity(0) if bindable else range(os.cpu_count() or 1)
    return {(os.uname().nodename, number) for number in numbers}
