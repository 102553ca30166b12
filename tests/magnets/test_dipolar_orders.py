"""The names of ordered spins, on states built by hand."""

import numpy as np
import pytest

from gaugempi import find_regimes
from tests.magnets import states
from tests.magnets.built_in import cold_regime, kinds
from tests.magnets.states import ladder, unit
from tests.magnets.zoo import regime_at


def test_a_staggered_dipole_is_no_quadrupole():
    regime = cold_regime(states.neel)
    [order] = regime["orders"]
    assert (regime["name"], regime["symmetry"]) == ("Néel antiferromagnet", "Cinfv")
    assert (order["wave_vectors"], order["magnetic_cell"], order["hidden"]) == (
        [[0.5] * 3],
        2,
        False,
    )
    assert regime["warnings"] == ""


def test_a_flat_list_shows_its_peaks_along_the_index():
    regime = cold_regime(lambda rng: states.neel(rng).reshape(-1, 3))
    assert kinds(regime) == [(1, "spin")]
    assert len(regime["orders"][0]["wave_vectors"][0]) == 1


@pytest.mark.parametrize("q", [5 / 24, 0.19, 0.2])
def test_a_spiral_on_or_off_the_grid_is_one_incommensurate_wave(q):
    [order] = cold_regime(states.spiral([q, 0]))["orders"]
    assert (order["rank"], order["shape"], order["magnetic_cell"]) == (1, "coplanar", None)
    assert order["wave_vectors"][0] == pytest.approx([5 / 24, 0])
    assert order["breaks_lattice_rotations"]
    assert order["name"] == "spiral" and not order["broad"]


@pytest.mark.parametrize("in_plane", [0, 0.5])
def test_ordered_planes_stacked_at_random_are_given_no_order(in_plane):
    def stack(rng):
        signs = rng.choice([-1, 1], (12, 1))
        return signs * states.waves((12,) * 3, ([in_plane, in_plane, 0], states.frame(rng)[0]))

    regime = cold_regime(stack, geometry="cubic")
    assert regime["orders"] == [] and "differ from one to the next" in regime["undecided"][0]


# The faults of the second lie so that its spectrum is that of a density wave.
@pytest.mark.parametrize(
    ("width", "signs"),
    [(12, [1, -1, -1, 1, -1, 1, 1, 1, -1, -1, 1, 1]), (8, [-1, 1, *[1, -1] * 5])],
)
def test_a_run_that_keeps_its_stacking_faults_is_given_no_period(width, signs):
    def stack(rng):
        plane = states.waves((width, width, 12), ([0.5, 0.5, 0], states.frame(rng)[0]))
        return np.array(signs)[:, None] * plane

    regime = cold_regime(stack, geometry="cubic")
    assert regime["name"] == "collinear order with broad peaks"
    assert regime["orders"][0]["broad"] and regime["orders"][0]["magnetic_cell"] is None
    assert "I cannot tell its period" in " ".join(regime["text"])
    assert regime["breaking"]["domains"] is None


def test_up_up_down_down_is_no_density_wave():
    def stripes(rng):
        return (
            np.resize([1, 1, -1, -1], 16)[:, None, None] * np.ones((16, 1)) * states.frame(rng)[0]
        )

    assert cold_regime(stripes, geometry="square")["name"] == "collinear up-up-down-down order"


def turned_planes(rng, count=6):
    return np.ones((12, 12, 1, 1)) * unit(rng.normal(size=(count, 3)))


@pytest.mark.parametrize("count", [5, 6])
def test_a_few_planes_that_point_anywhere_are_no_multi_q_order(count):
    data = states.ladder(np.random.default_rng(0), lambda rng: turned_planes(rng, count))
    hot, cold = find_regimes(*data, geometry="cubic")["regimes"]
    assert (hot["name"], hot["points"]) == ("paramagnet", [4, 5, 6, 7])
    assert "broad peaks" in cold["name"] or cold["name"] == "undecided"


@pytest.mark.parametrize("is_free", [True, False])
def test_sublattices_that_turn_against_each_other_have_no_fixed_shape(is_free):
    def two_neel_states(rng):
        first, second = unit(rng.normal(size=(2, 3))) if is_free else states.frame(rng)[:2]
        terms = ([0.5, 0], (first + second) / 2), ([0, 0.5], (first - second) / 2)
        return states.waves((16, 16), *terms)

    results = find_regimes(*ladder(np.random.default_rng(0), two_neel_states), geometry="square")
    regime = regime_at(results, 0)
    assert regime["orders"][0]["shape_varies"] == is_free
    assert regime["name"] == (
        "4-site order of varying shape" if is_free else "coplanar 4-site order"
    )


def test_pieces_that_do_not_interact_are_given_no_order():
    in_plane = [{"sites": [0, 0], "cell": cell, "J": -1} for cell in ([1, 0, 0], [0, 1, 0])]
    regime = cold_regime(turned_planes, magnet={"lattice": "cubic", "exchange": in_plane})
    assert (regime["name"], regime["orders"]) == ("undecided", [])
    assert "6 pieces that do not interact" in regime["undecided"][0]


@pytest.mark.parametrize(("sign", "name"), [(1, "right-handed helix"), (-1, "left-handed helix")])
def test_a_helix_has_its_hand(sign, name):
    """(0, cos qx, sin qx) turns about x as a right-handed screw does."""
    magnet = {
        "lattice": "square",
        "exchange": [
            {"sites": [0, 0], "cell": [1, 0], "J": -1, "dm": [-sign, 0, 0]},
            {"sites": [0, 0], "cell": [0, 1], "J": -1},
        ],
    }
    assert (
        cold_regime(states.spiral([sign * 5 / 24, 0], turned=False), magnet=magnet)["name"] == name
    )


def test_skyrmions_are_counted_and_their_magnetization_is_induced():
    magnet = {"lattice": "triangular", "field": [0, 0, 1], "exchange": [{"shell": 1, "J": -1}]}
    regime = cold_regime(states.skyrmion_crystal, magnet=magnet)
    [order] = regime["orders"]
    assert (regime["name"], order["skyrmion_number"]) == ("skyrmion lattice", -9)
    assert sorted(order["wave_vectors"]) == [[0, 0.1], [0.1, 0], [0.1, 0.1]]
    assert "magnetization" in regime["induced"][0]


def test_four_spins_towards_the_corners_of_a_tetrahedron_are_chiral():
    x, y = np.indices((12, 12))
    corners = np.stack([(-1) ** x, (-1) ** y, (-1) ** (x + y)], -1) / 3**0.5
    regime = cold_regime(lambda rng: corners @ states.frame(rng), geometry="triangular", max_rank=2)
    assert regime["name"] == "chiral noncoplanar 4-site order"
    assert (regime["breaking"]["domains"], regime["breaking"]["angles"]) == (2, 3)
