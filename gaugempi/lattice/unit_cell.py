"""A crystal's unit cell."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class UnitCell:
    """One Cartesian row of `vectors` for each dimension, and `sites` in fractional coordinates."""

    vectors: tuple[tuple[float, ...], ...]
    sites: tuple[tuple[float, ...], ...]

    @classmethod
    def hypercubic(cls, dimension: int) -> "UnitCell":
        return cls(tuple(map(tuple, np.eye(dimension).tolist())), ((0.0,) * dimension,))

    @property
    def dimension(self) -> int:
        return len(self.vectors)

    def site_axes(self, cells: tuple[int, ...]) -> tuple[int, ...]:
        """The site axes of a snapshot. A cell of several sites adds one, the last."""
        return (*cells, len(self.sites)) if len(self.sites) > 1 else cells
