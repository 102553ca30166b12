"""The coldest regime has the exact ground state's symmetry, however the magnet is written down."""

import numpy as np
import pytest

from tests.magnets.exact_states import solved_magnet
from tests.magnets.zoo import honeycomb, shell
from tests.support import run, write_job


def coldest(table, scale, folder, seed=1):
    """The coldest regime's domains and angles. None if it is left open."""
    tables = {
        "seed": seed,
        "magnet": table,
        "tempering": {
            "temperatures": [float(f"{t:.4g}") for t in scale * np.geomspace(0.02, 4, 7)]
        },
        "sampling": {"thermalization": 300, "samples": 32},
        "features": {"ranks": [1, 2]},
    }
    results = run(write_job(folder, tables))
    regime = min(results["regimes"], key=lambda regime: regime["points"][0])
    if regime["undecided"] or (not regime["orders"] and 0 not in regime["points"]):
        return None
    breaking = regime["breaking"] or {"domains": 1, "angles": 0}
    return None if breaking["domains"] is None else (breaking["domains"], breaking["angles"])


def outcomes(seeds, folder):
    found = {}
    for seed in seeds:
        table, scale, counts = solved_magnet(seed)
        (folder / str(seed)).mkdir()
        found[seed] = coldest(table, scale, folder / str(seed)), counts
    return found


def test_one_random_hamiltonian(tmp_path):
    [(found, exact)] = outcomes([2], tmp_path).values()
    assert found == exact


@pytest.mark.validate
def test_a_hundred_random_hamiltonians(tmp_path):
    found = outcomes(range(4000, 4100), tmp_path)
    assert {seed: pair for seed, pair in found.items() if pair[0] not in (None, pair[1])} == {}
    assert sum(own is None for own, _ in found.values()) <= 3


def turned(bonds, frame):
    return [
        bond | {"J": (frame @ np.array(bond["J"]) @ frame.T).round(9).tolist()} for bond in bonds
    ]


FRAME = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
# The stronger z bonds select one zigzag.
ZIGZAG = [*honeycomb(1, 0, -0.3)[:2], honeycomb(1.5, 0, -0.3)[2]]
RENUMBERED = {"vectors": [[1, 0], [0.5, 0.75**0.5]], "sites": [[1 / 3, 1 / 3], [0, 0]]}
DOUBLED = {"vectors": [[2, 0], [0, 1]], "sites": [[0, 0], [0.5, 0]]}
STRIPES = [shell(1, J=1), shell(2, J=1)]
PAIRS = {
    "frame": (
        {"lattice": "honeycomb", "size": 12, "exchange": ZIGZAG},
        {"exchange": turned(ZIGZAG, FRAME)},
    ),
    "numbering": (
        {"lattice": "honeycomb", "size": 12, "exchange": ZIGZAG},
        {"lattice": RENUMBERED, "exchange": [bond | {"sites": [1, 0]} for bond in ZIGZAG]},
    ),
    "doubled cell": (
        {"lattice": "square", "size": 12, "exchange": STRIPES, "anisotropy": [0, 0, -1]},
        {"lattice": DOUBLED, "size": [6, 12]},
    ),
}


@pytest.mark.validate
@pytest.mark.parametrize("change", PAIRS)
def test_the_answer_does_not_depend_on_how_the_magnet_is_written(change, tmp_path):
    table, changed = PAIRS[change]
    answers = []
    for seed, own in enumerate((table, table | changed)):
        (tmp_path / str(seed)).mkdir()
        answers.append(coldest(own, 1, tmp_path / str(seed), seed))
    assert answers[0] == answers[1] is not None


def test_the_answer_does_not_depend_on_the_unit_of_energy(tmp_path):
    table = {"lattice": "triangular", "size": 6, "spins": "xy", "exchange": [shell(1, J=900)]}
    assert coldest(table, 900, tmp_path) == (2, 1)
