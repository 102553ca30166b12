"""Loops, lines and layers: the moves of many spins that a Hamiltonian calls for."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gaugempi import kernels
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.sampler.collective.box import Box
from gaugempi.models.magnet.sampler.collective.ice import Simplex, find_simplices, ice_tables
from gaugempi.models.magnet.sampler.collective.layers import Stacking, find_stackings, layer_tables
from gaugempi.models.magnet.sampler.collective.lines import Line, find_lines, line_tables


class Patterns(NamedTuple):
    """What may move as a whole, on a box of any size."""

    simplices: Sequence[Simplex] = ()
    lines: Sequence[Line] = ()
    stackings: Sequence[Stacking] = ()


class Rates(NamedTuple):
    """The chance that a sweep has a round of these moves, and the mean tries in a round.

    Lines count for each line, and stackings for each family of layers.
    """

    rounds: float = 1
    worms: float = 0
    loops: float = 0
    weathervanes: float = 0
    lines: float = 0
    stackings: float = 0


def find_patterns(
    hamiltonians: Sequence[Hamiltonian], positions: np.ndarray | None = None
) -> Patterns:
    """For these effective Hamiltonians of a scan. Layers need the sites' fractional `positions`."""
    return Patterns(
        max(map(find_simplices, hamiltonians), key=lambda simplices: sum(map(len, simplices))),
        find_lines(hamiltonians),
        [] if positions is None else find_stackings(hamiltonians, positions),
    )


def collective_moves(
    terms: Hamiltonian,
    patterns: Patterns,
    cells: tuple[int, ...],
    places: np.ndarray,
    stride: int,
    rates: Rates | None = None,
) -> Any:
    """The kernel's moves, or None if there are none.

    They find component c of a site at `places[site] + c * stride` in the caller's spins.
    """
    if not any(patterns):
        return None
    box = Box(terms, cells)
    ice = ice_tables(patterns.simplices, box)
    lines = [line_tables(line, box) for line in patterns.lines]
    layers = [layer_tables(stacking, box) for stacking in patterns.stackings]
    moves = kernels.load_plain("collective_moves").Moves(
        box, places, stride, rates or usual_rates(terms, patterns, len(places))
    )
    if ice:
        moves.set_ice(*ice)
    moves.set_lines([family for family in lines if family])
    moves.set_layers([family for family in layers if family])
    return moves


def _has_weathervanes(hamiltonian: Hamiltonian, patterns: Patterns) -> bool:
    """Whether it has isotropic exchange on corner-sharing triangles."""
    exchange, n = hamiltonian.exchange, hamiltonian.components
    is_isotropic = np.allclose(exchange, exchange[..., :1, :1] * np.eye(n))
    is_continuous = n > 1 and not hamiltonian.has_axis.any()
    return is_isotropic and is_continuous and set(map(len, patterns.simplices)) == {3}


def usual_rates(terms: Hamiltonian, patterns: Patterns, sites: int) -> Rates:
    """Where they are tried, they cost up to a few times as much as the moves of single spins."""
    # A worm is as good as many short loops, unless terms outside the simplices reject it.
    inside = sum(math.comb(len(simplex), 2) for simplex in patterns.simplices)
    is_plain_ice = terms.components == 1 and len(terms.links) == inside
    # A step of continuous spins is dear, and with only linear terms their sweep is cheap.
    even_terms = (terms.biquadratic, terms.anisotropy, terms.cubic, terms.sextic)
    share = 1 if terms.components == 1 or any(array.any() for array in even_terms) else 1 / 4
    return Rates(
        rounds=1 / 4,
        worms=2 * share,
        loops=share * sites / (128 if is_plain_ice else 16),
        weathervanes=sites / 2 if _has_weathervanes(terms, patterns) else 0,
        lines=1 / 2,
        stackings=1 / 8,
    )
