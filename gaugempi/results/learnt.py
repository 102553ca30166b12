"""The formulas of orders that were learnt at a wave vector."""

from collections.abc import Sequence

import numpy as np

from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.channels.triads import sector_of
from gaugempi.analysis.regimes.regime import Formula
from gaugempi.analysis.statistics import jackknife_error, with_error
from gaugempi.analysis.tensorial.modes import Modes
from gaugempi.analysis.tensorial.ordering import SIGNIFICANCE, ordering_tensors
from gaugempi.features.basis import make_basis
from gaugempi.features.cluster import COLOURS
from gaugempi.lattice.lattice import Lattice, Place
from gaugempi.lattice.wave_vectors import is_own_opposite
from gaugempi.results.estimates import Entry
from gaugempi.results.ranks import tensor_entries

# Weights that differ by less are printed as equal, unless their errors are smaller still.
ROUNDING = 0.03


def place_text(place: Place, lattice: Lattice, letter: str = "S") -> str:
    """S1(−1,0) is site 1 of the cell one step back along the first axis."""
    site, cell = place
    where = f"({','.join(map(str, cell))})".replace("-", "−") if any(cell) else ""
    return f"{letter}{site if lattice.basis > 1 else ''}{where}"


def _labels(observable: Observable, lattice: Lattice) -> list[str]:
    if observable.kind == "spin":
        letter = "S" if observable.rank == 1 else f"Y{'₂₃₄₅₆'[observable.rank - 2]}"
        return [
            place_text(support[0], lattice, f"{letter}S" if observable.rank > 1 else letter)
            for support in observable.supports
        ]
    forms = _forms(observable, lattice.components)
    places = ([place_text(place, lattice) for place in support] for support in observable.supports)
    return [form.format(*own) for own in places for form in forms]


def _forms(observable: Observable, components: int) -> list[str]:
    """How a product is written, for each of its couplings."""
    rank, (degree, is_pseudo) = observable.rank, observable.irrep
    if components == 1 and observable.kind == "cluster":
        return [" ".join(["{}"] * rank)]
    if rank == 2:
        return ["{}×{}" if is_pseudo else "{}⊗{}" if degree else "{}·{}"]
    if (rank, degree, components) == (3, 0, 3):
        return ["{}·({}×{})"]
    # The tensor of that degree in the spins' outer product. There may be several ways to form it.
    count, product = (
        len(observable.couplings(components)),
        "[" + "⊗".join(["{}"] * rank) + f"]_{degree}",
    )
    return [product if count == 1 else f"{product}{letter}" for letter in "abcdefgh"[:count]]


def learnt_tensors(learnt: Sequence[Formula], lattice: Lattice) -> list[Entry]:
    """Tensors in colour space for triads, and otherwise weights over a cell's sites or bonds."""
    if not lattice.triads:
        return [
            _weights_entry(each, row, lattice)
            for each in learnt
            for row in range(len(each.weights))
            if each.weights.shape[1] == len(_labels(each.observable, lattice))
        ]
    if not learnt or lattice.basis > 1 or not is_own_opposite(np.array(learnt[0].wave_vector)):
        return []
    modes = [
        Modes(sector_of(e.observable), e.weights.real, e.strengths, e.replicates.real)
        for e in learnt
    ]
    basis = make_basis(3, 3, learnt[0].observable.rank, True)
    return tensor_entries(ordering_tensors(basis, modes), list(COLOURS))


def _weights_entry(learnt: Formula, row: int, lattice: Lattice) -> Entry:
    values, replicates = learnt.weights[row], learnt.replicates[:, row]
    errors, sizes = jackknife_error(replicates), np.abs(values)
    noise = np.nan_to_num(SIGNIFICANCE * errors) + ROUNDING
    shown = np.flatnonzero(sizes > np.minimum(noise, sizes.max() / 2))
    turns = np.angle(values) / (2 * np.pi)
    equal = bool((np.abs(sizes[shown] - sizes[shown].mean()) <= noise[shown]).all())
    labels, parts, terms = _labels(learnt.observable, lattice), [], {}
    for copy in shown:
        is_own_opposite = abs(values[copy].imag) <= min(noise[copy], sizes[copy] / 4)
        sign = "−" if is_own_opposite and values[copy].real < 0 else "+"
        size = [] if equal else [with_error(sizes[copy], errors[copy])]
        phase = [] if is_own_opposite else [f"exp({2 * turns[copy]:.2f}πi)".replace("-", "−")]
        parts.append(" ".join([sign, *size, *phase, labels[copy]]))
        value = float(np.sign(values[copy].real)) * sizes[copy] if is_own_opposite else sizes[copy]
        terms[labels[copy]] = {
            "value": value,
            "error": errors[copy],
            "phase": 0.0 if is_own_opposite else 2 * np.pi * turns[copy],
        }
    return {
        "terms": terms,
        "degree": learnt.observable.irrep.degree,
        "strength": learnt.strengths[row],
        "bias": learnt.bias,
        "text": " ".join(parts).removeprefix("+ "),
    }
