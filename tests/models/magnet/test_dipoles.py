"""The dipolar term: its keys, its energies and its symmetry."""

import numpy as np
import pytest

from gaugempi.errors import InputError
from gaugempi.lattice.bonds import shells
from gaugempi.lattice.named import NAMED
from tests.models.magnet.chains import energies, magnet, shell
from tests.models.magnet.dipolar import as_bonds, random_dipolar, reference_job, with_dipoles
from tests.models.magnet.materials import allowed_spins, material, random_crystal
from tests.models.magnet.test_materials import checked_group

GROUND_STATES = {
    "cubic": -2.676789,
    "bcc": -2.720699,
    "fcc": -2.961922,
    "square": -2.549436,
    "triangular": -2.758544,
    "honeycomb": -2.226905,
    "kagome": -2.388949,
}
CUBE = {"vectors": [[4, 0, 0], [0, 4, 0], [0, 0, 4]], "sites": [[0, 0, 0]]}


def lowest_energy(model, starts=20):
    """By steepest descent from random spins."""
    h = model.magnet.at(model.settings[0])
    pairs = h.dipoles.pair_matrix(model.cells)
    step = np.eye(len(pairs)) - pairs / np.linalg.eigvalsh(pairs)[-1]
    spins = allowed_spins(model, np.random.default_rng(0), starts)
    for _ in range(1500):
        spins = (spins.reshape(starts, -1) @ step).reshape(spins.shape)
        spins /= np.linalg.norm(spins, axis=-1, keepdims=True)
    return energies(model, spins).min()


def parallel_energy(model, direction=(0, 0, 1)):
    return energies(model, np.tile(direction, (model.sites.count, 1)))[0]


@pytest.mark.parametrize("lattice", GROUND_STATES)
def test_known_ground_state_energies(lattice):
    distance = np.linalg.norm(shells(NAMED[lattice], 1)[0][0].vector(NAMED[lattice]))
    model = magnet(
        lattice=lattice, size=3 if lattice == "honeycomb" else 2, dipolar=float(distance**3)
    )
    assert lowest_energy(model) == pytest.approx(GROUND_STATES[lattice], abs=1e-6)


def test_parallel_spins_feel_the_shape_of_the_sample():
    def cubic(**more):
        return magnet(lattice="cubic", size=[2, 3, 5], dipolar=1, **more)

    assert parallel_energy(cubic()) == pytest.approx(-2 * np.pi / 3)
    assert parallel_energy(cubic(demagnetization=1 / 3)) == pytest.approx(0, abs=1e-9)
    slab = cubic(demagnetization=[0, 0, 1])
    assert parallel_energy(slab) == pytest.approx(4 * np.pi / 3)
    assert parallel_energy(slab, (1, 0, 0)) == pytest.approx(-2 * np.pi / 3)


def test_a_stack_with_vacuum_and_the_factor_of_a_slab_is_one_layer():
    lattice = {"vectors": np.diag([1, 1, 20]).tolist(), "sites": [[0, 0, 0]]}
    table = {"lattice": lattice, "size": [4, 4, 1], "dipolar": 1, "exchange": shell(J=1)}
    stack, layer = (
        magnet(**table, demagnetization=[0, 0, 1]),
        magnet(**table | {"lattice": "square", "size": 4}),
    )
    spins = allowed_spins(layer, np.random.default_rng(0), 3)
    assert energies(stack, spins) == pytest.approx(energies(layer, spins), abs=1e-8)
    assert "demagnetization = [0, 0, 1]" in " ".join(magnet(**table).warnings())
    assert "demagnetization" not in " ".join(stack.warnings())


def test_the_energy_does_not_depend_on_the_choice_of_a_triclinic_cell():
    rng = np.random.default_rng(3)
    vectors, sites = np.eye(3) + 0.3 * rng.normal(size=(3, 3)), rng.random((2, 3))
    small = magnet(
        lattice={"vectors": vectors.tolist(), "sites": sites.tolist()}, size=2, dipolar=1
    )
    places = (np.indices((2, 2, 2)).reshape(3, -1).T[:, None] + sites).reshape(-1, 3) / 2
    shear = np.array([[1, 0, 0], [2, 1, 0], [-1, 3, 1]])
    lattice = {
        "vectors": (shear @ (2 * vectors)).tolist(),
        "sites": (places @ np.linalg.inv(shear) % 1).tolist(),
    }
    spins = allowed_spins(small, rng, 3)
    large = magnet(lattice=lattice, size=1, dipolar=1)
    assert energies(large, spins) == pytest.approx(energies(small, spins), rel=1e-8)


def test_units_and_moments_set_the_strength():
    ions, plain = [{"spin": 3.5, "g": [2, 2, 3]}], -2 * np.pi / 3 / 4**3
    in_mev = magnet(lattice=CUBE, size=1, units="meV", dipolar=True, ions=ions)
    assert parallel_energy(in_mev) == pytest.approx(0.05368151 * 10.5**2 * plain)
    assert parallel_energy(in_mev, (0, 1, 0)) == pytest.approx(0.05368151 * 7**2 * plain)
    in_kelvin = magnet(lattice=CUBE, size=1, units="K", dipolar=True, moment=5)
    assert parallel_energy(in_kelvin) == pytest.approx(0.6229481 * 5**2 * plain)
    by_default = magnet(lattice=CUBE, size=1, units="K", dipolar=True)
    assert parallel_energy(by_default) == pytest.approx(0.6229481 * 2**2 * plain)
    assert "D m²/r³ = 1.41 K" in "\n".join(material("dy2ti2o7").describe())


@pytest.mark.parametrize("case", [0, 1, 3, "1", "13"])
def test_all_forms_of_the_sum_agree(case):
    model = random_dipolar(case, sizes=(1, 4))
    h, cells = model.magnet.at(model.settings[0]), model.cells
    spins = allowed_spins(model, np.random.default_rng(0))
    assert energies(model, spins) == pytest.approx(as_bonds(model).energies(spins, cells))
    grid = spins.reshape(*cells, h.site_count, -1)
    gradient = h.dipoles.gradient(grid).ravel()
    assert gradient == pytest.approx(h.dipoles.pair_matrix(cells) @ spins.ravel())
    waves = np.fft.fftn(grid, axes=range(len(cells))).reshape(np.prod(cells), -1)
    matrices = h.dipoles.fourier(np.indices(cells).reshape(len(cells), -1).T / cells)
    total = np.einsum("qi,qij,qj", waves.conj(), matrices, waves) / len(waves)
    assert total == pytest.approx(gradient @ spins.ravel())


@pytest.mark.parametrize(
    ("make", "operations", "elements", "generators"),
    [
        (lambda: magnet(lattice="cubic", size=3, dipolar=1e-5, exchange=shell(J=1)), 48, 2, 0),
        (lambda: magnet(lattice="fcc", size=3, dipolar=1, demagnetization=[0, 0, 1]), 16, 2, 0),
        (lambda: magnet(lattice="cubic", size=3, dipolar=1, spins="ising"), 16, 2, 0),
        (lambda: magnet(lattice="cubic", size=3, dipolar=1, ions=[{"g": [1, 2, 3]}]), 8, 2, 0),
        (lambda: magnet(lattice="kagome", size=3, dipolar=1), 12, 4, 0),
        (lambda: magnet(lattice="square", size=3, dipolar=1, spins="xy"), 8, 2, 0),
        (lambda: magnet(lattice="chain", size=5, dipolar=1), 2, 4, 1),
        (lambda: magnet(**reference_job("spin-ice")["magnet"]), 48, 2, 0),
        (lambda: with_dipoles(random_crystal(3, plaquettes=False, field=False)), 6, 2, 0),
    ],
)
def test_dipoles_lock_the_spins_to_the_lattice(make, operations, elements, generators):
    group = checked_group(make())
    counts = map(len, (group.operations, group.spin_group.elements, group.spin_group.generators))
    assert (*counts, group.pieces) == (operations, elements, generators, 1)


def test_a_scan_through_zero_frees_the_spins_there():
    table = {"lattice": "cubic", "size": 2, "exchange": shell(J=1), "parameters": {"D": 0}}
    model = magnet({"D": [0, 1]}, **table, dipolar="D")
    assert [len(model.symmetry(setting).spin_group.generators) for setting in model.settings] == [
        3,
        0,
    ]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"dipolar": True}, 'dipolar = true needs magnet.units = "meV" or "K"'),
        ({"dipolar": 1, "units": "K"}, "dipolar must be true or false"),
        ({"dipolar": "true", "units": "K"}, "dipolar must be true or false"),
        ({"dipolar": [1]}, "dipolar must be a finite number"),
        ({"demagnetization": 0.3}, "set magnet.dipolar"),
        ({"dipolar": 1, "demagnetization": 4.19}, "a number from 0 to 1"),
        ({"dipolar": 1, "demagnetization": [[0, 1], 1, 0]}, "a number from 0 to 1"),
        ({"dipolar": 1, "demagnetization": True}, "a number from 0 to 1"),
        ({"dipolar": 1, "demagnetization": 0.3, "lattice": "square"}, "in three dimensions"),
        ({"dipolar": 1, "size": 51}, "limit with dipolar forces is 131,072 .* size = 50"),
        ({"dipolar": 1, "size": 10**6}, "limit with dipolar forces"),
    ],
)
def test_bad_input_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        magnet(**{"lattice": "cubic"} | table)


def test_a_named_lattice_with_units_gets_a_warning():
    assert "1 Å apart" in magnet(lattice="cubic", units="K", dipolar=True).warnings()[0]
