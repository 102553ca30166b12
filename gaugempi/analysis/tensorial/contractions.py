"""A block of C as a least-squares sum of contractions of two tensors."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from gaugempi.analysis.tensorial.coefficients import CoefficientMatrix
from gaugempi.symmetry.monomials import all_tuples

Pairing = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class ContractionFit:
    """`pairings` number the row's indices from 0 to n−1 and the column's from n to 2n−1.

    From rank 4 on the contractions are linearly dependent, and `weights` are those of least norm.
    """

    pairings: list[Pairing]
    is_self_contraction: np.ndarray
    weights: np.ndarray
    relative_residual: float
    block: np.ndarray
    without_self_contractions: np.ndarray


def _pairings(indices: tuple[int, ...]) -> Iterator[Pairing]:
    if not indices:
        yield ()
    for partner in indices[1:]:
        for rest in _pairings(tuple(i for i in indices[1:] if i != partner)):
            yield ((indices[0], partner), *rest)


def fit_contractions(matrix: CoefficientMatrix, row: str, column: str) -> ContractionFit:
    """Fit a block of C by all contractions of two tensors, as in the paper's figure 2.

    A contraction pairs up the 2n spin indices of a block. A self-contraction pairs two of the same
    side. It adds only a constant to d(x), and hides the order's own pattern.

    Parameters
    ----------
    matrix : CoefficientMatrix
        The learnt matrix.
    row : str
        The colours of the block's rows, such as "lmn".
    column : str
        Those of its columns.

    Returns
    -------
    ContractionFit
        `block` is the block, and `without_self_contractions` is what remains of it. Each of
        the `pairings` numbers the row's indices from 0 and the column's from n, and has an
        entry in `weights` and in `is_self_contraction`. `relative_residual` is the misfit.
    """
    block, rank, components = matrix.block(row, column), matrix.basis.rank, matrix.basis.components
    pairings = list(_pairings(tuple(range(2 * rank))))
    pairs = np.array(pairings)
    # A block is symmetric in indices of equal colour, so pairings that differ by such a
    # permutation share a weight. At rank 6 this leaves hundreds of unknowns instead of 10,395.
    kinds = np.concatenate([matrix.colours(row), matrix.colours(column) + matrix.basis.spins])
    ends = np.sort(kinds[pairs])
    signatures = np.sort(ends[..., 0] * 2 * matrix.basis.spins + ends[..., 1])
    family = np.unique(signatures, axis=0, return_inverse=True)[1].ravel()
    scale = 1 / np.sqrt(np.bincount(family))[family]
    strides = (components ** np.arange(2 * rank - 1, -1, -1))[pairs].sum(-1)
    entries = strides @ all_tuples(components, rank).T
    each = entries.shape[1]
    design = csr_array(
        (np.repeat(scale, each), (np.repeat(family, each), entries.ravel())),
        shape=(family.max() + 1, block.size),
    )
    solution = np.linalg.lstsq((design @ design.T).toarray(), design @ block.ravel(), 1e-10)[0]
    is_self = pairs[..., 1].min(1) < rank
    selfish = np.bincount(family, is_self) > 0
    residual = np.linalg.norm(block.ravel() - solution @ design) / (np.linalg.norm(block) or 1)
    cleaned = block - ((solution * selfish) @ design).reshape(block.shape)
    weights = solution[family] * scale
    return ContractionFit(pairings, is_self, weights, float(residual), block, cleaned)
