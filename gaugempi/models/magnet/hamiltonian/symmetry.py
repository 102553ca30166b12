"""The spin-space group of a Hamiltonian: lattice operations, each with any spin matrix that fits.

R M Rᵀ = M′ is linear in an orthogonal R when written R M = M′ R. If a set of such equations, closed
under transposition, has an invertible solution, the polar factor of that is an orthogonal one.
"""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.lattice import Lattice
from gaugempi.lattice.operations import Operation
from gaugempi.models.magnet.hamiltonian import sextics
from gaugempi.models.magnet.hamiltonian.crystal_field_symmetry import CrystalFields, harmonic_parts
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.hamiltonian.plaquettes import moved_plaquette, standard_form
from gaugempi.symmetry.group import SymmetryGroup
from gaugempi.symmetry.point_groups import PointGroup

# Couplings are equal within this fraction of the largest of their kind, as typed ones are rounded.
TOLERANCE = 1e-4
# A kind of coupling is absent below this fraction of the largest of all, as cos(π/2) is.
ABSENT = 1e-10
_GENERIC = np.random.default_rng(0).normal(size=(3, 3))


class SymmetryFinder:
    """Holds what does not depend on the couplings: where each operation takes each term."""

    def __init__(
        self, lattice: Lattice, operations: Sequence[Operation], terms: Hamiltonian
    ) -> None:
        self._lattice, self._operations = lattice, operations
        self._bonds = _bond_images(operations, terms.bonds)
        numbers = {plaquette: n for n, plaquette in enumerate(terms.plaquettes)}
        images = [
            standard_form(moved_plaquette(operation, plaquette), terms.components)
            for operation in operations
            for plaquette in terms.plaquettes
        ]
        # For each operation, the images' numbers and their signs.
        pairs = np.array([(numbers.get(image, len(numbers)), sign) for image, sign in images], int)
        self._plaquettes = pairs.reshape(len(operations), -1, 2).swapaxes(1, 2)

    def group(self, hamiltonian: Hamiltonian) -> SymmetryGroup:
        search = _SpinSearch(hamiltonian, self._operations[0], self._bonds[0])
        operations = []
        for moves in zip(self._operations, self._bonds, self._plaquettes, strict=True):
            if (spin := next(search.matrices(*moves), None)) is not None:
                operations.append(dataclasses.replace(moves[0], spin=spin))
        elements = list(search.matrices(self._operations[0], self._bonds[0], self._plaquettes[0]))
        # The identity comes first, and exactly.
        identity, generators = np.eye(hamiltonian.components), search.generators
        operations[0] = dataclasses.replace(operations[0], spin=identity)
        distinct = _one_a_component(np.array([identity, *elements]), generators)
        return SymmetryGroup(
            self._lattice, tuple(operations), PointGroup.shared(distinct, generators)
        )


def _bond_images(operations: Sequence[Operation], bonds: Sequence[Bond]) -> np.ndarray:
    """(operation, bond): a row among the bonds, their reverses, and a bond with no coupling."""
    if not bonds:
        return np.zeros((len(operations), 0), dtype=int)
    table = np.array([(*b[:2], *b.cell) for b in (*bonds, *map(Bond.reversed, bonds))])
    first, second, cells = table[: len(bonds), 0], table[: len(bonds), 1], table[: len(bonds), 2:]
    # Random factors turn a row into one number that no other row has.
    factors = np.random.default_rng(0).integers(1, 2**62, table.shape[1])
    order = np.argsort(table @ factors)
    codes, rows = table[order] @ factors, []
    for each in operations:
        steps = cells @ each.rotation.T + each.shifts[second] - each.shifts[first]
        images = np.column_stack([each.sites[first], each.sites[second], steps]) @ factors
        places = np.searchsorted(codes, images) % len(codes)
        rows.append(np.where(codes[places] == images, order[places], len(table)))
    return np.array(rows)


class _SpinSearch:
    """The spin matrices that make an operation of the lattice a symmetry of one Hamiltonian."""

    def __init__(self, hamiltonian: Hamiltonian, identity: Operation, bonds: np.ndarray) -> None:
        h, self._fields = _normalized(hamiltonian.projected())
        self._h, n = h, h.components
        self._exchange = np.concatenate(
            [h.exchange, h.exchange.swapaxes(1, 2), np.zeros((1, n, n))]
        )
        self._biquadratic = np.concatenate([h.biquadratic, h.biquadratic, [0]])
        self._strongest = np.abs(h.field).max(1).argmax()
        self._on_sites = np.array([h.anisotropy, (h.axes[:, :, None] * h.axes[:, None])[:, :n, :n]])
        if self._fields:
            self._on_sites = np.concatenate([self._on_sites, self._fields.matrices()])
        self._own = self._tensors(identity, bonds)
        self._solved: dict[int, np.ndarray] = {}
        self._discrete = _signed_permutations(n) if h.cubic.any() else None
        self._elements, self._turns = _pure_spin_symmetries(self._own)
        is_pinned = self._discrete is not None or (
            self._fields
            and len(self._turns)
            and (len(self._turns) > 1 or not self._fields.is_axial(self._turns[0]))
        )
        self.generators = self._turns[:0] if is_pinned else self._turns

    def _tensors(self, operation: Operation, bonds: np.ndarray) -> np.ndarray:
        """The matrices on the sites, bonds and distant pairs to which an operation leads."""
        sites, dipoles = operation.sites, self._h.dipoles
        # With h h′ᵀ in place of the field, −R is a solution whenever R is. One of them keeps h.
        field, n = self._h.field[sites], self._h.components
        on_sites = self._on_sites[:, sites].reshape(-1, n, n)
        far = [dipoles.far_couplings(operation)] if dipoles else []
        return np.concatenate(
            [self._exchange[bonds], on_sites, field[:, :, None] * field[self._strongest], *far]
        )

    def matrices(
        self, operation: Operation, bonds: np.ndarray, plaquettes: np.ndarray
    ) -> Iterator[np.ndarray]:
        """At least one from each connected set of them."""
        h, sites = self._h, operation.sites
        products = np.append(h.products, 0)[plaquettes[0]] * plaquettes[1]
        if _differ(self._biquadratic[bonds], h.biquadratic) or _differ(h.cubic[sites], h.cubic):
            return
        if _differ(np.abs(products), np.abs(h.products)):
            return
        is_odd = np.array([len(plaquette) == 3 for plaquette in h.plaquettes], dtype=bool)
        for spin in self._candidates(sites, self._tensors(operation, bonds)):
            if h.field[sites[self._strongest]] @ spin @ h.field[self._strongest] < 0:
                continue
            # Both kinds of three-spin term are multiplied by the determinant.
            if _differ(np.where(is_odd, np.linalg.det(spin), 1) * products, h.products):
                continue
            if not self._fields or self._fields.fit(sites, spin):
                yield spin

    def _candidates(self, sites: np.ndarray, images: np.ndarray) -> Iterator[np.ndarray]:
        """Matrices that map all second-rank tensors onto their images."""
        # The operations of a supercell that differ by a translation have the same images.
        if (key := hash((images.round(9) + 0.0).tobytes())) not in self._solved:
            self._solved[key] = self._solve(images)
        yield from (matrices := self._solved[key])
        if self._discrete is None and self._fields and len(matrices) and len(self._turns):
            yield from self._fields.candidates(sites, matrices, self._turns)

    def _solve(self, images: np.ndarray) -> np.ndarray:
        if self._discrete is not None:
            return _fitting(self._discrete, self._own, images)
        first = _spin_matrix(self._own, images)
        return self._elements[:0] if first is None else first @ self._elements


def _differ(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(np.abs(first - second).max(initial=0) > TOLERANCE)


def _normalized(h: Hamiltonian) -> tuple[Hamiltonian, CrystalFields | None]:
    """Each kind of coupling scaled to 1, so that a weak field or anisotropy counts in full.

    A sextic, with any cubic term beside it, is split by rank.
    """
    n, tensors = h.components, []
    if h.sextic.any():
        cubic = np.outer(h.cubic, sextics.fitted((sextics.PROBES**4).sum(1)))
        rank_two, *tensors = harmonic_parts(h.sextic + cubic, n)
        anisotropy = h.anisotropy + rank_two.reshape(-1, n, n)
        h = dataclasses.replace(h, anisotropy=anisotropy, cubic=0 * h.cubic)
    mean = np.trace(h.anisotropy, axis1=1, axis2=2)[:, None, None] / n
    h = dataclasses.replace(h, anisotropy=h.anisotropy - mean * np.eye(n))
    floor = ABSENT * max(np.abs(array).max(initial=0) for array in h.arrays)

    def scaled(array: np.ndarray, size: float) -> np.ndarray:
        return array / size if size > floor else 0 * array

    tensors = [scaled(tensor, np.linalg.norm(tensor, axis=1).max()) for tensor in tensors]
    fields = CrystalFields(tensors, n, TOLERANCE) if any(map(np.any, tensors)) else None
    return h.mapped(lambda array: scaled(array, np.abs(array).max(initial=0))), fields


def _signed_permutations(n: int) -> np.ndarray:
    """All that cubic anisotropy leaves, beginning with 1 and −1."""
    signs = sorted(itertools.product((1.0, -1.0), repeat=n), key=lambda s: len(set(s)))
    orders = itertools.permutations(range(n))
    return np.array([np.diag(sign)[list(order)] for order in orders for sign in signs])


def _fitting(candidates: np.ndarray, own: np.ndarray, images: np.ndarray) -> np.ndarray:
    turned = candidates[:, None] @ own @ candidates.swapaxes(1, 2)[:, None]
    return candidates[np.abs(turned - images).max((1, 2, 3)) <= 2 * TOLERANCE]


def _solutions(own: np.ndarray, images: np.ndarray) -> np.ndarray:
    """An orthonormal basis of the R with R M = M′ R and R Mᵀ = M′ᵀ R for every pair M, M′."""
    n = own.shape[-1]
    own, images = (np.concatenate([m, m.swapaxes(1, 2)]) for m in (own, images))
    equations = np.einsum("ac,mdb->mabcd", np.eye(n), own)
    equations -= np.einsum("mac,bd->mabcd", images, np.eye(n))
    equations = equations.reshape(len(own), n * n, n * n)
    _, vectors = np.linalg.eigh(np.tensordot(equations, equations, ([0, 1], [0, 1])))
    return vectors.T[np.abs(equations @ vectors).max((0, 1)) <= TOLERANCE].reshape(-1, n, n)


def _generic(basis: np.ndarray) -> np.ndarray:
    """An element of the span with no special property, whichever basis spans it."""
    n = basis.shape[-1]
    return np.tensordot((basis * _GENERIC[:n, :n]).sum((1, 2)), basis, 1)


def _spin_matrix(own: np.ndarray, images: np.ndarray) -> np.ndarray | None:
    if not _differ(own, images):
        return np.eye(own.shape[-1])
    left, _, right = np.linalg.svd(_generic(_solutions(own, images)))
    return next(iter(_fitting((left @ right)[None], own, images)), None)


def _pure_spin_symmetries(own: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Elements that reach every connected component, and the generators."""
    basis, n = _solutions(own, own), own.shape[-1]
    _, sizes, rows = np.linalg.svd((basis - basis.swapaxes(1, 2)).reshape(-1, n * n))
    generators = np.sqrt(2) * rows[: np.count_nonzero(sizes > 1)].reshape(-1, n, n)
    # The eigenspaces of a generic symmetric solution are irreducible, and each can be reversed.
    generic = _generic(basis)
    axes = np.linalg.eigh(generic + generic.T)[1]
    flips = axes @ _signed_permutations(n)[: 2**n] @ axes.T
    flips[:2] = np.eye(n), -np.eye(n)
    return _fitting(flips, own, own), generators


def _one_a_component(elements: np.ndarray, generators: np.ndarray) -> np.ndarray:
    """Rotations join two elements that agree where nothing turns, and have one determinant."""
    n = elements.shape[-1]
    turning = np.einsum("gab,gac->bc", generators, generators) / (2 if len(generators) > 1 else 1)
    kept: list[np.ndarray] = []
    for element in elements:
        if not any(
            np.linalg.det(element @ other.T) > 0
            and np.abs((element - other) @ (np.eye(n) - turning)).max() < 0.1
            for other in kept
        ):
            kept.append(element)
    return np.array(kept)
