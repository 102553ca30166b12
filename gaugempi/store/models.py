"""analysis.h5: each rank's model and tensors, and each regime's picture; see docs/output.md."""

import dataclasses
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from gaugempi.analysis.regimes.portrait import Portrait
from gaugempi.analysis.tensorial.coefficients import CoefficientMatrix
from gaugempi.analysis.tensorial.naming import Shape
from gaugempi.analysis.tensorial.rank import RankResult
from gaugempi.features.cluster import Cluster
from gaugempi.store.folder import replacing
from gaugempi.store.hdf5 import opened, write_header

KIND = "analysis"
MAX_BLOCKS = 1000


@dataclass(frozen=True)
class TrainedModel:
    """d(x) = φᵀCφ − bias, for the features φ of `cluster` at `rank`."""

    rank: int
    cluster: Cluster
    matrix: CoefficientMatrix
    bias: float
    verdict: str
    shape: Shape | None

    def decision(self, features: np.ndarray) -> np.ndarray:
        return ((features @ self.matrix.compact) * features).sum(-1) - self.bias


def write_models(
    path: Path,
    header: dict[str, Any],
    cluster: Cluster,
    results: Sequence[RankResult],
    portraits: Sequence[Portrait | None] = (),
) -> None:
    # Built in memory, so that a full disk is a plain error and not HDF5's.
    with h5py.File(path.name, "w", driver="core", backing_store=False) as file:
        write_header(file, KIND, header | {"cluster": dataclasses.asdict(cluster)})
        ranks = file.create_group("ranks")
        for result in results:
            if result.fit and result.matrix:
                _write_rank(ranks.create_group(str(result.rank)), result, result.matrix)
                ranks[str(result.rank)].attrs["bias"] = result.fit.bias
        for number, portrait in enumerate(portraits):
            for name, values in (dataclasses.asdict(portrait) if portrait else {}).items():
                file[f"regimes/{number}/{name}"] = values
        file.flush()
        with replacing(path) as draft:
            draft.write_bytes(file.id.get_file_image())


def _write_rank(group: h5py.Group, result: RankResult, matrix: CoefficientMatrix) -> None:
    group.attrs.update(kernel=result.kernel, verdict=str(result.verdict), t_disc=result.t_disc)
    arrays = {"coefficients": matrix.compact}
    if matrix.basis.spins**result.rank <= MAX_BLOCKS:
        arrays["block_structure"] = matrix.block_structure("frobenius")
        arrays["block_sums"] = matrix.block_structure("sum")
    if result.tensors:
        arrays["tensors"] = np.array([tensor.values for tensor in result.tensors])
        arrays["tensor_errors"] = np.array([tensor.errors for tensor in result.tensors])
    for name, array in arrays.items():
        group.create_dataset(name, data=array, compression="gzip", compression_opts=1)
    if result.shape:
        group["harmonic"] = result.shape.vector
        group["harmonic"].attrs["degree"] = result.shape.degree


def read_models(path: Path) -> dict[int, TrainedModel]:
    with opened(path, KIND) as file:
        cluster = Cluster.from_fields(json.loads(file.attrs["cluster"]))
        return {
            rank: _read_rank(file[f"ranks/{rank}"], rank, cluster)
            for rank in sorted(map(int, file["ranks"]))
        }


def read_portraits(path: Path) -> dict[int, Portrait]:
    """By the number of the regime."""
    with opened(path, KIND) as file:
        return {
            int(number): Portrait(**{name: values[()] for name, values in group.items()})
            for number, group in file.get("regimes", {}).items()
        }


def _read_rank(group: h5py.Group, rank: int, cluster: Cluster) -> TrainedModel:
    matrix = CoefficientMatrix(group["coefficients"][()], cluster.basis(rank), cluster.labels)
    shape = None
    if "harmonic" in group:
        shape = Shape(int(group["harmonic"].attrs["degree"]), group["harmonic"][()])
    return TrainedModel(
        rank, cluster, matrix, float(group.attrs["bias"]), group.attrs["verdict"], shape
    )
