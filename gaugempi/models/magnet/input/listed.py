"""A Hamiltonian as another program lists it, but in our signs and units."""

import itertools
import math
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from gaugempi.errors import InputError
from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.named import MAX_SITES
from gaugempi.models.magnet.input.exchange import MAX_BONDS

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class ListedMagnet:
    """Arrays have a row for each atom, whether or not it is to carry a spin."""

    program: str
    vectors: np.ndarray  # in ångström
    places: np.ndarray  # in fractions of the vectors
    atoms: tuple[str, ...]
    moments: np.ndarray  # in Bohr magnetons
    # For ordered pairs: the energy is the sum of SᵢᵀMSⱼ, and of b (Sᵢ·Sⱼ)², over all of them.
    pairs: dict[Bond, np.ndarray]
    anisotropy: np.ndarray  # the A of SᵀAS
    cubic: np.ndarray  # the c of c ΣSₐ⁴
    zeeman: np.ndarray  # the h of −h·S
    biquadratic: dict[Bond, float] = field(default_factory=dict)
    resolution: float = 0.0  # of the entries of `pairs`, as they are printed
    cells: tuple[int, ...] | None = None
    units: str = "meV"
    lines: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def of_atoms(self, atoms: list[int]) -> "ListedMagnet":
        """With the rows of these atoms. The couplings are the caller's to renumber."""
        return replace(
            self,
            atoms=tuple(self.atoms[atom] for atom in atoms),
            **{
                name: getattr(self, name)[atoms]
                for name in ("places", "moments", "anisotropy", "cubic", "zeeman")
            },
        )


def check_listed_bonds(count: int) -> None:
    if count > MAX_BONDS:
        raise InputError(
            f"The magnet has over {MAX_BONDS:,} bonds a cell, which is the limit. Leave out the "
            "longer ones with magnet.cutoff, in ångström."
        )


def with_atoms(magnet: ListedMagnet, kept: list[int]) -> ListedMagnet:
    numbers = {atom: number for number, atom in enumerate(kept)}

    def renumbered(couplings: dict[Bond, T]) -> dict[Bond, T]:
        return {
            Bond(numbers[bond.first], numbers[bond.second], bond.cell): value
            for bond, value in couplings.items()
            if bond.first in numbers and bond.second in numbers
        }

    pairs, biquadratic = renumbered(magnet.pairs), renumbered(magnet.biquadratic)
    return replace(magnet.of_atoms(kept), pairs=pairs, biquadratic=biquadratic)


def with_boundaries(magnet: ListedMagnet, periodic: tuple[bool, ...]) -> ListedMagnet:
    """Our boxes are periodic, so the layers between two open faces become one cell."""
    assert magnet.cells is not None
    cells, count = np.array(magnet.cells), len(magnet.atoms)
    is_open = ~np.array(periodic)
    if count * math.prod(cells[is_open].tolist()) > MAX_SITES:
        is_open &= cells == 1
        warning = (
            f"magnet.file has open boundaries, but a cell of at most {MAX_SITES} sites cannot span "
            "the sample between them. They are taken as periodic."
        )
        magnet = replace(magnet, warnings=(*magnet.warnings, warning))
    span = np.where(is_open, cells, 1)
    layers = {layer: n for n, layer in enumerate(itertools.product(*map(range, span)))}

    def stacked(couplings: dict[Bond, T]) -> dict[Bond, T]:
        found = {}
        for (bond, value), (layer, number) in itertools.product(couplings.items(), layers.items()):
            reached = tuple(np.where(is_open, np.add(layer, bond.cell), 0).tolist())
            if reached in layers:
                step = tuple(np.where(is_open, 0, bond.cell).tolist())
                ends = number * count + bond.first, layers[reached] * count + bond.second
                found[Bond(*ends, step)] = value
        return found

    return replace(
        magnet.of_atoms([*range(count)] * len(layers)),
        vectors=magnet.vectors * span[:, None],
        places=(np.array([*layers])[:, None] + magnet.places).reshape(-1, 3) / span,
        pairs=stacked(magnet.pairs),
        biquadratic=stacked(magnet.biquadratic),
        cells=tuple((cells // span).tolist()),
    )
