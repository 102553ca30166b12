"""Real irreducible representations of O(1), O(2) and O(3), and their place in tensor powers.

Stored features and models are written in these bases, so their order and signs must not change.
"""

import math
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from gaugempi.symmetry.monomials import all_tuples, monomial_index, monomials
from gaugempi.symmetry.rotations import random_directions


class Irrep(NamedTuple):
    """Traceless symmetric tensors of one degree, times the determinant if `pseudo`."""

    degree: int
    pseudo: bool = False


def _symmetrized(tensor: np.ndarray, components: int, degree: int) -> np.ndarray:
    classes = monomial_index(all_tuples(components, degree), components)
    return (np.bincount(classes, tensor.ravel()) / np.bincount(classes))[classes]


def _power(factors: list[np.ndarray]) -> np.ndarray:
    return reduce(np.kron, factors, np.ones(1))


@cache
def harmonic_tensors(degree: int, components: int = 3) -> np.ndarray:
    """An orthonormal basis of traceless symmetric tensors, one flattened tensor to a row.

    For three components the rows are the real spherical harmonics about the third axis, in the
    order 0, cos φ, sin φ, cos 2φ, sin 2φ, ...
    """
    if degree == 0 or components == 1:
        return np.ones((1, 1))
    circular = np.array([1, 1j, 0])[:components]
    axis, metric = np.array([0, 0, 1]), np.eye(3).ravel()
    rows = []
    for m in range(degree + 1) if components == 3 else [degree]:
        tensor = sum(
            (-1) ** k
            * math.comb(degree, k)
            * math.comb(2 * (degree - k), degree)
            * math.perm(degree - 2 * k, m)
            * _power([circular] * m + [metric] * k + [axis] * (degree - m - 2 * k))
            for k in range((degree - m) // 2 + 1)
        )
        parts = [np.real(tensor), np.imag(tensor)] if m else [np.real(tensor)]
        rows += [_symmetrized(np.asarray(part), components, degree) for part in parts]
    return np.array(rows) / np.linalg.norm(rows, axis=1, keepdims=True)


@cache
def generators(degree: int) -> np.ndarray:
    """The derivatives of `wigner` at the identity, for rotations about the three axes."""
    if degree == 0:
        return np.zeros((3, 1, 1))
    tensors = harmonic_tensors(degree).reshape(2 * degree + 1, 3, -1)
    infinitesimal = np.cross(np.eye(3)[:, None], np.eye(3)).swapaxes(1, 2)
    return degree * np.einsum("mbr,abc,ncr->amn", tensors, infinitesimal, tensors, optimize=True)


def harmonic_values(degree: int, vectors: np.ndarray) -> np.ndarray:
    """The harmonic tensors contracted with `degree` copies of each vector."""
    return vectors[..., monomials(3, degree)].prod(-1) @ _polynomials(degree)


@cache
def _polynomials(degree: int) -> np.ndarray:
    classes = monomial_index(all_tuples(3, degree), 3)
    return np.array([np.bincount(classes, row) for row in harmonic_tensors(degree)]).T


@cache
def _probes(degree: int) -> tuple[np.ndarray, np.ndarray]:
    points = random_directions(np.random.default_rng(0), 3 * degree + 2, 3)
    return points, np.linalg.pinv(harmonic_values(degree, points))


def wigner(degree: int, matrices: np.ndarray) -> np.ndarray:
    """How orthogonal matrices act on harmonic tensors of one degree: real Wigner D matrices."""
    points, inverse = _probes(degree)
    moved = harmonic_values(degree, points @ matrices.swapaxes(-1, -2))
    return (inverse @ moved).swapaxes(-1, -2)


def _raising(degree: int, components: int) -> np.ndarray:
    lower, upper = harmonic_tensors(degree, components), harmonic_tensors(degree + 1, components)
    return np.einsum("mra,nr->mna", upper.reshape(len(upper), -1, components), lower)


@cache
def _couplings(irrep: Irrep, components: int) -> list[tuple[Irrep, np.ndarray]]:
    """The irreps in `irrep` ⊗ vector, each with its isometry (new, old, vector component)."""
    degree, pseudo = irrep
    area = np.array([[0.0, 1.0], [-1.0, 0.0]])
    if components == 1:
        return [(Irrep(1 - degree), np.ones((1, 1, 1)))]
    if components == 2 and pseudo:
        return [(Irrep(1), area[:, None, :])]
    found = [(Irrep(degree + 1, pseudo), _raising(degree, components))]
    if degree:
        found.append((Irrep(degree - 1, pseudo), _raising(degree - 1, components).swapaxes(0, 1)))
    if degree and components == 3:
        found.append((Irrep(degree, not pseudo), np.moveaxis(generators(degree), 0, -1)))
    if degree == 1 and components == 2:
        found.append((Irrep(0, True), area[None]))
    return [(new, coupling / np.linalg.norm(coupling[0])) for new, coupling in found]


@cache
def decomposition(rank: int, components: int = 3) -> dict[Irrep, np.ndarray]:
    """Split all tensors of one rank into irreps: orthonormal rows (copy, member, tensor entry)."""
    if rank == 0:
        return {Irrep(0): np.ones((1, 1, 1))}
    copies: dict[Irrep, list[np.ndarray]] = {}
    for irrep, rows in decomposition(rank - 1, components).items():
        for new, coupling in _couplings(irrep, components):
            longer = np.einsum("mna,jnr->jmra", coupling, rows)
            copies.setdefault(new, []).append(longer.reshape(len(rows), len(coupling), -1))
    return {irrep: np.concatenate(copies[irrep]) for irrep in sorted(copies)}


def range_basis(projector: np.ndarray) -> np.ndarray:
    """Orthonormal rows that span a projector's range, the same with any LAPACK."""
    rest, rows = projector.copy(), []
    for _ in range(round(float(np.trace(projector)))):
        diagonal = np.diag(rest)
        # An irrational share of the maximum, so that rounding never decides a tie.
        pivot = np.argmax(diagonal > diagonal.max() / math.e)
        rows.append(rest[pivot] / np.sqrt(diagonal[pivot]))
        rest = rest - np.outer(rows[-1], rows[-1])
    return np.reshape(rows, (len(rows), len(projector)))


def irrep_matrices(irrep: Irrep, matrices: np.ndarray) -> np.ndarray:
    """How orthogonal (..., n, n) matrices act on an irrep's members, for n = 1, 2 or 3."""
    if matrices.ndim != 3:
        flat = irrep_matrices(irrep, matrices.reshape(-1, *matrices.shape[-2:]))
        return flat.reshape(*matrices.shape[:-2], *flat.shape[-2:])
    degree, components = irrep.degree, matrices.shape[-1]
    signs = np.sign(np.linalg.det(matrices))[:, None, None] ** irrep.pseudo
    if degree == 0 or components == 1:
        return signs * matrices[:, :1, :1] ** degree
    if components == 3:
        return signs * wigner(degree, matrices)
    rotated = (matrices[:, 0, 0] + 1j * matrices[:, 1, 0]) ** degree
    second = 1j * rotated * np.sign(np.linalg.det(matrices))
    return signs * np.moveaxis(
        np.array([[rotated.real, second.real], [rotated.imag, second.imag]]), -1, 0
    )


def as_vector(members: np.ndarray) -> np.ndarray:
    """The Cartesian components of members of degree 1, along the first axis."""
    return harmonic_tensors(1, len(members)).T @ members
