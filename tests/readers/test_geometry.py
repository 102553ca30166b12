import numpy as np
import pytest

from gaugempi.errors import InputError
from gaugempi.job.data import Data
from gaugempi.lattice.named import NAMED
from gaugempi.readers import scan
from tests.readers.writers import load, ovf_bytes, random_spins


@pytest.mark.parametrize(
    ("geometry", "shape", "lattice", "expected"),
    [
        ("kagome", (5, 6, 6, 3, 3), None, (6, 6, 3)),
        ("kagome", (6, 6, 4, 3, 3), None, (6, 4, 3)),
        ("kagome", (5, 108, 3), [6, 6, 3], (6, 6, 3)),
        ("kagome", (5, 108, 3), [6, 6], (6, 6, 3)),
        ("pyrochlore", (5, 2, 2, 2, 4, 3), None, (2, 2, 2, 4)),
        ("triangular", (5, 6, 6, 1, 3), None, (6, 6)),
        ("triangular", (5, 36, 3), [6, 6, 1], (6, 6)),
        ("chain", (5, 36, 3), None, (36,)),
    ],
)
def test_a_geometry_names_the_axes(tmp_path, geometry, shape, lattice, expected):
    spins = random_spins(*shape)
    np.save(tmp_path / "s.npy", spins)
    keys = {"lattice": lattice} if lattice else {}
    catalog, found = load(tmp_path, False, files="s.npy", geometry=geometry, **keys)
    assert (catalog.lattice, catalog.unit_cell) == (expected, NAMED[geometry])
    np.testing.assert_array_equal(found.reshape(shape), spins)


@pytest.mark.parametrize("keys", [{}, {"lattice": [108]}, {"lattice": [3, 6, 6]}])
def test_sites_that_do_not_show_the_cells_are_refused(tmp_path, keys):
    np.save(tmp_path / "s.npy", random_spins(5, 108, 3))
    with pytest.raises(InputError, match=r"\[6, 6, 3\] if the sides are equal"):
        load(tmp_path, False, files="s.npy", geometry="kagome", **keys)


def test_a_magnet_stands_in_for_geometry_and_lattice(tmp_path):
    np.save(tmp_path / "s.npy", random_spins(5, 72, 3))
    catalog = scan(Data.parse({"files": "s.npy"}, tmp_path), False, NAMED["kagome"], (6, 4))
    assert (catalog.lattice, catalog.unit_cell) == ((6, 4, 3), NAMED["kagome"])


def test_an_ovf_mesh_gives_its_cell(tmp_path):
    steps = b"# xstepsize: 2e-9\n# ystepsize: 4e-9\n# zstepsize: 1e-9\n# xnodes"
    (tmp_path / "m.ovf").write_bytes(
        ovf_bytes(random_spins(1, 4, 6, 1, 3)).replace(b"# xnodes", steps)
    )
    catalog, _ = load(tmp_path, False, files="m.ovf", lattice=[4, 6])
    assert catalog.unit_cell.vectors == ((1, 0), (0, 2))
    assert load(tmp_path, False, files="m.ovf", lattice=[24])[0].unit_cell is None
