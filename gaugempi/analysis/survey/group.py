"""The Hamiltonian's group, lattice and spins together, as it acts on the fields' amplitudes."""

import itertools
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from gaugempi.analysis.survey.crystal import Crystal, Support
from gaugempi.analysis.survey.fields import Field
from gaugempi.analysis.survey.spectrum import are_equal, distinct, fits, reduced
from gaugempi.analysis.thresholds import ROUNDING
from gaugempi.lattice.recelling import Recelling
from gaugempi.symmetry.group import SymmetryGroup
from gaugempi.symmetry.harmonics import Irrep, decomposition
from gaugempi.symmetry.spin_groups import SpinGroup, irrep_matrices


class Moves(NamedTuple):
    """For each (operation, support): the support that it comes from, the cell that it lands in,
    and the number of the permutation that its places undergo."""

    sources: np.ndarray
    shifts: np.ndarray
    permutations: np.ndarray


class Star(NamedTuple):
    """The `arms` are the images of ±q. An operation makes each from q, or from −q if `reversed`."""

    arms: np.ndarray
    operations: np.ndarray
    reversed: np.ndarray

    def has(self, q: np.ndarray) -> bool:
        return bool(are_equal(self.arms, q).any())


class Group:
    """Its elements are an operation, then a translation, then a turn of the `spin_group`.

    An operation takes site i of cell c to `sites[i]` of cell `rotation @ c + shifts[i]`, and
    multiplies the spin by its `spin_matrix`. The group `is_known` if it is a Hamiltonian's.
    """

    def __init__(self, crystal: Crystal, symmetry: SymmetryGroup, is_known: bool = True) -> None:
        self.crystal, self.pieces, self.is_known = crystal, symmetry.pieces, is_known
        # The colours of a site stand in for sites that the lattice's operations do not know.
        fits = len(symmetry.operations[0].sites) == crystal.basis
        operations = (symmetry if fits else crystal.highest_symmetry).operations
        self.operations = [each for each in operations if crystal.keeps_its_axes(each)]
        self.rotations, self.sites, self.shifts, self.spin_matrices = (
            np.array([getattr(each, name) for each in self.operations])
            for name in ("rotation", "sites", "shifts", "spin")
        )
        self.spin_group = SpinGroup.shared(symmetry.spin_elements, symmetry.spin_generators)
        self.all = np.arange(len(self.operations))
        self.signs = None
        if operations[0].signs is not None:
            self.signs = np.array([each.signs for each in self.operations])
        self.recelled: tuple[Recelling, Group] | None = None
        if symmetry.recelled and fits and not crystal.open_axes:
            recelling, whole = symmetry.recelled
            self.recelled = recelling, Group(crystal.recelled(recelling), whole)
        self._members: dict[Irrep, np.ndarray] = {}
        self._stars: dict[tuple[int, ...], Star] = {}
        self._invariants: dict[Field, np.ndarray] = {}

    @cached_property
    def name(self) -> str:
        """The same for the groups whose subgroups can be compared."""
        return f"{len(self.operations)} {self.spin_group.name}"

    @cached_property
    def rotation_classes(self) -> np.ndarray:
        """For each operation a number that conjugate rotations share."""
        unlike, kind = np.unique(self.rotations, axis=0, return_inverse=True)
        conjugates = unlike[:, None] @ unlike @ np.rint(np.linalg.inv(unlike))[:, None]
        numbers = (conjugates[:, :, None] == unlike).all((3, 4)).argmax(2)
        return numbers.min(0)[kind.ravel()]

    @cached_property
    def _lattice(self) -> tuple:
        arrays = (self.rotations, self.sites, self.shifts)
        return tuple((array.astype(np.int64).tobytes(), array.shape) for array in arrays)

    def moves(self, field: Field) -> Moves | None:
        """None if an operation takes a support out of the field, as rounded positions can."""
        return _moves(self._lattice, field.supports)

    def member_matrices(self, irrep: Irrep) -> np.ndarray:
        if irrep not in self._members:
            self._members[irrep] = irrep_matrices(irrep, self.spin_matrices)
        return self._members[irrep]

    def sources(self, arms: np.ndarray, operations: np.ndarray) -> np.ndarray:
        """(operation, arm, axis): the wave vectors that the operations take to the `arms`."""
        return arms @ self.rotations[operations]

    def moved(
        self, field: Field, amplitudes: np.ndarray, arms: np.ndarray, operations: np.ndarray
    ) -> np.ndarray:
        """(..., operation, arm, member, copy) at the `arms`, from the same at their `sources`."""
        moves, supports = self.moves(field), len(field.supports)
        assert moves is not None
        *outer, _, _, members, copies = amplitudes.shape
        # With the snapshots last, each operation is a few large matrix products.
        split = amplitudes.reshape(
            -1, len(operations), len(arms), members, supports, copies // supports
        )
        own = split.transpose(1, 4, 2, 3, 5, 0)[
            np.arange(len(operations))[:, None], moves.sources[operations]
        ]
        if field.kind != "spin":
            mixing = _mixing(field.rank, field.irrep, self.crystal.components)
            mixing = mixing[moves.permutations[operations]][:, :, None, None].astype(own.real.dtype)
            own = mixing * own if mixing.shape[-1] == 1 else mixing @ own
        if self.signs is not None:
            sites = [[site for site, _ in support] for support in field.supports]
            own = own * self.signs[operations][:, sites].prod(-1)[
                ..., None, None, None, None
            ].astype(np.float32)
        if arms.any():
            phases = np.exp(-2j * np.pi * moves.shifts[operations] @ arms.T)
            own = own * phases[..., None, None, None].astype(np.result_type(own, np.complex64))
        rows = np.ascontiguousarray(np.moveaxis(own, 3, 1))
        matrices = self.member_matrices(field.irrep)[operations].astype(rows.real.dtype)
        turned = (matrices @ rows.reshape(*rows.shape[:2], -1).view(matrices.dtype)).view(
            rows.dtype
        )
        turned = turned.reshape(rows.shape).transpose(5, 0, 3, 1, 2, 4)
        return turned.reshape(*outer, len(operations), len(arms), members, copies)

    def images(self, field: Field, uniform: np.ndarray) -> np.ndarray:
        """(..., operation, member, copy): uniform amplitudes after each operation."""
        origin = np.zeros((1, len(self.crystal.cells)))
        shape = (*uniform.shape[:-2], len(self.all), 1, *uniform.shape[-2:])
        each = np.broadcast_to(uniform[..., None, None, :, :], shape)
        return self.moved(field, each, origin, self.all)[..., 0, :, :]

    def allowed(self, field: Field, uniform: np.ndarray) -> np.ndarray:
        """The part of uniform (..., member, copy) amplitudes that breaks no symmetry."""
        projector = self.spin_group.projector(field.irrep)
        if np.trace(projector) < 0.5:
            return np.zeros_like(uniform)
        size = uniform.shape[-2] * uniform.shape[-1]
        if field not in self._invariants:
            # A few random amplitudes span the invariants, of which there are seldom many.
            count = 8
            while True:
                trials = np.random.default_rng(0).normal(size=(count, *uniform.shape[-2:]))
                means = self.images(field, projector @ trials).mean(-3).reshape(count, size)
                _, lengths, axes = np.linalg.svd(means, full_matrices=False)
                if (rank := int((lengths > ROUNDING).sum())) <= count - 4:
                    break
                count *= 2
            self._invariants[field] = axes[:rank]
        axes = self._invariants[field]
        return (uniform.reshape(*uniform.shape[:-2], size) @ axes.T @ axes).reshape(uniform.shape)

    def star(self, q: np.ndarray) -> Star:
        """Its first arm is q itself."""
        images = q @ np.rint(np.linalg.inv(self.rotations))
        both = reduced(np.concatenate([images, -images]))
        chosen = np.sort(distinct(both))
        return Star(both[chosen], chosen % len(images), chosen >= len(images))

    def standard_star(self, q: np.ndarray) -> Star:
        """The same, beginning with the lowest arm that fits the lattice."""
        cells = self.crystal.cells
        if (steps := tuple(np.rint(q * cells).astype(int).tolist())) not in self._stars:
            arms = self.star(q).arms
            own = [
                tuple(arm) for arm in np.rint(arms[fits(arms, cells)] * cells).astype(int).tolist()
            ]
            self._stars |= dict.fromkeys(own, self.star(np.divide(min(own), cells)))
        return self._stars[steps]

    def on_arms(self, field: Field, star: Star, modes: np.ndarray) -> np.ndarray:
        """(mode, arm, member, copy), from the (mode, member, copy) on the star's first arm."""
        own = np.where(star.reversed[:, None, None], modes.conj()[:, None], modes[:, None])
        origin = np.zeros((1, star.arms.shape[1]))
        moved = self.moved(field, own[:, :, None], origin, star.operations)[:, :, 0]
        moves = self.moves(field)
        assert moves is not None
        angles = np.einsum("asd,ad->as", moves.shifts[star.operations], star.arms)
        angles = np.repeat(angles, modes.shape[-1] // len(field.supports), axis=1)
        return moved * np.exp(-2j * np.pi * angles)[:, None]


@lru_cache(maxsize=256)
def _moves(lattice: tuple, supports: tuple[Support, ...]) -> Moves | None:
    rotations, sites, shifts = (
        np.frombuffer(data, np.int64).reshape(shape) for data, shape in lattice
    )
    own_sites = np.array([[site for site, _ in support] for support in supports])
    own_cells = np.array([[cell for _, cell in support] for support in supports])
    moved_cells = np.einsum("oab,spb->ospa", rotations, own_cells) + shifts[:, own_sites]
    own_key, own_order, own_start = _sorted_places(own_sites, own_cells)
    key, order, start = _sorted_places(sites[:, own_sites], moved_cells)
    if (np.sort(key, axis=1) != np.sort(own_key)).any():
        return None
    sources = np.argsort(key, axis=1)[:, np.argsort(np.argsort(own_key))]
    order, start = (np.take_along_axis(a, sources[..., None], 1) for a in (order, start))
    slots = np.take_along_axis(order, np.argsort(own_order)[None], -1)
    permutations = np.array(list(itertools.permutations(range(slots.shape[-1]))))
    numbers = (slots[..., None, :] == permutations).all(-1).argmax(-1)
    return Moves(sources, start - own_start, numbers)


def _sorted_places(sites: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each support: a hash that translations keep, its places' order, and its first cell."""
    digits = 1024 ** np.arange(cells.shape[-1], -1, -1)
    codes = sites * digits[0] + cells @ digits[1:]
    order = np.argsort(codes, axis=-1)
    start = np.take_along_axis(cells, order[..., :1, None], -2)[..., 0, :]
    anchored = np.sort(codes, axis=-1) - (start @ digits[1:])[..., None]
    factors = np.random.default_rng(0).integers(1, 2**62, codes.shape[-1]) | 1
    return anchored @ factors, order, start


@cache
def _mixing(rank: int, irrep: Irrep, components: int) -> np.ndarray:
    """How each permutation of a product's spins mixes its couplings."""
    tensors = decomposition(rank, components)[irrep][:, 0]
    cubes = tensors.reshape(-1, *[components] * rank)
    orders = itertools.permutations(range(1, rank + 1))
    return np.array([tensors @ cubes.transpose(0, *o).reshape(len(cubes), -1).T for o in orders])
