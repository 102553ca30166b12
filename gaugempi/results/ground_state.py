"""The ground state in results.json, and how the run stands to it."""

import math
from collections.abc import Sequence

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.thermodynamics.health import stuck_energy
from gaugempi.models.ground import GroundState
from gaugempi.models.protocol import Model
from gaugempi.results.estimates import Entry, estimate_of
from gaugempi.tempering.contest import Verdict

LISTED_WAVE_VECTORS = 3


def ground_record(states: Sequence[GroundState], verdicts: Sequence[Verdict] = ()) -> Entry:
    """As plain values. A run that began before there were `verdicts` has none."""
    return {
        "entries": [state.entry for state in states],
        "warnings": [state.warning for state in states if state.warning][:1],
        "verdicts": list(map(list, verdicts)),
    }


def bracket_of(record: Entry | None) -> tuple[float, float] | None:
    """Where a single ladder has two lasting states."""
    verdicts = record["verdicts"] if record else []
    return Verdict(*verdicts[0]).bracket if len(verdicts) == 1 else None


def with_ground_state(results: Entry, record: Entry, model: Model, criteria: Criteria) -> Entry:
    """A scan has `ground_states` too, of which `ground_state` is the first."""
    entries, warnings = [], list(record["warnings"])
    names, settings = model.parameter_names, model.settings.tolist()
    verdicts = dict(zip(map(tuple, settings), record["verdicts"], strict=False))
    stuck = []
    for state in record["entries"]:
        setting = tuple(state["parameters"][name] for name in names)
        rows = [r for r in results["thermodynamics"] if _setting(r, names) == setting]
        verdict = Verdict(*verdicts[setting]) if setting in verdicts else None
        entry = _no_higher_than(state, rows) | _stability(verdict, state["degenerate"])
        limit = _cold_limit(rows, entry, entry.pop("harmonic_heat"), model, criteria)
        # If the ground state melts at the coldest point, its phase lies further down.
        melts = bool(verdict and rows and verdict.high <= rows[0]["temperature"])
        is_above = limit is not None
        entry |= {"stuck": is_above and not melts, "below_ladder": is_above and melts}
        entries.append(entry | {"text": description(entry)})
        if limit is not None and not melts:
            stuck.append(_stuck(entry, limit, rows[0]["temperature"]))
    results = results | {"ground_state": entries[0]}
    results["warnings"] = [*warnings, *stuck[:1], *results["warnings"]]
    return results | {"ground_states": entries} if model.scan_shape else results


def _setting(row: Entry, names: Sequence[str]) -> tuple[float, ...]:
    return tuple(float(row["parameters"][name]) for name in names)


def _no_higher_than(entry: Entry, rows: list[Entry]) -> Entry:
    """The run itself may have found a lower state, whose wave vectors the regimes then give."""
    lowest = min((row["energy"]["mean"] for row in rows), default=math.inf)
    if entry["proved"] or lowest >= entry["energy_on_box"] - 1e-5 * abs(lowest):
        return entry
    if lowest >= entry["energy"]:
        return entry | {"energy_on_box": lowest}
    return entry | {"energy": lowest, "energy_on_box": lowest, "wave_vectors": [], "spiral": False}


def _stability(verdict: Verdict | None, is_degenerate: bool) -> Entry:
    """A liquid that cooling left with a defect has no order to bracket."""
    if verdict and verdict.contested and (verdict.low or not is_degenerate):
        return {"bracket": [verdict.low, verdict.high]}
    return {"bracket": None}


def _cold_limit(
    rows: list[Entry], entry: Entry, harmonic_heat: float, model: Model, criteria: Criteria
) -> float | None:
    """The `stuck_energy` of a ladder that comes near T = 0."""
    if not rows or rows[0]["temperature"] > criteria.cold_ladder * model.temperature_range[0]:
        return None
    energies, heat = (
        [estimate_of(row["energy"]) for row in rows],
        estimate_of(rows[0]["specific_heat"]),
    )
    if math.isnan(energies[0].error + heat.error):
        return None
    temperatures = [model.boltzmann * row["temperature"] for row in rows]
    return stuck_energy(
        temperatures, energies, heat, harmonic_heat, entry["energy_on_box"], criteria
    )


def _stuck(entry: Entry, limit: float, temperature: float) -> str:
    return (
        f"{_at('The run is stuck', entry)}: as T → 0 its energy tends to {limit:.5g}, and this "
        f"size holds a state of {entry['energy_on_box']:.5g}. Do not trust the coldest regime, "
        f"unless it gives way to that state below T = {temperature:.3g}."
    )


def description(entry: Entry) -> str:
    """The energy, the wave vectors and the bound, in a sentence or two."""
    listed = [f"({', '.join(f'{x:.4g}' for x in q)})" for q in entry["wave_vectors"]]
    shown = ", ".join(listed[:LISTED_WAVE_VECTORS])
    if len(listed) > LISTED_WAVE_VECTORS:
        shown += f" and {len(listed) - LISTED_WAVE_VECTORS} more"
    state = f"{'a spiral ' if entry['spiral'] else ''}with q = {shown}"
    energy, bound = (f"{entry[key]:.7g}" for key in ("energy", "bound"))
    if entry["degenerate"]:
        return f"E = {energy} a site, proved by a lower bound. Many states have it, one {state}."
    text = f"E = {energy} a site" + (f", {state}" if listed else "")
    if (with_domains := entry.get("energy_with_domains")) is not None:
        return (
            f"{text}, is the lowest found on this size. A large sample would divide into domains, "
            f"and gain {entry['energy'] - with_domains:.2g} a site from its surface term."
        )
    if entry["proved"]:
        return f"{text}, proved by a lower bound."
    return f"{text}, is the lowest found. No state lies below {bound}."


def entry_lines(entries: Sequence[Entry]) -> list[str]:
    return [f"{_at('Ground state', entry)}: {description(entry)}" for entry in entries]


def _at(text: str, entry: Entry) -> str:
    """With the setting of a scan."""
    return f"{text} {entry['where']}".strip()


def sentences(results: Entry) -> list[str]:
    """For the terminal and the report. None for a gauge model or for data."""
    if "ground_state" not in results:
        return []
    if "ground_states" in results:
        entries = results["ground_states"]
        proved = sum(entry["proved"] for entry in entries)
        return [f"Ground states: found at {len(entries)} settings, and proved at {proved}."]
    entry = results["ground_state"]
    lines = entry_lines([entry])
    if entry.get("stacking"):
        lines.append(
            "Its layers can be stacked in other ways at no cost in energy. Replicas that cooling "
            "left with faults began in this stacking, which a small lattice may not keep when cold."
        )
    elif entry["below_ladder"]:
        lines.append("It melts at the coldest point, so its phase lies below the ladder.")
    elif entry["bracket"] and entry["bracket"][0]:
        low, high = entry["bracket"]
        lines.append(
            f"Cooling and heating end in different states. The ground state's order is the stable "
            f"one up to about T = {low:.3g}, and the other from {high:.3g}."
        )
    elif entry["bracket"]:
        lines.append(
            "Cooling and heating end in different states, and neither grew into the other. The "
            f"ground state's order gives way somewhere below T = {entry['bracket'][1]:.3g}."
        )
    return lines
