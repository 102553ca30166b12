"""The figures of a ladder: thermodynamics, and the health of the run."""

import numpy as np
from matplotlib.figure import Figure

from gaugempi.report.style import (
    BLUE,
    GREY,
    ORANGE,
    control_axis,
    draw_statistics,
    numbers,
    panels,
    parameter_label,
    with_unit,
)
from gaugempi.results.estimates import Entry, order_quantity
from gaugempi.results.sampling import LOW_SWAP_RATE, criteria_of, slowest_tau


def thermodynamics_figure(results: Entry) -> Figure:
    rows = results["thermodynamics"]
    temperatures = numbers(rows, "temperature")
    figure, grid = panels(3, 2, height=2.7)
    labels = {
        "energy": "energy per site",
        "specific_heat": "specific heat",
        "entropy": "entropy per site",
        "order": "order parameter",
        "susceptibility": "susceptibility",
        "binder": "Binder cumulant",
    }
    kinds = {"order": order_quantity(results.get("units", {})), "susceptibility": ""}
    for axes, (key, label) in zip(grid, labels.items(), strict=True):
        if key not in rows[0]:  # Older results and contributed models have no entropy.
            axes.set_axis_off()
            continue
        if "mean" in rows[0][key]:
            draw_statistics(axes, temperatures, [row[key] for row in rows], color=GREY)
        else:
            for name, colour in zip(rows[0][key], (BLUE, ORANGE), strict=False):
                draw_statistics(
                    axes, temperatures, [row[key][name] for row in rows], color=colour, label=name
                )
        if t_c := results.get("t_c", {}).get("value"):
            axes.axvline(t_c, color=GREY, linestyle=":", linewidth=1, label="T_c by reweighting")
        axes.set_ylabel(with_unit(label, results, kinds.get(key, key)))
        control_axis(axes, temperatures, parameter_label(results, "temperature"))
    grid[3].legend(frameon=False, fontsize="small")
    return figure


def health_figure(results: Entry) -> Figure:
    rows, is_ladder = results["thermodynamics"], "scan" not in results["job"]
    places = numbers(rows, "temperature") if is_ladder else np.arange(len(rows))
    rates = np.array(results["tempering"]["swap_rates"], dtype=float)
    between = (places[1:] + places[:-1]) / 2 if is_ladder and len(rates) else np.arange(len(rates))
    figure, (tau, drift, swaps) = panels(3, height=2.6)
    tau.plot(places, [slowest_tau(row) for row in rows], "o", markersize=3, color=BLUE)
    tau.set(ylabel="slowest τ, in samples", ylim=(0, None))
    drift.axhspan(
        -criteria_of(results).large_drift, criteria_of(results).large_drift, color=GREY, alpha=0.12
    )
    drift.plot(places, numbers(rows, "drift"), "o", markersize=3, color=BLUE)
    drift.set_ylabel("energy drift, in errors")
    swaps.axhspan(LOW_SWAP_RATE, 1, color=GREY, alpha=0.12)
    swaps.plot(between, rates, "o", markersize=3, color=BLUE, clip_on=False)
    swaps.set(ylabel="swap rate", ylim=(0, 1))
    for axes, name in ((tau, "point"), (drift, "point"), (swaps, "pair of neighbours")):
        axes.set_xlabel(parameter_label(results, "temperature") if is_ladder else name)
    return figure
