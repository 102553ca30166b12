"""The vector kernels against reference figures, the textbook sampler and exact limits."""

import csv
import dataclasses

import numpy as np
import pytest

from gaugempi import kernels
from gaugempi.models.gauge.link_tables import link_tables
from gaugempi.models.gauge.replica import GaugeSampler
from tests.models.gauge.chains import lattice_of, textbook_chain, vector_chain, worst_deviation
from tests.support import REFERENCE

with open(REFERENCE / "thermodynamics.csv") as file:
    ROWS = list(csv.DictReader(file))
VECTOR_PATHS = [path for path in kernels.available_paths() if path != "scalar"]
QUICK_ROWS = [ROWS[i] for i in (0, 4, 6, 9, 13, 19, 26)]
# What the table lacks: continuous links, handedness, tiny lattices, negative couplings.
BEYOND_THE_TABLE = [
    ("Dinfh", "O3", 4, (1.2, 1.2, 1.2)),
    ("T", "O3", 4, (0.9, 0.9, 0.9)),
    ("Td", "O3", 2, (2.0, 2.0, 2.0)),
    ("Oh", "O3", 3, (2.5, 2.5, 2.5)),
    ("Td", "O3", 4, (-1.5, -1.5, -1.5)),
    ("Cinfv", "O3", 4, (0, 0, -0.9)),
    ("D2", "SO3", 3, (0.4, -0.9, 1.3)),
    ("O", "O3", 2, (1.3, 1.3, 1.3)),
    ("I", "O3", 2, (1.2, 1.2, 1.2)),
    ("Ih", "O3", 2, (5.0, 5.0, 5.0)),
    ("Ih", "O3", 4, (-3.0, -3.0, -3.0)),
    ("T", "SO3", 4, (-2.0, -2.0, -2.0)),
    ("Dinfh", "O3", 4, (1.8, 1.8, 1.8)),
    ("Cinf", "O3", 4, (0.7, 0.7, 0.3)),
    ("Dinf", "SO3", 4, (-1.0, -1.0, 1.5)),
    ("C1", "O3", 4, (0.3, 0.5, -0.4)),
    ("S4", "O3", 4, (1.0, 1.0, 0.5)),
    ("D3", "SO3", 4, (0.6, 0.6, 2.5)),
    ("D2h", "O3", 4, (0, 0, 2.6)),
    ("D13h", "O3", 4, (1.5, 1.5, 1.0)),
]


def row_id(row):
    return "-".join(row[key] for key in ("group", "size", "J_l", "J_n"))


def model_on(lattice, path):
    return GaugeSampler(lattice, path if lattice.size % 2 == 0 and lattice.size > 2 else "scalar")


def row_deviation(row, path, samples, miscalibration=1.0):
    model = model_on(lattice_of(row["group"], row["triads"], int(row["size"])), path)
    coupling = np.array([float(row[f"J_{colour}"]) for colour in "lmn"]) * miscalibration
    ours = vector_chain(model, coupling, samples)
    ours["energy"] = dataclasses.replace(
        ours["energy"], value=ours["energy"].value / miscalibration
    )
    theirs = {name: (float(row[name]), float(row[f"{name}_error"])) for name in ours if row[name]}
    return worst_deviation(ours, theirs)


@pytest.mark.parametrize("path", VECTOR_PATHS)
@pytest.mark.parametrize("row", QUICK_ROWS, ids=row_id)
def test_some_reference_rows(row, path):
    assert row_deviation(row, path, 3000) < 5


@pytest.mark.parametrize("row", QUICK_ROWS, ids=row_id)
def test_the_reference_rejects_a_sampler_that_is_two_percent_too_cold(row):
    assert row_deviation(row, VECTOR_PATHS[0], 3000, miscalibration=1.02) > 5


@pytest.mark.validate
@pytest.mark.parametrize("path", VECTOR_PATHS)
@pytest.mark.parametrize("row", ROWS, ids=row_id)
def test_every_reference_row(row, path):
    assert row_deviation(row, path, 30_000 if row["source"] == "probe" else 8000) < 5


def textbook_deviations(case, samples, paths):
    lattice, coupling = lattice_of(*case[:3]), np.array(case[3], dtype=float)
    theirs = textbook_chain(lattice, coupling, samples)
    chains = (vector_chain(model_on(lattice, path), coupling, 3 * samples) for path in paths)
    return [worst_deviation(ours, theirs) for ours in chains]


@pytest.mark.parametrize("case", BEYOND_THE_TABLE[:7], ids=str)
def test_briefly_against_the_textbook_sampler(case):
    assert max(textbook_deviations(case, 600, VECTOR_PATHS[:1])) < 5


@pytest.mark.validate
@pytest.mark.parametrize("case", BEYOND_THE_TABLE, ids=str)
def test_against_the_textbook_sampler(case):
    assert max(textbook_deviations(case, 6000, VECTOR_PATHS)) < 5


def test_the_textbook_sampler_rejects_link_moves_without_detailed_balance():
    lattice, coupling = lattice_of("Dinfh", "O3", 4), np.full(3, 1.2)
    model, tables = GaugeSampler(lattice), link_tables(lattice.group)
    one_way = tables.proposals[tables.proposals[:, 0] * tables.proposals[:, 3] > 0]
    model.links = model.kernel.Links(dataclasses.replace(tables, proposals=one_way))
    theirs = textbook_chain(lattice, coupling, 600)
    assert worst_deviation(vector_chain(model, coupling, 1800), theirs) > 5


def test_the_textbook_sampler_itself_meets_the_reference():
    row = ROWS[0]
    ours = textbook_chain(lattice_of("Td", "O3", 4), np.full(3, 1.5), 1000)
    theirs = {name: (float(row[name]), float(row[f"{name}_error"])) for name in ours}
    assert worst_deviation(ours, theirs) < 5


@pytest.mark.parametrize(("group", "beta"), [("Td", 100), ("Ih", 1000), ("D2h", 5000)])
def test_equipartition_when_cold(group, beta):
    """Three modes a site, less the three global rotations, hold T/2 each."""
    energy = vector_chain(GaugeSampler(lattice_of(group, "O3", 4)), np.full(3, 1.0 * beta), 2000)[
        "energy"
    ]
    assert energy.value + 9 * beta == pytest.approx(1.5 * (1 - 1 / 64), abs=0.02)
