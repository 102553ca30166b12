"""The survey of measurement shots, which give expectation values and no configurations.

Each shot is drawn afresh, so no broken symmetry lasts from one to the next, and a product on one
site shows only how it was measured. What is left are the products of neighbouring sites.
"""

import itertools

import numpy as np

from gaugempi.analysis.channels.evidence import sigmas
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.reading import Reading

MAX_SITES = 4


def read_shots(shots: np.ndarray, max_rank: int, criteria: Criteria) -> Reading:
    """The reading of (shot, site, component) values.

    A product's mean is taken over all stretches of consecutive sites.
    """
    # A component counts only in the shots that measure it: a third of them, in random bases.
    scaled = shots / np.maximum(np.square(shots).mean((0, 1)), 1e-12)
    names, values = list[str](), list[float]()
    products = np.ones((*shots.shape[:2], 1), dtype=scaled.dtype)
    needed = sigmas(shots.shape[2] ** (2 * MAX_SITES), criteria)
    letters = "Z" if shots.shape[2] == 1 else "XYZ"[: shots.shape[2]]
    for length in range(1, min(max_rank, MAX_SITES, shots.shape[1]) + 1):
        last = scaled[:, length - 1 :]
        products = (products[:, : last.shape[1], :, None] * last[:, :, None]).reshape(
            *last.shape[:2], -1
        )
        by_shot = products.mean(1, dtype=np.float64)
        is_seen = np.abs(by_shot.mean(0)) > needed * by_shot.std(0) / np.sqrt(len(by_shot))
        values += np.where(is_seen, by_shot.mean(0), 0).tolist()
        names += map("".join, itertools.product(letters, repeat=length))
    return Reading([], "", expectations=dict(zip(names, np.round(values, 4).tolist(), strict=True)))
