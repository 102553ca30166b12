"""The figures and tables of what experiments would see."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from gaugempi.lattice.bases import reduced_basis
from gaugempi.report import style
from gaugempi.results.estimates import Entry
from gaugempi.store.neutrons import Pattern

PIXELS = 300
# Peaks this far above the mean get a logarithmic scale, which reaches so far below them.
PEAKED, DEPTH = 30, 1e4
MOST_CURVES = 6
RESPONSES = {
    "moment_along_field": ("moment along the field", "moment"),
    "susceptibility_along_field": ("χ along the field", "susceptibility"),
    "powder_susceptibility": ("χ of a powder", "susceptibility"),
}


def neutron_figure(pattern: Pattern, plane: str, units: Entry) -> Figure:
    """`units` holds only that key of the results."""
    figure = style.blank_figure(8.6, 3.5)
    powder = style.panel(figure, (0, 0), (4, 3.5))
    crystal = style.panel(figure, (4, 0), (4.6, 3.5), (0.8, 0.55, 0.9, 0.3))
    label = style.with_unit("intensity", units, "intensity")
    places = pattern["hkl"] @ np.linalg.pinv(pattern["axes"])
    if places.shape[1] == 1:
        crystal.plot(places, pattern["intensity"], color=style.BLUE, linewidth=1)
        crystal.set(xlabel="h (r.l.u.)", ylabel=label, ylim=(0, None))
    else:
        _draw_plane(crystal, pattern, places, label)
    style.set_title(crystal, f"Single crystal, {plane}")
    powder.plot(pattern["powder_q"], pattern["powder_intensity"], color=style.BLUE, linewidth=1)
    powder.set(xlabel=style.with_unit("|Q|", units, "wave_vector"), ylabel=label)
    # The forward peak of a ferromagnet would dwarf all others.
    values = pattern["powder_intensity"]
    beyond = values[np.argmax(np.diff(values) > 0) :]
    top = min(1.05 * values.max(), 1.5 * beyond.max()) or None
    powder.set(xlim=(0, pattern["powder_q"][-1]), ylim=(0, top))
    style.set_title(powder, "Powder")
    return figure


def _draw_plane(axes: Axes, pattern: Pattern, places: np.ndarray, label: str) -> None:
    values, ends = pattern["intensity"], np.abs(places).max(0)
    # The length in Q of one unit along each axis.
    lengths = np.linalg.norm(np.linalg.lstsq(places, pattern["q"])[0], axis=1)
    top = float(values.max()) or 1
    norm = LogNorm(top / DEPTH, top) if top > PEAKED * values.mean() else Normalize(0, top)
    image = axes.imshow(
        np.maximum(_tiled(places * lengths, values), top / DEPTH),
        extent=(-ends[0], ends[0], -ends[1], ends[1]),
        origin="lower",
        aspect=lengths[1] / lengths[0],
        interpolation="nearest",
        cmap="magma",
        norm=norm,
    )
    first, second = ("(" + ", ".join(f"{x:z.3g}" for x in row) + ")" for row in pattern["axes"])
    axes.set(xlabel=f"along {first}".replace("-", "−"), ylabel=f"along {second}".replace("-", "−"))
    style.colour_bar(axes, image, label)


def _tiled(points: np.ndarray, values: np.ndarray) -> np.ndarray:
    """An image in which each pixel has the value of the nearest of the points of a lattice."""
    near = points[np.argsort(np.linalg.norm(points, axis=1))[1:]]
    areas = np.abs(near[:, 0] * near[0, 1] - near[:, 1] * near[0, 0])
    basis = np.array([near[0], near[np.argmax(areas > 1e-6 * areas.max())]])
    basis = reduced_basis(basis) @ basis
    steps = np.rint(points @ np.linalg.inv(basis)).astype(int)
    table = np.full(2 * np.abs(steps).max(0) + 7, np.nan)
    table[*steps.T] = values
    ticks = [end * np.linspace(-1, 1, PIXELS) for end in np.abs(points).max(0)]
    pixels = np.stack(np.meshgrid(*ticks), -1).reshape(-1, 2) @ np.linalg.inv(basis)
    image, least = np.zeros(len(pixels)), np.full(len(pixels), np.inf)
    for corner in itertools.product((0, 1), repeat=2):
        step = np.floor(pixels).astype(int) + corner
        apart, value = (pixels - step) @ basis, table[*(step % table.shape).T]
        square = np.where(np.isnan(value), np.inf, apart[:, 0] ** 2 + apart[:, 1] ** 2)
        image, least = np.where(square < least, value, image), np.minimum(square, least)
    return image.reshape(PIXELS, PIXELS)


def save_neutron_tables(pattern: Pattern, units: Entry, stem: Path) -> list[Path]:
    """That of the plane, and that of the powder. A column's name ends with its unit."""
    q = "_per_angstrom" if "wave_vector" in units.get("units", {}) else ""
    intensity = "intensity_muB2" if "intensity" in units.get("units", {}) else "intensity"
    dimension = pattern["q"].shape[1]
    tables = {
        "plane": (
            [*"hkl"[:dimension], *(f"Q{axis}{q}" for axis in "xyz"[:dimension]), intensity],
            [pattern["hkl"].round(9), pattern["q"].round(9), pattern["intensity"]],
        ),
        "powder": ([f"Q{q}", intensity], [pattern["powder_q"], pattern["powder_intensity"]]),
    }
    paths = []
    for name, (header, columns) in tables.items():
        paths.append(stem.with_name(f"{stem.name}-{name}.csv"))
        values, row = np.column_stack(columns) + 0.0, ",".join(["%.7g"] * len(header)) + "\n"
        text = ",".join(header) + "\n" + row * len(values) % tuple(values.ravel().tolist())
        paths[-1].write_text(text, encoding="ascii", newline="\r\n")
    return paths


def response_figure(results: Entry) -> Figure:
    """Against the field where that is scanned, and else against the temperature."""
    keys = [key for key in RESPONSES if key in results["thermodynamics"][0]]
    rows = [row for row in results["thermodynamics"] if keys[0] in row]
    names = list(rows[0]["parameters"])
    values = np.array([list(row["parameters"].values()) for row in rows], dtype=float)
    along = _abscissa(values, np.array([row.get("field", 0) for row in rows]))
    others = [n for n in range(len(names)) if n != along and np.ptp(values[:, n])]
    curves, of_row = np.unique(values[:, others], axis=0, return_inverse=True)
    shown = np.unique(np.linspace(0, len(curves) - 1, MOST_CURVES).round().astype(int))
    figure, grid = style.panels(len(keys), width=4.4)
    for curve, shade in zip(
        shown, colormaps["viridis"](np.linspace(0, 0.85, len(shown))), strict=True
    ):
        own = np.flatnonzero(of_row.ravel() == curve)
        own = own[np.argsort(values[own, along])]
        label = ", ".join(
            f"{style.parameter_label(results, names[n])} = {values[own[0], n]:.3g}" for n in others
        )
        for axes, key in zip(grid, keys, strict=True):
            options = {"color": shade, "label": style.literal(label)} if others else {}
            style.draw_statistics(axes, values[own, along], [rows[n][key] for n in own], **options)
    for axes, key in zip(grid, keys, strict=True):
        axes.set_ylabel(style.with_unit(RESPONSES[key][0], results, RESPONSES[key][1]))
        style.control_axis(axes, values[:, along], style.parameter_label(results, names[along]))
    if others:
        grid[-1].legend(frameon=False, fontsize=7, loc="upper right")
    return figure


def _abscissa(values: np.ndarray, fields: np.ndarray) -> int:
    """The column of a parameter that decides the field's strength, or else of one that varies."""
    varying = np.flatnonzero(np.ptp(values, axis=0)).tolist()
    for column in varying if np.ptp(fields) > 1e-9 * fields.max() else ():
        pairs = np.unique(np.column_stack([values[:, column], fields]), axis=0)
        if len(pairs) == len(np.unique(values[:, column])):
            return column
    return varying[0] if varying else 0


def structure_tables(results: Entry) -> Iterator[tuple[str, list[Entry]]]:
    for number, regime in enumerate(results["regimes"]):
        rows = [
            {"site": site["site"], "label": site.get("label")}
            | {f"cell_{axis}": n for axis, n in zip("abc", site["cell"], strict=False)}
            | {f"spin_{axis}": x for axis, x in zip("xyz", site["spin"], strict=False)}
            | {"error": site["error"]}
            | {f"moment_{a}": x for a, x in zip("xyz", site.get("moment", ()), strict=False)}
            for site in regime.get("structure") or ()
        ]
        yield f"regime{number}-structure", rows
