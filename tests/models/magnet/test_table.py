import numpy as np
import pytest

from gaugempi.errors import InputError
from gaugempi.lattice.bonds import Bond
from gaugempi.lattice.named import NAMED
from gaugempi.lattice.operations import cartesian_rotation, lattice_operations
from gaugempi.models.magnet.input.expression import Expression
from tests.models.magnet.chains import bond, kitaev_gamma, magnet, shell


def square(scan=None, **table):
    return magnet(scan, **{"lattice": "square", "size": 4} | table)


def matrices(model):
    h = model.magnet.at(model.settings[0])
    return dict(zip(h.bonds, h.exchange, strict=True))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("cos(phi * pi / 180)", 0.5),
        ("-2**2 + 2^3", 4),
        (" lambda / Γ − 1e-1\n", 1.4),
        ("sqrt(abs(-4)) * 1.5E1", 30),
    ],
)
def test_expressions(text, value):
    names = {"phi": np.array([60.0]), "lambda": np.array([3.0]), "Γ": np.array([2.0])}
    assert Expression(text, "J")(names) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        *("", "a a", "2a", "a.real", "a[0]", "(a, a)", "a < 1", "a if a else a", "sin", "a(1)"),
        *("sin(a, a)", "'a'", "1j", "a % 2", "a // 2", "1,5", "a # b", "print(a)", "True", "_0"),
        *("9**9**9**9", "1/0", "sqrt(-a)", "9" * 201, "(" * 99 + ")" * 99, "a\0", "a = 1"),
    ],
)
def test_what_is_not_finite_arithmetic_is_refused(text):
    with pytest.raises(InputError, match=r"magnet\.exchange\[0\]\.J"):
        square(parameters={"a": 1}, exchange=shell(J=text))


def test_random_text_is_read_or_refused_with_a_message():
    rng, read = np.random.default_rng(0), 0
    words = [*"aa1+-*/(),.e_[]j:λ ", "2.5", "**", "sin(", "pi", "0x"]
    for _ in range(1500):
        text = "".join(rng.choice(words, rng.integers(1, 6)))
        try:
            read += np.isfinite(square(parameters={"a": 2}, cubic=text).magnet.at([2]).cubic[0])
        except InputError as error:
            assert "magnet.cubic" in str(error)
    assert read > 50


X = bond((1, 0), J=1)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"exchange": X + X}, r"exchange\[1\] gives the bond .* twice: magnet.exchange\[0\]"),
        ({"exchange": X + bond((-1, 0), J=2)}, "twice"),
        ({"exchange": shell(J=1) + shell(J=2)}, "twice"),
        ({"exchange": bond((0, 1), J=1, equivalent=True) + X}, "twice"),
        ({"exchange": bond((0, 0), J=1)}, "onto itself"),
        ({"exchange": bond((1, 0), (0, 1), J=1)}, "sites must be .* from 0 to 0"),
        ({"exchange": bond((1, 0, 0), J=1)}, "one for each lattice vector"),
        ({"exchange": [{"J": 1}]}, "either `shell`, or `sites`"),
        ({"exchange": shell()}, "needs a coupling"),
        ({"exchange": shell(j=1)}, "Did you mean 'J'"),
        ({"exchange": shell(0, J=1)}, "from 1 to 50"),
        ({"exchange": shell(J=[1, 2])}, "a diagonal"),
        ({"exchange": shell(J=float("nan"))}, "finite"),
        ({"exchange": shell(J=1e200)}, "limit"),
        ({"exchange": shell(dm=[0, 0, 1])}, "needs a direction"),
        ({"exchange": shell(J=1)[0]}, "a list of tables"),
        ({"exchange": shell(J="J3"), "parameters": {"J2": 1}}, "unknown name 'J3'"),
        ({"parameters": {"a": "b", "b": "a"}}, "unknown name 'b'"),
        ({"parameters": {"temperature": 1}}, "cannot be a name"),
        ({"parameters": {"a": [1, 2]}}, "parameters.a must be"),
        ({"spins": "ising", "field": [1, 0, 0]}, "Ising .* the x component of magnet.field"),
        ({"spins": "ising", "exchange": shell(biquadratic=1)}, "Ising .*biquadratic"),
        ({"spins": "ising", "exchange": shell(J=[1, 0, 1])}, "the xx component"),
        ({"spins": "ising", "exchange": bond((1, 0), dm=[0, 0, 1])}, "Ising .*dm"),
        ({"spins": "ising", "cubic": 1}, "Ising .*cubic"),
        ({"spins": "ising", "anisotropy": [0, 0, 1]}, "Ising .*anisotropy"),
        ({"spins": "xy", "field": [0, 0, 1]}, "XY .* the z component"),
        ({"spins": "xy", "anisotropy": [0, 0, 1]}, "the zz component"),
        ({"spins": "xy", "exchange": bond((1, 0), dm=[1, 0, 0])}, "the x component of .*dm"),
        ({"size": [4, 4, 4]}, "a list of 2"),
        ({"size": 5000}, "25,000,000 spins; the limit is 16,777,216"),
        ({"size": 4000, "exchange": [shell(n, J=1)[0] for n in range(1, 9)]}, "neighbours"),
        ({"units": "meV", "field": [0, 0, 1]}, "needs magnet.moment"),
        ({"moment": 2}, 'needs magnet.units = "meV"'),
        ({"cutoff": 2}, "applies to a magnet.file"),
        ({"file": "exchange.out"}, "either magnet.file or magnet.lattice"),
        ({"scan": {"a": [1, 2]}, "parameters": {"a": 1}}, "no coupling.* uses a"),
        ({"scan": {"b": [1, 2]}, "parameters": {"a": 1}, "cubic": "a"}, "Unknown key 'scan.b'"),
        ({"scan": {"a": [1, 1]}, "parameters": {"a": 1}, "cubic": "a"}, "twice"),
        ({"scan": {"a": [1, 0]}, "parameters": {"a": 1}, "cubic": "1/a"}, "not finite at a = 0"),
        ({"scan": dict.fromkeys("abc", 1), "parameters": dict.fromkeys("abc", 1)}, "one or two"),
    ],
)
def test_bad_input_gets_a_message_that_names_the_cause(table, message):
    with pytest.raises(InputError, match=message):
        square(**table)


def test_a_bond_adds_to_its_shell_and_may_point_backwards():
    model = square(exchange=shell(J=1) + bond((-1, 0), J=[0, 2, 0], dm=[0, 0, 3]))
    assert matrices(model)[Bond(0, 0, (1, 0))].tolist() == [[1, -3, 0], [3, 3, 0], [0, 0, 1]]
    assert (matrices(model)[Bond(0, 0, (0, 1))] == np.eye(3)).all()


def test_a_scan_keeps_its_order_and_the_other_parameters():
    scan = {"b": {"range": [1, 100], "count": 3, "spacing": "geometric"}, "a": [5, 6]}
    model = square(scan, parameters={"a": 0, "b": 0, "c": "pi", "d": "a * b"}, cubic="c * d")
    assert (model.parameter_names, model.scan_shape) == (("a", "b", "c"), (3, 2))
    assert model.settings[:3, :2].tolist() == [[5, 1], [6, 1], [5, 10]]
    assert model.coefficients(model.settings)[2] == pytest.approx([50 * np.pi])


def test_equivalent_bonds_of_a_layer_have_interfacial_dm_vectors():
    found = matrices(square(exchange=bond((1, 0), J=[1, 2, 3], dm=[0, 0.5, 0], equivalent=True)))
    wanted = matrices(
        square(
            exchange=bond((1, 0), J=[1, 2, 3], dm=[0, 0.5, 0])
            + bond((0, 1), J=[2, 1, 3], dm=[-0.5, 0, 0])
        )
    )
    assert found.keys() == wanted.keys()
    assert all(np.allclose(found[key], wanted[key]) for key in wanted)


def test_the_pyrochlore_allows_four_couplings_and_keeps_its_whole_group():
    # The matrix of Ross et al., Phys. Rev. X 1, 021002, for the bond along (0, 1, 1).
    matrix = [["J2", "J4", "J4"], ["-J4", "J1", "J3"], ["-J4", "J3", "J1"]]
    model = magnet(
        lattice="pyrochlore",
        parameters={"J1": -0.09, "J2": -0.22, "J3": -0.29, "J4": 0.01},
        exchange=bond((0, 0, 0), (0, 1), J=matrix, equivalent=True),
    )
    operations = model.symmetry(model.settings[0]).operations
    assert (len(matrices(model)), len(operations)) == (12, 48)
    for found, plain in zip(operations, lattice_operations(NAMED["pyrochlore"]), strict=True):
        turn = cartesian_rotation(NAMED["pyrochlore"], plain)
        assert abs(np.trace(found.spin @ turn.T)) == pytest.approx(3)


@pytest.mark.parametrize(
    ("lattice", "entry", "allowed"),
    [
        ("cubic", bond((1, 0, 0), J=1, dm=[0.1, 0, 0]), "J = 1\\."),
        ("cubic", bond((1, 0, 0), J=[1, 2, 4]), r"J = \[1, 3, 3\]"),
        ("square", bond((1, 0), J=1, dm=[0, 0.2, 0.1]), r"J = 1, dm = \[0, 0.2, 0\]"),
    ],
)
def test_a_matrix_that_the_bond_forbids_is_refused(lattice, entry, allowed):
    with pytest.raises(InputError, match=f"forbids .* allows is {allowed}"):
        magnet(lattice=lattice, exchange=[entry[0] | {"equivalent": True}])


@pytest.mark.parametrize("spins", ["heisenberg", "xy", "ising"])
@pytest.mark.parametrize("lattice", ["kagome", "fcc"])
def test_equivalent_isotropic_bonds_are_their_shell(lattice, spins):
    wanted = matrices(magnet(lattice=lattice, spins=spins, exchange=shell(J=1)))
    first, second, step = next(iter(wanted))
    entry = bond(step, (first, second), J=1, equivalent=True)
    found = matrices(magnet(lattice=lattice, spins=spins, exchange=entry))
    assert found.keys() == wanted.keys()
    assert all((m == m[0, 0] * np.eye(len(m))).all() for m in found.values())
    assert [m[0, 0] for m in found.values()] == pytest.approx([1] * len(found))


def test_a_bohr_magneton_in_one_tesla_is_worth_two_thirds_of_a_kelvin():
    model = square(units="meV", moment=2, field=[0, 0, 1])
    energy = model.energies(np.tile([0, 0, 1], (1, 16, 1, 1)), model.settings[0])
    assert energy / model.boltzmann == pytest.approx(-2 * 0.671714)


@pytest.mark.parametrize(
    ("lattice", "size", "exchange", "warning"),
    [
        ("square", 3, shell(J=-1), None),
        ("square", 2, shell(J=-1), "same neighbour twice. "),
        ("square", [4, 1], shell(J=-1), "or their own site"),
    ],
)
def test_a_size_that_wraps_bonds_gets_a_warning(lattice, size, exchange, warning):
    found = magnet(lattice=lattice, size=size, exchange=exchange).warnings()
    assert warning in found[0] if warning else not found


@pytest.mark.parametrize(
    ("model", "inside"),
    [
        (magnet(lattice="cubic", exchange=shell(J=-1)), (0.5, 2.5)),
        (magnet(lattice="square", spins="ising", exchange=shell(J=1)), (1.5, 4)),
        (magnet(lattice="cubic", exchange=shell(biquadratic=-1.5)), (0.5, 2)),
        (magnet(lattice="kagome", exchange=shell(J=1)), (0.002, 5)),
        (magnet(lattice="pyrochlore", exchange=shell(J=[2, 2, 1])), (0.003, 10)),
        (magnet(lattice="chain", field=[0, 0, 1]), (0.2, 5)),
        (kitaev_gamma(0, 1), (0.005, 5)),
    ],
)
def test_the_default_temperatures_span_the_known_crossovers_without_waste(model, inside):
    cold, hot = model.temperature_range
    assert inside[0] / 10 < cold < inside[0]
    assert inside[1] < hot < 4 * inside[1]
    model.check_temperature(cold)
    with pytest.raises(InputError, match="too low"):
        model.check_temperature(1e-6)


def test_the_description_shows_what_was_understood():
    exchange = shell(J="-a") + bond((1, 1), dm=[0, 0, 0.25], biquadratic=2)
    text = "\n".join(square(parameters={"a": 3}, exchange=exchange, field=[0, 1, 0]).describe())
    for part in (
        "positive J is antiferromagnetic",
        "16 Heisenberg spins",
        "2 of length 1: J = -3\n      0 → 0 [0, 1], 0 → 0 [1, 0]",
        "1 of length 1.41: J = 0, dm = [0, 0, 0.25], biquadratic = 2",
        "h = [0, 1, 0]",
    ):
        assert part in text
