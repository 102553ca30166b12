import numpy as np
import pytest

from gaugempi.errors import InputError
from gaugempi.models.gauge.link_tables import link_tables
from gaugempi.models.gauge.orders import known_tensors, spelled, without_isotropic_part
from gaugempi.symmetry.point_groups import point_group

ORDERS = {"T": 12, "Td": 24, "Th": 24, "O": 24, "Oh": 48, "I": 60, "Ih": 120, "Cs": 2, "Ci": 2}
for n in (2, 3, 4, 5, 6, 13):
    ORDERS |= {f"C{n}": n, f"C{n}v": 2 * n, f"C{n}h": 2 * n, f"S{2 * n}": 2 * n, f"D{n}": 2 * n}
    ORDERS |= {f"D{n}h": 4 * n, f"D{n}d": 4 * n}
AXIAL_LIMITS = ["Cinf", "Cinfv", "Cinfh", "Dinf", "Dinfh"]


def contains(elements, matrices):
    distances = np.abs(matrices.reshape(-1, 1, 9) - elements.reshape(1, -1, 9)).max(-1)
    return (distances.min(1) < 1e-9).all()


@pytest.mark.parametrize("name", ORDERS)
def test_groups_close_with_the_right_order(name):
    elements = point_group(name).elements
    assert len(elements) == ORDERS[name]
    assert np.allclose(elements @ elements.swapaxes(1, 2), np.eye(3))
    assert contains(elements, elements[:, None] @ elements)


@pytest.mark.parametrize(
    ("name", "has_inversion"),
    [("Td", False), ("Th", True), ("D3h", False), ("D3d", True), ("D2d", False), ("S6", True)],
)
def test_groups_of_equal_order_differ_as_they_should(name, has_inversion):
    assert contains(point_group(name).elements, -np.eye(3)) == has_inversion


@pytest.mark.parametrize("name", [*ORDERS, *AXIAL_LIMITS])
def test_ordering_tensors_are_invariant(name):
    group = point_group(name)
    for tensor in known_tensors(group).values():
        assert np.linalg.norm(tensor) > 0.1
        for element in group.averaging_set(6)[:30]:
            moved = tensor
            for _ in range(tensor.ndim):
                moved = np.tensordot(moved, element, (0, 1))
            assert np.allclose(moved, tensor)


def test_icosahedral_tensor_is_the_papers():
    tensor = known_tensors(point_group("Ih"))["polyhedral"]
    assert (tensor**2).sum() == pytest.approx(75 / 112)
    assert (np.abs(tensor) > 1e-9).sum() == 183
    assert tensor[(0,) * 6] / -tensor[0, 0, 0, 0, 1, 1] == pytest.approx(0.48420, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("D2h", spelled("ll") - spelled("mm")),
        ("D3h", spelled("lll") - spelled("lmm", "mlm", "mml")),
    ],
)
def test_biaxial_tensors_found_by_averaging_are_the_known_ones(name, expected):
    found = known_tensors(point_group(name))["biaxial"]
    assert np.allclose(found, without_isotropic_part(expected) / np.linalg.norm(expected))


@pytest.mark.parametrize(
    ("symbol", "name"),
    [
        ("T_d", "Td"),
        ("td", "Td"),
        ("D∞h", "Dinfh"),
        ("D_{3h}", "D3h"),
        ("C₂ᵥ", "C2v"),
        ("S2", "Ci"),
    ],
)
def test_spellings(symbol, name):
    assert point_group(symbol).name == name


@pytest.mark.parametrize("symbol", ["Tdd", "S3", "C0", "D1", "C3d", "C61", "", "D3v"])
def test_unknown_groups_are_refused(symbol):
    with pytest.raises(InputError, match="group"):
        point_group(symbol)


@pytest.mark.parametrize(
    ("name", "allowed"),
    [("D2h", [1, 1, 1]), ("D2d", [1, 1, 0]), ("Dinfh", [1, 1, 0]), ("Td", [1, 0, 0])],
)
def test_couplings_must_commute_with_the_group(name, allowed):
    assert [point_group(name).allows(j) for j in [(1, 1, 1), (1, 1, 2), (1, 2, 3)]] == allowed


@pytest.mark.parametrize("name", ["Ih", "I", "D13h", *AXIAL_LIMITS])
def test_link_proposals_come_as_often_as_their_inverses(name):
    from gaugempi.symmetry.rotations import rotor_matrices

    steps = rotor_matrices(link_tables(point_group(name)).proposals)
    both = [sorted(map(tuple, m.reshape(-1, 9).round(7) + 0.0)) for m in (steps, steps.mT)]
    assert both[0] == both[1]
