"""A magnet on a periodic box, site by site: the tables of cython/collective/magnet.pxi."""

import math
from collections.abc import Sequence

import numpy as np

from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.pieces import piece_count
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.sampler.slots import partners


class Box:
    """From terms with no bond from a site to itself. Slot k leads along `bonds[k]`.

    `terms` is (term, weight): the pairs of all slots, then the ions, then the products.
    """

    def __init__(self, terms: Hamiltonian, cells: tuple[int, ...]) -> None:
        self.cells, self.components = cells, terms.components
        self.bonds: list[Bond] = []
        count, padding = len(terms.cubic), (0, 3 - terms.components)
        exchange = np.pad(terms.exchange, ((0, 0), (0, 0), padding, padding))
        directed = [*terms.bonds, *map(Bond.reversed, terms.bonds)]
        matrices = np.concatenate([exchange, exchange.swapaxes(2, 3)], axis=1)
        all_pairs = np.dstack([matrices.reshape(count, -1, 9), np.tile(terms.biquadratic, 2)])
        pairs, products, rows = [], list[np.ndarray](), []
        for site in range(terms.site_count):
            own = [number for number, bond in enumerate(directed) if bond.first == site]
            triples, quartets = (partners(terms, site, corners) for corners in (3, 4))
            others = [bond for members, _ in triples + quartets for bond in members]
            is_ising = terms.components == 1 or terms.has_axis[site]
            even = [array[:, site].any() for array in (terms.anisotropy, terms.cubic, terms.sextic)]
            sizes = [len(self.bonds), len(own), len(triples), len(quartets), len(products)]
            rows.append([*sizes, is_ising, any(even) and not is_ising, even[-1]])
            self.bonds += [directed[number] for number in own] + others
            pairs += [all_pairs[:, own].reshape(count, -1), np.zeros((count, 10 * len(others)))]
            products += [weight[:, None] for _, weight in triples + quartets]
        field = np.pad(-terms.field, ((0, 0), (0, 0), padding))
        anisotropy = np.pad(terms.anisotropy, ((0, 0), (0, 0), padding, padding))
        ions = np.dstack([field, anisotropy.reshape(count, -1, 9), terms.cubic, terms.sextic])
        self.terms = np.hstack([*pairs, ions.reshape(count, -1), *products])
        self.sublattices, self.slots = np.array(rows), len(self.bonds)
        self.offsets = self._offsets()

    def _offsets(self) -> list[np.ndarray]:
        """For three axes, what each (coordinate, slot) adds to the number of the neighbour."""
        cells = (*self.cells, 1, 1)[:3]
        steps = np.array([(*bond.cell, 0, 0)[:3] for bond in self.bonds]).reshape(-1, 3)
        offsets = []
        for axis, size in enumerate(cells):
            stride = math.prod(cells[axis + 1 :]) * len(self.sublattices)
            offsets.append((np.arange(size)[:, None] + steps[:, axis]) % size * stride)
        offsets[0] += np.array([bond.second for bond in self.bonds], dtype=int)
        return offsets

    def sites(self, sublattice: int, step: tuple[int, ...]) -> np.ndarray:
        """For each cell, the site that lies `step` cells further on."""
        numbers = np.arange(math.prod(self.cells), dtype=np.intc).reshape(self.cells)
        moved = np.roll(numbers, np.negative(step), tuple(range(len(step))))
        return moved.ravel() * len(self.sublattices) + sublattice


def piece_dimension(bonds: Sequence[Bond]) -> int:
    """0 if the bonds join only clusters, 1 for lines, 2 for planes and 3 for a network in space."""
    dimension = len(bonds[0].cell) if bonds else 0
    # Doubling a box doubles the number of pieces for each direction that they do not span.
    few, many = (piece_count(bonds, (size,) * dimension) for size in (720, 1440))
    return dimension - round(math.log2(many / few)) if few else 0
