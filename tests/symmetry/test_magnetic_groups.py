import itertools
import re
import warnings

import numpy as np
import pytest
import spglib
from scipy.spatial.transform import Rotation

from gaugempi.symmetry.magnetic_groups import magnetic_group
from gaugempi.symmetry.magnetic_symbols import SYMBOLS

SUPERCELLS = [np.eye(3), np.diag([1, 1, 2]), [[1, 1, 0], [0, 1, 1], [2, 0, 1]], np.diag([-1, 1, 1])]


def tabulated(index):
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return (
            spglib.get_magnetic_spacegroup_type(index),
            spglib.get_magnetic_symmetry_from_database(index),
        )


def in_random_setting(operations, rng):
    """The operations in a random supercell with a random origin, metric and orientation."""
    rotations, translations = operations["rotations"], operations["translations"]
    seed = np.eye(3) + 0.2 * rng.normal(size=(3, 3))
    metric = (rotations.transpose(0, 2, 1) @ seed @ seed.T @ rotations).mean(0)
    vectors = (
        rng.uniform(1, 20) * np.linalg.cholesky(metric) @ Rotation.random(None, rng).as_matrix()
    )
    origin = rng.random(3)
    translations = translations + origin - rotations @ origin
    supercell = np.array(SUPERCELLS[rng.integers(len(SUPERCELLS))], float)
    inverse = np.linalg.inv(supercell.T)
    cells = np.array(list(itertools.product(range(3), repeat=3))) @ inverse.T
    cells = cells[np.unique(cells.round(6) % 1, axis=0, return_index=True)[1]]
    translations = (translations @ inverse.T + cells[:, None]).reshape(-1, 3)
    return (
        supercell @ vectors,
        np.tile(inverse @ rotations @ supercell.T, (len(cells), 1, 1)),
        (translations + 2e-5 * rng.normal(size=translations.shape)) % 1,
        np.tile(operations["time_reversals"], len(cells)),
    )


@pytest.mark.parametrize("step", [23, pytest.param(1, marks=pytest.mark.validate)])
def test_a_group_is_named_in_any_setting(step):
    rng = np.random.default_rng(step)
    wrong = []
    for index in range(1, 1652, step):
        kind, operations = tabulated(index)
        group = magnetic_group(*in_random_setting(operations, rng))
        if group is None or group.number != kind.bns_number:
            wrong.append((kind.bns_number, group))
    assert not wrong


def test_symbols_have_the_form_of_their_type():
    assert len(SYMBOLS) == len(set(SYMBOLS)) == 1651
    for index, symbol in enumerate(SYMBOLS, 1):
        kind = tabulated(index)[0].type
        assert (symbol[1] == "_") == (kind == 4), symbol
        assert ("'" in symbol) == (kind in (2, 3)), symbol
        assert kind != 2 or re.fullmatch(r"[^']+1'", symbol), symbol


@pytest.mark.parametrize(
    ("number", "symbol", "plain"),
    [
        ("141.557", "I4₁/am′d′", "I4_1/am'd'"),
        ("227.131", "Fd-3m′", "Fd-3m'"),
        ("136.499", "P4₂′/mnm′", "P4_2'/mnm'"),
        ("15.90", "C_c2/c", "C_c2/c"),
    ],
)
def test_symbols_of_known_magnets(number, symbol, plain):
    index = SYMBOLS.index(plain) + 1
    group = magnetic_group(*in_random_setting(tabulated(index)[1], np.random.default_rng(0)))
    assert (group.number, group.symbol, group.ascii_symbol) == (number, symbol, plain)


def test_operations_that_are_no_group_have_no_name():
    fourfold = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    assert magnetic_group(np.eye(3), [np.eye(3), fourfold], np.zeros((2, 3)), [0, 0]) is None
    assert magnetic_group(np.eye(3), [np.eye(3)] * 2, [[0, 0, 0], [0.3, 0, 0]], [0, 1]) is None
