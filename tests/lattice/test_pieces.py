"""Pieces of a lattice, against a search of the whole box."""

import itertools

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.pieces import piece_count
from tests.models.magnet.chains import magnet


def components(bonds, cells, basis):
    shape = (*cells, basis)
    links = [
        np.ravel_multi_index(
            np.transpose([(*cell, bond.first), (*np.add(cell, bond.cell), bond.second)]),
            shape,
            mode="wrap",
        )
        for cell in itertools.product(*map(range, cells))
        for bond in bonds
    ]
    graph = coo_array((np.ones(len(links)), np.transpose(links)), shape=(np.prod(shape),) * 2)
    return connected_components(graph, directed=False)[0]


@pytest.mark.parametrize("seed", range(40))
def test_random_bonds(seed):
    rng = np.random.default_rng(seed)
    cells, basis = tuple(rng.integers(1, 7, rng.integers(1, 4)).tolist()), int(rng.integers(1, 4))

    def step():
        return tuple((rng.choice([-3, -2, -1, 1, 2], len(cells))).tolist())

    # A bond to its own image keeps every site out of a finite cluster.
    bonds = [Bond(site, site, step()) for site in range(basis)]
    bonds += [Bond(*rng.integers(basis, size=2).tolist(), step()) for _ in range(rng.integers(3))]
    assert piece_count(bonds, cells) == components(bonds, cells, basis)


def test_finite_clusters_do_not_count():
    assert piece_count([Bond(0, 1, (1, 0)), Bond(1, 2, (0, 1)), Bond(0, 2, (1, 1))], (4, 4)) == 0


@pytest.mark.parametrize(
    ("lattice", "bond", "text"),
    [
        ("square", {"shell": 2}, "2 pieces that do not interact"),
        ("triangular", {"shell": 2}, "3 pieces that do not interact"),
        ("square", {"sites": [0, 0], "cell": [1, 0]}, "A size of [12, 1] is one piece"),
    ],
)
def test_a_magnet_in_pieces_is_warned_of(lattice, bond, text):
    assert text in magnet(lattice=lattice, exchange=[bond | {"J": -1}]).warnings()[0]


def test_a_coupling_that_rounds_to_zero_joins_nothing():
    exchange = [{"shell": 1, "J": "cos(pi / 2)"}, {"shell": 2, "J": 1}]
    model = magnet(lattice="square", exchange=exchange)
    assert model.symmetry(model.settings[0]).pieces == 2
