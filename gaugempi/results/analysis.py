"""An `Analysis` as the entries of results.json."""

from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.result import Analysis, Ordered
from gaugempi.analysis.why import Check
from gaugempi.results.caveats import caveats
from gaugempi.results.confirmation import confirmation_warnings
from gaugempi.results.estimates import Entry
from gaugempi.results.regimes import regime_results, wave_vectors_of
from gaugempi.results.transition_entries import transition_entry


def analysis_entries(analysis: Analysis) -> Entry:
    """`criteria` has those that differ from the defaults."""
    return regime_results(analysis) | {
        "points": _point_entries(analysis),
        "transitions": [transition_entry(each, analysis.dataset) for each in analysis.transitions],
        "criteria": analysis.survey.criteria.changes(),
        "warnings": confirmation_warnings(analysis) + caveats(analysis),
    }


def _point_entries(analysis: Analysis) -> list[Entry]:
    """One for each row of `thermodynamics`."""
    dataset, entries = analysis.dataset, dict[int, Entry]()
    for point, rows in zip(analysis.points, dataset.rows, strict=True):
        orders = point.reading.orders if isinstance(point, Ordered) else []
        entry = {
            "regime": point.regime,
            "wave_vectors": wave_vectors_of(orders[0], dataset) if orders else [],
            "why": [_check_entry(check, dataset) for check in point.why],
        }
        entries |= dict.fromkeys(rows, entry)
    return [entries[row] for row in sorted(entries)]


def _check_entry(check: Check, dataset: Dataset) -> Entry:
    value, needed = (float(f"{number:.5g}") for number in (check.value, check.needed))
    entry = {"rule": str(check.rule), "value": value, "needed": needed, "holds": check.holds}
    if check.subject:
        entry["of"] = check.subject
    if check.neighbour is not None:
        entry["with"] = next(iter(dataset.rows[check.neighbour]), None)
    return entry
