"""The tables of the dipolar kernel, which finds the fields of all N spins on a few dozen at a time.

An orbit is the M sites that a subgroup of the box's translations makes of one site. The coupling of
two orbits is a convolution, so it is diagonal in their Fourier components. The fields of all spins
on one orbit then take about 2N products in place of MN. Within the orbit the spins move one after
another, and each passes its change on to the rest. No coupling is cut off or approximated.
"""

import itertools
import math
from types import ModuleType
from typing import NamedTuple

import numpy as np

from gaugempi.models.magnet.sampler.slots import Slots

# Orbits are chosen for this many lanes on every vector path, so that all visit the sites alike.
_LANES = 8


class PairTables(NamedTuple):
    """As `Pairs` in cython/dipolar/orbits.pxi."""

    between: np.ndarray
    within: np.ndarray
    rows: np.ndarray


def pass_cycles(shape: tuple[int, ...], spins: int, n: int) -> float:
    """About the processor cycles that the fields take for each spin, with orbits of this shape."""
    size = math.prod(shape)
    own_conjugates = math.prod(2 - length % 2 for length in shape)
    vectors, waves = -(-size // _LANES), -(-(size + own_conjugates) // (2 * _LANES))
    transforms = 2 * _LANES * vectors * waves * (n + 1) / size
    between = 3 * n * n * waves * spins / size**2
    within = 0.2 if n == 1 else 0.8 * n * n
    return transforms + between + within * vectors + 150 / size


def orbit_shape(cells: tuple[int, ...], sites: int, n: int) -> tuple[int, ...]:
    """The fastest number of members along each axis."""
    divisors = [[m for m in range(1, length + 1) if length % m == 0] for length in cells]
    spins = math.prod(cells) * sites
    return min(itertools.product(*divisors), key=lambda shape: pass_cycles(shape, spins, n))


class OrbitLayout:
    """Where each site lies, and the Fourier transforms of an orbit. All boxes get three axes."""

    def __init__(
        self,
        cells: tuple[int, ...],
        slots: Slots,
        kernel: ModuleType,
        needs_neighbours: bool,
    ) -> None:
        n, sites, self._lanes = slots.components, len(slots.bonds), kernel.lanes
        self._cells = np.array((1, 1, *cells)[-3:])
        self._shape = np.array(orbit_shape(tuple(self._cells.tolist()), sites, n))
        self.period = (self._cells // self._shape).tolist()
        # The cells that stand for the orbits, and the translations within an orbit.
        self._origins, self._shifts = _grid(self.period), _grid(self._shape) * self.period
        numbers = np.arange(self._cells.prod() * sites, dtype=np.intc).reshape(*self._cells, sites)
        self.members = _at(numbers, self._origins[:, None] + self._shifts).transpose(2, 0, 1)
        self.vectors = -(-len(self._shifts) // self._lanes)
        orbit, member = np.divmod(np.argsort(self.members.ravel()), len(self._shifts))
        vector, lane = np.divmod(member, self._lanes)
        self.places = ((orbit * self.vectors + vector) * n * self._lanes + lane).astype(np.intc)
        self._make_transforms()

        x, y, z, site = _grid(numbers.shape).T
        self.positions = np.column_stack([x, y, z * sites + site, site]).astype(np.intc)
        columns = self._cells[2] * sites
        self.rows = (*self._cells[:2], columns)
        padded = -(-columns // self._lanes) * self._lanes
        self.row_floats = padded, 2 * padded
        row, column = np.divmod(self.members, columns)
        self.indices = (row * padded + column).astype(np.intc)
        width = max(map(len, slots.bonds)) if needs_neighbours else 0
        self.neighbours = np.zeros((numbers.size, width), dtype=np.intc)
        for first, bonds in enumerate(slots.bonds if width else ()):
            for slot, bond in enumerate(bonds):
                targets = _at(numbers, _grid(self._cells) + (0, 0, 0, *bond.cell)[-3:])
                self.neighbours[first::sites, slot] = self.places[targets[:, bond.second]]

    def _make_transforms(self) -> None:
        """Spins are real, so one of each two opposite wave numbers is enough."""
        numbers = _grid(self._shape)
        opposites = np.ravel_multi_index(tuple((-numbers % self._shape).T), self._shape)
        is_kept = np.arange(len(numbers)) <= opposites
        self._numbers = numbers[is_kept]
        self._weights = (1 + (np.arange(len(numbers)) < opposites))[is_kept] / len(numbers)
        self.waves = -(-len(self._numbers) // self._lanes)
        # (member, wave, re or im, lane), with the members filled up to whole vectors.
        matrix = self._complex_lanes(self._waves_at(self._shifts).conj())
        matrix = np.pad(matrix, [(0, -len(matrix) % self._lanes), (0, 0), (0, 0), (0, 0)])
        self.forward = matrix.transpose(1, 2, 0, 3)
        self.backward = matrix.reshape(self.vectors, self._lanes, -1).swapaxes(1, 2)
        self.phases = self._complex_lanes(self._waves_at(self._origins))

    def _waves_at(self, cells: np.ndarray) -> np.ndarray:
        return np.exp(2j * np.pi * (cells[:, None] * self._numbers / self._cells).sum(-1))

    def _in_lanes(self, values: np.ndarray) -> np.ndarray:
        """Cut the last axis into (vector, lane)."""
        padding = [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % self._lanes)]
        padded = np.pad(values.astype(np.float32), padding)
        return padded.reshape(*values.shape[:-1], -1, self._lanes)

    def _complex_lanes(self, values: np.ndarray) -> np.ndarray:
        return np.stack([self._in_lanes(values.real), self._in_lanes(values.imag)], axis=-2)

    def pair_tables(self, couplings: np.ndarray, with_rows: bool) -> PairTables:
        """From W (*d, i, a, j, b) of ½ Σ Sᵢ(x)ᵀ W(d) Sⱼ(x + d), with no term of a spin alone."""
        couplings = couplings.reshape(*self._cells, *couplings.shape[-4:])
        sites, n = couplings.shape[-2:]
        phases = self._waves_at(self._origins) * self._weights
        between, within, rows = [], [], []
        for site in range(sites):
            own = couplings[..., site, :, :, :]
            # (step, a, source, b, wave number): Σ W(d) exp(ik·d) over the d of one orbit.
            by_orbit = _at(own, self._origins[:, None] + self._shifts)
            by_orbit = by_orbit.reshape(-1, *self._shape, n, sites, n)
            spectra = np.fft.ifftn(by_orbit, axes=(1, 2, 3), norm="forward")
            spectra = np.moveaxis(spectra[:, *self._numbers.T], 1, -1) * phases[:, None, None, None]
            between.append(self._complex_lanes(spectra).transpose(4, 0, 2, 3, 1, 5, 6))
            # (source, member, a, b), for the members that move after the source.
            inner = _at(own[..., site, :], self._shifts[:, None] - self._shifts)
            inner[np.tril_indices(len(inner))] = 0
            inner = np.pad(inner, [(0, -len(inner) % self._lanes), (0, 0), (0, 0), (0, 0)])
            within.append(self._in_lanes(np.moveaxis(inner, 1, -1)).transpose(0, 3, 1, 2, 4))
            if with_rows:
                row = own.transpose(3, 5, 0, 1, 2, 4).reshape(n, n, *self.rows)
                rows.append(row[..., np.arange(self.row_floats[1]) % self.rows[2]].astype("f4"))
        return PairTables(*map(_aligned_stack, (between, within, rows or [np.zeros(1)])))


class ScannedTables:
    """The tables of each term of the Hamiltonian, or None for a term that couples no pair."""

    def __init__(self, terms: list[PairTables | None]) -> None:
        self.terms = terms
        self._used = [(k, tables) for k, tables in enumerate(terms) if tables is not None]
        if len(self._used) > 1:
            self._sum = PairTables(*(_aligned_stack(list(0 * t)) for t in self._used[0][1]))

    def combined(self, couplings: np.ndarray) -> tuple[float, PairTables]:
        """A factor, and the tables that it multiplies. The next call may overwrite them."""
        if len(self._used) == 1:
            return couplings[self._used[0][0]], self._used[0][1]
        for number, total in enumerate(self._sum):
            total[:] = 0
            for k, tables in self._used:
                total += np.float32(couplings[k]) * tables[number]
        return 1.0, self._sum


def _grid(shape: tuple[int, ...] | list[int] | np.ndarray) -> np.ndarray:
    return np.indices(tuple(shape)).reshape(len(shape), -1).T


def _at(array: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The entries at cells (..., 3) of a periodic box."""
    return array[tuple(np.moveaxis(cells % array.shape[:3], -1, 0))]


def _aligned_stack(parts: list[np.ndarray]) -> np.ndarray:
    """In float32, beginning on a cache line."""
    size = len(parts) * parts[0].size
    memory = np.empty(size + 16, dtype=np.float32)
    out = memory[-memory.ctypes.data % 64 // 4 :][:size].reshape(len(parts), *parts[0].shape)
    return np.stack(parts, out=out)
