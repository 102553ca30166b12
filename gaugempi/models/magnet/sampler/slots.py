"""The neighbours of each site of the cell, and their weights in the order that the kernels read."""

from dataclasses import dataclass

import numpy as np

from gaugempi.lattice.bonds import Bond
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.hamiltonian.plaquettes import Order, reordered

_FORM_ENTRIES = ([0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2])
# Orders of a plaquette's corners that keep its term, one beginning with each corner.
_ORDERS: dict[int, list[Order]] = {
    3: [(0, 1, 2), (1, 2, 0), (2, 0, 1)],
    4: [(0, 1, 2, 3), (1, 0, 2, 3), (2, 3, 0, 1), (3, 2, 0, 1)],
}


@dataclass(frozen=True)
class Slots:
    """`bonds` has, for each site of the cell, the bond that leads to the neighbour in each slot.

    `terms` is (term, weight), and the log weight of a spin follows from couplings @ terms. In
    `energy_terms` each bond or plaquette has its weight divided among the sites that see it. The
    other arrays are those of cython/magnet/fields.pxi.
    """

    components: int
    bonds: list[list[Bond]]
    sublattices: np.ndarray
    run_lengths: np.ndarray
    terms: np.ndarray
    energy_terms: np.ndarray
    has_even_terms: np.ndarray
    is_forward: np.ndarray


def make_slots(terms: Hamiltonian) -> Slots:
    """From the terms of a Hamiltonian that has no bond from a site to itself."""
    count, padding = len(terms.cubic), (0, 3 - terms.components)
    bonds: list[list[Bond]] = []
    sublattices, run_lengths = [], list[int]()
    columns, shares, is_forward = list[np.ndarray](), list[float](), list[bool]()
    for site in range(terms.site_count):
        scalars, runs, biquadratics = _sorted_neighbours(terms, site)
        triples, quartets = (partners(terms, site, corners) for corners in (3, 4))
        if len(scalars) % 2 or not (scalars or runs):
            idle = Bond(site, site, ())
            scalars += [(idle, np.zeros(count))] * (2 - len(scalars) % 2)
        slots = [bond for bond, _ in scalars] + [bond for members, _ in runs for bond in members]
        product_slot = len(slots)
        slots += [bond for members, _ in triples + quartets for bond in members]
        slots += [bond for bond, _ in biquadratics]
        form = np.pad(terms.anisotropy[:, site], ((0, 0), padding, padding))[:, *_FORM_ENTRIES]
        own = [*np.pad(-terms.field[:, site], ((0, 0), padding)).T, *form.T, terms.cubic[:, site]]
        shared = [weight for _, weight in scalars]
        for _, matrix in runs:
            shared += list(np.pad(matrix, ((0, 0), padding, padding)).reshape(count, 9).T)
        shared += [weight for _, weight in biquadratics]
        products = [weight for _, weight in triples + quartets]
        sextic = list(terms.sextic[:, site].T) if terms.sextic[:, site].any() else []
        product_weight = len(own) + len(shared)
        # The members of a Sublattice, in their order.
        sublattices.append(
            [
                *(len(scalars), len(runs), len(run_lengths), len(biquadratics)),
                *(len(slots), len(columns)),
                *(len(triples), len(quartets), product_slot, product_weight),
                product_weight + len(products) if sextic else 0,
                terms.has_axis[site],
            ]
        )
        bonds.append(slots)
        run_lengths += [len(members) for members, _ in runs]
        columns += own + shared + products + sextic
        shares += [1.0] * len(own) + [0.5] * len(shared)
        shares += [1 / 3] * len(triples) + [1 / 4] * len(quartets) + [1.0] * len(sextic)
        is_forward += [False] * len(own) + [bond.is_forward for bond, _ in scalars]
        is_forward += [False] * (len(columns) - len(is_forward))
    weights = np.column_stack(columns)
    even_terms = (terms.anisotropy, terms.biquadratic, terms.cubic, terms.sextic)
    even = np.any([array.reshape(count, -1).any(1) for array in even_terms], axis=0)
    return Slots(
        terms.components,
        bonds,
        np.array(sublattices, dtype=np.intc),
        np.array(run_lengths, dtype=np.intc),
        weights,
        (weights * shares).astype(np.float32),
        even.astype(np.uint8),
        np.array(is_forward, dtype=np.uint8),
    )


def partners(terms: Hamiltonian, site: int, corners: int) -> list[tuple[list[Bond], np.ndarray]]:
    """For each term with that many corners that holds the site, the bonds to its other corners."""
    found = []
    for plaquette, weight in zip(terms.plaquettes, terms.products.T, strict=True):
        for order in _ORDERS[corners] if len(plaquette) == corners else ():
            (first, _), *others = reordered(plaquette, order)
            if first == site:
                found.append(([Bond(site, *corner) for corner in others], weight))
    return found


Weighted = list[tuple[Bond, np.ndarray]]


def _sorted_neighbours(
    terms: Hamiltonian, site: int
) -> tuple[Weighted, list[tuple[list[Bond], np.ndarray]], Weighted]:
    """Those with isotropic exchange, runs that share a matrix, and the biquadratic ones."""
    scalars: Weighted = []
    biquadratics: Weighted = []
    runs: dict[bytes, tuple[list[Bond], np.ndarray]] = {}
    for number, given in enumerate(terms.bonds):
        if site not in given[:2]:
            continue
        forward, b = terms.exchange[:, number], terms.biquadratic[:, number]
        for bond, matrix in ((given, forward), (given.reversed(), forward.swapaxes(1, 2))):
            if bond.first != site:
                continue
            if (matrix != matrix[:, :1, :1] * np.eye(terms.components)).any():
                runs.setdefault((matrix + 0.0).tobytes(), ([], matrix))[0].append(bond)
            elif matrix.any():
                scalars.append((bond, matrix[:, 0, 0]))
            if b.any():
                biquadratics.append((bond, b))
    return scalars, list(runs.values()), biquadratics
