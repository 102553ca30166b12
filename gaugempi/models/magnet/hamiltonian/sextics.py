"""Crystal fields of ranks 4 and 6, as one homogeneous polynomial of degree 6 in a unit spin.

A sextic is an array whose last axis has a coefficient for each of the `MONOMIALS`.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from gaugempi.symmetry.monomials import monomials
from gaugempi.symmetry.rotations import random_directions

# x⁶, x⁵y, x⁵z, x⁴y², ..., each as the axes of its six factors.
MONOMIALS = monomials(3, 6)
# Values at these directions fix a sextic.
PROBES = random_directions(np.random.default_rng(0), 64, 3)
# The rank k and the order q of each Stevens operator, by the name of its coefficient.
STEVENS = {
    f"B{k}{q}": (k, q)
    for k in (2, 4, 6)
    for q in sorted(range(-k, k + 1), key=lambda q: (abs(q), -q))
}


def evaluate(sextics: np.ndarray, spins: np.ndarray) -> np.ndarray:
    """(..., sextic) for spins (..., component), whose missing components are 0."""
    padded = np.pad(spins, [(0, 0)] * (spins.ndim - 1) + [(0, 3 - spins.shape[-1])])
    powers = math.prod(padded[..., factor] for factor in MONOMIALS.T)
    return powers @ sextics.T


def fitted(values: np.ndarray) -> np.ndarray:
    """The sextics that have these values (..., probe)."""
    return values @ _fitting()


@cache
def _fitting() -> np.ndarray:
    return np.linalg.pinv(evaluate(np.eye(len(MONOMIALS)), PROBES)).T


def stevens_values(spins: np.ndarray) -> np.ndarray:
    """(operator, ...): the Stevens operators of a classical unit spin.

    O_kq is Re (x + iy)^q times the qth derivative of the Legendre polynomial P_k(z), scaled to
    whole coefficients with no common factor. Negative q takes the imaginary part. See Hutchings,
    Solid State Physics 16, 227 (1964).
    """
    x, y, z = np.moveaxis(spins, -1, 0)
    rows = []
    for k, q in STEVENS.values():
        polar = legendre.leg2poly(legendre.legder([0] * k + [2**k], abs(q))).round().astype(int)
        planar = (x + 1j * y) ** abs(q)
        factor = np.polyval(polar[::-1] // np.gcd.reduce(polar), z)
        rows.append(factor * (planar.imag if q < 0 else planar.real))
    return np.array(rows)


def stevens_coefficients(values: np.ndarray) -> np.ndarray:
    """The B_kq of functions with these values (..., probe), without their constant."""
    return (values @ _expanding())[..., 1:]


@cache
def _expanding() -> np.ndarray:
    return np.linalg.pinv(np.vstack([np.ones(len(PROBES)), stevens_values(PROBES)]))
