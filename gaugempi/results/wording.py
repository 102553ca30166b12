"""Results in plain sentences, for the terminal and the report alike."""

from gaugempi.analysis.statistics import with_error
from gaugempi.results.sampling import Entry


def group_name(symbol: str) -> str:
    return symbol.replace("inf", "∞")


def measured(entry: Entry) -> str:
    return with_error(entry["value"], float("nan") if entry["error"] is None else entry["error"])


def finding(results: Entry) -> str:
    """The one sentence that a reader wants first."""
    if diagram := results.get("phase_diagram"):
        names = ", ".join(group_name(phase["name"]) for phase in diagram["phases"])
        return f"{diagram['count']} phase{'s' * (diagram['count'] > 1)}: {names}."
    ranks = results["ranks"]
    parts = [
        f"{headline(entry)} at rank {rank}"
        for rank, entry in ranks.items()
        if entry["verdict"] in ("order", "constraint") and not entry["follows_from"]
    ]
    if parts:
        sentence = "; ".join(parts)
        return f"{sentence[0].upper()}{sentence[1:]}."
    if undecided := [rank for rank, entry in ranks.items() if entry["verdict"] == "undecided"]:
        return f"Not enough data to tell at rank {', '.join(undecided)}."
    return f"No order at rank {', '.join(ranks)}."


def headline(entry: Entry) -> str:
    if entry["verdict"] != "order":
        return "not enough data to tell" if entry["verdict"] == "undecided" else entry["verdict"]
    words = f"{entry['multipole'] or ''} order".strip()
    return f"{words} with symmetry {group_name(entry['symmetry'])}" if entry["symmetry"] else words


def evidence(entry: Entry) -> str:
    found = entry["evidence"]
    if found is None:
        return f"{entry['reason']}."
    bias = "none (inseparable)" if entry["bias"] is None else f"{entry['bias']:+.3f}"
    return (
        f"{entry['reason']}. Held-out separation {found['separation']:,.1f} σ (needs "
        f"{found['needed_separation']}), power {found['power']:,.1f} × noise (an order needs "
        f"{found['macroscopic_power']:.0f}), bias {bias}."
    )


def remarks(entry: Entry) -> list[str]:
    lines = []
    if entry["follows_from"]:
        lines.append(f"These tensors follow from the order at rank {entry['follows_from']}.")
    if "golden_ratio" in entry:
        ratios = ", ".join(f"{word} {measured(value)}" for word, value in entry["ratios"].items())
        lines.append(f"Against llllmm = −1: {ratios}; φ = {measured(entry['golden_ratio'])}.")
    if smallest := entry.get("smallest_cluster"):
        lines.append(_smallest_cluster(smallest))
    return lines + entry["notes"]


def _smallest_cluster(smallest: Entry) -> str:
    sublattices = smallest["sublattices"]
    if len(sublattices) == 1:
        return "The pattern repeats on every site, so a cluster of one site suffices."
    if all(len(sites) == 1 for sites in sublattices):
        return "The pattern does not repeat within the cluster."
    listed = " and ".join("{" + ", ".join(map(str, sites)) + "}" for sites in sublattices)
    return (
        f"The pattern has {len(sublattices)} sublattices, sites {listed}, so {len(sublattices)} "
        f"sites suffice. The smallest tiling has block = {smallest['block']}, "
        f"cell = {smallest['cell']}."
    )
