"""A model's ground states, for the rest of the program.

Only a `MagnetModel` has a search. A subclass has none, as its spins may take other values.
"""

import contextlib
import hashlib
import json
import math
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gaugempi.models.magnet.ground_state import sizes
from gaugempi.models.magnet.ground_state.coplanar import CoplanarOrder
from gaugempi.models.magnet.ground_state.order import GroundOrder
from gaugempi.models.magnet.ground_state.search import SIMPLE_PERIOD, Search, State
from gaugempi.models.magnet.ground_state.stacking import StackingOrder, is_collinear
from gaugempi.models.magnet.input.dipolar_table import most_dipoles
from gaugempi.models.magnet.input.table import MAX_SPINS
from gaugempi.models.magnet.model import MAX_NEIGHBOURS, MagnetModel
from gaugempi.models.magnet.sampler.cuts import choose_cut
from gaugempi.models.magnet.sampler.replica import MAX_LANES
from gaugempi.models.protocol import Model
from gaugempi.tempering.contest import ContestedOrder, Selection

# A default size may grow by this factor, or else up to so many spins.
GROWTH, AFFORDABLE_SPINS = 4, 4096
DIPOLAR_COST = 2
# A spiral is a slow twist of an order of short period if their wave vectors are this near.
SLOW_TWIST = 0.025
# Energies below this share of the search's tolerance are rounding errors.
ROUNDING = 1e-4


class Question(NamedTuple):
    """`hamiltonian` is a digest of all that the answer depends on, besides the `text`."""

    hamiltonian: str
    text: str


class NotSearched(Exception):
    """The answer is not saved, and the command may not search for it."""


# Is given a question and the search that answers it, with values that JSON can hold.
Answerer = Callable[[Question, Callable[[], Any]], Any]
_answerer: ContextVar[Answerer] = ContextVar("answerer", default=lambda _, search: search())


@contextlib.contextmanager
def answered_by(answerer: Answerer) -> Iterator[None]:
    """Planning, the pilot and the starts all ask for the search. In this block, they ask here."""
    token = _answerer.set(answerer)
    try:
        yield
    finally:
        _answerer.reset(token)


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
    couplings = _Couplings(model)
    question = Question(couplings.digest, f"the ground state on {_box(model.cells)} cells")
    answers = _answerer.get()(question, lambda: _searches(couplings).on_box(model))
    return [
        GroundState(setting, answer["entry"], _order(model, setting, answer), answer["warning"])
        for setting, answer in zip(model._probed_settings, answers, strict=True)
    ]


def _box(cells: tuple[int, ...]) -> str:
    return " × ".join(map(str, cells))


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
    couplings, most_cells = _Couplings(model), min(most_cells, _most_cells_allowed(model))

    def search() -> tuple[int, ...] | None:
        # No box holds the domains of a large sample, so they are no reason to grow.
        searches = [each for each in _searches(couplings).each if each.domain_energy is None]
        return _fitting_size(model, searches, step, most_cells) if searches else None

    steps = f" in steps of {_box(step)}" if max(step) > 1 else ""
    text = f"a size that holds the ground state, from {_box(model.cells)} cells up{steps}"
    cells = _answerer.get()(Question(couplings.digest, text), search)
    return model.resized(tuple(cells)) if cells else model


def _most_cells_allowed(model: MagnetModel) -> int:
    """By the limits that a `MagnetModel` sets on its size."""
    terms, cell = model.magnet.terms, model.unit_cell
    spins = min(MAX_SPINS, most_dipoles(cell)) if terms.dipoles else MAX_SPINS
    return min(spins // len(cell.sites), MAX_NEIGHBOURS // max(2 * len(terms.links), 1))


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
        self.digest = hashlib.sha256(self._key.encode()).hexdigest()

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
        self._on_boxes: dict[tuple[int, ...], list[dict[str, Any]]] = {}

    def on_box(self, model: MagnetModel) -> list[dict[str, Any]]:
        if model.cells not in self._on_boxes:
            pairs = zip(self._settings, self.each, strict=True)
            self._on_boxes[model.cells] = [_answer(model, s, search.copy()) for s, search in pairs]
        return self._on_boxes[model.cells]


def _answer(model: MagnetModel, setting: np.ndarray, search: Search) -> dict[str, Any]:
    """All that a `GroundState` is made of, as plain values."""
    on_box, magnet = search.on_box(model.cells), model.magnet
    selection, has_domains = _selection(search, on_box), search.domain_energy is not None
    # The wave vector of a spiral that only stands for domains means nothing.
    best, is_proved = (on_box, False) if has_domains else (search.best, search.is_proved)

    def rounded(energy: float) -> float:
        return float(energy) if abs(energy) > ROUNDING * search.tolerance else 0.0

    entry = {
        "energy": rounded(best.energy),
        "bound": rounded(min(search.bound, search.domain_energy or math.inf)),
        "wave_vectors": best.wave_vectors.tolist(),
        "proved": bool(is_proved),
        "degenerate": bool(is_proved and search.is_degenerate),
        "stacking": selection == Selection.STACKING,
        "spiral": best.cell is None,
        "energy_on_box": rounded(on_box.energy),
        "energy_with_domains": search.domain_energy,
        "harmonic_heat": float(np.mean(~magnet.terms.has_axis)) * (magnet.terms.components - 1) / 2,
        "where": magnet.parameters.label(setting).strip(),
        "parameters": dict(zip(model.parameter_names, setting.tolist(), strict=True)),
    }
    is_held = has_domains or sizes.holds(search, on_box)
    warning = "" if is_held else _misfit(model, setting, search, on_box)
    return {
        "entry": entry,
        "warning": warning,
        "selection": selection.name,
        "state": on_box.plain(),
    }


def _selection(search: Search, on_box: State) -> Selection:
    if search.may_turn_coplanar:
        return Selection.SOFT_MODES
    if search.may_have_faults and is_collinear(on_box):
        return Selection.STACKING
    return Selection.NOTHING if search.is_degenerate else Selection.ENERGY


def _order(model: MagnetModel, setting: np.ndarray, answer: dict[str, Any]) -> ContestedOrder:
    selection, on_box = Selection[answer["selection"]], State.from_plain(answer["state"])
    if selection == Selection.SOFT_MODES:
        return CoplanarOrder(model, setting)
    if selection == Selection.STACKING:
        return StackingOrder(on_box, model.cells)
    rotations = [operation.rotation for operation in model.magnet.sites.operations]
    return GroundOrder(on_box, model.cells, rotations, model.magnet.at(setting).field, selection)


def _misfit(model: MagnetModel, setting: np.ndarray, search: Search, on_box: State) -> str:
    best, advice, sites = search.best, "", len(model.unit_cell.sites)
    most_cells = _most_cells_allowed(model)
    cells = _fitting_size(model, [search], (1,) * len(model.cells), most_cells)
    if not cells:
        advice = (
            f" No size holds it within the limit of {most_cells * sites:,} spins, and of "
            f"{sizes.LONGEST_SIDE:,} cells along a side."
        )
    elif cells != model.cells:
        advice = f" A size of {list(cells)} holds it, with {math.prod(cells) * sites:,} spins."
    steps = best.wave_vectors * model.cells
    q = best.wave_vectors[np.argmax(np.abs(steps - np.rint(steps)).max(1) > 1e-3)]
    kind = "the ground state" if search.is_proved else "the lowest state found"
    shape = _spiral_text(q) if best.cell is None else "which has"
    return (
        f"The size {list(model.cells)} cannot hold {kind}{model.magnet.parameters.label(setting)}, "
        f"{shape} the wave vector q = {_vector_text(q)}. The best state found on this size lies "
        f"{on_box.energy - best.energy:.2g} a site higher, so the order may be strained or "
        f"missed.{advice}"
    )


def _spiral_text(q: np.ndarray) -> str:
    """Near an antiferromagnet's wave vector, the length that counts is that of the slow twist."""
    for period in range(2, SIMPLE_PERIOD + 1):
        simple = np.rint(period * q) / period
        if (simple % 1).any() and 0 < (twist := np.linalg.norm(q - simple)) < SLOW_TWIST:
            return (
                f"a spiral that twists the order at {_vector_text(simple % 1)} with a period of "
                f"{1 / twist:.3g} cells and has"
            )
    return f"a spiral with a period of {1 / np.linalg.norm(q - np.rint(q)):.3g} cells and"


def _vector_text(q: np.ndarray) -> str:
    return f"({', '.join(f'{x:.3g}' for x in q)})"
