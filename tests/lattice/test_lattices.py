import numpy as np
import pytest

from gaugempi.errors import InputError
from gaugempi.lattice.bonds import shells
from gaugempi.lattice.named import NAMED, parse_unit_cell
from gaugempi.lattice.operations import cartesian_rotation, lattice_operations, moved_bond

# The order of the point group, and the neighbours of a site in the first three shells.
KNOWN = {
    "chain": (2, [2, 2, 2]),
    "square": (8, [4, 4, 4]),
    "triangular": (12, [6, 6, 6]),
    "honeycomb": (12, [3, 6, 3]),
    "kagome": (12, [4, 4, 6]),
    "cubic": (48, [6, 12, 8]),
    "bcc": (48, [8, 6, 12]),
    "fcc": (48, [12, 6, 24]),
    "diamond": (48, [4, 12, 12]),
    "pyrochlore": (48, [6, 12, 12]),
}


@pytest.mark.parametrize("name", NAMED)
def test_named_lattices_have_their_textbook_shells_and_groups(name):
    cell = NAMED[name]
    found, operations = shells(cell, 3), lattice_operations(cell)
    assert (len(operations), [2 * len(s) / len(cell.sites) for s in found]) == KNOWN[name]
    assert (operations[0].rotation == np.eye(cell.dimension)).all()
    for operation in operations:
        turn = cartesian_rotation(cell, operation)
        for bond in found[1]:
            image = moved_bond(operation, bond)
            assert np.allclose(image.vector(cell), turn @ bond.vector(cell))
            assert (image in found[1]) != (image.reversed() in found[1])


def test_three_decimals_are_enough_for_a_honeycomb():
    typed = {"vectors": [[1, 0], [0.5, 0.866]], "sites": [[0, 0], [0.333, 0.333]]}
    cell = parse_unit_cell(typed, "lattice")
    assert shells(cell, 3) == shells(NAMED["honeycomb"], 3)
    assert len(lattice_operations(cell)) == 12


def test_a_doubled_cell_has_its_inner_translations():
    sites = [[0, 0], [0.5, 0], [0, 0.5], [0.5, 0.5]]
    cell = parse_unit_cell({"vectors": [[2, 0], [0, 2]], "sites": sites}, "lattice")
    assert len(lattice_operations(cell)) == 32


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("kagomé", "Did you mean 'kagome'"),
        (None, "is missing"),
        ({"vectors": [[1, 0], [2, 0]]}, "independent"),
        ({"vectors": [[1, 0, 0], [0, 1, 0]]}, "as many numbers"),
        ({"vectors": [[1]], "sites": [[0], [1]]}, "same place"),
        ({"vectors": [[1]], "sites": [[0, 0]]}, "fractional"),
    ],
)
def test_bad_lattices_are_refused_by_key(value, message):
    with pytest.raises(InputError, match=f"magnet.lattice.*{message}"):
        parse_unit_cell(value, "magnet.lattice")
