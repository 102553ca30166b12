"""A Hamiltonian on a smaller cell than the one that its job gives.

A supercell makes the analysis slow, and may lack rotations of the crystal. Neither should depend
on the cell that a user happens to have.
"""

import dataclasses
from collections.abc import Sequence
from itertools import starmap

import numpy as np

from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.operations import Operation, centrings, site_operations
from gaugempi.lattice.recelling import Recelling, primitive_edges
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.hamiltonian.plaquettes import Plaquette, standard_form
from gaugempi.models.magnet.hamiltonian.symmetry import SymmetryFinder
from gaugempi.symmetry.group import SymmetryGroup


def on_smaller_cell(
    group: SymmetryGroup, h: Hamiltonian, operations: Sequence[Operation]
) -> tuple[Recelling, SymmetryGroup] | None:
    """The best cell for the analysis with its group, unless that is the given one.

    `operations` are all of the crystal's. The cell is divided along its own axes as far as it goes,
    which keeps the shape of the box. It becomes primitive only if that gains rotations, so a
    centred cell stays as it is.
    """
    cell, cells = group.lattice.drawn_cell, group.lattice.cells
    translations = centrings(cell, [each for each in group.operations if _is_period(each, group)])
    is_along = (translations != 0).sum(1, keepdims=True) == (translations != 0)
    repeats = is_along.sum(0)
    best = None
    if repeats.max() > 1:
        best = _recelled(group, h, operations, Recelling(cell, cells, np.diag(repeats)))
    rotations = _rotation_count((best[1] if best else group).operations)
    if repeats.prod() == len(translations) or rotations == _rotation_count(operations):
        return best
    recelling = Recelling(cell, cells, primitive_edges(translations, cells))
    # A box that is one cell thick has no room for a rotation that would tilt it.
    is_mixed = recelling.edges[:, recelling.skewed_axes].any(1)
    if (repeats * cells)[is_mixed].min(initial=2) < 2:
        return best
    primitive = _recelled(group, h, operations, recelling)
    return primitive if _rotation_count(primitive[1].operations) > rotations else best


def _is_period(operation: Operation, group: SymmetryGroup) -> bool:
    """Whether it is a translation that changes neither the spins nor what they stand for."""
    identity, lattice = group.operations[0], group.lattice
    if (operation.rotation != identity.rotation).any():
        return False
    by_site = [np.reshape(lattice.moments, (lattice.basis, -1))]
    by_site += [group.pseudospins.frames] if group.pseudospins else []
    return np.allclose(operation.spin, identity.spin, atol=1e-3) and all(
        np.allclose(values[operation.sites], values, atol=1e-3) for values in by_site
    )


def _rotation_count(operations: Sequence[Operation]) -> int:
    return len(np.unique(np.round([each.rotation for each in operations], 4) + 0.0, axis=0))


def _recelled(
    group: SymmetryGroup, h: Hamiltonian, operations: Sequence[Operation], recelling: Recelling
) -> tuple[Recelling, SymmetryGroup]:
    small = _hamiltonian_on(recelling, h)
    finder = SymmetryFinder(
        group.lattice.recelled(recelling), _operations_on(recelling, operations), small
    )
    pseudospins = group.pseudospins and group.pseudospins.of_sites(recelling.given_sites)
    return recelling, dataclasses.replace(finder.group(small), pseudospins=pseudospins)


def _operations_on(recelling: Recelling, operations: Sequence[Operation]) -> tuple[Operation, ...]:
    """Those that map the new cell onto itself."""
    edges, sites = recelling.edges, np.array(recelling.given.sites)
    rotations = np.array([each.rotation for each in operations])
    images = np.array([sites[each.sites[0]] + each.shifts[0] for each in operations])
    translations = (images - rotations @ sites[0]) @ edges
    rotations = edges.T @ rotations @ np.linalg.inv(edges.T)
    is_whole = np.abs(rotations - np.rint(rotations)).max((1, 2)) < 1e-3
    rotations, translations = np.rint(rotations[is_whole]), translations[is_whole]
    rows = np.column_stack([rotations.reshape(len(rotations), -1), translations.round(3) % 1])
    first = np.sort(np.unique(rows.round(3) + 0.0, axis=0, return_index=True)[1])
    return site_operations(recelling.cell, rotations[first], translations[first])


def _hamiltonian_on(recelling: Recelling, h: Hamiltonian) -> Hamiltonian:
    """Of the terms that the new cell's translations make of each other, one is kept."""
    origin = np.zeros(len(recelling.cells))
    sites, shifts = recelling.places(np.arange(h.site_count), origin)

    def moved(site: int, cell: tuple[int, ...]) -> tuple[int, np.ndarray]:
        return int(sites[site]), np.rint(cell @ recelling.edges).astype(int) + shifts[site]

    bonds: dict[Bond, int] = {}
    for number, (first, second, step) in enumerate(h.bonds):
        end, cell = moved(second, step)
        bond = Bond(int(sites[first]), end, tuple((cell - shifts[first]).tolist()))
        if bond.reversed() not in bonds:
            bonds.setdefault(bond, number)
    products: dict[Plaquette, float] = {}
    for plaquette, coupling in zip(h.plaquettes, h.products, strict=True):
        corners = tuple((site, tuple(cell.tolist())) for site, cell in starmap(moved, plaquette))
        term, sign = standard_form(corners, h.components)
        products[term] = sign * coupling
    kept, numbers = recelling.given_sites, list(bonds.values())
    on_sites = {
        name: getattr(h, name)[kept] for name in ("anisotropy", "cubic", "field", "sextic", "axes")
    }
    return dataclasses.replace(
        h,
        bonds=tuple(bonds),
        exchange=h.exchange[numbers],
        biquadratic=h.biquadratic[numbers],
        plaquettes=tuple(products),
        products=np.array(list(products.values())),
        dipoles=h.dipoles
        and dataclasses.replace(h.dipoles, cell=recelling.cell, moments=h.dipoles.moments[kept]),
        **on_sites,
    )
