"""Where each sample was taken, and ways to split the samples."""

from functools import cached_property

import numpy as np


class Ensemble:
    """`control` is each sample's temperature. Samples of one temperature are in time order.

    Each distinct value is a level. Samples of one level may be correlated; levels are not.
    """

    def __init__(self, control: np.ndarray) -> None:
        self.control = control
        self.values, self.level, self.counts = np.unique(
            control, return_inverse=True, return_counts=True
        )
        self._by_level = np.argsort(self.level, kind="stable")

    @classmethod
    def of_classes(cls, cold: np.ndarray, groups: np.ndarray) -> "Ensemble":
        """For classes given directly: each group is a level, and the cold ones lie below zero."""
        return cls(np.where(cold, -1.0, 1.0) * (1 + np.unique(groups, return_inverse=True)[1]))

    def __len__(self) -> int:
        return len(self.control)

    @cached_property
    def members(self) -> list[np.ndarray]:
        return np.split(self._by_level, np.cumsum(self.counts)[:-1])

    @cached_property
    def time(self) -> np.ndarray:
        """How far through its level each sample lies, from 0 to 1."""
        place = np.empty(len(self))
        place[self._by_level] = np.arange(len(self))
        first = np.cumsum(self.counts) - self.counts
        # The offset differs by level, so that levels of a single sample spread evenly too.
        offset = (0.5 + self.level * 0.6180339887) % 1
        return (place - first[self.level] + offset) / self.counts[self.level]

    def thinned(self, count: int, offset: float = 0.5) -> np.ndarray:
        """At most `count` samples, spread evenly. Offsets from 0 to 1 give different ones."""
        if count >= len(self):
            return np.arange(len(self))
        return np.sort(
            self._by_level[((np.arange(count) + offset) * len(self) / count).astype(int)]
        )

    def medians(self, values: np.ndarray) -> np.ndarray:
        return np.array([np.median(values[members]) for members in self.members])

    def folds(self, cold: np.ndarray) -> tuple[np.ndarray, bool]:
        """Halve each class by alternate levels, or in time if it has only one.

        Returns a mask, and whether whole levels were held out on both sides.
        """
        mask, whole = np.empty(len(self), dtype=bool), True
        for side in (cold, ~cold):
            order = np.unique(self.level[side], return_inverse=True)[1]
            if order.max() > 0:
                mask[side] = order % 2 == 0
            else:
                mask[side], whole = np.arange(len(order)) < len(order) / 2, False
        return mask, whole
