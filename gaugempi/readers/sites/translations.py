"""Finding the lattice vectors of a set of points, which may be a little displaced by heat."""

import itertools
import math

import numpy as np

from gaugempi.lattice.named import MAX_SITES
from gaugempi.readers.sites.grid import Grid, sublattices

_TRIAL_POINTS = 256
_TRIAL_NEIGHBOURS = 100
_OUTLINE_POINTS = 2**14


def grid_in_box(points: np.ndarray, box: np.ndarray, species: np.ndarray) -> Grid | None:
    """Divide each edge of a periodic box into as many cells as the points allow."""
    from scipy.spatial import KDTree

    lengths = np.linalg.norm(box, axis=1)
    fractions = points @ np.linalg.inv(box) % 1 % 1
    # The tree takes the box as upright, so the nearest point is chosen among a few.
    tree = KDTree(fractions * lengths * (1 - 1e-12), boxsize=lengths)
    trial = _some(len(points), _TRIAL_POINTS)

    def neighbours(shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        near = tree.query((fractions[trial] + shift) * lengths, 4)[1]
        apart = fractions[near] - (fractions[trial] + shift)[:, None]
        is_alike = species[near] == species[trial, None]
        return (apart - np.rint(apart)) @ box, is_alike

    spacing = float(np.median(np.sort(np.linalg.norm(neighbours(np.zeros(3))[0], axis=-1))[:, 1]))
    if not spacing > 0:
        return None

    def misfit(shift: np.ndarray) -> float:
        apart, is_alike = neighbours(shift)
        distance = np.where(is_alike, np.linalg.norm(apart, axis=-1), spacing)
        # Heat scatters the points every way, but a shift of the wrong length misses them all alike.
        bias = apart[np.arange(len(trial)), distance.argmin(axis=1)].mean(axis=0)
        return np.quantile(distance.min(axis=1), 0.9) + 2 * np.linalg.norm(bias)

    small = [n for n in range(1, math.isqrt(len(points)) + 1) if len(points) % n == 0]
    divisors = {*small, *(len(points) // n for n in small)} - {1}
    cells = []
    for edge, length in zip(np.eye(3), lengths, strict=True):
        misfits = {n: misfit(edge / n) for n in divisors if length / n > 0.7 * spacing}
        limit = min(2 * min(misfits.values(), default=0) + 1e-3 * spacing, 0.45 * spacing)
        cells.append(max((n for n, found in misfits.items() if found <= limit), default=1))
    return Grid.fit(points, box / np.c_[cells], spacing, tuple(cells))


def grid_of_block(points: np.ndarray, species: np.ndarray) -> Grid | None:
    """Find the cells of points that fill a parallelepiped, with no box to go by."""
    shifts, spacing = _likely_translations(points, species)
    ends = [*points.argmin(axis=0), *points.argmax(axis=0), 0, -1]
    outline = points[[*_some(len(points), _OUTLINE_POINTS), *ends]]
    thickness = 3 * (np.ptp(points, axis=0).max() + spacing)
    for dimension in range(min(len(shifts), 3), 0, -1):
        ranked = []
        for chosen in itertools.combinations(shifts, dimension):
            if _rank(np.array(chosen)) < dimension:
                continue
            vectors = _completed(np.array(chosen), thickness)
            cells = np.floor(np.ptp(outline @ np.linalg.inv(vectors), axis=0) + 0.02) + 1
            basis = len(points) / cells.prod()
            if basis in range(1, MAX_SITES + 1) and _has_basis(outline, vectors, spacing, basis):
                # The smallest cell is wanted, along the sample's own edges, which enclose it best.
                size = round(4 * math.log(abs(np.linalg.det(vectors)) / spacing**3))
                ranked.append(((size, cells.prod()), vectors))
        for _, vectors in sorted(ranked, key=lambda pair: pair[0]):
            if grid := Grid.fit(points - points[0], vectors, spacing, None):
                return grid
    return None


def _has_basis(points: np.ndarray, vectors: np.ndarray, spacing: float, basis: float) -> bool:
    """Count the sublattices of a few points, which is cheaper than sorting them all."""
    few = points[: _TRIAL_POINTS + 16 * int(basis)]
    found = sublattices(few @ np.linalg.inv(vectors), vectors, spacing)
    return found is not None and len(found[0]) == basis


def _likely_translations(points: np.ndarray, species: np.ndarray) -> tuple[list[np.ndarray], float]:
    """List short shifts that take many points to others, and the distance between neighbours."""
    from scipy.spatial import KDTree

    tree, trial = KDTree(points), _some(len(points), _TRIAL_POINTS)
    spacing = float(np.median(tree.query(points[trial], 2)[0][:, 1]))
    if not spacing > 0:
        return [], spacing
    middle = points[tree.query(points.mean(axis=0))[1]]
    shifts: list[np.ndarray] = []
    shares, scatters = [], []
    for neighbour in tree.query(middle, min(_TRIAL_NEIGHBOURS, len(points)))[1][1:]:
        shift = points[neighbour] - middle
        # Pass over a point on top of the middle one, and the reverse of a known shift.
        if np.linalg.norm(np.array([0 * shift, *shifts]) + shift, axis=1).min() < spacing / 2:
            continue
        distance, nearest = tree.query(points[trial] + shift)
        hits = (distance < spacing / 3) & (species[nearest] == species[trial])
        if hits.mean() > 0.3:
            moves = (points[nearest] - points[trial])[hits]
            shifts.append(moves.mean(axis=0))
            shares.append(hits.mean())
            scatters.append(np.linalg.norm(moves.std(axis=0)))
    # A shift that fits worse than heat explains, as from one dimer's end to the other, is none.
    kept = np.flatnonzero(np.array(scatters) <= 2 * min(scatters, default=0) + 1e-3 * spacing)
    shifts, shares = [shifts[index] for index in kept], [shares[index] for index in kept]
    best = [s for s, share in zip(shifts, shares, strict=True) if share > 0.7 * max(shares)][:13]
    # Across a thin sample, even a lattice vector takes few points to others.
    by_share = [shifts[index] for index in np.argsort(np.round(shares, 1) * -1, kind="stable")]
    across = [s for s in by_share if _rank(np.array([*best, s])) > _rank(np.array(best))]
    return best + across[:6], spacing


def _rank(vectors: np.ndarray) -> int:
    return int(np.linalg.matrix_rank(vectors / np.linalg.norm(vectors, axis=1)[:, None], 0.1))


def _completed(vectors: np.ndarray, thickness: float) -> np.ndarray:
    """Add vectors across the sample, and put all three nearest to x, y and z."""
    vectors = np.vstack([vectors, thickness * np.linalg.svd(vectors)[2][len(vectors) :]])
    units = abs(vectors) / np.linalg.norm(vectors, axis=1)[:, None]
    order = max(itertools.permutations(range(3)), key=lambda rows: units[rows, [0, 1, 2]].sum())
    vectors = vectors[list(order)]
    return vectors * np.where(vectors.diagonal() < 0, -1, 1)[:, None]


def _some(count: int, most: int) -> np.ndarray:
    """Choose alike on every process, and in no step with the lattice."""
    return np.random.default_rng(0).choice(count, min(count, most), replace=False)
