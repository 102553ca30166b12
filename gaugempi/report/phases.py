"""The labelled diagram of regimes, along a ladder or over a plane."""

import textwrap
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gaugempi.report.style import (
    blank_figure,
    literal,
    panel,
    parameter_label,
    set_logarithmic,
    set_title,
)
from gaugempi.results.estimates import Entry

_PLAIN = ("#e3e6eb", "#c5cad3")
_COLOURS = (
    "#7fb2e5", "#f2b36b", "#8fd0a8", "#e793a6", "#b9a2e0", "#e5d76f", "#74cfd4", "#cfa382",
    "#a9c86a", "#f0a0e0", "#98a2f0", "#f28c78",
)  # fmt: skip


class Axis(NamedTuple):
    name: str
    values: np.ndarray

    @property
    def ticks(self) -> np.ndarray:
        return np.unique(self.values)

    @property
    def is_logarithmic(self) -> bool:
        ticks = self.ticks
        if len(ticks) < 3 or ticks[0] <= 0 or ticks[-1] < 8 * ticks[0]:
            return False
        even, geometric = (np.ptp(np.diff(v)) / np.ptp(v) for v in (ticks, np.log(ticks)))
        return bool(geometric < even)

    @property
    def full_turn(self) -> float | None:
        """360 or 2π, if the values go once round such a circle in even steps."""
        ticks = self.ticks
        if len(ticks) < 8 or np.ptp(np.diff(ticks)) > 1e-3 * np.ptp(ticks):
            return None
        spans = np.ptp(ticks) + np.array([0, ticks[1] - ticks[0]])
        return next(
            (turn for turn in (360, 2 * np.pi) if np.abs(spans / turn - 1).min() < 2e-3), None
        )

    @property
    def edges(self) -> np.ndarray:
        ticks = np.log(self.ticks) if self.is_logarithmic else self.ticks
        if len(ticks) == 1:
            return ticks + np.array([-0.5, 0.5])
        middles = (ticks[1:] + ticks[:-1]) / 2
        edges = np.concatenate(
            [[2 * ticks[0] - middles[0]], middles, [2 * ticks[-1] - middles[-1]]]
        )
        return np.exp(edges) if self.is_logarithmic else edges


def regime_colours(regimes: list[Entry]) -> list[str]:
    """Grey where nothing is ordered or constrained."""
    plain = [not (regime["orders"] or regime["constraints"]) for regime in regimes]
    return [
        _PLAIN[sum(plain[:n]) % 2] if is_plain else _COLOURS[(n - sum(plain[:n])) % len(_COLOURS)]
        for n, is_plain in enumerate(plain)
    ]


def _axes(results: Entry) -> list[Axis]:
    """The parameters that vary, the temperature last. Those that vary together share an axis."""
    rows = results["thermodynamics"]
    found: dict[bytes, list[Axis]] = {}
    for name in sorted(rows[0]["parameters"], key=lambda name: name == "temperature"):
        axis = Axis(
            literal(parameter_label(results, name)),
            np.array([row["parameters"][name] for row in rows], dtype=float),
        )
        if len(axis.ticks) > 1:
            found.setdefault(np.searchsorted(axis.ticks, axis.values).tobytes(), []).append(axis)
    varying = [
        Axis(
            " = ".join(a.name for a in alike if (a.values == alike[0].values).all()),
            alike[0].values,
        )
        for alike in found.values()
    ]
    if len(varying) == 3 and varying[-1].name == parameter_label(results, "temperature"):
        return varying
    return (
        varying
        if 0 < len(varying) <= 2
        else [Axis("point, as numbered in the table", np.arange(len(rows)))]
    )


def phase_figure(results: Entry) -> Figure:
    rows, regimes = results["thermodynamics"], results["regimes"]
    labels = np.full(len(rows), -1)
    for number, regime in enumerate(regimes):
        labels[regime["points"]] = number
    x, *others = _axes(results)
    if others and others[0].full_turn and not x.full_turn:
        x, others[0] = others[0], x
    y = others[0] if others else Axis("", np.zeros(len(rows)))
    shown, title = np.ones(len(rows), dtype=bool), ""
    if len(others) == 2:
        shown = others[1].values == others[1].ticks[0]
        title = f"At the lowest temperature, {others[1].ticks[0]:g}"
    names = [
        textwrap.fill(literal(f"{number}  {regime['name']}"), 44, subsequent_indent="    ")
        for number, regime in enumerate(regimes)
    ]
    legend = 0.6 + sum(0.22 + 0.15 * name.count("\n") for name in names)
    height = max(5.2 if others or x.full_turn else 1.5, legend)
    figure = blank_figure(9.6, height)
    if x.full_turn:
        axes = panel(figure, (0, 0), (6, height), (0.5, 0.65, 0.5, 0.55), projection="polar")
        axes.set_title(title, size=10)
    else:
        margins = (0.85 if others else 0.2, 0.55, 0.15, 0.3 if title else 0.12)
        axes = panel(figure, (0, 0), (6, height), margins)
        set_title(axes, title)
        axes.spines[:].set_visible(True)
    colours = regime_colours(regimes)
    draw_diagram(
        axes, Axis(x.name, x.values[shown]), Axis(y.name, y.values[shown]), labels[shown], colours
    )
    handles: list = [Patch(color=c, label=n) for n, c in zip(names, colours, strict=True)][::-1]
    if (labels < 0).any():
        handles.append(
            Line2D([], [], color="#5b6472", marker="x", linestyle="none", label="uncertain")
        )
    places = [
        entry["t_c"]["value"]
        for entry in results.get("transitions", [])
        if entry["kind"] != "crossover"
    ]
    if not (others or x.full_turn):
        lines = [
            axes.axvline(place, color="#1c2330", linestyle="--", linewidth=1, label="transition")
            for place in places
            if place
        ]
        handles += lines[:1]
    figure.legend(
        handles=handles, loc="center left", bbox_to_anchor=(6 / 9.6, 0.5), frameon=False, fontsize=9
    )
    return figure


def draw_diagram(axes: Axes, x: Axis, y: Axis, labels: np.ndarray, colours: list[str]) -> None:
    scale = 2 * np.pi / x.full_turn if x.full_turn else 1
    column, row = np.searchsorted(x.ticks, x.values), np.searchsorted(y.ticks, y.values)
    style = {"cmap": ListedColormap(["white", *colours]), "vmin": -1.5, "vmax": len(colours) - 0.5}
    if len(labels) >= len(x.ticks) * len(y.ticks) / 2:
        grid = np.full((len(y.ticks), len(x.ticks)), -1)
        grid[row, column] = labels
        axes.pcolormesh(scale * x.edges, y.edges, grid, **style)  # type: ignore[arg-type]
    else:
        axes.scatter(scale * x.values, y.values, 40, labels, **style)  # type: ignore[arg-type]
    size = min(1500 / max(len(x.ticks), len(y.ticks)) ** 1.3, 25)
    axes.scatter(
        scale * x.values[labels < 0],
        y.values[labels < 0],
        size,
        "#5b6472",
        marker="x",
        linewidths=0.8,
    )
    places = np.stack([column / len(x.ticks), row / len(y.ticks)], 1)
    for number in np.unique(labels[labels >= 0]):
        inside = np.flatnonzero(labels == number)
        some = places[inside[:: -(-len(inside) // 200)]]
        middle = inside[np.linalg.norm(places[inside, None] - some, axis=-1).sum(1).argmin()]
        is_band = (
            len(y.ticks) == 1 and np.ptp(column[inside]) == len(inside) - 1 and not x.full_turn
        )
        ends = x.edges[[column[inside].min(), column[inside].max() + 1]]
        centre = np.sqrt(ends.prod()) if x.is_logarithmic else ends.mean()
        axes.text(
            centre if is_band else scale * x.values[middle],
            y.values[middle],
            str(number),
            ha="center",
            va="center",
            weight="bold",
        )
    if y.is_logarithmic:
        set_logarithmic(axes, "y", y.ticks[-1] / y.ticks[0])
    if x.full_turn:
        _dress_circle(axes, x, y)
        return
    axes.set(xlabel=x.name, ylabel=y.name)
    if x.is_logarithmic:
        set_logarithmic(axes, "x", x.ticks[-1] / x.ticks[0])
    if not y.name:
        axes.set_yticks([])


def _dress_circle(axes: Axes, angle: Axis, radius: Axis) -> None:
    low, high = radius.edges[[0, -1]]
    hole = 0.35 if radius.name else 1.5
    origin = low * (low / high) ** hole if radius.is_logarithmic else low - hole * (high - low)
    axes.set(
        ylim=(low, high),
        rorigin=origin,
        xlabel=angle.name + f"; outwards: {radius.name}" * bool(radius.name),
    )
    axes.grid(False)
    axes.tick_params(axis="y", labelsize=7)
    if not radius.name:
        axes.set_yticks([])
