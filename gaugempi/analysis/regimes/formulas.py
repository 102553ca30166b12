"""The ν-SVM between a regime and one that lacks its order, at the order's wave vector.

The kernel is the paper's, averaged over translations and global rotations. That leaves one
Hermitian matrix Σ αy A*A over the copies of an observable, whose eigenvectors weigh them in the
order.
"""

import numpy as np

from gaugempi.analysis.channels.evidence import macroscopic_power
from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.channels.selection import spread
from gaugempi.analysis.phases.reading import Order
from gaugempi.analysis.phases.survey import Survey
from gaugempi.analysis.regimes.regime import Formula, Regime
from gaugempi.analysis.workers import Workers
from gaugempi.svm.kernels import Linear
from gaugempi.svm.labels import usable_nu
from gaugempi.svm.problem import Space
from gaugempi.svm.rows import Rows
from gaugempi.svm.train import rough_fit

POINTS_A_CLASS, SNAPSHOTS_A_POINT = 3, 48
BLOCKS = 16


def reference_regime(
    regimes: list[Regime], regime: Regime, order: Order, of_triads: bool
) -> Regime | None:
    """The most ordered regime that has only some of this one's orders, and not this order
    in full.
    """
    directions = {each.observable: each.directions for each in regime.reading.orders}

    def is_less(other: Regime) -> bool:
        theirs = other.reading.orders
        has_less = all(each.directions <= directions.get(each.observable, 0) for each in theirs)
        fewer = [
            each.directions < order.directions
            for each in theirs
            if each.observable == order.observable
        ]
        # A triad's modes tell the parts of one observable apart, and a spin's do not.
        return has_less and (all(fewer) if of_triads else not fewer)

    return next(
        (other for other in reversed(regimes) if other is not regime and is_less(other)), None
    )


def _amplitudes(
    survey: Survey, regime: Regime, observable: Observable, q: list[float]
) -> np.ndarray:
    """The (snapshot, member, copy) amplitudes at the typical point and a few others."""
    by_point = []
    for point in sorted(
        {regime.typical, *spread(np.array(regime.points[::-1]), POINTS_A_CLASS).tolist()}
    ):
        chosen = spread(np.arange(survey.dataset.spectra(point).count), SNAPSHOTS_A_POINT)
        by_point.append(survey.spectrum(point, observable, chosen).at(np.array(q)).astype(complex))
    return np.concatenate(by_point)


def _matrices(amplitudes: np.ndarray) -> np.ndarray:
    return amplitudes.conj().swapaxes(1, 2) @ amplitudes


def _learn(
    survey: Survey,
    regime: Regime,
    reference: Regime | None,
    observable: Observable,
    q: list[float],
) -> Formula | None:
    """Random spins stand in for a missing `reference`. None if it has all that the regime has."""
    criteria, cold = survey.criteria, _amplitudes(survey, regime, observable, q)
    macroscopic = macroscopic_power(survey.dataset.lattice.site_count, criteria)
    if reference:
        hot = _amplitudes(survey, reference, observable, q)
        powers, modes = np.linalg.eigh(_matrices(hot).mean(0))
        # Close above its transition a paramagnet is full of the order's own modes.
        is_new = (powers < macroscopic) | (not reference.reading.orders)
        new = modes[:, is_new] @ modes[:, is_new].conj().T
        cold, hot = cold @ new, hot @ new
    else:
        hot = np.random.default_rng(0).normal(size=(64, *cold.shape[1:])) / np.sqrt(cold.shape[1])
    # Other snapshots lie in domains with another wave vector.
    sizes = np.square(np.abs(cold)).sum((1, 2))
    if sizes.max() < 1e-6:
        return None
    cold = cold[sizes >= criteria.domain_power_share * sizes.max()]
    matrices = _matrices(np.concatenate([cold, hot]))
    is_cold = np.arange(len(matrices)) < len(cold)
    space = Space(Rows([matrices.reshape(len(matrices), -1).view(np.float64)]), Linear())
    fit = rough_fit(space, is_cold, usable_nu(survey.dataset.guidance.nu, is_cold))
    terms = fit.coefficients[:, None, None] * matrices
    values, vectors = np.linalg.eigh(terms.sum(0))
    count = int((values >= min(criteria.formula_mode_share * values[-1], macroscopic)).sum()) or 1
    weights, pivots = _sparse_basis(vectors[:, -count:])
    used = [np.flatnonzero(fit.coefficients * sign > 0) for sign in (1, -1)]
    blocks = [np.array_split(rows, min(BLOCKS, len(used[0]))) for rows in used]
    rests = [
        terms.sum(0) - terms[np.concatenate(pair)].sum(0) for pair in zip(*blocks, strict=True)
    ]
    replicates = [
        _sparse_basis(np.linalg.eigh(rest)[1][:, -count:], pivots)[0]
        for rest in rests
        if len(rests) > 1
    ]
    strengths = np.einsum("ka,ab,kb->k", weights.conj(), terms.sum(0), weights).real
    bias = fit.bias if fit.separates else None
    return Formula(
        observable, q, weights, np.reshape(replicates, (-1, *weights.shape)), strengths, bias
    )


def _sparse_basis(
    span: np.ndarray, pivots: list[int] | None = None
) -> tuple[np.ndarray, list[int]]:
    """Rows that depend on the columns' span alone, each real and positive at its pivot."""
    projector, rows, used = span @ span.conj().T, [], []
    for step in range(span.shape[1]):
        sizes = np.diag(projector).real
        used.append(pivots[step] if pivots else int(np.argmax(sizes > 0.8 * sizes.max())))
        rows.append(projector[:, used[-1]] / np.sqrt(max(sizes[used[-1]], 1e-30)))
        projector = projector - np.outer(rows[-1], rows[-1].conj())
    return np.array(rows), used


def learn_formulas(
    survey: Survey, regimes: list[Regime], workers: Workers
) -> list[list[list[Formula]]]:
    """For each regime and each of its orders. A triad may have several observables at one rank."""
    dataset, of_triads = survey.dataset, survey.dataset.lattice.triads

    def of_order(task: tuple[Regime, Order]) -> list[Formula]:
        regime, order = task
        reference = reference_regime(regimes, regime, order, of_triads)
        others = (channel.observable.key for channel in regime.reading.channels if of_triads)
        observables = map(dataset.observable, dict.fromkeys([order.observable, *others]))
        formulas = (
            _learn(survey, regime, reference, observable, order.wave_vectors[0])
            for observable in observables
            if observable.rank == order.rank
        )
        return [formula for formula in formulas if formula]

    tasks = [(regime, order) for regime in regimes for order in regime.reading.orders]
    learnt = iter(workers.map(of_order, tasks))
    return [[next(learnt) for _ in regime.reading.orders] for regime in regimes]
