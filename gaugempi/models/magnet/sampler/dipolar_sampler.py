"""What all replicas of a magnet with dipolar forces share. The replicas are those of any magnet."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from gaugempi import kernels
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.sampler.collective import (
    Patterns,
    Rates,
    collective_moves,
    find_patterns,
    usual_rates,
)
from gaugempi.models.magnet.sampler.dipolar_orbits import (
    OrbitLayout,
    ScannedTables,
    orbit_shape,
    pass_cycles,
)
from gaugempi.models.magnet.sampler.replica import MagnetSampler
from gaugempi.models.magnet.sampler.slots import make_slots
from gaugempi.models.protocol import Work

# Over-relaxations to a heat bath. The kernel chooses the passes of Ising spins.
REFLECTIONS = 3
# About what a move costs beside its fields, and what one costs in the short-range kernel.
MOVE_CYCLES = {1: 20, 2: 120, 3: 120}
SHORT_RANGE_CYCLES = 8


class DipolarSampler(MagnetSampler):
    """Exchange and dipoles form one table of pairs. `terms` has the rest, and the table's near part
    as a guide to the moves. `hamiltonians` are the effective ones at a few settings of a scan.
    """

    def __init__(
        self,
        terms: Hamiltonian,
        cells: tuple[int, ...],
        hamiltonians: Sequence[Hamiltonian],
        path: str | None = None,
        moments: np.ndarray | None = None,
    ) -> None:
        self.path = path or kernels.vector_path()
        self.kernel = kernels.load("dipolar", self.path)
        self.components, self.moments, self.axes = terms.components, moments, None
        terms = terms.on_box(cells)
        if terms.has_axis.all():
            self.axes = np.tile(terms.axes.T, math.prod(cells)).astype(np.float32, order="C")
            terms = terms.as_ising()
        self.terms = terms.truncated().on_box(cells)
        needs_neighbours = bool(terms.biquadratic.any() or terms.plaquettes)
        layout = OrbitLayout(cells, make_slots(self.terms), self.kernel, needs_neighbours)
        patterns = find_patterns([h.truncated() for h in hamiltonians])
        rates = _rates(self.terms, patterns, len(layout.places))
        self.collective = collective = collective_moves(
            self.terms, patterns, cells, layout.places, self.kernel.lanes, rates
        )
        with_rows = bool(collective) or terms.components == 1
        tables, anisotropy = [], terms.anisotropy.copy()
        for row, own in zip(np.eye(len(anisotropy)), anisotropy, strict=True):
            pairs = pair_couplings(terms.combined(row), cells)
            # What a spin feels of its own images is an anisotropy.
            for site, images in enumerate(pairs[(0,) * len(cells)]):
                own[site] += images[:, site] / 2
                images[:, site] = 0
            tables.append(layout.pair_tables(pairs, with_rows) if pairs.any() else None)
        if not any(tables):
            tables[0] = layout.pair_tables(pairs, with_rows)
        self.terms = dataclasses.replace(self.terms, anisotropy=anisotropy)
        self.places, self.used_lanes = layout.places, self.kernel.lanes
        self.shared = self.kernel.Shared(
            layout,
            make_slots(self.terms),
            ScannedTables(tables),
            REFLECTIONS,
            collective,
        )
        self.annealing_sweeps = _annealing_sweeps(len(self.places))


def _rates(terms: Hamiltonian, patterns: Patterns, spins: int) -> Rates:
    """The far couplings reject most worms, which are long. Cold sweeps have several rounds."""
    return usual_rates(terms, patterns, spins)._replace(rounds=1, loops=spins / 64, worms=1 / 8)


def _annealing_sweeps(spins: int) -> int:
    """Large lattices anneal briefly, as nothing can stop or checkpoint a job meanwhile."""
    return min(max(2**16 // spins, 1), 40)


def dipolar_work(terms: Hamiltonian, cells: tuple[int, ...]) -> Work:
    spins, n = math.prod(cells) * terms.site_count, 1 if terms.has_axis.all() else terms.components
    fields = pass_cycles(orbit_shape(cells, terms.site_count, n), spins, n)
    sweep = spins * (fields + MOVE_CYCLES[n]) / SHORT_RANGE_CYCLES
    return Work(sweep, sweep * _annealing_sweeps(spins) / 40)


def table_bytes(terms: Hamiltonian, cells: tuple[int, ...]) -> int:
    """The Ewald sums in float64 with their working copies, and more tables for a scan."""
    entries = 9 * math.prod(cells) * terms.site_count**2
    return entries * (4 * 8 + 13 * (len(terms.field) - 1))


def pair_couplings(h: Hamiltonian, cells: tuple[int, ...]) -> np.ndarray:
    """As `Dipoles.on_box`, with the exchange."""
    assert h.dipoles
    shape = (*cells, *h.field.shape, *h.field.shape)
    pairs = h.dipoles.on_box(cells) if h.dipoles.strength else np.zeros(shape)
    for bond, matrix in zip(h.bonds, h.exchange, strict=True):
        for (first, second, step), block in ((bond, matrix), (bond.reversed(), matrix.T)):
            pairs[*np.mod(step, cells), first, :, second] += block
    return pairs
