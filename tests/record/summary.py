"""What the record keeps of an analysis."""

import json


def rounded(value):
    if isinstance(value, dict):
        return {key: rounded(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return list(map(rounded, value))
    return float(f"{value:.4g}") if isinstance(value, float) else value


def reading_summary(reading):
    """What a point was read as, before the points were grouped. Empty entries are left out."""
    breaking = reading["breaking"] or {}
    summary = {
        "orders": [
            [order[key] for key in ("observable", "wave_vectors", "amplitude", "strength")]
            for order in reading["orders"]
        ],
        "symmetry": breaking
        and [reading["symmetry"], *map(breaking.get, ("domains", "angles", "magnetic_group"))],
        "doubt": reading["doubt"],
        "undecided": reading["undecided"],
        "rules": [rule["residual"] for rule in reading["rules"]],
        "induced": list(reading["induced"]),
        "frozen": reading["frozen"],
    }
    return rounded({key: value for key, value in summary.items() if value})


def reading_summaries(output):
    """A later pass of the survey replaces the readings of an earlier one."""
    readings = {}
    for name, by_point in json.loads((output / "survey.json").read_bytes())["passes"].items():
        readings |= {} if name.startswith("repeat") else by_point
    return [reading_summary(readings[point]) for point in sorted(readings, key=int)]


def verdict_summary(results):
    regimes = [
        {
            "name": regime["name"],
            "points": regime["points"],
            "formulas": [t["text"] for order in regime["orders"] for t in order["tensors"]],
            "rules": [rule["text"] for rule in regime["constraints"]],
            "excluded": regime["excluded"] and regime["excluded"]["amplitude"],
        }
        for regime in results["regimes"]
    ]
    transitions = [
        {key: transition[key] for key in ("regimes", "kind", "method", "t_c")}
        for transition in results.get("transitions", [])
    ]
    summary = {
        "regimes": regimes,
        "uncertain": [entry["point"] for entry in results["uncertain"]],
        "transitions": transitions,
        "ranks": [entry["verdict"] for entry in results.get("ranks", {}).values()],
    }
    return rounded(summary)
