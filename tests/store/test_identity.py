"""Stored samples and searches belong to a Hamiltonian's numbers, whatever these were read from."""

import pytest

from gaugempi.errors import InputError
from gaugempi.models.ground import ground_states
from tests.models.magnet.chains import magnet
from tests.support import run, write_job

CIF = """data_two
_cell_length_a 4
_cell_length_b 4
_cell_length_c 5
_cell_angle_alpha 90
_cell_angle_beta 90
_cell_angle_gamma 90
_symmetry_space_group_name_H-M 'P 4/m m m'
loop_
_atom_site_label
_atom_site_fract_x
_atom_site_fract_y
_atom_site_fract_z
{} 0 0 0
{} 0.5 0.5 0.5
"""
MAGNET = {
    "crystal": "two.cif",
    "size": 3,
    "ions": [{"atoms": "Fe1", "spin": 2}, {"atoms": "Fe2", "spin": 1}],
    "exchange": [{"between": [[0, 0, 0], [1, 0, 0]], "J": -1}, {"shell": 1, "J": 0.1}],
}
JOB = {
    "magnet": MAGNET,
    "tempering": {"temperatures": [1, 20]},
    "sampling": {"samples": 8, "thermalization": 10, "interval": 1},
    "features": {"ranks": [1]},
}


def test_a_second_crystal_gets_its_own_ground_state(tmp_path):
    for labels, corner_spin in ((("Fe1", "Fe2"), 2), (("Fe2", "Fe1"), 1)):
        (tmp_path / "two.cif").write_text(CIF.format(*labels))
        (state,) = ground_states(magnet(folder=tmp_path, **MAGNET))
        # A cell has two sites, two bonds between its corners and eight to its centre.
        assert state.entry["energy"] == pytest.approx((-2 * corner_spin**2 - 8 * 0.1 * 2) / 2)


def test_samples_of_other_spins_are_not_appended(tmp_path):
    job = write_job(tmp_path, JOB)
    (tmp_path / "two.cif").write_text(CIF.format("Fe1", "Fe2"))
    run(job)
    run(job, "sampling.samples=10")
    (tmp_path / "two.cif").write_text(CIF.format("Fe2", "Fe1"))
    with pytest.raises(InputError, match=r"magnet\.crystal changed"):
        run(job, "sampling.samples=12")
