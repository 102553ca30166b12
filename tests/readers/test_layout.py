import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaugempi.errors import InputError
from gaugempi.readers import shape_spins
from tests.readers.writers import load, random_spins

TRIADS = np.linalg.qr(random_spins(5, 6, 3, 3))[0]


def ising(*shape):
    return random_spins(*shape, 1)[..., 0].astype(np.int8)


@pytest.mark.parametrize(
    ("array", "keys", "shape"),
    [
        (random_spins(5, 12, 3), {}, (5, 12, 1, 3)),
        (random_spins(5, 12, 2), {}, (5, 12, 1, 2)),
        (random_spins(5, 12, 1), {}, (5, 12, 1, 1)),
        (random_spins(5, 3, 3), {}, (5, 3, 1, 3)),
        (ising(5, 12), {}, (5, 12, 1, 1)),
        (ising(5, 6, 6), {}, (5, 6, 6, 1, 1)),
        (ising(5, 4, 4), {}, (5, 4, 4, 1, 1)),
        (ising(5, 3, 3), {"lattice": [3, 3]}, (5, 3, 3, 1, 1)),
        (random_spins(5, 4, 4, 6, 3), {}, (5, 4, 4, 6, 1, 3)),
        (random_spins(5, 12, 3), {"lattice": [3, 4]}, (5, 3, 4, 1, 3)),
        (random_spins(5, 12, 3).reshape(5, 36), {"lattice": [3, 4]}, (5, 3, 4, 1, 3)),
        (random_spins(2, 5, 12, 3), {"lattice": [12]}, (10, 12, 1, 3)),
        (random_spins(5, 4, 3, 3), {"lattice": [2, 2, 3]}, (5, 2, 2, 3, 1, 3)),
        (random_spins(5, 6, 2, 3), {"lattice": [6]}, (5, 6, 2, 3)),
        (random_spins(6, 6, 3), {"axes": ["site", "site", "component"]}, (1, 6, 6, 1, 3)),
        (random_spins(12, 3), {}, (1, 12, 1, 3)),
        (TRIADS, {}, (5, 6, 3, 3)),
        (
            TRIADS.reshape(5, 6, 9),
            {"lattice": [6], "axes": ["snapshot", "site", "component"]},
            (5, 6, 3, 3),
        ),
    ],
)
def test_files_and_arrays_in_memory_are_shaped_alike(array, keys, shape, tmp_path):
    np.save(tmp_path / "a.npy", array)
    catalog, spins = load(tmp_path, files="a.npy", temperature=1, **keys)
    assert (catalog.count, *catalog.lattice, catalog.colours, catalog.components) == shape
    assert np.array_equal(spins.ravel(), array.ravel())
    assert np.array_equal(shape_spins(array, **keys), array.reshape(shape))


@pytest.mark.parametrize(
    ("array", "keys", "message"),
    [
        (random_spins(5, 6, 3, 3), {}, "more than one way. Set data.axes"),
        (random_spins(5, 6, 2, 3), {}, "more than one way. Set data.axes"),
        (random_spins(6, 6, 3), {}, "more than one way. Set data.axes"),
        (random_spins(2, 5, 12, 3), {}, '"snapshot", "snapshot", "site"'),
        (ising(5, 3, 3), {}, "data.axes"),
        (random_spins(5, 3, 12), {"values": "raw"}, '"snapshot", "component", "site"'),
        (random_spins(5, 12, 3).swapaxes(1, 2), {}, "data.axes"),
        (random_spins(5, 12, 4), {}, 'data.values to "wxyz"'),
        (8e5 * random_spins(5, 12, 3), {}, 'length 800000, not 1.*data.values: "normalize"'),
        (np.full((5, 12), 0.3), {}, '"radians" or "degrees"'),
        (ising(5, 12) > 0, {}, '"binary"'),
        (ising(5, 12), {"values": "binary"}, "takes 0 and 1"),
        (np.full((5, 12, 2), 90), {"values": "radians"}, "polar angle 90"),
        (random_spins(5, 12, 3), {"values": "wxyz"}, "takes 4 numbers"),
        (random_spins(5, 12, 3), {"lattice": [7]}, "data.lattice"),
        (random_spins(5, 6, 6, 3), {"lattice": [4, 9]}, "6×6 sites, but data.lattice"),
        (random_spins(5, 12, 3), {"axes": ["snapshot", "site"]}, "data.axes names 2 axes"),
        (np.ones((5, 12), complex), {}, "real numbers"),
        (np.ones((0, 12, 3)), {}, "no snapshots"),
    ],
)
def test_doubt_names_the_key_that_settles_it(array, keys, message, tmp_path):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=message):
        load(tmp_path, files="a.npy", temperature=1, **keys)


def test_a_temperature_for_each_row_shows_that_rows_are_snapshots(tmp_path):
    np.savez(tmp_path / "a.npz", spins=random_spins(6, 6, 3), T=np.arange(6))
    assert load(tmp_path, files="a.npz")[0].count == 6


def test_axes_may_come_in_any_order():
    axes = ("component", "site", "snapshot", "colour")
    assert np.array_equal(shape_spins(TRIADS.transpose(3, 1, 0, 2), axes=axes), TRIADS)


@pytest.mark.parametrize(("values", "shift"), [("xyzw", 0), ("wxyz", 1)])
def test_the_colours_of_a_quaternion_are_the_rotated_axes(values, shift):
    quaternions = random_spins(30, 4)
    triads = shape_spins(np.roll(quaternions, shift, axis=1).reshape(5, 6, 4), values=values)
    for colour, axis in enumerate(np.eye(3)):
        rotated = Rotation.from_quat(quaternions).apply(axis)
        assert np.allclose(triads[:, :, colour].reshape(30, 3), rotated)


@pytest.mark.parametrize(
    ("values", "stored", "spins"),
    [
        ("degrees", [[90], [180]], [[0, 1], [-1, 0]]),
        ("radians", [[np.pi / 2, np.pi / 2], [np.pi, 1]], [[0, 1, 0], [0, 0, -1]]),
        ("binary", [[0], [1]], [[-1], [1]]),
        ("normalize", [[3e5, 0, 4e5], [0, 0, 0]], [[0.6, 0, 0.8], [0, 0, 0]]),
        ("raw", [[3, 4], [0, 0]], [[3, 4], [0, 0]]),
    ],
)
def test_values_convert(values, stored, spins):
    assert np.allclose(shape_spins([stored], values=values)[0, :, 0], spins)


def test_messages_of_the_python_api_name_keywords():
    with pytest.raises(InputError, match="set values:"):
        shape_spins(2 * random_spins(5, 12, 3), lattice=np.array([3, 4]))
    with pytest.raises(InputError, match="ragged"):
        shape_spins([[1, 1], [1]])
