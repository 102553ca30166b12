"""The samples that a job trains on, and its settings for doing so."""

from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.tensorial.ensemble import Ensemble
from gaugempi.analysis.tensorial.rank import Settings
from gaugempi.features.cluster import Cluster
from gaugempi.stages.planning.checks import control_axis, merged_files
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.store.folder import SAMPLES
from gaugempi.store.pool import SamplePool
from gaugempi.store.samples import SampleFile
from gaugempi.svm.rows import Rows


@dataclass(frozen=True)
class TrainingSet:
    """Each sample has a `point`, a row of `parameters`. `ensemble` holds what t_disc splits.

    `pool_rows` numbers those rows as the pool of all samples does.
    """

    plan: JobPlan
    features: dict[int, Rows]
    parameters: np.ndarray
    point: np.ndarray
    ensemble: Ensemble
    control_name: str
    pool_rows: np.ndarray
    criteria: Criteria

    @classmethod
    def load(cls, plan: JobPlan, criteria: Criteria) -> "TrainingSet":
        """The committed samples of the job and of those it merges, up to svm.max_samples."""
        own, others = SampleFile.open(plan.job.output / SAMPLES), merged_files(plan)
        counts = [min(own.committed, plan.target), *(file.committed for file in others)]
        pool = SamplePool([own, *others], counts)
        chosen = Ensemble(pool.point).thinned(plan.job.svm.max_samples or len(pool))
        features = {rank: pool.features(rank).subset(chosen) for rank in plan.job.features.ranks}
        used, point = np.unique(pool.point[chosen], return_inverse=True)
        parameters, axis = pool.parameters[used], control_axis(pool.parameters)
        name = plan.layout.parameter_names[axis]
        return cls(
            plan,
            features,
            parameters,
            point,
            Ensemble(parameters[point, axis]),
            name,
            used,
            criteria,
        )

    @property
    def cluster(self) -> Cluster:
        return self.plan.layout.cluster

    @property
    def settings(self) -> Settings:
        svm = self.plan.job.svm
        return Settings(
            self.criteria,
            svm.nu,
            svm.t_disc,
            svm.kernel,
            svm.solver,
            self.control_name == "temperature",
        )

    def deviation(self, rank: int, matrix: np.ndarray) -> float | None:
        """δ from the order built into the job's model, where it has one."""
        model = self.plan.job.model
        return model.deviation(matrix, self.cluster, rank) if model else None
