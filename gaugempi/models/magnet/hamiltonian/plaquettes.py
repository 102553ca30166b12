"""Terms of three and four spins, in the two forms of which all others are sums.

A triangle has S₁·(S₂×S₃), or for Ising spins s₁s₂s₃. Four corners have (S₁·S₂)(S₃·S₄).
"""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.operations import Operation

Corner = tuple[int, tuple[int, ...]]  # a site and its cell
Plaquette = tuple[Corner, ...]
Order = tuple[int, ...]

PAIR_ORDERS = [o for o in itertools.permutations(range(4)) if {*o[:2]} in ({0, 1}, {2, 3})]


def equal_orders(corners: int, components: int) -> list[Order]:
    """The orders of the corners that give the same term, up to its sign."""
    if corners == 4 and components > 1:
        return PAIR_ORDERS
    return list(itertools.permutations(range(corners)))


def reordered(plaquette: Plaquette, order: Order) -> Plaquette:
    """Also moved, so that it begins in cell 0."""
    start = plaquette[order[0]][1]
    return tuple(
        (site, tuple(a - b for a, b in zip(cell, start, strict=True)))
        for site, cell in (plaquette[corner] for corner in order)
    )


def order_sign(order: Order, components: int) -> int:
    """Only a chirality changes sign when two corners are exchanged."""
    if len(order) == 4 or components == 1:
        return 1
    return (-1) ** sum(a > b for a, b in itertools.combinations(order, 2))


def standard_form(
    plaquette: Plaquette, components: int, orders: Iterable[Order] = ()
) -> tuple[Plaquette, int]:
    """One form for all ways to write a term, and the sign that it takes."""
    orders = orders or equal_orders(len(plaquette), components)
    return min((reordered(plaquette, order), order_sign(order, components)) for order in orders)


def moved_plaquette(operation: Operation, plaquette: Plaquette) -> Plaquette:
    return tuple(operation.moved(*corner) for corner in plaquette)


def links(plaquette: Plaquette) -> list[Bond]:
    """Its sides and diagonals."""
    pairs = (
        reordered(plaquette, pair) for pair in itertools.combinations(range(len(plaquette)), 2)
    )
    return [Bond(first, second, cell) for (first, _), (second, cell) in pairs]


def product(spins: Sequence[np.ndarray]) -> np.ndarray:
    """The term for the spins (..., component) on each corner."""
    if len(spins) == 4:
        return (spins[0] * spins[1]).sum(-1) * (spins[2] * spins[3]).sum(-1)
    pair = np.cross(spins[1], spins[2]) if spins[0].shape[-1] == 3 else spins[1] * spins[2]
    return (spins[0] * pair).sum(-1)
