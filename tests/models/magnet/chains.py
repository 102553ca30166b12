"""Magnets for tests, and plain Markov chains of both samplers."""

import itertools
import tomllib
from pathlib import Path

import numpy as np

from gaugempi.analysis.statistics import estimate
from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.named import NAMED
from gaugempi.models.magnet.model import MagnetModel
from gaugempi.models.magnet.sampler.textbook import TextbookReplica
from tests.support import REFERENCE


def magnet(scan=None, folder=Path(), **table):
    return MagnetModel.parse({"magnet": table} | ({"scan": scan} if scan else {}), folder)


def shell(number=1, **couplings):
    return [{"shell": number, **couplings}]


def bond(cell, sites=(0, 0), **couplings):
    return [{"sites": list(sites), "cell": list(cell), **couplings}]


def reference_magnet(name, **changes):
    return magnet(**tomllib.loads((REFERENCE / "magnets" / name).read_text())["magnet"] | changes)


def kitaev_gamma(K, G, J=0, field=(0, 0, 0), size=6):
    values = {"K": K, "G": G, "J": J}
    return reference_magnet("kitaev-gamma.toml", parameters=values, field=list(field), size=size)


def random_magnet(seed, sizes=(1, 7)):
    """Any lattice, size and kind of spin, with a random choice of terms."""
    rng = np.random.default_rng(seed)
    name, spins = rng.choice(list(NAMED)), ("heisenberg", "xy", "heisenberg", "ising")[seed % 4]
    cell, kept = NAMED[name], {"heisenberg": [1, 1, 1], "xy": [1, 1, 0], "ising": [0, 0, 1]}[spins]

    def some(*shape, mask=1):
        return (rng.normal(size=shape) * mask * (rng.random() < 0.6)).tolist()

    sites, steps = range(len(cell.sites)), itertools.product(range(-1, 3), repeat=cell.dimension)
    bonds = [Bond(a, b, step) for step in steps for a in sites for b in sites]
    exchange, turns = [], spins != "ising"
    for first, second, step in rng.permutation(
        np.array([b for b in bonds if b.is_forward], object)
    )[:4]:
        matrix = some(3, 3, mask=np.outer(kept, kept)) if rng.random() < 0.6 else rng.normal()
        dm = some(3, mask=np.array([kept[2], kept[2], 1]) * turns)
        exchange += bond(step, (first, second), J=matrix, dm=dm, biquadratic=some(mask=turns))
    return magnet(
        lattice=str(name),
        size=rng.integers(*sizes, cell.dimension).tolist(),
        spins=spins,
        parameters={"a": 0.3},
        exchange=exchange + shell(J="a"),
        field=some(3, mask=np.array(kept)),
        anisotropy=some(3, 3, mask=np.outer(kept, kept) * turns),
        cubic=some(mask=turns),
    )


def couplings_at(model, temperature):
    return -model.coefficients(model.settings)[0] / (model.boltzmann * temperature)


def energies(model, spins):
    """Of (..., site, component)."""
    shaped = np.reshape(spins, (-1, model.sites.count, 1, model.sites.components))
    return model.energies(shaped, model.settings[0])


def vector_series(model, temperature, samples, path=None, seed=1, sampler=None):
    replica = (sampler or model.sampler(path)).replica()
    couplings, sites = couplings_at(model, temperature), model.sites
    replica.start(np.random.SeedSequence(seed), couplings)
    replica.sweep(0, 200, couplings)
    sums, lengths = np.empty((samples, len(couplings))), np.empty(samples)
    spins = np.empty((sites.components, sites.count), dtype=np.float32)
    for sample in range(samples):
        replica.sweep(0, 1, couplings)
        replica.conjugates(sums[sample])
        lengths[sample] = replica.snapshot(spins)
    energy = sums @ model.coefficients(model.settings)[0] / sites.count
    return {"energy": energy, "magnetization": lengths}


def vector_chain(model, temperature, samples, **options):
    series = vector_series(model, temperature, samples, **options)
    return {name: estimate(values) for name, values in series.items()}


def textbook_chain(model, temperature, samples, interval=3):
    replica = TextbookReplica(model.magnet.at(model.settings[0]), model.cells, 2)
    replica.sweep(500, temperature)
    spins = np.empty((samples, *replica.spins.shape))
    for sample in range(samples):
        replica.sweep(interval, temperature)
        spins[sample] = replica.spins
    lengths = np.linalg.norm(spins.mean(1), axis=1)
    return {"energy": estimate(energies(model, spins)), "magnetization": estimate(lengths)}
