"""From the features of one tensor rank to a verdict and its tensors."""

import dataclasses
from dataclasses import dataclass, field

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.statistics import Estimate
from gaugempi.analysis.tensorial.coefficients import CoefficientMatrix
from gaugempi.analysis.tensorial.curve import CurvePoint, held_out_curve
from gaugempi.analysis.tensorial.ensemble import Ensemble
from gaugempi.analysis.tensorial.icosahedral import icosahedral_ratios
from gaugempi.analysis.tensorial.modes import Modes, RankedCluster, significant_modes
from gaugempi.analysis.tensorial.naming import (
    RankModes,
    Shape,
    is_harmonic_of,
    joint_symmetry,
    shape_of,
)
from gaugempi.analysis.tensorial.ordering import OrderingTensor, ordering_tensors
from gaugempi.analysis.tensorial.split import locate_transition
from gaugempi.analysis.tensorial.verdict import RankEvidence, Verdict, judge, too_little_data, weigh
from gaugempi.features.cluster import Cluster
from gaugempi.svm.kernels import default_kernel, make_kernel
from gaugempi.svm.labels import is_cold, usable_nu
from gaugempi.svm.problem import Outcome, Space
from gaugempi.svm.rows import Rows
from gaugempi.svm.train import Fit, rough_fit, train
from gaugempi.timing import Stopwatch

# The search for t_disc and the verdict need no more; only a rank with something in it gets all.
PROBE_SAMPLES = 4000


@dataclass(frozen=True)
class Settings:
    """None leaves a choice to the analysis.

    `thermal` says that the control is a temperature, and `exhaustive` that even a rank with
    nothing in it is trained on all samples. `onset` is the survey's choice of `t_disc`.
    """

    criteria: Criteria
    nu: float | None = None
    t_disc: float | None = None
    kernel: str | None = None
    solver: str = "auto"
    thermal: bool = True
    exhaustive: bool = False
    onset: float | None = None


@dataclass(frozen=True)
class RankResult:
    rank: int
    kernel: str
    t_disc: float
    verdict: Verdict
    reason: str
    evidence: RankEvidence | None = None
    fit: Fit | None = None
    matrix: CoefficientMatrix | None = None
    modes: list[Modes] = field(default_factory=list)
    tensors: list[OrderingTensor] = field(default_factory=list)
    curve: list[CurvePoint] = field(default_factory=list)
    shape: Shape | None = None
    notes: list[str] = field(default_factory=list)
    symmetry: str | None = None
    follows_from: int | None = None
    icosahedral: dict[str, Estimate] | None = None


def analyze_rank(
    rows: Rows,
    ensemble: Ensemble,
    cluster: Cluster,
    rank: int,
    settings: Settings,
    training: Stopwatch | None = None,
    with_curve: bool = True,
) -> RankResult:
    """`training` times the part spent in solvers."""
    training = training or Stopwatch()
    ranked = RankedCluster(cluster, rank, settings.criteria)
    kernel_name = settings.kernel or default_kernel(cluster.sites.components)
    kernel = make_kernel(kernel_name, ranked.basis)
    probe = ensemble.thinned(PROBE_SAMPLES)
    probe_rows, probe_ensemble = rows.subset(probe), Ensemble(ensemble.control[probe])
    with training:
        space = Space.of(probe_rows, kernel)
        # The quadratic kernel can need more samples than the probe has, so the other guides it.
        guides = []
        if kernel_name == "quadratic":
            guides.append(Space.of(probe_rows, make_kernel("invariant", ranked.basis)))
        t_disc = settings.t_disc
        if t_disc is None and settings.onset is not None:
            enough = not too_little_data(ranked, is_cold(probe_ensemble.control, settings.onset))
            t_disc = settings.onset if enough else None
        if t_disc is None:
            t_disc = locate_transition(
                [*guides, space], probe_ensemble, settings.nu, settings.criteria
            )
        cold = is_cold(ensemble.control, t_disc)
        verdict, reason = Verdict.UNDECIDED, too_little_data(ranked, cold[probe])
        if len(np.unique(cold[probe])) < 2:
            return RankResult(rank, kernel_name, t_disc, verdict, reason)
        nu, evidence = usable_nu(settings.nu, cold), None
        for judged in [] if reason else [space, *guides]:
            fit = rough_fit(judged, cold[probe], usable_nu(nu, cold[probe]))
            evidence = weigh(ranked, probe_rows, judged, probe_ensemble, cold[probe], fit)
            verdict, reason = judge(evidence, settings.criteria)
            if verdict != Verdict.UNDECIDED:
                break
        if verdict != Verdict.NONE or settings.exhaustive:
            fit = train(Space.of(rows, kernel), cold, nu, settings.solver)
        else:
            fit = train(space, cold[probe], fit.nu, settings.solver, max_visits=10)
        sites = cluster.sites.count
        curve = (
            held_out_curve(rows, kernel, ensemble, cold, nu, sites, settings.thermal)
            if with_curve
            else []
        )
    modes = []
    if evidence and verdict != Verdict.NONE:
        sign = -1 if verdict == Verdict.CONSTRAINT else evidence.sign
        modes = significant_modes(ranked, rows, fit.coefficients, ensemble, sign)
    tensors = ordering_tensors(ranked.basis, modes)
    return RankResult(
        rank,
        kernel_name,
        t_disc,
        verdict,
        reason,
        evidence,
        fit,
        CoefficientMatrix(kernel.coefficient_matrix(fit.normal), ranked.basis, cluster.labels),
        modes,
        tensors,
        curve,
        None if verdict == Verdict.CONSTRAINT else shape_of(ranked, probe_rows, modes, tensors),
        [] if verdict == Verdict.NONE else _notes(fit, settings.nu),
    )


def _notes(fit: Fit, nu: float | None) -> list[str]:
    notes = []
    if nu is not None and fit.nu < nu:
        notes.append(f"ν = {nu:g} is infeasible at this t_disc, so {fit.nu:.3g} was used.")
    if fit.outcome == Outcome.NOT_CONVERGED:
        notes.append(f"The solver did not converge: its relative duality gap is {fit.gap:.1g}.")
    if not fit.separates:
        notes.append(
            f"The classes are inseparable at ν = {fit.nu:.3g}, so C is the difference of their "
            "means. Raise ν or move t_disc."
        )
    elif not 0.5 < abs(fit.bias) < 2:
        notes.append("The bias is far from ±1: t_disc may be off, or one class too small.")
    return notes


def with_symmetries(
    results: list[RankResult],
    rows: dict[int, Rows],
    ensemble: Ensemble,
    cluster: Cluster,
    criteria: Criteria,
) -> list[RankResult]:
    """Go up the ranks, naming the symmetry that the orders so far leave.

    A rank that is known to follow from another keeps the symmetry that it came with.
    """
    probe = ensemble.thinned(PROBE_SAMPLES)
    lower: list[RankModes] = []
    named = []
    name = source = None
    for result in results:
        changes: dict = {}
        if result.follows_from:
            name = name or result.symmetry
        elif result.verdict == Verdict.ORDER and result.modes:
            ranked = RankedCluster(cluster, result.rank, criteria)
            follows = is_harmonic_of(result.modes, lower)
            lower += [(ranked, rows[result.rank].subset(probe), modes) for modes in result.modes]
            if symmetry := joint_symmetry(lower):
                follows, name = symmetry.name == name, symmetry.name
                sixth = [modes for modes in result.modes if modes.sector.irrep.degree == 6]
                if name in ("I", "Ih") and sixth and cluster.is_triad:
                    changes["icosahedral"] = icosahedral_ratios(sixth[0], symmetry.orientation)
            if follows:
                changes["follows_from"] = source
            else:
                source = result.rank
        named.append(dataclasses.replace(result, symmetry=name, **changes))
    return named
