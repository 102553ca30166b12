"""The figure of a transition: order, Binder crossings, collapse and energy histograms."""

from collections.abc import Callable, Iterator

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaugempi.report.style import BLUE, GREY, literal, panels, parameter_label, with_unit
from gaugempi.results.estimates import Entry
from gaugempi.results.transitions import is_phase_diagram, size_text

Colour = str | tuple[float, ...]
Panel = Callable[[Axes, Entry, Entry, Colour], None]


def drawn_transitions(results: Entry) -> Iterator[tuple[int, Entry]]:
    """Those that have a figure, with their numbers."""
    for number, entry in enumerate([] if is_phase_diagram(results) else results["transitions"]):
        if all("curve" in size for size in entry["sizes"]):
            yield number, entry


def transition_tables(results: Entry) -> Iterator[tuple[str, list[Entry]]]:
    entries = results["transitions"]
    yield (
        "transitions",
        [dict(zip(("low", "high"), e["regimes"], strict=True)) | e for e in entries],
    )
    for number, entry in enumerate([] if is_phase_diagram(results) else entries):
        rows = [
            {"length": size["length"]} | dict(zip(size["curve"], values, strict=True))
            for size in entry["sizes"]
            for values in zip(*size.get("curve", {}).values(), strict=True)
        ]
        yield f"transition{number}", rows


def transition_figure(entry: Entry, units: Entry) -> Figure:
    """`units` holds only that key of the results."""
    sizes, drawn = entry["sizes"], list[Panel]((_order, _binder))
    if "nu" in entry:
        drawn.append(_collapse)
    elif len(sizes) > 1:
        drawn.append(_decay)
    if any("histogram" in size for size in sizes):
        drawn.append(_histogram)
    figure, grid = panels(
        *((2, 2) if len(drawn) == 4 else (len(drawn), 1)), width=4.2 if len(drawn) == 4 else 3.7
    )
    shades = colormaps["viridis"](np.linspace(0.85, 0, len(sizes)))
    for size, shade in zip(sizes, shades, strict=True):
        for axes, draw in zip(grid, drawn, strict=True):
            draw(axes, entry, size, tuple(shade) if len(sizes) > 1 else BLUE)
    for axes, draw in zip(grid, drawn, strict=True):
        if draw in (_order, _binder, _decay):
            _mark_transition(axes, entry)
            axes.set_xlabel(literal(parameter_label(units, entry["control"])))
        elif draw is _histogram:
            axes.set_xlabel(with_unit("energy per site", units, "energy"))
    grid[0].legend(frameon=False)
    return figure


def _column(size: Entry, key: str) -> np.ndarray:
    return np.array(size["curve"][key], dtype=float)


def _range(entry: Entry) -> tuple[float, float]:
    """Where the largest lattice's order changes most, and around T_c."""
    x, order = (_column(entry["sizes"][-1], key) for key in ("control", "square"))
    share = (np.sqrt(order) - np.sqrt(order.min())) / (np.ptp(np.sqrt(order)) or 1)
    centres = [size["t_c"]["value"] for size in (entry, *entry["sizes"]) if size["t_c"]["value"]]
    steep = x[(share > 0.1) & (share < (0.5 if entry["t_c"]["value"] else 0.95))]
    low, high = min([*steep, *centres], default=x[0]), max([*steep, *centres], default=x[-1])
    margin = max((high - low) / 4, np.diff(x)[np.searchsorted(x[1:-1], low)] * 2)
    return max(low - margin, x[0]), min(high + margin, x[-1])


def _shown(entry: Entry, size: Entry) -> np.ndarray:
    """The nodes within the range, and the next one at either end."""
    x, (low, high) = _column(size, "control"), _range(entry)
    return (x >= x[x <= low].max(initial=x[0])) & (x <= x[x >= high].min(initial=x[-1]))


def _band(axes: Axes, size: Entry, shown: np.ndarray, xy: np.ndarray, colour: Colour) -> None:
    x, y, error = xy[:, shown]
    marked = np.flatnonzero(_column(size, "sampled")[shown]).tolist()
    axes.fill_between(x, y - error, y + error, color=colour, alpha=0.25, linewidth=0)
    axes.plot(
        x,
        y,
        "o-",
        color=colour,
        markevery=marked,
        markersize=2.5,
        linewidth=1,
        label=size_text(size["size"]),
    )


def _order(axes: Axes, entry: Entry, size: Entry, colour: Colour) -> None:
    order = np.sqrt(_column(size, "square"))
    values = [_column(size, "control"), order, _column(size, "square_error") / (2 * order)]
    _band(axes, size, _shown(entry, size), np.array(values), colour)
    axes.set_ylabel("√⟨m²⟩")


def _binder(axes: Axes, entry: Entry, size: Entry, colour: Colour) -> None:
    values = [_column(size, key) for key in ("control", "binder", "binder_error")]
    _band(axes, size, _shown(entry, size), np.array(values), colour)
    axes.set_ylabel("Binder cumulant")


def _scaled(entry: Entry, size: Entry, control: np.ndarray) -> np.ndarray:
    return (control - entry["t_c"]["value"]) * size["length"] ** (1 / entry["nu"]["value"])


def _collapse(axes: Axes, entry: Entry, size: Entry, colour: Colour) -> None:
    x = _scaled(entry, size, _column(size, "control"))
    low, high = _scaled(entry, entry["sizes"][-1], np.array(_range(entry)))
    values = np.array([x, _column(size, "binder"), _column(size, "binder_error")])
    _band(axes, size, (x >= low) & (x <= high), values, colour)
    symbol = "T" if entry["control"] == "temperature" else "x"
    axes.set(xlabel=rf"$({symbol} - {symbol}_c)\,L^{{1/\nu}}$", ylabel="Binder cumulant")


def _decay(axes: Axes, entry: Entry, size: Entry, colour: Colour) -> None:
    """From the size before to this one. A power law would give all pairs the same curve."""
    if number := entry["sizes"].index(size):
        before, x = entry["sizes"][number - 1], _column(size, "control")[_shown(entry, size)]
        logs = [
            np.interp(x, _column(s, "control"), np.log(_column(s, "square")))
            for s in (before, size)
        ]
        axes.plot(x, (logs[0] - logs[1]) / np.log(size["length"] / before["length"]), color=colour)
    elif entry["kind"] == "BKT":
        axes.axhline(0.25, color=GREY, linestyle="--", linewidth=1)
    axes.set_ylabel("−d ln⟨m²⟩ / d ln L")


def _histogram(axes: Axes, entry: Entry, size: Entry, colour: Colour) -> None:
    if histogram := size.get("histogram"):
        axes.plot(histogram["energy"], histogram["density"], color=colour, linewidth=1.2)
    axes.locator_params(axis="x", nbins=3)
    axes.set_ylabel("density at each size's transition")


def _mark_transition(axes: Axes, entry: Entry) -> None:
    axes.set_xlim(_range(entry))
    if (place := entry["t_c"]["value"]) is not None:
        axes.axvline(place, color=GREY, linestyle=":", linewidth=1)
        error = entry["t_c"]["error"] or 0
        axes.axvspan(place - error, place + error, color=GREY, alpha=0.15, linewidth=0)
