"""The figure of a parameter study."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from gaugempi.report.style import BLUE, ORANGE, fitted_panels, numbers
from gaugempi.results.estimates import Entry

_LABELS = {"samples": "training samples", "t_disc": "t_disc", "nu": "ν"}


def draw_study(axes: Axes, points: list[Entry]) -> None:
    varied = points[0]["varied"]
    x, deviations = numbers(points, varied), numbers(points, "deviation")
    spreads = np.nan_to_num(numbers(points, "spread"))
    axes.errorbar(x, deviations, spreads, marker="o", markersize=4, linewidth=1, color=BLUE)
    if (failed := np.isnan(deviations)).any():
        top, frame = np.full(failed.sum(), 0.97), axes.get_xaxis_transform()
        axes.plot(x[failed], top, "x", color=ORANGE, transform=frame, label="no solution")
        axes.legend(fontsize=8, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)
    axes.set(xlabel=_LABELS[varied], ylabel="δ", xscale="log" if varied == "samples" else "linear")
    if (deviations > 0).any():
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")


def study_figure(points: list[Entry]) -> Figure:
    studies = [own for key in _LABELS if (own := [p for p in points if p["varied"] == key])]
    figure, grid = fitted_panels(len(studies))
    for axes, own in zip(grid, studies, strict=True):
        draw_study(axes, own)
    return figure
