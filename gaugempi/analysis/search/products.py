"""The products of two to four spins that the search tries, and its limit."""

import itertools
from collections.abc import Iterator
from functools import lru_cache

from gaugempi.analysis.channels.observables import Observable, observables_of
from gaugempi.lattice.clusters import connected_sets, fitting, plaquettes
from gaugempi.lattice.lattice import Lattice, Support, standard_form
from gaugempi.symmetry.harmonics import decomposition

MOST_SPINS = 4
# The search stops adding products at so many components for each site of the lattice.
COMPONENTS_A_SITE = 240
MOST_GIVEN_SITES = 12


@lru_cache(maxsize=4)
def products(lattice: Lattice, given: Support = (), max_rank: int = 2) -> tuple[Observable, ...]:
    """The products that the survey up to `max_rank` lacks, on the smallest clusters first.

    The `given` cluster comes first within the limit. Then come the most symmetric clusters, such
    as rows and plaquettes, and scalars and vectors before the higher tensors.
    """
    if lattice.triads:
        return ()
    known = {
        (observable.irrep, frozenset(map(standard_form, observable.supports)))
        for observable in observables_of(lattice, max_rank)
    }
    observables, seen = [], set[Support]()
    for is_given, support in _supports(lattice, given):
        if support in seen or not (is_given or fitting(support, lattice)):
            continue
        seen.update(orbit := lattice.orbit(support))
        for irrep, rows in decomposition(len(support), lattice.components).items():
            if (irrep, frozenset(orbit)) not in known:
                cost = len(orbit) * len(rows) * rows.shape[1] / lattice.basis
                is_high = irrep.degree > MOST_SPINS - len(support)
                observables.append(
                    (
                        (not is_given, is_high, cost),
                        Observable("cluster", len(support), irrep, orbit),
                    )
                )
    observables.sort(key=lambda entry: entry[0])
    totals = itertools.accumulate(priority[-1] for priority, _ in observables)
    chosen = [
        observable
        for (_, observable), total in zip(observables, totals, strict=True)
        if total <= COMPONENTS_A_SITE
    ]
    return tuple(
        sorted(
            chosen,
            key=lambda observable: (
                observable.rank,
                _extent(observable, lattice),
                observable.irrep,
            ),
        )
    )


def _supports(lattice: Lattice, given: Support) -> Iterator[tuple[bool, Support]]:
    for cluster in (given[:MOST_GIVEN_SITES], *plaquettes(lattice)):
        for size in range(2, MOST_SPINS + 1):
            for places in itertools.combinations(cluster, size):
                yield cluster == given[:MOST_GIVEN_SITES], standard_form(places)
    origin = (0,) * len(lattice.cells)
    for bond in itertools.chain(*lattice.shells) if lattice.has_neighbours else ():
        yield False, standard_form(((bond.first, origin), (bond.second, bond.cell)))
    yield from ((False, support) for support in connected_sets(lattice, 3))
    for support in connected_sets(lattice, MOST_SPINS):
        yield False, support
        yield from ((False, standard_form(three)) for three in itertools.combinations(support, 3))


def _extent(observable: Observable, lattice: Lattice) -> float:
    """The sum of the squared distances of its spins from their centre."""
    return round(float(lattice.positions(observable.supports[0]).var(0).sum()), 6)
