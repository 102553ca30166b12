"""Naming the axes of a bare array, where its shape and numbers leave only one sensible reading."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from gaugempi.errors import InputError
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.readers.layout import NUMBERS_PER_SITE, describe_lattice
from gaugempi.readers.sites.geometry import fitted_axes
from gaugempi.readers.values import ANGLES, CODES, QUATERNIONS, UNIT_TOLERANCE

Axes = tuple[str, ...]

_SCALAR: Axes = ()
_VECTOR: Axes = ("component",)
_COLOURED: Axes = ("colour", "component")


@dataclass(frozen=True)
class BareArray:
    """What is known about an array whose axes have no names."""

    label: str
    shape: tuple[int, ...]
    lattice: tuple[int, ...] | None
    values: str
    sample: Callable[[], np.ndarray]
    """Reads a few of the first entries, with the last two axes whole."""
    counted: bool
    """Whether the first axis is known to count snapshots, as by one temperature for each."""
    geometry: UnitCell | None = None

    def axes(self) -> Axes:
        if self.geometry and not self.lattice and (axes := self._by_geometry(self.geometry)):
            return axes
        if self.values == "unit" and self._has_inner_vectors():
            readings = [axes for axes in self._readings() if "component" in axes]
            if self.lattice and len(readings) == 1:
                return readings[0]
            if readings:
                self.refuse(*readings)
        spin = self._spin_axes()
        return self._named(self._snapshot_axes(spin), spin)

    def matlab_axes(self, counts: list[int]) -> Axes | None:
        """Put the snapshots last if the shape shows them there. `counts` are of control values."""
        shape = self.shape
        is_counted_last = shape[-1] in counts and shape[-1] > 1
        if len(shape) < 2 or self.counted or (shape[-1] <= 4 and not is_counted_last):
            return None
        last = self._snapshots_last()
        sites = math.prod(n for n, axis in zip(shape, last, strict=True) if axis == "site")
        if self.lattice:
            fits_first = self._lattice_start(_SCALAR) is not None
            fits_last = sites == math.prod(self.lattice)
            return last if fits_last and (shape[-1] in counts or not fits_first) else None
        if shape[-1] in counts or (len(shape) > 2 and shape[0] == shape[1] != shape[-1]):
            return last
        # MATLAB stacks matrices, here of a row for each site, along a last axis.
        if len(shape) > 2 and shape[-2] <= 3 and self._has_inner_vectors():
            return last
        if len(shape) == 2 and shape[0] not in counts and not self._has_inner_vectors():
            self.refuse(self._named(1, _SCALAR), last)
        return None

    def _snapshots_last(self) -> Axes:
        axes = ["site"] * (len(self.shape) - 1)
        short = [
            end
            for end in (-1, 0)
            if self.shape[:-1][end] in (2, 3, 4 * (self.values in QUATERNIONS))
        ]
        if short and len(axes) > 1 and self.values not in CODES:
            axes[short[0]] = "component"
        return (*axes, "snapshot")

    def _by_geometry(self, cell: UnitCell) -> Axes | None:
        """Recognise snapshots, then the geometry's site axes, then one spin."""
        for spin in (_VECTOR, _SCALAR):
            sites, last = self.shape[1 : len(self.shape) - len(spin)], self.shape[-1]
            fits = last <= 4 if spin else last > 4 or len(cell.sites) > 1
            if fits and fitted_axes(sites, cell):
                return self._named(1, spin)
        return None

    def _named(self, snapshot_axes: int, spin: Axes) -> Axes:
        site_axes = len(self.shape) - snapshot_axes - len(spin)
        return ("snapshot",) * snapshot_axes + ("site",) * site_axes + spin

    def _spin_axes(self) -> Axes:
        """Name the trailing axes that belong to one site."""
        shape, last = self.shape, self.shape[-1]
        if len(shape) == 1:
            return _SCALAR
        if self.values in QUATERNIONS:
            return _VECTOR if last <= 4 else _SCALAR
        if last == 1:
            return _VECTOR
        if self.values in CODES:
            return _SCALAR
        if last > (2 if self.values in ANGLES else 4):
            return self._scalar_unless_components_lead()
        if self.values in ANGLES:
            return _VECTOR
        sample = self.sample().astype(np.float64)
        if (abs(sample) == 1).all():
            if last < 4 and self._lattice_start(_SCALAR) is None:
                self.refuse(self._named(1, _SCALAR), self._named(len(shape) > 2, _VECTOR))
            return _SCALAR
        if len(shape) < 3 or shape[-2] not in (2, 3):
            return _VECTOR
        if self.lattice:
            return _COLOURED if self._lattice_start(_VECTOR) is None else _VECTOR
        if shape[-2:] == (3, 3) and _are_triads(sample):
            return _COLOURED
        if len(shape) > 3:
            self.refuse(self._named(1, _COLOURED), self._named(1, _VECTOR))
        return _VECTOR

    def _scalar_unless_components_lead(self) -> Axes:
        # Unit spins need no question: numbers other than ±1 are refused anyway.
        if {2, 3} & {*self.shape[1:]} and self.values != "unit" and not self.lattice:
            self.refuse(*self._readings())
        return _SCALAR

    def _has_inner_vectors(self) -> bool:
        """Whether the numbers are no Ising spins, and only an earlier axis can hold components."""
        is_possible = self.shape[-1] > 4 and bool({2, 3} & {*self.shape[:-1]})
        is_vector = self.values in ("unit", "normalize", "raw")
        return is_possible and is_vector and not (abs(self.sample()) == 1).all()

    def _readings(self, spin: Axes = _SCALAR) -> list[Axes]:
        """Snapshots first, last, nowhere or on two axes, and components on any short axis."""
        length = len(self.shape) - len(spin)
        short = [n for n in range(length) if self.shape[n] in (2, 3) and not spin]
        readings = []
        for component in (*short, None):
            rest = [n for n in range(length) if n != component]
            for snapshots in (rest[:1], rest[-1:], [], rest[:2]):
                names = dict.fromkeys(snapshots, "snapshot") | {component: "component"}
                axes = (*(names.get(n, "site") for n in range(length)), *spin)
                sites = [n for n, axis in zip(self.shape, axes, strict=True) if axis == "site"]
                if sites and (not self.lattice or math.prod(sites) == math.prod(self.lattice)):
                    readings.append(axes)
        return list(dict.fromkeys(readings))

    def _lattice_start(self, spin: Axes) -> int | None:
        """Find the axis from which on there are as many sites as `lattice` has."""
        head = self.shape[: len(self.shape) - len(spin)]
        sites = math.prod(self.lattice or (0,))
        return next((i for i in reversed(range(len(head))) if math.prod(head[i:]) == sites), None)

    def _snapshot_axes(self, spin: Axes) -> int:
        """Count the leading axes that number the snapshots."""
        head = self.shape[: len(self.shape) - len(spin)]
        if self.lattice:
            start = self._lattice_start(spin)
            if start is not None:
                return start
            if not spin and head[-1] / math.prod(self.lattice) in NUMBERS_PER_SITE:
                return len(head) - 1
            raise InputError(
                f"{self.label} has shape {self.shape}, which does not hold the "
                f"{math.prod(self.lattice)} sites of data.lattice = {list(self.lattice)}. "
                "Correct that, or name the axes with data.axes."
            )
        if len(head) == 1:
            return 0
        if head[0] == head[1] > 1 and not self.counted:
            self.refuse(*self._readings(spin))
        if len(head) > 2 and head[1] != head[2] and 1 not in head[1:3]:
            # Such as (temperature, sample, site), which would pass for an oblong lattice.
            self.refuse(*self._readings(spin))
        return 1

    def refuse(self, *readings: Axes) -> NoReturn:
        """Ask, and say what each answer would make of the array."""
        options = [
            f"{json.dumps(axes)} for {self._outcome(axes)}" for axes in dict.fromkeys(readings)
        ]
        raise InputError(
            f"{self.label} has shape {self.shape}, which can be read in more than one way. "
            f"Set data.axes, for example to {', or '.join(options)}."
        )

    def _outcome(self, axes: Axes) -> str:
        def lengths(name: str) -> tuple[int, ...]:
            return tuple(n for n, axis in zip(self.shape, axes, strict=True) if axis == name)

        count = math.prod(lengths("snapshot"))
        return f"{count} snapshot{'s' * (count > 1)} of {describe_lattice(lengths('site'))} sites"


def _are_triads(sample: np.ndarray) -> bool:
    """Whether the 3×3 blocks have orthogonal rows. Damaged ones are reported later, by place."""
    with np.errstate(all="ignore"):
        rows = sample / np.linalg.norm(sample, axis=-1, keepdims=True)
        errors = abs(rows @ rows.swapaxes(-1, -2) - np.eye(3))
    return bool(np.isfinite(errors).any() and not (errors > 3 * UNIT_TOLERANCE).any())
