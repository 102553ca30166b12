"""The criteria are all in one place, all in use, and all in the manual. So are the rules."""

import dataclasses
import json
import re

import numpy as np
import pytest

from gaugempi import Criteria, InputError
from gaugempi.analysis.why import Rule
from tests.docs import thresholds
from tests.docs.pages import DOCS
from tests.support import ROOT

NAMES = [criterion.name for criterion in dataclasses.fields(Criteria)]
SOURCE = "\n".join(path.read_text(encoding="utf-8") for path in (ROOT / "gaugempi").rglob("*.py"))


def test_the_manual_is_made_from_them():
    page = thresholds.page()
    assert thresholds.PAGE.read_text(encoding="utf-8") == page, "Run -m tests.docs.thresholds."
    assert re.findall(r"^\| `(\w+)`", page, re.M) == NAMES


def test_each_criterion_and_each_rule_is_in_use():
    assert set(re.findall(r"criteria\.(\w+)", SOURCE)) >= set(NAMES)
    assert set(re.findall(r"\bRule\.([A-Z_]+)\b", SOURCE)) == {rule.name for rule in Rule}


def test_the_manual_lists_the_rules_in_their_order():
    page = (DOCS / "rules.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| \*\*(.+?)\*\* \|", page, re.M) == list(Rule)
    assert set(re.findall(r"`([a-z]+_[a-z_]+)`", page)) - {"wave_vectors"} <= set(NAMES)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"peak_sharpness": "12"}, "finite number"),
        ({"peak_sharpness": np.nan}, "finite number"),
        ({"peak_sharpness": True}, "finite number"),
        ({"steadiness": 0}, "positive"),
        ({"false_alarms": 1}, "below 1"),
        ({"confirming_points": 2.5}, "whole number"),
    ],
)
def test_a_senseless_value_is_refused(change, message):
    with pytest.raises(InputError, match=f"{next(iter(change))} must be .*{message}"):
        Criteria(**change)


def test_numpy_numbers_can_be_stored():
    criteria = Criteria(peak_sharpness=np.float32(20), confirming_points=np.int64(4))
    assert json.loads(json.dumps(criteria.changes())) == {
        "peak_sharpness": 20,
        "confirming_points": 4,
    }
