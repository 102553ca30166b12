"""`batch`: print a Slurm or PBS script that resubmits itself until the job is complete."""

import argparse
import shlex
import shutil
import sys
from pathlib import Path

from gaugempi.batch.script import SCHEDULERS, Allocation, render_resubmitting_script
from gaugempi.cli.arguments import add_job_options, positive, seconds
from gaugempi.errors import InputError
from gaugempi.job.load import load_job
from gaugempi.stages.planning.checks import check_resources, check_training
from gaugempi.stages.planning.plan import plan_job
from gaugempi.stages.planning.saved_searches import reading_searches

DEFAULT_PROCESSES = 64


def add_allocation_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--scheduler", type=str.lower, choices=SCHEDULERS, default="slurm", help="default: slurm")
    add("--nodes", type=positive, help="spread the processes over this many nodes")
    add("--time", type=seconds, default="24h", help="the length of an allocation; default: 24h")
    add("--queue", "--partition", help="the queue or partition")
    add("--launcher", help="what starts the processes, as in 'srun --mpi=pmix'; default: mpirun")
    add("--account", help="the project to charge")
    add(
        "--directive",
        action="append",
        default=[],
        metavar="OPTION",
        help="another scheduler option, as in --directive=--qos=long; may be repeated",
    )
    add(
        "--setup",
        action="append",
        default=[],
        metavar="CODE",
        help="a line of shell code to run first, as in 'module load openmpi'; may be repeated",
    )


def allocation_from(
    arguments: argparse.Namespace, name: str, processes: int, folder: Path | None
) -> Allocation:
    return Allocation(
        arguments.scheduler,
        name,
        processes,
        arguments.time,
        arguments.nodes,
        arguments.queue,
        arguments.account,
        arguments.directive,
        arguments.setup,
        folder,
    )


def configure(parser: argparse.ArgumentParser) -> None:
    add_job_options(parser)
    parser.add_argument(
        "-n",
        "--processes",
        type=positive,
        help=f"default: one a replica, up to {DEFAULT_PROCESSES}",
    )
    add_allocation_options(parser)
    parser.add_argument(
        "--portable",
        action="store_true",
        help="name no path of this machine: use PATH, and the folder of submission",
    )


def execute(arguments: argparse.Namespace) -> int:
    job = load_job(arguments.job, arguments.set, arguments.output)
    with reading_searches(job.output):
        plan = plan_job(job)
    tasks = plan.target if plan.catalog else plan.layout.replicas
    processes = arguments.processes or min(tasks, DEFAULT_PROCESSES)
    check_training(plan)
    if arguments.portable:
        folder, program = None, ["gaugempi"]
    else:
        check_resources(plan, processes)
        # With -P, a folder named gaugempi beside the job cannot shadow the package.
        folder, program = Path.cwd(), [sys.executable, "-P", "-m", "gaugempi"]
    launcher = launcher_words(arguments.launcher, arguments.portable)
    allocation = allocation_from(arguments, arguments.job.stem, processes, folder)
    print(render_resubmitting_script(allocation, launcher, program, _job_words(arguments)), end="")
    return 0


def launcher_words(launcher: str | None, portable: bool = False) -> list[str]:
    """The user's launcher, or else the mpirun that was installed with this Python."""
    own = None if portable else shutil.which("mpirun", path=Path(sys.executable).parent)
    try:
        return shlex.split(launcher or "") or [own or "mpirun"]
    except ValueError as error:
        raise InputError(f"--launcher: {error} in {launcher!r}.") from None


def _job_words(arguments: argparse.Namespace) -> list[str]:
    """The job as it was typed, in forms that cannot be taken for other options."""
    path = str(arguments.job)
    output = [] if arguments.output is None else [f"--output={arguments.output}"]
    overrides = [f"--set={override}" for override in arguments.set]
    return [f"./{path}" if path.startswith("-") else path, *output, *overrides]
