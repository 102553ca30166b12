"""The samples that a job trains on, and its settings for doing so."""

from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.deviation import deviation
from gaugempi.analysis.ensemble import Ensemble
from gaugempi.analysis.rank import Settings
from gaugempi.features.cluster import Cluster
from gaugempi.job.simulation import Simulation
from gaugempi.model.groups import point_group
from gaugempi.stages.checks import control_axis, merged_files
from gaugempi.stages.work import Work
from gaugempi.store.folder import SAMPLES
from gaugempi.store.pool import SamplePool
from gaugempi.store.samples import SampleFile
from gaugempi.svm.rows import Rows


@dataclass(frozen=True)
class TrainingSet:
    """Each sample has a `point`, a row of `parameters`. `ensemble` holds what t_disc splits."""

    work: Work
    features: dict[int, Rows]
    parameters: np.ndarray
    point: np.ndarray
    ensemble: Ensemble
    control_name: str

    @staticmethod
    def committed(work: Work) -> int:
        return min(SampleFile.open(work.job.output / SAMPLES).committed, work.target)

    @classmethod
    def load(cls, work: Work) -> "TrainingSet":
        """The committed samples of the job and of those it merges, up to svm.max_samples."""
        own, others = SampleFile.open(work.job.output / SAMPLES), merged_files(work)
        counts = [min(own.committed, work.target), *(file.committed for file in others)]
        pool = SamplePool([own, *others], counts)
        chosen = Ensemble(pool.point).thinned(work.job.svm.max_samples or len(pool))
        features = {rank: pool.features(rank).subset(chosen) for rank in work.job.features.ranks}
        used, point = np.unique(pool.point[chosen], return_inverse=True)
        parameters, axis = pool.parameters[used], control_axis(pool.parameters)
        name = work.layout.parameter_names[axis]
        return cls(work, features, parameters, point, Ensemble(parameters[point, axis]), name)

    @property
    def cluster(self) -> Cluster:
        return self.work.layout.cluster

    @property
    def settings(self) -> Settings:
        svm = self.work.job.svm
        return Settings(
            svm.nu, svm.t_disc, svm.kernel, svm.solver, self.control_name == "temperature"
        )

    def deviation(self, rank: int, matrix: np.ndarray) -> float | None:
        """δ from the job's group, where there is one and the cluster is a triad."""
        source = self.work.job.source
        if not (isinstance(source, Simulation) and self.cluster.is_triad):
            return None
        group, mirrored = point_group(source.model.group), source.model.triads == "O3"
        return deviation(matrix, self.cluster.basis(rank), group, mirrored)
