"""Which of a point's snapshots the survey looks at."""

import numpy as np

from gaugempi.analysis.channels.observables import Observable
from gaugempi.lattice.lattice import Lattice

# These limit the work. The test of a channel takes account of how many snapshots it was given.
FEWEST_SNAPSHOTS, MOST_SNAPSHOTS = 12, 256
SITES_A_POINT, MOST_SITES = 2**19, 2**20
VALUES_AN_OBSERVABLE = 2**17
# A ladder of more points is surveyed in this many stretches of neighbours.
MOST_STRETCHES = 512


def snapshots_wanted(sites: int) -> int:
    """How many snapshots of a point are read. A larger lattice needs fewer, as each tells more."""
    fewest = np.clip(MOST_SITES // sites, 4, FEWEST_SNAPSHOTS)
    return int(np.clip(SITES_A_POINT // sites, fewest, MOST_SNAPSHOTS))


def snapshots_of(observable: Observable, lattice: Lattice, count: int) -> int:
    """How many of `count` snapshots an observable gets. Dipoles and cluster products get all."""
    if observable.of_triads:
        # Each of their channels has many components, and each snapshot costs more.
        return min(2 * FEWEST_SNAPSHOTS, count)
    if observable.kind == "cluster" or observable.rank == 1:
        return count
    values = (2 * observable.irrep.degree + 1) * len(observable.supports) * lattice.cell_count
    return min(max(VALUES_AN_OBSERVABLE // values, count // 4, FEWEST_SNAPSHOTS), count)


def spread(rows: np.ndarray, most: int) -> np.ndarray:
    """At most so many of the `rows`, evenly spaced, and always with the last one."""
    count = min(len(rows), most)
    return rows[(np.arange(1, count + 1) * len(rows)) // max(count, 1) - 1]


def stretches(parameters: np.ndarray, snapshots: int) -> list[np.ndarray]:
    """The rows of `parameters` that are read together: one each, as a rule.

    A long ladder with few `snapshots` in all is pooled, as one snapshot tells little.
    """
    rows, varies = np.arange(len(parameters)), np.ptp(parameters, axis=0) > 0
    count = min(max(snapshots // FEWEST_SNAPSHOTS, FEWEST_SNAPSHOTS), MOST_STRETCHES)
    if len(rows) <= min(2 * count, MOST_STRETCHES) or varies.sum() > 1:
        return list(rows[:, None])
    return np.array_split(np.argsort(parameters[:, varies.argmax()]), count)
