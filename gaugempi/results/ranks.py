"""What the machine found at each rank."""

from collections.abc import Sequence
from dataclasses import asdict

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.tensorial.curve import CurvePoint
from gaugempi.analysis.tensorial.formula import formula
from gaugempi.analysis.tensorial.naming import multipole
from gaugempi.analysis.tensorial.ordering import OrderingTensor
from gaugempi.analysis.tensorial.periodicity import periodicity
from gaugempi.analysis.tensorial.rank import RankResult
from gaugempi.features.cluster import Cluster
from gaugempi.results.estimates import Entry, mean_entry, value_entry


def tensor_entries(tensors: Sequence[OrderingTensor], labels: list[str]) -> list[Entry]:
    return [
        {
            "terms": {word: value_entry(term) for word, term in tensor.terms(labels).items()},
            "degree": tensor.degree,
            "strength": tensor.strength,
            **asdict(formula(tensor, labels)),
        }
        for tensor in tensors
    ]


def _curve_entry(point: CurvePoint) -> Entry:
    means = {
        name: mean_entry(getattr(point, name)) for name in ("value", "susceptibility", "binder")
    }
    return {"temperature": point.temperature} | means


def rank_entry(
    result: RankResult, cluster: Cluster, criteria: Criteria, deviation: float | None = None
) -> Entry:
    fit = result.fit
    # A product of different spins is no multipole of one, and needs its whole cluster.
    is_product = cluster.site_count > 1 and all(
        m.sector.irrep.degree < result.rank for m in result.modes
    )
    entry: Entry = {
        "verdict": str(result.verdict),
        "reason": result.reason,
        "symmetry": result.symmetry,
        "multipole": None if is_product else multipole(result.modes),
        "follows_from": result.follows_from,
        "t_disc": result.t_disc,
        "bias": fit.bias if fit and fit.separates else None,
        "deviation": deviation,
        "tensors": tensor_entries(result.tensors, cluster.labels),
        "evidence": None,
        "training": None,
        "notes": result.notes,
        "curve": [_curve_entry(point) for point in result.curve],
    }
    if result.evidence:
        entry["evidence"] = asdict(result.evidence) | {
            "needed_separation": criteria.class_separation
        }
    if fit:
        entry["training"] = {
            "kernel": result.kernel,
            "solver": fit.solver,
            "outcome": str(fit.outcome),
            "nu": fit.nu,
            "samples": len(fit.coefficients),
            "duality_gap": fit.gap,
        }
    if result.icosahedral:
        entry["ratios"] = {name: value_entry(ratio) for name, ratio in result.icosahedral.items()}
        entry["golden_ratio"] = entry["ratios"].pop("golden_ratio")
    if result.tensors and cluster.site_count > 1 and not is_product:
        entry["smallest_cluster"] = asdict(periodicity(cluster, result.tensors, criteria))
    return entry
