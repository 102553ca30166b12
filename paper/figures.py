"""One function for each figure."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gaugempi.analysis.tensorial.coefficients import CoefficientMatrix
from gaugempi.analysis.tensorial.contractions import fit_contractions
from gaugempi.report.glyph import draw_glyph
from gaugempi.report.ranks import block_names, draw_curve, draw_matrix, true_order
from gaugempi.report.study import draw_study
from gaugempi.report.style import BLUE, GREEN, GREY, ORANGE, fitted_panels, numbers
from gaugempi.results.estimates import Entry
from gaugempi.results.file import read_results
from gaugempi.stages.training.study import Study
from gaugempi.store.folder import ANALYSIS
from gaugempi.store.models import TrainedModel, read_models
from gaugempi.symmetry.monomials import all_tuples

COMPONENTS = ["".join("xyz"[axis] for axis in axes) for axes in all_tuples(3, 3)]


def top_model(output: Path) -> TrainedModel:
    models = read_models(output / ANALYSIS)
    return models[max(models)]


def overview(output: Path) -> Figure:
    figure, (glyph, blocks, curve) = fitted_panels(3, height=3.4)
    model, results = top_model(output), read_results(output)
    draw_glyph(glyph, model)
    glyph.set_title(results["ranks"]["3"]["tensors"][0]["text"], size=10, style="italic")
    draw_matrix(
        blocks, model.matrix.block_structure(), block_names(model.matrix), "Coefficient matrix"
    )
    draw_curve(curve, results, "3")
    return figure


def decision_functions(output: Path) -> Figure:
    """Each √d is mapped linearly so that its ends meet the true order parameter's."""
    figure, [axes] = fitted_panels(1, width=5.5, height=3.8)
    results = read_results(output)
    temperatures = numbers(results["thermodynamics"], "temperature")
    known = numbers(true_order(results, "3")[1], "mean")
    axes.plot(
        temperatures, known, color=ORANGE, linewidth=3, alpha=0.6, label="true order parameter"
    )
    for rank, colour in (("1", GREY), ("2", GREEN), ("3", BLUE)):
        values = numbers([point["value"] for point in results["ranks"][rank]["curve"]], "mean")
        # The ends of a noise curve may nearly coincide, so its extremes stand in for them.
        mapped = np.interp(values, [values.min(), values.max()], [known.min(), known.max()])
        style = {"linewidth": 0} if rank == "3" else {"linewidth": 0.5, "alpha": 0.6}
        axes.plot(
            temperatures, mapped, "o-", markersize=3, color=colour, label=f"rank {rank}", **style
        )
    axes.set(xlabel="temperature", ylabel="√d, rescaled")
    figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize=9)
    return figure


def tetrahedral_matrix(output: Path) -> Figure:
    figure, (whole, block, cleaned) = fitted_panels(3, width=4.4, height=3.9)
    matrix = top_model(output).matrix
    fit = fit_contractions(matrix, "lmn", "lmn")
    draw_matrix(whole, matrix.full(), block_names(matrix), "(a) All of C")
    draw_matrix(block, fit.block, COMPONENTS, "(b) The block [lmn;lmn]")
    draw_matrix(cleaned, fit.without_self_contractions, COMPONENTS, "(c) Without self-contractions")
    return figure


def block_structures(outputs: dict[str, Path]) -> Figure:
    figure, grid = fitted_panels(len(outputs), width=5.2, height=4.6)
    for axes, (name, output) in zip(grid, outputs.items(), strict=True):
        matrix = top_model(output).matrix
        squares = matrix.block_structure() ** 2
        draw_matrix(axes, squares, block_names(matrix), f"{name}: squared norm of each block")
    return figure


def icosahedral(output: Path) -> Figure:
    figure, (glyph, blocks) = fitted_panels(2, width=5.2, height=4.6)
    model = top_model(output)
    draw_glyph(glyph, model)
    draw_matrix(
        blocks,
        model.matrix.block_structure("sum"),
        block_names(model.matrix),
        "I_h: sum of each block",
    )
    return figure


def against_samples(study: Study, points: list[Entry]) -> Figure:
    figure, [axes] = fitted_panels(1, width=5.5, height=4)
    draw_study(axes, points)
    cluster = study.samples.cluster
    for count, corner in ((100, (0.03, 0.03)), (300, (0.45, 0.66)), (10_000, (0.73, 0.5))):
        compact = study.fit(study.ensemble.thinned(count), study.t_disc, study.nu)[1]
        block = CoefficientMatrix(compact, cluster.basis(3), cluster.labels).block("lmn", "lmn")
        inset, top = axes.inset_axes((*corner, 0.26, 0.3)), np.abs(block).max()
        inset.imshow(block, cmap="RdBu_r", vmin=-top, vmax=top)
        inset.set(xticks=[], yticks=[])
        inset.set_title(f"{count:,} samples", size=8, pad=2)
    return figure


def against_t_disc(study: Study, points: list[Entry]) -> Figure:
    figure, [axes] = fitted_panels(1, width=5.5, height=3.6)
    draw_study(axes, [point | {"t_disc": point["t_disc"] / study.t_disc - 1} for point in points])
    axes.set_xlabel("(T_disc − T_c) / T_c")
    return figure


def against_nu(points: list[Entry]) -> Figure:
    figure, [axes] = fitted_panels(1, width=5.5, height=3.6)
    draw_study(axes, points)
    return figure
