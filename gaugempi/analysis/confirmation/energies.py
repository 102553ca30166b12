"""Whether two starts of one lattice have reached the same energy."""

import math

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.dataset import Dataset
from gaugempi.analysis.regimes.confirmation import EnergyGap
from gaugempi.analysis.statistics import estimate


def energy_checks(dataset: Dataset, other: Dataset, criteria: Criteria) -> dict[int, EnergyGap]:
    """For each point that both starts have.

    They differ if their means lie many errors apart, and further than one snapshot's energy
    scatters. A smaller gap is that of a few defects, or of errors that a slow run underestimates.
    """
    gaps = {}
    for point, twin in dataset.points_shared_with(other).items():
        if not (dataset.energies and other.energies):
            break
        series = dataset.energies(point), other.energies(twin)
        first, second = map(estimate, series)
        spread = max(float(each.std()) for each in series)
        # Energies are summed in single precision, and two frozen states have no other error.
        rounding = 1e-5 * abs(first.value)
        errors = criteria.start_errors * math.hypot(first.error, second.error)
        allowed = max(np.nan_to_num(errors), criteria.start_spreads * spread) + rounding
        gaps[point] = EnergyGap(first.value, second.value, allowed)
    return gaps
