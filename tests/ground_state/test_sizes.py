"""Default sizes, and the warnings for boxes and bonds that do not fit."""

import pytest

from gaugempi.models.ground import ground_states, with_fitting_size
from tests.ground_state.frustrated import (
    ANNNI,
    CONE,
    KITAEV_GAMMA,
    LANGASITE,
    TRIANGULAR,
    cubic_helix,
)
from tests.magnets.zoo import SPIRAL
from tests.models.magnet.chains import bond, magnet, shell
from tests.support import main, quick_first, sample, write_job

# cos q = 1 / (4 J₂) along the second axis, for a period of 5.
FIFTHS = {"lattice": "square", "exchange": shell(J=-1) + bond((0, 2), J=0.809016994375)}
ROUNDED = {"vectors": [[1, 0], [-0.5, 0.866025]], "sites": [[0, 0], [0.33, 0.67]]}
SIZES = [
    (TRIANGULAR, (12, 12)),
    (FIFTHS, (20, 20)),
    (CONE, (26, 26)),
    (cubic_helix(0.07), (12, 12, 12)),
    (ANNNI, (12, 12, 12)),
    (LANGASITE, (6, 6, 14)),
    ({"lattice": "cubic", "exchange": SPIRAL}, (12, 12, 22)),
    (KITAEV_GAMMA, (48, 12)),
]
WARNINGS = [
    (TRIANGULAR, 8, "q = (0.333, 0.667)"),
    (TRIANGULAR, 8, "A size of [12, 12] holds"),
    (TRIANGULAR, 9, None),
    ({"lattice": "square", "exchange": shell(J=1)}, [5, 4], "A size of [6, 4] holds"),
    ({"lattice": "kagome", "exchange": shell(J=1)}, 5, None),
    (cubic_helix(0.07), 8, "a spiral with a period of 89.8 cells"),
    (ANNNI, [4, 4, 6], "q = (0, 0, 0.25)"),
    (cubic_helix(0.003), 8, "cannot hold the ground state"),
    ({"lattice": "cubic", "exchange": SPIRAL}, 8, "q = (0, 0, 0.182)"),
    ({"lattice": "cubic", "exchange": SPIRAL}, [4, 4, 11], None),
    ({"lattice": "triangular", "exchange": shell(biquadratic=1)}, 8, "cannot hold"),
    (CONE, 26, None),
]


@pytest.mark.parametrize(("table", "cells"), quick_first(4, SIZES))
def test_the_default_size_holds_the_state_if_it_can(table, cells):
    model = magnet(**table)
    model = with_fitting_size(model, (1,) * len(cells))
    assert model.cells == cells
    assert bool(ground_states(model)[0].warning) == (table == cubic_helix(0.07))


def test_the_default_size_keeps_to_the_block_of_the_features():
    assert with_fitting_size(magnet(**FIFTHS), (3, 3)).cells == (12, 30)


@pytest.mark.parametrize(("table", "size", "text"), quick_first(7, WARNINGS))
def test_a_size_that_cannot_hold_the_state_gets_a_warning(table, size, text):
    (state,) = ground_states(magnet(**table, size=size))
    assert text in state.warning if text else not state.warning


def test_rounded_sites_get_warnings_of_close_shells_and_of_dimers():
    shells, dimers = magnet(lattice=ROUNDED, exchange=shell(J=-1)).warnings()
    assert "Shells 1 and 2 nearly coincide" in shells and "144 separate dimers" in dimers
    (shells,) = magnet(lattice=ROUNDED, exchange=shell(J=-1) + shell(2, J=0.1)).warnings()
    assert "nearly coincide" in shells
    assert not magnet(lattice="honeycomb", exchange=shell(J=-1) + shell(9, J=0.1)).warnings()


def test_a_coupling_of_zero_joins_no_clusters():
    inner = [bond((0, 0), ends, J=1)[0] for ends in ((0, 1), (0, 2), (1, 2))]
    (warning,) = magnet(lattice="kagome", size=4, exchange=shell(J=0) + inner).warnings()
    assert "16 separate trimers" in warning


def test_a_begun_run_keeps_its_size_and_check_shows_the_state(tmp_path, capsys):
    job = {"magnet": FIFTHS, "tempering": {"temperatures": [0.1, 1]}, "features": {"ranks": [1]}}
    path = write_job(tmp_path, job, sampling={"thermalization": 1, "samples": 8})
    assert main("check", path) == 0
    assert "a spiral" not in (printed := capsys.readouterr().out) and "q = (0, 0.2)" in printed
    # As a release that chose 12 cells for every layer began it.
    assert "cannot hold" in sample(path, "magnet.size=12")["warnings"][0]
    (tmp_path / "job.out" / "ground_state.json").unlink()
    results = sample(path, "sampling.samples=12")
    assert results["job"]["magnet"]["size"] == [12, 12] and "cannot hold" in results["warnings"][0]
    results = sample(path, restart=True)
    assert results["job"]["magnet"]["size"] == [20, 20]
    assert results["ground_state"]["energy"] == pytest.approx(results["ground_state"]["bound"])
