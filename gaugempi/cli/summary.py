"""The results on the terminal."""

import textwrap
from pathlib import Path

import numpy as np

from gaugempi.results import wording
from gaugempi.results.sampling import Entry, slowest_tau

MAX_ROWS = 9
MAX_TENSORS = 4


def summary(results: Entry, output: Path) -> str:
    sections = [_thermodynamics(results), [_wrap(f"Warning: {w}", 0) for w in results["warnings"]]]
    if "phase_diagram" in results:
        sections.append(_phases(results))
    else:
        sections += [_rank(rank, entry) for rank, entry in results.get("ranks", {}).items()]
    closing = [wording.finding(results)] if "ranks" in results else []
    sections.append([*closing, f"Results are in {output}"])
    return "\n" + "\n\n".join("\n".join(lines) for lines in sections if lines)


def aligned(table: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) + 2 for column in zip(*table, strict=True)]
    return ["".join(map(str.ljust, cells, widths)).rstrip() for cells in table]


def _wrap(text: str, indent: int = 2) -> str:
    margin = " " * indent
    return textwrap.fill(text, 100, initial_indent=margin, subsequent_indent=margin + "  ")


def _statistic(stat: Entry) -> str:
    return wording.measured({"value": stat["mean"], "error": stat["error"]})


def _thermodynamics(results: Entry) -> list[str]:
    rows = results["thermodynamics"]
    if "energy" not in rows[0] or "scan" in results["job"]:
        return []
    table = [["T", "energy", "specific heat", *rows[0]["order"], "τ"]]
    for index in np.unique(np.linspace(0, len(rows) - 1, MAX_ROWS).round().astype(int)):
        row = rows[index]
        stats = (row["energy"], row["specific_heat"], *row["order"].values())
        table.append(
            [f"{row['temperature']:.4g}", *map(_statistic, stats), f"{slowest_tau(row):.1f}"]
        )
    lines = aligned(table)
    tempering = results["tempering"]
    if rates := [rate for rate in tempering["swap_rates"] if rate is not None]:
        lines.append(
            f"Swap rates {min(rates):.2f} to {max(rates):.2f}, "
            f"{tempering['round_trips']} round trips."
        )
    if results.get("t_c", {}).get("value"):
        lines.append(f"The specific heat peaks at T = {wording.measured(results['t_c'])}.")
    return lines


def _tensors(tensors: list[Entry], indent: int = 2) -> list[str]:
    lines = [_wrap(f"O ∝ {tensor['text']}", indent) for tensor in tensors[:MAX_TENSORS]]
    if len(tensors) > MAX_TENSORS:
        lines.append(_wrap(f"and {len(tensors) - MAX_TENSORS} more tensors", indent))
    if any("{" in line for line in lines):
        lines.append(_wrap("Braces sum over a string's distinct permutations.", indent))
    return lines


def _rank(rank: str, entry: Entry) -> list[str]:
    lines = [f"Rank {rank}: {wording.headline(entry)}", _wrap(f"Why: {wording.evidence(entry)}")]
    if entry["verdict"] != "none":
        lines += [] if entry["follows_from"] else _tensors(entry["tensors"])
        deviation = "" if entry["deviation"] is None else f", δ = {entry['deviation']:.2g}"
        lines.append(_wrap(f"t_disc = {entry['t_disc']:.5g}{deviation}"))
    return lines + [_wrap(remark) for remark in wording.remarks(entry)]


def _phases(results: Entry) -> list[str]:
    lines = []
    for phase in results["phase_diagram"]["phases"]:
        name = wording.group_name(phase["name"])
        lines.append(f"Phase {phase['phase']}: {name}, {phase['points']} points")
        for rank, tensors in phase["tensors"].items():
            lines += [f"  Rank {rank}", *_tensors(tensors, 4)] if tensors else []
    uncertain = sum(point["uncertain"] for point in results["phases"])
    return [*lines, f"{uncertain} of {len(results['phases'])} points are uncertain."]
