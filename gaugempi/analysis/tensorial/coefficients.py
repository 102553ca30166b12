"""The paper's views of a coefficient matrix, with the redundant monomials restored."""

from functools import cached_property

import numpy as np

from gaugempi.errors import InputError
from gaugempi.features.basis import Basis
from gaugempi.symmetry.monomials import (
    all_tuples,
    monomial_index,
    monomials,
    multiplicities,
    redundant_index,
)

MAX_SIDE = 7000


class CoefficientMatrix:
    """The C of d(x) = φᵀCφ − ρ, from `Output.coefficients` or `TensorialSVC.coefficients_`.

    Blocks and the full matrix are indexed as in the paper, by (α₁…αₙ; a₁…aₙ) in lexicographic
    order, colours first.

    Parameters
    ----------
    compact : ndarray
        C in the orthonormal basis of the stored features.
    basis : Basis
        That basis.
    labels : list of str
        The names of the cluster's spins.
    """

    def __init__(self, compact: np.ndarray, basis: Basis, labels: list[str]) -> None:
        self.compact, self.basis, self.labels = compact, basis, labels

    @cached_property
    def _half(self) -> np.ndarray:
        """(monomial, feature), so that any entries cost one small product."""
        return np.ascontiguousarray(self.basis.to_monomials(self.compact).T)

    @cached_property
    def monomial(self) -> np.ndarray:
        """C on the distinct monomials, for features that include √multiplicity."""
        return self.basis.to_monomials(self._half)

    def colour_strings(self) -> list[str]:
        """Name the blocks along either side.

        Returns
        -------
        list of str
            Strings such as "lll", "llm" and so on, in the order of the blocks.
        """
        tuples = all_tuples(self.basis.spins, self.basis.rank)
        return ["".join(self.labels[colour] for colour in colours) for colours in tuples]

    def colours(self, word: str) -> np.ndarray:
        """Turn a string of colours into their numbers.

        Parameters
        ----------
        word : str
            As many colours as the rank, such as "lmn".

        Returns
        -------
        ndarray
            Their places in `labels`.
        """
        longest_first = sorted(self.labels, key=len, reverse=True)
        found, rest = [], word.replace(" ", "")
        while label := next((x for x in longest_first if rest.startswith(x)), None):
            found.append(self.labels.index(label))
            rest = rest.removeprefix(label)
        if rest or len(found) != self.basis.rank:
            raise InputError(
                f"'{word}' is not a string of {self.basis.rank} colours out of {self.labels}."
            )
        return np.array(found)

    def _entries(self, row_colours: np.ndarray, column_colours: np.ndarray) -> np.ndarray:
        basis = self.basis
        rows, columns = (
            redundant_index(colours, basis.spins, basis.components).ravel()
            for colours in (row_colours, column_colours)
        )
        roots = np.sqrt(multiplicities(basis.monomials))
        distinct, repeats = np.unique(rows, return_inverse=True)
        entries = basis.to_monomials(self._half[distinct] / roots[distinct, None]) / roots
        return entries[np.ix_(repeats, columns)]

    def block(self, row: str, column: str) -> np.ndarray:
        """Compute one block, at any rank.

        Parameters
        ----------
        row : str
            The colours of the block's rows, such as "lmn".
        column : str
            Those of its columns.

        Returns
        -------
        ndarray
            Its entries for all spin components: 27 × 27 at rank 3.
        """
        return self._entries(self.colours(row), self.colours(column))

    def full(self) -> np.ndarray:
        """Compute the whole matrix, with the redundant monomials restored.

        Returns
        -------
        ndarray
            The matrix in the order of the blocks.

        Raises
        ------
        InputError
            If it would have over 7,000 rows, as for triads beyond rank 4.
        """
        _check_side((self.basis.spins * self.basis.components) ** self.basis.rank, "full matrix")
        colours = all_tuples(self.basis.spins, self.basis.rank)
        return self._entries(colours, colours)

    def block_structure(self, weight: str = "frobenius") -> np.ndarray:
        """Reduce each block to one number.

        Parameters
        ----------
        weight : {"frobenius", "sum"}
            The block's Frobenius norm, or the sum of its entries.

        Returns
        -------
        ndarray
            A row and a column for each of `colour_strings`: 729 × 729 for triads at rank 6.
        """
        if weight not in ("frobenius", "sum"):
            raise InputError(f'weight must be "frobenius" or "sum", not {weight!r}.')
        basis = self.basis
        _check_side(basis.spins**basis.rank, "block structure")
        # Blocks whose colour strings are permutations of each other hold the same entries.
        families = monomials(basis.spins, basis.rank)
        membership = np.zeros((len(basis.monomials), len(families)))
        family = monomial_index(basis.monomials // basis.components, basis.spins)
        membership[np.arange(len(family)), family] = 1 / multiplicities(families)[family]
        if weight == "sum":
            membership *= np.sqrt(multiplicities(basis.monomials))[:, None]
            reduced = membership.T @ self.monomial @ membership
        else:
            reduced = np.sqrt(membership.T @ self.monomial**2 @ membership)
        index = monomial_index(all_tuples(basis.spins, basis.rank), basis.spins)
        return reduced[np.ix_(index, index)]


def _check_side(side: int, what: str) -> None:
    if side > MAX_SIDE:
        raise InputError(
            f"The {what} would have {side:,}² entries; the limit is {MAX_SIDE:,}². "
            "Ask for single blocks instead."
        )
