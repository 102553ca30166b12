"""A simulation: a model, with the [tempering] and [sampling] tables that say how to sample it."""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gaugempi.errors import InputError
from gaugempi.job.ladder import GRID_KEYS, KEYS, MAX_COUNT, TemperingTable, is_automatic
from gaugempi.models.protocol import Model
from gaugempi.parsing.scan import check_replicas
from gaugempi.parsing.table import Table

SAMPLES = 200
# Binder cumulants of different sizes differ in their third digit.
FINITE_SIZE_SAMPLES = 8000

EFFORTS = ("quick", "normal", "thorough")

Tables = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Sampling:
    thermalization: int
    samples: int
    interval: int
    checkpoint_seconds: float
    store_configurations: bool
    effort: str

    @classmethod
    def parse(cls, values: object, samples: int) -> "Sampling":
        keys = ("thermalization", "samples", "interval", "checkpoint_seconds")
        table = Table("sampling", values, (*keys, "store_configurations", "effort"))
        if (seconds := table.number("checkpoint_seconds", 60)) < 0:
            table.refuse("checkpoint_seconds", "zero or more")
        return cls(
            table.integer("thermalization", 1000, 0, MAX_COUNT),
            table.integer("samples", samples, 1, MAX_COUNT),
            table.integer("interval", 5, 1, MAX_COUNT),
            seconds,
            table.flag("store_configurations", False),
            table.choice("effort", EFFORTS, "normal"),
        )


@dataclass(frozen=True)
class Simulation:
    """`given` has the two tables as the job wrote them.

    A pilot must learn the order parameters of an `automatic` ladder, and of one that is to be
    `compared` with other sizes. While it `needs_pilot`, an automatic ladder is provisional.
    Only a second start `begins_ordered`, with every replica in a ground state.
    """

    model: Model
    tempering: TemperingTable
    sampling: Sampling
    given: Tables = field(compare=False)
    automatic: bool
    compared: bool
    needs_pilot: bool
    begins_ordered: bool = False

    @classmethod
    def parse(cls, tables: dict[str, Any], model: Model) -> "Simulation":
        given = {name: tables.get(name, {}) for name in ("tempering", "sampling")}
        automatic = is_automatic(Table("tempering", given["tempering"], KEYS), model)
        compared = "finite_size" in tables
        settings = _settings(given, model, compared)
        simulation = cls(model, *settings, given, automatic, compared, automatic or compared)
        simulation._check()
        return simulation

    @property
    def request(self) -> dict[str, Any] | None:
        """What the job says of a ladder that is left to the pilot."""
        if not self.automatic:
            return None
        table = self.given["tempering"]
        return {key: table[key] for key in ("range", "count") if key in table}

    @property
    def has_range(self) -> bool:
        """Whether the job fixes the ends of the ladder."""
        return not self.automatic or "range" in self.given["tempering"]

    def completed(self, found: Tables) -> "Simulation":
        """With the keys that a pilot `found`, wherever the job gives none."""
        tables = {name: found.get(name, {}) | own for name, own in self.given.items()}
        if "temperatures" in tables["tempering"]:
            for key in GRID_KEYS:
                tables["tempering"].pop(key, None)
        tempering, sampling = _settings(tables, self.model, self.compared)
        done = dataclasses.replace(self, tempering=tempering, sampling=sampling, needs_pilot=False)
        done._check()
        return done

    def _check(self) -> None:
        check_replicas(self.replicas)
        self.model.check_temperature(self.tempering.temperatures[0])
        if self.tempering.tune and self.model.scan_shape:
            raise InputError("tempering.tune works on a single ladder, not with [scan].")
        if self.tempering.tune and self.sampling.thermalization < 64 * self.tempering.swap_interval:
            raise InputError(
                "tempering.tune needs sampling.thermalization of at least "
                f"{64 * self.tempering.swap_interval} sweeps to measure swap rates."
            )

    @property
    def shape(self) -> tuple[int, ...]:
        """The grid of points, with the temperature along the last axis."""
        return (*self.model.scan_shape, len(self.tempering.temperatures))

    @property
    def replicas(self) -> int:
        return math.prod(self.shape) * self.tempering.ladders

    @property
    def sweeps(self) -> int:
        return self.sampling.thermalization + self.sampling.samples * self.sampling.interval

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return ("temperature", *self.model.parameter_names)

    def points(self) -> np.ndarray:
        """Rows of `parameter_names`."""
        return np.array([(t, *s) for s in self.model.settings for t in self.tempering.temperatures])


def _settings(tables: Tables, model: Model, compared: bool) -> tuple[TemperingTable, Sampling]:
    sampling = Sampling.parse(tables["sampling"], FINITE_SIZE_SAMPLES if compared else SAMPLES)
    table = Table("tempering", tables["tempering"], KEYS)
    return TemperingTable.parse(table, sampling.interval, model), sampling
