"""Long bonds, the surface term of dipoles, sizes beyond the limit, and tiny energies."""

import ast
import re

import numpy as np
import pytest

from gaugempi.models.ground import ground_states, with_fitting_size
from gaugempi.models.magnet.ground_state import soft_modes
from gaugempi.models.magnet.hamiltonian.spectrum import Spectrum
from gaugempi.results.ground_state import description
from tests.ground_state.test_search import searched
from tests.models.magnet.chains import bond, magnet, random_magnet, shell

BCC = {"group": 229, "cell": [3, 3, 3, 90, 90, 90], "atoms": {"Gd": [0, 0, 0]}}
DIPOLAR_BCC = {"crystal": BCC, "units": "meV", "exchange": shell(J=-1), "dipolar": True}
# μ₀μB²/4π in meV Å³, and μB in meV a tesla.
DIPOLAR_CONSTANT, MAGNETON = 0.05368151, 0.05788382


def with_long_bonds(couplings):
    """A cubic ferromagnet with more bonds along x, and its exact energy from a scan of spirals."""
    exchange = shell(J=-1) + [bond((n, 0, 0), J=J)[0] for n, J in couplings.items()]
    k = np.linspace(0, np.pi, 2_000_001)
    energy = -2 + (sum(J * np.cos(n * k) for n, J in couplings.items()) - np.cos(k)).min()
    return magnet(lattice="cubic", size=4, exchange=exchange), energy


@pytest.mark.parametrize(
    "couplings", [{50: 1}, {12: 0.3}, {37: 0.2, 41: -0.15}, {1: 1.9, 96: 0.05, 7: 0.1}]
)
def test_long_bonds_are_resolved(couplings):
    model, energy = with_long_bonds(couplings)
    search = searched(model)
    assert search.best.energy == pytest.approx(energy, abs=1e-7)
    assert search.is_proved and not search.is_degenerate


@pytest.mark.parametrize("limit", ["MOST_ENTRIES", "MOST_REFINED_TERMS"])
def test_bonds_too_long_to_resolve_leave_the_bound_true(limit, monkeypatch):
    monkeypatch.setattr(soft_modes, limit, 1)
    model, energy = with_long_bonds({50: 1})
    search = searched(model)
    assert search.bound <= energy + 1e-9
    assert not search.is_proved or search.best.energy == pytest.approx(energy, abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_the_transform_on_a_grid_is_the_sum_over_bonds(seed):
    model = random_magnet(seed)
    ticks = (5, 2, 3)[: len(model.cells)]
    spectrum = Spectrum(model.magnet.at(model.settings[0]), len(ticks))
    grid = np.indices(ticks).reshape(len(ticks), -1).T / ticks
    assert np.allclose(spectrum.grid_matrices(ticks), spectrum.matrices(grid))


@pytest.mark.parametrize(
    ("spins", "tesla"), [("heisenberg", 0), ("ising", 0), ("heisenberg", 0.5), ("ising", 1)]
)
def test_a_dipolar_sphere_divides_into_domains(spins, tesla):
    table = DIPOLAR_BCC | {"ions": [{"atoms": "Gd", "spin": 3.5}], "spins": spins, "size": 4}
    model = magnet(**table, demagnetization=1 / 3, field=[0, 0, tesla])
    (state,) = ground_states(model)
    # In a cubic sphere, the dipolar energy of a uniform state vanishes. Domains with the mean spin
    # m have −(1 − m²) times the surface term, and m follows the field.
    surface, zeeman = 2 * np.pi / 3 * DIPOLAR_CONSTANT * 7**2 / 13.5, 7 * MAGNETON * tesla
    assert state.entry["energy"] == pytest.approx(-49 - zeeman, abs=1e-5)
    expected = -49 - surface - zeeman**2 / (4 * surface)
    assert state.entry["energy_with_domains"] == pytest.approx(expected, abs=2e-4)
    assert state.entry["wave_vectors"] == [[0, 0, 0]] and not state.warning
    assert not (state.entry["spiral"] or state.entry["proved"])
    assert "domains" in description(state.entry)


@pytest.mark.parametrize(
    "changes",
    [
        {"demagnetization": 1 / 3, "field": [0, 0, 5]},
        {"demagnetization": 1 / 3, "exchange": shell(J=1)},
        {"demagnetization": [0, 0, 1]},
    ],
    ids=["saturated", "antiferromagnet", "film"],
)
def test_no_domains_where_they_gain_nothing(changes):
    (state,) = ground_states(magnet(**DIPOLAR_BCC | changes, size=4))
    assert state.entry["energy_with_domains"] is None


def test_domains_leave_the_default_size_alone():
    model = magnet(**DIPOLAR_BCC, demagnetization=1 / 3)
    assert with_fitting_size(model, (1, 1, 1)).cells == model.cells


def slow_spiral(J, excesses, size):
    """Along each axis, cos q = −J / (1 + 4 × excess)."""
    steps = (2 * np.eye(3, dtype=int)).tolist()
    further = [bond(step, J=0.25 + x)[0] for step, x in zip(steps, excesses, strict=True)]
    return magnet(lattice="cubic", size=size, exchange=shell(J=J) + further)


def test_advice_on_the_size_is_a_size_that_is_accepted():
    excesses = np.array([1e-4, 1.6e-4, 1e-3])
    (state,) = ground_states(slow_spiral(1, excesses.tolist(), 6))
    slow_spiral(1, excesses.tolist(), ast.literal_eval(re.findall(r"\[.*?\]", state.warning)[1]))
    twist = np.linalg.norm(np.arccos(1 / (1 + 4 * excesses))) / (2 * np.pi)
    assert f"the order at (0.5, 0.5, 0.5) with a period of {1 / twist:.3g} cells" in state.warning


def test_a_spiral_that_no_allowed_size_holds_is_said_to_be_so(monkeypatch):
    monkeypatch.setattr("gaugempi.models.ground.MAX_SPINS", 4096)
    (state,) = ground_states(slow_spiral(-1, [2e-3, 3e-3, 4e-3], 4))
    assert "No size holds it within the limit of 4,096 spins" in state.warning


@pytest.mark.parametrize(("J", "text"), [(1e-22, "E = -3e-22 a site"), (1, "E = -3 a site")])
def test_an_energy_is_printed_in_any_unit(J, text):
    (state,) = ground_states(magnet(lattice="cubic", size=4, exchange=shell(J=J)))
    assert description(state.entry).startswith(text)
