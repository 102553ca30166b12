"""The figure of a phase diagram."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gaugempi.report.style import BLUE, GREY, literal, numbers, panels
from gaugempi.results.sampling import Entry
from gaugempi.results.wording import group_name


def _axes(points: list[Entry]) -> list[tuple[str, np.ndarray]]:
    """The parameters that vary. Those that always agree, as J_l and J_m may, share an axis."""
    found: dict[tuple[float, ...], list[str]] = {}
    for name in points[0]["parameters"]:
        values = tuple(point["parameters"][name] for point in points)
        if len(set(values)) > 1:
            found.setdefault(values, []).append(literal(name))
    varying = [(" = ".join(names), np.array(values)) for values, names in found.items()]
    if len(varying) > 2:
        varying = [("point, as numbered in the table", np.arange(len(points)))]
    return varying


def phase_figure(results: Entry) -> Figure:
    points, diagram = results["phases"], results["phase_diagram"]
    figure, (phases, fiedler, spectrum) = panels(3, width=3.9, height=3.9)
    (x_name, x), *others = _axes(points)
    phase, vector = numbers(points, "phase"), numbers(points, "fiedler")
    y_name, y = others[0] if others else ("phase", phase)
    size = min(9000 / max(len(set(x)), len(set(y))) ** 2, 130)
    for entry in diagram["phases"]:
        inside = phase == entry["phase"]
        colour = "#b8bec8" if entry["name"] == "isotropic" else f"C{(entry['phase'] - 1) % 10}"
        phases.scatter(
            x[inside], y[inside], size, colour, marker="s", label=literal(group_name(entry["name"]))
        )
    if (unsure := numbers(points, "uncertain") > 0).any():
        phases.scatter(x[unsure], y[unsure], size / 2, "black", marker="x", label="uncertain")
    phases.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize=9)
    phases.set(xlabel=x_name, ylabel=y_name)
    if others:
        figure.colorbar(fiedler.scatter(x, y, size, vector, marker="s", cmap="viridis"), shrink=0.8)
        fiedler.set_ylabel(y_name)
    else:
        phases.yaxis.set_major_locator(MaxNLocator(integer=True))
        fiedler.plot(x, vector, "o", color=BLUE)
    fiedler.set(xlabel=x_name, title="Fiedler vector")
    values = np.array(diagram["eigenvalues"])
    order = np.arange(1, len(values) + 1)
    spectrum.scatter(order, values, color=np.where(order <= diagram["count"], BLUE, GREY))
    spectrum.xaxis.set_major_locator(MaxNLocator(integer=True))
    spectrum.set(xlabel="number", ylabel="eigenvalue", title="Spectrum of the graph")
    return figure
