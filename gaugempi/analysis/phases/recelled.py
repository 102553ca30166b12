"""A point whose orders are read on another unit cell, because that one has the whole group."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gaugempi.analysis.channels.observables import Observable, observables_of
from gaugempi.analysis.channels.spectrum import SpinSpectra
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.breaking.orders import is_in_domains
from gaugempi.analysis.phases.point import read_point
from gaugempi.analysis.phases.reading import Reading, Sublattice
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

    Local rules and induced means stay on the given cell, and so does an order that the search
    found.
    """
    assert group.recelled is not None
    spectra = SpinSpectra(spins, group.lattice, observables)
    given = read_point(spectra, observables, group, criteria, with_rules=with_rules)
    if any(order.kind == "cluster" for order in given.orders):
        return given
    recelling, whole = group.recelled
    max_rank = max(each.rank for each in observables if each.kind != "cluster")
    observables = observables_of(whole.lattice, max_rank)
    spectra = SpinSpectra(spins[:, recelling.order], whole.lattice, observables)
    reading = read_point(spectra, observables, whole, criteria, with_rules=False)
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
