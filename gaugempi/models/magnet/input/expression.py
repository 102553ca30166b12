"""Arithmetic on named parameters. The text is parsed and walked here, never run."""

import ast
import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np

from gaugempi.errors import InputError, suggestion

MAX_LENGTH = 200
FUNCTIONS: dict[str, Callable[..., np.ndarray]] = {
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
}
CONSTANTS = {"pi": math.pi}
NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
_OPERATORS: dict[type, Callable[..., np.ndarray]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_GRAMMAR = f"It may hold numbers, parameters, pi, + - * / ** and {', '.join(FUNCTIONS)}."


@dataclass(frozen=True)
class Expression:
    """`key` says where in the job the `text` stands."""

    text: str
    key: str

    @property
    def names(self) -> set[str]:
        return set(NAME.findall(self.text)) - set(FUNCTIONS) - set(CONSTANTS)

    def check(self, known: Collection[str]) -> None:
        if len(self.text) > MAX_LENGTH:
            raise InputError(
                f"{self.key}: an expression has {len(self.text):,} characters; the limit is "
                f"{MAX_LENGTH}."
            )
        for name in sorted(self.names - set(known)):
            hint = suggestion(name, [*known, *FUNCTIONS, *CONSTANTS])
            raise InputError(
                f"{self.key}: unknown name '{name}' in {self.text!r}."
                + (hint or f" Give it a value in magnet.parameters. {_GRAMMAR}")
            )

    def __call__(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """Evaluate for equally long arrays of parameter values."""
        words = NAME.findall(self.text)
        # Numbered stand-ins let a parameter be called lambda, which Python reserves.
        code = NAME.sub(lambda match: f"_{words.index(match[0])}", self.text)
        code = " ".join(code.replace("^", "**").replace("−", "-").split())
        known = {**CONSTANTS, **values}

        def walk(node: ast.expr) -> np.ndarray:
            match node:
                case ast.Constant(int() | float() as number):
                    return np.array(float(number))
                case ast.Name(name):
                    return np.asarray(known[words[int(name[1:])]], dtype=float)
                case ast.UnaryOp(operator, operand):
                    return _OPERATORS[type(operator)](walk(operand))
                case ast.BinOp(left, operator, right):
                    return _OPERATORS[type(operator)](walk(left), walk(right))
                case ast.Call(ast.Name(name), [argument], []):
                    return FUNCTIONS[words[int(name[1:])]](walk(argument))
            raise ValueError

        try:
            if not re.fullmatch(r"[\w.+\-*/() ]*", code, re.ASCII) or re.search(r"\d_", code):
                raise ValueError
            with np.errstate(all="ignore"):
                result = walk(ast.parse(code, mode="eval").body)
        except (SyntaxError, ValueError, LookupError, OverflowError):
            raise InputError(f"{self.key}: {self.text!r} is not arithmetic. {_GRAMMAR}") from None
        if not np.isfinite(result).all():
            row = np.argmin(np.isfinite(result))
            at = ", ".join(f"{name} = {values[name][row]:g}" for name in sorted(self.names))
            raise InputError(f"{self.key}: {self.text!r} is not finite{f' at {at}' * bool(at)}.")
        return result
