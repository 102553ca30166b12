"""Words for the macroscopic quantities that break no symmetry."""

import math

import numpy as np

from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.phases.breaking.orders import quadrupole
from gaugempi.analysis.phases.reading import Reading
from gaugempi.lattice.lattice import Lattice
from gaugempi.symmetry.harmonics import as_vector, decomposition

MAX_COPIES = 4
# A site or bond with less than this share of the largest amplitude goes unmentioned.
NEGLIGIBLE = 0.1


def direction_text(vector: np.ndarray | list[float]) -> str:
    """x, −z or (0.58, 0.58, 0.58). Ising spins lie along z."""
    unit = np.asarray(vector) / np.linalg.norm(vector)
    largest = int(np.abs(unit).argmax())
    if abs(unit[largest]) > 0.997:
        return "−" * bool(unit[largest] < 0) + axis_names(len(unit))[largest]
    return f"({', '.join(f'{value:z.2f}' for value in unit)})".replace("-", "−")


def axis_names(components: int) -> str:
    return "z" if components == 1 else "xyz"[:components]


def expectation_texts(reading: Reading) -> list[str]:
    """The largest expectation values of measurement shots."""
    largest = sorted(reading.expectations.items(), key=lambda item: -abs(item[1]))[:3]
    return [f"⟨{name}⟩ = {value:.2f}".replace("-", "−") for name, value in largest if value]


def induced_texts(allowed: dict[str, list[list[float]]], dataset: Dataset) -> list[str]:
    """From the observables' macroscopic allowed amplitudes. Higher ranks follow from lower ones."""
    texts, kinds = [], set[str]()
    for key, values in allowed.items():
        observable = dataset.observable(key)
        is_energy = observable.irrep == (0, False)
        follows = ("spin" in kinds and observable.kind == "bond") or (kinds and observable.rank > 2)
        if not (is_energy or follows):
            kinds.add(observable.kind)
            texts.append(_text(observable, np.array(values), dataset.lattice))
    if texts and dataset.group and dataset.group(0).pseudospins:
        return [
            f"in the local axes, {text.replace('magnetization', 'pseudospin')}" for text in texts
        ]
    return texts


def _text(observable: Observable, values: np.ndarray, lattice: Lattice) -> str:
    if (
        lattice.triads
        or observable.rank > 2
        or observable.kind == "cluster"
        or values.shape[1] != len(observable.supports)
    ):
        size = np.linalg.norm(values) / math.sqrt(len(observable.supports))
        return f"{observable.description}, of size {size:.2f}"
    by_words: dict[str, list[int]] = {}
    alike = np.linalg.norm(values - values.mean(1, keepdims=True)) < 0.1 * np.linalg.norm(values)
    if alike:
        return _words(observable, values.mean(1), lattice.components)
    sizes = np.linalg.norm(values, axis=0)
    for copy in np.flatnonzero(sizes >= NEGLIGIBLE * sizes.max()).tolist():
        by_words.setdefault(_words(observable, values[:, copy], lattice.components), []).append(
            copy
        )
    place = "site" if observable.kind == "spin" else "bond"
    parts = [
        f"{words} on {place} {', '.join(map(str, copies))}" for words, copies in by_words.items()
    ]
    if len(parts) > 2 and np.ptp(sizes) < 0.2 * sizes.max():
        return f"{parts[0]}, and the same turned on the other {place}s"
    return "; ".join(parts[:MAX_COPIES]) + "; …" * (len(parts) > MAX_COPIES)


def _words(observable: Observable, members: np.ndarray, components: int) -> str:
    size = float(np.linalg.norm(members))
    if observable.rank == 1:
        along = f" along {direction_text(as_vector(members))}" if size else ""
        return f"a magnetization of {size:.2f}{along}"
    if observable.kind == "spin":
        matrix = (
            quadrupole(members) * math.sqrt(1 - 1 / components) + np.eye(components) / components
        )
        return _matrix_words("⟨SS⟩", matrix, 1 / components)
    rows = decomposition(2, components)[observable.irrep][0]
    matrix = (members @ rows).reshape(components, -1) * math.sqrt(len(rows)) / components
    if observable.kind == "bond":
        return _matrix_words("a traceless ⟨SᵢSⱼ⟩", matrix, 0)
    twist = np.pad(matrix - matrix.T, (0, 3 - components))[[1, 2, 0], [2, 0, 1]]
    along = f" along {direction_text(twist)}" if size else ""
    return f"⟨Sᵢ × Sⱼ⟩ = {np.linalg.norm(twist):.2f}{along}"


def _matrix_words(name: str, matrix: np.ndarray, isotropic: float) -> str:
    values, vectors = np.linalg.eigh(matrix)
    special = int(np.abs(values - isotropic).round(3)[::-1].argmax())
    values, vectors = values[::-1], vectors[:, ::-1]
    vector = vectors[:, special] * np.sign(vectors[np.abs(vectors[:, special]).argmax(), special])
    direction = direction_text(vector)
    if isotropic and len(direction) == 1 and np.ptp(np.delete(values, special)) < 0.02:
        return f"⟨S{direction}²⟩ = {values[special]:.2f}"
    listed = ", ".join(f"{value:z.2f}" for value in values).replace("-", "−")
    ordinal = ("first", "second", "last")[special if special < len(values) - 1 else -1]
    return f"{name} with eigenvalues {listed}, the {ordinal} along {direction}"
