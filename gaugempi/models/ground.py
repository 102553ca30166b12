"""A model's ground states, for the rest of the program.

Only a `MagnetModel` has a search. A subclass has none, as its spins may take other values.
"""

import json
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from gaugempi.models.magnet.ground_state import sizes
from gaugempi.models.magnet.ground_state.coplanar import CoplanarOrder
from gaugempi.models.magnet.ground_state.order import GroundOrder
from gaugempi.models.magnet.ground_state.search import Search, State
from gaugempi.models.magnet.ground_state.stacking import StackingOrder, is_collinear
from gaugempi.models.magnet.model import MagnetModel
from gaugempi.models.magnet.sampler.cuts import choose_cut
from gaugempi.models.magnet.sampler.replica import MAX_LANES
from gaugempi.models.protocol import Model
from gaugempi.tempering.contest import ContestedOrder, Selection

# A default size may grow by this factor, or else up to so many spins.
GROWTH, AFFORDABLE_SPINS = 4, 4096
DIPOLAR_COST = 2


@dataclass(frozen=True)
class GroundState:
    """At one `setting`. `entry` is for results.json, and `order` is the lowest state on the box.

    `warning` is empty if the box holds the ground state.
    """

    setting: np.ndarray
    entry: dict[str, Any]
    order: ContestedOrder
    warning: str


def ground_states(model: Model) -> list[GroundState]:
    """One, or in a scan one for each of a dozen settings or so."""
    if type(model) is not MagnetModel:
        return []
    return _searches(_Couplings(model)).on_box(model)


def nearest(states: list[GroundState], model: Model, setting: np.ndarray) -> GroundState:
    spans = np.ptp(model.settings, axis=0) + 1e-300
    return min(states, key=lambda state: np.abs((state.setting - setting) / spans).sum())


def needs_size(model: Model) -> bool:
    """Whether the job leaves the size to the program."""
    if type(model) is not MagnetModel:
        return False
    file = model.magnet.file
    return "size" not in model.magnet.source and not (file and file.cells)


def with_fitting_size(model: Model, step: tuple[int, ...]) -> Model:
    """Grown by multiples of `step` to hold the ground state, if that is affordable."""
    assert isinstance(model, MagnetModel)
    most_cells = max(GROWTH * model.sites.count, AFFORDABLE_SPINS) / len(model.unit_cell.sites)
    if model.magnet.terms.dipoles:
        most_cells /= DIPOLAR_COST
    cells = _fitting_size(model, _searches(_Couplings(model)).each, step, most_cells)
    return model.resized(cells) if cells else model


def _fitting_size(
    model: MagnetModel, searches: list[Search], step: tuple[int, ...], most_cells: float
) -> tuple[int, ...] | None:
    def slowness(cells: tuple[int, ...]) -> float:
        if model.magnet.terms.dipoles:
            return 1
        return choose_cut(cells, model.magnet.terms.links, MAX_LANES).cost(cells) / math.prod(cells)

    return sizes.fitting_size(searches, model.cells, step, most_cells, slowness)


class _Couplings:
    """A model, equal to those that differ from it only in size."""

    def __init__(self, model: MagnetModel) -> None:
        self.model = model
        self._key = json.dumps(model.identity() | {"magnet.size": None})

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Couplings) and self._key == other._key


@lru_cache(maxsize=1)
def _searches(couplings: _Couplings) -> "_Searches":
    """Planning, the pilot and every size of a job ask for the same search."""
    return _Searches(couplings.model)


class _Searches:
    def __init__(self, model: MagnetModel) -> None:
        self._settings, magnet = model._probed_settings, model.magnet
        thorough = len(self._settings) == 1
        self.each = [
            Search(magnet.of_one_sheet(s), len(model.cells), thorough) for s in self._settings
        ]
        self._on_boxes: dict[tuple[int, ...], list[GroundState]] = {}

    def on_box(self, model: MagnetModel) -> list[GroundState]:
        if model.cells not in self._on_boxes:
            pairs = zip(self._settings, self.each, strict=True)
            self._on_boxes[model.cells] = [_ground_state(model, s, own.copy()) for s, own in pairs]
        return self._on_boxes[model.cells]


def _ground_state(model: MagnetModel, setting: np.ndarray, search: Search) -> GroundState:
    on_box, magnet = search.on_box(model.cells), model.magnet
    order = _order(model, setting, search, on_box)
    entry = {
        "energy": search.best.energy,
        "bound": search.bound,
        "wave_vectors": search.best.wave_vectors.tolist(),
        "proved": search.is_proved,
        "degenerate": search.is_proved and search.is_degenerate,
        "stacking": order.selection == Selection.STACKING,
        "spiral": search.best.cell is None,
        "energy_on_box": on_box.energy,
        "harmonic_heat": float(np.mean(~magnet.terms.has_axis)) * (magnet.terms.components - 1) / 2,
        "where": magnet.parameters.label(setting).strip(),
        "parameters": dict(zip(model.parameter_names, setting.tolist(), strict=True)),
    }
    warning = "" if sizes.holds(search, on_box) else _misfit(model, setting, search, on_box)
    return GroundState(setting, entry, order, warning)


def _order(
    model: MagnetModel, setting: np.ndarray, search: Search, on_box: State
) -> ContestedOrder:
    if search.may_turn_coplanar:
        return CoplanarOrder(model, setting)
    if search.may_have_faults and is_collinear(on_box):
        return StackingOrder(on_box, model.cells)
    rotations = [operation.rotation for operation in model.magnet.sites.operations]
    selection = Selection.NOTHING if search.is_degenerate else Selection.ENERGY
    return GroundOrder(on_box, model.cells, rotations, model.magnet.at(setting).field, selection)


def _misfit(model: MagnetModel, setting: np.ndarray, search: Search, on_box: State) -> str:
    best, advice = search.best, ""
    cells = _fitting_size(model, [search], (1,) * len(model.cells), math.inf)
    if cells and cells != model.cells:
        spins = math.prod(cells) * len(model.unit_cell.sites)
        advice = f" A size of {list(cells)} holds it, with {spins:,} spins."
    steps = best.wave_vectors * model.cells
    q = best.wave_vectors[np.argmax(np.abs(steps - np.rint(steps)).max(1) > 1e-3)]
    kind = "the ground state" if search.is_proved else "the lowest state found"
    shape = "which has"
    if best.cell is None:
        shape = f"a spiral with a period of {1 / np.linalg.norm(q - np.rint(q)):.3g} cells and"
    wave_vector = ", ".join(f"{x:.3g}" for x in q)
    return (
        f"The size {list(model.cells)} cannot hold {kind}{model.magnet.parameters.label(setting)}, "
        f"{shape} the wave vector q = ({wave_vector}). The best state found on this size lies "
        f"{on_box.energy - best.energy:.2g} a site higher, so the order may be strained or "
        f"missed.{advice}"
    )
