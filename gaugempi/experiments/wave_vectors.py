"""The usual names of an order's wave vectors."""

import numpy as np

from gaugempi.crystals.operations import Operations
from gaugempi.experiments.zone import Zone
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.models.protocol import Material
from gaugempi.symmetry.group import SymmetryGroup

# Of the peaks that fold onto one wave vector, those count that have this share of the strongest.
STRONG = 0.25
# A peak has this many times the power of uncorrelated sites.
PEAK = 10
# The powers of a spin's projections on these general directions show any of its multipoles.
_PROBES = np.random.default_rng(0).normal(size=(3, 16))
_PROBES /= np.linalg.norm(_PROBES, axis=0)


def magnet_zone(model: Material, group: SymmetryGroup) -> Zone:
    """A crystal's own. A lattice has that of the translations in its Hamiltonian's `group`."""
    vectors, sites = np.array(model.unit_cell.vectors), np.array(model.unit_cell.sites)
    if crystal := model.crystal:
        operations = crystal.operations
        if crystal.skew_operations:
            pairs = zip(operations, crystal.skew_operations, strict=True)
            operations = Operations(*map(np.concatenate, pairs))
        return Zone(vectors, operations, is_crystal=True)
    translations = [
        sites[operation.sites[0]] - sites[0]
        for operation in group.operations
        if all(np.allclose(m, np.eye(len(m))) for m in (operation.rotation, operation.spin))
    ]
    rotations = np.tile(np.eye(len(vectors), dtype=int), (len(translations), 1, 1))
    return Zone(vectors, Operations(rotations, np.array(translations)), is_crystal=False)


def wave_vector_name(zone: Zone, candidates: np.ndarray, conjunction: str) -> str | None:
    """Of several wave vectors, joined by "and" or "or". None if they are all general points."""
    names = [zone.name(each) for each in candidates]
    if not any(names):
        return None
    return f" {conjunction} ".join(dict.fromkeys(name or "a general point" for name in names))


def present_wave_vectors(
    q: np.ndarray, zone: Zone, cell: UnitCell, spins: np.ndarray, rank: int
) -> np.ndarray:
    """Where the multipoles of `spins` (snapshot, *cells, site, component) order, strongest first.

    In a centred cell several wave vectors look like `q`, as Γ and X do in the cube of an fcc
    lattice.
    """
    candidates = zone.unfolded(q)
    if len(candidates) == 1:
        return candidates
    field = spins if rank == 1 else (spins @ _PROBES[: spins.shape[-1]]) ** rank
    powers = _powers(candidates, zone, cell, field)
    if rank > 1 and not np.any(q):
        # Γ, which comes first, also holds what any state has, such as S² = 1. So it counts only
        # if nothing else stands out of the power that uncorrelated sites would have.
        noise = np.square(field - field.mean(-2, keepdims=True)).sum()
        powers[0] = 0 if powers[1:].max() > PEAK * noise else np.inf
    ranked = np.argsort(-powers, kind="stable")
    return candidates[ranked[powers[ranked] >= STRONG * powers.max()]]


def _powers(candidates: np.ndarray, zone: Zone, cell: UnitCell, spins: np.ndarray) -> np.ndarray:
    """Of each wave vector, summed over the sublattices of the primitive cell."""
    cells, sites = spins.shape[1:-2], np.array(cell.sites)
    places = np.indices(cells).reshape(len(cells), -1).T
    by_cell = spins.reshape(len(spins), len(places), len(sites), -1)
    waves = np.einsum("c,ncsa->nsa", np.exp(-2j * np.pi * places @ candidates[0]), by_cell)
    apart = sites[:, None, None] - sites[:, None] - zone.centrings
    is_same_sublattice = (np.abs(apart - np.rint(apart)) < 1e-3).all(-1).any(-1)
    phases = np.exp(-2j * np.pi * candidates @ sites.T)
    sums = np.einsum("ts,qs,nsa->qnta", is_same_sublattice, phases, waves, optimize=True)
    return (np.abs(sums) ** 2).sum((1, 2, 3))
