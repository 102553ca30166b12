"""The tables that describe a gauge-model simulation: [model], [scan], [tempering], [sampling]."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaugempi.errors import InputError
from gaugempi.features.cluster import COLOURS, Sites
from gaugempi.job.table import Table, as_list, is_number
from gaugempi.model.groups import point_group

MAX_SIZE = 256
MAX_REPLICAS = 65_536
MAX_COUNT = 10**9
# Beyond this J/T, float32 triads no longer resolve the thermal fluctuations.
MAX_REDUCED_COUPLING = 1e4
PARAMETER_NAMES = ("temperature", "J_l", "J_m", "J_n")

Coupling = tuple[float, ...]


@dataclass(frozen=True)
class Model:
    group: str
    size: int
    coupling: Coupling
    triads: str

    @classmethod
    def parse(cls, values: object) -> "Model":
        table = Table("model", values, ("group", "size", "coupling", "triads"))
        try:
            group = point_group(table.text("group"))
        except InputError as error:
            raise InputError(f"model.group: {error}" if "group" in table else error) from None
        triads = str(table.values.get("triads", "O3")).replace("(", "").replace(")", "")
        triads = Table("model", {"triads": triads}, ["triads"]).choice("triads", ("O3", "SO3"))
        if triads == "SO3" and not group.is_proper:
            raise InputError(
                f'model.triads = "SO3" needs a group of proper rotations, and {group.name} has '
                'improper elements. Use "O3".'
            )
        coupling = _coupling(table.values.get("coupling", 1.0), "model.coupling")
        return cls(group.name, table.integer("size", 8, 2, MAX_SIZE), coupling, triads)


@dataclass(frozen=True)
class Scan:
    """Couplings in C order on a grid of `shape`, whose neighbours may exchange replicas."""

    couplings: tuple[Coupling, ...]
    shape: tuple[int, ...]
    source: dict[str, Any]

    @classmethod
    def parse(cls, values: object, base: Coupling) -> "Scan":
        axes = ("l", "m", "n", "lm", "ln", "mn", "lmn")
        table = Table("scan", values, ("couplings", "line", *axes))
        keys = sorted(table.values)
        if keys == ["couplings"]:
            listed = as_list(table.values["couplings"])
            couplings = [_coupling(entry, "Each entry of scan.couplings") for entry in listed]
            shape = [len(couplings)]
        elif keys == ["line"]:
            line = Table("scan.line", table.values["line"], ("from", "to", "count"))
            ends = [_coupling(line.values.get(end), line.path(end)) for end in ("from", "to")]
            shape = [line.integer("count", None, 2, MAX_REPLICAS)]
            couplings = [tuple(row) for row in np.linspace(ends[0], ends[1], shape[0]).tolist()]
        elif keys and set(keys) <= set(axes) and len(set("".join(keys))) == len("".join(keys)):
            ticks = [_axis(table, key) for key in keys]
            shape = [len(values) for values in ticks]
            _check_replicas(math.prod(shape))
            couplings = [_on_grid(base, keys, node) for node in itertools.product(*ticks)]
        else:
            raise InputError(
                "[scan] takes `couplings`, or `line`, or grid axes such as `lm` and `n` that "
                "share no colour."
            )
        if not couplings or len(set(couplings)) < len(couplings):
            raise InputError("[scan] must give one or more couplings, and none twice.")
        return cls(tuple(couplings), tuple(shape), dict(table.values))


@dataclass(frozen=True)
class Tempering:
    temperatures: tuple[float, ...]
    ladders: int
    swap_interval: int
    tune: bool

    @classmethod
    def parse(cls, values: object, interval: int, energy_scale: float) -> "Tempering":
        keys = ("range", "count", "spacing", "temperatures", "ladders", "swap_interval", "tune")
        table = Table("tempering", values, keys)
        return cls(
            _temperatures(table, energy_scale),
            table.integer("ladders", 1, 1, MAX_REPLICAS),
            table.integer("swap_interval", min(interval, 10), 1, MAX_COUNT),
            table.flag("tune", False),
        )


@dataclass(frozen=True)
class Sampling:
    thermalization: int
    samples: int
    interval: int
    checkpoint_seconds: float
    store_configurations: bool

    @classmethod
    def parse(cls, values: object) -> "Sampling":
        keys = ("thermalization", "samples", "interval", "checkpoint_seconds")
        table = Table("sampling", values, (*keys, "store_configurations"))
        if (seconds := table.number("checkpoint_seconds", 60)) < 0:
            table.refuse("checkpoint_seconds", "zero or more")
        return cls(
            table.integer("thermalization", 1000, 0, MAX_COUNT),
            table.integer("samples", 200, 1, MAX_COUNT),
            table.integer("interval", 5, 1, MAX_COUNT),
            seconds,
            table.flag("store_configurations", False),
        )


@dataclass(frozen=True)
class Simulation:
    model: Model
    scan: Scan | None
    tempering: Tempering
    sampling: Sampling

    @classmethod
    def parse(cls, tables: dict[str, Any]) -> "Simulation":
        model = Model.parse(tables["model"])
        scan = Scan.parse(tables["scan"], model.coupling) if "scan" in tables else None
        sampling = Sampling.parse(tables.get("sampling", {}))
        scale = float(np.abs(scan.couplings if scan else model.coupling).max())
        tempering = Tempering.parse(tables.get("tempering", {}), sampling.interval, scale or 1)
        simulation = cls(model, scan, tempering, sampling)
        simulation._check(scale)
        return simulation

    def _check(self, scale: float) -> None:
        _check_replicas(self.replicas)
        group = point_group(self.model.group)
        for coupling in self.couplings:
            if len(set(coupling)) > 1 and not group.allows(coupling):
                needed = "J_l = J_m = J_n" if group.is_polyhedral else "J_l = J_m"
                raise InputError(
                    f"{'scan' if self.scan else 'model.coupling'}: {list(coupling)} does not "
                    f"commute with the group {group.name}, which needs {needed}."
                )
        if scale / self.tempering.temperatures[0] > MAX_REDUCED_COUPLING:
            raise InputError(
                f"The coupling {scale:g} over the temperature {self.tempering.temperatures[0]:g} "
                f"exceeds the limit of {MAX_REDUCED_COUPLING:,.0f}."
            )
        if self.tempering.tune and self.scan:
            raise InputError("tempering.tune works on a single ladder, not with [scan].")
        if self.tempering.tune and self.sampling.thermalization < 64 * self.tempering.swap_interval:
            raise InputError(
                "tempering.tune needs sampling.thermalization of at least "
                f"{64 * self.tempering.swap_interval} sweeps to measure swap rates."
            )

    @property
    def couplings(self) -> tuple[Coupling, ...]:
        return self.scan.couplings if self.scan else (self.model.coupling,)

    @property
    def shape(self) -> tuple[int, ...]:
        """The grid of points, with the temperature along the last axis."""
        return (*(self.scan.shape if self.scan else ()), len(self.tempering.temperatures))

    @property
    def replicas(self) -> int:
        return math.prod(self.shape) * self.tempering.ladders

    @property
    def sites(self) -> Sites:
        return Sites((self.model.size,) * 3, 3, 3, triads=True)

    @property
    def sweeps(self) -> int:
        return self.sampling.thermalization + self.sampling.samples * self.sampling.interval

    def points(self) -> np.ndarray:
        """Rows of `PARAMETER_NAMES`."""
        return np.array([(t, *j) for j in self.couplings for t in self.tempering.temperatures])


def _check_replicas(count: int) -> None:
    if count > MAX_REPLICAS:
        raise InputError(
            f"The job has {count:,} replicas (couplings × temperatures × tempering.ladders); "
            f"the limit is {MAX_REPLICAS:,}."
        )


def _coupling(value: object, name: str) -> Coupling:
    values = as_list(value)
    if len(values) != (3 if isinstance(value, list) else 1) or not all(map(is_number, values)):
        raise InputError(f"{name} must be a finite number or [J_l, J_m, J_n], not {value!r}.")
    return tuple(float(v) for v in (values * 3)[:3])


def _axis(table: Table, key: str) -> list[float]:
    if not isinstance(table.values[key], dict):
        return list(table.numbers(key))
    axis = Table(table.path(key), table.values[key], ("range", "count"))
    low, high = axis.numbers("range", 2)
    return np.linspace(low, high, axis.integer("count", None, 2, MAX_REPLICAS)).tolist()


def _on_grid(base: Coupling, keys: list[str], node: tuple[float, ...]) -> Coupling:
    scanned = {colour: value for key, value in zip(keys, node, strict=True) for colour in key}
    return tuple(scanned.get(colour, j) for colour, j in zip(COLOURS, base, strict=True))


def _temperatures(table: Table, energy_scale: float) -> tuple[float, ...]:
    key = "temperatures" if "temperatures" in table else "range"
    if key == "temperatures":
        for other in {"range", "count", "spacing"} & set(table.values):
            raise InputError(f"Give either tempering.temperatures or tempering.{other}, not both.")
        values = sorted(table.numbers(key))
    elif key in table:
        values = sorted(table.numbers(key, 2))
    else:
        values = [0.1 * energy_scale, 4 * energy_scale]
    if values[0] <= 0:
        raise InputError(f"tempering.{key}: temperatures must be above 0, not {values[0]:g}.")
    if key == "range":
        spacings = {"linear": np.linspace, "geometric": np.geomspace}
        spacing = table.choice("spacing", spacings, "linear" if key in table else "geometric")
        ladder = spacings[spacing](*values, table.integer("count", 32, 2, MAX_REPLICAS))  # type: ignore[operator]
        # Rounded, so that 0.3 is 0.3 in every comparison and printout.
        values = [float(f"{temperature:.14g}") for temperature in ladder]
    if len(set(values)) < len(values):
        raise InputError(
            f"tempering.{key} gives a temperature twice. For copies, use tempering.ladders."
        )
    return tuple(values)
