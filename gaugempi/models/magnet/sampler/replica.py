"""Replicas of a magnet on the vector kernels."""

import math
from collections.abc import Sequence

import numpy as np

from gaugempi import kernels
from gaugempi.features.cluster import Cluster
from gaugempi.models.magnet.hamiltonian.hamiltonian import Hamiltonian
from gaugempi.models.magnet.sampler.collective import collective_moves
from gaugempi.models.magnet.sampler.cuts import choose_cut
from gaugempi.models.magnet.sampler.layout import LaneLayout
from gaugempi.models.magnet.sampler.measurement import MagnetMeasurement
from gaugempi.models.magnet.sampler.moves import Moves
from gaugempi.models.magnet.sampler.slots import make_slots

ANNEALING_STEPS = 40
MAX_LANES = 8
_STREAM_WORDS = 4 * MAX_LANES


def path_for(terms: Hamiltonian, cells: tuple[int, ...]) -> str:
    """Lanes are parts of the lattice, and a tiny one cannot be cut."""
    is_split = max(choose_cut(cells, terms.links, MAX_LANES).parts) > 1
    return kernels.vector_path() if is_split else "scalar"


def state_words(spins: int, components: int) -> int:
    return spins * components + _STREAM_WORDS


class MagnetSampler:
    """What all replicas of one process share.

    If every site has an axis, the kernels hold one sign a site, and `axes` (component, site) turns
    those into spins.
    """

    def __init__(
        self,
        terms: Hamiltonian,
        cells: tuple[int, ...],
        moves: Moves,
        path: str | None = None,
        moments: np.ndarray | None = None,
    ) -> None:
        self.terms, self.path = terms.on_box(cells), path or path_for(terms, cells)
        self.components, self.moments, self.axes = terms.components, moments, None
        if terms.has_axis.all():
            self.terms = self.terms.as_ising()
            self.axes = np.tile(terms.axes.T, math.prod(cells)).astype(np.float32, order="C")
        self.kernel = kernels.load("magnet", self.path)
        slots = make_slots(self.terms)
        layout = LaneLayout(cells, slots, self.kernel.lanes)
        self.places, self.used_lanes = layout.places, layout.used_lanes
        neighbours = max(map(len, slots.bonds))
        many = collective_moves(self.terms, moves.patterns, cells, self.places, self.kernel.lanes)
        self.shared = self.kernel.Shared(layout, slots, moves, many)
        # Large lattices anneal briefly, as nothing can stop or checkpoint a job meanwhile.
        self.annealing_sweeps = min(max(2**24 // (len(self.places) * max(neighbours, 6)), 1), 40)

    def replica(self) -> "MagnetReplica":
        return MagnetReplica(self)

    def measurement(self, cluster: Cluster, ranks: Sequence[int]) -> MagnetMeasurement:
        return MagnetMeasurement(cluster, ranks)


class MagnetReplica:
    """One configuration with its own random streams."""

    def __init__(self, sampler: MagnetSampler) -> None:
        self._sampler = sampler
        self._lattice = sampler.kernel.Lattice(sampler.shared)
        self._streams = np.ones((4, MAX_LANES), dtype=np.uint32)
        # Unused lanes are swept too, and need spins.
        self._lattice.state[:, 0] = 1
        # Bound directly: these run for every sample.
        self.sweep = self._lattice.sweep
        self.conjugates = self._lattice.term_sums
        if sampler.terms.has_axis.any():
            axes = np.where(sampler.terms.has_axis[:, None], sampler.terms.axes, [1, 0, 0])
            self.set_spins(np.tile(axes, (len(sampler.places) // len(axes), 1)))

    def snapshot(self, out: np.ndarray) -> float:
        """Write the spins as (component, site), and return the length of the mean moment."""
        axes, moments = self._sampler.axes, self._sampler.moments
        if axes is None and moments is None:
            return self._lattice.snapshot(out)
        if axes is None:
            self._lattice.snapshot(out)
        else:
            self._lattice.snapshot(out[:1])
            np.multiply(out[:1], axes, out=out)
        assert moments is not None
        by_cell = out.reshape(len(out), -1, len(moments))
        sums = np.ones(by_cell.shape[1], dtype=np.float32) @ by_cell
        return math.hypot(*np.einsum("sac,cs->a", moments, sums)) / out.shape[1]

    def start(self, seed: np.random.SeedSequence, couplings: np.ndarray) -> None:
        """Anneal from random spins, as no ground state is known and a quench freezes defects in."""
        self._streams[:] = np.random.default_rng(seed).integers(1, 2**32, self._streams.shape)
        self._lattice.streams[:] = self._streams[:, : self._sampler.kernel.lanes]
        self._lattice.refresh()
        self.sweep(0, 12, 0 * couplings)
        terms = self._sampler.terms
        # Nothing orders above the mean-field temperature, which is below this.
        hottest = terms.combined(couplings).local_scale() / terms.components
        for fraction in _annealing_fractions(hottest):
            self.sweep(0, self._sampler.annealing_sweeps, fraction * couplings)

    def spins(self) -> np.ndarray:
        """(site, component)."""
        spins = np.empty((self._sampler.components, len(self._sampler.places)), np.float32)
        self.snapshot(spins)
        return spins.T

    def set_spins(self, spins: np.ndarray) -> None:
        self._in_lanes(self._variables(spins), self._lattice.state)
        self._lattice.refresh()

    def _variables(self, spins: np.ndarray) -> np.ndarray:
        axes = self._sampler.axes
        return spins if axes is None else np.sign((spins * axes.T).sum(1, keepdims=True))

    def _in_lanes(self, spins: np.ndarray, out: np.ndarray) -> np.ndarray:
        for component, values in enumerate(spins.T):
            out.reshape(-1)[component * out.shape[-1] :][self._sampler.places] = values
        return out

    def gains(self, trials: np.ndarray, couplings: np.ndarray) -> np.ndarray:
        """For each site, the rise of the log weight if its spin alone took its trial value."""
        state = self._lattice.state
        vectors, lanes = np.divmod(self._sampler.places, state[0].size)
        in_lanes = self._in_lanes(self._variables(trials), state.copy())
        gains = np.empty_like(state[:, 0])
        self._lattice.gains(in_lanes.ravel(), couplings, gains.ravel())
        return gains[vectors, lanes]

    def save(self) -> np.ndarray:
        """The whole state as uint32 words, in an order that every vector path can restore."""
        used = self._sampler.used_lanes
        self._streams[:, :used] = self._lattice.streams[:, :used]
        variables = np.empty(
            (self._sampler.terms.components, len(self._sampler.places)), np.float32
        )
        self._lattice.snapshot(variables)
        return np.concatenate([variables.T.ravel().view(np.uint32), self._streams.ravel()])

    def restore(self, words: np.ndarray) -> None:
        variables = words[:-_STREAM_WORDS].view(np.float32).reshape(len(self._sampler.places), -1)
        self._in_lanes(variables, self._lattice.state)
        self._lattice.refresh()
        self._streams[:] = words[-_STREAM_WORDS:].reshape(4, MAX_LANES)
        self._lattice.streams[:] = self._streams[:, : self._sampler.kernel.lanes]


def _annealing_fractions(hottest: float) -> list[float]:
    """1/T in units of the final one, for cooling from `hottest` times the final temperature.

    The steps in log T grow, so that most time passes where domains can still merge.
    """
    span = math.log(max(hottest, 1))
    early = min(span, 3)
    steps = math.ceil(ANNEALING_STEPS * early / 3)
    progress = np.arange(1, steps + 1) / max(steps, 1)
    return np.exp(early * progress + (span - early) * progress**4 - span).tolist()
