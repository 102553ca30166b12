"""The units of a magnet's results."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gaugempi.experiments.lengths import is_in_angstrom
from gaugempi.models.protocol import Material, has_unit_moments

_ENERGY_KEYS = ("exchange", "plaquettes", "anisotropy", "cubic", "ions")


def units_entry(model: Material) -> dict[str, Any]:
    """By quantity, with those of the `parameters` that have one. Reduced units are left out."""
    units: dict[str, Any] = {"wave_vector": "1/Å"} if is_in_angstrom(model) else {}
    if model.units == "reduced":
        return units
    units |= {"temperature": "K", "energy": model.units, "field": "T"}
    units |= {"specific_heat": "kB", "entropy": "kB"}
    table = model.tables()["magnet"]
    # Without any of these keys, spins are plain unit vectors.
    if table.keys() & {"moment", "ions", "crystal"} or not has_unit_moments(model):
        units |= {"moment": "μB", "susceptibility": "μB/T", "intensity": "μB²"}
    energies = {text.strip(" +-") for key in _ENERGY_KEYS for text in _texts(table.get(key))}
    parameters = {"temperature": "K"}
    for column, name in enumerate(model.parameter_names):
        if _is_the_field(model, column):
            parameters[name] = "T"
        elif name in energies:
            parameters[name] = model.units
    return units | {"parameters": parameters}


def _is_the_field(model: Material, column: int) -> bool:
    """Whether a scanned parameter is the strength of the field, or one of its components."""
    settings = model.settings[:: -(-len(model.settings) // 50)]
    fields, values = np.array([model.field(row) for row in settings]), np.abs(settings[:, column])
    sizes = np.column_stack([np.abs(fields), np.linalg.norm(fields, axis=1)])
    return bool(np.ptp(values) > 0 and np.isclose(sizes, values[:, None], 1e-3).all(0).any())


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for entry in value.values() if isinstance(value, dict) else value:
            yield from _texts(entry)
