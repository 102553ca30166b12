"""The small clusters of a lattice, from its nearest bonds: simplices, loops and connected sets."""

import itertools
from functools import lru_cache

from gaugempi.lattice.lattice import MAX_SUPPORTS, Lattice, Place, Support, standard_form

LONGEST_LOOP = 6
# Walks and connected sets are followed up to this many.
MOST_SETS = 6000


class _Graph:
    def __init__(self, lattice: Lattice) -> None:
        self.starts = [support[0] for support in lattice.single_sites]
        self._around: list[list[Place]] = [[] for _ in self.starts]
        for (first, _), (second, cell) in lattice.bonds if lattice.has_neighbours else ():
            self._around[first].append((second, cell))
            self._around[second].append((first, tuple(-step for step in cell)))

    def around(self, place: Place) -> list[Place]:
        site, cell = place
        return [(j, tuple(map(int.__add__, cell, step))) for j, step in self._around[site]]

    def bond_count(self, places: Support) -> int:
        return sum(other in places for place in places for other in self.around(place)) // 2


def fitting(support: Support, lattice: Lattice) -> bool:
    """Whether a cluster is clear of its own periodic images."""
    spans = (
        max(column) - min(column) for column in zip(*(cell for _, cell in support), strict=True)
    )
    return all(
        span == 0 or span < size - 1 for span, size in zip(spans, lattice.cells, strict=True)
    )


@lru_cache(maxsize=8)
def connected_sets(lattice: Lattice, size: int) -> tuple[Support, ...]:
    """The connected sets of so many sites, up to translations. Empty if there are too many."""
    graph = _Graph(lattice)
    if size == 1:
        return lattice.single_sites
    sets: set[Support] = set()
    for smaller in connected_sets(lattice, size - 1):
        added = {other for place in smaller for other in graph.around(place)} - set(smaller)
        sets |= {standard_form((*smaller, other)) for other in added}
        if len(sets) > MOST_SETS:
            return ()
    return tuple(sorted(sets))


@lru_cache(maxsize=8)
def shortest_loops(lattice: Lattice) -> tuple[Support, ...]:
    """The shortest closed paths of four to six sites that have no bond across them."""
    graph = _Graph(lattice)
    walks: list[Support] = [(start,) for start in graph.starts]
    while walks and len(walks[0]) < LONGEST_LOOP and len(walks) <= MOST_SETS:
        longer, loops = [], set()
        for walk in walks:
            for step in graph.around(walk[-1]):
                touched = set(graph.around(step)).intersection(walk[:-1])
                if step > walk[0] and step not in walk and not touched:
                    longer.append((*walk, step))
                elif touched == {walk[0]} and step not in walk and len(walk) > 2:
                    loops.add(standard_form((*walk, step)))
        if loops:
            return tuple(sorted(loops))
        walks = longer
    return ()


@lru_cache(maxsize=8)
def simplices(lattice: Lattice) -> tuple[Support, ...]:
    """The tetrahedra of nearest bonds, or else the triangles."""
    graph = _Graph(lattice)
    for size in (4, 3):
        stars = (
            (start, *others)
            for start in graph.starts
            for others in itertools.combinations(
                [p for p in graph.around(start) if p > start], size - 1
            )
        )
        bonds = size * (size - 1) // 2
        if complete := {standard_form(star) for star in stars if graph.bond_count(star) == bonds}:
            return tuple(sorted(complete))
    return ()


@lru_cache(maxsize=8)
def plaquettes(lattice: Lattice) -> tuple[Support, ...]:
    """The simplices and the shortest loops that fit the lattice."""
    candidates = (*simplices(lattice), *shortest_loops(lattice))
    return tuple(support for support in candidates if fitting(support, lattice))[:MAX_SUPPORTS]
