"""The figures of one tensor rank."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaugempi.analysis.tensorial.coefficients import CoefficientMatrix
from gaugempi.report.style import (
    GREY,
    ORANGE,
    blank_figure,
    colour_bar,
    control_axis,
    draw_statistics,
    numbers,
    panels,
    parameter_label,
    set_title,
)
from gaugempi.results.estimates import Entry

MAX_LABELS = 27
MAX_PIXELS = 243
# The cosine between two curves of one order parameter, which differ by their noise alone.
ALIKE = 0.95


def _pooled(values: np.ndarray) -> np.ndarray:
    """Keep each patch's largest entry: averaging would wash a large, sparse matrix out."""
    patch = -(-len(values) // MAX_PIXELS)
    padded = np.pad(values, (0, -len(values) % patch))
    patches = padded.reshape(-1, patch, len(padded) // patch, patch)
    high, low = patches.max((1, 3)), patches.min((1, 3))
    return np.where(high >= -low, high, low)


def draw_matrix(axes: Axes, values: np.ndarray, names: list[str], title: str) -> None:
    """`names` label equal stretches of either side."""
    top, signed = float(np.abs(values).max()) or 1, values.min() < 0
    image = axes.imshow(
        _pooled(values) / top,
        cmap="RdBu_r" if signed else "Blues",
        vmin=-1 if signed else 0,
        vmax=1,
        interpolation="nearest",
        extent=(0, len(names), len(names), 0),
    )
    ticks = np.arange(len(names)) + 0.5
    axes.set_xticks(ticks, names, rotation=90, size=7, family="monospace")
    axes.set_yticks(ticks, names, size=7, family="monospace")
    axes.tick_params(length=0)
    axes.spines[:].set(visible=True, color=GREY)
    set_title(axes, title)
    colour_bar(axes, image, ticks=[-1, 0, 1] if signed else [0, 1])


def block_names(matrix: CoefficientMatrix) -> list[str]:
    """The colour strings, cut to their first colours if there are too many to print."""
    names = matrix.labels
    for _ in range(matrix.basis.rank - 1):
        if len(names) * len(matrix.labels) > MAX_LABELS:
            return [f"{name}…" for name in names]
        names = [name + label for name in names for label in matrix.labels]
    return names


def blocks_figure(norms: np.ndarray, sums: np.ndarray, names: list[str]) -> Figure:
    room = 0.2 + 0.06 * max(map(len, names))
    figure = blank_figure(10, 4.4)
    left, right = (
        figure.add_axes(((x + room) / 10, room / 4.4, (4.4 - room) / 10, (4.1 - room) / 4.4))
        for x in (0, 5)
    )
    draw_matrix(left, norms, names, "Frobenius norm of each block")
    draw_matrix(right, sums, names, "Sum of each block")
    return figure


def true_order(results: Entry, rank: str) -> tuple[str, list[Entry]] | None:
    """The sampler's own order parameter that this rank's curve follows, if there is one."""
    rows, curve = results["thermodynamics"], results["ranks"][rank]["curve"]
    same = [row["temperature"] for row in rows] == [point["temperature"] for point in curve]
    if not same or "order" not in rows[0] or results["ranks"][rank]["verdict"] != "order":
        return None
    learnt = numbers([point["value"] for point in curve], "mean")

    def likeness(name: str) -> float:
        known = numbers([row["order"][name] for row in rows], "mean")
        return float(known @ learnt / (np.linalg.norm(known) * np.linalg.norm(learnt) or 1))

    name = max(rows[0]["order"], key=likeness)
    return (name, [row["order"][name] for row in rows]) if likeness(name) > ALIKE else None


def draw_curve(axes: Axes, results: Entry, rank: str) -> float:
    """√d beside the true order parameter, if there is one. Returns the scale given to √d."""
    entry, scale = results["ranks"][rank], 1.0
    control = numbers(entry["curve"], "temperature")
    values = [point["value"] for point in entry["curve"]]
    if known := true_order(results, rank):
        means = numbers(known[1], "mean")
        scale = means.max() / numbers(values, "mean").max()
        axes.plot(control, means, color=ORANGE, linewidth=3, alpha=0.6, label=f"true ({known[0]})")
    draw_statistics(
        axes, control, values, scale, linestyle="none" if known else "-", label="learnt √d"
    )
    axes.axvline(entry["t_disc"], color=GREY, linestyle=":", linewidth=1, label="t_disc")
    axes.set(ylabel="order parameter", ylim=(0, None))
    axes.legend(frameon=False, fontsize=8)
    control_axis(axes, control, parameter_label(results, results["control"]))
    return scale


def curve_figure(results: Entry, rank: str) -> Figure:
    figure, (first, second, third) = panels(3)
    curve, scale = results["ranks"][rank]["curve"], draw_curve(first, results, rank)
    control = numbers(curve, "temperature")
    for axes, key, factor, label in (
        (second, "susceptibility", scale**2, "susceptibility of √d"),
        (third, "binder", 1, "Binder cumulant of √d"),
    ):
        draw_statistics(axes, control, [point[key] for point in curve], factor)
        axes.set_ylabel(label)
        control_axis(axes, control, parameter_label(results, results["control"]))
    return figure
