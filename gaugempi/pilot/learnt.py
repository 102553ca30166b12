"""Measuring the order parameters that a pilot learnt, on every sample."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gaugempi.analysis.channels.channel import Channel
from gaugempi.analysis.channels.meter import Meter, batch_length
from gaugempi.analysis.dataset import lattice_of
from gaugempi.lattice.lattice import Lattice
from gaugempi.models.protocol import Measurement, Model
from gaugempi.store.snapshots import stored_width


def whole_lattice(model: Model) -> Lattice:
    """It has all colours of a site, since [features] may change after the samples are taken."""
    return lattice_of(model.sites, model.unit_cell)


def meters(model: Model, stored: Sequence[dict[str, Any]]) -> list[Meter]:
    """One for each of some stored channels."""
    lattice = whole_lattice(model)
    return [Meter(Channel.from_stored(each, lattice), lattice, model.sites) for each in stored]


class WithLearnt:
    """A model's measurement, whose records end in the squares of the learnt order parameters.

    Those are measured in batches, so a record is complete only once it has passed `columns`.
    """

    def __init__(
        self, measurement: Measurement, model: Model, learnt: Sequence[dict[str, Any]]
    ) -> None:
        self._inner, self._meters = measurement, meters(model, learnt)
        self.size = measurement.size + len(self._meters)
        shape = batch_length(model.sites), stored_width(model.sites), model.sites.count
        # Component by component, as samplers and observables both have them.
        self._configurations = np.empty(shape, np.float32).swapaxes(1, 2)
        self._waiting: list[np.ndarray] = []

    def record(self, replica: Any, out: np.ndarray) -> None:
        self._inner.record(replica, out[: self._inner.size])
        self._configurations[len(self._waiting)] = self._inner.configuration()
        self._waiting.append(out[self._inner.size :])
        if len(self._waiting) == len(self._configurations):
            self.complete()

    def complete(self) -> None:
        batch = self._configurations[: len(self._waiting)]
        squares = np.transpose([meter.of_configurations(batch) for meter in self._meters])
        for out, values in zip(self._waiting, squares, strict=True):
            out[:] = values
        self._waiting.clear()

    def configuration(self) -> np.ndarray:
        return self._inner.configuration()

    def columns(self, records: np.ndarray) -> dict[str, np.ndarray]:
        self.complete()
        learnt = np.moveaxis(records[..., self._inner.size :], -1, 0)
        columns = self._inner.columns(records[..., : self._inner.size])
        return columns | {f"learnt/{number}": squares for number, squares in enumerate(learnt)}
