"""Local rules that are not linear: the length of a sum of spins, or their product, is fixed."""

import itertools
from collections.abc import Iterator

import numpy as np

from gaugempi.analysis.channels.observables import gathered
from gaugempi.analysis.channels.selection import spread
from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.reading import WHOLE_SPIN, LocalRule, Term
from gaugempi.lattice.clusters import plaquettes
from gaugempi.lattice.lattice import Lattice, Support

# The rules are tried on about so many cells.
CELLS = 2048


def nonlinear_rules(
    dipoles: Spectrum, lattice: Lattice, independent: int, criteria: Criteria
) -> list[LocalRule]:
    """The rules that are at least forming, on triangles, tetrahedra and the shortest loops."""
    if (
        not plaquettes(lattice)
        or independent * lattice.cell_count < criteria.cells_a_nonlinear_rule
    ):
        return []
    spins = dipoles.spins(spread(np.arange(dipoles.count), -(-CELLS // lattice.cell_count)))
    flat = spins.reshape(*spins.shape[:3], -1)
    variances, axes = np.linalg.eigh(np.einsum("sakr,sbkr->kab", flat, flat))
    if is_ising := bool((variances[:, -1] >= criteria.collinear_share * variances.sum(1)).all()):
        axes = axes[..., -1]
        axes *= np.sign(axes[range(len(axes)), np.abs(axes).round(3).argmax(1)])[:, None]
        spins = np.einsum("sak...,ka->sk...", spins, axes)[:, None]
    is_shared = is_ising and np.abs(axes).min(0).max() > 1 - criteria.cosine_tolerance
    component = int(np.abs(axes[0]).argmax()) if is_shared else WHOLE_SPIN
    rules = []
    for support in plaquettes(lattice):
        values = np.moveaxis(gathered(spins, support), (2, 1), (0, -1))
        values = values.reshape(len(support), -1, spins.shape[1])
        if rule := next(_rules_on(support, values, component, criteria), None):
            rules.append(rule)
    return rules


def _rules_on(
    support: Support, values: np.ndarray, component: int, criteria: Criteria
) -> Iterator[LocalRule]:
    """The rules that (place, sample, component) values obey, against the same values shuffled."""
    # Spins that are parallel anyway fix every length and product, and that is no rule.
    pairs = np.einsum("psa,qsa->pq", values, values)
    if (np.abs(pairs - np.diag(np.diag(pairs))) > criteria.domain_alignment * np.diag(pairs)).any():
        return
    rng = np.random.default_rng(0)
    shuffled = np.array([samples[rng.permutation(len(samples))] for samples in values])
    is_ising, count = values.shape[-1] == 1, len(support)
    signs = itertools.product((1.0, -1.0) if is_ising and count <= 4 else (1.0,), repeat=count - 1)
    trials = [("length", (1.0, *others)) for others in signs]
    if is_ising:
        trials.insert(1, ("product", (1.0,) * count))
    for form, weights in trials:
        observed, by_chance = (_function(form, weights, each) for each in (values, shuffled))
        residual = float(observed.var() / (min(by_chance.var(), observed.mean() ** 2) + 1e-12))
        if (
            residual <= criteria.forming_residual
            and by_chance.var() > criteria.least_chance_variance
        ):
            terms = (Term(*place, component, w) for place, w in zip(support, weights, strict=True))
            yield LocalRule(tuple(terms), residual, round(float(np.median(observed)), 2), form)


def _function(form: str, weights: tuple[float, ...], values: np.ndarray) -> np.ndarray:
    if form == "product":
        return values[..., 0].prod(0)
    return np.linalg.norm(np.tensordot(weights, values, 1), axis=-1)
