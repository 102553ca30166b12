"""The picture of one regime: its structure factor beside its spins."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure

from gaugempi.analysis.regimes.portrait import Portrait
from gaugempi.report.style import BLUE, blank_figure, colour_bar, panel, set_logarithmic, set_title
from gaugempi.results.estimates import Entry

_OUT_OF_PAGE = LinearSegmentedColormap.from_list("out of page", ["#1f7bf0", "#1c2330", "#f0561f"])


def regime_figure(regime: Entry, portrait: Portrait) -> Figure:
    figure = blank_figure(7.8 if len(portrait.spins) else 3.9, 3.2)
    margins = (0.75, 0.55, 0.15, 0.3) if portrait.powers.ndim == 1 else (0.1, 0.32, 0.9, 0.3)
    draw_structure_factor(panel(figure, (0, 0), (3.9, 3.2), margins), regime, portrait)
    if len(portrait.spins):
        draw_spins(panel(figure, (3.9, 0), (3.9, 3.2), (0.1, 0.32, 0.1, 0.3)), regime, portrait)
    return figure


def draw_structure_factor(axes: Axes, regime: Entry, portrait: Portrait) -> None:
    top = max(float(portrait.powers.max()), 2)
    powers = np.maximum(portrait.powers, top / 3000 if regime["orders"] else top / 100)
    order = regime["orders"][0] if regime["orders"] else {"rank": 1, "kind": "spin"}
    title = f"Structure factor, rank {order['rank']}" + f" ({order['kind']})" * (
        order["kind"] != "spin"
    )
    set_title(axes, title)
    if powers.ndim == 1:
        x = portrait.wave_vectors[:, 0]
        axes.plot(x / x.max(), powers, color=BLUE, linewidth=1)
        set_logarithmic(axes, "y", powers.max() / powers.min())
        axes.set(xlabel="q, across the zones shown", ylabel="power, × noise")
        return
    norm = LogNorm(min(float(powers.min()), top / 4), top)
    image = axes.pcolormesh(
        *np.moveaxis(_corners(portrait.wave_vectors), -1, 0),
        powers,
        norm=norm,
        cmap="magma",
        rasterized=True,
    )
    first, second = ("(" + ", ".join(map(str, row)) + ")" for row in portrait.plane)
    axes.set(aspect="equal", xticks=[], yticks=[], xlabel=f"plane of {first} and {second}")
    axes.spines[:].set_visible(False)
    axes.plot(0, 0, "+", color="#4fd1c5", markersize=5, markeredgewidth=0.8)
    colour_bar(axes, image, "power, × noise")


def _corners(centres: np.ndarray) -> np.ndarray:
    """Of the tiles around an even, perhaps sheared, grid of points."""
    steps = np.array([centres[1, 0], centres[0, 1]]) - centres[0, 0]
    counts = np.moveaxis(np.indices([size + 1 for size in centres.shape[:2]]), 0, -1)
    return centres[0, 0] + (counts - 0.5) @ steps


def draw_spins(axes: Axes, regime: Entry, portrait: Portrait) -> None:
    positions, spins = portrait.positions, portrait.spins
    # Spins that mostly point out of the page are drawn from the side.
    if np.square(spins[:, 2]).mean() > 2 * np.square(spins[:, :2]).sum(1).mean():
        spins, names = spins[:, [0, 2, 1]], "x and z"
    else:
        names = "x and y"
    gaps = np.linalg.norm(positions[:, None] - positions, axis=-1)
    spacing = np.median(np.where(gaps > 1e-6, gaps, np.inf).min(1)) if len(spins) > 1 else 1
    # Sites of different layers may nearly coincide on the page.
    spacing = max(spacing, 0.6 * np.sqrt(np.ptp(positions, axis=0).prod() / len(spins)))
    axes.add_collection(
        LineCollection(list(positions[portrait.links]), colors="#c9ced6", linewidths=1, zorder=0)
    )
    axes.quiver(
        *positions.T,
        *spins[:, :2].T,
        spins[:, 2],
        cmap=_OUT_OF_PAGE,
        clim=(-1, 1),
        pivot="middle",
        angles="xy",
        scale_units="xy",
        scale=1.15 / spacing,
        units="xy",
        width=0.11 * spacing,
        headwidth=3.2,
        headlength=3.4,
        headaxislength=3,
    )
    what = (
        "The ordered part of the spins"
        if regime["orders"] and regime["orders"][0]["rank"] == 1
        else "The spins of one snapshot"
    )
    set_title(axes, what)
    caption = "turned freely" if portrait.is_turned else f"arrows: {names}"
    axes.set(aspect="equal", xticks=[], yticks=[], xlabel=f"{caption}; colour: out of the page")
    axes.update_datalim([positions.min(0) - spacing / 2, positions.max(0) + spacing / 2])
    axes.margins(0.02)
    axes.spines[:].set_visible(False)
