import itertools

import numpy as np
import pytest

from gaugempi.errors import InputError
from tests.readers.writers import load, random_spins
from tests.support import run, write_job

FCC = [(0, 0, 0), (0.5, 0.5, 0), (0.5, 0, 0.5), (0, 0.5, 0.5)]
SPINS = random_spins(3, 4, 2, 2, 3)
HEXAGONAL_AXES = np.array([[1, 0, 0], [-0.5, 0.75**0.5, 0], [0, 0, 1]])


def text(spins, sites=FCC[:2], cell="4 4 4 90 90 90", title="oxide"):
    """`spins` are (x, y, z, site, component), and their lines come in no order."""
    lines = [f" TITLE {title}", f" CELL {cell}", *(" SITE {} {} {}".format(*s) for s in sites)]
    lines += [" BOX {} {} {}".format(*spins.shape), " CHI_SQUARED 12.5"]
    places = list(itertools.product(*map(range, spins.shape[:4])))
    for number in np.random.default_rng(0).permutation(len(places)):
        *step, site = place = places[number]
        lines.append(" ".join(map(str, [" SPIN", site + 1, *step, *spins[place]])))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("cell", "stored"),
    [
        ("4 4 4 90 90 90", SPINS),
        ("4 4 6 90 90 120", SPINS @ np.linalg.inv(HEXAGONAL_AXES)),
        ("4 4 6 90 90 120", SPINS),
    ],
    ids=["cubic", "along oblique axes", "Cartesian in an oblique cell"],
)
def test_each_spin_comes_to_its_site(cell, stored, tmp_path):
    (tmp_path / "a_spins_01.txt").write_text(text(stored, cell=cell, title="T = 1.5"))
    catalog, spins = load(tmp_path, files="a_spins_01.txt")
    assert (catalog.lattice, catalog.parameters.tolist()) == ((3, 4, 2, 2), [[1.5]])
    assert np.allclose(spins.reshape(SPINS.shape), SPINS)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda whole: whole.rpartition(" SPIN")[0], "47 SPIN lines, but its BOX holds 48"),
        (lambda whole: whole.partition(" SPIN")[0], "no SPIN lines"),
        (lambda whole: whole.replace("SPIN 2 0 0 0", "SPIN 1 0 0 0"), "each site of the BOX once"),
        (lambda whole: whole.replace("SPIN 2 0 0 0", "SPIN 2 0 0 x"), "SPIN takes 7 numbers"),
        (lambda whole: whole.replace("BOX", "BIX"), "one BOX"),
    ],
)
def test_a_faulty_file_is_named(change, message, tmp_path):
    (tmp_path / "a.txt").write_text(change(text(SPINS)))
    with pytest.raises(InputError, match=message):
        load(tmp_path, files="a.txt")


def test_two_fits_need_their_temperatures(tmp_path):
    for name in ("2K_spins_01.txt", "9K_spins_01.txt"):
        (tmp_path / name).write_text(text(SPINS))
    with pytest.raises(InputError, match="records no temperature"):
        load(tmp_path, files="*.txt")
    assert load(tmp_path, files="*.txt", temperature="{}K")[0].parameters.tolist() == [[2], [9]]


def test_one_fit_gets_its_order(tmp_path):
    rng = np.random.default_rng(1)
    layers = np.indices((4, 4, 4)).sum(0)[..., None] + np.sum(FCC, axis=1)
    for number, axis in enumerate(random_spins(20, 3)):
        spins = np.cos(np.pi * layers)[..., None] * axis + 0.2 * rng.normal(size=(4, 4, 4, 4, 3))
        spins /= np.linalg.norm(spins, axis=-1, keepdims=True)
        (tmp_path / f"a_spins_{number:02d}.txt").write_text(text(spins, FCC))
    (regime,) = run(write_job(tmp_path, {"data": {"files": "a_spins_*.txt"}}))["regimes"]
    assert "collinear, at q = (1/2, 1/2, 1/2)" in regime["text"][0]
