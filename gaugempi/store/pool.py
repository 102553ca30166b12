"""The committed samples of one or more runs, as one table sorted by point, ladder and time."""

from collections.abc import Sequence

import numpy as np

from gaugempi.store.samples import SampleFile
from gaugempi.svm.rows import Rows


class SamplePool:
    """The first `counts` samples of each file's replicas. `point` indexes `parameters`."""

    def __init__(self, files: Sequence[SampleFile], counts: Sequence[int]) -> None:
        self.files, self.layout = files, files[0].layout
        parameters, rows, first_row = [], [], 0
        for file, count in zip(files, counts, strict=True):
            layout = file.layout
            point = np.array(file.column("point")[:, :count])
            replica, time = np.indices(point.shape)
            ladder = replica // layout.points
            order = np.lexsort((time.ravel(), ladder.ravel(), point.ravel()))
            rows.append(first_row + (replica * layout.capacity + time).ravel()[order])
            parameters.append((file.parameters(), point.ravel()[order]))
            first_row += layout.replicas * layout.capacity
        self.parameters, self.point = _joined(parameters)
        order = np.argsort(self.point, kind="stable")
        self.point, self._rows = self.point[order], np.concatenate(rows)[order]

    def __len__(self) -> int:
        return len(self.point)

    def table(self, name: str) -> Rows:
        columns = [file.column(name) for file in self.files]
        return Rows([c.reshape(c.shape[0] * c.shape[1], -1) for c in columns], self._rows)

    def features(self, rank: int) -> Rows:
        return self.table(f"features/{rank}")

    def column(self, name: str) -> np.ndarray:
        """A column read whole, such as "energy" or "order/uniaxial"."""
        return self.table(name)[:].reshape(len(self), *self.files[0].extents[name].shape[2:])


def _joined(parts: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """Number the points that have samples, in order of first appearance."""
    numbers: dict[tuple[float, ...], int] = {}
    points = []
    for parameters, point in parts:
        renumbered = np.zeros(len(parameters), dtype=int)
        for used in np.unique(point):
            renumbered[used] = numbers.setdefault(tuple(parameters[used].tolist()), len(numbers))
        points.append(renumbered[point])
    return np.array(list(numbers)), np.concatenate(points)
