"""Local rules, on states that obey one by construction."""

import numpy as np
import pytest

from gaugempi import find_regimes
from tests.magnets.states import unit


def regime_of(spins, **options):
    temperatures = np.repeat([1, 2], len(spins) // 2)
    [regime] = find_regimes(spins, temperatures, max_rank=2, values="raw", **options)["regimes"]
    return regime


def test_a_rule_has_its_whole_coefficients_its_cells_and_its_residual():
    """S0 − 2 S1 + S2 of the next cell is noise of the variance 0.06, in every component."""
    rng = np.random.default_rng(0)
    spins = rng.normal(size=(40, 12, 12, 3, 3))
    spins[..., 1, :] = (spins[..., 0, :] + np.roll(spins[..., 2, :], -1, 1)) / 2
    spins[..., 1, :] += np.sqrt(0.06) / 2 * rng.normal(size=spins[..., 1, :].shape)
    regime = regime_of(spins, geometry="kagome")
    assert [rule["text"] for rule in regime["constraints"]] == [
        f"0.5 S0{axis} − S1{axis} + 0.5 S2{axis}(1,0) = 0" for axis in "xyz"
    ]
    terms = regime["constraints"][0]["terms"]
    assert terms[2] == {"site": 2, "cell": [1, 0], "component": "x", "value": 0.5}
    assert regime["constraints"][0]["residual"] == pytest.approx(0.06 / (2 + 2.06), rel=0.05)
    assert regime["orders"] == []


def test_a_component_that_is_merely_small_is_no_rule():
    rng = np.random.default_rng(0)
    spins = rng.normal(size=(40, 12, 12, 2, 3))
    spins[..., 1, 2] = -spins[..., 0, 2]
    assert len(regime_of(spins, geometry="honeycomb")["constraints"]) == 1
    assert regime_of(spins * [1, 1, 0.05], geometry="honeycomb")["constraints"] == []


def test_a_loose_correlation_is_no_rule():
    rng = np.random.default_rng(0)
    spins = rng.normal(size=(40, 12, 12, 2, 3))
    spins[..., 1, :] += spins[..., 0, :]
    assert regime_of(unit(spins), geometry="honeycomb")["constraints"] == []


@pytest.mark.parametrize(("size", "rules"), [(4, 1), (3, None)])
def test_one_frozen_state_shows_its_rule_or_says_that_it_cannot(size, rules):
    ice = np.random.default_rng(0).permuted(
        np.zeros((size,) * 3 + (4,)) + np.array([1, 1, -1, -1]), axis=-1
    )
    spins = np.broadcast_to(ice[..., None], (12, *ice.shape, 1))
    magnet = {"lattice": "pyrochlore", "spins": "ising", "exchange": [{"shell": 1, "J": 1}]}
    results = find_regimes(spins, np.repeat([1, 2], 6), magnet=magnet, max_rank=1)
    if rules:
        [regime] = results["regimes"]
        assert (len(regime["constraints"]), regime["frozen"]) == (rules, True)
    else:
        assert results["regimes"] == [] and "frozen" in results["finding"]


def plateau(rng, totals, count=16):
    """Triangles whose spins add up to (0, 0, total), for each of the `totals` in turn."""
    first = unit(rng.normal(size=(len(totals), count, 12, 12, 3)))
    half = (np.reshape(totals, (-1, 1, 1, 1, 1)) * [0, 0, 1] - first) / 2
    across = unit(np.cross(half, rng.normal(size=half.shape)))
    across *= np.sqrt(1 - np.square(half).sum(-1, keepdims=True))
    spins = np.stack([first, half + across, half - across], -2).reshape(-1, 12, 12, 3, 3)
    return np.take_along_axis(spins, rng.random((*spins.shape[:-1], 1)).argsort(-2), -2)


IN_A_FIELD = {
    "lattice": "kagome",
    "field": [0, 0, 2],
    "exchange": [
        *({"sites": pair, "J": 1} for pair in ([0, 1], [1, 2], [0, 2])),
        # The other triangles only join these into one lattice.
        {"sites": [0, 1], "cell": [-1, 0], "J": 0.01},
        {"sites": [0, 2], "cell": [0, -1], "J": 0.01},
        {"sites": [1, 2], "cell": [1, -1], "J": 0.01},
    ],
}


def test_a_rule_in_a_field_has_its_right_hand_side():
    regime = regime_of(plateau(np.random.default_rng(0), [0.8, 0.8]), magnet=IN_A_FIELD)
    assert [rule["total"] for rule in regime["constraints"]] == [0, 0, 0.8]
    assert regime["constraints"][2]["text"] == "S0z + S1z + S2z = 0.8"
    assert "S0 + S1 + S2 = (0, 0, 0.8). Residual" in " ".join(regime["text"])
    assert regime["name"] == "spin liquid with ΣS fixed"


def test_triangles_that_are_not_joined_are_no_spin_liquid():
    apart = IN_A_FIELD | {"exchange": IN_A_FIELD["exchange"][:3]}
    regime = regime_of(plateau(np.random.default_rng(0), [0.8, 0.8]), magnet=apart)
    assert regime["name"] == "isolated clusters of spins"


def test_a_right_hand_side_that_changes_is_said_to():
    regime = regime_of(plateau(np.random.default_rng(0), [0, 0.8]), magnet=IN_A_FIELD)
    assert regime["name"] == "spin liquid with ΣS fixed"
    assert "right-hand sides change" in " ".join(regime["text"])
