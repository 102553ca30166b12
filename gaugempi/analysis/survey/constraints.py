"""Local rules: sparse sums of nearby spin components with almost no variance."""

import itertools

import numpy as np

from gaugempi.analysis.survey.crystal import Crystal
from gaugempi.analysis.survey.group import Group
from gaugempi.analysis.survey.reading import WHOLE_SPIN, Rule, Term
from gaugempi.analysis.survey.spectrum import Spectrum
from gaugempi.analysis.thresholds import (
    ALIKE,
    FEWEST_SAMPLES,
    MARGIN,
    ROUNDING,
    RULE_RESIDUAL,
    SIGMAS,
    SMALL_SHARE,
)
from gaugempi.symmetry.harmonics import range_basis
from gaugempi.symmetry.spin_groups import SpinGroup, as_vector

FORMING = MARGIN * RULE_RESIDUAL
MAX_TERMS = 8
NEIGHBOURS = 40
STARTS = 6
MAX_ENTRIES = 2**24
SNAPSHOTS = 32


def find_rules(dipoles: Spectrum, whole: Group, runs: int) -> list[Rule]:
    """Those that are at least forming, in `runs` independent snapshots or more."""
    crystal, group = whole.crystal, whole.spin_group
    if not (whole.is_known or crystal.has_neighbours or group.is_isotropic):
        # The bonds that would have shown a lower symmetry may not have been looked at.
        group = SpinGroup(group.elements[:1], group.generators[:0])
    size = crystal.basis * crystal.components
    # With fewer cells for each term, one frozen state obeys some rule by chance.
    most = min(MAX_TERMS, runs * crystal.cell_count // FEWEST_SAMPLES)
    if size < 2 or most < 2 or size**2 * crystal.cell_count > MAX_ENTRIES:
        return []
    covariance = _Covariance(dipoles, crystal, group)
    if not covariance.has_empty_band():
        return []
    found: dict[tuple, Rule] = {}
    for anchor in range(len(covariance.sites)):
        places, matrix = covariance.around(anchor)
        for start in 1 + np.flatnonzero(
            np.abs(matrix[0, 1 : STARTS + 1]) >= abs(matrix[0, 1]) / MARGIN
        ):
            if chosen := _grown(matrix, int(start), most):
                rule = covariance.rule([places[i] for i in chosen], matrix[np.ix_(chosen, chosen)])
                found.setdefault(rule.outline, rule)
    return _independent(list(found.values()), crystal)


class _Covariance:
    """Of the components that are not merely small, each scaled to variance 1, as (*cell, a, b)."""

    def __init__(self, dipoles: Spectrum, crystal: Crystal, group: SpinGroup) -> None:
        from scipy.fft import irfftn

        self.grid, components, basis = crystal.cells, crystal.components, crystal.basis
        amplitudes = dipoles.half[:: -(-dipoles.count // SNAPSHOTS)]
        count, _, _, *half = amplitudes.shape
        rows = np.ascontiguousarray(
            amplitudes.reshape(count, components * basis, -1).transpose(2, 0, 1)
        )
        products = (rows.conj().swapaxes(1, 2) @ rows / count).reshape(-1, *[components, basis] * 2)
        turns = group.averaging_set @ as_vector(np.eye(components))
        average = np.einsum("gam,gbn->abmn", turns, turns) / len(turns)
        products = np.tensordot(products, average, ((1, 3), (2, 3))).transpose(0, 1, 3, 2, 4)
        products = products.reshape(*half, basis * components, -1)
        full = irfftn(products, self.grid, axes=range(len(half)))
        self.sites, self.axes = _large_components(full[(0,) * len(half)], crystal)
        placed = np.zeros((len(self.sites), basis, components))
        placed[range(len(self.sites)), self.sites] = self.axes
        scaled = placed.reshape(len(placed), basis * components)
        self.values = scaled @ full @ scaled.T
        # The mean that a field induces is not in the covariance, and gives the right-hand sides.
        induced = dipoles.uniform - dipoles.at(np.zeros(len(self.grid))).real
        self._means = as_vector(induced.mean(0)) / np.sqrt(crystal.cell_count)
        bands = products.reshape(-1, *products.shape[-2:])
        self._bands = scaled @ bands[:: max(len(bands) // 31, 1)] @ scaled.T

    def has_empty_band(self) -> bool:
        """Another band must hold the weight, or else it lies in a peak that is nearly an order."""
        if len(self.sites) < 2:
            return False
        bands = np.median(np.linalg.eigvalsh(self._bands), axis=0)
        return bool(bands[0] <= MARGIN * FORMING and bands[-1] >= 1)

    def around(self, anchor: int) -> tuple[list[tuple[int, tuple[int, ...]]], np.ndarray]:
        """The (variable, cell) nearby that follow the anchor most closely, and their covariance."""
        steps = np.array(list(itertools.product(*((0, -1, 1)[:size] for size in self.grid))))
        likeness = np.abs(self.values[*(steps % self.grid).T, anchor])
        likeness[0, anchor] = np.inf
        cell, variable = np.unravel_index(
            np.argsort(-likeness.ravel(), kind="stable")[:NEIGHBOURS], likeness.shape
        )
        apart = (steps[cell] - steps[cell][:, None]) % self.grid
        matrix = self.values[*np.moveaxis(apart, -1, 0), variable[:, None], variable]
        return list(zip(variable.tolist(), map(tuple, steps[cell].tolist()), strict=True)), matrix

    def rule(self, places: list[tuple[int, tuple[int, ...]]], matrix: np.ndarray) -> Rule:
        variables = [variable for variable, _ in places]
        scales = np.linalg.norm(self.axes[variables], axis=1)
        weights = _rounded(np.linalg.eigh(matrix)[1][:, 0] * scales) / scales
        sums: dict[tuple, np.ndarray] = {}
        for (variable, cell), weight in zip(places, weights, strict=True):
            place = (int(self.sites[variable]), cell)
            sums[place] = sums.get(place, 0) + weight * self.axes[variable]
        start, unit = min(sums)[1], np.abs(list(sums.values())).max()
        # Spins that lie along axes of their own are each one variable.
        directions = self.axes[variables] / scales[:, None]
        is_single = (np.bincount(self.sites)[self.sites[variables]] == 1).all()
        if has_axes := is_single and np.abs(directions).max(1).min() < 1 - ROUNDING:
            unit = np.abs(weights * scales).max()
            along = {
                (int(self.sites[v]), cell): w
                for (v, cell), w in zip(places, weights * scales, strict=True)
            }
        terms = [
            Term(
                site,
                tuple(np.subtract(cell, start).tolist()),
                component,
                round(float(value / unit), 2),
            )
            for site, cell in sorted(sums)
            for component, value in (
                [(WHOLE_SPIN, along[site, cell])] if has_axes else enumerate(sums[site, cell])
            )
            if abs(value) > ROUNDING * unit
        ]
        sign = float(np.sign(terms[0].value))
        signed = tuple(term._replace(value=term.value * sign) for term in terms)
        total = (
            sign / unit * float(sum(own @ self._means[:, site] for (site, _), own in sums.items()))
        )
        residual = max(float(weights @ matrix @ weights / (weights @ weights)), 0)
        return Rule(signed, residual, round(total, 2) if abs(total) > ROUNDING else 0.0)


def _large_components(local: np.ndarray, crystal: Crystal) -> tuple[np.ndarray, np.ndarray]:
    """For each such component its site, and its direction over its standard deviation."""
    components, sites, axes = crystal.components, [], []
    positions = crystal.positions(tuple(support[0] for support in crystal.single_sites))
    outwards = (positions - positions.mean(0))[:, :components]
    for site, start in enumerate(range(0, len(local), components)):
        own = local[start : start + components, start : start + components]
        variances, vectors = np.linalg.eigh(own)
        large = vectors[:, variances >= SMALL_SHARE * max(variances[-1], SMALL_SHARE / components)]
        for direction in range_basis(large @ large.T):
            # An axis of a site's own points away from the centre of the cell's sites.
            if large.shape[1] == 1 < components and np.abs(direction).max() < 1 - ROUNDING:
                direction = direction * np.sign(
                    direction[: outwards.shape[1]] @ outwards[site] + 1e-9
                )
            direction = np.where(np.abs(direction) < MARGIN * ROUNDING, 0, direction)
            sites.append(site)
            axes.append(direction / np.sqrt(direction @ own @ direction))
    return np.array(sites, dtype=int), np.reshape(axes, (-1, components))


def _residual(matrix: np.ndarray, chosen: list[int]) -> float:
    return max(float(np.linalg.eigvalsh(matrix[chosen][:, chosen])[0]), 1e-6)


def _grown(matrix: np.ndarray, start: int, most: int) -> list[int]:
    """Add what explains most of variable 0, until a rule forms that one more term cannot halve."""
    chosen, rest, added, residual = [0], matrix, start, 1.0
    while len(chosen) < min(most, len(matrix)):
        better = _residual(matrix, [*chosen, added])
        if residual <= FORMING and better > residual / MARGIN:
            break
        chosen, residual = [*chosen, added], better
        rest = rest - np.outer(rest[added], rest[added]) / max(rest[added, added], 1e-6)
        gains = rest[0] ** 2 / np.maximum(np.diag(rest), 1e-6)
        gains[chosen] = -1
        added = int(gains.argmax())
    if residual > FORMING:
        return []
    for term in chosen[::-1]:
        fewer = [other for other in chosen if other != term]
        if len(fewer) > 1 and _residual(matrix, fewer) <= min(MARGIN * residual, FORMING):
            chosen = fewer
    return chosen


def _rounded(values: np.ndarray) -> np.ndarray:
    """Small whole numbers, if they fit."""
    for largest in (1, 2, 3, 4):
        scaled = values * largest / np.abs(values).max()
        if np.abs(scaled - np.rint(scaled)).max() < SIGMAS * ROUNDING and np.rint(scaled).all():
            return np.rint(scaled)
    return values


def _independent(rules: list[Rule], crystal: Crystal) -> list[Rule]:
    """The shortest and tightest that the others follow from, with their equals."""
    q = np.sqrt(np.arange(len(crystal.cells)) + 2.5)
    kept: list[Rule] = []
    span = np.zeros((0, crystal.basis * crystal.components), dtype=complex)
    for rule in sorted(rules, key=lambda rule: (len(rule.terms), rule.residual)):
        row = np.zeros(span.shape[1], dtype=complex)
        for site, cell, component, value in rule.terms:
            row[site * crystal.components + max(component, 0)] += value * np.exp(1j * q @ cell)
        rest = row - row @ span.conj().T @ span
        if np.linalg.norm(rest) > MARGIN * ROUNDING * np.linalg.norm(row):
            span, last = np.vstack([span, rest / np.linalg.norm(rest)]), rule
        elif len(rule.terms) > len(last.terms) or ALIKE * rule.residual > last.residual:
            continue
        kept.append(rule)
    return sorted(kept, key=lambda rule: rule.terms)
