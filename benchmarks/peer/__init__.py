"""Time the authors' C++ code, github.com/jgreitemann/svm-order-params, by running it."""

from pathlib import Path

from . import featurization, hyperplane, sampling
from .featurization import FeaturizationCost
from .hyperplane import HyperplaneJob, HyperplaneResult
from .programs import PeerError, Programs
from .sampling import POINTS, Hits, SamplingCost

__all__ = [
    "POINTS",
    "FeaturizationCost",
    "Hits",
    "HyperplaneJob",
    "HyperplaneResult",
    "Peer",
    "PeerError",
    "SamplingCost",
]


class Peer:
    """The `gauge` programs in `folder`. An `effort` below 1 shortens every run."""

    def __init__(self, folder: Path, effort: float = 1.0) -> None:
        if not effort > 0:
            raise ValueError(f"effort must be positive, not {effort}")
        self.programs = Programs(folder)
        self.effort = effort

    def sampling_cost(
        self,
        group: str,
        beta: float,
        size: int = 8,
        cpu_seconds: float | None = None,
        hits: Hits | None = None,
        seed: int = 42,
    ) -> SamplingCost:
        """Sweep time and τ at J/T = `beta`. Run length and hits default to those of `POINTS`."""
        point = POINTS.get((group, beta), sampling.UNTUNED)
        if cpu_seconds is None:
            cpu_seconds = max(self.effort, sampling.LEAST_EFFORT) * point.cpu_seconds
        hits = hits or point.hits
        return sampling.measure(self.programs, group, beta, size, cpu_seconds, hits, seed)

    def featurization_cost(self, rank: int, size: int = 16) -> FeaturizationCost:
        """Time to map one triad to its monomials of this rank."""
        repeats = max(2, round(4 * self.effort))
        return featurization.measure(self.programs, rank, size, repeats)

    def td_hyperplane(self, seed: int = 42) -> HyperplaneResult:
        """The authors' Td-hyperplane example, which is as published only at an effort of 1."""
        return hyperplane.measure(self.programs, HyperplaneJob().shortened(self.effort), seed)
