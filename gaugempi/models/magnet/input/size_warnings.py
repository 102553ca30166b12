"""What the bonds of a magnet, and a periodic box of this size, may get wrong."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from gaugempi.lattice.bonds import Bond, shells
from gaugempi.lattice.pieces import crossed_axes, piece_count
from gaugempi.models.magnet.hamiltonian.hamiltonian import returns_home
from gaugempi.models.magnet.input.table import Magnet

# Rounding positions to two decimals splits a shell by up to this share of the shortest bond.
CLOSE = 0.04


def size_warnings(magnet: Magnet, cells: tuple[int, ...], settings: np.ndarray) -> list[str]:
    coupled = sorted({bond for setting in settings for bond in magnet.at(setting).coupled_bonds})
    found = [_close_shells(magnet)]
    if not magnet.terms.dipoles:
        found += [_clusters(coupled, cells), _pieces(magnet, cells)]
    return [text for text in (*found, _wrapped_bonds(magnet, cells)) if text]


def _close_shells(magnet: Magnet) -> str:
    """A crystal's symmetry makes equal bonds equal, so there only a shell left out is in doubt."""
    used = {entry["shell"] for entry in magnet.source.get("exchange", ()) if "shell" in entry}
    if not used:
        return ""
    found = shells(magnet.cell, int(max(used)) + 1)
    lengths = [float(np.linalg.norm(shell[0].vector(magnet.cell))) for shell in found]
    coupled = [bool(set(shell) & set(magnet.terms.bonds)) for shell in found]
    for number, (short, long) in enumerate(itertools.pairwise(lengths), 1):
        is_given = magnet.sites.crystal and coupled[number - 1] and coupled[number]
        if long - short < CLOSE * lengths[0] and used & {number, number + 1} and not is_given:
            return (
                f"Shells {number} and {number + 1} nearly coincide, with lengths {short:.4g} and "
                f"{long:.4g}, and each takes only its own coupling. If they are meant to be one "
                "shell, give the sites and vectors with more digits."
            )
    return ""


def _clusters(bonds: Sequence[Bond], cells: tuple[int, ...]) -> str:
    sizes = isolated_clusters(bonds)
    if not sizes:
        return ""
    name = {2: "dimers", 3: "trimers"}.get(sizes[0], f"clusters of {sizes[0]} spins")
    return (
        f"The bonds leave {len(sizes) * math.prod(cells):,} separate "
        f"{name if len(set(sizes)) == 1 else 'clusters'}. These cannot order, and the rules that "
        "hold within them are no spin liquid. Check that no bond is missing."
    )


def isolated_clusters(bonds: Sequence[Bond]) -> list[int]:
    """The number of spins in each finite cluster of one cell. Free spins do not count."""
    groups: list[set[int]] = []
    for ends in ({bond.first, bond.second} for bond in bonds):
        joined = ends.union(*(group for group in groups if group & ends))
        groups = [*(group for group in groups if not group & ends), joined]
    return [
        len(group)
        for group in groups
        if not any(crossed_axes([b for b in bonds if b.first in group], len(bonds[0].cell)))
    ]


def _pieces(magnet: Magnet, cells: tuple[int, ...]) -> str:
    bonds = magnet.terms.links
    if (count := piece_count(bonds, cells)) < 2:
        return ""
    thin = np.where(crossed_axes(bonds, len(cells)), cells, 1).tolist()
    advice = "Add a coupling between them, or give the lattice of one piece."
    if piece_count(bonds, tuple(thin)) == 1:
        advice = f"A size of {thin} is one piece."
    return (
        f"The bonds leave the lattice in {count} pieces that do not interact, so no order can be "
        f"named. {advice}"
    )


def _wrapped_bonds(magnet: Magnet, cells: tuple[int, ...]) -> str:
    bonds = magnet.terms.bonds
    both = [*bonds, *(bond.reversed() for bond in bonds)]
    if len({(*bond[:2], *np.mod(bond.cell, cells).tolist()) for bond in both}) == len(both):
        return ""
    itself = ", or their own site" * any(returns_home(bond, cells) for bond in bonds)
    enough = 2 * np.abs([bond.cell for bond in bonds]).max(0) + 1
    return (
        f"On {' × '.join(map(str, cells))} cells some bonds reach the same neighbour twice"
        f"{itself}. Each still counts. A size of {np.maximum(enough, cells).tolist()} keeps "
        "them apart."
    )
