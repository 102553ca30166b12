"""Conversions between 3×3 orthogonal matrices and rotors.

A rotor is (w, x, y, z, sign): a unit quaternion, and the sign that multiplies its matrix.
"""

from functools import cache

import numpy as np


def quaternion_matrices(quaternions: np.ndarray) -> np.ndarray:
    w, x, y, z = np.moveaxis(quaternions, -1, 0)
    rows = [
        [w * w + x * x - y * y - z * z, 2 * (x * y - w * z), 2 * (x * z + w * y)],
        [2 * (x * y + w * z), w * w - x * x + y * y - z * z, 2 * (y * z - w * x)],
        [2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def rotor_matrices(rotors: np.ndarray) -> np.ndarray:
    return quaternion_matrices(rotors[..., :4]) * rotors[..., 4, None, None]


def matrix_rotors(matrices: np.ndarray) -> np.ndarray:
    triple = (np.cross(matrices[..., 0, :], matrices[..., 1, :]) * matrices[..., 2, :]).sum(-1)
    sign = np.sign(triple)
    (a, b, c), (d, e, f), (g, h, i) = np.moveaxis(matrices, (-2, -1), (0, 1)) * sign
    # This is 4 q qᵀ; its column with the largest diagonal entry gives q most accurately.
    outer = np.array(
        [
            [1 + a + e + i, h - f, c - g, d - b],
            [h - f, 1 + a - e - i, b + d, c + g],
            [c - g, b + d, 1 - a + e - i, f + h],
            [d - b, c + g, f + h, 1 - a - e + i],
        ]
    )
    best = np.diagonal(outer).argmax(-1)
    column = np.take_along_axis(outer, best[None, None], axis=1)[:, 0]
    return np.stack([*(column / np.sqrt((column**2).sum(0))), sign], axis=-1)


def rotation(axis: np.ndarray | tuple[float, ...], angle: float) -> np.ndarray:
    direction = np.asarray(axis) / np.linalg.norm(axis)
    return quaternion_matrices(np.array([np.cos(angle / 2), *(np.sin(angle / 2) * direction)]))


def random_directions(rng: np.random.Generator, *shape: int) -> np.ndarray:
    """Uniform unit vectors along the last axis. With four components, Haar-random rotations."""
    vectors = rng.standard_normal(shape)
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def are_triads(spins: np.ndarray) -> bool:
    """Whether the trailing axes are orthonormal 3×3 matrices, to the precision of a text file."""
    if spins.shape[-2:] != (3, 3):
        return False
    return bool(np.abs(spins @ spins.swapaxes(-1, -2) - np.eye(3)).max() < 2e-3)


@cache
def orientation_grid(count: int) -> np.ndarray:
    """The identity and so many fixed random rotations, as (rotation, 3, 3)."""
    random = random_directions(np.random.default_rng(0), count, 4)
    return np.concatenate([[np.eye(3)], quaternion_matrices(random)])
