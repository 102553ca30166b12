"""Results in plain sentences, for the terminal and the report alike."""

from gaugempi.analysis.statistics import with_error
from gaugempi.results.estimates import Entry

MAX_NAMES = 6
FORMING_RULE = "a local rule is forming, but does not hold yet"


def group_name(symbol: str) -> str:
    return symbol.replace("inf", "∞")


def listed(words: list[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def measured(entry: Entry) -> str:
    return with_error(entry["value"], float("nan") if entry["error"] is None else entry["error"])


def finding(results: Entry) -> str:
    """The one sentence that a reader wants first."""
    regimes = sorted(results["regimes"][::-1], key=lambda regime: not regime["orders"])
    names = [
        regime["name"]
        + " (not repeated)" * (regime.get("contradicted", False) and not regime["undecided"])
        for regime in regimes
    ]
    if not regimes:
        return f"I cannot tell, because {results['uncertain'][0]['reason']}."
    if not regimes[0]["orders"]:
        if reasons := [text for regime in regimes for text in regime["undecided"]]:
            return f"I cannot tell, because {reasons[0]}."
        if any(regime.get("contradicted") for regime in regimes):
            return f"I cannot tell, because the runs disagree: {'; '.join(names)}."

        if regimes[0]["symmetry"] is None:
            return f"Shots show no broken symmetry. They tell apart: {'; '.join(names)}."
        return _no_order(results, "; ".join(names))
    sentence = "; ".join(names[:MAX_NAMES]) + f"; and {len(names) - MAX_NAMES} more" * (
        len(names) > MAX_NAMES
    )
    return f"{sentence[0].upper()}{sentence[1:]}."


def _no_order(results: Entry, names: str) -> str:
    """An order may lie among the uncertain points, unless only a local rule is in doubt there."""
    reasons = [entry["reason"] for entry in results["uncertain"]]
    if not (open_ones := [reason for reason in reasons if reason != FORMING_RULE]):
        return f"No order: {names}."
    total = len(results["thermodynamics"])
    return (
        f"No order at {total - len(reasons)} of {total} points: {names}. Elsewhere I cannot tell, "
        f"because {max(open_ones, key=open_ones.count)}."
    )


def extent(regime: Entry, units: dict[str, str] | None = None) -> str:
    """Where a regime lies, as in "T = 0.5 to 1.4, 11 points"."""
    spans = [
        f"{'T' if name == 'temperature' else name} = {low:.4g}"
        + (f" to {high:.4g}" if high > low else "")
        + f" {(units or {}).get(name) or ''}".rstrip()
        for name, (low, high) in regime["range"].items()
    ]
    count = len(regime["points"])
    return ", ".join([*spans, f"{count} point{'s' * (count != 1)}"])


def formulas(regime: Entry) -> list[Entry]:
    """The tensors that say something: one site's own multipole does not."""
    tensors = [tensor for order in regime["orders"] for tensor in order["tensors"]]
    is_product = any(order["kind"] == "cluster" for order in regime["orders"])
    return [t for t in tensors if "latex" in t or len(t["terms"]) > 1 or is_product]


def legend(tensors: list[Entry]) -> list[str]:
    """For the signs in some formulas that are not plain."""
    text = " ".join(tensor["text"] for tensor in tensors)
    meanings = {
        "{": "Braces sum over a string's distinct permutations: {llm} = llm + lml + mll.",
        "]_": "[…]_j is the product's tensor of degree j. Letters count the ways to form it.",
        "Y": "YₙS is the traceless tensor of rank n made from a spin, as in Y₂S = SS − 1/3.",
    }
    return [meaning for sign, meaning in meanings.items() if sign in text]


def doubts(results: Entry) -> list[str]:
    """One sentence for each reason that leaves points in no regime."""
    rows, by_reason = results["thermodynamics"], dict[str, list[float]]()
    for entry in results["uncertain"]:
        by_reason.setdefault(entry["reason"], []).append(rows[entry["point"]]["temperature"])
    sentences = []
    for reason, values in by_reason.items():
        listed = ", ".join(f"{value:.4g}" for value in values[:4]) + ", …" * (len(values) > 4)
        name = results.get("control")
        unit = results.get("units", {}).get("parameters", {}).get(name) or ""
        where = f" ({f'{name} = {listed} {unit}'.rstrip()})" if name else ""
        sentences.append(
            f"Uncertain at {len(values)} point{'s' * (len(values) > 1)}{where}: {reason}."
        )
    return sentences


def headline(entry: Entry) -> str:
    if entry["follows_from"]:
        return f"follows from rank {entry['follows_from']}"
    if entry["verdict"] != "order":
        return "cannot tell" if entry["verdict"] == "undecided" else entry["verdict"]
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
    if "golden_ratio" in entry:
        lines.append(
            f"Against llllmm = −1, llllll = {measured(entry['ratios']['llllll'])}, which gives a "
            f"golden ratio of {measured(entry['golden_ratio'])}."
        )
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
