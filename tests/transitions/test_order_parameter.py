"""Order parameters learnt from built states, against their exact values."""

import json
from pathlib import Path

import numpy as np
import pytest

from gaugempi.analysis.channels.channel import Channel
from gaugempi.analysis.channels.meter import Meter
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.phases.survey import survey_points
from gaugempi.analysis.transitions.order_parameters import order_parameters
from gaugempi.analysis.workers import Serial
from gaugempi.models.registry import parse_model
from gaugempi.pilot.learnt import whole_lattice
from gaugempi.symmetry.rotations import random_directions


def magnet(lattice, size, **keys):
    table = {"lattice": lattice, "size": size, "exchange": [{"shell": 1, "J": 1}], **keys}
    return parse_model({"magnet": table}, Path())


def warm(state, noise, count=24):
    spins = state + noise * np.random.default_rng(0).normal(size=(count, *state.shape))
    return (spins / np.linalg.norm(spins, axis=-1, keepdims=True))[:, :, None]


def learnt(model, state, other=0):
    """Through JSON, as a pilot's is."""
    spins, crystal = [warm(state, 0.1), warm(0 * state + other, 1)], whole_lattice(model)
    symmetry = model.symmetry(model.settings[0])
    dataset = Dataset.of_snapshots(
        crystal, 2, ("temperature",), np.c_[[1.0, 2]], spins.__getitem__, lambda _: symmetry
    )
    survey = survey_points(dataset, Criteria(), Serial())
    order = order_parameters(*survey.readings, survey.group(0))[0]
    return Channel.from_stored(json.loads(json.dumps(order.stored())), crystal)


def square(order, model, state):
    return Meter(order, whole_lattice(model), model.sites).of_spins(state[None, :, None])[0]


def stripes(size, axis, direction):
    return (-1.0) ** np.indices((size, size))[axis].reshape(-1, 1) * direction


def test_one_domain_teaches_all_domains_directions_and_sizes():
    order = learnt(magnet("square", 12), stripes(12, 0, [0, 0, 1]))
    assert order.components == 6
    assert square(order, magnet("square", 20), stripes(20, 1, [0.6, 0.8, 0])) == pytest.approx(
        1, abs=1e-4
    )
    assert square(order, magnet("square", 12), np.tile([0.0, 0, 1], (144, 1))) < 1e-10


def test_only_the_easy_axis_counts():
    model = magnet("square", 12, anisotropy=[0, 0, -1])
    order = learnt(model, stripes(12, 0, [0, 0, 1]))
    assert square(order, model, stripes(12, 1, [0, 0.6, 0.8])) == pytest.approx(0.64, abs=1e-4)


def test_what_a_field_induces_does_not_count():
    model = magnet("square", 12, field=[0, 0, 1])
    order = learnt(model, np.tile([0.6, 0, 0.8], (144, 1)), other=np.array([0, 0, 1]))
    assert square(order, model, np.tile([0, 0.6, 0.8], (144, 1))) == pytest.approx(0.36, abs=1e-4)


@pytest.mark.parametrize("q", [(1 / 3, 2 / 3), (0.5, 0), (0.25, 0)])
def test_every_symmetry_of_a_lattice_with_a_basis_keeps_the_value(q):
    model, cells = magnet("kagome", 12), np.indices((12, 12)).reshape(2, -1).T
    angles = 2 * np.pi * (cells @ q)[:, None] + [0, 2.1, 4.0]
    state = np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=-1)
    order = learnt(model, state.reshape(-1, 3))
    for move in model.symmetry(model.settings[0]).operations:
        moved = np.empty((12, 12, 3, 3))
        for site in range(3):
            places = (cells @ move.rotation.T + move.shifts[site]) % 12
            moved[*places.T, move.sites[site]] = state[:, site] @ move.spin.T
        expected = square(order, model, state.reshape(-1, 3))
        assert square(order, model, moved.reshape(-1, 3)) == pytest.approx(expected, rel=1e-4)
        assert expected > 0.7


def test_a_snapshots_value_does_not_depend_on_its_batch():
    model = magnet("square", 12)
    meter = Meter(learnt(model, stripes(12, 0, [0, 0, 1])), whole_lattice(model), model.sites)
    spins = random_directions(np.random.default_rng(1), 37 * 144, 1, 3).reshape(37, 144, 1, 3)
    assert meter.of_spins(spins).tolist() == [meter.of_spins(one[None])[0] for one in spins]
