import itertools

import numpy as np
import pytest
from scipy.linalg import expm

from gaugempi.symmetry.rotations import random_directions
from tests.models.magnet.chains import bond, energies, kitaev_gamma, magnet, random_magnet, shell


def square(**table):
    return magnet(lattice="square", size=5, **table)


DM = bond((1, 0), J=-1, dm=[1.03, 0, 0]) + bond((0, 1), J=-1, dm=[0, 1.03, 0])
# The magnet, and the numbers of its lattice operations, spin components and spin generators.
KNOWN = {
    "Kitaev": (kitaev_gamma(-1, 0), (12, 8, 0)),
    "Gamma": (kitaev_gamma(0, 1), (12, 2, 0)),
    "Kitaev-Gamma in [111]": (kitaev_gamma(-1, 0.5, field=(0.1, 0.1, 0.1)), (12, 1, 0)),
    "Kitaev-Gamma in [001]": (kitaev_gamma(-1, 0.5, field=(0, 0, 0.1)), (4, 1, 0)),
    "Kitaev in [001]": (kitaev_gamma(-1, 0, field=(0, 0, 0.1)), (4, 4, 0)),
    "Heisenberg, up to rounding": (kitaev_gamma(np.cos(np.pi / 2), 0, 1), (12, 2, 3)),
    "DM": (square(exchange=DM), (8, 2, 0)),
    "DM in a field": (square(exchange=DM, field=[0, 0, 0.5]), (8, 1, 0)),
    "DM along z": (square(exchange=bond((1, 0), J=1, dm=[0, 0, 1])), (4, 2, 1)),
    "J1-J2": (square(exchange=shell(J=1) + shell(2, J=0.55)), (8, 2, 3)),
    "unequal axes": (square(exchange=bond((1, 0), J=1) + bond((0, 1), J=0.9)), (4, 2, 3)),
    "unequal b": (square(exchange=shell(J=1) + bond((0, 1), biquadratic=1)), (4, 2, 3)),
    "XXZ": (magnet(lattice="pyrochlore", size=3, exchange=shell(J=[2, 2, 1])), (48, 4, 1)),
    "a weak field": (square(exchange=shell(J=1), field=[1e-6, 2e-6, 0]), (8, 2, 1)),
    "a weak easy axis": (square(exchange=shell(J=1), anisotropy=[0, 0, -1e-6]), (8, 4, 1)),
    "cubic": (square(exchange=shell(J=1), cubic=1), (8, 48, 0)),
    "cubic in [111]": (square(cubic=1, field=[1, 1, 1]), (8, 6, 0)),
    "cubic DM": (square(exchange=DM, cubic=1), (8, 2, 0)),
    "free": (square(), (8, 2, 3)),
    "XY": (square(spins="xy", exchange=shell(J=1)), (8, 2, 1)),
    "XY in a field": (square(spins="xy", field=[1, 1, 0]), (8, 2, 0)),
    "XY clock": (square(spins="xy", cubic=1), (8, 8, 0)),
    "Ising": (square(spins="ising", exchange=shell(J=1)), (8, 2, 0)),
    "Ising in a field": (square(spins="ising", field=[0, 0, -1]), (8, 1, 0)),
}


def moved(spins, operation, cells):
    grid = spins.reshape(*cells, len(operation.sites), -1)
    result = np.empty_like(grid)
    for cell, site in itertools.product(np.ndindex(cells), range(len(operation.sites))):
        target = (operation.rotation @ cell + operation.shifts[site]) % cells
        result[(*target, operation.sites[site])] = operation.spin @ grid[(*cell, site)]
    return result.reshape(spins.shape)


def assert_keeps_energies(model, group):
    spins = random_directions(np.random.default_rng(1), model.sites.count, model.sites.components)
    turns = [*group.spin_group.elements, *map(expm, 0.7 * group.spin_group.generators)]
    images = [moved(spins, operation, model.cells) for operation in group.operations]
    images += [spins @ turn.T for turn in turns]
    assert np.linalg.norm(images[-1], axis=1) == pytest.approx(1)
    assert energies(model, images) == pytest.approx(energies(model, spins)[0], abs=1e-10)
    assert np.allclose(
        [group.operations[0].spin, group.spin_group.elements[0]], np.eye(spins.shape[1])
    )


@pytest.mark.parametrize("name", KNOWN)
def test_known_groups(name):
    model, counts = KNOWN[name]
    group = model.symmetry(model.settings[0])
    assert (
        len(group.operations),
        len(group.spin_group.elements),
        len(group.spin_group.generators),
    ) == counts
    assert_keeps_energies(model, group)


@pytest.mark.parametrize("seed", range(30))
def test_no_false_symmetry_on_random_magnets(seed):
    model = random_magnet(seed)
    model = model.resized((3,) * len(model.cells))
    assert_keeps_energies(model, model.symmetry(model.settings[0]))


@pytest.mark.parametrize("name", ["Kitaev", "Gamma", "DM", "DM in a field", "DM along z", "XXZ"])
def test_the_group_does_not_depend_on_the_spin_axes(name):
    model, counts = KNOWN[name]
    h, turn = model.magnet.at(model.settings[0]), expm(np.cross(np.eye(3), [0.3, -0.8, 0.5]))
    exchange = [
        bond(b.cell, b[:2], J=(turn @ matrix @ turn.T).tolist())[0]
        for b, matrix in zip(h.bonds, h.exchange, strict=True)
    ]
    field = (turn @ h.field[0]).tolist()
    turned = magnet(lattice=model.magnet.name, size=3, exchange=exchange, field=field)
    group = turned.symmetry(turned.settings[0])
    assert (
        len(group.operations),
        len(group.spin_group.elements),
        len(group.spin_group.generators),
    ) == counts
    assert_keeps_energies(turned, group)
