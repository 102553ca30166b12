"""The means of a point's observables at q = 0, which may be induced and then break no symmetry."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaugempi.analysis.channels.action import allowed_part
from gaugempi.analysis.channels.evidence import macroscopic_power
from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.channels.peaks import Peak
from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.phases.reading import Doubt, Mean, Reason
from gaugempi.analysis.statistics import autocorrelation_time
from gaugempi.analysis.why import Rule, Why
from gaugempi.lattice.lattice import Lattice
from gaugempi.symmetry.group import SymmetryGroup


@dataclass(frozen=True)
class MeanRoles:
    """Without a Hamiltonian: the observables whose mean in the laboratory frame is an order.

    With `orders` as None, all count as orders. Those that are `undecided` count as induced, for
    lack of evidence.
    """

    orders: frozenset[Observable] | None = None
    undecided: dict[Observable, Reason] = dataclasses.field(default_factory=dict)

    def is_order(self, observable: Observable) -> bool:
        return self.orders is None or observable in self.orders


class UniformParts:
    """Takes what is induced out of each spectrum of a point, and keeps it.

    `induced` has the macroscopic (member, copy) amplitudes for one cell, and `alignment` is the
    smallest |Sᵢ·Sⱼ| among the kinds of nearest neighbours. `means` are kept only if the symmetry
    has to be inferred from them.
    """

    def __init__(self, group: SymmetryGroup, criteria: Criteria, roles: MeanRoles | None) -> None:
        self._group, self._lattice, self._criteria, self.roles = (
            group,
            group.lattice,
            criteria,
            roles,
        )
        self.induced: dict[Observable, np.ndarray] = {}
        self.means: dict[str, Mean] = {}
        self.alignment = 0.0

    def leave_out(self, observable: Observable, spectrum: Spectrum, is_ordered: bool) -> None:
        lattice = self._lattice
        allowed = allowed_part(self._group, observable, spectrum.uniform)
        if self.roles and not is_ordered and not self.roles.is_order(observable):
            allowed = allowed + (spectrum.uniform - allowed).mean(0)
        spectrum.leave_out(allowed)
        if observable.kind == "bond" and observable.irrep.degree == 0 and lattice.has_neighbours:
            scale = math.sqrt(lattice.components * lattice.cell_count)
            self.alignment = float(np.median(np.abs(spectrum.uniform).min((1, 2)))) / scale
        if np.square(allowed.mean(0)).sum() >= macroscopic_power(
            lattice.site_count, self._criteria
        ):
            self.induced[observable] = allowed.mean(0) / math.sqrt(lattice.cell_count)

    def keep_mean(
        self, observable: Observable, spectrum: Spectrum, peaks: Sequence[Peak], is_frozen: bool
    ) -> None:
        if self.roles:
            mean = _mean_of(spectrum, peaks, self._lattice, is_frozen, self._criteria)
            self.means[observable.key] = mean

    @property
    def polarization(self) -> float:
        """The root mean square of the induced spins."""
        dipoles = (values for observable, values in self.induced.items() if observable.rank == 1)
        return float(np.linalg.norm(next(dipoles, np.zeros(1))) / math.sqrt(self._lattice.basis))

    def undecided(self, why: Why) -> Doubt | None:
        """The first macroscopic mean that may be an order or induced."""
        for observable in self.induced:
            if self.roles and observable in self.roles.undecided:
                why.whether(Rule.INDUCED, False, observable.description)
                return Doubt(self.roles.undecided[observable], observable.key)
        return None


def _mean_of(
    spectrum: Spectrum, peaks: Sequence[Peak], lattice: Lattice, is_frozen: bool, criteria: Criteria
) -> Mean:
    values = spectrum.at(np.zeros(len(spectrum.grid))).real.astype(np.float64)
    deviations = (values - values.mean(0)).reshape(len(values), -1)
    series, lengths, _ = np.linalg.svd(deviations, full_matrices=False)
    variance = float(lengths[0] ** 2 / max(len(values) - 1, 1))
    if is_frozen or len(values) < 4:
        # One state's mean is a fluctuation like that at any other wave vector.
        usual = 1.0
        if spectrum.trace.size > 2:
            usual = np.quantile(spectrum.trace, criteria.frozen_mean_quantile) / spectrum.copies
        error = math.sqrt(max(usual, 1) / spectrum.members + variance)
    else:
        largest = _largest_variance(lengths, len(values))
        error = math.sqrt(2 * autocorrelation_time(series[:, 0]) * largest / len(values))
    needed = (evidence.needed for channel, evidence in peaks if not channel.arms.any())
    return Mean(
        values=spectrum.uniform.mean(0).tolist(),
        error=max(error, 1e-3),
        fluctuation=variance,
        needed=next(needed, macroscopic_power(lattice.site_count, criteria)),
        is_modulated=any(channel.arms.any() for channel, _ in peaks[:1]),
    )


def _largest_variance(singular_values: np.ndarray, snapshots: int) -> float:
    """The variance of the snapshots along the direction in which it is largest.

    In a sample, that direction also gathers the variance of all the others over the number of
    snapshots (Paul, Stat. Sinica 17, 1617 (2007)). With many components that is most of it.
    """
    variances = singular_values**2 / (snapshots - 1)
    return float(variances[0] - variances[1:].sum() / (snapshots - 1))
