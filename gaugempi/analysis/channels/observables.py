"""The local quantities that can order: multipoles of a site, and products of several spins."""

import json
import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np

from gaugempi.features.cluster import MAX_RANK
from gaugempi.lattice.lattice import Lattice, Support
from gaugempi.symmetry.harmonics import Irrep, decomposition, harmonic_tensors, irrep_matrices
from gaugempi.symmetry.monomials import all_tuples, monomial_index

CACHED_VALUES = 2**17
_MULTIPOLES = (
    "handedness",
    "dipole",
    "quadrupole",
    "octupole",
    "hexadecapole",
    "32-pole",
    "64-pole",
)


@dataclass(frozen=True)
class Observable:
    """A quantity on each of its `supports`, whose members mix when the spins rotate.

    A support has one copy for each way to couple its spins to the `irrep`. The squares of a copy's
    members add up to 1 on average for random spins. Its `kind` is "spin" for a multipole of one
    site, "bond" or "chirality" for a product of nearest neighbours, and "cluster" for any other
    product. An observable `of_triads` is a Wigner matrix, and `triads.py` computes it.
    """

    kind: str
    rank: int
    irrep: Irrep
    supports: tuple[Support, ...]
    of_triads: bool = False

    @property
    def is_dipole(self) -> bool:
        """Whether it is the spin itself. One axis of a triad is no magnetic moment."""
        return self.rank == 1 and not self.of_triads

    def members(self, components: int) -> int:
        """The dimension of its irrep, for spins of so many components."""
        return irrep_matrices(self.irrep, np.eye(components)[None]).shape[-1]

    @cached_property
    def key(self) -> str:
        """Names it on a lattice of any size; see `observable_of`."""
        plain = f"{self.kind} {self.rank} {self.irrep.degree}"
        if self.kind != "cluster":
            return plain
        return f"{plain} {int(self.irrep.pseudo)} {json.dumps(self.supports[0])}"

    @property
    def description(self) -> str:
        if self.kind == "spin":
            name = f"the {_MULTIPOLES[self.irrep.degree]}"
            return f"{name} of rank {self.rank}" if self.irrep.pseudo else name
        if self.kind == "cluster":
            return f"a product of {('two', 'three', 'four')[self.rank - 2]} spins"
        if self.kind == "bond":
            return "the bonds' quadrupole" if self.irrep.degree else "the bonds' Sᵢ·Sⱼ"
        if self.rank == 2:
            return "the vector chirality Sᵢ × Sⱼ"
        return "the scalar chirality Sᵢ·(Sⱼ × Sₖ)"

    def couplings(self, components: int) -> np.ndarray:
        """(coupling, member, entry of the spins' outer product), for a product of spins."""
        rows = decomposition(self.rank, components)[self.irrep]
        return rows * math.sqrt(components**self.rank / rows.shape[1])

    def values(self, spins: np.ndarray) -> np.ndarray:
        """Its (snapshot, member, copy, *cells) values, from `Lattice.arranged` spins."""
        if self.kind == "spin":
            return multipole(spins, self.rank)
        # The products' factors take far more room than the result, so a few snapshots at a time.
        step = max(CACHED_VALUES * spins.shape[2] // (spins[0].size * len(self.supports)), 1)
        return np.concatenate(
            [self._products(spins[n : n + step]) for n in range(0, len(spins), step)]
        )

    @cached_property
    def _places(self) -> tuple[Support, np.ndarray]:
        """The places of all supports, once each, and the number of each (factor, support) among
        them.
        """
        places = tuple(dict.fromkeys(place for support in self.supports for place in support))
        return places, np.transpose([list(map(places.index, each)) for each in self.supports])

    def _products(self, spins: np.ndarray) -> np.ndarray:
        count, components = spins.shape[:2]
        places, factors = self._places
        shifted = gathered(spins, places).reshape(count, components, len(places), -1)
        first, second, *others = (
            shifted.take(factor, axis=2).reshape(count, components, -1) for factor in factors
        )
        couplings = self.couplings(components).astype(np.float32)
        weights = couplings.reshape(-1, components**2, components ** len(others)).swapaxes(1, 2)
        values = weights.reshape(-1, components**2) @ _outer(first, second)
        if others:
            rest = _outer(*others) if len(others) == 2 else others[0]
            values = np.einsum("skar,sar->skr", values.reshape(count, -1, *rest.shape[1:]), rest)
        values = values.reshape(count, *couplings.shape[:2], len(self.supports), -1)
        members, cells = couplings.shape[1], spins.shape[3:]
        return values.transpose(0, 2, 3, 1, 4).reshape(count, members, -1, *cells)

    def occupancy(self, filled: np.ndarray, open_axes: tuple[int, ...]) -> np.ndarray:
        """Where a support lies on (snapshot, 1, site, *cells) sites that are all `filled`."""
        ends = [gathered(filled, places) for places in zip(*self.supports, strict=True)]
        whole, cells = np.all(ends, axis=0), filled.shape[3:]
        for axis in open_axes:
            steps = np.array([[cell[axis] for _, cell in support] for support in self.supports])
            laps = (steps[..., None] + np.arange(cells[axis])) // cells[axis]
            shape = [size if other == axis else 1 for other, size in enumerate(cells)]
            whole = whole & (np.ptp(laps, axis=1) == 0).reshape(-1, *shape)
        return whole


def _outer(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first[:, :, None] * second[:, None]).reshape(len(first), -1, first.shape[-1])


def gathered(spins: np.ndarray, places: Support) -> np.ndarray:
    """(snapshot, component, place, *cells): the spins at some places, as seen from each cell."""
    flat, index = spins.reshape(*spins.shape[:2], -1), _places_index(places, spins.shape[2:])
    return flat.take(index, axis=-1, mode="clip")


@lru_cache(maxsize=32)
def _places_index(places: Support, shape: tuple[int, ...]) -> np.ndarray:
    numbers, axes = np.arange(math.prod(shape)).reshape(shape), tuple(range(len(shape) - 1))
    return np.array([np.roll(numbers[site], np.negative(cell), axes) for site, cell in places])


@cache
def _harmonic_weights(degree: int, components: int) -> np.ndarray:
    classes = monomial_index(all_tuples(components, degree), components)
    weights = np.array([np.bincount(classes, row) for row in harmonic_tensors(degree, components)])
    # The first monomial alone survives for a spin along the first axis.
    return (weights / np.linalg.norm(weights[:, 0])).astype(np.float32)


def _next_monomials(spins: np.ndarray, lower: np.ndarray, degree: int) -> np.ndarray:
    """From the (snapshot, monomial, site) values of one `degree` to those of the next."""
    count, components, sites = spins.shape
    higher = np.empty((count, math.comb(degree + components, degree + 1), sites), np.float32)
    start = 0
    for axis in range(components):
        # The monomials are sorted, so these last ones have no factor before this axis.
        length = math.comb(degree + components - axis - 1, degree)
        np.multiply(spins[:, axis, None], lower[:, -length:], out=higher[:, start : start + length])
        start += length
    return higher


def multipole(spins: np.ndarray, degree: int) -> np.ndarray:
    """The harmonics of (snapshot, component, ...) spins, as (snapshot, member, ...)."""
    count, components = spins.shape[:2]
    flat = spins.reshape(count, components, -1)
    weights = _harmonic_weights(degree, components)
    values = np.empty((count, len(weights), flat.shape[-1]), np.float32)
    # A few snapshots at a time stay in the cache.
    step = max(2**13 // flat.shape[-1], 1)
    for start in range(0, count, step):
        powers = part = flat[start : start + step]
        for lower in range(1, degree):
            powers = _next_monomials(part, powers, lower)
        np.matmul(weights, powers, out=values[start : start + step])
    return values.reshape(count, -1, *spins.shape[2:])


@cache
def observables_of(lattice: Lattice, max_rank: int) -> tuple[Observable, ...]:
    """Those of the survey, lowest rank first, since an earlier one may explain a later one.

    Ranks 1 and 2 are always among them.
    """
    components, observables = lattice.components, []
    for rank in range(1, max(max_rank, 2) + 1):
        if lattice.triads:
            pseudo = {2: [1], 3: [0, 2]}.get(rank, [rank - 1] * (rank > 1))
            irreps = [Irrep(rank), *(Irrep(degree, True) for degree in pseudo)]
            observables += [
                Observable("spin", rank, irrep, lattice.single_sites, True) for irrep in irreps
            ]
            continue
        if components > 1 or rank == 1:
            observables.append(Observable("spin", rank, Irrep(rank), lattice.single_sites))
        if rank == 2:
            irreps = sorted(decomposition(2, components), key=lambda irrep: irrep.pseudo)
            observables += [
                Observable("chirality" if i.pseudo else "bond", 2, i, lattice.bonds) for i in irreps
            ]
        if rank == 3 and components == 3:
            observables.append(Observable("chirality", 3, Irrep(0, True), lattice.triangles))
    return tuple(each for each in observables if each.supports)


def dipole_of(lattice: Lattice) -> Observable:
    return Observable("spin", 1, Irrep(1), lattice.single_sites)


def observable_of(lattice: Lattice, key: str) -> Observable | None:
    """The observable with a key, or None if the lattice is too small to have it."""
    if not key.startswith("cluster"):
        return next((each for each in observables_of(lattice, MAX_RANK) if each.key == key), None)
    _, rank, degree, pseudo, places = key.split(maxsplit=4)
    support = tuple((site, tuple(cell)) for site, cell in json.loads(places))
    return Observable(
        "cluster", int(rank), Irrep(int(degree), pseudo == "1"), lattice.orbit(support)
    )
