"""Lattices from positions. Each site's spin encodes its place, so a wrong order shows."""

import numpy as np
import pytest

from gaugempi.errors import InputError
from gaugempi.lattice.named import NAMED
from gaugempi.lattice.unit_cell import UnitCell
from tests.readers.writers import lammps_text, load, rows_text, write_gsd, write_vampire, xyz_text

CUBE = UnitCell.hypercubic(3).vectors
CELLS = NAMED | {
    "bcc cubes": UnitCell(CUBE, ((0, 0, 0), (0.5, 0.5, 0.5))),
    "fcc cubes": UnitCell(CUBE, ((0, 0, 0), (0.5, 0.5, 0), (0.5, 0, 0.5), (0, 0.5, 0.5))),
    "dimers": UnitCell(((2, 0), (0, 1)), ((0, 0), (0.45, 0))),
    "graphene": UnitCell(((1, 0), (-0.5, 0.75**0.5)), ((0, 0), (2 / 3, 1 / 3))),
}


def crystal(name, cells=(6, 4, 5)):
    """Return the site axes, the positions in their order, and the box."""
    cell = CELLS[name]
    cells, missing = cells[: cell.dimension], 3 - cell.dimension
    vectors = np.diag([9.0] * 3)
    vectors[: cell.dimension] = np.pad(cell.vectors, ((0, 0), (0, missing)))
    fractions = np.indices(cells).reshape(cell.dimension, -1).T[:, None] + np.array(cell.sites)
    points = fractions.reshape(-1, cell.dimension) @ vectors[: cell.dimension]
    return cell.site_axes(cells), points, vectors * np.c_[[*cells, *[1] * missing]]


def load_xyz(folder, points, box, noise=0.0, later=None, pbc="T T T", **keys):
    """Write the sites shuffled, with their ideal positions as raw spins."""
    rng = np.random.default_rng(0)
    order = np.r_[0, 1 + rng.permutation(len(points) - 1)]
    places = [points, points if later is None else later]
    frames = [np.hstack([p + noise * rng.normal(size=p.shape), points])[order] for p in places]
    lattice = "" if box is None else f'Lattice="{" ".join(map(str, box.ravel()))}" pbc="{pbc}"'
    (folder / "a.xyz").write_text(xyz_text(frames, [lattice] * 2))
    catalog, spins = load(folder, False, files="a.xyz", values="raw", **keys)
    return catalog, spins[1, :, 0]


def assert_sites_lie_where_the_cell_says(catalog, points, box):
    """Compare distances from the first site, modulo the box, in units of the first vector."""
    cell = catalog.unit_cell
    cells = catalog.lattice[: cell.dimension]
    grid = points.reshape(*cells, -1, 3)
    to_box = np.linalg.inv(box)

    def nearest(vectors):
        return vectors - np.rint(vectors @ to_box) @ box

    steps = np.array(
        [nearest(grid[tuple(a)][0] - points[0]) for a in np.eye(len(cells), dtype=int)]
    )
    fractions = np.indices(cells).reshape(len(cells), -1).T[:, None] + np.array(cell.sites)
    expected = (fractions - cell.sites[0]).reshape(-1, len(cells)) @ steps
    assert abs(nearest(points - points[0] - expected)).max() < 0.03
    shape, found = steps @ steps.T, np.array(cell.vectors) @ np.array(cell.vectors).T
    assert np.allclose(shape / shape[0, 0], found / found[0, 0], atol=0.03)


@pytest.mark.parametrize("name", CELLS)
@pytest.mark.parametrize(("boxed", "noise"), [(True, 0), (False, 0), (True, 0.01)])
def test_shuffled_sites_are_sorted_into_their_cells(name, boxed, noise, tmp_path):
    lattice, points, box = crystal(name)
    catalog, found = load_xyz(tmp_path, points, box if boxed else None, noise)
    assert (catalog.lattice == lattice) if boxed else (sorted(catalog.lattice) == sorted(lattice))
    assert all(catalog.periodic)
    assert_sites_lie_where_the_cell_says(catalog, found, box if boxed else 99 * np.eye(3))


@pytest.mark.parametrize(("name", "geometry"), [("graphene", "honeycomb"), ("kagome", "kagome")])
def test_positions_are_sorted_into_the_jobs_geometry(name, geometry, tmp_path):
    lattice, points, box = crystal(name)
    catalog, found = load_xyz(tmp_path, points, box, geometry=geometry)
    assert (catalog.lattice, catalog.unit_cell.sites) == (lattice, NAMED[geometry].sites)
    assert_sites_lie_where_the_cell_says(catalog, found, box)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"geometry": "square"}, "not those of the job's geometry"), ({"lattice": [3, 8]}, "6×4 s")],
)
def test_a_job_that_contradicts_the_positions_is_refused(keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load_xyz(tmp_path, *crystal("triangular")[1:], **keys)


def test_open_boundaries_are_stated_or_shown(tmp_path):
    lattice, points, box = crystal("bcc cubes")
    for edges, pbc, periodic in (
        (box, "T T F", (True, True, False, True)),
        (box, "F T T", (False, True, True, True)),
        (box * [1, 2, 1], "T T T", (True, False, True, True)),
        (2 * box, "T T T", (False, False, False, True)),
    ):
        catalog, _ = load_xyz(tmp_path, points, edges, pbc=pbc)
        assert (catalog.lattice, catalog.periodic) == (lattice, periodic)


def test_a_liquid_and_a_melting_crystal_have_no_lattice(tmp_path):
    _, points, box = crystal("cubic")
    liquid = np.random.default_rng(1).random(points.shape) @ box
    for first in (liquid, points):
        catalog, _ = load_xyz(tmp_path, first, box, later=liquid)
        assert (catalog.lattice, catalog.unit_cell) == ((120,), None)


def test_a_lattice_that_only_some_files_show_holds_for_none(tmp_path):
    _, points, box = crystal("cubic")
    liquid = np.random.default_rng(1).random(points.shape) @ box
    for name, places in (("cold", points), ("hot", liquid)):
        (tmp_path / name).write_text(
            lammps_text([np.hstack([places, points])], "x y z sx sy sz", box)
        )
    catalog, spins = load(tmp_path, False, files="*", values="raw")
    assert (catalog.lattice, catalog.unit_cell) == ((120,), None)
    assert np.array_equal(spins[:, :, 0], [points, points])


@pytest.mark.parametrize("names", ["x y z", "xs ys zs"])
def test_a_leaning_lammps_box_with_ids_in_any_order(names, tmp_path):
    lattice, points, box = crystal("graphene")
    ids = np.r_[7, 7 + 3 * (1 + np.random.default_rng(2).permutation(len(points) - 1))]
    places = points if names == "x y z" else points @ np.linalg.inv(box)
    text = lammps_text([np.hstack([places, points])] * 3, f"{names} spx spy spz", box, ids)
    (tmp_path / "a.dump").write_text(text)
    catalog, spins = load(tmp_path, False, files="a.dump", values="raw")
    assert catalog.lattice == lattice
    assert np.array_equal(spins[:, :, 0], [points] * 3)


@pytest.mark.parametrize("binary", [False, True])
def test_vampire_takes_its_lattice_from_the_coordinates(binary, tmp_path):
    lattice, points, _ = crystal("bcc cubes")
    order = np.r_[0, 1 + np.random.default_rng(3).permutation(len(points) - 1)]
    atoms = np.pad(2.87 * points[order], ((0, 0), (2, 0)))
    write_vampire(tmp_path, "atoms-coords", "Format: any", atoms, 2, binary)
    write_vampire(tmp_path, "spins-00000000", "Field: 0\t0\t-2", points[order], 2, binary)
    catalog, spins = load(tmp_path, files="*", values="raw", parameters={"B": "Field"})
    assert (catalog.lattice, catalog.parameters.tolist()) == (lattice, [[-2]])
    assert np.array_equal(spins[0, :, 0], points)


def test_gsd_orientations_are_quaternions_on_the_boxs_lattice(tmp_path):
    lattice, points, box = crystal("cubic")
    angles = np.arange(len(points)) / 50
    turns = np.c_[np.cos(angles / 2), 0 * angles, 0 * angles, np.sin(angles / 2)]
    frame = {"N": 120, "box": [6, 4, 5, 0, 0, 0], "position": (points - box.sum(0) / 2)[::-1]}
    write_gsd(tmp_path / "a.gsd", [frame, frame | {"orientation": turns[::-1]}])
    catalog, triads = load(tmp_path, False, files="a.gsd")
    assert catalog.lattice == lattice
    assert np.allclose(triads[0], np.eye(3))
    assert np.allclose(triads[1, :, 0, :2], np.c_[np.cos(angles), np.sin(angles)], atol=1e-6)


@pytest.mark.parametrize(
    ("keys", "lattice"),
    [({}, (4, 6)), ({"lattice": [4, 6]}, (4, 6)), ({"geometry": "triangular"}, (4, 6))],
)
def test_a_table_keeps_its_order_where_that_is_a_lattices(keys, lattice, tmp_path):
    points = np.indices((4, 6)).reshape(2, -1).T[:, ::-1]
    (tmp_path / "a.txt").write_text("x y sx sy\n" + rows_text(np.hstack([points, points])) * 2)
    catalog, spins = load(tmp_path, False, files="a.txt", values="raw", **keys)
    assert (catalog.lattice, catalog.fingerprint.isalnum()) == (lattice, True)
    assert np.array_equal(spins[:, :, 0], [points] * 2)
