"""The figure of a parameter study."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from gaugempi.report.style import BLUE, ORANGE, numbers, panels
from gaugempi.results.sampling import Entry

_LABELS = {"samples": "training samples", "t_disc": "t_disc", "nu": "ν"}


class _PlainLog(LogFormatter):
    def _num_to_string(self, x: float, vmin: float, vmax: float) -> str:
        return f"{x:g}"


def draw_study(axes: Axes, points: list[Entry]) -> None:
    varied = points[0]["varied"]
    x, deviations = numbers(points, varied), numbers(points, "deviation")
    spreads = np.nan_to_num(numbers(points, "spread"))
    axes.errorbar(x, deviations, spreads, marker="o", markersize=4, linewidth=1, color=BLUE)
    if (failed := np.isnan(deviations)).any():
        style = {"transform": axes.get_xaxis_transform(), "label": "infeasible or inseparable"}
        axes.plot(x[failed], np.full(failed.sum(), 0.97), "x", color=ORANGE, **style)
        axes.legend(fontsize=8, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)
    axes.set(xlabel=_LABELS[varied], ylabel="δ", xscale="log" if varied == "samples" else "linear")
    if (deviations > 0).any():
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(_PlainLog(minor_thresholds=(2, 0.4)))


def study_figure(points: list[Entry]) -> Figure:
    studies = [own for key in _LABELS if (own := [p for p in points if p["varied"] == key])]
    figure, grid = panels(len(studies))
    for axes, own in zip(grid, studies, strict=True):
        draw_study(axes, own)
    return figure
