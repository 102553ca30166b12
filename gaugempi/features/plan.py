"""Instructions for the moment kernel: which monomials to average, and how to combine them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from gaugempi.features.basis import Entries, SpinBasis, TriadBasis
from gaugempi.symmetry.monomials import monomials, multiplicities
from gaugempi.symmetry.rotations import random_directions

Monomial = tuple[int, ...]
Split = tuple[Monomial, Monomial]
HANDEDNESS = 4


@dataclass(frozen=True)
class MomentPlan:
    """Row 0 is the constant 1, then come the variables, then the `products` of two earlier rows.

    Each of the `pairs` of rows is multiplied and averaged. The outputs are a sparse matrix (CSR)
    times those averages.
    """

    variable_count: int
    products: np.ndarray
    pairs: np.ndarray
    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    @property
    def size(self) -> int:
        return len(self.starts) - 1


def _factors(monomial: Sequence[int]) -> Split:
    """Split a monomial so that few distinct factors serve many monomials."""
    powers = Counter(monomial)
    if len(monomial) < 8:
        highest_first = [variable for variable, power in powers.most_common() for _ in range(power)]
        first = Counter(highest_first[: len(monomial) // 2])
    else:
        first = Counter({variable: power % 3 for variable, power in powers.items()})
    return tuple(sorted(first.elements())), tuple(sorted((powers - first).elements()))


def _plan(variable_count: int, splits: list[Split], parts: list[Entries], size: int) -> MomentPlan:
    rows: dict[Monomial, int] = {(): 0} | {(v,): 1 + v for v in range(variable_count)}
    products: list[tuple[int, int]] = []

    def halves(monomial: Monomial) -> tuple[int, int]:
        """Two factors, which are rows already if the monomial's ends allow it."""
        cuts = sorted(range(1, len(monomial)), key=lambda cut: abs(2 * cut - len(monomial)))
        cut = min(cuts, key=lambda c: (monomial[:c] not in rows) + (monomial[c:] not in rows))
        return row(monomial[:cut]), row(monomial[cut:])

    def row(monomial: Monomial) -> int:
        if monomial not in rows:
            products.append(halves(monomial))
            rows[monomial] = len(rows)
        return rows[monomial]

    for factor in sorted(sorted({factor for split in splits for factor in split}), key=len):
        row(factor)
    pairs = np.array([(row(first), row(second)) for first, second in splits])
    # The kernel keeps a first factor in registers for as long as it repeats.
    grouped = np.lexsort(pairs.T[::-1])
    outputs, columns, values = map(np.concatenate, zip(*parts, strict=True))
    pairs, columns = pairs[grouped], np.argsort(grouped)[columns]
    order = np.argsort(outputs, kind="stable")
    return MomentPlan(
        variable_count,
        np.array(products, dtype=np.intc).reshape(-1, 2),
        pairs.astype(np.intc),
        np.searchsorted(outputs[order], np.arange(size + 1)).astype(np.intc),
        columns[order].astype(np.intc),
        values[order],
    )


def spin_plan(bases: Sequence[SpinBasis]) -> MomentPlan:
    """The features of each basis in turn, from the components of a cluster's spins."""
    wanted: list[Split] = []
    parts = []
    for basis in bases:
        rows, columns, values = basis.from_monomials
        weights = np.sqrt(multiplicities(basis.monomials))[columns]
        parts.append(Entries(rows + len(wanted), columns + len(wanted), values * weights))
        wanted += map(_factors, basis.monomials.tolist())
    return _plan(bases[0].spins * bases[0].components, wanted, parts, len(wanted))


@cache
def _quaternion_polynomials(rank: int, top_rank: int) -> np.ndarray:
    """A triad's features as polynomials of degree 2·top_rank in its unit quaternion."""
    tuples = monomials(4, 2 * top_rank)
    points = random_directions(np.random.default_rng(0), len(tuples), 4)
    return np.linalg.solve(points[:, tuples].prod(-1), TriadBasis(rank).of_quaternions(points)).T


def triad_plan(requests: Sequence[tuple[int, np.ndarray | None]]) -> MomentPlan:
    """From rotors: for each (rank, matrix), the matrix times that rank's features, or them all.

    Since |q| = 1, the monomials of the highest even and the highest odd rank serve all ranks.
    """
    top = {rank % 2: rank for rank in sorted(rank for rank, _ in requests)}
    wanted: list[Split] = []
    offsets = {}
    for odd, rank in top.items():
        offsets[odd] = len(wanted)
        splits = map(_factors, monomials(4, 2 * rank).tolist())
        wanted += [((HANDEDNESS,) * odd + first, second) for first, second in splits]
    parts, size = [], 0
    for rank, matrix in requests:
        polynomials = _quaternion_polynomials(rank, top[rank % 2])
        if matrix is not None:
            polynomials = matrix @ polynomials
        rows, columns = np.nonzero(np.abs(polynomials) > 1e-5)
        parts.append(Entries(rows + size, columns + offsets[rank % 2], polynomials[rows, columns]))
        size += len(polynomials)
    return _plan(5, wanted, parts, size)
