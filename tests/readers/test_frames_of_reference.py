"""Each format must put every spin at its true place, or a helix changes its hand.

The samples are oblong, and each raw spin is its own position.
"""

import numpy as np
import pytest

from gaugempi.errors import InputError
from gaugempi.job.data import Data
from gaugempi.job.load import load_job
from gaugempi.lattice.named import NAMED
from gaugempi.readers import read, scan
from gaugempi.stages.planning.plan import plan_job
from tests.readers.writers import (
    lammps_text,
    load,
    ovf_bytes,
    random_spins,
    rows_text,
    uppasd_text,
    xyz_text,
)
from tests.support import sample, write_job

CELLS = (4, 5, 3)
LEANING = np.array([[1, 0, 0], [-0.5, 0.75**0.5, 0], [-0.25, -0.25, 1.5]])
SITES = np.array([[0, 0, 0], [0.25, 0.5, 0.5]])


def x_fastest(cells=CELLS, vectors=LEANING, sites=SITES):
    """Positions in the order of UppASD and ESpinS, as their own output shows it."""
    nx, ny, nz = cells
    rows = [
        np.add((x, y, z), s) for z in range(nz) for y in range(ny) for x in range(nx) for s in sites
    ]
    return np.array(rows) @ vectors


def assert_in_place(catalog, spins, box=None):
    """The lattice and the cell must give the positions, up to a shift, a scale and the box."""
    cell = catalog.unit_cell
    cells = np.indices(catalog.lattice[: cell.dimension]).reshape(cell.dimension, -1).T
    places = (cells[:, None] + np.array(cell.sites)).reshape(-1, cell.dimension) @ cell.vectors
    apart = spins[-1, :, 0] - np.pad(places, ((0, 0), (0, 3 - cell.dimension)))
    apart -= apart[0]
    if box is not None:
        apart -= np.rint(apart @ np.linalg.inv(box)) @ box
    assert abs(apart).max() < 1e-3


def write_uppasd(
    folder, points, cells=CELLS, vectors=LEANING, sites=SITES, beside="inpsd", bc="P P P"
):
    (folder / "restart.a.out").write_text(uppasd_text(points[None]))
    if "inpsd" in beside:
        ncell = " ".join(map(str, cells))
        keys = (
            f"ncell {ncell} size\nBC {bc}\ncell {rows_text(vectors)}posfile ./pos\nposfiletype D\n"
        )
        (folder / "inpsd.dat").write_text(f"simid a\n{keys}")
    if beside == "inpsd":
        numbers = np.arange(1, len(sites) + 1)
        (folder / "pos").write_text(rows_text(np.c_[numbers, numbers, sites]))
    if "coord" in beside:
        numbers = np.arange(len(points))
        table = np.c_[numbers + 1, points, numbers % len(sites) + 1, numbers % len(sites) + 1]
        (folder / "coord.a.out").write_text(rows_text(table))


def load_uppasd(folder, **keys):
    return load(folder, False, files="restart.a.out", values="raw", **keys)


@pytest.mark.parametrize("beside", ["inpsd", "coord", "inpsd and coord"])
def test_uppasd_takes_its_lattice_from_the_files_beside_it(beside, tmp_path):
    write_uppasd(tmp_path, x_fastest(), beside=beside)
    catalog, spins = load_uppasd(tmp_path)
    assert catalog.lattice == (*CELLS, 2)
    assert_in_place(catalog, spins)


@pytest.mark.parametrize("beside", ["inpsd", "nothing"])
@pytest.mark.parametrize("geometry", ["square", "kagome"])
def test_with_a_geometry_uppasds_lattice_is_its_ncell(geometry, beside, tmp_path):
    cell, vectors = NAMED[geometry], np.eye(3)
    vectors[:2, :2] = cell.vectors
    layout = (6, 4, 1), vectors, np.pad(cell.sites, ((0, 0), (0, 1)))
    write_uppasd(tmp_path, x_fastest(*layout), *layout, beside, "P 0 0")
    catalog, spins = load_uppasd(tmp_path, geometry=geometry, lattice=[6, 4])
    assert_in_place(catalog, spins)
    assert catalog.periodic[:2] == (True, beside == "nothing")


def test_a_cell_of_120_degrees_is_not_mirrored_into_the_jobs_triangular_one(tmp_path):
    layout = (6, 4, 1), LEANING * [[1], [1], [0]] + np.diag([0, 0, 9]), SITES[:1]
    write_uppasd(tmp_path, x_fastest(*layout), *layout)
    assert_in_place(*load_uppasd(tmp_path, geometry="triangular"), layout[1] * [[6], [4], [1]])


def test_uppasd_with_a_bare_lattice_is_turned_if_that_is_safe_and_else_warns(tmp_path):
    points = x_fastest((4, 4, 1), np.eye(3), SITES[:1])
    write_uppasd(tmp_path, points, beside="nothing")
    catalog, spins = load_uppasd(tmp_path, lattice=[4, 4])
    assert np.array_equal(spins[0, :, 0, :2], np.indices((4, 4)).reshape(2, -1).T)
    assert not catalog.notes
    assert "x fastest" in load_uppasd(tmp_path, lattice=[8, 2])[0].notes[0]


def espins_text(points, temperatures=(5, 10.5)):
    blocks = "".join(f"{t:12.6f}\n{rows_text(points)}" for t in temperatures)
    return (
        f" Created on  1Jan2000 at 00:00:00\n     4     5     3\n{len(points):6d}     2\n{blocks}"
    )


def test_espins_gathers_the_atoms_of_each_element(tmp_path):
    sites = np.array([[0, 0, 0], [0.25, 0.5, 0.5], [0.5, 0.25, 0]])
    (tmp_path / "a_sconfig.dat").write_text(espins_text(x_fastest(sites=sites[[0, 2, 1]])))
    atoms = "".join(
        f"{name} {x} {y} {z} 1\n" for name, (x, y, z) in zip(["Mn", "Fe", "Mn"], sites, strict=True)
    )
    (tmp_path / "a.mcin").write_text(
        f"Begin Unit_Cell_Cart\n{rows_text(LEANING)}End Unit_Cell_Cart\n"
        f"Begin Atoms_Frac\n{atoms}End Atoms_Frac\n"
    )
    catalog, spins = load(tmp_path, files="a_sconfig.dat", values="raw")
    assert (catalog.lattice, catalog.parameters.tolist()) == ((*CELLS, 3), [[5], [10.5]])
    assert_in_place(catalog, spins)


@pytest.mark.parametrize("lines", [3, 121, 200])
def test_a_truncated_espins_file_is_refused(lines, tmp_path):
    text = "".join(espins_text(x_fastest()).splitlines(True)[:-lines])
    (tmp_path / "a.dat").write_text(text)
    with pytest.raises(InputError, match="truncated"):
        load(tmp_path, files="a.dat", values="raw")


@pytest.mark.parametrize("signs", [(1, 1, 1), (-1, 1, 1), (1, -1, 1), (1, 1, -1), (-1, -1, -1)])
def test_a_lammps_box_may_lean_either_way(signs, tmp_path):
    xy, xz, yz = np.multiply(signs, [0.4, 0.3, 0.2])
    vectors = np.array([[1, 0, 0], [xy, 1.1, 0], [xz, yz, 1.2]])
    points, box = x_fastest(vectors=vectors), vectors * np.c_[list(CELLS)]
    (tmp_path / "a").write_text(lammps_text([np.c_[points, points]], "x y z spx spy spz", box))
    catalog, spins = load(tmp_path, False, files="a", values="raw")
    assert (catalog.lattice, catalog.periodic) == ((*CELLS, 2), (True,) * 4)
    assert_in_place(catalog, spins, box)


@pytest.mark.parametrize("cells", [(4, 5, 3), (1, 1, 7), (5, 1, 4)])
def test_layers_and_chains_keep_their_direction(cells, tmp_path):
    points = x_fastest(cells, np.eye(3), SITES[:1])
    (tmp_path / "a").write_text(xyz_text([np.c_[points, points]], [""]))
    assert_in_place(*load(tmp_path, False, files="a", values="raw"))


def test_an_ovf_mesh_has_x_first(tmp_path):
    field = np.moveaxis(np.indices(CELLS), 0, -1).astype(float)
    (tmp_path / "a").write_bytes(ovf_bytes(field[None]))
    assert_in_place(*load(tmp_path, False, files="a", values="raw", geometry="cubic"))


@pytest.mark.parametrize("keys", [{}, {"geometry": "square"}])
def test_a_table_that_lists_x_fastest_is_not_mirrored(keys, tmp_path):
    points = x_fastest((6, 4, 1), np.eye(3), SITES[:1])
    (tmp_path / "a").write_text("x y sx sy sz\n" + rows_text(np.c_[points[:, :2], points]))
    assert_in_place(*load(tmp_path, False, files="a", values="raw", **keys))
    # A Hamiltonian's couplings refer to its own axes.
    catalog = scan(Data.parse({"files": "a", "values": "raw"}, tmp_path), False, NAMED["square"])
    assert (catalog.lattice, catalog.unit_cell) == ((6, 4), NAMED["square"])
    assert_in_place(catalog, next(read(catalog, 0, 1)))


def test_an_open_axis_stays_open_when_the_job_drops_another(tmp_path):
    layout = (6, 1, 4), np.eye(3), SITES[:1]
    write_uppasd(tmp_path, x_fastest(*layout), *layout, bc="P 0 0")
    assert load_uppasd(tmp_path, lattice=[6, 4])[0].periodic == (True, False)


def test_a_mirrored_import_is_not_reused(tmp_path, monkeypatch):
    write_uppasd(tmp_path, random_spins(16, 3), beside="nothing")
    data = {"files": "restart.a.out", "temperature": 1, "lattice": [4, 4]}
    job = write_job(tmp_path, {}, data=data, features={"ranks": [1]})
    with monkeypatch.context() as patch:
        patch.setattr("gaugempi.readers.formats.uppasd._on_lattice", lambda source, *_: source)
        sample(job)
    with pytest.raises(InputError, match=r"in the wrong order.*--restart"):
        plan_job(load_job(job))
    sample(job, restart=True)
    assert plan_job(load_job(job)).done == 1
