"""Finding t_disc from the decision function alone, so that it needs no energies."""

from collections.abc import Sequence

import numpy as np

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.statistics import robust_spread
from gaugempi.analysis.tensorial.ensemble import Ensemble
from gaugempi.svm.labels import is_cold, usable_nu
from gaugempi.svm.problem import Space
from gaugempi.svm.train import Fit, mean_difference, rough_fit

MAX_ROUNDS = 5


def locate_transition(
    spaces: Sequence[Space], ensemble: Ensemble, nu: float | None, criteria: Criteria
) -> float:
    """Split in the middle, see where the learnt function changes, retrain there until stable.

    Each of the `spaces` takes over from the one before.
    """
    candidates = (ensemble.values[1:] + ensemble.values[:-1]) / 2
    cold = is_cold(ensemble.control, candidates[(len(candidates) - 1) // 2])
    # The class means show an order even when the first split is so wrong that the hulls overlap.
    split = _change_point(mean_difference(spaces[0], cold), spaces[0], ensemble, cold, criteria)
    for space in spaces:
        visited: set[int] = set()
        while split not in visited and len(visited) < MAX_ROUNDS:
            visited.add(split)
            cold = is_cold(ensemble.control, candidates[split])
            split = _change_point(
                rough_fit(space, cold, usable_nu(nu, cold)), space, ensemble, cold, criteria
            )
    return float(f"{candidates[split]:.12g}")


def _change_point(
    fit: Fit, space: Space, ensemble: Ensemble, cold: np.ndarray, criteria: Criteria
) -> int:
    """The best two-level step through the logarithm of the squared order parameter.

    That logarithm falls by about log(sites) at a transition, and far less anywhere else.
    """
    sign = 1 if fit.bias >= 0 else -1
    values = sign * fit.decision(space)
    medians = ensemble.medians(values)
    noise = robust_spread(values[cold != (sign > 0)])
    logarithm = np.log(medians - medians.min() + max(noise, 1e-9))
    below = np.arange(1, len(medians))
    above = len(medians) - below
    partial = np.cumsum(logarithm - logarithm.mean())[:-1]
    # Among equal steps, as when nothing varies, this prefers the middle.
    scores = partial**2 / (below * above) + 1e-15 * below * above
    colder = np.cumsum(ensemble.counts)[:-1]
    is_usable = np.minimum(colder, len(ensemble) - colder) >= criteria.class_samples
    return int(np.argmax(np.where(is_usable | ~is_usable.any(), scores, -1)))
