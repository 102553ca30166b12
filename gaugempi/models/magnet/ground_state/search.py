"""The search itself: over small cells, spirals and long periods, until a state meets the bound."""

import copy
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from gaugempi.lattice.wave_vectors import directions
from gaugempi.models.magnet.ground_state.bound import Bound
from gaugempi.models.magnet.ground_state.cells import MagneticCell
from gaugempi.models.magnet.ground_state.domains import PRECISION, energy_with_domains
from gaugempi.models.magnet.ground_state.periodic import Landscape
from gaugempi.models.magnet.ground_state.spirals import lowest_spiral
from gaugempi.models.magnet.ground_state.terms import Terms
from gaugempi.models.magnet.ground_state.valleys import valleys
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian

# Energies that differ by less, in units of a spin's couplings, are equal.
EQUAL = 1e-8
# The spins of the largest cell that is tried. Ising spins and higher terms take longer.
MOST_SPINS, MOST_SLOW_SPINS = 450, 150
# The starts on a cell have about so many spins together.
SPINS_IN_STARTS, STARTS = 1500, (4, 32)
# All periods up to the first are tried, and the best few of those up to the second.
SHORT_PERIOD, LONG_PERIOD, LONG_TRIED = 8, 64, 3
# Halves, thirds and quarters.
SIMPLE_PERIOD = 4
REPEATS_A_SLIP = 5
# A wave vector is listed if it has this share of the spins' squares.
WEAKEST_PEAK, MOST_PEAKS = 0.01, 12
DOMAINS = 8


class State(NamedTuple):
    """Its `wave_vectors` are one of each pair ±q, the strongest first. Only a spiral has no `cell`.

    `spins` are (domain, entry of the cell, site, component): some states that have this energy.
    """

    energy: float
    wave_vectors: np.ndarray
    cell: MagneticCell | None = None
    spins: np.ndarray | None = None

    def plain(self) -> dict[str, Any]:
        """A state with a cell, as values that JSON can hold."""
        assert self.cell is not None and self.spins is not None
        arrays = {"wave_vectors": self.wave_vectors.tolist(), "spins": self.spins.tolist()}
        return {"energy": self.energy, "cell": self.cell._asdict()} | arrays

    @classmethod
    def from_plain(cls, values: dict[str, Any]) -> "State":
        shape, steps = values["cell"]["shape"], values["cell"]["steps"]
        cell = MagneticCell(tuple(shape), tuple(map(tuple, steps)))
        wave_vectors = np.reshape(values["wave_vectors"], (-1, len(steps[0])))
        return cls(values["energy"], wave_vectors, cell, np.array(values["spins"]))

    def on_box(self, cells: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        """(site, component) of a random domain, at a random origin."""
        assert self.cell is not None and self.spins is not None
        offsets = np.indices(cells).reshape(len(cells), -1).T + rng.integers(cells)
        spins = rng.choice(self.spins)[self.cell.number(self.cell.entries_at(offsets))]
        return spins.reshape(-1, spins.shape[-1])


class Search:
    """Of one Hamiltonian. It has a seed of its own, as its answer should not depend on the job's.

    `best` is the lowest state, and of equal ones that with the smallest cell. If a large sample
    does at least as well by dividing into domains, `domain_energy` is what it reaches.
    """

    def __init__(self, hamiltonian: Hamiltonian, dimension: int, thorough: bool = True) -> None:
        self._terms = terms = Terms(hamiltonian, dimension)
        self._axes = hamiltonian.axes if hamiltonian.has_axis.all() else None
        self._rng, self._bound = np.random.default_rng(0), Bound(terms)
        is_slow = terms.has_axis.any() or not terms.higher.is_zero
        self._most_spins = MOST_SLOW_SPINS if is_slow else MOST_SPINS
        self._most_spins //= 1 if thorough else 4
        is_anisotropic = terms.higher.has_crystal_fields or terms.hamiltonian.anisotropy.any()
        is_rugged = (is_anisotropic or terms.has_axis.any()) and not terms.has_axis.all()
        self._valleys = valleys(terms, quadratic=True) if is_rugged else None
        self._states: dict[MagneticCell, State] = {}
        self._multipliers = np.zeros(terms.sites)
        self.tolerance = EQUAL * terms.scale
        self.best = State(np.inf, np.empty((0, dimension)))
        self._try([MagneticCell.box((1,) * dimension)])
        self._try(self._rings(self._soft_wave_vectors(), range(2, SIMPLE_PERIOD + 1)))
        self._try(MagneticCell.box((n,) * dimension) for n in (2, 3))
        if MagneticCell.box((2,) * dimension) not in self._states:
            # A cell too large to double along all axes is doubled for each corner of the zone.
            self._try(self._rings(MagneticCell.box((2,) * dimension).wave_vectors, range(2, 3)))
        self._try(exact_rings(self._soft_wave_vectors()))
        self._try_spirals()
        targets = np.vstack([self.best.wave_vectors[:1], self._soft_wave_vectors()])
        if not terms.has_axis.all():
            # Free spins leave a short period only by slips, which come last.
            targets = np.array([q for q in targets if not _is_simple(q)]).reshape(-1, dimension)
        self._try(self._rings(targets, range(2, SHORT_PERIOD + 1)))
        self._try(self._long_rings(targets))
        self._try(MagneticCell.box((n,) * dimension) for n in (4, 6))
        self._try(self._boxes_of_several_waves())
        self._try(self._stretched_cells())
        self._tighten()
        self.domain_energy = self._domain_energy()

    def _domain_energy(self) -> float | None:
        if not (bounds := energy_with_domains(self._terms, self._valleys)):
            return None
        lower, upper = np.multiply(bounds, self._terms.scale)
        margin = PRECISION * self._terms.scale
        # An order of short period that does as well, such as a spin ice, needs no domains.
        is_best = lower <= self.best.energy + margin
        gains = upper < self.simple.energy - margin
        return float(min(upper, self.best.energy)) if is_best and gains else None

    @property
    def bound(self) -> float:
        return min(self._bound.energy * self._terms.scale, self.best.energy)

    @property
    def is_proved(self) -> bool:
        return self.best.energy <= self.bound + self.tolerance

    @property
    def is_degenerate(self) -> bool:
        """Whether the exchange leaves a continuum of wave vectors to choose from."""
        modes = self._bound.modes
        if not modes.degenerate or self._terms.spectrum.is_zero:
            return False
        # On a coarse grid, the points of one star can join up beside a minimum that is isolated.
        beside = modes.wave_vectors[0] + directions((2,) * self._terms.dimension) / 10
        level = modes.lowest(modes.wave_vectors[:1])[0] + 1e-7
        return any(modes.lowest(q).min() < level for q in (beside, modes.grid))

    @property
    def may_turn_coplanar(self) -> bool:
        """Whether these are plain Heisenberg spins with a flat band."""
        return (
            self._is_plainly_degenerate and self._bound.modes.flat and self._terms.components == 3
        )

    @property
    def may_have_faults(self) -> bool:
        """Whether these are plain XY or Heisenberg spins whose softest modes form lines."""
        return self._is_plainly_degenerate and not self._bound.modes.flat

    @property
    def _is_plainly_degenerate(self) -> bool:
        """In three dimensions, with isotropic exchange alone."""
        terms = self._terms
        is_plain = terms.higher.is_zero and not (terms.field.any() or terms.has_axis.any())
        return self.is_degenerate and is_plain and terms.is_isotropic and terms.dimension == 3

    @property
    def simple(self) -> State:
        """The lowest of the states that repeat within a few cells."""
        return self._lowest(lambda cell: max(cell.periods) <= SIMPLE_PERIOD)

    def copy(self) -> "Search":
        """To go on with, so that what one box finds does not depend on the boxes before it."""
        other = copy.copy(self)
        other._states, other._bound = dict(self._states), copy.copy(self._bound)
        other._rng = copy.deepcopy(self._rng)
        return other

    def on_box(self, cells: tuple[int, ...]) -> State:
        """The lowest state found that a periodic box holds."""
        for cell in self._cells_within(cells):
            if self._held(cells).energy <= self.best.energy + self.tolerance:
                break
            # The box may be larger than the other cells, as a lattice of skyrmions needs.
            if cell not in self._states and self._spins(cell) <= 2 * self._most_spins:
                self._relax(cell, self._held(cells).energy)
        return self._held(cells)

    def can_try(self, cells: tuple[int, ...]) -> bool:
        """Whether the wave that is nearest to the best state's on this box is short enough."""
        period = math.lcm(*cells)
        nearest = np.rint(self.best.wave_vectors[0] * cells) / cells
        return self._spins(MagneticCell.ring(nearest * period, period)) <= 2 * self._most_spins

    def _held(self, cells: tuple[int, ...]) -> State:
        return self._lowest(lambda cell: cell.tiles(cells))

    def _lowest(self, is_allowed: Callable[[MagneticCell], bool]) -> State:
        states = [state for cell, state in self._states.items() if is_allowed(cell)]
        lowest = min(state.energy for state in states)
        return next(state for state in states if state.energy <= lowest + self.tolerance)

    def _spins(self, cell: MagneticCell) -> int:
        return cell.volume * self._terms.sites

    def _try(self, cells: Iterable[MagneticCell]) -> None:
        for cell in () if self._states and self.is_proved else cells:
            is_affordable = cell.volume == 1 or self._spins(cell) <= self._most_spins
            if is_affordable and cell not in self._states:
                self._relax(cell, self.best.energy)
                if self.is_proved:
                    return

    def _relax(self, cell: MagneticCell, rival: float) -> None:
        landscape, scale = Landscape(self._terms, cell), self._terms.scale
        count = int(np.clip(SPINS_IN_STARTS // landscape.spin_count, *STARTS))
        energies, spins = landscape.lowest(count, self._rng, rival / scale - EQUAL, self._valleys)
        order = np.argsort(energies, kind="stable")
        spins = spins[order[energies[order] <= energies.min() + EQUAL][:DOMAINS]]
        whole = spins if self._axes is None else spins * self._axes
        state = State(float(energies.min() * scale), peaks(cell, spins[0]), cell, whole)
        self._states[cell] = state
        if state.energy < self.best.energy - self.tolerance:
            self._accept(state, landscape.multipliers(spins[0]))

    def _accept(self, state: State, multipliers: np.ndarray) -> None:
        self.best, self._multipliers = state, multipliers
        if state.energy < self._bound.energy * self._terms.scale - self.tolerance:
            self._bound.reconsider(state.wave_vectors)

    def _tighten(self) -> None:
        if not self.is_proved:
            self._bound.tighten(self._multipliers, self.best.wave_vectors)
            self._multipliers = 0 * self._multipliers

    def _try_spirals(self) -> None:
        self._tighten()
        if self.is_proved or self._terms.has_axis.any():
            return
        spiral = lowest_spiral(self._terms, self._soft_wave_vectors(), self._rng)
        if (energy := spiral.energy * self._terms.scale) < self.best.energy - self.tolerance:
            wave_vector = standard(spiral.wave_vector)
            own = [wave_vector, 0 * wave_vector] if spiral.cone > WEAKEST_PEAK else [wave_vector]
            self._accept(State(energy, np.array(own)), spiral.multipliers)
            self._tighten()

    def _soft_wave_vectors(self) -> np.ndarray:
        """A quadrupole turns twice as fast as its spin."""
        own, quadrupolar = self._bound.modes.wave_vectors[:2], self._bound.quadrupolar_modes
        return np.vstack([own, quadrupolar.wave_vectors[:1] / 2]) if quadrupolar else own

    def _rings(self, targets: np.ndarray, periods: range) -> list[MagneticCell]:
        rings = [MagneticCell.ring(period * q, period) for period in periods for q in targets]
        return [ring for ring in rings if ring.volume > 1]

    def _long_rings(self, targets: np.ndarray) -> Iterator[MagneticCell]:
        """For a spiral that anisotropy or a field distorts, the closest fractions to its q."""
        longest = min(LONG_PERIOD, self._most_spins // self._terms.sites)
        periods = np.arange(SHORT_PERIOD + 1, longest + 1)
        for q in targets[:2] if len(periods) else ():
            misses = np.abs(np.rint(periods[:, None] * q) / periods[:, None] - q).sum(1).round(9)
            # Each is closer than all shorter ones.
            closer = periods[np.unique(np.minimum.accumulate(misses), return_index=True)[1]]
            yield from (MagneticCell.ring(n * q, int(n)) for n in closer[:LONG_TRIED])

    def _boxes_of_several_waves(self) -> Iterator[MagneticCell]:
        """The two boxes that best hold the softest mode with its whole star."""
        terms, q = self._terms, self._bound.modes.wave_vectors[0]
        longest = int((self._most_spins / terms.sites) ** (1 / terms.dimension))
        sides = np.arange(5, longest + 1)[:, None]
        if terms.dimension > 1 and len(sides) and not _is_simple(q):
            values = self._bound.modes.lowest(np.rint(sides * q) / sides).round(9)
            for side in sides[np.unique(values, return_index=True)[1][:2], 0].tolist():
                yield MagneticCell.box((side,) * terms.dimension)

    def _stretched_cells(self) -> Iterator[MagneticCell]:
        """A short period with a slip in every few repeats, as in a lattice of domain walls."""
        periods = self.best.cell.periods if self.best.cell else ()
        if self._terms.has_axis.all() or not 2 < max(periods, default=0) <= SIMPLE_PERIOD:
            return
        for axis, slip in itertools.product(np.flatnonzero(np.array(periods) > 2)[:2], (1, -1)):
            length = REPEATS_A_SLIP * periods[axis] + slip
            yield MagneticCell.box((*periods[:axis], length, *periods[axis + 1 :]))

    def _cells_within(self, cells: tuple[int, ...]) -> Iterator[MagneticCell]:
        """Rings of the box's softest modes, and then its largest parts."""
        modes, period = self._bound.modes, math.lcm(*cells)
        targets = np.vstack([self.best.wave_vectors[:1], self._soft_wave_vectors()]) * cells
        corners = np.indices((2,) * len(cells)).reshape(len(cells), -1).T
        near = (np.floor(targets)[:, None] + corners).reshape(-1, len(cells))
        held = np.unique(np.vstack([near, np.rint(modes.grid * cells)]) % cells, axis=0) / cells
        softest = held[np.unique(modes.lowest(held).round(9), return_index=True)[1][:3]]
        for q in (*np.rint(targets) / cells, *softest):
            yield MagneticCell.ring(q * period, period)
        sides = range(min(max(cells), 2 * self._most_spins), 1, -1)
        parts = dict.fromkeys(tuple(math.gcd(side, n) for n in cells) for side in (period, *sides))
        boxes = sorted(map(MagneticCell.box, parts), key=lambda box: -box.volume)
        yield from [box for box in boxes if self._spins(box) <= 2 * self._most_spins][:2]


def exact_rings(wave_vectors: np.ndarray) -> Iterator[MagneticCell]:
    """For those that are fractions."""
    for q in wave_vectors:
        multiples = np.arange(1, LONG_PERIOD + 1)[:, None] * q
        for n in np.flatnonzero(np.abs(multiples - np.rint(multiples)).max(1) < 1e-5)[:1]:
            yield MagneticCell.ring(multiples[n], int(n) + 1)


def _is_simple(wave_vector: np.ndarray) -> bool:
    return any(ring.volume <= SIMPLE_PERIOD for ring in exact_rings(wave_vector[None]))


def standard(wave_vector: np.ndarray) -> np.ndarray:
    """The first of ±q within [0, 1), to six decimals."""
    both = ((sign * wave_vector % 1).round(6) % 1 for sign in (1, -1))
    return min(both, key=tuple)


def peaks(cell: MagneticCell, spins: np.ndarray) -> np.ndarray:
    """The wave vectors of spins (entry, site, component). A uniform part comes last."""
    modes = np.fft.fftn(spins.reshape(*cell.shape, -1), axes=tuple(range(len(cell.shape))))
    powers = (np.abs(modes) ** 2).sum(-1).ravel()
    shares: dict[tuple[float, ...], float] = {}
    for q, share in zip(cell.wave_vectors, powers / powers.sum(), strict=True):
        if share > WEAKEST_PEAK / 2:
            key = tuple(standard(q))
            shares[key] = shares.get(key, 0) + share
    listed = sorted(shares, key=lambda q: (not any(q), -round(shares[q], 4), q))
    return np.reshape(listed[:MOST_PEAKS], (-1, len(cell.steps[0])))
