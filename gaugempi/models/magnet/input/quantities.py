"""Numbers, vectors and matrices of a [magnet] table, whose entries may be expressions."""

from collections.abc import Iterator

import numpy as np

from gaugempi.errors import InputError
from gaugempi.models.magnet.input.expression import Expression
from gaugempi.models.magnet.input.parameters import Parameters
from gaugempi.parsing.table import Table, is_number

MAX_EXPRESSIONS = 200
MAX_MAGNITUDE = 1e30
# The Cartesian axes that each kind of spin has.
SPIN_AXES = {"heisenberg": [0, 1, 2], "xy": [0, 1], "ising": [2]}
SPIN_NAMES = {"heisenberg": "Heisenberg", "xy": "XY", "ising": "Ising"}


class Quantities:
    """Reads each quantity as an array with one more axis in front.

    Along it stand the plain numbers first, then the factor of each of the `expressions`. So H is
    linear in the expressions, whatever they do with the parameters.
    """

    def __init__(self, parameters: Parameters, spins: str, sources: dict[str, object]) -> None:
        """`sources` has every value that will be read, by its key."""
        self.parameters, self.spins, self.axes = parameters, spins, SPIN_AXES[spins]
        found: dict[str, Expression] = {}
        for key, value in sources.items():
            for text in _texts(value):
                found.setdefault(text, Expression(text, key))
        if len(found) > MAX_EXPRESSIONS:
            raise InputError(
                f"[magnet] has {len(found):,} different expressions; the limit is "
                f"{MAX_EXPRESSIONS}."
            )
        for expression in found.values():
            expression.check([*parameters.values, *parameters.derived])
        self.expressions = tuple(found.values())
        self._rows = {text: row for row, text in enumerate(found, 1)}
        self.settings = parameters.settings()
        self.factors = parameters.evaluate(self.expressions, self.settings)

    def constant(self, values: np.ndarray) -> np.ndarray:
        terms = np.zeros((1 + len(self.expressions), *np.shape(values)))
        terms[0] = values
        return terms

    def _array(self, value: object, shape: tuple[int, ...]) -> np.ndarray | None:
        if shape:
            if not isinstance(value, list | tuple) or len(value) != shape[0]:
                return None
            parts = [self._array(entry, shape[1:]) for entry in value]
            whole = [part for part in parts if part is not None]
            return np.stack(whole, axis=1) if len(whole) == len(parts) else None
        terms = self.constant(np.zeros(()))
        if isinstance(value, str):
            terms[self._rows[value]] = 1
        elif is_number(value):
            terms[0] = value
        else:
            return None
        return terms

    def _read(self, table: Table, key: str, shape: tuple[int, ...]) -> np.ndarray | None:
        terms = self._array(table.values[key], shape)
        if terms is not None and np.abs(self.values(terms)).max() > MAX_MAGNITUDE:
            raise InputError(f"{table.path(key)} is beyond the limit of {MAX_MAGNITUDE:g}.")
        return terms

    def values(self, terms: np.ndarray) -> np.ndarray:
        """A quantity at every setting of the scan."""
        return np.tensordot(self.factors, terms, 1)

    def number(self, table: Table, key: str) -> np.ndarray:
        if key not in table:
            return self.constant(np.zeros(()))
        if (terms := self._read(table, key, ())) is None:
            table.refuse(key, "a finite number or an expression")
        return terms

    def vector(self, table: Table, key: str) -> np.ndarray:
        if key not in table:
            return self.constant(np.zeros(3))
        if (terms := self._read(table, key, (3,))) is None:
            table.refuse(key, "[x, y, z], each a finite number or an expression")
        return terms

    def matrix(self, table: Table, key: str, scalar: bool) -> np.ndarray:
        """A diagonal or 3×3 matrix, or if `scalar` a multiple of the identity."""
        if key not in table:
            return self.constant(np.zeros((3, 3)))
        if scalar and (terms := self._read(table, key, ())) is not None:
            return terms[:, None, None] * np.eye(3)
        if (terms := self._read(table, key, (3,))) is not None:
            return terms[:, :, None] * np.eye(3)
        if (terms := self._read(table, key, (3, 3))) is None:
            table.refuse(key, "a finite number, " * scalar + "a diagonal [x, y, z] or a 3×3 matrix")
        return terms

    def check_components(self, terms: np.ndarray, key: str) -> None:
        """Refuse a vector or matrix that acts on a component which the spins lack."""
        if len(self.axes) == 3:
            return
        values = self.values(terms)
        scale = np.abs(values).max()
        if values.ndim == 3:
            # A multiple of the identity is a plain number, which suits any spin.
            plain = values[:, self.axes[0], self.axes[0], None, None] * np.eye(3)
            if np.abs(values - plain).max() <= 1e-9 * scale:
                return
        values[np.ix_(range(len(values)), *[self.axes] * (values.ndim - 1))] = 0
        for _, *place in np.argwhere(np.abs(values) > 1e-9 * scale):
            self.refuse_term(f"the {''.join('xyz'[a] for a in place)} component of {key}")

    def refuse_term(self, what: str) -> None:
        where = "lie in the xy plane" if self.spins == "xy" else "point along ±z"
        raise InputError(
            f"{SPIN_NAMES[self.spins]} spins {where}, so they cannot have {what}. Remove it, or "
            'set magnet.spins = "heisenberg".'
        )


def constants(
    entry: Table, key: str, default: object, shapes: list[tuple[int, ...]], wanted: str
) -> np.ndarray:
    """Numbers, or arithmetic such as "sqrt(35) / 2". They multiply couplings, so none may vary."""
    values = np.array(entry.values.get(key, default), dtype=object)
    if values.shape not in shapes:
        entry.refuse(key, wanted)
    numbers = []
    for value in values.ravel():
        if isinstance(value, str):
            if (expression := Expression(value, entry.path(key))).names:
                entry.refuse(key, f"{wanted}, with no parameters")
            expression.check(())
            value = float(expression({}))
        if not is_number(value) or abs(value) > 1e9:
            entry.refuse(key, wanted)
        numbers.append(float(value))
    return np.reshape(numbers, values.shape)


def _texts(value: object, depth: int = 0) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | tuple) and depth < 2:
        for entry in value:
            yield from _texts(entry, depth + 1)
