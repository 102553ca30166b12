"""A point whose orders are read on another cell than the given one, which has the whole group."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gaugempi.analysis.breaking.state import Translations
from gaugempi.analysis.survey.fields import Field, fields_of
from gaugempi.analysis.survey.group import Group
from gaugempi.analysis.survey.point import read_point
from gaugempi.analysis.survey.reading import Reading, Sublattice
from gaugempi.analysis.survey.spectrum import SpinSpectra, listed
from gaugempi.analysis.thresholds import NEGLIGIBLE, SHARPNESS
from gaugempi.lattice.recelling import Recelling


def read_spins(
    spins: np.ndarray, fields: Sequence[Field], group: Group, with_rules: bool = True
) -> Reading:
    """Of (snapshot, site, colour, component). Rules and induced means stay on the given cell."""
    given = read_point(SpinSpectra(spins, group.crystal, fields), fields, group, None, with_rules)
    if group.recelled is None or any(order.kind == "cluster" for order in given.orders):
        return given
    recelling, whole = group.recelled
    own = fields_of(whole.crystal, max(field.rank for field in fields if field.kind != "cluster"))
    spectra = SpinSpectra(spins[:, recelling.order], whole.crystal, own)
    found = read_point(spectra, own, whole, with_rules=False)
    is_dipolar = any(order.rank == 1 for order in found.orders)
    keeps_means = len(whole.crystal.single_sites) < len(group.crystal.single_sites)
    return replace(
        _on_given_cell(found, recelling),
        rules=[] if is_dipolar else given.rules,
        induced=given.induced if keeps_means else {},
        doubt=found.doubt if found.orders or found.doubt else given.doubt,
    )


def _on_given_cell(reading: Reading, recelling: Recelling) -> Reading:
    orders = []
    for order in reading.orders:
        waves = map(listed, np.array(order.wave_vectors) @ recelling.edges.T)
        orders.append(
            replace(order, wave_vectors=list(map(list, dict.fromkeys(map(tuple, waves)))))
        )
    if not (reading.breaking and reading.breaking.cell_vectors):
        return replace(reading, orders=orders)
    # The rows of the reciprocal magnetic cell generate its wave vectors.
    generators = np.linalg.inv(reading.breaking.cell_vectors).T
    own, given = Translations(generators), Translations(generators @ recelling.edges.T)
    rows = {(row.site, int(own.numbers(np.array(row.cell)))): row for row in reading.structure}
    structure = []
    for step in given.steps:
        sites, cells = recelling.places(np.arange(len(recelling.given.sites)), step)
        for site, place in enumerate(zip(sites.tolist(), own.numbers(cells).tolist(), strict=True)):
            structure.append(Sublattice(site, step.tolist(), rows[place].spin, rows[place].error))
    breaking = replace(reading.breaking, cell_vectors=given.vectors.tolist())
    found = replace(reading, orders=orders, structure=structure, breaking=breaking)
    is_larger = len(recelling.cell.sites) > len(recelling.given.sites)
    return _unfolded(found, given) if is_larger else found


def _unfolded(reading: Reading, cells: Translations) -> Reading:
    """All of the given cell's wave vectors fold onto q = 0 of a larger one."""
    assert reading.breaking is not None
    spins = np.array([row.spin for row in reading.structure]).reshape(len(cells.steps), -1)
    sizes = np.linalg.norm(np.exp(-2j * np.pi * cells.wave_vectors @ cells.steps.T) @ spins, axis=1)
    strong = cells.wave_vectors[SHARPNESS * sizes > sizes.max()]
    period = Translations(cells.wave_vectors[sizes**2 > NEGLIGIBLE * sizes.max() ** 2])
    basis = len(reading.structure) // len(cells.steps)
    structure = [
        row._replace(cell=step.tolist())
        for step, number in zip(period.steps, cells.numbers(period.steps), strict=True)
        for row in reading.structure[number * basis : (number + 1) * basis]
    ]
    waves = list(map(list, dict.fromkeys(tuple(listed(q)) for q in strong)))
    first = replace(reading.orders[0], wave_vectors=waves, magnetic_cell=len(structure))
    breaking = replace(reading.breaking, cell_vectors=period.vectors.tolist())
    if len(period.steps) == 1:
        # What is lost there is a flip of whole sublattices.
        broken = ["spin flips" if kind == "translations" else kind for kind in breaking.broken]
        breaking = replace(breaking, broken=list(dict.fromkeys(broken)))
    orders = [first, *reading.orders[1:]]
    return replace(reading, orders=orders, structure=structure, breaking=breaking)
