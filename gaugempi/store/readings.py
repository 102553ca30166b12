"""A `Reading` as plain values, for the JSON files that let a survey or a pilot resume."""

import json
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from gaugempi.analysis.channels.channel import Channel
from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.phases.reading import (
    Breaking,
    ConjugacyClass,
    Direction,
    Doubt,
    LocalRule,
    Mean,
    Order,
    Reading,
    Reason,
    Sublattice,
    Term,
)
from gaugempi.analysis.why import Check, Rule
from gaugempi.symmetry.harmonics import Irrep


def stored_reading(reading: Reading) -> dict[str, Any]:
    channels = [
        vars(channel)
        | {
            "observable": asdict(channel.observable),
            "modes": [channel.modes.real, channel.modes.imag],
        }
        for channel in reading.channels
    ]
    values = asdict(replace(reading, channels=[])) | {"channels": channels}
    return json.loads(json.dumps(values, default=lambda array: array.tolist()))


def restored_reading(stored: dict[str, Any]) -> Reading:
    """The inverse of `stored_reading`."""
    nested: dict[str, Any] = {
        "orders": [
            Order(**order | {"direction": order["direction"] and Direction(*order["direction"])})
            for order in stored["orders"]
        ],
        "breaking": stored["breaking"] and _breaking(stored["breaking"]),
        "structure": [Sublattice(*row) for row in stored["structure"]],
        "channels": list(map(_channel, stored["channels"])),
        "rules": [
            LocalRule(**rule | {"terms": tuple(Term(*term) for term in _tuples(rule["terms"]))})
            for rule in stored["rules"]
        ],
        "means": {key: Mean(**mean) for key, mean in stored["means"].items()},
        "why": [Check(Rule(rule), *rest) for rule, *rest in stored["why"]],
    }
    for key in ("doubt", "undecided"):
        nested[key] = stored[key] and Doubt(Reason(stored[key][0]), *stored[key][1:])
    return Reading(**stored | nested)


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _breaking(stored: dict[str, Any]) -> Breaking:
    values = _tuples(stored["conjugacy_class"])
    return replace(Breaking(**stored), conjugacy_class=values and ConjugacyClass(*values))


def _channel(stored: dict[str, Any]) -> Channel:
    kind, rank, irrep, supports, of_triads = stored["observable"].values()
    observable = Observable(kind, rank, Irrep(*irrep), _tuples(supports), of_triads)
    real, imaginary = map(np.array, stored["modes"])
    arms = np.array(stored["arms"])
    return Channel(observable, arms, real + 1j * imaginary, stored["is_primary"], stored["edges"])
