"""The largest amplitude that an order of an observable could have and still escape the test."""

import numpy as np

from gaugempi.analysis.channels import evidence
from gaugempi.analysis.channels.observables import Observable
from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.channels.surroundings import independent_near, trial_count
from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.search.machine import Stars
from gaugempi.lattice.wave_vectors import directions, is_own_opposite
from gaugempi.symmetry.group import SymmetryGroup


def escaping_amplitudes(
    observable: Observable,
    spectrum: Spectrum,
    group: SymmetryGroup,
    stars: Stars,
    snapshots: int,
    criteria: Criteria,
) -> tuple[float, float]:
    """The bound at any wave vector, and that at the centre and the corners of the zone.

    The test is taken to have so many `snapshots`. Each star is judged as if its order lay in the
    noisiest mode. The threshold itself scatters from run to run, so some errors are added to it.
    """
    lattice, axes, extra = (
        group.lattice,
        tuple(range(len(spectrum.grid))),
        criteria.exclusion_errors,
    )
    rolled = [np.roll(spectrum.trace, step, axes) for step in directions(spectrum.grid)]
    nearby = stars.sums(np.array(rolled)).max(0)
    background = np.median(spectrum.trace) * stars.arms
    seen = stars.sums(spectrum.trace[None])[0]
    # On the flank of a peak, the small power that is seen rules out more than the test does.
    raised = criteria.flank_contrast * background
    is_flank = nearby > np.maximum(criteria.flank_contrast * seen, raised)
    is_flank |= (seen > raised) & (nearby > seen)
    nearby = np.where(is_flank, np.minimum(nearby, raised), nearby)
    top = np.array(np.unravel_index(spectrum.trace.argmax(), spectrum.grid)) / spectrum.grid
    members = spectrum.members if group.spin_group.is_spherical else 1
    independent = independent_near(spectrum, top[None]) * snapshots / spectrum.count
    values = members * stars.arms * max(independent, 1)
    share, trials = _noisiest_share(spectrum, top, members), trial_count(spectrum, criteria)
    _, needed = evidence.thresholds(
        share * nearby,
        share * background,
        values,
        stars.arms,
        lattice.dimension,
        trials,
        criteria,
        extra,
    )
    # The peak must also show in the power of all modes together, on each arm by itself.
    errors = evidence.sigmas(trials, criteria) + extra
    visible = errors * nearby * np.sqrt(2 / (snapshots * spectrum.members * spectrum.copies))
    powers = np.max([needed, visible, share * seen], axis=0)
    amplitudes = np.sqrt(powers / (lattice.cell_count * len(observable.supports)))
    return float(amplitudes.max()), float(amplitudes[is_own_opposite(stars.first)].max())


def _noisiest_share(spectrum: Spectrum, top: np.ndarray, members: int) -> float:
    """The share of the power around the highest peak that lies in one mode of so many `members`."""
    amplitudes = spectrum.at(top + directions(spectrum.grid) / spectrum.grid)
    rows = amplitudes.reshape(-1, spectrum.members * spectrum.copies // members)
    powers = np.linalg.eigvalsh(rows.conj().T @ rows)
    return float(powers[-1] / (powers.sum() + 1e-30))
