"""What all figures share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, GREY = "#2563a8", "#e07b28", "#2f9266", "#6b7280"


def panels(
    columns: int, rows: int = 1, width: float = 3.7, height: float = 3.0
) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(columns * width, rows * height), layout="constrained")
    grid = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for axes in grid:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def literal(text: str) -> str:
    """Users' names are not mathtext."""
    return text.replace("$", r"\$")


def numbers(entries: Sequence[dict[str, Any]], key: str) -> np.ndarray:
    """One key of several entries, with NaN for null."""
    return np.array([entry[key] for entry in entries], dtype=float)


def draw_statistics(
    axes: Axes, x: np.ndarray, stats: Sequence[dict[str, Any]], scale: float = 1, **style: Any
) -> None:
    errors = abs(scale) * np.nan_to_num(numbers(stats, "error"))
    usual: dict[str, Any] = {"marker": "o", "markersize": 3, "linewidth": 1, "color": BLUE}
    axes.errorbar(x, scale * numbers(stats, "mean"), errors, **usual | style)


def control_axis(axes: Axes, values: np.ndarray, name: str) -> None:
    axes.set_xlabel(literal(name))
    if values.min() > 0 and values.max() > 30 * values.min():
        axes.set_xscale("log")
