"""Ions and plaquettes on the vector kernels, against quadrature, exact sums and a plain sampler."""

import itertools

import numpy as np
import pytest

from gaugempi import kernels
from gaugempi.errors import InputError
from gaugempi.models.magnet.hamiltonian import sextics
from gaugempi.symmetry.rotations import random_directions
from tests.models.magnet.chains import (
    couplings_at,
    energies,
    magnet,
    shell,
    textbook_chain,
    vector_chain,
)
from tests.models.magnet.materials import (
    ICE,
    allowed_spins,
    material,
    random_crystal,
    random_stevens,
)
from tests.models.magnet.test_replica import check_local_changes

SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]
LONGER = [*range(6), *range(7, 18), "heisenberg", "xy"]


def deviation(estimate, exact, error=0):
    return abs(estimate.value - exact) / np.hypot(estimate.error, error)


def test_stevens_operators_are_those_of_the_tables():
    x, y, z = (spins := 1.5 * random_directions(np.random.default_rng(0), 5, 3)).T
    r2 = 1.5**2
    tabulated = {
        "B20": 3 * z**2 - r2,
        "B21": z * x,
        "B2-1": z * y,
        "B22": x**2 - y**2,
        "B2-2": 2 * x * y,
        "B40": 35 * z**4 - 30 * r2 * z**2 + 3 * r2**2,
        "B42": (7 * z**2 - r2) * (x**2 - y**2),
        "B43": z * (x**3 - 3 * x * y**2),
        "B4-3": z * (3 * x**2 * y - y**3),
        "B44": x**4 - 6 * x**2 * y**2 + y**4,
        "B60": 231 * z**6 - 315 * r2 * z**4 + 105 * r2**2 * z**2 - 5 * r2**3,
        "B61": (33 * z**5 - 30 * r2 * z**3 + 5 * r2**2 * z) * x,
        "B63": (11 * z**3 - 3 * r2 * z) * (x**3 - 3 * x * y**2),
        "B64": (11 * z**2 - r2) * (x**4 - 6 * x**2 * y**2 + y**4),
        "B66": x**6 - 15 * x**4 * y**2 + 15 * x**2 * y**4 - y**6,
    }
    for name, values in tabulated.items():
        ion = magnet(lattice="chain", size=1, ions=[{"spin": 1.5, "stevens": {name: 1}}])
        assert energies(ion, spins / 1.5) == pytest.approx(values), name


@pytest.mark.parametrize(
    ("seed", "temperature", "spins"),
    [
        (1, 0.5, "heisenberg"),
        (3, 0.3, "xy"),
        pytest.param(0, 2, "heisenberg", marks=pytest.mark.validate),
        pytest.param(2, 0.08, "heisenberg", marks=pytest.mark.validate),
    ],
)
def test_one_ion_with_random_stevens_terms_agrees_with_quadrature(seed, temperature, spins):
    stevens, field = random_stevens(np.random.default_rng(seed)), [0.3, -0.2, 0]
    model = magnet(lattice="chain", size=128, spins=spins, ions=[{"stevens": stevens}], field=field)
    z, weights = np.polynomial.legendre.leggauss(120 if spins == "heisenberg" else 1)
    planar = np.outer(np.sqrt(1 - z**2), np.exp(2j * np.pi * np.arange(240) / 240))
    grid = np.stack([planar.real, planar.imag, z[:, None] + 0 * planar.real], axis=-1)
    energy = np.tensordot(list(stevens.values()), sextics.stevens_values(grid), 1) - grid @ field
    boltzmann = weights[:, None] * np.exp(-energy / temperature)
    exact = (boltzmann * energy).sum() / boltzmann.sum()
    for path in kernels.available_paths():
        measured = vector_chain(model, temperature, 500, path=path)["energy"]
        assert deviation(measured, exact) < 4.5 and measured.error < 0.03 * temperature


def with_plaquettes(spins):
    key = "product" if spins == "ising" else "ring"
    entries = [{"corners": SQUARE, key: 0.4, "pairs": 0.2}]
    if spins != "xy":
        entries.append({"corners": SQUARE[:3], "product" if spins == "ising" else "chirality": 0.3})
    return magnet(lattice="square", size=4, spins=spins, exchange=shell(J=-0.5), plaquettes=entries)


def any_magnet(case):
    return with_plaquettes(case) if isinstance(case, str) else random_crystal(case)


@pytest.mark.parametrize("case", [0, 3, 6, 8, 12, 13, "heisenberg", "xy", "ising"])
def test_local_changes_match_total_energies(case):
    check_local_changes(any_magnet(case), np.random.default_rng(1))


@pytest.mark.parametrize(
    "case",
    [
        *(6, "ising"),
        *(pytest.param(case, marks=pytest.mark.validate) for case in LONGER),
    ],
)
def test_every_vector_path_agrees_with_the_plain_sampler(case):
    model = any_magnet(case)
    plain = textbook_chain(model, 1.5, 1500)["energy"]
    for path in kernels.available_paths():
        assert (
            deviation(vector_chain(model, 1.5, 1000, path=path)["energy"], plain.value, plain.error)
            < 4.5
        )
    assert deviation(vector_chain(model, 1.9, 1000)["energy"], plain.value, plain.error) > 4.5


@pytest.mark.parametrize("seed", [0, 6, 12])
def test_a_replica_keeps_its_axes_and_continues_bit_for_bit(seed):
    model = random_crystal(seed)
    first, second, couplings = (*(model.sampler().replica() for _ in "12"), couplings_at(model, 1))
    first.start(np.random.SeedSequence(1), couplings)
    assert len(first.save()) == model.state_words
    second.restore(first.save())
    for replica in (first, second):
        replica.sweep(0, 3, couplings)
    assert (first.save() == second.save()).all()
    h = model.magnet.terms
    along = (first.spins().reshape(-1, *h.axes.shape) * h.axes).sum(-1)
    assert np.abs(along[:, h.has_axis]) == pytest.approx(1, abs=1e-6)


def test_plaquettes_follow_their_convention():
    a, b, c, d = spins = random_directions(np.random.default_rng(0), 4, 3)
    corners = [[0, 0], [0.2, 0], [0.2, 0.3], [0, 0.4]]
    lattice = {"vectors": [[1, 0], [0, 1]], "sites": corners}
    wanted = {
        "chirality": a @ np.cross(b, c) * 2**3,
        "pairs": (a @ b) * (c @ d) * 2**4,
        "ring": ((a @ b) * (c @ d) + (a @ d) * (b @ c) - (a @ c) * (b @ d)) * 2**4,
    }
    for key, energy in wanted.items():
        entry = {"corners": corners[: 3 if key == "chirality" else 4], key: 1}
        model = magnet(lattice=lattice, size=1, ions=[{"spin": 2}], plaquettes=[entry])
        assert 4 * energies(model, spins) == pytest.approx(energy)


def test_the_baxter_wu_model_agrees_with_its_exact_sum():
    model = material("baxter-wu", size=[3, 6])
    s = np.array(list(itertools.product((1, -1), repeat=18)), dtype=np.int8).reshape(-1, 3, 6)
    right, up = np.roll(s, -1, 1), np.roll(s, -1, 2)
    energy = -(right * up * (s + np.roll(right, -1, 2))).sum((1, 2))
    exact = np.average(energy, weights=np.exp(-energy / 3)) / 18
    for path in kernels.available_paths():
        assert deviation(vector_chain(model, 3, 3000, path=path)["energy"], exact) < 4.5


def test_spin_ice_has_a_plateau_of_a_third_in_a_111_field():
    def magnetization(field):
        model = material("materials/spin-ice", parameters={"B": field})
        replica = model.sampler().replica()
        replica.start(np.random.SeedSequence(1), couplings_at(model, 0.25))
        moment = np.einsum("sac,nsc->a", model.moments, replica.spins().reshape(-1, 16, 3)) / 432
        assert replica.snapshot(np.empty((3, 432), "f4")) == pytest.approx(np.linalg.norm(moment))
        return moment.sum() / 3**0.5 / 10

    assert [magnetization(field) for field in (0.35, 0.5)] == pytest.approx([1 / 3] * 2, abs=0.004)
    assert magnetization(2) == pytest.approx(1 / 2, abs=1e-3)


def test_ising_spins_take_axes_and_stay_three_components():
    model = magnet(lattice="pyrochlore", size=2, spins="ising", ions=ICE[1:], exchange=shell(J=1))
    assert model.sites.components == 3 and model.magnet.terms.axes[0].tolist() == [0, 0, 1]


def test_a_ferrimagnet_has_its_net_moment():
    lattice = {"vectors": np.eye(3).tolist(), "sites": [[0, 0, 0], [0.5, 0.5, 0.5]]}
    model = magnet(lattice=lattice, size=4, units="meV", moment=[7, 2], exchange=shell(J=10))
    assert vector_chain(model, 2, 50)["magnetization"].value == pytest.approx(2.5, abs=0.02)
    assert len(model.symmetry(model.settings[0]).operations) == 48


def test_a_magnet_is_the_same_in_every_unit():
    # 1 meV is 11.604518 K, and μB is 0.05788382 meV a tesla.
    def in_units(units, energy, field):
        ions = [{"spin": 1.5, "g": [2, 2, 3], "stevens": {"B44": 0.02 * energy}}]
        table = {"exchange": shell(J=energy), "ions": ions, "field": [field, 0, field]}
        return magnet(lattice="cubic", size=4, units=units, **table)

    models = in_units("meV", 1, 5), in_units("K", 11.604518, 5), in_units("reduced", 1, 0.2894191)
    assert models[1].field([]) * models[1].magneton == pytest.approx([3.35857, 0, 3.35857])
    spins = allowed_spins(models[0], np.random.default_rng(0))
    for model, kelvin in zip(models, (1, 1, 1 / 11.604518), strict=True):
        reduced = energies(model, spins) / (model.boltzmann * kelvin)
        assert reduced == pytest.approx(energies(models[0], spins) * 11.604518, rel=1e-6)
        assert np.divide(model.temperature_range, kelvin) == pytest.approx(
            models[0].temperature_range, rel=0.06
        )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"ions": [{"atoms": "Fe"}]}, "needs a magnet.crystal"),
        ({"ions": [{"sites": [0]}, {}]}, r"has site 0, as magnet.ions\[0\] does"),
        ({"ions": [{"sites": [1]}]}, "from 0 to 0"),
        ({"ions": [{"spin": 0}]}, "a length"),
        ({"ions": [{"spin": "S"}], "parameters": {"S": 1}}, "no parameters"),
        ({"ions": [{"g": [[1, 2], [3]]}]}, "a diagonal or a 3×3"),
        ({"ions": [{"axis": [0, 0, 0]}]}, "not zero"),
        ({"ions": [{"axis": [1, 0, 0]}], "spins": "xy"}, "XY spins"),
        ({"ions": [{"stevens": {"B30": 1}}]}, "time reversal"),
        ({"ions": [{"stevens": {"B45": 1}}]}, "Unknown key"),
        ({"ions": [{"species": "Qq"}]}, "an element"),
        ({"ions": [{"g": 2}], "moment": 2, "units": "K"}, "not both"),
        ({"exchange": [{"between": [[0, 0], [0.5, 0]], "J": 1}]}, "no spin lies at"),
        ({"exchange": [{"between": [[0, 0], [0, 0]], "J": 1}]}, "one position twice"),
        ({"plaquettes": [{"corners": SQUARE}]}, "needs a coupling"),
        ({"plaquettes": [{"corners": SQUARE, "chirality": 1}]}, "needs 3 corners"),
        ({"plaquettes": [{"corners": SQUARE, "product": 1}]}, '"ising"'),
        ({"plaquettes": [{"corners": [[0, 0], [1, 0], [2, 0]], "chirality": 1}]}, "forbids"),
        ({"plaquettes": [{"corners": SQUARE, "ring": 1}] * 2}, "given twice"),
        ({"plaquettes": [{"corners": SQUARE, "ring": 1}], "size": 1}, "larger size"),
    ],
)
def test_bad_input_gets_a_message_that_names_the_cause(table, message):
    with pytest.raises(InputError, match=message):
        magnet(lattice="square", **table)
