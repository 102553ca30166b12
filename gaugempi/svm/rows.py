"""Samples as the solvers read them: by index, in batches, from memory or from mapped files."""

from collections.abc import Iterator, Sequence

import numpy as np

BATCH_VALUES = 2**20


class Rows:
    """Chosen rows of one or more 2D arrays, which are read only when asked for."""

    def __init__(
        self,
        arrays: Sequence[np.ndarray],
        index: np.ndarray | None = None,
        dtype: type = np.float64,
    ) -> None:
        self._arrays, self._dtype = arrays, dtype
        self._starts = np.cumsum([0, *map(len, arrays)])
        self._index = np.arange(self._starts[-1]) if index is None else index
        self.width = arrays[0].shape[1]

    def __len__(self) -> int:
        return len(self._index)

    def subset(self, chosen: np.ndarray) -> "Rows":
        return Rows(self._arrays, self._index[chosen], self._dtype)

    def in_float32(self) -> "Rows":
        return Rows(self._arrays, self._index, np.float32)

    def __getitem__(self, chosen: np.ndarray | slice) -> np.ndarray:
        index = self._index[chosen]
        if len(self._arrays) == 1:
            return self._arrays[0][index].astype(self._dtype, copy=False)
        rows: np.ndarray = np.empty((len(index), self.width), self._dtype)
        for array, start in zip(self._arrays, self._starts, strict=False):
            inside = (index >= start) & (index < start + len(array))
            rows[inside] = array[index[inside] - start]
        return rows

    def batches(self, width: int = 0) -> Iterator[tuple[slice, np.ndarray]]:
        """`width` is that of what will be made of each row, if larger than its own."""
        step = max(BATCH_VALUES // max(self.width, width), 256)
        for start in range(0, len(self), step):
            part = slice(start, start + step)
            yield part, self[part]
