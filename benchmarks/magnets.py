"""The cost of an independent sample of a magnet: ns a spin and step, times the slowest τ."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import Bench, Figure, header, in_turns, row
from benchmarks.peer.alps import OBSERVABLES
from benchmarks.peer.frustmag import LATTICES
from benchmarks.sampling import Timed, slower_tau
from gaugempi.models.magnet.model import MagnetModel
from gaugempi.models.magnet.sampler.replica import MagnetReplica
from gaugempi.models.magnet.sampler.textbook import TextbookReplica

SWEEPS = 40_000
TEXTBOOK_INTERVAL = 20


def magnet(lattice: str, size: int, exchange: list[dict[str, Any]], **more: Any) -> MagnetModel:
    table = {"lattice": lattice, "size": size, "exchange": exchange, **more}
    return MagnetModel.parse({"magnet": table}, Path())


def nearest(lattice: str, size: int, J: object, **more: Any) -> MagnetModel:
    return magnet(lattice, size, [{"shell": 1, "J": J}], **more)


def kitaev_gamma(size: int, K: float = -(0.5**0.5), gamma: float = 0.5**0.5) -> MagnetModel:
    matrix = np.array([[K, 0, 0], [0, 0, gamma], [0, gamma, 0]])
    exchange = [
        {"sites": [0, 1], "cell": cell, "J": np.roll(matrix, turn, (0, 1)).tolist()}
        for turn, cell in enumerate(([0, 0], [-1, 0], [0, -1]))
    ]
    return magnet("honeycomb", size, exchange)


class Case(NamedTuple):
    model: MagnetModel
    temperature: float
    observables: tuple[str, ...] = ("energy", "magnetization")


class Chain(NamedTuple):
    """The `cost` is in ns a spin and step. The energy shows that two programs have one model."""

    program: str
    cost: Figure
    tau: Figure
    energy: float


CASES = {
    "Cubic, L = 16, T_c": Case(nearest("cubic", 16, -1), 1.443),
    "Kagome, L = 12, T = 0.02": Case(nearest("kagome", 12, 1), 0.02, ("energy", "nematicity")),
    "Kitaev-Γ, −K = Γ = 1/√2, L = 12, T = 0.1": Case(kitaev_gamma(12), 0.1),
    "Kitaev-Γ, −K = 2Γ = 1, L = 12, T = 0.2": Case(kitaev_gamma(12, -1, 0.5), 0.2),
    "XXZ pyrochlore, L = 4, T = 0.1": Case(nearest("pyrochlore", 4, [2, 2, 1]), 0.1),
}


def started(model: MagnetModel, temperature: float) -> tuple[MagnetReplica, np.ndarray]:
    replica = model.sampler().replica()
    couplings = -model.coefficients(model.settings)[0] / temperature
    replica.start(np.random.SeedSequence(1), couplings)
    return replica, couplings


def _observed(case: Case, spins: np.ndarray, energy: float | None = None) -> list[float]:
    if energy is None:
        energy = case.model.energies(spins[None, :, None], case.model.settings[0])[0]
    values = {"energy": energy, "magnetization": np.linalg.norm(spins.mean(0))}
    values["nematicity"] = np.linalg.norm(spins.T @ spins / len(spins) - np.eye(3) / 3)
    return [values[name] for name in case.observables]


def _chain(name: str, cost: Figure, series: list[list[float]], interval: int) -> Chain:
    return Chain(name, cost, slower_tau(np.transpose(series), interval), np.mean(series, 0)[0])


def ours(case: Case) -> tuple[Timed, list[list[float]]]:
    (replica, couplings), spins = started(*case[:2]), case.model.sites.count
    total, series, count = np.empty(1), [], 4 * 10**6 // spins
    for sweep in range(SWEEPS):
        replica.sweep(sweep, 1, couplings)
        replica.conjugates(total)
        series.append(_observed(case, replica.spins(), total[0] / spins))
    return (lambda: replica.sweep(0, count, couplings), 1e9 / count / spins), series


def textbook(case: Case, samples: int) -> tuple[Timed, list[list[float]]]:
    model, series, count = case.model, [], 4 * 10**5 // case.model.sites.count
    replica = TextbookReplica(model.magnet.at(model.settings[0]), model.cells, 1)
    replica.sweep(samples * TEXTBOOK_INTERVAL // 10, case.temperature)
    for _ in range(samples):
        replica.sweep(TEXTBOOK_INTERVAL, case.temperature)
        series.append(_observed(case, replica.spins))
    return (lambda: replica.sweep(count, case.temperature), 1e9 / count / model.sites.count), series


def _peers(bench: Bench, case: Case, timing: Figure) -> Iterator[Chain]:
    """Each is timed once, and gets the relative spread of our `timing`."""
    lattice, samples = case.model.magnet.name, round(4000 * bench.effort)
    if bench.frustmag and lattice in LATTICES:
        # The kagome lattice is smaller and slower, so it takes more steps.
        interval = 4 if lattice == "cubic" else 12
        cost, snapshots = bench.frustmag.chain(*case[:2], samples, interval)
        series = [_observed(case, spins) for spins in snapshots]
        yield _chain("frustmag", timing.like(cost), series, interval)
    if bench.alps and set(case.observables) <= set(OBSERVABLES):
        # Clusters are far better where they are valid.
        update, name = ("cluster", "ALPS, Wolff") if lattice == "cubic" else ("local", "ALPS")
        found = bench.alps.cost(*case, 20 * samples, update)
        yield Chain(name, timing.like(found.ns_per_spin), Figure(*found.tau), found.energy)


def run(bench: Bench) -> None:
    header("Magnet", "Program", "ns a spin", "τ", "Energy", "Its cost / ours")
    for name, case in CASES.items():
        sweeps, series = ours(case)
        if bench.frustmag or bench.alps:
            (cost,) = in_turns(sweeps)
            rivals = list(_peers(bench, case, cost))
        else:
            plain_sweeps, plain_series = textbook(case, round(2000 * bench.effort))
            cost, plain_cost = in_turns(sweeps, plain_sweeps)
            rivals = [_chain("textbook", plain_cost, plain_series, TEXTBOOK_INTERVAL)]
        own = _chain("gaugempi", cost, series, 1)
        row(name, *own[:3], f"{own.energy:.4f}", "")
        for rival in rivals:
            ratio = rival.cost.times(rival.tau).over(own.cost.times(own.tau))
            row("", *rival[:3], f"{rival.energy:.4f}", ratio)
