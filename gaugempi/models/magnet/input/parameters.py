"""A magnet's named parameters, and the [scan] over one or two of them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaugempi.errors import InputError
from gaugempi.models.magnet.input.expression import CONSTANTS, FUNCTIONS, NAME, Expression
from gaugempi.parsing.scan import check_replicas, scan_axis
from gaugempi.parsing.table import Table, is_number

MAX_PARAMETERS = 64


@dataclass(frozen=True)
class Parameters:
    """`values` are numbers. `derived` ones are expressions in those that stand before them."""

    values: dict[str, float]
    derived: dict[str, Expression]
    axes: dict[str, list[float]]

    @classmethod
    def parse(cls, given: object, scan: object | None) -> "Parameters":
        if not isinstance(given, dict) or len(given) > MAX_PARAMETERS:
            raise InputError(
                f"magnet.parameters must be a table of up to {MAX_PARAMETERS} names, such as "
                "{ J2 = 0.5 }."
            )
        table = Table("magnet.parameters", given, given)
        values = {name: float(value) for name, value in given.items() if is_number(value)}
        derived: dict[str, Expression] = {}
        for name, value in given.items():
            if not NAME.fullmatch(name) or name in (*FUNCTIONS, *CONSTANTS, "temperature"):
                raise InputError(
                    f"magnet.parameters: {name!r} cannot be a name. Use letters, digits and _, "
                    "begin with a letter, and avoid temperature, pi and the functions' names."
                )
            if isinstance(value, str):
                expression = Expression(value, table.path(name))
                expression.check([*values, *derived])
                if expression.names:
                    derived[name] = expression
                else:
                    values[name] = float(expression({}))
            elif name not in values:
                table.refuse(name, "a finite number or an expression")
        return cls(values, derived, {} if scan is None else _axes(scan, values, derived))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.values)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    def settings(self) -> np.ndarray:
        nodes = (
            dict(zip(self.axes, n, strict=True)) for n in itertools.product(*self.axes.values())
        )
        return np.array([list((self.values | node).values()) for node in nodes])

    def roots(self, expression: Expression) -> set[str]:
        """The parameters in `values` that an expression depends on."""
        found = expression.names
        for name in reversed(self.derived):
            if name in found:
                found = found - {name} | self.derived[name].names
        return found

    def evaluate(self, expressions: Sequence[Expression], settings: np.ndarray) -> np.ndarray:
        """For each setting a row: 1, then the value of each expression."""
        known = dict(zip(self.names, settings.T, strict=True))
        ones = np.ones(len(settings))
        for name, expression in self.derived.items():
            known[name] = expression(known)
        return np.column_stack([ones, *(ones * expression(known) for expression in expressions)])

    def label(self, setting: np.ndarray) -> str:
        """Such as " at phi = 90". Empty without a scan."""
        named = dict(zip(self.names, setting, strict=True))
        return " at " * bool(self.axes) + ", ".join(f"{n} = {named[n]:g}" for n in self.axes)


def _axes(
    scan: object, values: dict[str, float], derived: dict[str, Expression]
) -> dict[str, list[float]]:
    for name in scan if isinstance(scan, dict) else ():
        if name in derived:
            raise InputError(f"scan.{name}: {name} follows from other parameters. Scan those.")
        if not values:
            raise InputError(f"scan.{name}: first give {name} a value in magnet.parameters.")
    table = Table("scan", scan, values)
    if not 1 <= len(table.values) <= 2:
        raise InputError("[scan] takes one or two of magnet.parameters.")
    axes = {name: scan_axis(table, name) for name in table.values}
    for name, ticks in axes.items():
        if len(set(ticks)) < len(ticks):
            raise InputError(f"scan.{name} gives a value twice.")
    check_replicas(math.prod(map(len, axes.values())))
    return axes
