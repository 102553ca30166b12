"""The part of the analysis that all processes share."""

from dataclasses import dataclass
from functools import partial

from gaugempi.analysis.analyze import analyze
from gaugempi.analysis.regimes.portrait import Portrait, portrait
from gaugempi.analysis.result import Analysis
from gaugempi.runtime import Runtime
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.stages.training.job_dataset import job_samples
from gaugempi.stages.training.shared_work import SharedWork
from gaugempi.stages.training.size_dataset import JobSamples
from gaugempi.store.folder import SAMPLES
from gaugempi.store.samples import SampleFile


@dataclass(frozen=True)
class Findings:
    samples: JobSamples
    analysis: Analysis
    portraits: list[Portrait | None]


def shared_findings(runtime: Runtime, plan: JobPlan) -> Findings:
    """Collective."""
    world = runtime.world
    # Root fixes the count, since a running job may commit more samples meanwhile.
    committed = world.on_root(lambda: SampleFile.open(plan.job.output / SAMPLES).committed)
    samples = world.together(lambda: job_samples(runtime, plan, min(committed, plan.target)))
    workers = SharedWork(runtime, plan, samples)
    analysis = analyze(samples.dataset, runtime.criteria, workers)
    portraits = workers.map(partial(portrait, analysis.survey), analysis.regimes)
    return Findings(samples, analysis, portraits)
