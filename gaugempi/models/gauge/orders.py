"""The known ordering tensors of each group, which the sampler measures for comparison."""

import itertools
from functools import reduce

import numpy as np

from gaugempi.features.basis import TriadBasis
from gaugempi.features.cluster import COLOURS, MAX_RANK
from gaugempi.symmetry.harmonics import Irrep, decomposition, range_basis
from gaugempi.symmetry.point_groups import GOLDEN_RATIO, PointGroup


def spelled(*words: str) -> np.ndarray:
    """The sum of colour strings such as "llmm", as a tensor."""
    tensor = np.zeros((3,) * len(words[0]))
    for word in words:
        tensor[tuple(map(COLOURS.index, word))] += 1
    return tensor


def icosahedral_tensor() -> np.ndarray:
    """The sixth powers of the fifteen two-fold axes."""
    axes = [np.array([1.0, 0, 0])] + [
        np.array([1, a * GOLDEN_RATIO, b / GOLDEN_RATIO]) / 2 for a in (1, -1) for b in (1, -1)
    ]
    cycled = [np.roll(axis, shift) for axis in axes for shift in range(3)]
    return np.sum([reduce(np.multiply.outer, [axis] * 6) for axis in cycled], axis=0)


def without_isotropic_part(tensor: np.ndarray) -> np.ndarray:
    rows = [r[:, 0] for irrep, r in decomposition(tensor.ndim).items() if irrep.degree == 0]
    isotropic = sum(tensor.ravel() @ r.T @ r for r in rows)
    return (tensor.ravel() - isotropic).reshape(tensor.shape)


def _polyhedral_tensor(name: str) -> np.ndarray:
    if name in ("T", "Td"):
        return spelled(*map("".join, itertools.permutations(COLOURS)))
    if name == "Th":
        return spelled("llmm", "mmnn", "nnll")
    if name in ("O", "Oh"):
        return spelled("llll", "mmmm", "nnnn")
    return icosahedral_tensor()


def _biaxial_tensor(group: PointGroup) -> np.ndarray | None:
    """The lowest invariant that is not symmetric about n, if there is one up to rank 6."""
    if group.name == "D2d":
        return spelled("lmn", "mln")
    for rank in range(1, MAX_RANK + 1):
        for irrep, rows in reversed(decomposition(rank).items()):
            projector = group.projector(irrep).copy()
            projector[0, :] = projector[:, 0] = 0
            if len(invariants := range_basis(projector)):
                return (invariants[0] @ rows[0]).reshape((3,) * rank)
    return None


def known_tensors(group: PointGroup) -> dict[str, np.ndarray]:
    """The group's order parameters by name, each less its isotropic part."""
    if group.is_polyhedral:
        return {"polyhedral": without_isotropic_part(_polyhedral_tensor(group.name))}
    polar = group.projector(Irrep(1))[0, 0] > 0.5
    tensors = {"uniaxial": without_isotropic_part(spelled("n" if polar else "nn"))}
    if (biaxial := _biaxial_tensor(group)) is not None:
        tensors["biaxial"] = biaxial
    return tensors


def order_components(tensor: np.ndarray) -> np.ndarray:
    """A matrix whose product with a triad's features has the order parameter as its length."""
    basis = TriadBasis(tensor.ndim)
    components = []
    for sector in basis.sectors:
        rows = basis.irreps[sector.irrep]
        _, sizes, directions = np.linalg.svd(rows @ tensor.ravel(), full_matrices=False)
        for weights in (sizes[:, None] * directions)[sizes > 1e-9]:
            block = np.zeros((sector.members, basis.size))
            block[:, sector.columns] = np.kron(np.eye(sector.members), weights / len(rows) ** 0.5)
            components.append(block)
    return np.vstack(components) / np.linalg.norm(tensor)


def invariant_weights(group: PointGroup, irrep: Irrep) -> np.ndarray:
    """Orthonormal rows: the sums of a triad sector's copies that are gauge invariant."""
    return range_basis(group.projector(irrep))
