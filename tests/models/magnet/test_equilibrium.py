import csv
import itertools

import numpy as np
import pytest

from gaugempi import kernels
from tests.models.gauge.chains import worst_deviation
from tests.models.magnet.chains import (
    bond,
    energies,
    magnet,
    random_magnet,
    reference_magnet,
    shell,
    textbook_chain,
    vector_chain,
)
from tests.support import REFERENCE, quick_first

ROWS = list(csv.DictReader((REFERENCE / "magnets" / "thermodynamics.csv").read_text().splitlines()))
each_row = pytest.mark.parametrize(
    "row", ROWS, ids=lambda row: f"{row['job']}-{row['temperature']}"
)


def deviation_from(row, samples, path=None, heating=1):
    model, temperature = reference_magnet(row["job"]), heating * float(row["temperature"])
    names = [name for name in ("energy", "magnetization") if row[name]]
    theirs = {name: (float(row[name]), float(row[f"{name}_error"])) for name in names}
    return worst_deviation(vector_chain(model, temperature, samples, path=path), theirs)


@each_row
def test_reference_thermodynamics(row):
    assert deviation_from(row, 4000) < 5


def test_lattices_of_many_slabs_match_the_reference(monkeypatch):
    monkeypatch.setattr("gaugempi.models.magnet.sampler.layout.SLAB_VECTORS", 7)
    assert max(deviation_from(row, 4000) for row in ROWS[2:12:2]) < 5


def test_a_sampler_three_percent_too_hot_fails_the_reference():
    assert min(deviation_from(row, 4000, heating=1.03) for row in ROWS[:12:4]) > 5


@pytest.mark.validate
@pytest.mark.parametrize("path", kernels.available_paths())
@each_row
def test_reference_thermodynamics_on_every_path(row, path):
    assert deviation_from(row, 30_000, path) < 5


@pytest.mark.parametrize("seed", quick_first(8, range(60)))
def test_random_magnets_agree_with_the_textbook_sampler(seed):
    model = random_magnet(seed, sizes=(2, 5))
    temperature = model.temperature_range[1] / 5
    ours, theirs = vector_chain(model, temperature, 8000), textbook_chain(model, temperature, 3000)
    assert worst_deviation(ours, theirs) < 5


@pytest.mark.parametrize("spins", ["heisenberg", "xy"])
@pytest.mark.parametrize(
    "table",
    [
        {"exchange": shell(J=-1, biquadratic=0.02), "anisotropy": [0.1, 0, 0], "cubic": 0.1},
        {"field": [3, 5, 0], "anisotropy": [0, -0.45, 0], "cubic": 0.1},
        {"exchange": shell(biquadratic=-1), "anisotropy": [0.5, 0, 0]},
    ],
    ids=["slight", "weak", "quadratic"],
)
def test_each_kind_of_nonlinear_move_agrees_with_the_textbook_sampler(table, spins):
    model = magnet(lattice="square", size=4, spins=spins, **table)
    assert worst_deviation(vector_chain(model, 1.0, 8000), textbook_chain(model, 1.0, 6000)) < 4


@pytest.mark.parametrize("path", kernels.available_paths())
@pytest.mark.parametrize(("J", "field"), [(-1, 0), (-1, 0.2), (1, 0.7)])
def test_ising_clusters_match_the_sum_over_all_states(J, field, path):
    exchange = bond((1, 0), J=J) + bond((0, 1), J=-0.8) + bond((1, 1), J=0.1)
    model = magnet(
        lattice="square", size=[4, 4], spins="ising", exchange=exchange, field=[0, 0, field]
    )
    assert model.sampler(path).shared.clusters
    states = np.array(list(itertools.product((-1.0, 1.0), repeat=16)))
    energy = energies(model, states)
    weights = np.exp(-16 * energy / 2.2)
    exact = {"energy": energy, "magnetization": np.abs(states.mean(1))}
    exact = {name: (np.average(values, weights=weights), 0) for name, values in exact.items()}
    assert worst_deviation(vector_chain(model, 2.2, 20_000, path=path), exact) < 4


@pytest.mark.parametrize("strength", [0.0, 0.015, 0.025, 1.0, 30.0, 5000.0])
@pytest.mark.parametrize("spins", ["heisenberg", "xy"])
def test_free_spins_in_a_field_match_quadrature(spins, strength):
    model = magnet(lattice="square", size=32, spins=spins, field=[strength or 1e-30, 0, 0])
    angles = (np.arange(200_000) + 0.5) * np.pi / 200_000
    weights = np.exp(strength * (np.cos(angles) - 1)) * np.sin(angles) ** (spins == "heisenberg")
    exact = -(strength or 1e-30) * np.average(np.cos(angles), weights=weights)
    found = vector_chain(model, 1.0, 2000)["energy"]
    assert found.value == pytest.approx(exact, abs=4 * found.error + 3e-7 * strength)


@pytest.mark.parametrize(
    ("table", "ground", "modes"),
    [
        ({"exchange": shell(J=-1)}, -3, 2),
        ({"exchange": shell(J=-1), "spins": "xy"}, -3, 1),
        ({"exchange": shell(biquadratic=-1)}, -3, 2),
        ({"exchange": shell(J=-1), "anisotropy": [0, 0, -2], "cubic": -1}, -6, 2),
        ({"exchange": shell(J=-1), "anisotropy": [0, -2, 0], "spins": "xy"}, -5, 1),
        ({"cubic": 3}, 1, 2),
    ],
)
def test_equipartition_holds_when_very_cold(table, ground, modes):
    temperature = 3e-4
    found = vector_chain(magnet(lattice="cubic", size=8, **table), temperature, 1000)["energy"]
    assert (found.value - ground) / temperature == pytest.approx(modes / 2, rel=0.02)
    assert found.tau < 8
