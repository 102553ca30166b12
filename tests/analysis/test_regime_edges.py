"""Which points along a ladder make a regime, from readings written by hand."""

from dataclasses import replace

import numpy as np
import pytest

from gaugempi.analysis.channels.channel import Channel
from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.reading import Breaking, Doubt, Order, Reading, Reason
from gaugempi.analysis.regimes.grouping import group_points
from gaugempi.results.wording import FORMING_RULE, finding
from gaugempi.symmetry.harmonics import Irrep

HOT = Reading([], "O3")
DOUBTFUL = Reading([], "O3", doubt=Doubt(Reason.CLOSE, "spin 1 1"))


def ordered(rank, strength, q=0.0, subgroup="usual"):
    """In one channel for each rank and wave vector. `subgroup` is None if none is selected."""
    field, profile = f"spin {rank} {rank}", [1.0, np.cos(2 * np.pi * q)]
    order = Order(field, "spin", rank, rank, [[q]], 0.5, strength, 1, None, profile)
    breaking = Breaking("G", subgroup and f"{rank} {subgroup}", 1, 2, [], [], False, 3, False)
    observable = Observable("spin", rank, Irrep(rank), ())
    channels = [Channel(observable, np.array([[q]]), np.ones((1, 1, 1, 1)))]
    return Reading([order], "Cinfv", breaking, channels=channels, strength=strength)


def grouped(*readings):
    """The points of each regime, and the reasons of the uncertain ones, from cold to hot."""
    grouping = group_points(readings, np.arange(1.0, len(readings) + 1)[:, None], Criteria())
    return sorted(regime.points for regime in grouping.regimes), grouping.uncertain


@pytest.mark.parametrize("before", [ordered(1, 9), DOUBTFUL], ids=["beside", "further on"])
def test_one_weak_point_at_the_edge_of_a_dipolar_order_is_no_hidden_order(before):
    regimes, uncertain = grouped(*[ordered(1, 9)] * 2, before, ordered(2, 1.8), HOT, HOT)
    assert regimes[1:] == [[4, 5]]
    assert uncertain[3].reason == Reason.ALONE


@pytest.mark.parametrize("between", [[ordered(2, 3)], [ordered(2, 1.8)] * 2], ids=["clear", "two"])
def test_a_clear_point_or_two_weak_ones_there_are_a_hidden_order(between):
    regimes, uncertain = grouped(*[ordered(1, 9)] * 3, *between, HOT, HOT)
    assert (regimes[1], uncertain) == (list(range(3, 3 + len(between))), {})


@pytest.mark.parametrize(("strength", "counts"), [(1.8, False), (2.2, True)])
def test_a_point_on_its_own_must_be_well_over_the_threshold(strength, counts):
    regimes, uncertain = grouped(ordered(2, strength), HOT, HOT)
    assert ([0] in regimes, 0 in uncertain) == (counts, not counts)


def test_one_point_with_a_wave_vector_of_its_own_may_be_stuck():
    usual = [ordered(1, 9, q=0.1)] * 3
    regimes, uncertain = grouped(*usual, ordered(1, 9, q=0.4), *usual)
    assert regimes == [[0, 1, 2, 4, 5, 6]]
    assert uncertain[3].reason == Reason.STUCK


@pytest.mark.parametrize(
    ("count", "expected"), [(2, [[0, 1, 2, 3, 4, 5]]), (3, [[0, 1, 2], [3, 4, 5]])]
)
def test_another_subgroup_of_one_channel_needs_three_neighbouring_points(count, expected):
    lower = [ordered(1, 9, subgroup="lower")] * count
    assert grouped(*lower, *[ordered(1, 9)] * (6 - count)) == (expected, {})


def test_another_subgroup_that_is_only_just_macroscopic_is_left_open():
    """Just below T_c, the two sublattices of the bcc J₁-J₂ magnet look perpendicular."""
    weak = [ordered(1, 1.5, subgroup="other")] * 3
    regimes, uncertain = grouped(*[ordered(1, 9)] * 3, *weak, HOT)
    assert regimes == [[0, 1, 2], [6]]
    assert {point: why.reason for point, why in uncertain.items()} == dict.fromkeys(
        [3, 4, 5], Reason.WEAK_SHAPE
    )


def test_a_stuck_point_does_not_cut_an_order_in_two():
    moving = Reading([], "O3", undecided=Doubt(Reason.MOVING_PEAKS, "spin 1 1"))
    soft = [ordered(1, 9, subgroup=None)] * 3
    regimes, _ = grouped(*soft, moving, ordered(1, 1.1), *soft[:2], HOT)
    assert regimes == [[0, 1, 2, 4, 5, 6], [7]]


def test_subgroups_that_alternate_are_one_regime():
    assert grouped(*[ordered(1, 9), ordered(1, 9, subgroup="lower")] * 4)[0] == [list(range(8))]


def test_points_that_select_no_state_join_their_channels_regime():
    soft = ordered(1, 9, subgroup=None)
    regimes, _ = grouped(*[ordered(1, 9)] * 3, DOUBTFUL, soft, soft, soft, HOT, HOT)
    assert regimes == [[0, 1, 2, 4, 5, 6], [7, 8]]


@pytest.mark.parametrize(
    ("reason", "start"),
    [
        ("the dipole is close to macroscopic", "No order at 1 of 3 points"),
        (FORMING_RULE, "No order: paramagnet."),
    ],
)
def test_the_finding_leaves_room_for_an_order_at_uncertain_points(reason, start):
    hot = {"name": "paramagnet", "orders": [], "undecided": [], "symmetry": "O3"}
    results = {"regimes": [hot], "uncertain": [{"reason": reason}] * 2, "thermodynamics": [{}] * 3}
    assert finding(results).startswith(start)


def test_a_product_that_outlasts_the_spins_at_their_own_wave_vector_is_no_new_phase():
    spins, product = ordered(1, 9, q=0.3), ordered(2, 1.5, q=0.3)
    assert grouped(spins, spins, product, product, HOT)[0] == [[0, 1], [2, 3], [4]]
    product = replace(product, breaking=replace(product.breaking, allows_dipoles=True))
    assert grouped(spins, spins, product, product, HOT)[0] == [[0, 1, 2, 3], [4]]


def test_a_hidden_order_is_not_joined_to_the_dipolar_one_that_a_field_makes_of_it():
    def in_field(reading):
        return replace(reading, breaking=replace(reading.breaking, group="H", allows_dipoles=True))

    hidden, spins = ordered(2, 9, q=0.5), ordered(1, 9, q=0.5)
    points = hidden, in_field(hidden), in_field(spins), in_field(spins)
    assert grouped(*points) == ([[0], [1, 2, 3]], {})


def test_a_frozen_wave_counts_once_another_run_has_found_it_too():
    frozen = replace(ordered(2, 9, q=0.5), frozen=True)
    assert grouped(frozen, HOT, HOT)[1][0].reason == Reason.STUCK
    couplings = np.column_stack([np.ones(4), np.arange(4)])
    assert group_points([frozen, HOT, HOT, frozen], couplings, Criteria()).regimes[1].points == [
        0,
        3,
    ]
