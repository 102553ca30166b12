"""The regimes of results.json, each with its name and a short paragraph."""

import itertools
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.phases.reading import Order, Reading
from gaugempi.analysis.phases.survey import Survey
from gaugempi.analysis.regimes.kinship import subgroup_of
from gaugempi.analysis.regimes.regime import Disorder, Regime
from gaugempi.analysis.result import Analysis
from gaugempi.lattice.lattice import Lattice
from gaugempi.lattice.wave_vectors import is_commensurate
from gaugempi.results import orders as words
from gaugempi.results.breaking import breaking_entry, structure_entries
from gaugempi.results.confirmation import confirmation_sentences
from gaugempi.results.doubts import doubt_text
from gaugempi.results.estimates import Entry
from gaugempi.results.excluded import excluded_entry
from gaugempi.results.induced import expectation_texts, induced_texts
from gaugempi.results.learnt import learnt_tensors
from gaugempi.results.rules import rule_entries, rule_sentence, rule_summary
from gaugempi.results.wording import group_name, listed

_NOT_HIDDEN = (
    "It is not called hidden, because its symmetry also lets the spins themselves order. Their "
    "moment may be too small to stand out, as in a weak ferromagnet."
)


def regime_results(analysis: Analysis) -> Entry:
    """The `regimes` and the `uncertain` points. Points are numbered as rows of `thermodynamics`."""
    dataset, entries = analysis.dataset, []
    names, rows = dataset.names, dataset.rows
    varying = np.flatnonzero(np.ptp(dataset.parameters, axis=0)).tolist()
    for regime in analysis.regimes:
        entry, values = _entry(analysis.survey, regime), dataset.parameters[regime.points]
        entry["points"] = sorted(row for point in regime.points for row in rows[point])
        entry["range"] = {
            names[axis]: [values[:, axis].min(), values[:, axis].max()] for axis in varying
        }
        if (exclusion := regime.excluded) and not entry["orders"]:
            where = _where(dataset.parameters[exclusion.points], names, varying or [0])
            searched = [row for point in exclusion.points for row in rows[point]]
            entry["excluded"] = excluded_entry(exclusion, dataset.lattice, where, searched)
            entry["text"].append(entry["excluded"]["text"])
        entry["text"] += confirmation_sentences(regime, dataset)
        entries.append(entry)
    _tell_apart(entries, analysis.regimes)
    uncertain = [
        {"point": row, "reason": doubt_text(doubt, analysis.points[point].reading, dataset)}
        for point, doubt in analysis.uncertain.items()
        for row in rows[point]
    ]
    return {"regimes": entries, "uncertain": sorted(uncertain, key=lambda entry: entry["point"])}


def wave_vectors_of(order: Order, dataset: Dataset) -> list[list[float]]:
    """Stored features are surveyed as a flat list of clusters, and show only what is uniform."""
    return (
        order.wave_vectors if dataset.snapshots else [[0.0] * len(dataset.main_run.lattice.cells)]
    )


def _where(parameters: np.ndarray, names: Sequence[str], axes: list[int]) -> str:
    symbols = ["T" if name == "temperature" else name for name in names]
    return ", ".join(
        f"{symbols[a]} = {listed([f'{v:.4g}' for v in np.unique(parameters[:, a])])}" for a in axes
    )


def _entry(survey: Survey, regime: Regime) -> Entry:
    dataset, reading = survey.dataset, regime.reading
    lattice, readings = dataset.lattice, [survey.readings[point] for point in regime.points]
    orders = [
        words.order_entry(
            order,
            reading.breaking,
            lattice,
            regime.is_hidden(order, lattice),
            learnt_tensors(learnt, lattice),
        )
        | {"wave_vectors": wave_vectors_of(order, dataset)}
        for order, learnt in zip(reading.orders, regime.formulas, strict=True)
        if reading.breaking
    ]
    shown = (
        reading if orders else max(readings, key=lambda r: (round(r.polarization, 2), r is reading))
    )
    induced = {
        key: v
        for key, v in shown.induced.items()
        if not reading.undecided or key < str(reading.undecided.observable)
    }
    entry: Entry = {
        "name": regime.label or _name(survey, regime, orders),
        "status": str(regime.status),
        "contradicted": regime.confirmation.is_contradicted,
        "symmetry": reading.symmetry or None,
        "frozen": any(each.frozen for each in readings),
        "orders": orders,
        "breaking": breaking_entry(regime, lattice),
        "structure": structure_entries(reading) or None,
        "excluded": None,
        "constraints": rule_entries(reading.rules, lattice),
        "induced": expectation_texts(reading)
        or induced_texts(shown.induced if not reading.undecided else induced, dataset),
        "undecided": [doubt_text(reading.undecided, reading, dataset)] if reading.undecided else [],
    }
    if regime.is_algebraic:
        entry["quasi_long_range"] = True
    return entry | {"text": _sentences(entry, regime, readings, lattice, survey.criteria)}


def _name(survey: Survey, regime: Regime, orders: list[Entry]) -> str:
    reading, lattice = regime.reading, survey.dataset.lattice
    if not orders:
        return _name_without_order(survey, regime)
    prefix = "quasi-long-range " if regime.is_algebraic else ""
    of_spins = [entry["name"] for entry in orders if entry["shape"]]
    others = list(dict.fromkeys(entry["name"] for entry in orders if not entry["shape"]))
    if of_spins:
        return prefix + (f"{of_spins[0]} with {listed(others)} order" if others else of_spins[0])
    name = f"{listed(others)} order"
    if lattice.components == 3 and orders[-1]["kind"] == "spin":
        name += f" with symmetry {group_name(reading.symmetry)}"
    return prefix + (f"hidden {name}" if orders[0]["hidden"] else name)


def _name_without_order(survey: Survey, regime: Regime) -> str:
    reading, lattice = regime.reading, survey.dataset.lattice
    readings = [survey.readings[point] for point in regime.points]
    if reading.expectations:
        return next(
            (f"state with {text}" for text in expectation_texts(reading)), "featureless state"
        )
    if reading.undecided:
        return "undecided"
    if not (regime.confirmation.is_in_equilibrium or reading.rules):
        return "not equilibrated"
    if (kind := regime.disordered_kind(survey)) == Disorder.LIQUID:
        everywhere = [rule for each in readings for rule in each.rules]
        return f"{kind} with {rule_summary(reading.rules, everywhere, lattice)}"
    return str(kind)


def _sentences(
    entry: Entry, regime: Regime, readings: list[Reading], lattice: Lattice, criteria: Criteria
) -> list[str]:
    reading = regime.reading
    if reading.expectations:
        largest = "; ".join(entry["induced"]) or "none is significant"
        return [f"The largest expectation values on consecutive sites: {largest}."]
    lines = [line for order in entry["orders"] for line in words.order_sentences(order, lattice)]
    if entry["orders"]:
        lines += _order_remarks(entry, regime, readings, lattice, criteria)
    elif not entry["undecided"] and regime.confirmation.is_in_equilibrium:
        lines.append("No order.")
    lines += [f"I cannot tell, because {text}." for text in entry["undecided"]]
    if reading.rules:
        lines.append(
            rule_sentence(reading.rules, [r for each in readings for r in each.rules], lattice)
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
    entry: Entry, regime: Regime, readings: list[Reading], lattice: Lattice, criteria: Criteria
) -> list[str]:
    reading, lines = regime.reading, [entry["breaking"]["text"]]
    assert reading.breaking is not None
    if reading.symmetry != "C1" and group_name(reading.symmetry) not in entry["name"]:
        lines.append(f"The spins alone keep the symmetry {group_name(reading.symmetry)}.")
    if (
        reading.orders[0].rank > 1
        and reading.breaking.allows_dipoles
        and not regime.is_hidden(reading.orders[0], lattice)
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
    elif usual := subgroup_of(reading):
        keys = [key for key in map(subgroup_of, readings) if key and key[0] == usual[0]]
        if (others := sum(key != usual for key in keys)) > 1:
            lines.append(
                f"At {others} of its {len(readings)} points the state has another symmetry. That "
                "may be defects, or another phase that more points would show."
            )
    return [line for line in (*lines, _drift(reading, readings, lattice, criteria)) if line]


def _drift(
    typical: Reading, readings: list[Reading], lattice: Lattice, criteria: Criteria
) -> str | None:
    """Domains differ in the direction of a wave vector, and a drift in its length."""
    waves = [o.wave_vectors for r in readings for o in r.orders[:1] if not o.is_twisted]
    single = np.array([arms[0] for arms in waves if len(arms) == 1])
    if len(typical.orders[0].wave_vectors) > 1 or is_commensurate(single, criteria.longest_period):
        return None
    origins = np.array(list(itertools.product((0, 1), repeat=len(lattice.cells))))
    reciprocal = np.linalg.inv(np.array(lattice.drawn_cell.vectors)).T
    lengths = np.linalg.norm((single[:, None] - origins) @ reciprocal, axis=-1).min(1)
    if np.ptp(lengths) < 1e-6:
        return None
    first, last = map(words.wave_vector_text, single[[lengths.argmin(), lengths.argmax()]].tolist())
    return f"Its wave vector drifts from {first} to {last}."


def _tell_apart(entries: list[Entry], regimes: Sequence[Regime]) -> None:
    """Regimes of one name get what differs between them, or else numbers."""

    def waves(reading: Reading) -> str:
        arms = reading.orders[0].wave_vectors
        return f" at q = {words.wave_vector_text(arms[0])}" if len(arms) == 1 else ""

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
            [n for n, other in enumerate(names) if other == name]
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
