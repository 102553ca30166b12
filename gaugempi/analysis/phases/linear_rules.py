"""Local rules: sparse sums of nearby spin components with almost no variance."""

import itertools

import numpy as np

from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.reading import WHOLE_SPIN, LocalRule, Term
from gaugempi.analysis.why import Rule, Why
from gaugempi.lattice.lattice import Lattice
from gaugempi.symmetry.doublets import Pseudospins
from gaugempi.symmetry.group import SymmetryGroup
from gaugempi.symmetry.harmonics import as_vector, range_basis
from gaugempi.symmetry.point_groups import PointGroup

# These limit the work: the terms of a rule, the variables that it is chosen from, the pairs that
# it is grown from, the entries of the covariance, and the snapshots.
MAX_TERMS = 8
NEIGHBOURS = 40
STARTS = 6
MAX_ENTRIES = 2**24
SNAPSHOTS = 32


def linear_rules(
    dipoles: Spectrum, group: SymmetryGroup, independent: int, criteria: Criteria, why: Why
) -> list[LocalRule]:
    """The rules that are at least forming, in so many `independent` snapshots."""
    lattice, spin_group = group.lattice, group.spin_group
    if not (group.is_known or lattice.has_neighbours or spin_group.is_isotropic):
        # The bonds that would have shown a lower symmetry may not have been looked at.
        spin_group = PointGroup(spin_group.elements[:1], spin_group.generators[:0])
    size = lattice.basis * lattice.components
    # With fewer cells for each term, one frozen state obeys some rule by chance.
    most = min(MAX_TERMS, independent * lattice.cell_count // criteria.cells_a_term)
    if size < 2 or most < 2 or size**2 * lattice.cell_count > MAX_ENTRIES:
        return []
    covariance = _Covariance(dipoles, lattice, spin_group, group.pseudospins, criteria)
    if not covariance.has_empty_band(why):
        return []
    rules: dict[tuple, LocalRule] = {}
    for anchor in range(len(covariance.sites)):
        places, matrix = covariance.around(anchor)
        partners = np.abs(matrix[0, 1 : STARTS + 1])
        for start in 1 + np.flatnonzero(partners >= criteria.partner_share * partners[0]):
            if chosen := _grown(matrix, int(start), most, criteria):
                rule = covariance.rule([places[i] for i in chosen], matrix[np.ix_(chosen, chosen)])
                rules.setdefault(rule.outline, rule)
    return _independent(list(rules.values()), lattice, criteria)


class _Covariance:
    """The covariance of the spins' components, with the shape (*cell, variable, variable).

    A variable is one component of one site, scaled to variance 1. Components that are merely small
    are left out.
    """

    def __init__(
        self,
        dipoles: Spectrum,
        lattice: Lattice,
        group: PointGroup,
        pseudospins: Pseudospins | None,
        criteria: Criteria,
    ) -> None:
        from scipy.fft import irfftn

        self._criteria, self._pseudospins = criteria, pseudospins
        self.grid, components, basis = lattice.cells, lattice.components, lattice.basis
        amplitudes = dipoles.half[:: -(-dipoles.count // SNAPSHOTS)]
        count, _, _, *half = amplitudes.shape
        rows = np.ascontiguousarray(
            amplitudes.reshape(count, components * basis, -1).transpose(2, 0, 1)
        )
        products = (rows.conj().swapaxes(1, 2) @ rows / count).reshape(-1, *[components, basis] * 2)
        rotations = group.averaging_set() @ as_vector(np.eye(components))
        average = np.einsum("gam,gbn->abmn", rotations, rotations) / len(rotations)
        products = np.tensordot(products, average, ((1, 3), (2, 3))).transpose(0, 1, 3, 2, 4)
        products = products.reshape(*half, basis * components, -1)
        full = irfftn(products, self.grid, axes=range(len(half)))
        on_sites, are_vectors = full[(0,) * len(half)], pseudospins is None
        self.sites, self.axes = _large_components(on_sites, lattice, are_vectors, criteria)
        placed = np.zeros((len(self.sites), basis, components))
        placed[range(len(self.sites)), self.sites] = self.axes
        scaled = placed.reshape(len(placed), basis * components)
        self.values = scaled @ full @ scaled.T
        # The mean that a field induces is not in the covariance, and gives the right-hand sides.
        induced = dipoles.uniform - dipoles.at(np.zeros(len(self.grid))).real
        self._means = as_vector(induced.mean(0)) / np.sqrt(lattice.cell_count)
        bands = products.reshape(-1, *products.shape[-2:])
        self._bands = scaled @ bands[:: max(len(bands) // 31, 1)] @ scaled.T

    def has_empty_band(self, why: Why) -> bool:
        """Whether one band of the structure factor has almost no weight, as a local rule demands.

        Another band must hold that weight, or else it lies in a peak that is nearly an order.
        """
        if len(self.sites) < 2:
            return False
        bands = np.median(np.linalg.eigvalsh(self._bands), axis=0)
        is_empty = why.at_most(Rule.EMPTY_BAND, bands[0], self._criteria.empty_band_weight)
        return is_empty and why.at_least(Rule.FULL_BAND, bands[-1], 1)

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

    def rule(self, places: list[tuple[int, tuple[int, ...]]], matrix: np.ndarray) -> LocalRule:
        """The combination of some (variable, cell) that varies least, given their covariance."""
        criteria, variables = self._criteria, [variable for variable, _ in places]
        scales = np.linalg.norm(self.axes[variables], axis=1)
        weights = _rounded(np.linalg.eigh(matrix)[1][:, 0] * scales, criteria) / scales
        sums: dict[tuple, np.ndarray] = {}
        for (variable, cell), weight in zip(places, weights, strict=True):
            place = (int(self.sites[variable]), cell)
            sums[place] = sums.get(place, 0) + weight * self.axes[variable]
        start, unit = min(sums)[1], np.abs(list(sums.values())).max()
        # Spins that lie along axes of their own are each one variable.
        directions = self.axes[variables] / scales[:, None]
        is_single = (np.bincount(self.sites)[self.sites[variables]] == 1).all()
        if (
            has_axes := is_single
            and np.abs(directions).max(1).min() < 1 - criteria.cosine_tolerance
        ):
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
            if abs(value) > criteria.least_rule_term * unit
        ]
        sign = float(np.sign(terms[0].value))
        signed = tuple(term._replace(value=term.value * sign) for term in terms)
        total = (
            sign
            / unit
            * float(sum(weight @ self._means[:, site] for (site, _), weight in sums.items()))
        )
        residual = max(float(weights @ matrix @ weights / (weights @ weights)), 0)
        total = round(total, 2) if abs(total) > criteria.least_rule_term else 0.0
        return LocalRule(signed, residual, total, multipole=self._multipole(sums))

    def _multipole(self, weights: dict[tuple, np.ndarray]) -> str | None:
        """The one kind of component that a sum with these weights at each (site, cell) has."""
        if self._pseudospins is None:
            return None
        powers = np.zeros(self._pseudospins.multipoles.shape)
        for (site, _), weight in weights.items():
            powers[site] += np.square(weight)
        kinds = self._pseudospins.multipoles_in(powers, self._criteria.multipole_share)
        return kinds[0] if len(kinds) == 1 else None


def _large_components(
    local: np.ndarray, lattice: Lattice, are_vectors: bool, criteria: Criteria
) -> tuple[np.ndarray, np.ndarray]:
    """For each component that is not merely small: its site, and its direction over its standard
    deviation.
    """
    components, sites, axes = lattice.components, [], []
    positions = lattice.positions(tuple(support[0] for support in lattice.single_sites))
    outwards = (positions - positions.mean(0))[:, :components]
    for site, start in enumerate(range(0, len(local), components)):
        on_site = local[start : start + components, start : start + components]
        variances, vectors = np.linalg.eigh(on_site)
        scale = max(variances[-1], criteria.small_variance_share / components)
        large = vectors[:, variances >= criteria.small_variance_share * scale]
        for direction in range_basis(large @ large.T):
            # An axis of a site's own points away from the centre of the cell's sites.
            if (
                are_vectors
                and large.shape[1] == 1 < components
                and np.abs(direction).max() < 1 - criteria.cosine_tolerance
            ):
                direction = direction * np.sign(
                    direction[: outwards.shape[1]] @ outwards[site] + 1e-9
                )
            direction = np.where(np.abs(direction) < criteria.least_axis_entry, 0, direction)
            sites.append(site)
            axes.append(direction / np.sqrt(direction @ on_site @ direction))
    return np.array(sites, dtype=int), np.reshape(axes, (-1, components))


def _residual(matrix: np.ndarray, chosen: list[int]) -> float:
    return max(float(np.linalg.eigvalsh(matrix[chosen][:, chosen])[0]), 1e-6)


def _grown(matrix: np.ndarray, start: int, most: int, criteria: Criteria) -> list[int]:
    """Add what explains most of variable 0, until a rule forms that one more term
    hardly improves.
    """
    chosen, rest, added, residual = [0], matrix, start, 1.0
    while len(chosen) < min(most, len(matrix)):
        better = _residual(matrix, [*chosen, added])
        if residual <= criteria.forming_residual and better > residual / criteria.term_gain:
            break
        chosen, residual = [*chosen, added], better
        rest = rest - np.outer(rest[added], rest[added]) / max(rest[added, added], 1e-6)
        gains = rest[0] ** 2 / np.maximum(np.diag(rest), 1e-6)
        gains[chosen] = -1
        added = int(gains.argmax())
    if residual > criteria.forming_residual:
        return []
    allowed = min(criteria.term_gain * residual, criteria.forming_residual)
    for term in chosen[::-1]:
        fewer = [other for other in chosen if other != term]
        if len(fewer) > 1 and _residual(matrix, fewer) <= allowed:
            chosen = fewer
    return chosen


def _rounded(values: np.ndarray, criteria: Criteria) -> np.ndarray:
    """Small whole numbers in the ratio of the values, if some fit, and else the values."""
    for largest in (1, 2, 3, 4):
        scaled = values * largest / np.abs(values).max()
        if (
            np.abs(scaled - np.rint(scaled)).max() < criteria.whole_weight_tolerance
            and np.rint(scaled).all()
        ):
            return np.rint(scaled)
    return values


def _independent(rules: list[LocalRule], lattice: Lattice, criteria: Criteria) -> list[LocalRule]:
    """The shortest and tightest rules that the others follow from, with their equivalents.

    They are compared at one generic wave vector, where a translated rule is a multiple of itself.
    """
    q = np.sqrt(np.arange(len(lattice.cells)) + 2.5)
    kept: list[LocalRule] = []
    span = np.zeros((0, lattice.basis * lattice.components), dtype=complex)
    for rule in sorted(rules, key=lambda rule: (len(rule.terms), rule.residual)):
        row = np.zeros(span.shape[1], dtype=complex)
        for site, cell, component, value in rule.terms:
            row[site * lattice.components + max(component, 0)] += value * np.exp(1j * q @ cell)
        rest = row - row @ span.conj().T @ span
        if np.linalg.norm(rest) > criteria.new_rule_share * np.linalg.norm(row):
            span, last = np.vstack([span, rest / np.linalg.norm(rest)]), rule
        elif (
            len(rule.terms) > len(last.terms)
            or criteria.equivalent_rule_ratio * rule.residual > last.residual
        ):
            continue
        kept.append(rule)
    return sorted(kept, key=lambda rule: rule.terms)
