"""The two forms that a value with an error has in results.json."""

import math
from typing import Any

from gaugempi.analysis.statistics import Estimate

Entry = dict[str, Any]


def mean_entry(estimate: Estimate) -> Entry:
    """The form of a thermal average."""
    return {"mean": estimate.value, "error": estimate.error, "tau": estimate.tau}


def value_entry(estimate: Estimate) -> Entry:
    """The form of a fitted or derived number."""
    return {"value": estimate.value, "error": estimate.error}


def order_quantity(units: Entry) -> str:
    """The key of the results' `units` that a magnet's `order` has."""
    return "magnetization" if "magnetization" in units else "moment"


def estimate_of(entry: Entry) -> Estimate:
    """The inverse of `mean_entry`. A stored error that is null becomes NaN."""
    error = math.nan if entry["error"] is None else entry["error"]
    return Estimate(entry["mean"], error, entry["tau"])
