"""Local rules, for results.json and in words."""

import itertools
from collections.abc import Sequence

import numpy as np

from gaugempi.analysis.phases.reading import WHOLE_SPIN, LocalRule
from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.clusters import shortest_loops
from gaugempi.lattice.lattice import Lattice
from gaugempi.results.estimates import Entry
from gaugempi.results.induced import axis_names
from gaugempi.results.learnt import place_text

# A right-hand side that changes by more than this across a regime gets a remark.
MENTIONED_CHANGE = 0.1
_SIMPLICES = {2: "bond", 3: "triangle", 4: "tetrahedron"}
_LOOPS = {4: "plaquette", 5: "pentagon", 6: "hexagon"}


def rule_entries(rules: Sequence[LocalRule], lattice: Lattice) -> list[Entry]:
    names = _names(lattice)
    return [
        {
            "terms": [
                {"site": site, "cell": list(cell), "component": names[component], "value": value}
                for site, cell, component, value in rule.terms
            ],
            "form": rule.form,
            "multipole": rule.multipole,
            "total": rule.total,
            "residual": rule.residual,
            "text": _equation(rule, lattice),
        }
        for rule in rules
    ]


def _names(lattice: Lattice) -> dict[int, str]:
    """Of the components. A whole spin counts along its own axis, if it has one."""
    return dict(enumerate(axis_names(lattice.components))) | {WHOLE_SPIN: ""}


def _number(value: float) -> str:
    return f"{value:g}".replace("-", "−")


def _equation(rule: LocalRule, lattice: Lattice) -> str:
    left = _sum(rule, lattice, _names(lattice))
    left = {"sum": left, "length": f"|{left}|", "product": left.replace(" + ", " ")}[rule.form]
    return f"{left} = {_number(rule.total)}"


def _sum(rule: LocalRule, lattice: Lattice, names: dict[int, str] | None) -> str:
    """Without the components' `names` it is one of vectors."""
    parts = []
    for site, cell, component, value in rule.terms:
        spin, bracket, rest = place_text((site, cell), lattice).partition("(")
        size = "" if abs(value) == 1 else f"{abs(value):g} "
        sign, axis = "−" if value < 0 else "+", names[component] if names else ""
        parts.append(f"{sign} {size}{spin}{axis}{bracket}{rest}")
    return " ".join(parts).removeprefix("+ ")


def _figure(rule: LocalRule, lattice: Lattice) -> str:
    places = sorted({term[:2] for term in rule.terms})
    if rule.form != "sum" and tuple(places) in shortest_loops(lattice):
        return _LOOPS[len(places)]
    if lattice.unit_cell is None or len(places) not in _SIMPLICES:
        return "cell"
    bonds = (
        Bond(a[0], b[0], tuple(np.subtract(b[1], a[1])))
        for a, b in itertools.combinations(places, 2)
    )
    lengths = [np.linalg.norm(bond.vector(lattice.unit_cell)) for bond in bonds]
    return _SIMPLICES[len(places)] if max(lengths) < 1.01 * min(lengths) else "cell"


def equations(rules: Sequence[LocalRule], lattice: Lattice) -> list[str]:
    """Those that hold for several components are written once. Those within one cell come first."""
    families: dict[tuple, list[LocalRule]] = {}
    for rule in sorted(rules, key=lambda rule: sum(any(term.cell) for term in rule.terms)):
        is_plain = rule.form == "sum" and len({term.component for term in rule.terms}) == 1
        shape = tuple((term.site, term.cell, term.value) for term in rule.terms)
        families.setdefault(shape if is_plain else rule.terms, []).append(rule)
    names, texts = axis_names(lattice.components), []
    for family in families.values():
        if len(family) == 1:
            texts.append(_equation(family[0], lattice))
            continue
        family.sort(key=lambda rule: rule.terms[0].component)
        used = " and ".join(names[rule.terms[0].component] for rule in family)
        totals = ", ".join(_number(rule.total) for rule in family)
        right = f"({totals})" if any(rule.total for rule in family) else "0"
        texts.append(
            f"{_sum(family[0], lattice, None)} = {right}"
            + f" in {used}" * (len(family) < len(names))
        )
    return texts


def _totals(rules: Sequence[LocalRule], everywhere: Sequence[LocalRule]) -> list[list[float]]:
    """For each of the `rules`, its right-hand sides among those of `everywhere` in a regime."""
    return [[each.total for each in everywhere if each.outline == rule.outline] for rule in rules]


def rule_sentence(
    rules: Sequence[LocalRule], everywhere: Sequence[LocalRule], lattice: Lattice
) -> str:
    figures = {_figure(rule, lattice) for rule in rules}
    where = (
        f"on each {figures.pop()}"
        if len(figures) == 1 and "cell" not in figures
        else "from each cell"
    )
    residual = max(rule.residual for rule in rules)
    listed = "; ".join(equations(rules, lattice))
    sentence = f"Local rules, {where}: {listed}. Residual variance {residual:.2g}."
    if any(np.ptp(totals) > MENTIONED_CHANGE for totals in _totals(rules, everywhere)):
        sentence += " The right-hand sides change across the regime, and these are one point's."
    return sentence


def rule_summary(
    rules: Sequence[LocalRule], everywhere: Sequence[LocalRule], lattice: Lattice
) -> str:
    """Short enough for a legend, as in "ΣSx = ΣSy = 0". Pseudospins get their multipole named."""
    summary, multipoles = _summary(rules, everywhere, lattice), {rule.multipole for rule in rules}
    if len(multipoles) > 1 or None in multipoles:
        return summary
    is_ice = all(
        _figure(rule, lattice) == "tetrahedron"
        and not rule.total
        and len({term.value for term in rule.terms}) == 1
        for rule in rules
    )
    return f"the {multipoles.pop()} {'ice ' * is_ice}rule {summary}"


def _summary(rules: Sequence[LocalRule], everywhere: Sequence[LocalRule], lattice: Lattice) -> str:
    names, terms = axis_names(lattice.components), [term for rule in rules for term in rule.terms]
    if rules[0].form != "sum":
        sign = "Σ" if all(term.value > 0 for term in terms) else "Σ±"
        spin = f"S{_names(lattice)[terms[0].component]}"
        left = f"|{sign}{spin}|" if rules[0].form == "length" else f"Π{spin}"
        return f"{left} = {_number(rules[0].total)} on each {_figure(rules[0], lattice)}"
    are_sums = all(
        len({(t.component, t.value) for t in rule.terms}) == 1 and len(rule.terms) > 2
        for rule in rules
    )
    are_zero = not any(map(any, _totals(rules, everywhere)))
    if not are_sums:
        first, *others = equations(rules, lattice)
        first = first if are_zero else first.partition(" = ")[0] + " fixed"
        return first + f" and {len(others)} more rule{'s' * (len(others) > 1)}" * bool(others)
    used = sorted({term.component for term in terms})
    sums = (
        ["ΣS"]
        if len(used) == len(names) or used == [WHOLE_SPIN]
        else [f"ΣS{names[component]}" for component in used]
    )
    return " = ".join([*sums, "0"]) if are_zero else f"{' and '.join(sums)} fixed"
