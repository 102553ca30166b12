"""The forms that the symmetry of a bond or a site allows, in words.

A `turn` is the rotation of the spins by an operation that maps the bond or the site onto itself.
"""

from collections.abc import Sequence

import numpy as np

from gaugempi.models.magnet.hamiltonian import sextics

# Of a tensor's largest entry, so that three decimals are enough.
TOLERANCE = 2e-3
_LETTERS = "ABCDEFGHI"


def averaged(matrices: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """The part of a site's (..., 3, 3) that is allowed."""
    return np.mean([turn @ matrices @ turn.T for turn in turns], axis=0)


def turned_stevens(turns: np.ndarray) -> np.ndarray:
    """(turn, operator, operator): coefficients @ this are those of the turned crystal field."""
    values = sextics.stevens_values(sextics.PROBES @ turns)
    return sextics.stevens_coefficients(values.swapaxes(0, 1))


def misfits(given: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """The rows, one for each setting, in which the two differ by more than rounding."""
    given, allowed = given.reshape(len(given), -1), allowed.reshape(len(given), -1)
    limits = TOLERANCE * np.abs(given).max(1) + 1e-12 * np.abs(given).max()
    return np.flatnonzero(np.abs(given - allowed).max(1) > limits)


def _echelon(rows: np.ndarray) -> np.ndarray:
    """A basis of the span, each of whose rows begins with a 1 that no other row has."""
    rows, basis = rows.reshape(len(rows), -1).copy(), np.zeros((0, rows[0].size))
    for column in range(rows.shape[1]):
        pivot = rows[np.abs(rows[:, column]).argmax()]
        if abs(pivot[column]) > 1e-6:
            pivot = pivot / pivot[column]
            rows -= np.outer(rows[:, column], pivot)
            basis = np.vstack([basis - np.outer(basis[:, column], pivot), pivot])
    return np.where(np.abs(basis) > 1e-6, basis, 0)


def _sum_text(factors: np.ndarray, names: Sequence[str]) -> str:
    terms = [f"{f:.6g} {name}" for f, name in zip(factors, names, strict=False) if f]
    terms = [t.replace("1 ", "", 1) if t.startswith(("1 ", "-1 ")) else t for t in terms]
    return " + ".join(terms).replace("+ -", "- ") or "0"


def _matrix_text(basis: np.ndarray, letters: str = _LETTERS) -> str:
    entries = np.reshape([_sum_text(column, letters) for column in basis.T], (3, 3))
    if not basis.reshape(-1, 3, 3)[:, ~np.eye(3, dtype=bool)].any():
        return f"[{', '.join(np.diag(entries))}]"
    return f"[{', '.join(f'[{row}]' for row in map(', '.join, entries))}]"


def matrix_form(turns: np.ndarray, symmetric: bool = True) -> str:
    """Such as "[A, A, B]" for a site's diagonal matrix."""
    span = averaged(np.eye(9).reshape(9, 3, 3), turns)
    return _matrix_text(_echelon(span + span.swapaxes(1, 2) if symmetric else span))


def bond_form(span: np.ndarray) -> str:
    """Such as "J = [A, A, B], dm = [0, 0, C]", for matrices that span the allowed ones."""
    if len(_echelon(np.concatenate([span, span.swapaxes(1, 2)]))) > len(_echelon(span)):
        # Between unlike local axes, symmetry ties the symmetric part to the antisymmetric one.
        return f"J = {_matrix_text(_echelon(span))}"
    even = _echelon(span + span.swapaxes(1, 2))
    odd = _echelon((span - span.swapaxes(1, 2))[:, [1, 2, 0], [2, 0, 1]])
    dm = ", ".join(_sum_text(column, _LETTERS[len(even) :]) for column in odd.T)
    return f"J = {_matrix_text(even)}, dm = [{dm}]"


def stevens_form(turns: np.ndarray) -> str:
    """Such as "B40, B44 = 5 B40": the free coefficients, and those that follow from them."""
    basis, names = _echelon(turned_stevens(turns).mean(0)), list(sextics.STEVENS)
    free = [names[np.flatnonzero(row)[0]] for row in basis]
    return ", ".join(
        name if name in free else f"{name} = {_sum_text(column, free)}"
        for name, column in zip(names, basis.T, strict=True)
        if column.any()
    )
