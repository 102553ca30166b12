"""A learnt order parameter, and its measurement on a lattice of any size."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaugempi.analysis.order_parameter.amplitudes import Amplitudes
from gaugempi.analysis.survey.crystal import Crystal
from gaugempi.analysis.survey.fields import field_of
from gaugempi.features.cluster import Sites
from gaugempi.lattice.recelling import Recelling

_Transform = Callable[[Amplitudes, np.ndarray], np.ndarray]


def batch_length(sites: Sites) -> int:
    """Enough snapshots to hide Python's overhead, and few enough to stay in the cache."""
    return min(max(2**15 // sites.count, 1), 256)


@dataclass(frozen=True, eq=False)
class OrderParameter:
    """m² = Σ_q |A(q) W(q)|², for the amplitudes A of the survey's `field` and the `weights` W.

    The wave vectors are a whole star, less the mirror images −q, so all domains give one value.
    Far above the transition, m is a Gaussian vector with `components` entries. With `edges`, all
    this is on the cell of that `Recelling`.
    """

    field: str
    description: str
    wave_vectors: np.ndarray
    weights: list[np.ndarray]
    components: int
    edges: list[list[float]] | None = None

    @property
    def given_wave_vectors(self) -> np.ndarray:
        return self.wave_vectors @ np.transpose(self.edges) % 1 if self.edges else self.wave_vectors

    def fields(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        weights = [np.round([w.real, w.imag], 7).tolist() for w in self.weights]
        own = {key: value for key, value in vars(self).items() if value is not None}
        return own | {"wave_vectors": self.wave_vectors.tolist(), "weights": weights}

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> "OrderParameter":
        weights = [
            np.array(real) + 1j * np.array(imaginary) for real, imaginary in fields["weights"]
        ]
        arrays: dict[str, Any] = {
            "wave_vectors": np.array(fields["wave_vectors"]),
            "weights": weights,
        }
        return cls(**fields | arrays)


class Meter:
    """Measures m² on one lattice. It is NaN if that is too small to have the field."""

    def __init__(self, order: OrderParameter, crystal: Crystal, sites: Sites) -> None:
        self._weights, self._sites, self._has_rotors = order.weights, sites, crystal.triads
        self._order: np.ndarray | slice = slice(None)
        if order.edges:
            recelling = Recelling(crystal.drawn_cell, crystal.cells, np.array(order.edges))
            crystal, self._order = crystal.recelled(recelling), recelling.order
        field = field_of(crystal, order.field)
        self._amplitudes = Amplitudes(field, crystal, order.wave_vectors) if field else None

    def of_spins(self, spins: np.ndarray) -> np.ndarray:
        """From (snapshot, site, colour, component)."""
        return self._squares(spins, Amplitudes.of_spins)

    def of_configurations(self, configurations: np.ndarray) -> np.ndarray:
        """From (snapshot, site, width), as a sampler gives them."""
        if self._has_rotors:
            return self._squares(configurations, Amplitudes.of_rotors)
        shape = (*configurations.shape[:2], self._sites.colours, self._sites.components)
        return self.of_spins(configurations.reshape(shape))

    def _squares(self, snapshots: np.ndarray, transform: _Transform) -> np.ndarray:
        squares, step = np.zeros(len(snapshots)), batch_length(self._sites)
        for start in range(0, len(snapshots), step):
            batch = snapshots[start : start + step, self._order]
            amplitudes = transform(self._amplitudes, batch) if self._amplitudes else None
            if amplitudes is None or amplitudes.shape[-1] != len(self._weights[0]):
                return squares + np.nan
            for index, weights in enumerate(self._weights):
                modes = amplitudes[:, index, None].astype(complex) @ weights
                squares[start : start + step] += np.square(modes.view(float)).sum((1, 2))
        return squares
