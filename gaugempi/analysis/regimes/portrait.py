"""What the report draws of a regime: its structure factor, and a patch of its spins."""

import itertools
from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.phases.reading import Reading
from gaugempi.analysis.phases.survey import Survey
from gaugempi.analysis.regimes.regime import Regime
from gaugempi.lattice.lattice import Lattice

MAX_PIXELS = 97
PATCH_SITES = (36, 1000)
# Pairs of reciprocal vectors, the first of which is the usual (h, h, l) plane.
_PLANES = [((1, 1, 0), (0, 0, 1)), ((1, 0, 1), (0, 1, 0)), ((0, 1, 1), (1, 0, 0))]
_PLANES += [((1, 0, 0), (0, 1, 0)), ((1, 0, 0), (0, 0, 1)), ((0, 1, 0), (0, 0, 1))]


@dataclass(frozen=True)
class Portrait:
    """`powers` lie at the Cartesian `wave_vectors`, in the `plane` of two reciprocal vectors.

    The `spins` stand at `positions`. `links` are pairs of them that share a local rule,
    or the cluster of an order.
    Spins with no preferred direction are rotated to lie in the page as far as they can.
    """

    plane: np.ndarray
    wave_vectors: np.ndarray
    powers: np.ndarray
    positions: np.ndarray
    spins: np.ndarray
    links: np.ndarray
    is_turned: bool = False


def portrait(survey: Survey, regime: Regime) -> Portrait | None:
    """None for shots, for over three axes, and for observables known at the zone's corners only."""
    dataset, reading = survey.dataset, regime.reading
    lattice = dataset.lattice
    if len(lattice.cells) > 3 or not lattice.dimension or dataset.shots or not dataset.snapshots:
        return None
    observable = (
        dataset.observable(reading.orders[0].observable)
        if reading.orders
        else dataset.observables[0]
    )
    spectrum, _ = dataset.spectra(regime.typical)(observable, None)
    q = np.array(reading.orders[0].wave_vectors[0] if reading.orders else [0] * len(lattice.cells))
    if spectrum.grid != lattice.cells or (lattice.triads and observable.rank > 2):
        return None
    zone = _zone(spectrum, observable, lattice, q)
    if lattice.triads:
        return Portrait(*zone, np.empty((0, 2)), np.empty((0, 3)), np.empty((0, 2), int))
    if reading.orders and observable.rank == 1:
        spins = spectrum.spins(np.array([spectrum.count - 1]), smooth=True)[0]
    else:
        spins = lattice.arranged(dataset.snapshots(regime.typical)[-1:])[0]
    spins = np.pad(
        spins, [(2, 0) if len(spins) == 1 else (0, 3 - len(spins))] + [(0, 0)] * (spins.ndim - 1)
    )
    clusters = list(observable.supports[:1]) if observable.kind == "cluster" else []
    may_rotate = survey.group(regime.typical).spin_group.is_spherical
    return Portrait(*zone, *_patch(spins, lattice, reading, clusters, may_rotate), may_rotate)


def _flattened(vectors: np.ndarray, plane: np.ndarray) -> np.ndarray:
    """Cartesian vectors in the axes of a plane, the first along the plane's first row."""
    frame, triangle = np.linalg.qr(plane.T)
    flat = vectors @ (frame * np.sign(np.diag(triangle)))
    return np.pad(flat, [(0, 0)] * (flat.ndim - 1) + [(0, 2 - flat.shape[-1])])


def _zone(
    spectrum: Spectrum, observable: Observable, lattice: Lattice, q: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """With the sites' phases where they are known, which takes more than one zone to repeat."""
    grid, plane = np.array(spectrum.grid), np.eye(len(q), dtype=int)[np.array(lattice.cells) > 1]
    if len(plane) == 3:
        fitting = (
            np.array(pair) for pair in _PLANES if abs((np.cross(*pair) @ q + 0.5) % 1 - 0.5) < 1e-6
        )
        plane = next(fitting, np.array(_PLANES[0]))
    has_phases = (
        lattice.unit_cell is not None
        and observable.kind == "spin"
        and lattice.basis > 1
        and not lattice.triads
    )
    reach, sizes = 2 if has_phases else 1, [int((grid * row).max()) for row in plane]
    axes = [np.arange(-reach * size, reach * size + 1) / size for size in sizes]
    mesh = np.stack(np.meshgrid(*axes, indexing="ij"), -1) @ plane
    steps = np.rint(mesh * grid).astype(int).reshape(-1, len(grid))
    if has_phases:
        phases = np.exp(-2j * np.pi * (steps / grid) @ np.array(lattice.drawn_cell.sites).T)
        flat, inverse = np.unique(steps % grid, axis=0, return_inverse=True)
        rows = spectrum.at(flat / grid).swapaxes(0, 1).reshape(len(flat), -1, lattice.basis)
        matrices = (rows.conj().swapaxes(1, 2) @ rows)[inverse.ravel()] / spectrum.count
        powers = np.einsum("qa,qab,qb->q", phases.conj(), matrices, phases).real / lattice.basis
    else:
        powers = spectrum.trace[*(steps % grid).T] / spectrum.copies
    reciprocal = 2 * np.pi * np.linalg.inv(np.array(lattice.drawn_cell.vectors)).T
    wave_vectors, powers = (
        _flattened(mesh @ reciprocal, plane @ reciprocal),
        powers.reshape(mesh.shape[:-1]),
    )
    for axis in range(powers.ndim):
        size: int = powers.shape[axis]
        # Thinned by the largest of each stretch, so that no peak is lost.
        starts = np.arange(0, size, -(-size // MAX_PIXELS ** (3 - powers.ndim)))
        wave_vectors, powers = (
            wave_vectors.take(starts, axis),
            np.maximum.reduceat(powers, starts, axis),
        )
    return plane, wave_vectors, powers


def _patch(
    spins: np.ndarray, lattice: Lattice, reading: Reading, clusters: list, may_rotate: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One layer of cells, along the two axes on which the order changes most slowly but does."""
    steps = np.reshape(
        [q for order in reading.orders[:1] for q in order.wave_vectors], (-1, len(lattice.cells))
    )
    rates = np.abs(steps - np.rint(steps)).max(0, initial=0)
    shown = sorted(
        sorted(range(len(rates)), key=lambda a: (lattice.cells[a] == 1, not rates[a]))[:2]
    )
    fewest, most = (round((count / lattice.basis) ** (1 / len(shown))) for count in PATCH_SITES)
    width = int(np.clip(2 / rates[rates > 0].min(initial=1), max(fewest, 3), max(most, 3)))
    extent = [min(width, size) if axis in shown else 1 for axis, size in enumerate(lattice.cells)]
    places = [
        (site, cell)
        for cell in itertools.product(*map(range, extent))
        for site in range(lattice.basis)
    ]
    numbers = {place: number for number, place in enumerate(places)}
    vectors, sites = np.array(lattice.drawn_cell.vectors), np.array(lattice.drawn_cell.sites)
    positions = _flattened(
        np.array([sites[site] + cell for site, cell in places]) @ vectors, vectors[shown]
    )
    arrows = np.array([spins.T[(*cell[::-1], site)] for site, cell in places])
    if may_rotate:
        arrows = arrows @ np.linalg.svd(arrows, full_matrices=len(arrows) < 3)[2].T
    links = set()
    clusters = [[term[:2] for term in rule.terms] for rule in reading.rules] + clusters
    for cluster, origin in itertools.product(clusters, itertools.product(*map(range, extent))):
        members = [numbers.get((i, tuple(np.add(origin, cell).tolist()))) for i, cell in cluster]
        if None not in members:
            links |= set(itertools.combinations(sorted(set(members), key=str), 2))
    return positions, arrows, np.reshape(sorted(links), (-1, 2)).astype(int)
