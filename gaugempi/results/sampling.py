"""What the samples say by themselves: thermodynamics, and the health of the run."""

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.thermodynamics.entropy import entropies
from gaugempi.analysis.thermodynamics.health import (
    Bracket,
    Health,
    PointAverages,
    bracketed,
    health_of,
)
from gaugempi.analysis.thermodynamics.one_size import SizeEstimate, specific_heat_peak
from gaugempi.analysis.thermodynamics.responses import (
    binder_cumulant,
    specific_heat,
    susceptibility,
)
from gaugempi.analysis.thermodynamics.reweighting import HEALTHY_SPACING
from gaugempi.analysis.thermodynamics.series import LadderSeries
from gaugempi.models.hot_limit import hot_limit
from gaugempi.models.protocol import Model
from gaugempi.results.estimates import Entry, estimate_of, mean_entry, value_entry
from gaugempi.store.checkpoint import Progress
from gaugempi.store.pool import SamplePool
from gaugempi.store.series import PointSeries, ladder_series, point_series

LOW_SWAP_RATE = 0.05


def point_entry(names: tuple[str, ...], values: np.ndarray, model: Model | None) -> Entry:
    """The first control parameter stands under `temperature`, whatever its name."""
    entry: Entry = {"temperature": values[0], "parameters": dict(zip(names, values, strict=True))}
    return entry | model.point_entry(values[1:]) if model else entry


def sampling_results(
    pool: SamplePool,
    progress: Progress | None,
    model: Model | None,
    criteria: Criteria,
    bracket: Bracket = None,
) -> Entry:
    """`bracket` is where the starts found two lasting states."""
    layout = pool.layout
    rows = [
        point_entry(layout.parameter_names, values, model) | {"samples": count}
        for values, count in zip(pool.parameters, np.bincount(pool.point), strict=True)
    ]
    results: Entry = {"tempering": {"swap_rates": [], "round_trips": 0}, "warnings": []}
    if model:
        sites, averages = layout.cluster.sites.count, []
        for row, series in zip(rows, point_series(pool), strict=True):
            averages.append(PointAverages.of(*series))
            row |= _thermodynamics(
                averages[-1], series, sites, model.boltzmann * series.temperature
            )
        _add_entropies(rows, pool.parameters, model)
        results["tempering"] = _tempering(progress)
        peak = None
        if len(np.unique(pool.parameters[:, 1:], axis=0)) == 1 and layout.points > 1:
            ladder = ladder_series(pool, np.argsort(pool.parameters[:, 0]), model.boltzmann)
            peak = bracketed(specific_heat_peak(ladder, criteria), bracket)
            results["tempering"]["healthy_count"] = _healthy_count(ladder)
            results["t_c"] = _peak_entry(peak)
        health = health_of(averages, peak, bracket, criteria)
        results["warnings"] = model.warnings() + _warnings(health, criteria)
        if health.is_one_sided and isinstance(peak, SizeEstimate):
            results["warnings"].append(_one_sided(peak, "tempering.both_sides" in layout.identity))
    return {"thermodynamics": sorted(rows, key=lambda row: row["temperature"])} | results


def _thermodynamics(
    averages: PointAverages, series: PointSeries, sites: int, temperature: float
) -> Entry:
    orders = series.orders.items()
    return {
        "energy": mean_entry(averages.energy),
        "specific_heat": mean_entry(specific_heat(series.energies, sites, temperature)),
        "order": {name: mean_entry(mean) for name, mean in averages.orders.items()},
        "susceptibility": {
            name: mean_entry(susceptibility(values, sites, temperature)) for name, values in orders
        },
        "binder": {name: mean_entry(binder_cumulant(values)) for name, values in orders},
        "drift": averages.drift,
    }


def _add_entropies(rows: list[Entry], points: np.ndarray, model: Model) -> None:
    """Along the ladder of each setting."""
    settings, setting_of = np.unique(points[:, 1:], axis=0, return_inverse=True)
    for number, setting in enumerate(settings):
        if not (limit := hot_limit(model, setting)):
            return
        ladder = np.flatnonzero(setting_of.ravel() == number)
        ladder = ladder[np.argsort(points[ladder, 0])]
        energies, heats = (
            [estimate_of(rows[point][key]) for point in ladder]
            for key in ("energy", "specific_heat")
        )
        temperatures = model.boltzmann * points[ladder, 0]
        values = entropies(temperatures, energies, heats, *limit)
        for point, entropy in zip(ladder, values, strict=True):
            rows[point]["entropy"] = {"mean": entropy.value, "error": entropy.error}


def _tempering(progress: Progress | None) -> Entry:
    if progress is None:
        return {"swap_rates": [], "round_trips": None}
    ladder = progress.ladder
    counts = zip(ladder["accepted"], ladder["attempts"], strict=True)
    rates = [accepted / attempts if attempts else None for accepted, attempts in counts]
    return {"swap_rates": rates, "round_trips": ladder["round_trips"]}


def _healthy_count(series: LadderSeries) -> int:
    steps = np.diff(1 / series.control) * np.diff([run.mean() for run in series.energies or ()])
    return int(np.ceil(np.sqrt(np.abs(steps)).sum() / HEALTHY_SPACING)) + 1


def _peak_entry(peak: SizeEstimate | str) -> Entry:
    if isinstance(peak, str):
        return {"value": None, "error": None, "reason": peak}
    if peak.method == "one side":
        reason = (
            f"the energy jumps near T = {peak.temperature.value:.4g}, but too few replicas crossed"
        )
        return {"value": None, "error": None, "reason": reason}
    entry = value_entry(peak.temperature) | {"specific_heat": peak.height and peak.height.value}
    return entry | {"bracket": peak.bracket} if peak.bracket else entry


def _warnings(health: Health, criteria: Criteria) -> list[str]:
    def where(chosen: list[PointAverages]) -> str:
        temperatures = sorted({point.temperature for point in chosen})
        shown = ", ".join(f"{t:.4g}" for t in temperatures[:4]) + ", …" * (len(temperatures) > 4)
        return f"At {len(chosen)} of {len(health.judged)} points (T = {shown})"

    warnings = []
    if health.drifting:
        warnings.append(
            f"{where(health.drifting)} the energy still drifts. Raise sampling.thermalization."
        )
    if health.slow:
        warnings.append(
            f"{where(health.slow)} there are under {criteria.few_independent:g} independent "
            "samples, so the errors there may be too small. Raise sampling.samples or "
            "sampling.interval."
        )
    return warnings


def _one_sided(peak: SizeEstimate, has_both_sides: bool) -> str:
    place = peak.temperature.value
    advice = f"Set tempering.both_sides = [{0.95 * place:.3g}, {1.05 * place:.3g}] to bracket it."
    if has_both_sides:
        advice = "Widen tempering.both_sides and the ladder, or raise sampling.samples."
    return (
        f"Two phases coexist near T = {place:.4g}, and replicas passed between them only "
        f"{peak.passages} times each way, so the place of the jump depends on how they began. "
        f"{advice}"
    )


def criteria_of(results: Entry) -> Criteria:
    """The criteria that some results were judged by."""
    return Criteria(**results.get("criteria", {}))


def slowest_tau(row: Entry) -> float:
    return max(stat["tau"] for stat in (row["energy"], *row["order"].values()))
