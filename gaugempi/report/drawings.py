"""Which figures and large tables a report has, as pieces of work that any process can do."""

import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from gaugempi.report import experiments
from gaugempi.report.glyph import glyph_figure, has_glyph
from gaugempi.report.hamiltonian import hamiltonian_figure
from gaugempi.report.phases import phase_figure
from gaugempi.report.ranks import block_names, blocks_figure, curve_figure
from gaugempi.report.regimes import regime_figure
from gaugempi.report.rendering import save_figure
from gaugempi.report.sampling import health_figure, thermodynamics_figure
from gaugempi.report.transitions import drawn_transitions, transition_figure
from gaugempi.results.estimates import Entry
from gaugempi.store import folder
from gaugempi.store.models import MAX_BLOCKS, read_models, read_portraits
from gaugempi.store.neutrons import read_pattern

# A table of so many rows has a cost of 1.
ROWS = 15_000


class Drawing(NamedTuple):
    """A usual figure has a `cost` of 3. `write` can be pickled, and gives the paths it wrote."""

    cost: float
    write: Callable[[], list[Path]]


def drawings(output: Path, results: Entry) -> Iterator[Drawing]:
    def figure(name: str, cost: float, draw: Callable[..., Figure], *arguments: Any) -> Drawing:
        stem = output / folder.FIGURES / name
        return Drawing(cost, functools.partial(_save, stem, draw, *arguments))

    units, rows = {"units": results.get("units", {})}, results["thermodynamics"]
    portraits = read_portraits(output / folder.ANALYSIS)
    if results["regimes"]:
        yield figure("phases", 3, phase_figure, results)
    for number, regime in enumerate(results["regimes"]):
        if number in portraits:
            yield figure(f"regime{number}", 3, regime_figure, regime, portraits[number])
        if "neutrons" in regime:
            pattern, name = (
                read_pattern(output / folder.NEUTRONS, number),
                f"regime{number}-neutrons",
            )
            plane, stem = regime["neutrons"]["plane"], output / folder.TABLES / name
            yield figure(name, 4, experiments.neutron_figure, pattern, plane, units)
            write = functools.partial(experiments.save_neutron_tables, pattern, units, stem)
            yield Drawing(len(pattern["intensity"]) / ROWS, write)
    for number, entry in drawn_transitions(results):
        yield figure(f"transition{number}", 3, transition_figure, entry, units)
    if "hamiltonian" in results:
        yield figure("hamiltonian", 3, hamiltonian_figure, results["hamiltonian"])
    models = read_models(output / folder.ANALYSIS)
    for rank, entry in results["ranks"].items():
        model = models.get(int(rank))
        if model is None or entry["verdict"] == "none" or entry["follows_from"]:
            continue
        if has_glyph(model):
            yield figure(f"rank{rank}-glyph", 2, glyph_figure, model.shape, model.cluster)
        if 1 < model.cluster.spins**model.rank <= MAX_BLOCKS:
            blocks: list[np.ndarray] = [
                model.matrix.block_structure(k) for k in ("frobenius", "sum")
            ]
            yield figure(f"rank{rank}-blocks", 6, blocks_figure, *blocks, block_names(model.matrix))
        if entry["curve"]:
            yield figure(f"rank{rank}-curve", 3, curve_figure, results, rank)
    if rows[0].keys() & experiments.RESPONSES:
        yield figure("susceptibility", 2, experiments.response_figure, results)
    if "specific_heat" in rows[0]:
        if "scan" not in results["job"]:
            yield figure("thermodynamics", 4, thermodynamics_figure, results)
        yield figure("health", 3, health_figure, results)


def _save(stem: Path, draw: Callable[..., Figure], *arguments: Any) -> list[Path]:
    # The margins are made for matplotlib's own fonts, which a notebook may have changed.
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        return save_figure(draw(*arguments), stem)
