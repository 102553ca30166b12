"""The tables of a report that come from results.json."""

from collections.abc import Iterator
from pathlib import Path

from gaugempi.report.experiments import structure_tables
from gaugempi.report.files import save_table
from gaugempi.report.transitions import transition_tables
from gaugempi.results.estimates import Entry, order_quantity

# The quantity of each column that may have a unit, besides the parameters.
_QUANTITIES = {
    "energy": "energy",
    "latent_heat": "energy",
    "specific_heat": "specific_heat",
    "entropy": "entropy",
    "field": "field",
    "moment_x": "moment",
    "moment_along_field": "moment",
    "susceptibility_along_field": "susceptibility",
    "powder_susceptibility": "susceptibility",
}


def save_tables(results: Entry, folder: Path) -> list[Path]:
    return [
        save_table([row | _units(results, row) for row in rows], folder / f"{name}.csv")
        for name, rows in _entries(results)
        if rows
    ]


def _units(results: Entry, row: Entry) -> dict[str, str]:
    """Columns such as `energy_unit`. The names of the others do not depend on the units."""
    units = results.get("units", {})
    parameters = units.get("parameters", {})
    control = row["control"] if isinstance(row.get("control"), str) else results["control"]
    known = {key: units.get(quantity) for key, quantity in _QUANTITIES.items()}
    known |= dict.fromkeys(("t_c", "t_disc", "control"), parameters.get(control))
    known["temperature"] = parameters.get(next(iter(results["thermodynamics"][0]["parameters"])))
    known["order"] = units.get(order_quantity(units))
    if "energy" in row and known["order"]:
        known["susceptibility"] = f"{known['order']}²/{units['energy']}"
    columns = {name: parameters.get(name) for name in row.get("parameters", ())}
    columns |= {key: known.get(key) for key, value in row.items() if not isinstance(value, str)}
    return {f"{key.removesuffix('_x')}_unit": unit for key, unit in columns.items() if unit}


def _entries(results: Entry) -> Iterator[tuple[str, list[Entry]]]:
    yield "thermodynamics", results["thermodynamics"]
    yield "phases", results.get("phases", [])
    rows = results["thermodynamics"]
    yield (
        "regimes",
        [
            {
                "point": point,
                "parameters": rows[point]["parameters"],
                "regime": number,
                "name": regime["name"],
            }
            for number, regime in enumerate(results["regimes"])
            for point in regime["points"]
        ],
    )
    yield "ground_states", results.get("ground_states", [])
    yield from structure_tables(results)
    yield from transition_tables(results)
    yield "ranks", [{"rank": rank} | entry for rank, entry in results["ranks"].items()]
    for rank, entry in results["ranks"].items():
        yield f"rank{rank}-curve", entry["curve"]
        terms = [
            {"tensor": number, "term": word} | term
            for number, tensor in enumerate(entry["tensors"], 1)
            for word, term in tensor["terms"].items()
        ]
        yield f"rank{rank}-tensors", terms
