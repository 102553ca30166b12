"""A point whose orders are read on another unit cell, which is smaller or has the whole group."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gaugempi.analysis.channels.observables import Observable, observables_of
from gaugempi.analysis.channels.spectrum import SpinSpectra
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.breaking.orders import is_in_domains
from gaugempi.analysis.phases.point import read_point
from gaugempi.analysis.phases.reading import Reading, Sublattice, Term
from gaugempi.analysis.why import Rule
from gaugempi.lattice.recelling import Recelling
from gaugempi.lattice.supercell import Supercell
from gaugempi.lattice.wave_vectors import listed
from gaugempi.symmetry.group import SymmetryGroup


def read_recelled(
    spins: np.ndarray,
    observables: Sequence[Observable],
    group: SymmetryGroup,
    criteria: Criteria,
    with_rules: bool,
) -> Reading:
    """The reading of (snapshot, site, colour, component) spins whose group has a `recelled`.

    A supercell that only needs dividing is read on the smaller cell alone. Otherwise local rules
    and induced means stay on the given cell. An order that the search found always does.
    """
    assert group.recelled is not None
    recelling, whole = group.recelled
    max_rank = max(each.rank for each in observables if each.kind != "cluster")

    def on_other_cell(with_rules: bool) -> Reading:
        usual = observables_of(whole.lattice, max_rank)
        spectra = SpinSpectra(spins[:, recelling.order], whole.lattice, usual)
        return read_point(spectra, usual, whole, criteria, with_rules=with_rules)

    if recelling.is_division and all(each.kind != "cluster" for each in observables):
        return _of_divided_cell(on_other_cell(with_rules), recelling, criteria)
    spectra = SpinSpectra(spins, group.lattice, observables)
    given = read_point(spectra, observables, group, criteria, with_rules=with_rules)
    if any(order.kind == "cluster" for order in given.orders):
        return given
    if recelling.is_division:
        return _of_divided_cell(on_other_cell(with_rules), recelling, criteria)
    reading = on_other_cell(with_rules=False)
    # On skewed axes the next wave vectors lie far apart, so a broad peak may pass for a sharp one.
    # Only a uniform order can have escaped the given cell, whose group may allow it.
    is_modulated = any(any(q) for order in reading.orders[:1] for q in order.wave_vectors)
    if recelling.skewed_axes and is_modulated and not given.orders:
        return given
    is_dipolar = any(order.rank == 1 for order in reading.orders)
    of_rules = (Rule.EMPTY_BAND, Rule.FULL_BAND, Rule.LOCAL_RULE, Rule.ENOUGH_CELLS)
    has_given_doubt = bool(given.doubt) and not (reading.orders or reading.doubt)
    given_checks = [check for check in given.why if check.rule in of_rules and not is_dipolar]
    reading = _on_given_cell(reading, recelling, criteria)
    return replace(
        reading,
        orders=[
            replace(each, is_in_domains=is_in_domains(each, criteria)) for each in reading.orders
        ],
        rules=[] if is_dipolar else given.rules,
        induced=given.induced if whole.lattice.basis < group.lattice.basis else {},
        doubt=given.doubt if has_given_doubt else reading.doubt,
        why=given.why if has_given_doubt else reading.why + given_checks,
    )


def _of_divided_cell(reading: Reading, recelling: Recelling, criteria: Criteria) -> Reading:
    """With its rules and the means of its sites in the numbers of the given cell."""
    rules = [
        replace(
            rule,
            terms=tuple(Term(*recelling.given_place(*term[:2]), *term[2:]) for term in rule.terms),
        )
        for rule in reading.rules
    ]
    sites, _ = recelling.places(np.arange(len(recelling.given.sites)), 0 * recelling.edges[0])
    induced = {
        key: np.array(values)[:, sites].tolist()
        for key, values in reading.induced.items()
        if key.startswith("spin")
    }
    return replace(_on_given_cell(reading, recelling, criteria), rules=rules, induced=induced)


def _pairs(wave_vectors: np.ndarray) -> list[list[float]]:
    """One of each pair ±q."""
    return list(map(list, dict.fromkeys(tuple(listed(q)) for q in wave_vectors)))


def _on_given_cell(reading: Reading, recelling: Recelling, criteria: Criteria) -> Reading:
    orders = [
        replace(order, wave_vectors=_pairs(np.array(order.wave_vectors) @ recelling.edges.T))
        for order in reading.orders
    ]
    edges = recelling.edges.tolist()
    channels = [replace(channel, edges=edges) for channel in reading.channels]
    reading = replace(reading, orders=orders, channels=channels)
    if not (reading.breaking and reading.breaking.cell_vectors):
        return reading
    # The rows of the reciprocal magnetic cell generate its wave vectors.
    generators = np.linalg.inv(reading.breaking.cell_vectors).T
    on_other, on_given = map(Supercell.holding, (generators, generators @ recelling.edges.T))
    rows = {(row.site, int(on_other.numbers(np.array(row.cell)))): row for row in reading.structure}
    structure = []
    for step in on_given.steps:
        sites, cells = recelling.places(np.arange(len(recelling.given.sites)), step)
        for site, place in enumerate(
            zip(sites.tolist(), on_other.numbers(cells).tolist(), strict=True)
        ):
            structure.append(Sublattice(site, step.tolist(), rows[place].spin, rows[place].error))
    breaking = replace(reading.breaking, cell_vectors=on_given.vectors.tolist())
    reading = replace(reading, structure=structure, breaking=breaking)
    is_larger = len(recelling.cell.sites) > len(recelling.given.sites)
    return _unfolded(reading, on_given, criteria) if is_larger else reading


def _unfolded(reading: Reading, cell: Supercell, criteria: Criteria) -> Reading:
    """The given cell's wave vectors all fold onto q = 0 of a larger one, so the spins must tell."""
    assert reading.breaking is not None
    spins = np.array([row.spin for row in reading.structure]).reshape(len(cell), -1)
    sizes = np.linalg.norm(np.exp(-2j * np.pi * cell.wave_vectors @ cell.steps.T) @ spins, axis=1)
    shares = np.square(sizes / sizes.max())
    period = Supercell.holding(cell.wave_vectors[shares > criteria.least_squared_amplitude])
    basis = len(reading.structure) // len(cell)
    structure = [
        row._replace(cell=step.tolist())
        for step, number in zip(period.steps, cell.numbers(period.steps), strict=True)
        for row in reading.structure[number * basis : (number + 1) * basis]
    ]
    waves = _pairs(cell.wave_vectors[shares > criteria.faintest_arm])
    first = replace(reading.orders[0], wave_vectors=waves, magnetic_cell=len(structure))
    breaking = replace(reading.breaking, cell_vectors=period.vectors.tolist())
    if len(period) == 1:
        # What is lost there is a flip of whole sublattices.
        broken = ["spin flips" if kind == "translations" else kind for kind in breaking.broken]
        breaking = replace(breaking, broken=list(dict.fromkeys(broken)))
    orders = [first, *reading.orders[1:]]
    return replace(reading, orders=orders, structure=structure, breaking=breaking)
