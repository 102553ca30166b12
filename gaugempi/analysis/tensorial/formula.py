"""An ordering tensor in compact form, as text and as LaTeX.

Braces stand for the sum over a string's distinct permutations: {llm} = llm + lml + mll.
"""

import re
from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.statistics import jackknife_error, with_error
from gaugempi.analysis.tensorial.ordering import ROUNDING, OrderingTensor
from gaugempi.symmetry.monomials import multiplicities

MAX_SPELLED_OUT = 8
MAX_DENOMINATOR = 12
AGREEMENT = 4


@dataclass(frozen=True)
class Formula:
    """`exact` says that small whole coefficients fit, and that the errors leave no other choice."""

    text: str
    latex: str
    exact: bool


def formula(tensor: OrderingTensor, labels: list[str]) -> Formula:
    words = _words(tensor, labels)
    index = tuple(np.array(list(words.values())).T)
    whole = _whole_numbers(tensor.values[index], tensor.replicates[(slice(None), *index)])
    if whole is None:
        numbers = list(map(with_error, tensor.values[index], tensor.errors[index]))
    else:
        numbers = [str(number) for number in whole]
    groups: dict[str, list[str]] = {}
    for number, word in zip(numbers, words, strict=True):
        groups.setdefault(number, []).append(word)
    parts = []
    for number, members in sorted(groups.items(), key=lambda group: group[0].startswith("-")):
        sign, size = ("−", number[1:]) if number.startswith("-") else ("+", number)
        if size == "1":
            parts += [f"{sign} {word}" for word in members]
        else:
            inner = " + ".join(members)
            parts.append(f"{sign} {size} " + (f"({inner})" if len(members) > 1 else inner))
    text = " ".join(parts).removeprefix("+ ")
    return Formula(text, _latex(text), whole is not None)


def _words(tensor: OrderingTensor, labels: list[str]) -> dict[str, tuple[int, ...]]:
    """Each word of the formula, with the index of a term that it stands for."""
    indices = [tuple(index) for index in np.argwhere(tensor.significant).tolist()]
    families: dict[tuple[int, ...], list[tuple[int, ...]]] = {}
    for index in indices:
        families.setdefault(tuple(sorted(index)), []).append(index)
    words = {}
    for first, members in families.items():
        complete = len(members) == multiplicities(np.array(first)) > 1
        equal = np.ptp([tensor.values[index] for index in members]) < ROUNDING
        if complete and equal and len(indices) > MAX_SPELLED_OUT:
            words["{" + "".join(labels[colour] for colour in first) + "}"] = first
        else:
            words |= {"".join(labels[colour] for colour in index): index for index in members}
    return words


def _whole_numbers(values: np.ndarray, replicates: np.ndarray) -> list[int] | None:
    unit = np.abs(values).argmin()
    ratios = values / abs(values[unit])
    if np.ptp(np.abs(ratios)) < ROUNDING:
        return np.sign(ratios).astype(int).tolist()
    allowed = AGREEMENT * jackknife_error(replicates / np.abs(replicates[:, [unit]])) + ROUNDING
    for denominator in range(1, MAX_DENOMINATOR + 1):
        # Fractions with denominators up to q lie about 1/q² apart.
        if not allowed.max() < 0.15 / denominator**2:
            return None
        whole = np.round(denominator * ratios)
        if (np.abs(whole / denominator - ratios) <= allowed).all():
            return whole.astype(int).tolist()
    return None


def _latex(text: str) -> str:
    def word(match: re.Match[str]) -> str:
        spins = re.sub(r"\d+", lambda site: f"_{{{site[0]}}}", match[2])
        return rf"T^{{\{{{spins}\}}}}" if match[1] else f"T^{{{spins}}}"

    return re.sub(r"(\{?)([a-z][a-z0-9]*)\}?", word, text).replace("−", "-")
