"""Warnings of couplings that may be meant in other axes, or for a quantum spin."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gaugempi.models.magnet.hamiltonian import sextics
from gaugempi.models.magnet.hamiltonian.symmetry import SymmetryFinder
from gaugempi.models.magnet.input.ions import quantum_factors
from gaugempi.models.magnet.input.quantities import constants
from gaugempi.models.magnet.input.table import Magnet
from gaugempi.parsing.table import Table


def stevens_warnings(magnet: Magnet) -> list[str]:
    """A toy model has unit spins and no units, so its terms are classical as a matter of course."""
    warnings = []
    for number, values in enumerate(magnet.source.get("ions", ())):
        entry = Table(f"magnet.ions[{number}]", values, values)
        given = values.get("stevens", {})
        ranks = sorted({sextics.STEVENS[name][0] for name, value in given.items() if value})
        spin = float(constants(entry, "spin", 1, [()], "a positive number"))
        factors, is_quantum = quantum_factors(spin), entry.flag("quantum", False)
        if is_quantum and (vanishing := [str(rank) for rank in ranks if not factors[rank]]):
            warnings.append(
                f"{entry.path('stevens')}: the terms of rank {' and '.join(vanishing)} vanish for "
                f"a quantum spin of {spin:g}, and are left out."
            )
        if ranks and "quantum" not in entry and ("spin" in entry or magnet.units != "reduced"):
            listed = ", ".join(f"{factors[rank]:.3f} at rank {rank}" for rank in ranks)
            warnings.append(
                f"{entry.path('stevens')} multiplies the polynomials of a classical spin. "
                f"Published coefficients multiply quantum operators, which for S = {spin:g} are "
                f"smaller by the factors {listed}. Set quantum = true to apply these, or "
                "quantum = false if the terms are classical."
            )
    return warnings


def axes_warnings(
    magnet: Magnet, settings: np.ndarray, finder: Callable[[], SymmetryFinder]
) -> list[str]:
    """Whether the symmetry at these `settings` shows that the spins' axes are not the crystal's.

    It does if an operation needs a rotation of the spins, and not the one that it gives a moment.
    """
    if magnet.pseudospins:
        return [] if magnet.pseudospins.are_alike else [_UNLIKE_SITES]
    # A mixture of the settings has the symmetry that they all share. A field would hide it.
    weights = np.sqrt(np.arange(len(settings)) + 2)
    h = magnet.terms.combined(weights @ np.array([magnet.factors(each) for each in settings]))
    is_isotropic = (h.exchange == h.exchange[:, :1, :1] * np.eye(h.components)).all()
    if h.components < 3 or is_isotropic or magnet.file or not _has_single_bonds(magnet):
        return []
    group = finder().group(replace(h, field=0 * h.field, dipoles=None))
    if all(group.has(each, np.eye(3)) or group.is_spatial(each) for each in group.operations):
        return []
    advice = "Check magnet.crystal_axes."
    if "crystal_axes" not in magnet.source:
        advice = (
            "Say where the crystal's axes lie. For the cubic axes of a Kitaev magnet with its z "
            "bond along y, that is magnet.crystal_axes = { x = [1, 1, -2], z = [1, 1, 1] }. For "
            "local axes, give the ions a frame and the bonds local = true."
        )
    return [
        "The couplings have a symmetry that rotates the spins otherwise than the lattice, so their "
        "axes seem not to be the crystal's. Energies and phases do not depend on that, but the "
        f"neutrons, the magnetic group and the mCIF do. {advice}"
    ]


def _has_single_bonds(magnet: Magnet) -> bool:
    """Whether some bond does not come from the lattice's symmetry, which would rule out a doubt."""
    entries = magnet.source.get("exchange", ())
    if magnet.sites.crystal:
        entries = [entry for entry in entries if "shell" not in entry]
    return not all(entry.get("equivalent", "between" in entry) for entry in entries)


_UNLIKE_SITES = (
    "Some symmetries of this crystal act differently on the local components of different ions. "
    "Only those that act alike are found, so the domains and the broken symmetries may be "
    "miscounted, the neutrons may favour one domain, and the mCIF may have too low a group. No "
    "magnetic group is named. Energies and moments are not affected."
)
