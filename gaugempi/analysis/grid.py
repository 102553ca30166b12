"""Which points of a ladder, a grid or a scatter lie next to each other.

SciPy is imported only where it is used, as processes that only sample load this module too.
"""

from collections.abc import Sequence

import numpy as np

# Far enough for the diagonals of a grid.
REACH = 1.5


def places(parameters: np.ndarray) -> np.ndarray:
    """Each point's steps along the parameters that vary, those that vary together counted once."""
    steps = [np.unique(column, return_inverse=True)[1] for column in parameters.T]
    return np.unique(steps, axis=0).T.astype(float)


def neighbour_pairs(parameters: np.ndarray) -> np.ndarray:
    """(pair, 2), each pair in both orders."""
    from scipy.spatial import KDTree

    where = places(parameters)
    if len(where) < 2:
        return np.empty((0, 2), dtype=int)
    tree = KDTree(where)
    nearest = tree.query(where, 2)[0][:, 1]
    around = tree.query_ball_point(where, REACH * np.maximum(nearest, np.median(nearest)))
    pairs = np.array(
        [
            (point, other)
            for point, others in enumerate(around)
            for other in others
            if other != point
        ]
    )
    return np.unique(np.vstack([pairs, pairs[:, ::-1]]), axis=0)


def components(count: int, pairs: Sequence[tuple[int, int]]) -> np.ndarray:
    """A label for each of `count` points, the same for all that the pairs connect."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends = np.reshape(pairs, (-1, 2)).T.astype(np.int32)
    graph = coo_array((np.ones(len(pairs)), tuple(ends)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def nearest(parameters: np.ndarray, groups: Sequence[Sequence[int]]) -> np.ndarray:
    """For every point, the group that has the closest point."""
    from scipy.spatial import KDTree

    where, members = places(parameters), np.concatenate(groups).astype(int)
    owners = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    return owners[KDTree(where[members]).query(where)[1]]


def ladders(parameters: np.ndarray) -> list[np.ndarray]:
    """The points that differ in the first parameter that varies alone, from the top down."""
    control = np.argmax(np.ptp(parameters, axis=0) > 0)
    ladder = np.unique(np.delete(parameters, control, 1), axis=0, return_inverse=True)[1].ravel()
    order = np.lexsort((-parameters[:, control], ladder))
    return np.split(order, np.cumsum(np.bincount(ladder))[:-1])
