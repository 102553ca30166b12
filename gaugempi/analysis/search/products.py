"""The products of two to four spins that the search tries, and its limit."""

import itertools
from collections.abc import Iterator
from functools import lru_cache

from gaugempi.analysis.survey.clusters import connected_sets, fitting, plaquettes
from gaugempi.analysis.survey.crystal import Crystal, Support, standard_form
from gaugempi.analysis.survey.fields import Field, fields_of
from gaugempi.symmetry.harmonics import decomposition

MOST_SPINS = 4
# The search stops adding products at so many components for each site of the lattice.
COMPONENTS_A_SITE = 240
MOST_GIVEN_SITES = 12


@lru_cache(maxsize=4)
def products(crystal: Crystal, given: Support = (), max_rank: int = 2) -> tuple[Field, ...]:
    """Those that the survey up to `max_rank` lacks, on the smallest clusters first.

    The `given` cluster comes first within the limit. Then come the most symmetric clusters, such
    as rows and plaquettes, and scalars and vectors before the higher tensors.
    """
    if crystal.triads:
        return ()
    known = {
        (field.irrep, frozenset(map(standard_form, field.supports)))
        for field in fields_of(crystal, max_rank)
    }
    fields, seen = [], set[Support]()
    for is_given, support in _supports(crystal, given):
        if support in seen or not (is_given or fitting(support, crystal)):
            continue
        seen.update(orbit := crystal.orbit(support))
        for irrep, rows in decomposition(len(support), crystal.components).items():
            if (irrep, frozenset(orbit)) not in known:
                cost = len(orbit) * len(rows) * rows.shape[1] / crystal.basis
                is_high = irrep.degree > MOST_SPINS - len(support)
                fields.append(
                    ((not is_given, is_high, cost), Field("cluster", len(support), irrep, orbit))
                )
    fields.sort(key=lambda entry: entry[0])
    totals = itertools.accumulate(priority[-1] for priority, _ in fields)
    chosen = [
        field
        for (_, field), total in zip(fields, totals, strict=True)
        if total <= COMPONENTS_A_SITE
    ]
    return tuple(
        sorted(chosen, key=lambda field: (field.rank, _extent(field, crystal), field.irrep))
    )


def _supports(crystal: Crystal, given: Support) -> Iterator[tuple[bool, Support]]:
    for cluster in (given[:MOST_GIVEN_SITES], *plaquettes(crystal)):
        for size in range(2, MOST_SPINS + 1):
            for places in itertools.combinations(cluster, size):
                yield cluster == given[:MOST_GIVEN_SITES], standard_form(places)
    origin = (0,) * len(crystal.cells)
    for bond in itertools.chain(*crystal.shells) if crystal.has_neighbours else ():
        yield False, standard_form(((bond.first, origin), (bond.second, bond.cell)))
    yield from ((False, support) for support in connected_sets(crystal, 3))
    for support in connected_sets(crystal, MOST_SPINS):
        yield False, support
        yield from ((False, standard_form(three)) for three in itertools.combinations(support, 3))


def _extent(field: Field, crystal: Crystal) -> float:
    """The sum of the squared distances of its spins from their centre."""
    return round(float(crystal.positions(field.supports[0]).var(0).sum()), 6)
