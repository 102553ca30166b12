"""Loops, lines and layers: where they are found, that they are exact, and that they help."""

import ctypes
import itertools
from functools import cache, partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaugempi.analysis.statistics import autocorrelation_time, estimate
from gaugempi.models.magnet.sampler.collective import Rates, collective_moves, find_patterns
from tests.models.gauge.chains import worst_deviation
from tests.models.magnet.chains import (
    bond,
    couplings_at,
    energies,
    kitaev_gamma,
    magnet,
    shell,
    vector_chain,
    vector_series,
)
from tests.support import cli, stop_after, stored, uninterrupted, write_job

AXES = [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]
LOCAL_AXES = [{"sites": [site], "axis": axis} for site, axis in enumerate(AXES)]


def pyrochlore(size=4, **table):
    return magnet(lattice="pyrochlore", size=size, **table)


def spin_ice(size=4, **table):
    """With J = 1 between the signs."""
    return pyrochlore(size, ions=LOCAL_AXES, exchange=shell(J=-3), **table)


def annni(size, **table):
    exchange = shell(J=-1) + bond((0, 0, 2), J=0.6)
    return magnet(lattice="cubic", size=size, spins="ising", exchange=exchange, **table)


def compass(frame, size=6):
    steps = np.eye(3, dtype=int).tolist()
    bonds = [bond(s, J=(-np.outer(a, a)).tolist()) for s, a in zip(steps, frame, strict=True)]
    return magnet(lattice="cubic", size=size, exchange=list(itertools.chain(*bonds)))


def patterns_of(model):
    hamiltonian = model.magnet.at(model.settings[0]).effective()
    return find_patterns([hamiltonian], np.array(model.unit_cell.sites))


def on(lattice, exchange, size=6, **table):
    return magnet(lattice=lattice, size=size, exchange=exchange, **table)


@pytest.mark.parametrize(
    ("make", "simplices", "lines", "stackings"),
    [
        (spin_ice, [4, 4], 0, 0),
        (lambda: pyrochlore(exchange=shell(J=[0.2, 0.2, 1]) + shell(2, J=0.1)), [4, 4], 0, 0),
        (lambda: on("kagome", shell(J=1), spins="ising"), [3, 3], 0, 0),
        (lambda: compass(np.eye(3)), [], 3, 0),
        (lambda: compass(Rotation.from_rotvec([0.3, 0.5, 0.7]).as_matrix()), [], 3, 0),
        (lambda: annni(8), [], 0, 1),
        (lambda: on("fcc", shell(J=1) + shell(2, J=-0.02), spins="ising"), [], 0, 6),
        (lambda: on("fcc", shell(J=1), spins="ising"), [], 0, 0),
        (lambda: on("cubic", shell(J=-1), anisotropy=[0, 0, -1]), [], 0, 0),
        (lambda: on("square", shell(J=1), spins="ising"), [], 0, 0),
        (lambda: on("triangular", shell(J=1)), [], 0, 0),
        (lambda: kitaev_gamma(-1, 0.5), [], 0, 0),
        (lambda: magnet(lattice="square", size=4, field=[0, 0, 1]), [], 0, 0),
    ],
)
def test_the_hamiltonian_decides_the_moves(make, simplices, lines, stackings):
    model = make()
    patterns = patterns_of(model)
    assert [len(simplex) for simplex in patterns.simplices] == simplices
    assert (len(patterns.lines), len(patterns.stackings)) == (lines, stackings)
    assert (model.sampler().shared.collective is None) == (not any(patterns))


def test_weakly_coupled_easy_axis_layers_flip_as_planes():
    exchange = bond((1, 0, 0), J=-1) + bond((0, 1, 0), J=-1) + bond((0, 0, 1), J=0.01)
    (plane,) = patterns_of(on("cubic", exchange, anisotropy=[-0.5, 0, 0])).lines
    assert len(plane.bonds) == 2 and np.abs(plane.axes).tolist() == [[1, 0, 0]]


# Each of these small magnets has states that its move only permutes, and that can all be listed.


def all_states(model, directions):
    digits = np.indices((len(directions),) * model.sites.count, dtype=np.int8)
    return np.array(directions, dtype=np.float32)[digits.reshape(model.sites.count, -1).T]


def signs(model):
    return all_states(model, [[-1], [1]])


def quarter_turns(model):
    return all_states(model, [[1, 0], [0, 1], [-1, 0], [0, -1]])


def three_colourings(model):
    angles = 2 * np.pi * np.arange(3) / 3
    directions = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    cells = directions[list(itertools.permutations(range(3)))]
    states = np.array(list(itertools.product(cells, repeat=model.sites.count // 3)), np.float32)
    states = states.reshape(len(states), -1, 3)
    return states[energies(on("kagome", shell(J=1), list(model.cells)), states) < -1 + 1e-5]


def ising_kagome():
    exchange = shell(J=1.6) + bond((0, 0), (0, 1), J=0.3) + shell(2, J=-0.1)
    return on("kagome", exchange, 2, spins="ising", field=[0, 0, 0.5]), signs


def ising_pyrochlore():
    exchange = shell(J=1.6) + bond((0, 0, 0), (0, 1), J=0.4) + bond((1, 0, 0), J=0.3)
    return pyrochlore([2, 2, 1], spins="ising", exchange=exchange, field=[0, 0, 2.5]), signs


def unequal_vertices():
    """The walk prefers some exits, so the test needs the chance of the way back."""
    exchange = shell(J=3) + bond((0, 0, 0), (0, 1), J=-0.6)
    return pyrochlore([2, 2, 1], spins="ising", exchange=exchange), signs


def easy_axis_kagome():
    exchange = shell(J=[2, 0.5, 0], biquadratic=-0.2) + bond((1, 0), J=0.6)
    exchange += bond((0, 0), (0, 1), dm=[0, 0, 0.3])
    table = {"spins": "xy", "anisotropy": [-0.3, 0, 0], "field": [1.5, 0.4, 0]}
    return on("kagome", exchange, [3, 1], **table), quarter_turns


def coplanar_kagome():
    exchange = shell(J=300) + shell(2, J=-0.25)
    return on("kagome", exchange, [3, 2], anisotropy=[0.5, 0, 0]), three_colourings


def planar_compass():
    exchange = bond((1, 0), J=[-1, 0.2, 0]) + bond((0, 1), J=[-0.2, -1, 0], biquadratic=0.2)
    return on("square", exchange, [2, 4], spins="xy", field=[0.3, 0.2, 0]), quarter_turns


def ising_layers():
    exchange = bond((1, 0), J=-2) + bond((0, 1), J=-0.6) + bond((0, 2), J=0.55)
    exchange += bond((1, 3), J=0.1) + bond((0, 5), J=0.3)
    return on("square", exchange, [2, 8], spins="ising", field=[0, 0, 0.2]), signs


ONE_FOR_EACH_MOVE = [
    ("worms", ising_kagome),
    ("loops", unequal_vertices),
    ("weathervanes", coplanar_kagome),
    ("lines", planar_compass),
    ("stackings", ising_layers),
]
FURTHER = [
    *itertools.product(["worms", "loops"], [ising_pyrochlore, easy_axis_kagome]),
    ("worms", unequal_vertices),
    ("loops", ising_kagome),
]


class Collective(ctypes.Structure):
    """As in cython/common/collective.pxi."""

    pointer = ctypes.c_void_p
    _fields_ = (
        ("moves", pointer),
        ("sweep", ctypes.CFUNCTYPE(ctypes.c_int, *[pointer] * 3, ctypes.c_uint64, pointer)),
    )


def observables(model, spins):
    """The energy, and two that depend on the pattern."""
    x = spins[..., 0].astype(float)
    return np.array([energies(model, spins), x.mean(1) ** 2, (x * np.roll(x, 3, 1)).mean(1)])


@cache
def ensemble(case):
    """The magnet, its states with their chances at T = 1, and the exact means."""
    model, listed = case()
    states = listed(model)
    values = observables(model, states)
    weights = np.exp(-model.sites.count * (values[0] - values[0].min()))
    return model, states, weights / weights.sum(), np.average(values, 1, weights)


def deviation_after(move, case, draws, temperature=1.0):
    """Move states that are drawn from the exact distribution, which must stay as it is."""
    model, states, chances, exact = ensemble(case)
    rng, count, n = np.random.default_rng(1), *states.shape[1:]
    terms = model.magnet.at(model.settings[0]).mapped(lambda array: array[None])
    moves = collective_moves(
        terms.on_box(model.cells),
        patterns_of(model),
        model.cells,
        n * np.arange(count),
        1,
        Rates(**{move: 10}),
    )
    call, couplings = Collective.from_address(moves.address), np.array([-1 / temperature])
    spins = states[rng.choice(len(states), draws, p=chances)]
    before = spins.copy()
    sweep = partial(call.sweep, call.moves, couplings.ctypes.data)
    for state, seeds in zip(spins, rng.integers(2**63, size=(draws, 3)).tolist(), strict=True):
        for seed in seeds:
            sweep(state.ctypes.data, seed, None)
    assert (np.abs(spins - before).max((1, 2)) > 0.5).mean() > 0.1
    values = observables(model, spins)
    return (np.abs(values.mean(1) - exact) / (values.std(1) / np.sqrt(draws) + 1e-6)).max()


@pytest.mark.parametrize(("move", "case"), ONE_FOR_EACH_MOVE)
def test_each_move_keeps_the_exact_distribution_unless_its_acceptance_is_wrong(move, case):
    assert deviation_after(move, case, 2500) < 4
    assert deviation_after(move, case, 2500, temperature=0.5) > 5


@pytest.mark.validate
@pytest.mark.parametrize(("move", "case"), ONE_FOR_EACH_MOVE + FURTHER)
def test_each_move_keeps_the_exact_distribution_closely(move, case):
    assert deviation_after(move, case, 30_000) < 4
    assert deviation_after(move, case, 30_000, temperature=0.75) > 5


def sampler_with(model, rates, monkeypatch):
    monkeypatch.setattr("gaugempi.models.magnet.sampler.collective.usual_rates", lambda *_: rates)
    return model.sampler()


def busy_ice():
    """Every kind of term, and Ising spins beside free ones."""
    corners = [[0, 0, 0], [0.5, 0, 0], [0, 0.5, 0], [0, 0, 0.5]]
    ring = [{"corners": corners, "ring": 0.1, "equivalent": False}]
    chiral = [{"corners": corners[:3], "chirality": 0.3, "equivalent": False}]
    ions = [{"sites": [0], "axis": [0, 0.1, 1]}, {"sites": [1], "stevens": {"B43": 0.2}}]
    return pyrochlore(
        2,
        exchange=shell(J=[0.3, 0.2, 1], biquadratic=-0.05) + shell(2, J=0.02),
        plaquettes=ring + chiral,
        ions=ions,
        field=[0.1, 0, 0.3],
        cubic=0.1,
    )


@pytest.mark.parametrize(
    ("make", "temperature", "move"),
    [
        (busy_ice, 0.35, "loops"),
        (busy_ice, 0.35, "worms"),
        # The easy plane keeps out rare twisted states, which the error bars would miss.
        (lambda: on("kagome", shell(J=1), 3, anisotropy=[0, 0, 0.03]), 0.004, "weathervanes"),
    ],
)
def test_thermal_spins_keep_their_averages(make, temperature, move, monkeypatch):
    model = make()
    many, none = (sampler_with(model, r, monkeypatch) for r in (Rates(**{move: 10}), Rates(0)))
    chains = [vector_chain(model, temperature, 4000, sampler=each) for each in (many, none)]
    assert many.shared.collective.successes[move] > 400
    assert worst_deviation(*chains) < 4


def test_spin_ice_is_not_frozen():
    model = spin_ice()
    series = vector_series(model, 0.05, 3000)
    assert series["energy"] == pytest.approx(-1)
    assert autocorrelation_time(series["magnetization"]) < 10
    # Only loops that wind round the box change the moment. N⟨m²⟩ is 2 in Pauling's estimate.
    assert model.sites.count * np.mean(series["magnetization"] ** 2) == pytest.approx(2, rel=0.15)


def test_kagome_ice_in_a_field_loses_its_transverse_moment():
    model = spin_ice(6, field=[1, 1, 1])
    replica, couplings = model.sampler().replica(), couplings_at(model, 0.1)
    replica.start(np.random.SeedSequence(1), couplings)
    moments = []
    for _ in range(600):
        replica.sweep(0, 5, couplings)
        moments.append(replica.spins().mean(0))
    for moment in map(estimate, np.transpose(moments)):
        assert moment.tau < 20
        assert moment.value == pytest.approx(3**-1.5, abs=4 * moment.error)


def test_the_annni_model_finds_up_up_down_down():
    model = annni([8, 8, 24])
    assert vector_chain(model, 1.0, 100)["energy"].value == pytest.approx(-2.6, abs=2e-3)


def test_the_lines_of_a_compass_model_keep_turning_over():
    model = compass(np.eye(3))
    replica, couplings = model.sampler().replica(), couplings_at(model, 0.02)
    replica.start(np.random.SeedSequence(1), couplings)
    spins = []
    for _ in range(300):
        replica.sweep(0, 5, couplings)
        spins.append(replica.spins())
    assert np.abs(np.mean(spins, axis=0)).max() < 0.4


@pytest.mark.parametrize(
    ("make", "temperature"),
    [(lambda: spin_ice(3), 0.1), (lambda: compass(np.eye(3), 5), 0.05), (lambda: annni(7), 1.5)],
)
def test_replicas_that_share_the_moves_stay_independent(make, temperature):
    """So the samples depend neither on the number of processes nor on stops."""
    model = make()
    couplings, sampler = couplings_at(model, temperature), model.sampler()
    first, other, alone = sampler.replica(), sampler.replica(), model.sampler().replica()
    for seed, replica in enumerate((first, other)):
        replica.start(np.random.SeedSequence(seed), couplings)
    alone.restore(first.save())
    alone.sweep(0, 200, couplings)
    for sweep in range(200):
        other.sweep(sweep, 1, 0.9 * couplings)
        first.sweep(sweep, 1, couplings)
    assert any(sampler.shared.collective.successes.values())
    assert (first.save() == alone.save()).all()


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("spins", ["ising", "heisenberg"])
@pytest.mark.parametrize("lattice", ["kagome", "fcc", "pyrochlore"])
def test_boxes_too_small_for_the_moves_still_sweep(lattice, spins, size):
    model = on(lattice, shell(J=1) + shell(2, J=-0.02), size, spins=spins)
    replica, sums = model.sampler().replica(), np.empty(1)
    replica.start(np.random.SeedSequence(1), couplings_at(model, 0.004))
    replica.conjugates(sums)
    assert sums[0] / model.sites.count == pytest.approx(energies(model, replica.spins()), abs=1e-5)


ICE_JOB = {
    "magnet": {"lattice": "pyrochlore", "size": 3, "ions": LOCAL_AXES, "exchange": shell(J=-3)},
    "tempering": {"range": [0.05, 0.3], "count": 4},
    "sampling": {"thermalization": 40, "samples": 30, "interval": 2},
    "features": {"ranks": [1]},
}


@pytest.mark.validate
@pytest.mark.parametrize("processes", [2, 3])
def test_ice_resumes_bit_for_bit_on_other_processes(tmp_path, processes):
    path = write_job(tmp_path, ICE_JOB)
    stop_after(path, 55)
    cli("sample", path, processes=processes)
    assert stored(path) == uninterrupted(path)
