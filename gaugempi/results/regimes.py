"""The regimes of results.json, each with its name and a short paragraph."""

import itertools
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from gaugempi.analysis.conclusions import Conclusions
from gaugempi.analysis.regimes.grouping import Regime
from gaugempi.analysis.regimes.kinship import subgroup_of
from gaugempi.analysis.regimes.learning import LearntOrder
from gaugempi.analysis.survey.crystal import Crystal
from gaugempi.analysis.survey.points import Survey
from gaugempi.analysis.survey.reading import Reading
from gaugempi.analysis.survey.spectrum import is_commensurate
from gaugempi.results import orders as words
from gaugempi.results.breaking import breaking_entry, structure_entries
from gaugempi.results.doubts import doubt_text
from gaugempi.results.excluded import excluded_entry
from gaugempi.results.induced import expectation_texts, induced_texts
from gaugempi.results.learnt import learnt_tensors
from gaugempi.results.rules import rule_entries, rule_sentence, rule_summary
from gaugempi.results.sampling import Entry
from gaugempi.results.wording import group_name, listed

_NOT_HIDDEN = (
    "It is not called hidden, because its symmetry also lets the spins themselves order. Their "
    "moment may be too small to stand out, as in a weak ferromagnet."
)


def regime_results(
    found: Conclusions, rows: Sequence[Sequence[int]], names: Sequence[str]
) -> Entry:
    """`rows` has each point's indices into `thermodynamics`, and `names` are the parameters'."""
    survey, regimes, entries = found.survey, found.grouping.regimes, []
    points = survey.points
    varying = np.flatnonzero(np.ptp(points.parameters, axis=0)).tolist()
    for regime, formulas in zip(regimes, found.formulas, strict=True):
        entry, own = _entry(survey, regime, formulas), points.parameters[regime.points]
        entry["points"] = sorted(row for point in regime.points for row in rows[point])
        entry["range"] = {names[axis]: [own[:, axis].min(), own[:, axis].max()] for axis in varying}
        if (exclusion := found.excluded.get(regime.typical)) and not entry["orders"]:
            where = _where(points.parameters[exclusion.points], names, varying or [0])
            searched = [row for point in exclusion.points for row in rows[point]]
            entry["excluded"] = excluded_entry(exclusion, points.crystal, where, searched)
            entry["text"].append(entry["excluded"]["text"])
        entries.append(entry)
    _tell_apart(entries, regimes)
    uncertain = [
        {"point": row, "reason": doubt_text(doubt, survey.readings[point], points)}
        for point, doubt in found.grouping.uncertain.items()
        for row in rows[point]
    ]
    return {"regimes": entries, "uncertain": sorted(uncertain, key=lambda entry: entry["point"])}


def _where(parameters: np.ndarray, names: Sequence[str], axes: list[int]) -> str:
    symbols = ["T" if name == "temperature" else name for name in names]
    return ", ".join(
        f"{symbols[a]} = {listed([f'{v:.4g}' for v in np.unique(parameters[:, a])])}" for a in axes
    )


def _entry(survey: Survey, regime: Regime, formulas: list[list[LearntOrder]]) -> Entry:
    points, reading = survey.points, regime.reading
    crystal, readings = points.crystal, [survey.readings[point] for point in regime.points]
    orders = [
        words.order_entry(
            order,
            reading.breaking,
            crystal,
            order.rank > 1 and regime.is_hidden(crystal),
            learnt_tensors(learnt, crystal),
        )
        for order, learnt in zip(reading.orders, formulas, strict=True)
        if reading.breaking
    ]
    shown = (
        reading if orders else max(readings, key=lambda r: (round(r.polarization, 2), r is reading))
    )
    induced = {
        key: v
        for key, v in shown.induced.items()
        if not reading.undecided or key < str(reading.undecided.field)
    }
    entry: Entry = {
        "name": regime.label or _name(survey, regime, orders),
        "symmetry": reading.symmetry or None,
        "frozen": any(each.frozen for each in readings),
        "orders": orders,
        "breaking": breaking_entry(regime, crystal),
        "structure": structure_entries(reading) or None,
        "excluded": None,
        "constraints": rule_entries(reading.rules, crystal),
        "induced": expectation_texts(reading)
        or induced_texts(shown.induced if not reading.undecided else induced, points),
        "undecided": [doubt_text(reading.undecided, reading, points)] if reading.undecided else [],
    }
    if regime.is_algebraic:
        entry["quasi_long_range"] = True
    return entry | {"text": _sentences(entry, regime, readings, crystal)}


def _name(survey: Survey, regime: Regime, orders: list[Entry]) -> str:
    reading, crystal = regime.reading, survey.points.crystal
    if not orders:
        return _name_without_order(survey, regime)
    prefix = "quasi-long-range " if regime.is_algebraic else ""
    of_spins = [entry["name"] for entry in orders if entry["shape"]]
    others = list(dict.fromkeys(entry["name"] for entry in orders if not entry["shape"]))
    if of_spins:
        return prefix + (f"{of_spins[0]} with {listed(others)} order" if others else of_spins[0])
    name = f"{listed(others)} order"
    if crystal.components == 3 and orders[-1]["kind"] == "spin":
        name += f" with symmetry {group_name(reading.symmetry)}"
    return prefix + (f"hidden {name}" if orders[0]["hidden"] else name)


def _name_without_order(survey: Survey, regime: Regime) -> str:
    reading, crystal = regime.reading, survey.points.crystal
    readings = [survey.readings[point] for point in regime.points]
    if reading.expectations:
        return next(
            (f"state with {text}" for text in expectation_texts(reading)), "featureless state"
        )
    if reading.undecided:
        return "undecided"
    if regime.is_apparent:
        return "paramagnet with long correlations"
    if reading.rules and survey.group(regime.typical).pieces >= crystal.cell_count > 1:
        return "isolated clusters of spins"
    if reading.rules:
        everywhere = [rule for each in readings for rule in each.rules]
        return f"spin liquid with {rule_summary(reading.rules, everywhere, crystal)}"
    # More than half of the spins' length lies along the field.
    polarized = [2 * each.polarization >= 1 for each in readings]
    if all(polarized):
        return "polarized state"
    if all(each.frozen for each in readings):
        return "frozen disorder"
    return "paramagnet, polarized where the field is strong" if any(polarized) else "paramagnet"


def _sentences(
    entry: Entry, regime: Regime, readings: list[Reading], crystal: Crystal
) -> list[str]:
    reading = regime.reading
    if reading.expectations:
        largest = "; ".join(entry["induced"]) or "none is significant"
        return [f"The largest expectation values on consecutive sites: {largest}."]
    lines = [line for order in entry["orders"] for line in words.order_sentences(order, crystal)]
    if entry["orders"]:
        lines += _order_remarks(entry, regime, readings, crystal)
    elif not entry["undecided"]:
        lines.append("No order.")
    lines += [f"I cannot tell, because {text}." for text in entry["undecided"]]
    if reading.rules:
        lines.append(
            rule_sentence(reading.rules, [r for each in readings for r in each.rules], crystal)
        )
    if entry["induced"]:
        lines.append(f"Induced, and no order: {'; '.join(entry['induced'])}.")
    if frozen := sum(each.frozen for each in readings):
        lines.append(
            f"At {frozen} of its {len(readings)} points the run is frozen: the same disordered "
            "spins recur from start to end, so averages there rest on few states."
        )
    return lines


def _order_remarks(
    entry: Entry, regime: Regime, readings: list[Reading], crystal: Crystal
) -> list[str]:
    reading, lines = regime.reading, [entry["breaking"]["text"]]
    assert reading.breaking is not None
    if reading.symmetry != "C1" and group_name(reading.symmetry) not in entry["name"]:
        lines.append(f"The spins alone keep the symmetry {group_name(reading.symmetry)}.")
    if (
        reading.orders[0].rank > 1
        and reading.breaking.allows_dipoles
        and not regime.is_hidden(crystal)
    ):
        lines.append(_NOT_HIDDEN)
    if regime.is_algebraic:
        lines.append(
            "Its correlations decay as a power of the distance, so an infinite lattice has no mean "
            "direction of the spins."
        )
    if regime.is_discrete_part:
        lines.append(
            "The spins look ordered on these lattices, but in two dimensions only this part of "
            "their order is true."
        )
    elif own := subgroup_of(reading):
        keys = [key for key in map(subgroup_of, readings) if key and key[0] == own[0]]
        if (others := sum(key != own for key in keys)) > 1:
            lines.append(
                f"At {others} of its {len(readings)} points the state has another symmetry. That "
                "may be defects, or another phase that more points would show."
            )
    return [line for line in (*lines, _drift(reading, readings, crystal)) if line]


def _drift(typical: Reading, readings: list[Reading], crystal: Crystal) -> str | None:
    """Domains differ in the direction of a wave vector, and a drift in its length."""
    waves = [o.wave_vectors for r in readings for o in r.orders[:1] if not o.is_twisted]
    single = np.array([found[0] for found in waves if len(found) == 1])
    if len(typical.orders[0].wave_vectors) > 1 or is_commensurate(single):
        return None
    origins = np.array(list(itertools.product((0, 1), repeat=len(crystal.cells))))
    reciprocal = np.linalg.inv(np.array(crystal.drawn_cell.vectors)).T
    lengths = np.linalg.norm((single[:, None] - origins) @ reciprocal, axis=-1).min(1)
    if np.ptp(lengths) < 1e-6:
        return None
    first, last = map(words.wave_vector_text, single[[lengths.argmin(), lengths.argmax()]].tolist())
    return f"Its wave vector drifts from {first} to {last}."


def _tell_apart(entries: list[Entry], regimes: Sequence[Regime]) -> None:
    """Regimes of one name get what differs between them, or else numbers."""

    def waves(reading: Reading) -> str:
        own = reading.orders[0].wave_vectors
        return f" at q = {words.wave_vector_text(own[0])}" if len(own) == 1 else ""

    def direction(reading: Reading) -> str:
        return f", {text}" if (text := words.direction_words(reading.orders[0])) else ""

    def group(reading: Reading) -> str:
        return (
            f", {symbol}"
            if (symbol := reading.breaking and reading.breaking.magnetic_symbol)
            else ""
        )

    def twins() -> list[list[int]]:
        names = [entry["name"] for entry in entries]
        return [
            [n for n, own in enumerate(names) if own == name]
            for name, k in Counter(names).items()
            if k > 1
        ]

    details: tuple[Callable[[Reading], str], ...] = (waves, direction, group)
    for detail in details:
        for numbers in twins():
            added = [
                detail(regimes[n].reading) if regimes[n].reading.orders else "" for n in numbers
            ]
            for number, text in zip(numbers, added, strict=True):
                entries[number]["name"] += text if len(set(added)) > 1 else ""
    for numbers in twins():
        for count, number in enumerate(numbers, 1):
            entries[number]["name"] += f" ({count})"
