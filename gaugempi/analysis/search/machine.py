"""The ν-SVM that nominates channels for the test of order, on a run that it has not seen.

Its two classes are a run's snapshots, and the same with every observable twisted once across the
lattice. A twist keeps all short-range correlations, and moves a sharp peak to the next wave
vector. So the classes differ by long-range order alone.

The kernel is the paper's quadratic one, averaged over the Hamiltonian's group: each feature is an
observable's power on a star. The margin rests on the worst snapshots, so the machine prefers a weak
order that is always there to a strong fluctuation that comes and goes.
"""

from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.lattice.wave_vectors import directions, fits
from gaugempi.svm.kernels import Linear
from gaugempi.svm.labels import DEFAULT_NU
from gaugempi.svm.problem import Space
from gaugempi.svm.rows import Rows
from gaugempi.svm.train import rough_fit
from gaugempi.symmetry.group import SymmetryGroup

STARS_AN_OBSERVABLE = 6
# Features are eliminated in rounds, as in Guyon et al., Machine Learning 46, 389 (2002).
KEPT_FEATURES, NOMINEES = 24, 4


class Stars:
    """The wave vectors of a grid, sorted by star. `first` has one of each star."""

    def __init__(self, group: SymmetryGroup, grid: tuple[int, ...]) -> None:
        q = np.indices(grid).reshape(len(grid), -1).T / grid
        labels = np.arange(len(q))
        for rotation in np.unique(np.concatenate([group.rotations, -group.rotations]), axis=0):
            images = q @ rotation
            numbers = np.ravel_multi_index(
                tuple(np.rint(images * grid).astype(int).T), grid, "wrap"
            )
            labels = np.where(fits(images, grid), np.minimum(labels, numbers), labels)
        self._order = np.argsort(labels, kind="stable")
        first, self._starts, self.arms = np.unique(
            labels[self._order], return_index=True, return_counts=True
        )
        self.first = q[first]

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Sum (row, *grid) values over each star, which gives (row, star)."""
        return np.add.reduceat(
            values.reshape(len(values), -1)[:, self._order], self._starts, axis=1
        )


@dataclass(frozen=True)
class Features:
    """An observable's (snapshot, star) powers on the stars of some `wave_vectors`, for both
    classes.
    """

    observable: Observable
    wave_vectors: np.ndarray
    plain: np.ndarray
    twisted: np.ndarray


def features(observable: Observable, spectrum: Spectrum, stars: Stars) -> Features:
    """The features on its most promising stars, in units of the twisted class's scatter."""
    steps, axes = directions(spectrum.grid), tuple(range(len(spectrum.grid)))
    moved = np.empty_like(spectrum.traces)
    for number, step in enumerate(steps):
        snapshots = slice(number, None, len(steps))
        moved[snapshots] = np.roll(spectrum.traces[snapshots], step, [axis + 1 for axis in axes])
    plain, twisted = stars.sums(spectrum.traces), stars.sums(moved)
    # A frozen run has no scatter, so that of a Gaussian observable is the least.
    gaussian = twisted.mean(0) / np.sqrt(stars.arms * spectrum.members * spectrum.copies)
    centre, scale = twisted.mean(0), np.maximum(twisted.std(0), gaussian) + 1e-3 * stars.arms
    plain, twisted = (plain - centre) / scale, (twisted - centre) / scale
    best = np.argsort(-plain.mean(0), kind="stable")[:STARS_AN_OBSERVABLE]
    return Features(observable, stars.first[best], plain[:, best], twisted[:, best])


def nominees(candidates: list[Features]) -> list[tuple[Observable, np.ndarray]]:
    """The observables and wave vectors with the largest weights."""
    names = [(each.observable, q) for each in candidates for q in each.wave_vectors]
    rows = np.vstack(
        [np.hstack([getattr(each, kind) for each in candidates]) for kind in ("plain", "twisted")]
    )
    is_plain, kept = np.arange(len(rows)) < len(rows) // 2, np.arange(len(names))
    for count in (KEPT_FEATURES, NOMINEES):
        fit = rough_fit(
            Space(Rows([np.array(rows[:, kept], float, order="C")]), Linear()), is_plain, DEFAULT_NU
        )
        best = np.argsort(-fit.normal, kind="stable")[:count]
        kept = kept[best[fit.normal[best] > 0]]
        if not len(kept):
            break
    return [names[number] for number in kept]
