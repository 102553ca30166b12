"""The results on the terminal."""

import textwrap
from pathlib import Path

import numpy as np

from gaugempi.results import ground_state, wording
from gaugempi.results.estimates import Entry, order_quantity
from gaugempi.results.sampling import slowest_tau
from gaugempi.results.transitions import paragraphs
from gaugempi.results.wave_vectors import wave_vector_sentences

MAX_ROWS = 9
MAX_SITES = 12
MAX_TENSORS = 4


def summary(results: Entry, output: Path) -> str:
    units = results.get("units", {})
    sections = [_regime(regime, units) for regime in results.get("regimes", [])[::-1]]
    sections.append(
        [_wrap(line, 0) for line in wording.doubts(results)] if "regimes" in results else []
    )
    sections += [[title, _paragraph(text)] for title, text in paragraphs(results)]
    sections.append([_wrap(line, 0) for line in ground_state.sentences(results)])
    sections.append(_thermodynamics(results, units))
    if "phase_diagram" not in results and results.get("ranks"):
        ranks = [line for rank, entry in results["ranks"].items() for line in _rank(rank, entry)]
        sections.append(["The evidence by rank, on the job's cluster:", *ranks])
    sections.append([_wrap(f"Warning: {warning}", 0) for warning in results["warnings"]])
    closing = [wording.finding(results)] if "regimes" in results else []
    sections.append([*closing, f"Results are in {output}"])
    return "\n" + "\n\n".join("\n".join(lines) for lines in sections if lines)


def aligned(table: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) + 2 for column in zip(*table, strict=True)]
    return ["".join(map(str.ljust, cells, widths)).rstrip() for cells in table]


def _wrap(text: str, indent: int = 2) -> str:
    margin = " " * indent
    return textwrap.fill(text, 100, initial_indent=margin, subsequent_indent=margin + "  ")


def _paragraph(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="  ")


def _statistic(stat: Entry) -> str:
    return wording.measured({"value": stat["mean"], "error": stat["error"]})


def _with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label


def _thermodynamics(results: Entry, units: Entry) -> list[str]:
    rows = results["thermodynamics"]
    if "specific_heat" not in rows[0] or "scan" in results["job"]:
        return []
    columns = {"T": "temperature", "energy": "energy", "specific heat": "specific_heat"}
    columns |= dict.fromkeys(rows[0]["order"], order_quantity(units))
    table = [[*(_with_unit(label, units.get(key)) for label, key in columns.items()), "τ"]]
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
        place = f"{wording.measured(results['t_c'])} {units.get('temperature', '')}".rstrip()
        lines.append(f"The specific heat peaks at T = {place}.")
    return lines


def _tensors(tensors: list[Entry], indent: int = 2) -> list[str]:
    lines = [_wrap(f"O ∝ {tensor['text']}", indent) for tensor in tensors[:MAX_TENSORS]]
    if len(tensors) > MAX_TENSORS:
        lines.append(_wrap(f"and {len(tensors) - MAX_TENSORS} more tensors", indent))
    return lines + [_wrap(line, indent) for line in wording.legend(tensors[:MAX_TENSORS])]


def _regime(regime: Entry, units: Entry) -> list[str]:
    extent = wording.extent(regime, units.get("parameters"))
    title = f"{regime['name'][0].upper()}{regime['name'][1:]} ({extent})"
    text = _paragraph(" ".join([*regime["text"], *wave_vector_sentences(regime)]))
    return [title, text, *_tensors(wording.formulas(regime)), *_structure(regime, units)]


def _structure(regime: Entry, units: Entry) -> list[str]:
    sites, lines = regime.get("structure") or [], []
    if 0 < len(sites) <= MAX_SITES:
        vectors = {"mean spin": "spin"}
        if "moment" in units:
            vectors[_with_unit("moment", units["moment"])] = "moment"
        rows = [
            [str(site["site"]), str(site["cell"])]
            + [" ".join(f"{x: z.3f}" for x in site[key]) for key in vectors.values()]
            for site in sites
        ]
        lines = [f"  {line}" for line in aligned([["site", "cell", *vectors], *rows])]
    return [*lines, f"  The structure is in {regime['mcif']}."] if "mcif" in regime else lines


def _rank(rank: str, entry: Entry) -> list[str]:
    title = f"Rank {rank}: {wording.headline(entry)}"
    if entry["follows_from"]:
        return [title]
    if entry["verdict"] == "none":
        return [_wrap(f"{title}, as {entry['reason']}.", 0)]
    deviation = "" if entry["deviation"] is None else f", δ = {entry['deviation']:.2g}"
    lines = [title, _wrap(f"Why: {wording.evidence(entry)}")]
    lines += _tensors([tensor for tensor in entry["tensors"] if set(tensor["text"]) != {"s"}])
    lines.append(_wrap(f"t_disc = {entry['t_disc']:.5g}{deviation}"))
    return lines + [_wrap(remark) for remark in wording.remarks(entry)]
