"""What the regimes tell the ν-SVM of each rank: where to split, and what it is looking at.

That machine sees one cluster, and measures it against random spins. By itself it takes the shadow
of a staggered dipole for a quadrupole, and an induced tensor for an order.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from gaugempi.analysis.phases.reading import INDUCED, UNDECIDED, Order, Reading, Reason
from gaugempi.analysis.phases.survey import Survey
from gaugempi.analysis.regimes.regime import Regime
from gaugempi.analysis.tensorial.ensemble import Ensemble
from gaugempi.analysis.tensorial.rank import RankResult, with_symmetries
from gaugempi.analysis.tensorial.verdict import Verdict
from gaugempi.features.cluster import Cluster
from gaugempi.svm.rows import Rows


def _order_of(reading: Reading, rank: int) -> Order | None:
    return next((order for order in reading.orders if order.rank == rank), None)


def split_at(regimes: Sequence[Regime], rank: int, control: np.ndarray) -> float | None:
    """Where the rank's own order sets in, or else the order or the rule that shows at this rank."""
    most = max((o.directions for r in regimes if (o := _order_of(r.reading, rank))), default=None)
    tests = (
        lambda reading: (
            (order := _order_of(reading, rank)) is not None and order.directions == most
        ),
        lambda reading: reading.causes.get(str(rank), 0) > 0,
        lambda reading: rank == 1 and bool(reading.rules),
    )
    for test in tests:
        inside = [p for regime in regimes if test(regime.reading) for p in regime.points]
        outside = [p for regime in regimes if not test(regime.reading) for p in regime.points]
        if inside:
            return _between(control, inside, outside) if outside else None
    return None


def _between(control: np.ndarray, first: list[int], second: list[int]) -> float | None:
    low, high = sorted((control[first], control[second]), key=np.median)
    if low.max() >= high.min():
        return None
    gap = np.unique(control[(control >= low.max()) & (control <= high.min())])
    middle = (len(gap) - 2) // 2
    return float(f"{gap[middle : middle + 2].mean():.12g}")


def reconciled(
    results: list[RankResult],
    survey: Survey,
    regimes: Sequence[Regime],
    samples: tuple[dict[int, Rows], Ensemble, Cluster],
) -> list[RankResult]:
    """With verdicts and symmetries that agree with the regimes. `samples` trained the machines."""
    cluster = samples[-1]
    results = [_reconciled(each, survey, regimes, cluster.site_count == 1) for each in results]
    results = with_symmetries(results, *samples, survey.criteria)
    return _with_regime_symmetries(results, regimes) if cluster.sites.components == 3 else results


def _reconciled(
    result: RankResult, survey: Survey, regimes: Sequence[Regime], single_site: bool
) -> RankResult:
    """`single_site` says that the cluster holds nothing that the survey has not seen."""
    rank, readings = result.rank, [survey.readings[p] for regime in regimes for p in regime.points]
    typical = [regime.reading for regime in regimes]
    orders = [order for reading in typical if (order := _order_of(reading, rank))]
    lower = [(order.rank, r.symmetry) for r in typical for order in r.orders if order.rank < rank]
    causes = {reading.causes.get(str(rank)) for reading in readings}

    def overruled(verdict: Verdict, reason: str) -> RankResult:
        return dataclasses.replace(
            result,
            verdict=verdict,
            reason=reason,
            modes=[],
            tensors=[],
            shape=None,
            notes=[],
            symmetry=None,
            follows_from=None,
            icosahedral=None,
        )

    if result.evidence is None:
        return result
    if orders:
        if result.verdict == Verdict.ORDER or not result.evidence.whole_temperatures:
            return result
        is_alike = survey.dataset.lattice.basis == 1 or rank > 1 or orders[-1].has_moment
        is_uniform = is_alike and orders[-1].kind == "spin" and not np.any(orders[-1].wave_vectors)
        if result.modes and result.verdict == Verdict.UNDECIDED:
            return dataclasses.replace(result, verdict=Verdict.ORDER, reason=_APPEARS)
        if is_uniform:
            return overruled(Verdict.ORDER, _WEAK)
        return overruled(Verdict.NONE, _ELSEWHERE)
    if result.verdict == Verdict.CONSTRAINT:
        can_tell = not (survey.dataset.lattice.is_flat_list or survey.dataset.lattice.triads)
        has_rules = any(
            r.rules or (r.doubt and r.doubt.reason == Reason.FORMING_RULE) for r in survey.readings
        )
        if can_tell and not has_rules:
            return overruled(
                Verdict.NONE, "cooling suppresses a fluctuation, but no local rule holds"
            )
        return result
    if result.verdict == Verdict.NONE:
        return result
    # A larger cluster may hold a product of spins that the survey has not tried.
    if lower and (single_site or min(lower)[0] == 1):
        symmetry = lower[-1][1] if survey.dataset.lattice.components == 3 else None
        return dataclasses.replace(
            _confirmed(result), follows_from=max(lower)[0], symmetry=symmetry
        )
    if lower:
        return result
    if UNDECIDED in causes or any(reading.undecided for reading in typical):
        never_melts = any(r.undecided and r.undecided.reason == Reason.NEVER_MELTS for r in typical)
        advice = ". Every temperature looks ordered; add hotter ones" if never_melts else ""
        return overruled(
            Verdict.UNDECIDED,
            "a tensor is macroscopic, but the regimes cannot tell whether it is an order" + advice,
        )
    if INDUCED in causes or any(
        str(n) in reading.causes for reading in typical for n in range(1, rank)
    ):
        return overruled(
            Verdict.NONE, "a tensor is macroscopic, but it is induced and breaks no symmetry"
        )
    if result.verdict == Verdict.ORDER and (single_site or survey.dataset.snapshots):
        return overruled(
            Verdict.UNDECIDED, "a tensor is large, but its peak is not sharp; try a larger lattice"
        )
    return result


_APPEARS = "a macroscopic tensor appears with an order"
_ELSEWHERE = "the order of this rank is not uniform on this cluster; the regimes have it"
_WEAK = "the regimes have an order of this rank, too weak for this machine"


def _with_regime_symmetries(
    results: list[RankResult], regimes: Sequence[Regime]
) -> list[RankResult]:
    """A rank that completes a regime's orders has that regime's symmetry."""
    completed = {r.reading.orders[-1].rank: r.reading.symmetry for r in regimes if r.reading.orders}
    return [
        dataclasses.replace(result, symmetry=completed[result.rank], follows_from=None)
        if result.rank in completed
        and result.verdict == Verdict.ORDER
        and not (result.symmetry is None and result.modes)
        else result
        for result in results
    ]


def _confirmed(result: RankResult) -> RankResult:
    """A poor split leaves the machine undecided, though the survey has no doubt."""
    evidence = result.evidence
    if result.verdict == Verdict.ORDER or not (evidence and evidence.whole_temperatures):
        return result
    if evidence.least_power >= evidence.macroscopic_power:
        return result
    return dataclasses.replace(result, verdict=Verdict.ORDER, reason=_APPEARS)
