"""The winding number of a smooth texture, by the solid angles of its triangles.

Berg and Lüscher, Nucl. Phys. B 190, 412 (1981).
"""

import itertools

import numpy as np

from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.criteria import Criteria
from gaugempi.lattice.lattice import Lattice


def winding_numbers(spins: np.ndarray) -> np.ndarray:
    """The winding number of (component, ..., x, y) spins, for each plane of the last two axes."""
    unit = spins / np.maximum(np.linalg.norm(spins, axis=0), 1e-30)
    corners = [np.roll(unit, shift, (-2, -1)) for shift in ((-1, 0), (-1, -1), (0, -1))]
    total = 0
    for b, c in itertools.pairwise(corners):
        volume = (unit * np.cross(b, c, axis=0)).sum(0)
        total += np.arctan2(volume, 1 + (unit * b + b * c + c * unit).sum(0)).sum((-2, -1))
    return np.asarray(total) / (2 * np.pi)


def skyrmion_number(
    dipoles: Spectrum, snapshot: int, lattice: Lattice, q: np.ndarray, criteria: Criteria
) -> float | None:
    """The winding number of one snapshot with the main wave vector q, if its skyrmions are dense.

    In three dimensions it counts the tubes through one layer.
    """
    steps = q - np.rint(q)
    # The solid angle of a triangle is ambiguous unless the spins rotate slowly.
    is_slow = 0 < np.abs(steps).max() < criteria.slow_wave_vector - 1e-6
    if lattice.components != 3 or lattice.dimension < 2 or not is_slow:
        return None
    texture = dipoles.spins(np.array([snapshot]), smooth=True)[0].mean(1)
    vectors, numbers = np.array(lattice.drawn_cell.vectors), []
    wave_number = np.linalg.norm(np.linalg.solve(vectors, steps))
    for plane in itertools.combinations(np.flatnonzero(np.array(lattice.cells) > 2).tolist(), 2):
        layers = np.moveaxis(texture, [axis + 1 for axis in plane], (-2, -1))
        sides = vectors[list(plane)] * np.array(lattice.cells)[list(plane), None]
        area = np.sqrt(np.linalg.det(sides @ sides.T))
        sense = np.sign(np.linalg.det(vectors)) if len(vectors) == 2 else 1
        number = float(sense * np.round(np.median(winding_numbers(layers))))
        if abs(number) >= max(criteria.skyrmion_density * area * wave_number**2, 1):
            numbers.append(number)
    return max(numbers, key=abs, default=None)
