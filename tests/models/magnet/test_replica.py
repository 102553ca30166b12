import numpy as np
import pytest

from gaugempi import kernels
from gaugempi.features.cluster import Cluster
from gaugempi.features.featurizer import Featurizer
from gaugempi.models.magnet.sampler.cuts import choose_cut
from gaugempi.models.magnet.sampler.moves import Moves
from gaugempi.models.magnet.sampler.replica import MagnetSampler
from tests.models.gauge.chains import worst_deviation
from tests.models.magnet.chains import (
    couplings_at,
    energies,
    kitaev_gamma,
    magnet,
    random_magnet,
    shell,
    vector_chain,
)
from tests.models.magnet.materials import allowed_spins


def started(model, path=None, seed=1, temperature=1.0):
    replica = model.sampler(path).replica()
    replica.start(np.random.SeedSequence(seed), couplings_at(model, temperature))
    return replica


@pytest.mark.parametrize("seed", range(60))
def test_local_changes_match_total_energies_on_random_magnets(seed):
    check_local_changes(random_magnet(seed), np.random.default_rng(seed))


def check_local_changes(model, rng):
    count, (spins, trials) = model.sites.count, allowed_spins(model, rng, 2)
    sites = rng.permutation(count)[:12]
    changed = np.tile(spins, (len(sites), 1, 1))
    changed[np.arange(len(sites)), sites] = trials[sites]
    total = count * energies(model, spins)[0]
    changes = count * energies(model, changed) - total
    for path in kernels.available_paths():
        replica, sums = model.sampler(path).replica(), np.empty(1)
        replica.set_spins(spins)
        replica.conjugates(sums)
        assert sums[0] == pytest.approx(total, abs=1e-5 * count)
        gains = replica.gains(trials, couplings_at(model, 0.5))
        assert gains[sites] == pytest.approx(-changes / 0.5, abs=1e-4)
        assert replica.spins() == pytest.approx(spins, abs=1e-6)


def test_energies_follow_the_convention():
    exchange = [{"cell": [1], "J": 2, "dm": [0, 0, 3], "biquadratic": 5}]
    on_site = {"anisotropy": [7, 0, 0], "cubic": 11, "field": [0, 13, 0]}
    model = magnet(lattice="chain", size=3, exchange=exchange, **on_site)
    angles = 2 * np.pi * np.arange(3) / 3
    spiral = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    assert energies(model, spiral) == pytest.approx(-1 + 3 * 0.75**0.5 + 5 / 4 + 7 / 2 + 11 * 0.75)
    assert energies(model, np.tile([0, 1, 0], (3, 1))) == pytest.approx(2 + 5 + 11 - 13)


def test_the_terms_of_a_scan_add_up_to_the_energy_at_every_setting():
    model = magnet(
        {"phi": [0.3, 1.1, 4], "h": [0, 2]},
        lattice="kagome",
        size=4,
        parameters={"phi": 0, "h": 0, "fixed": 0.4, "K": "sin(phi) * fixed"},
        exchange=shell(J=["cos(phi)", "K", 1], biquadratic="fixed"),
        field=[0, "h**2", "fixed"],
    )
    replica, table = started(model), model.coefficients(model.settings)
    replica.conjugates(sums := np.empty(4))
    spins = replica.spins()[None, :, None]
    direct = [48 * model.energies(spins, setting)[0] for setting in model.settings]
    assert table @ sums == pytest.approx(direct, abs=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_a_restored_replica_continues_bit_for_bit(seed):
    model = random_magnet(seed)
    first, couplings = started(model), couplings_at(model, 1.0)
    words = first.save()
    assert len(words) == model.state_words
    for path in kernels.available_paths():
        other = model.sampler(path).replica()
        other.restore(words)
        assert (other.save() == words).all()
    second = model.sampler().replica()
    second.restore(words)
    first.sweep(0, 5, couplings)
    second.sweep(0, 2, couplings)
    second.sweep(2, 3, couplings)
    assert (first.save() == second.save()).all()
    assert np.linalg.norm(first.spins(), axis=1) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("spins", ["heisenberg", "xy", "ising"])
@pytest.mark.parametrize("cluster", [{}, {"cell": 3, "block": (1, 2)}])
def test_a_record_holds_the_features_of_the_unrotated_spins(spins, cluster):
    model = magnet(lattice="kagome", size=[5, 6], spins=spins, exchange=shell(J=-1))
    replica, cluster = started(model), Cluster.on(model.sites, **cluster)
    measurement = model.sampler().measurement(cluster, (1, 2))
    measurement.record(replica, record := np.empty(measurement.size, dtype=np.float32))
    assert (measurement.configuration() == replica.spins()).all()
    assert (record[:-1] == Featurizer(cluster, (1, 2))(replica.spins()[None, :, None])[0]).all()
    assert record[-1] == pytest.approx(np.linalg.norm(replica.spins().mean(0)), abs=1e-6)


def test_a_replica_starts_near_the_ground_state_where_a_quench_would_pin_domain_walls():
    model = magnet(lattice="honeycomb", size=18, exchange=shell(J=-1), anisotropy=[0, 0, -3])
    spins = [started(model, seed=seed, temperature=0.02).spins() for seed in range(4)]
    # The ground state has −4.5 a site, and a quench stops near −4.1.
    assert energies(model, spins).mean() < -4.3


@pytest.mark.parametrize(
    "cells", [(12, 12), (18, 18), (15, 15), (13, 13), (11, 17), (7, 7, 7), (101,), (5, 19, 3)]
)
def test_sizes_fill_most_lanes_even_if_prime(cells):
    lattice = ("chain", "square", "cubic")[len(cells) - 1]
    bonds = magnet(lattice=lattice, exchange=shell(J=1)).magnet.terms.bonds
    parts = choose_cut(cells, bonds, 8).parts
    assert np.prod(cells) / np.prod(np.ceil(np.divide(cells, parts))) > 5


@pytest.mark.parametrize(("lattice", "size"), [("triangular", 7), ("fcc", 5), ("cubic", [6, 3, 5])])
def test_small_lattices_are_sheared_into_thin_parts(lattice, size):
    model = magnet(lattice=lattice, size=size, exchange=shell(J=[1, -0.5, 0.3]))
    assert choose_cut(model.cells, model.magnet.terms.bonds, 8).shear
    replica, sums = started(model), np.empty(1)
    replica.conjugates(sums)
    assert sums[0] / model.sites.count == pytest.approx(energies(model, replica.spins()), abs=1e-5)


@pytest.mark.parametrize("seed", range(24))
def test_unequal_parts_give_the_right_energies_after_sweeps(seed):
    model = random_magnet(seed, sizes=(5, 14))
    replica, sums = model.sampler().replica(), np.empty(1)
    replica.start(np.random.SeedSequence(seed), 0 * couplings_at(model, 1.0))
    replica.sweep(0, 3, couplings_at(model, 1.0))
    replica.conjugates(sums)
    assert sums[0] / model.sites.count == pytest.approx(energies(model, replica.spins()), abs=1e-5)


@pytest.mark.parametrize("spins", ["heisenberg", "ising"])
def test_unequal_parts_sample_as_one_part_does(spins):
    model = magnet(lattice="triangular", size=[11, 13], spins=spins, exchange=shell(J=-1))
    temperature = 3.7 if spins == "ising" else 1.1
    chains = [vector_chain(model, temperature, 6000, path=path) for path in (None, "scalar")]
    assert worst_deviation(*chains) < 4


@pytest.mark.parametrize(
    "make",
    [
        lambda: magnet(lattice="kagome", size=6, exchange=shell(J=1), field=[0.1, 0.2, 0.3]),
        lambda: magnet(lattice="cubic", size=5, exchange=shell(J=-1), field=[0.1, 0.2, 0.3]),
        lambda: magnet(lattice="pyrochlore", size=3, exchange=shell(J=[2, 1.5, 1])),
        lambda: kitaev_gamma(-1, 0.5, field=(0.1, 0.2, 0.3), size=7),
        lambda: kitaev_gamma(-1, 0, 0.3),
        lambda: kitaev_gamma(-1, 0.5, 0.3),
    ],
)
def test_over_relaxations_keep_the_energy_with_each_set_of_neighbours(make):
    model, states = make(), []
    terms = model.magnet.at(model.settings[0]).mapped(lambda array: array[None])
    for reflections in (0, 3):
        replica = MagnetSampler(terms, model.cells, Moves(reflections, 0, False)).replica()
        replica.restore(started(model).save())
        replica.sweep(0, 1, np.array([-1.0]))
        states.append(replica.spins())
    assert np.abs(states[1] - states[0]).mean() > 0.1
    assert np.ptp(energies(model, states)) < 1e-5
