"""A user's own observable, on the snapshots of one point."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from gaugempi.errors import InputError

Function = Callable[[np.ndarray], Any]


def values_of(function: Function, spins: np.ndarray) -> np.ndarray:
    """One number for each snapshot, from a function of all snapshots or of a single one."""
    if _takes_all_snapshots(function, spins[0]):
        values = np.asarray(function(spins))
    else:
        values = np.array([function(snapshot) for snapshot in spins])
    if values.shape != (len(spins),) or values.dtype.kind not in "biuf":
        raise InputError(
            "measure needs a function that gives one real number for each snapshot. For spins of "
            f"the shape {spins.shape} this one gives {values.dtype} of the shape {values.shape}."
        )
    return values.astype(float)


def _takes_all_snapshots(function: Function, snapshot: np.ndarray) -> bool:
    """It is tried on a stack whose length is that of no other axis, so no shape fits by chance."""
    count = next(n for n in itertools.count(5) if n not in snapshot.shape)
    try:
        return np.shape(function(np.repeat(snapshot[None], count, axis=0)))[:1] == (count,)
    except (IndexError, ValueError):
        return False
