"""The dipolar kernel against total energies, exact sums, a plain sampler and reference values."""

import itertools
import tracemalloc

import numpy as np
import pytest

from gaugempi import kernels
from gaugempi.analysis.statistics import estimate
from gaugempi.models.magnet.sampler import dipolar_orbits, dipolar_sampler
from gaugempi.models.magnet.sampler.collective import Rates
from gaugempi.models.magnet.sampler.dipolar_sampler import pair_couplings
from gaugempi.models.magnet.sampler.textbook import TextbookReplica
from tests.models.magnet.chains import (
    couplings_at,
    energies,
    magnet,
    shell,
    vector_chain,
    vector_series,
)
from tests.models.magnet.dipolar import as_bonds, random_dipolar, reference_job
from tests.models.magnet.materials import ICE_AXES, allowed_spins, material
from tests.support import cli, quick_first, stop_after, stored, uninterrupted, write_job

# A job of tests/reference/dipoles, a temperature, and the energy a site with its error.
REFERENCES = [
    ("cubic", 0.8, -1.7729, 0.0009),
    ("spin-ice", 1, -1.4058, 0.0005),
    ("spin-ice", 2, -1.1028, 0.0004),
    ("two-ions", 8, -0.2927, 0.0004),
]


def deviation(measured, mean, error=0):
    return abs(measured.value - mean) / np.hypot(measured.error, error)


@pytest.mark.parametrize(
    "case", quick_first(6, [*range(4), "0", "12", "7", "13", 4, 5, *range(6, 40)])
)
def test_energies_and_the_gains_of_loops_match_total_energies(case, monkeypatch):
    model, rng = random_dipolar(case), np.random.default_rng(1)

    def any_shape(cells, *_):
        return [rng.choice([m for m in range(1, n + 1) if n % m == 0]) for n in cells]

    tables = dipolar_orbits.OrbitLayout.pair_tables
    monkeypatch.setattr(dipolar_orbits, "orbit_shape", any_shape)
    monkeypatch.setattr(dipolar_orbits.OrbitLayout, "pair_tables", lambda *a: tables(*a[:2], True))
    count, states, moves = model.sites.count, [allowed_spins(model, rng)], []
    is_tilted = model.magnet.terms.has_axis.all()
    axes = np.tile(model.magnet.terms.axes, (np.prod(model.cells), 1))
    for length in (1, 7, count, 6):
        sites, spins = rng.permutation(count)[:length], states[-1].copy()
        spins[sites] = allowed_spins(model, rng)[sites]
        states.append(spins)
        moves.append((sites, ((spins * axes).sum(1, keepdims=True) if is_tilted else spins)[sites]))
    totals = count * energies(model, states)
    for path in kernels.available_paths():
        replica = model.sampler(path).replica()
        replica.set_spins(states[0])
        replica.conjugates(sums := np.empty(1))
        assert sums[0] == pytest.approx(totals[0], abs=1e-5 * count)
        gains = replica._lattice.gains_in_turn(moves, couplings_at(model, 0.5))
        assert gains == pytest.approx(-np.diff(totals) / 0.5, abs=1e-4 + 1e-5 * count)


@pytest.mark.parametrize("path", quick_first(1, kernels.available_paths()))
@pytest.mark.parametrize(("job", "temperature", "mean", "error"), REFERENCES)
@pytest.mark.parametrize("samples", quick_first(1, [1500, 30_000]))
def test_reference_energies(job, temperature, mean, error, path, samples):
    model = magnet(**reference_job(job)["magnet"])
    measured = vector_chain(model, temperature, samples, path=path)["energy"]
    assert deviation(measured, mean, error) < 4


def test_a_sampler_five_percent_too_hot_fails_the_references():
    for job, temperature, mean, error in REFERENCES[:2]:
        model = magnet(**reference_job(job)["magnet"])
        assert deviation(vector_chain(model, 1.05 * temperature, 1500)["energy"], mean, error) > 4


@pytest.mark.parametrize("path", kernels.available_paths())
def test_ising_spins_agree_with_the_exact_sum(path):
    lattice = {"vectors": [[1, 0], [0.3, 1.1]], "sites": [[0, 0]]}
    table = {"lattice": lattice, "size": [3, 4], "spins": "ising", "field": [0, 0, 0.4]}
    model = magnet(**table, exchange=shell(J=-1.5), dipolar=1)
    levels = energies(model, np.array(list(itertools.product((-1, 1), repeat=12))))
    exact = np.average(levels, weights=np.exp(-12 * (levels - levels.min()) / 1.2))
    assert deviation(vector_chain(model, 1.2, 4000, path=path)["energy"], exact) < 4


@pytest.mark.parametrize("path", quick_first(1, kernels.available_paths()))
def test_cold_ising_spins_descend_as_one_spin_after_another_would(path):
    """The first pass flips so many that it gives up the stored fields half way."""
    table = {"lattice": "square", "size": [30, 26], "spins": "ising", "field": [0, 0, 0.123]}
    model = magnet(**table, exchange=shell(J=-2.1), dipolar=1)
    sampler, spins = model.sampler(path), allowed_spins(model, np.random.default_rng(0))
    replica, h = sampler.replica(), model.magnet.at([])
    replica.set_spins(spins)
    replica.sweep(0, 2, couplings_at(model, 1e-6))
    pairs, signs = pair_couplings(h, model.cells).reshape(model.cells), spins.reshape(model.cells)
    pairs[0, 0] = 0
    for site in np.tile(np.argsort(sampler.places), 34):
        place = np.unravel_index(site, model.cells)
        signs[place] = np.sign(0.123 - (np.roll(pairs, place, (0, 1)) * signs).sum())
    assert (replica.spins().ravel() == signs.ravel()).all()


@pytest.mark.parametrize("temperature", quick_first(1, [0.25, 0.5, 1]))
def test_spin_ice_agrees_with_the_exact_sum_where_only_loops_move(temperature):
    model = material("dy2ti2o7", size=1, field=[0.01, 0.02, 0.03])
    signs = np.array(list(itertools.product((-1, 1), repeat=16)))
    levels = energies(model, signs[..., None] * model.magnet.terms.axes)

    def exact(t):
        return np.average(levels, weights=np.exp(-16 * (levels - levels.min()) / t))

    measured = vector_chain(model, temperature, 10_000)["energy"]
    assert (
        deviation(measured, exact(temperature)) < 4 < deviation(measured, exact(1.2 * temperature))
    )


@pytest.mark.validate
def test_loops_of_spins_with_an_easy_axis_keep_the_distribution(monkeypatch):
    ions = [
        {"sites": [n], "anisotropy": (-60 * np.outer(a, a)).tolist()}
        for n, a in enumerate(ICE_AXES)
    ]
    model = magnet(lattice="pyrochlore", size=3, ions=ions, exchange=shell(J=-2), dipolar=0.03)
    means = []
    for loops in (0, 30):
        monkeypatch.setattr(dipolar_sampler, "_rates", lambda *_, n=loops: Rates(loops=n))
        sampler = model.sampler()
        # Single spins change wells rarely, so the errors come from long batches.
        series = vector_series(model, 1.1, 10_000, sampler=sampler)["energy"]
        means.append(series.reshape(20, -1).mean(1))
    assert sampler.collective.successes["loops"] > 5000
    assert np.ptp(np.mean(means, 1)) < 4 * np.sqrt(np.var(means, 1).sum() / 19)


@pytest.mark.parametrize("case", quick_first(2, [1, 4, "6", *range(5, 21), "0", "7", "12"]))
def test_random_magnets_agree_with_the_plain_sampler(case):
    model = random_dipolar(case, sizes=(2, 4))
    temperature, series = model.temperature_range[1] / 5, []
    plain = TextbookReplica(as_bonds(model), model.cells, 2)
    for _ in range(1600):
        plain.sweep(2, temperature)
        series.append(plain.spins.copy())
    theirs = estimate(energies(model, series[100:]))
    assert (
        deviation(vector_chain(model, temperature, 2000)["energy"], theirs.value, theirs.error)
        < 4.5
    )
    assert (
        deviation(
            vector_chain(model, 1.5 * temperature, 2000)["energy"], theirs.value, theirs.error
        )
        > 4.5
    )


def test_a_scan_of_the_dipoles_samples_each_setting_as_a_job_of_its_own_would():
    table = {"lattice": "honeycomb", "size": 4, "exchange": shell(J=-1), "field": [0, 0, "h"]}
    scanned = magnet(
        {"D": [0, 0.1], "h": [0, 1]}, **table, parameters={"D": 0, "h": 0}, dipolar="D"
    )
    single = magnet(**table, parameters={"h": 1}, dipolar=0.1)
    spins = allowed_spins(single, np.random.default_rng(0))
    results = []
    for model in (scanned, single):
        replica, coefficients = model.sampler().replica(), model.coefficients(model.settings)[-1]
        replica.set_spins(spins)
        replica.sweep(0, 1, -coefficients)
        replica.conjugates(sums := np.empty(len(coefficients)))
        assert coefficients @ sums == pytest.approx(32 * energies(single, replica.spins())[0], 1e-5)
        results.append(replica.spins())
    assert results[0] == pytest.approx(results[1], abs=1e-3)


def test_over_relaxation_keeps_the_energy():
    """Each reflection needs the field of all that moved before it."""
    model, ends = magnet(lattice="cubic", size=8, dipolar=1), []
    lanes = kernels.load("dipolar").lanes
    for reflections in (0, 100):
        sampler = model.sampler()
        sampler.shared.reflections, replica = reflections, sampler.replica()
        replica.set_spins(allowed_spins(model, np.random.default_rng(0)))
        replica._lattice.streams[:] = np.random.default_rng(0).integers(1, 99, (4, 8))[:, :lanes]
        replica.sweep(0, 1, couplings_at(model, 1))
        ends.append(replica.spins())
    assert np.abs(ends[0] - ends[1]).mean() > 0.3
    assert np.ptp(energies(model, ends)) < 1e-4


@pytest.mark.parametrize(("job", "temperature"), [("spin-ice", 0.4), ("two-ions", 2)])
def test_a_restored_replica_continues_bit_for_bit(job, temperature):
    model = magnet(**reference_job(job)["magnet"])
    first, second = (model.sampler().replica() for _ in "12")
    first.start(np.random.SeedSequence(1), couplings := couplings_at(model, temperature))
    assert len(first.save()) == model.state_words
    second.restore(first.save())
    first.sweep(0, 9, couplings)
    second.sweep(0, 2, couplings)
    second.sweep(2, 7, couplings)
    assert (first.save() == second.save()).all()


@pytest.mark.parametrize("job", quick_first(0, ["spin-ice", "two-ions"]))
def test_samples_are_the_same_across_a_stop_and_on_two_processes(job, tmp_path):
    path = write_job(
        tmp_path,
        reference_job(job),
        tempering={"temperatures": [0.4, 0.5, 1]},
        sampling={"thermalization": 20, "samples": 10, "interval": 3},
        features={"ranks": [1]},
    )
    stop_after(path, 29)
    cli("sample", path, processes=2)
    assert stored(path) == uninterrupted(path)


def test_memory_grows_as_the_number_of_spins():
    peaks = []
    for size in (2, 16, 32):
        model = magnet(lattice="cubic", size=size, dipolar=1)
        tracemalloc.start()
        model.sampler().replica()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 8.5 * peaks[1] and peaks[2] < 1000 * 32**3
