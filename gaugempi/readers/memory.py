"""Arrays that are already in memory, read by the same rules as files."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from gaugempi.errors import InputError
from gaugempi.job.data import layout_keys
from gaugempi.lattice.unit_cell import UnitCell
from gaugempi.parsing.table import Table
from gaugempi.readers.axes import BareArray
from gaugempi.readers.formats.arrays import check_array
from gaugempi.readers.layout import SpinLayout
from gaugempi.readers.plausibility import check_meaning
from gaugempi.readers.sites.geometry import job_lattice, stored_lattice

_LABEL = "The spin array"
_SAMPLED = 32


def shape_spins(
    array: ArrayLike,
    *,
    axes: Sequence[str] | None = None,
    lattice: Sequence[int] | int | None = None,
    values: str = "unit",
    geometry: UnitCell | None = None,
) -> np.ndarray:
    """Return `array` as float64 spins of shape (snapshot, *lattice, colour, component).

    The keywords mean what they do in a job's [data] table. The result may share memory with
    `array`.
    """
    given = {"axes": axes, "lattice": lattice, "values": values}
    keys = {key: np.asarray(value).tolist() for key, value in given.items() if value is not None}
    try:
        return _shape(_as_array(array), *layout_keys(Table("data", keys, keys)), geometry)
    except InputError as error:
        # Here the keys are keyword arguments, and belong to no table.
        raise InputError(str(error).replace("data.", "")) from None


def _as_array(array: ArrayLike) -> np.ndarray:
    try:
        return np.asarray(array)
    except ValueError:
        raise InputError(f"{_LABEL} is ragged: its snapshots differ in shape.") from None


def _shape(
    array: np.ndarray,
    axes: tuple[str, ...] | None,
    lattice: tuple[int, ...] | None,
    values: str,
    geometry: UnitCell | None,
) -> np.ndarray:
    check_array(array.shape, array.dtype, _LABEL)
    if geometry and lattice:
        lattice = job_lattice(lattice, geometry)
    sample = array[0] if array.ndim > 2 else array
    axes = (
        axes
        or BareArray(_LABEL, array.shape, lattice, values, lambda: sample, True, geometry).axes()
    )
    layout = SpinLayout.of(array.shape, axes, lattice, values, _LABEL)
    if geometry:
        layout = replace(layout, lattice=stored_lattice(layout.lattice, geometry, _LABEL))
    outer = [index for index, axis in enumerate(axes) if axis == "snapshot"]
    array = np.moveaxis(array, outer, range(len(outer)))
    array = array.reshape(-1, *array.shape[len(outer) :])
    check_meaning([layout.numbers(array[:: -(-len(array) // _SAMPLED)])], values, _LABEL)
    spins = layout.spins(
        array,
        lambda snapshot, site: f"{_LABEL}, snapshot {snapshot}, site {site} (counted from 0)",
    )
    return spins.reshape(len(spins), *layout.lattice, layout.colours, layout.components)
