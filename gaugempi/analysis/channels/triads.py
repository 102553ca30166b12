"""The observables of triads: Wigner matrices, whose copies are harmonics in the colour frame."""

import math
from functools import cache, cached_property
from typing import Any

import numpy as np

from gaugempi import kernels
from gaugempi.analysis.channels.observables import Observable
from gaugempi.features.basis import Sector, make_basis
from gaugempi.features.plan import triad_plan
from gaugempi.symmetry.harmonics import harmonic_tensors
from gaugempi.symmetry.rotations import matrix_rotors

# Higher ranks have hundreds of entries a site, and are searched at the zone's corners only.
RESOLVED_RANK = 2


class TriadValues:
    """Computes their values from `Lattice.arranged` triads.

    High ranks lie on a coarse grid of up to four parts an axis. The parts are the even and odd
    cells of each half. So the grid holds the corners of the zone, and between them the longest wave
    that fits the lattice.
    """

    def __init__(self, triads: np.ndarray, max_rank: int) -> None:
        self._triads, self._ranks = triads, tuple(range(RESOLVED_RANK + 1, max_rank + 1))

    def __call__(self, observable: Observable) -> np.ndarray:
        if observable.rank > RESOLVED_RANK:
            return self._on_parts(observable)
        return wigner_values(self._triads, observable)

    @cached_property
    def _features(self) -> np.ndarray:
        """(snapshot, site of the cell, *part, feature)."""
        count, _, basis, *cells = self._triads.shape
        rotors = matrix_rotors(np.moveaxis(self._triads, 1, -1).reshape(count * basis, -1, 3, 3))
        labels = [_parts(size) for size in cells]
        grid = [int(label.max()) + 1 for label in labels]
        part_of = np.ravel_multi_index(np.meshgrid(*labels, indexing="ij"), grid).ravel()
        moments, size = _moments(self._ranks)
        features = np.empty((math.prod(grid), len(rotors), size), np.float32)
        for part, rows in enumerate(features):
            by_site = np.ascontiguousarray(rotors[:, part_of == part].swapaxes(1, 2), np.float32)
            for sites, out in zip(by_site, rows, strict=True):
                moments.evaluate(sites, out)
        features *= np.float32(math.sqrt(len(part_of) / len(features)))
        return features.swapaxes(0, 1).reshape(count, basis, *grid, size)

    def _on_parts(self, observable: Observable) -> np.ndarray:
        bases = [make_basis(3, 3, rank, True) for rank in self._ranks if rank <= observable.rank]
        sector = sector_of(observable)
        block = sector.block(self._features[..., sum(basis.size for basis in bases[:-1]) :])
        block = np.moveaxis(block, (-2, -1), (1, 3))
        scale = np.float32(math.sqrt(sector.members * bases[-1].random_power(sector)))
        return block.reshape(len(block), sector.members, -1, *block.shape[4:]) / scale


def _parts(size: int) -> np.ndarray:
    cells = np.arange(size)
    if size <= 4:
        return cells
    return 4 * cells // size if size % 2 else 2 * (2 * cells // size) + cells % 2


def sector_of(observable: Observable) -> Sector:
    return next(
        s for s in make_basis(3, 3, observable.rank, True).sectors if s.irrep == observable.irrep
    )


@cache
def _moments(ranks: tuple[int, ...]) -> tuple[Any, int]:
    plan = triad_plan([(rank, None) for rank in ranks])
    return kernels.load("features").Moments(plan), plan.size


def wigner_values(triads: np.ndarray, observable: Observable) -> np.ndarray:
    """The (snapshot, member, copy, *cells) values of an observable of degree 1 or 2."""
    count, _, basis, *cells = triads.shape
    entries, degree = triads.reshape(count, 9, -1), observable.irrep.degree
    rows = harmonic_tensors(degree).reshape(-1, *[3] * degree)
    if degree == 1:
        weights = np.einsum("ma,kc->mkca", rows, rows)
    else:
        weights = np.einsum("mab,kcd->mkcadb", rows, rows)
        entries = (entries[:, :, None] * entries[:, None]).reshape(count, 81, -1)
    values = weights.reshape(len(rows) ** 2, -1).astype(np.float32) @ entries
    if observable.irrep.pseudo:
        l, m, n = (entries[:, start : start + 3] for start in (0, 3, 6))
        values *= (l * np.cross(m, n, axis=1)).sum(1, keepdims=True)
    values = values.reshape(count, len(rows), len(rows), basis, *cells).swapaxes(2, 3)
    return values.reshape(count, len(rows), -1, *cells)
