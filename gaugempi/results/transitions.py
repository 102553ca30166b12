"""Transitions in plain sentences, for the terminal and the report alike."""

import bisect
import itertools
from collections.abc import Sequence

from gaugempi.results.estimates import Entry
from gaugempi.results.sampling import criteria_of
from gaugempi.results.wording import measured

_TITLES = {
    "continuous": "Continuous transition",
    "first order": "First-order transition",
    "BKT": "BKT transition",
    "crossover": "Crossover",
    "unknown": "Transition",
}
_METHODS = {
    "specific heat": "It is placed at the peak of the specific heat.",
    "susceptibility": "It is placed at the peak of the susceptibility of {order}.",
    "both sides": "Runs begun on its cold and its hot side disagree between {low} and {high}.",
    "one side": "Too few replicas crossed it to give an error.",
    "neighbours": "It lies between the points at {low} and {high}.",
    "crossings": "It comes from the Binder crossings of {order}; the error includes their drift.",
    "extrapolation": "It is extrapolated from each size's specific heat.",
    "eta": "It is where η of {order} reaches 1/4, with the logarithmic correction.",
}


def size_text(cells: Sequence[int]) -> str:
    return f"L = {cells[0]}" if len(set(cells)) == 1 else " × ".join(map(str, cells))


def _symbol(entry: Entry) -> str:
    return "T" if entry["control"] == "temperature" else entry["control"]


def title(entry: Entry, results: Entry) -> str:
    if entry["t_c"]["value"] is None:
        return f"{_TITLES[entry['kind']]}, and no transition"
    word = "near" if entry["t_c"]["error"] is None or entry["kind"] == "crossover" else "at"
    where = f"for {size_text(entry['size'])}" if entry["size"] else "on an infinite lattice"
    unit = results.get("units", {}).get("parameters", {}).get(entry["control"]) or ""
    place = f"{_symbol(entry)} = {measured(entry['t_c'])} {unit}".rstrip()
    return f"{_TITLES[entry['kind']]} {word} {place} {where}"


def _drifts_beside(entry: Entry, results: Entry) -> bool:
    """At the nearest point on either side, on a ladder of simulated temperatures."""
    if entry["control"] != "temperature" or is_phase_diagram(results):
        return False
    rows = results["thermodynamics"]
    place = bisect.bisect([row["temperature"] for row in rows], entry["t_c"]["value"])
    beside = rows[max(place - 1, 0) : place + 1]
    return any(abs(row.get("drift") or 0) > criteria_of(results).large_drift for row in beside)


def sentences(entry: Entry, results: Entry) -> list[str]:
    low, high = (results["regimes"][number]["name"] for number in entry["regimes"])
    opening = "Its kind is unknown:" if entry["kind"] == "unknown" else "Why:"
    lines = [f"From {high} to {low}.", f"{opening} {entry['reason']}."]
    if entry["method"]:
        ends = [f"{end:.5g}" for end in entry["bracket"] or (0, 0)]
        order = entry["order"]["description"] if entry["order"] else ""
        lines.append(_METHODS[entry["method"]].format(order=order, low=ends[0], high=ends[1]))
    if entry["size"] and entry["method"] != "both sides" and _drifts_beside(entry, results):
        lines.append(
            "The energy still drifts beside it, so it may only be where the run got stuck, and its "
            "error does not cover that."
        )
    if "nu" in entry:
        lines.append(f"ν = {measured(entry['nu'])} and η = {measured(entry['eta'])}.")
    elif entry.get("effective_nu", {}).get("value"):
        lines.append(f"These sizes show ν = {measured(entry['effective_nu'])}.")
    largest = entry["sizes"][-1]
    if entry["kind"] == "first order" and "latent_heat" in largest:
        lines.append(f"The latent heat is about {largest['latent_heat']:.2g} a site.")
    pairs = zip(itertools.pairwise(entry["sizes"]), entry.get("crossings", ()), strict=False)
    if crossings := [
        f"{measured(at)} ({a['length']}, {b['length']})" for (a, b), at in pairs if at
    ]:
        lines.append(f"The sizes cross at {', '.join(crossings)}.")
    elif len(entry["sizes"]) > 1 and entry["kind"] == "first order":
        known = [size for size in entry["sizes"] if "specific_heat_peak" in size]
        own = [f"{measured(size['specific_heat_peak'])} ({size['length']})" for size in known]
        lines += [f"The sizes give {', '.join(own)}."] * bool(own)
    return lines


def is_phase_diagram(results: Entry) -> bool:
    return (
        len({tuple(entry["parameters"].values()) for entry in results.get("transitions", [])}) > 1
    )


def paragraphs(results: Entry) -> list[tuple[str, str]]:
    """A title and a text for each transition, from the top of the ladder down.

    A phase diagram has a transition in nearly every ladder, so those get one line together.
    """
    entries = results.get("transitions", [])
    if is_phase_diagram(results):
        text = "Each holds for this size only. They are listed under `transitions` in results.json."
        return [(f"{len(entries)} boundaries along the ladders", text)]
    found = [
        (title(entry, results), " ".join(sentences(entry, results))) for entry in entries[::-1]
    ]
    is_open = any(entry["kind"] != "crossover" and entry["size"] for entry in entries)
    job = results["job"]
    if is_open and not (
        {"finite_size", "scan", "phases"} & set(job) or "pool" in job.get("data", {})
    ):
        advice = " The infinite lattice needs several sizes: add [finite_size]."
        found[-1] = found[-1][0], found[-1][1] + advice
    return found
