"""With dipolar forces: the cost of an independent sample, and the kernel's share of the peak."""

import functools
import math
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.harness import JOBS, Bench, Figure, cpu_seconds, header, row
from benchmarks.magnets import Chain, started
from benchmarks.peer import spirit
from benchmarks.sampling import slower_tau
from gaugempi import kernels
from gaugempi.models.magnet.model import MagnetModel
from gaugempi.models.magnet.sampler.dipolar_orbits import orbit_shape
from gaugempi.models.magnet.sampler.dipolar_sampler import pair_couplings

SAMPLES = 4000
TIMED_SECONDS = 0.15
ICE = MagnetModel.parse(tomllib.loads((JOBS / "dy2ti2o7.toml").read_text("utf-8")), JOBS)
CUBIC = MagnetModel.parse({"magnet": {"lattice": "cubic", "size": 4, "dipolar": 1}}, Path())


class Case(NamedTuple):
    """The rivals take a sample every `interval` steps."""

    model: MagnetModel
    temperature: float
    boxes: tuple[tuple[int, ...], ...]
    interval: int


CASES = {
    "Dy₂Ti₂O₇, 2 K": Case(ICE, 2.0, ((4, 4, 4), (8, 8, 8)), 1),
    "Dy₂Ti₂O₇, 1 K": Case(ICE, 1.0, ((4, 4, 4), (8, 8, 8)), 2),
    "Dy₂Ti₂O₇, 0.7 K": Case(ICE, 0.7, ((4, 4, 4), (8, 8, 8)), 20),
    "Cubic, T = 0.8 D": Case(CUBIC, 0.8, ((8, 8, 16), (16, 16, 32)), 4),
}


def _softest_modes(model: MagnetModel) -> np.ndarray:
    """(mode, site and component): the patterns of lowest energy that repeat every two cells."""
    h, cells = model.magnet.at(model.settings[0]), (2, 2, 2)
    steps = np.indices(cells).reshape(3, -1)
    blocks = pair_couplings(h.effective(), cells)[tuple(steps[:, None] ^ steps[:, :, None])]
    values, vectors = np.linalg.eigh(np.moveaxis(blocks, 1, 3).reshape(math.isqrt(blocks.size), -1))
    modes = vectors.T[values < values[0] + 1e-6].reshape(-1, *cells, *blocks.shape[-2:])
    modes = modes * h.axes if h.has_axis.all() else modes
    return np.tile(modes, (1, *np.array(model.cells) // 2, 1, 1)).reshape(len(modes), -1)


def _chain(
    program: str, model: MagnetModel, cost: Figure, spins: np.ndarray, interval: int
) -> Chain:
    """τ is the longest of the energy, the magnetization and the softest modes' intensity."""
    spins = spins[len(spins) // 10 :]
    parts = np.array_split(spins, len(spins) // 100)
    energies = np.concatenate([model.energies(part, model.settings[0]) for part in parts])
    intensities = ((spins.reshape(len(spins), -1) @ _softest_modes(model).T) ** 2).sum(1)
    series = np.array([energies, np.linalg.norm(spins.mean(1), axis=1), intensities])
    return Chain(program, cost, slower_tau(series, interval), energies.mean())


def _timed(model: MagnetModel, sweep: Callable[[int], None]) -> Figure:
    count = math.ceil(TIMED_SECONDS / cpu_seconds(lambda: sweep(2), repeats=1, scale=0.5).value)
    return cpu_seconds(lambda: sweep(count), scale=1e9 / count / model.sites.count)


def ours(model: MagnetModel, temperature: float, samples: int) -> Chain:
    (replica, couplings), spins = started(model, temperature), []
    for _ in range(samples):
        replica.sweep(0, 1, couplings)
        spins.append(replica.spins())
    cost = _timed(model, lambda count: replica.sweep(0, count, couplings))
    return _chain("gaugempi", model, cost, np.array(spins), 1)


class Metropolis:
    """The plain sampler, begun from a configuration in equilibrium."""

    def __init__(self, model: MagnetModel, temperature: float) -> None:
        h, spins = model.magnet.at(model.settings[0]), started(model, temperature)[0].spins()
        self._axes = np.tile(h.axes, (math.prod(model.cells), 1)) if h.has_axis.all() else None
        if self._axes is not None:
            spins = np.sign((spins * self._axes).sum(1, keepdims=True))
        self._spins, self._temperature = np.array(spins, float, order="C"), temperature
        pairs = pair_couplings(h.effective(), model.cells)
        waves = np.fft.fftn(self._spins.reshape(*model.cells, *pairs.shape[-2:]), axes=(0, 1, 2))
        waves = np.einsum("...iajb,...jb->...ia", np.fft.fftn(pairs, axes=(0, 1, 2)).conj(), waves)
        gradients = np.fft.ifftn(waves, axes=(0, 1, 2)).real
        self._gradients = np.ascontiguousarray(gradients).reshape(spins.shape)
        rows = np.moveaxis(pairs, (3, 4), (0, 1)).reshape(*pairs.shape[3:5], *model.cells[:2], -1)
        self._table = np.ascontiguousarray(np.tile(rows, 2))
        self._stream = np.random.default_rng(1).bit_generator

    def sweep(self, count: int) -> None:
        kernels.load_plain("dipolar_textbook").sweep(
            self._spins, self._gradients, self._table, count, self._temperature, self._stream
        )

    def sample(self, interval: int) -> np.ndarray:
        self.sweep(interval)
        return self._spins * (1 if self._axes is None else self._axes)


def _rivals(case: Case, model: MagnetModel, samples: int) -> Iterator[Chain]:
    """With no samples, only their steps are timed."""
    plain, unknown = Metropolis(model, case.temperature), Figure(np.nan, 0)
    cost = _timed(model, plain.sweep)
    if samples:
        spins = np.array([plain.sample(case.interval) for _ in range(samples)])
        yield _chain("Metropolis", model, cost, spins, case.interval)
    else:
        yield Chain("Metropolis", cost, unknown, np.nan)
    if case.model is CUBIC and spirit.is_installed():
        seconds, spins = spirit.chain(model.cells, case.temperature, samples or 20, case.interval)
        cost = Figure(1e9 * seconds / model.sites.count, 0)
        if samples:
            yield _chain("Spirit", model, cost, spins, case.interval)
        else:
            yield Chain("Spirit", cost, unknown, np.nan)


def _compare(bench: Bench) -> None:
    """The rivals keep the τ of the smaller box, which can only favour them."""
    header("Magnet", "Spins", "Program", "ns a spin", "τ", "Energy", "Its cost / ours")
    for name, case in CASES.items():
        taus: dict[str, Figure] = {}
        for model in map(case.model.resized, case.boxes):
            own = ours(model, case.temperature, SAMPLES // 3 if taus else SAMPLES)
            row(name, f"{model.sites.count:,}", *own[:3], f"{own.energy:.4f}", "")
            for rival in _rivals(case, model, 0 if taus else round(SAMPLES * bench.effort)):
                tau = taus.setdefault(rival.program, rival.tau)
                ratio = rival.cost.times(tau).over(own.cost.times(own.tau))
                row("", "", *rival[:2], tau, f"{rival.energy:.4f}".replace("nan", ""), ratio)


def _share_of_peak() -> None:
    """The energy is the transforms and the sum over orbits alone, with a known count of flops."""
    matrix = np.ones((2000, 2000), np.float32)
    peak = 2 * 2000**3 / cpu_seconds(lambda: matrix @ matrix, scale=1e9).value
    header("Cubic, spins", "Orbit", "GFLOP/s", "Share of SGEMM", "Direct sum at that peak / ours")
    for model in map(CUBIC.resized, ((8, 8, 16), (16, 16, 32), (32, 32, 64))):
        spins, replica = model.sites.count, model.sampler().replica()
        size = math.prod(shape := orbit_shape(model.cells, 1, 3))
        numbers = (size + math.prod(2 - length % 2 for length in shape)) / 2
        flops = 2 * numbers * (2 * 3 + 4 * 9 * spins / size**2)
        energy = functools.partial(replica.conjugates, np.empty(1))
        cost = cpu_seconds(energy, 2**19 // spins, scale=1e9 / spins).value
        rate, direct = flops / cost, 2 * 9 * spins / peak
        row(f"{spins:,}", size, f"{rate:.0f}", f"{rate / peak:.0%}", f"{direct / cost:.0f}")


def run(bench: Bench) -> None:
    _compare(bench)
    print()
    _share_of_peak()
