"""`study`: δ against the number of samples, T_disc and ν, from stored samples."""

import argparse
import contextlib

from gaugempi.analysis.criteria import Criteria
from gaugempi.cli.arguments import add_job_options, positive
from gaugempi.cli.summary import aligned
from gaugempi.errors import InputError
from gaugempi.job.job import Job
from gaugempi.job.load import load_job
from gaugempi.parallel.world import World
from gaugempi.report.files import save_table
from gaugempi.report.rendering import save_figure
from gaugempi.report.study import study_figure
from gaugempi.results.file import read_results, write_json
from gaugempi.stages.planning.checks import check_training, maps_phases
from gaugempi.stages.planning.stored_import import plan_training
from gaugempi.stages.sampling.sample_file import job_provenance
from gaugempi.stages.training.study import Study
from gaugempi.stages.training.training_set import TrainingSet
from gaugempi.store.folder import FIGURES, TABLES, free_bytes


def numbers(text: str) -> list[float]:
    return [float(word) for word in text.split(",")]


def counts(text: str) -> list[int]:
    return [positive(word) for word in text.split(",")]


def configure(parser: argparse.ArgumentParser) -> None:
    add_job_options(parser)
    parser.add_argument("--rank", type=positive, help="default: the highest with a new order")
    choice = parser.add_argument_group("studies", "Give any of these, or none for all three.")
    choice.add_argument("--samples", type=counts, metavar="300,1000")
    choice.add_argument("--t-disc", type=numbers, metavar="0.3,0.4")
    choice.add_argument("--nu", type=numbers, metavar="0.2,0.6")


def execute(arguments: argparse.Namespace) -> int:
    job = load_job(arguments.job, arguments.set, arguments.output)
    plan, rank = plan_training(job), arguments.rank or _ordering_rank(job)
    if not plan.done or plan.needs_new_features:
        raise InputError(f"{job.output} lacks this job's samples. Use `gaugempi sample` first.")
    if maps_phases(plan):
        raise InputError("A study needs a single ladder, not a phase diagram.")
    if rank not in job.features.ranks:
        raise InputError(f"--rank {rank} is not among features.ranks, {list(job.features.ranks)}.")
    if not all(0 < nu < 1 for nu in arguments.nu or ()):
        raise InputError("Every value of --nu must lie above 0 and below 1.")
    check_training(plan)
    free_bytes(job.output)
    samples = TrainingSet.load(plan, Criteria())
    if max(arguments.samples or [0]) > len(samples.ensemble):
        raise InputError(f"--samples asks for more than the {len(samples.ensemble):,} stored.")
    study = Study(samples, rank)
    against = "the job's group" if study.has_group else "the fit on all samples"
    print(f"Rank {rank}, {study.kernel_name} kernel. δ is measured against {against}.")
    parts = [
        (study.against_samples, arguments.samples),
        (study.against_t_disc, arguments.t_disc),
        (study.against_nu, arguments.nu),
    ]
    chosen = [(vary, values) for vary, values in parts if values] or parts
    points = [point for vary, values in chosen for point in vary(values or ())]
    header = {"rank": rank, "kernel": study.kernel_name, "against": against, "job": job.table()}
    header["provenance"] = job_provenance(World(), plan)
    points = write_json(job.output / "study.json", header | {"points": points})["points"]
    save_table(points, job.output / TABLES / "study.csv")
    save_figure(study_figure(points), job.output / FIGURES / "study")
    print(*aligned([list(points[0]), *([*map(_cell, p.values())] for p in points)]), sep="\n")
    print(
        f"Results are in {job.output / 'study.json'}, with a table and a figure beside the others."
    )
    return 0


def _cell(value: object) -> str:
    return "–" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)


def _ordering_rank(job: Job) -> int:
    found = []
    with contextlib.suppress(InputError):
        ranks = read_results(job.output).get("ranks", {})
        found = [
            int(n) for n, r in ranks.items() if r["verdict"] == "order" and not r["follows_from"]
        ]
    return max(set(found) & set(job.features.ranks) or job.features.ranks)
