"""How a symmetry group acts on the Fourier amplitudes of an observable.

Amplitudes have the last axes (member, copy). The spin matrix of an operation mixes the members,
and its move of the lattice permutes the copies and gives each a phase.
"""

import itertools
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from gaugempi.analysis.channels.observables import Observable
from gaugempi.lattice.lattice import Support
from gaugempi.symmetry.group import Star, SymmetryGroup
from gaugempi.symmetry.harmonics import Irrep, decomposition

# Random amplitudes have singular values of order 1 among the invariants, and of about 0 outside.
_RANK_TOLERANCE = 0.05


class SupportMoves(NamedTuple):
    """For each (operation, support): the support that it comes from, the cell that it lands in,
    and the number of the permutation that its places undergo."""

    sources: np.ndarray
    shifts: np.ndarray
    permutations: np.ndarray


def acts_on(group: SymmetryGroup, observable: Observable) -> bool:
    """Whether every operation keeps the observable's supports. Rounded positions can prevent it."""
    return _support_moves(_lattice_key(group), observable.supports) is not None


def transformed(
    group: SymmetryGroup,
    observable: Observable,
    amplitudes: np.ndarray,
    arms: np.ndarray,
    operations: np.ndarray,
) -> np.ndarray:
    """(..., operation, arm, member, copy) at the `arms`, from the same at their `group.sources`."""
    moves, supports = _moves(group, observable), len(observable.supports)
    *outer, _, _, members, copies = amplitudes.shape
    # With the snapshots last, each operation is a few large matrix products.
    split = amplitudes.reshape(
        -1, len(operations), len(arms), members, supports, copies // supports
    )
    moved = split.transpose(1, 4, 2, 3, 5, 0)[
        np.arange(len(operations))[:, None], moves.sources[operations]
    ]
    if observable.kind != "spin":
        mixing = _mixing(observable.rank, observable.irrep, group.lattice.components)
        mixing = mixing[moves.permutations[operations]][:, :, None, None].astype(moved.real.dtype)
        moved = mixing * moved if mixing.shape[-1] == 1 else mixing @ moved
    if group.signs is not None:
        sites = [[site for site, _ in support] for support in observable.supports]
        signs = group.signs[operations][:, sites].prod(-1)
        moved = moved * signs[..., None, None, None, None].astype(np.float32)
    if arms.any():
        phases = np.exp(-2j * np.pi * moves.shifts[operations] @ arms.T)
        moved = moved * phases[..., None, None, None].astype(np.result_type(moved, np.complex64))
    rows = np.ascontiguousarray(np.moveaxis(moved, 3, 1))
    matrices = group.member_matrices(observable.irrep)[operations].astype(rows.real.dtype)
    rotated = (matrices @ rows.reshape(*rows.shape[:2], -1).view(matrices.dtype)).view(rows.dtype)
    rotated = rotated.reshape(rows.shape).transpose(5, 0, 3, 1, 2, 4)
    return rotated.reshape(*outer, len(operations), len(arms), members, copies)


def uniform_images(group: SymmetryGroup, observable: Observable, uniform: np.ndarray) -> np.ndarray:
    """(..., operation, member, copy): amplitudes at q = 0 after each operation."""
    origin = np.zeros((1, len(group.lattice.cells)))
    shape = (*uniform.shape[:-2], len(group.all), 1, *uniform.shape[-2:])
    repeated = np.broadcast_to(uniform[..., None, None, :, :], shape)
    return transformed(group, observable, repeated, origin, group.all)[..., 0, :, :]


def allowed_part(group: SymmetryGroup, observable: Observable, uniform: np.ndarray) -> np.ndarray:
    """The part of (..., member, copy) amplitudes at q = 0 that breaks no symmetry."""
    if np.trace(group.spin_group.projector(observable.irrep)) < 0.5:
        return np.zeros_like(uniform)
    members, copies = uniform.shape[-2:]
    invariants = _invariants(group, observable, members, copies)
    flat = uniform.reshape(*uniform.shape[:-2], members * copies)
    return (flat @ invariants.T @ invariants).reshape(uniform.shape)


def on_arms(
    group: SymmetryGroup, observable: Observable, star: Star, modes: np.ndarray
) -> np.ndarray:
    """(mode, arm, member, copy), from the (mode, member, copy) on the star's first arm."""
    at_sources = np.where(star.reversed[:, None, None], modes.conj()[:, None], modes[:, None])
    origin = np.zeros((1, star.arms.shape[1]))
    moved = transformed(group, observable, at_sources[:, :, None], origin, star.operations)[:, :, 0]
    angles = np.einsum("asd,ad->as", _moves(group, observable).shifts[star.operations], star.arms)
    angles = np.repeat(angles, modes.shape[-1] // len(observable.supports), axis=1)
    return moved * np.exp(-2j * np.pi * angles)[:, None]


@lru_cache(maxsize=512)
def _invariants(
    group: SymmetryGroup, observable: Observable, members: int, copies: int
) -> np.ndarray:
    """Orthonormal rows that span the invariant amplitudes at q = 0.

    There are seldom many, so the group averages of a few random amplitudes span them.
    """
    projector, count = group.spin_group.projector(observable.irrep), 8
    while True:
        trials = projector @ np.random.default_rng(0).normal(size=(count, members, copies))
        averages = uniform_images(group, observable, trials).mean(-3).reshape(count, -1)
        _, lengths, axes = np.linalg.svd(averages, full_matrices=False)
        if (rank := int((lengths > _RANK_TOLERANCE).sum())) <= count - 4:
            return axes[:rank]
        count *= 2


def _moves(group: SymmetryGroup, observable: Observable) -> SupportMoves:
    moves = _support_moves(_lattice_key(group), observable.supports)
    assert moves is not None
    return moves


@lru_cache(maxsize=16)
def _lattice_key(group: SymmetryGroup) -> tuple:
    """The operations as bytes, so that the groups of a scan share their tables."""
    arrays = (group.rotations, group.sites, group.shifts)
    return tuple((array.astype(np.int64).tobytes(), array.shape) for array in arrays)


@lru_cache(maxsize=256)
def _support_moves(lattice_key: tuple, supports: tuple[Support, ...]) -> SupportMoves | None:
    rotations, site_images, shifts = (
        np.frombuffer(data, np.int64).reshape(shape) for data, shape in lattice_key
    )
    sites = np.array([[site for site, _ in support] for support in supports])
    cells = np.array([[cell for _, cell in support] for support in supports])
    moved_cells = np.einsum("oab,spb->ospa", rotations, cells) + shifts[:, sites]
    keys, place_order, first_cell = _sorted_places(sites, cells)
    moved_keys, order, start = _sorted_places(site_images[:, sites], moved_cells)
    if (np.sort(moved_keys, axis=1) != np.sort(keys)).any():
        return None
    sources = np.argsort(moved_keys, axis=1)[:, np.argsort(np.argsort(keys))]
    order, start = (np.take_along_axis(a, sources[..., None], 1) for a in (order, start))
    slots = np.take_along_axis(order, np.argsort(place_order)[None], -1)
    permutations = np.array(list(itertools.permutations(range(slots.shape[-1]))))
    numbers = (slots[..., None, :] == permutations).all(-1).argmax(-1)
    return SupportMoves(sources, start - first_cell, numbers)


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
    """(permutation, coupling, coupling): how permuting a product's spins mixes its couplings."""
    tensors = decomposition(rank, components)[irrep][:, 0]
    cubes = tensors.reshape(-1, *[components] * rank)
    orders = itertools.permutations(range(1, rank + 1))
    return np.array([tensors @ cubes.transpose(0, *o).reshape(len(cubes), -1).T for o in orders])
