"""Words for the macroscopic quantities that break no symmetry."""

import math

import numpy as np

from gaugempi.analysis.breaking.orders import quadrupole
from gaugempi.analysis.survey.crystal import Crystal
from gaugempi.analysis.survey.fields import Field
from gaugempi.analysis.survey.points import Points
from gaugempi.analysis.survey.reading import Reading
from gaugempi.symmetry.harmonics import decomposition
from gaugempi.symmetry.spin_groups import as_vector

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


def induced_texts(allowed: dict[str, list[list[float]]], points: Points) -> list[str]:
    """From the fields' macroscopic allowed amplitudes. Higher ranks follow from lower ones."""
    texts, kinds = [], set[str]()
    for key, values in allowed.items():
        field = points.field(key)
        is_energy = field.irrep == (0, False)
        follows = ("spin" in kinds and field.kind == "bond") or (kinds and field.rank > 2)
        if not (is_energy or follows):
            kinds.add(field.kind)
            texts.append(_text(field, np.array(values), points.crystal))
    return texts


def _text(field: Field, values: np.ndarray, crystal: Crystal) -> str:
    if (
        crystal.triads
        or field.rank > 2
        or field.kind == "cluster"
        or values.shape[1] != len(field.supports)
    ):
        size = np.linalg.norm(values) / math.sqrt(len(field.supports))
        return f"{field.description}, of size {size:.2f}"
    by_words: dict[str, list[int]] = {}
    alike = np.linalg.norm(values - values.mean(1, keepdims=True)) < 0.1 * np.linalg.norm(values)
    if alike:
        return _words(field, values.mean(1), crystal.components)
    sizes = np.linalg.norm(values, axis=0)
    for copy in np.flatnonzero(sizes >= NEGLIGIBLE * sizes.max()).tolist():
        by_words.setdefault(_words(field, values[:, copy], crystal.components), []).append(copy)
    place = "site" if field.kind == "spin" else "bond"
    parts = [
        f"{words} on {place} {', '.join(map(str, copies))}" for words, copies in by_words.items()
    ]
    if len(parts) > 2 and np.ptp(sizes) < 0.2 * sizes.max():
        return f"{parts[0]}, and the same turned on the other {place}s"
    return "; ".join(parts[:MAX_COPIES]) + "; …" * (len(parts) > MAX_COPIES)


def _words(field: Field, members: np.ndarray, components: int) -> str:
    size = float(np.linalg.norm(members))
    if field.rank == 1:
        along = f" along {direction_text(as_vector(members))}" if size else ""
        return f"a magnetization of {size:.2f}{along}"
    if field.kind == "spin":
        matrix = (
            quadrupole(members) * math.sqrt(1 - 1 / components) + np.eye(components) / components
        )
        return _matrix_words("⟨SS⟩", matrix, 1 / components)
    rows = decomposition(2, components)[field.irrep][0]
    matrix = (members @ rows).reshape(components, -1) * math.sqrt(len(rows)) / components
    if field.kind == "bond":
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
