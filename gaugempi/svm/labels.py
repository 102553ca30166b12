"""Labels from a discriminatory temperature, and the ν that their balance allows."""

import numpy as np

from gaugempi.errors import InputError

DEFAULT_NU = 0.5


def is_cold(control: np.ndarray, t_disc: float) -> np.ndarray:
    return control < t_disc


def largest_nu(cold: np.ndarray, weights: np.ndarray | None = None) -> float:
    """Twice the smaller class's share."""
    share = float(np.average(cold, weights=weights))
    return 2 * min(share, 1 - share)


def usable_nu(nu: float | None, cold: np.ndarray) -> float:
    """The ν asked for if it is feasible, or else one safely inside the limit."""
    wanted, limit = DEFAULT_NU if nu is None else nu, largest_nu(cold)
    return wanted if wanted <= limit + 1e-12 else 0.8 * limit


def check_split(
    control: np.ndarray, counts: np.ndarray, name: str, t_disc: float | None, nu: float | None
) -> None:
    """Refuse a split that cannot be trained, given the number of samples at each value."""
    low, high = control.min(), control.max()
    if low == high:
        raise InputError(
            f"Training needs more than one value of {name}, and there is only {low:g}. "
            "`gaugempi sample` does without."
        )
    if t_disc is None:
        return
    if not low < t_disc <= high:
        raise InputError(
            f"svm.t_disc = {t_disc:g} lies outside the ladder: "
            f"{name} runs from {low:g} to {high:g}."
        )
    limit = largest_nu(is_cold(control, t_disc), counts)
    if nu is not None and nu > limit + 1e-12:
        raise InputError(
            f"svm.nu = {nu:g} is infeasible: at t_disc = {t_disc:g} the smaller class has "
            f"{limit / 2:.1%} of the samples, so ν can be at most {np.floor(limit * 1e3) / 1e3:g}."
        )
