"""The paper's quadratic kernel and its rotation-invariant form, as inner products.

Both are ⟨ψ, ψ′⟩ with ψ = √weight · FᵀF for each block F of the features. The quadratic kernel has
one block, the whole feature row. The invariant kernel has one for each sector, and summing over a
sector's members is what removes the orientation.
"""

import itertools
from collections.abc import Sequence
from functools import cache
from typing import Protocol

import numpy as np
from scipy.linalg.blas import get_blas_funcs, ssyrk

from gaugempi import kernels
from gaugempi.features.basis import Basis, Sector
from gaugempi.symmetry.harmonics import Irrep


class InnerProduct(Protocol):
    """What a solver needs. `rows` are samples, and `normal` is a sum of their ψ."""

    def gram(self, rows: np.ndarray) -> np.ndarray: ...

    def rough_gram(self, rows: np.ndarray, scale: float) -> np.ndarray:
        """`scale` times the Gram matrix in float32, less any terms uᵢ + uⱼ, which SMO ignores."""

    def combine(self, rows: np.ndarray, coefficients: np.ndarray) -> np.ndarray: ...

    def values(self, rows: np.ndarray, normal: np.ndarray) -> np.ndarray: ...


class Linear:
    """For rows that are ψ already."""

    def gram(self, rows: np.ndarray) -> np.ndarray:
        return rows @ rows.T

    def rough_gram(self, rows: np.ndarray, scale: float) -> np.ndarray:
        rest = ((rows - rows.mean(0)) * scale**0.5).astype(np.float32)
        return rest @ rest.T.copy()

    def combine(self, rows: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        return coefficients @ rows

    def values(self, rows: np.ndarray, normal: np.ndarray) -> np.ndarray:
        return rows @ normal


def centred(gram: np.ndarray) -> np.ndarray:
    """The Gram matrix of the same ψ less their mean, in place."""
    gram -= gram.mean(0)
    gram -= gram.mean(1, keepdims=True)
    return gram


@cache
def _triangle(size: int) -> tuple[np.ndarray, np.ndarray]:
    """Flat indices of the upper triangle, and the factors that make it an orthonormal basis."""
    row, column = np.triu_indices(size)
    return row * size + column, np.where(row == column, 1, np.sqrt(2))


class Kernel:
    def __init__(self, blocks: Sequence[Sector], weights: Sequence[float]) -> None:
        self.blocks, self.weights = list(blocks), list(weights)
        self.size = blocks[-1].columns.stop
        self._edges = np.cumsum([block.copies * (block.copies + 1) // 2 for block in blocks])
        self.dimension = int(self._edges[-1])

    @classmethod
    def quadratic(cls, size: int) -> "Kernel":
        """(φ·φ′)²."""
        return cls([Sector(Irrep(0), 1, size, 0)], [1.0])

    @classmethod
    def invariant(cls, basis: Basis, natural: bool = False) -> "Kernel":
        """Σ_l w_l Tr(P_l P_l′), with P_l = F_lᵀF_l.

        The `natural` w_l = 1/(2l+1) give the quadratic kernel's average over global rotations.
        They favour low l, which is mostly noise, so by default every P_l is scaled to the unit
        matrix that one random cluster gives on average. Scalars, which break no symmetry and only
        track the energy, then get no weight.
        """
        sectors = basis.sectors
        if natural or len(sectors) == 1:
            return cls(sectors, [1 / sector.members for sector in sectors])
        weights = [0 if s.is_scalar else (s.members * basis.random_power(s)) ** -2 for s in sectors]
        return cls(sectors, weights)

    def embed(self, rows: np.ndarray) -> np.ndarray:
        """ψ itself, for kernels of small `dimension`."""
        parts = []
        for block, weight in zip(self.blocks, self.weights, strict=True):
            features = block.block(rows)
            index, factors = _triangle(block.copies)
            products = (features.swapaxes(1, 2) @ features).reshape(len(rows), -1)
            parts.append(products[:, index] * (factors * np.sqrt(weight)))
        return np.hstack(parts)

    def gram(self, rows: np.ndarray) -> np.ndarray:
        total = np.zeros((len(rows), len(rows)))
        for block, weight in zip(self.blocks, self.weights, strict=True):
            members = np.ascontiguousarray(block.block(rows).swapaxes(0, 1)) * weight**0.25
            for first, second in itertools.product(members, repeat=2):
                products = first @ second.T
                total += np.square(products, out=products)
        return total

    @property
    def is_quadratic(self) -> bool:
        return self.blocks[0].copies == self.size

    def rough_gram(self, rows: np.ndarray, scale: float) -> np.ndarray:
        if not self.is_quadratic:
            return (scale * centred(self.gram(rows))).astype(np.float32)
        # With φ·φ′ = m + q for the mean's m, the kernel less m² is q(q + 2m): no large constant.
        factor, mean = (scale * self.weights[0]) ** 0.25, rows.mean(0)
        rest = rows - mean
        rest *= factor
        rest, mean = rest.astype(np.float32, copy=False), (factor * mean).astype(np.float32)
        gram = np.empty((len(rows), len(rows)), dtype=np.float32)
        ssyrk(1.0, rest.T, c=gram.T, trans=1, overwrite_c=1)
        kernels.load("svm").square_products(gram, rest @ mean, 2 * mean @ mean)
        return gram

    def combine(self, rows: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        parts, syrk = [], get_blas_funcs("syrk", [rows])
        for block, weight in zip(self.blocks, self.weights, strict=True):
            upper = np.zeros((block.copies, block.copies), rows.dtype, order="F")
            for sign in (1, -1):
                chosen = sign * coefficients > 0
                if chosen.any():
                    roots = np.sqrt(sign * coefficients[chosen], dtype=rows.dtype)[:, None, None]
                    scaled = (block.block(rows[chosen]) * roots).reshape(-1, block.copies)
                    upper = syrk(sign, scaled.T, 1.0, upper, lower=1, overwrite_c=1)
            index, factors = _triangle(block.copies)
            parts.append(upper.T.ravel()[index] * (factors * np.sqrt(weight)))
        return np.concatenate(parts)

    def _upper_forms(self, normal: np.ndarray) -> list[np.ndarray]:
        """For each block an upper triangular U, such that ⟨normal, ψ⟩ = Σ Tr(F U Fᵀ)."""
        forms = []
        parts = np.split(normal, self._edges[:-1])
        for block, weight, part in zip(self.blocks, self.weights, parts, strict=True):
            index, factors = _triangle(block.copies)
            form = np.zeros(block.copies**2)
            form[index] = part * factors * np.sqrt(weight)
            forms.append(form.reshape(block.copies, -1))
        return forms

    def values(self, rows: np.ndarray, normal: np.ndarray) -> np.ndarray:
        total, trmm = np.zeros(len(rows)), get_blas_funcs("trmm", [rows])
        for block, form in zip(self.blocks, self._upper_forms(normal), strict=True):
            features = block.block(rows).reshape(-1, block.copies)
            product = trmm(1.0, form.T, features.T, lower=1).T
            total += np.einsum("ij,ij->i", product, features).reshape(len(rows), -1).sum(1)
        return total

    def coefficient_matrix(self, normal: np.ndarray) -> np.ndarray:
        """The C with ⟨normal, ψ⟩ = φᵀCφ."""
        matrix = np.zeros((self.size, self.size))
        for block, form in zip(self.blocks, self._upper_forms(normal), strict=True):
            matrix[block.columns, block.columns] = np.kron(np.eye(block.members), form + form.T) / 2
        return matrix


def make_kernel(name: str, basis: Basis) -> Kernel:
    return Kernel.invariant(basis) if name == "invariant" else Kernel.quadratic(basis.size)


def default_kernel(components: int) -> str:
    return "invariant" if components == 3 else "quadratic"
