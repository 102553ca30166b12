"""How far a regime has repeated, in words."""

import itertools
import math

import numpy as np

from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.regimes.confirmation import Agreement, Repeat, Status
from gaugempi.analysis.regimes.regime import Regime
from gaugempi.analysis.result import Analysis
from gaugempi.results.orders import is_of_spins, order_name, wave_vector_text
from gaugempi.results.transitions import size_text


def confirmation_sentences(regime: Regime, dataset: Dataset) -> list[str]:
    """Nothing is said of an undecided regime, which claims nothing."""
    confirmation = regime.confirmation
    if regime.reading.undecided or not dataset.has_configurations:
        return []
    if regime.status != Status.UNCONFIRMED:
        sizes = sorted((dataset.lattice.cells, confirmation.other_cells or ()), key=math.prod)
        runs = f"on {size_text(sizes[0])} and {size_text(sizes[1])}"
        runs += ", and from two starts" if confirmation.start else ""
        if regime.status == Status.CONFIRMED:
            return [f"Confirmed {runs}."]
        return [f"It repeats {runs}, and holds for these sizes only."]
    return doubts_of(regime, dataset) or [
        f"Unconfirmed, because {_what_is_missing(regime, dataset)}."
    ]


def doubts_of(regime: Regime, dataset: Dataset) -> list[str]:
    """A sentence for each run that contradicts the regime."""
    confirmation, sentences = regime.confirmation, []
    if not confirmation.is_in_equilibrium:
        point, gap = max(confirmation.unequal.items(), key=lambda item: item[1].size)
        sentences.append(
            f"Not equilibrated: at {_place(point, dataset)} the energy is {gap.first:.5g} a site, "
            f"and {gap.second:.5g} from a second start."
        )
    if (start := confirmation.start) and start.agreement < Agreement.SUBGROUP:
        sentence = f"A second start gives {_state(regime, start, dataset)}"
        if start.reading.orders and start.point not in confirmation.unequal:
            sentence += ", at the same energy, so each pattern may be one frozen state of many"
        sentences.append(f"{sentence}.")
    if (larger := confirmation.larger) and larger.agreement < Agreement.SUBGROUP:
        size = size_text(confirmation.other_cells or ())
        sentences.append(f"The lattice of {size} has {_state(regime, larger, dataset)}.")
    if regime.reading.orders and confirmation.agreement < Agreement.SUBGROUP:
        sentences.append(f"So I cannot tell {_OPEN[confirmation.agreement]}.")
    return sentences


_OPEN = {
    Agreement.NONE: "whether this order is that of equilibrium",
    Agreement.ORDER: "its period, its domains or its magnetic group",
    Agreement.PERIOD: "its domains or its magnetic group",
}


def _place(point: int, dataset: Dataset) -> str:
    varies = np.ptp(dataset.parameters, axis=0) > 0
    names = ["T" if name == "temperature" else name for name in dataset.names]
    pairs = itertools.compress(zip(names, dataset.parameters[point], strict=True), varies)
    return ", ".join(f"{name} = {value:.4g}" for name, value in pairs)


def _state(regime: Regime, repeat: Repeat, dataset: Dataset) -> str:
    reading, place = repeat.reading, _place(repeat.point, dataset)
    if not (reading.orders and reading.breaking):
        return f"no {'clear ' * bool(reading.doubt or reading.undecided)}order at {place}"
    if repeat.agreement == Agreement.PERIOD:
        return f"the same period with another symmetry at {place}"
    order = reading.orders[0]
    name = order_name(order, reading.breaking, dataset.lattice)
    name = name if is_of_spins(order, dataset.lattice) else f"{name} order"
    other = "another state" if regime.reading.orders else "an order"
    return f"{other} at {place} ({name}, q = {wave_vector_text(order.wave_vectors[0])})"


def _what_is_missing(regime: Regime, dataset: Dataset) -> str:
    repeat, grow = 'Repeat it with sampling.effort = "normal"', 'Try sampling.effort = "thorough"'
    if dataset.is_imported and not dataset.other_size:
        return "the snapshots are of one size. Give several with [finite_size]"
    if not (dataset.other_start or dataset.is_imported):
        return f"it rests on one {'start' if dataset.other_size else 'run'}. {repeat}"
    if not dataset.other_size:
        return f"no second size that holds its period was affordable. {grow}"
    if dataset.other_start and not regime.confirmation.start:
        return "the second start has none of its points"
    size = size_text(dataset.other_size.lattice.cells)
    if regime.confirmation.fades:
        return (
            f"its peak is less sharp on {size}, which orders in domains or at another wave vector"
        )
    return f"its peak could not be compared with that of {size}. {grow}"


def confirmation_warnings(analysis: Analysis) -> list[str]:
    """One for the regimes that another run contradicts, and one for points out of equilibrium."""
    dataset, warnings = analysis.dataset, []
    contradicted = [
        each
        for each in analysis.regimes
        if each.confirmation.is_contradicted and not each.reading.undecided
    ]
    if contradicted:
        count = f"{len(contradicted)} of the {len(analysis.regimes)} regimes"
        warnings.append(
            f"Another run contradicts {count}, as their texts say. Raise sampling.thermalization, "
            "or the size."
        )
    unequal = sorted(point for each in analysis.regimes for point in each.confirmation.unequal)
    if unequal and not contradicted:
        places = "; ".join(_place(point, dataset) for point in unequal[:3]) + "; …" * (
            len(unequal) > 3
        )
        warnings.append(f"Not equilibrated: two starts end at different energies at {places}.")
    return warnings
