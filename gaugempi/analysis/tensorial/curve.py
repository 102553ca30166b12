"""The learnt order parameter √d against the temperature, on samples not used to learn it."""

from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.statistics import Estimate, estimate
from gaugempi.analysis.tensorial.ensemble import Ensemble
from gaugempi.analysis.thermodynamics.responses import binder_cumulant, susceptibility
from gaugempi.svm.kernels import Kernel
from gaugempi.svm.labels import usable_nu
from gaugempi.svm.problem import Space
from gaugempi.svm.rows import Rows
from gaugempi.svm.train import rough_fit

MAX_TAUGHT = 4000
MAX_PER_TEMPERATURE = 1000


@dataclass(frozen=True)
class CurvePoint:
    """`value` is √|d + bias|: the bias is the offset that puts zero order at zero."""

    temperature: float
    value: Estimate
    susceptibility: Estimate
    binder: Estimate


def held_out_curve(
    rows: Rows,
    kernel: Kernel,
    ensemble: Ensemble,
    cold: np.ndarray,
    nu: float,
    sites: int,
    thermal: bool,
) -> list[CurvePoint]:
    """Learn on the first half of each temperature's samples, and measure on the second.

    The susceptibility has its factor 1/T only if the control parameter is `thermal`.
    """
    early = np.flatnonzero(ensemble.time < 0.5)
    taught = early[Ensemble(ensemble.control[early]).thinned(MAX_TAUGHT)]
    if len(np.unique(cold[taught])) < 2:
        return []
    space = Space.of(rows.subset(taught), kernel)
    normal = rough_fit(space, cold[taught], usable_nu(nu, cold[taught])).normal
    points = []
    for temperature, members in zip(ensemble.values.tolist(), ensemble.members, strict=True):
        late = members[ensemble.time[members] >= 0.5][:MAX_PER_TEMPERATURE]
        if len(late):
            order = np.sqrt(np.abs(Space(rows.subset(late), kernel).values(normal)))
            response = susceptibility(order, sites, temperature if thermal and temperature else 1)
            points.append(
                CurvePoint(temperature, estimate(order), response, binder_cumulant(order))
            )
    return points
