"""The mean spin of each sublattice of a commensurate order, uniform part included."""

from dataclasses import dataclass, replace

import numpy as np

from gaugempi.analysis.channels.action import allowed_part
from gaugempi.analysis.channels.channel import Amplitudes
from gaugempi.analysis.channels.observables import dipole_of
from gaugempi.analysis.channels.spectrum import Spectrum
from gaugempi.analysis.phases.breaking.alignment import images
from gaugempi.analysis.phases.breaking.state import OrderedState
from gaugempi.analysis.phases.reading import Sublattice
from gaugempi.lattice.supercell import Supercell
from gaugempi.lattice.wave_vectors import distinct
from gaugempi.symmetry.harmonics import Irrep, harmonic_tensors
from gaugempi.symmetry.procrustes import best_rotations


@dataclass(frozen=True)
class Structure:
    """(cell, site, component) `spins` on the unit cells of a magnetic `cell`.

    `induced` is their (site, component) part that breaks no symmetry. The `errors` have the shape
    (cell, site), and `resolution` is the smallest component that stands out of them.
    """

    cell: Supercell
    spins: np.ndarray
    induced: np.ndarray
    errors: np.ndarray
    resolution: float

    @property
    def in_space(self) -> np.ndarray:
        """The spins with three components. Ising spins lie along z, and XY spins in the
        xy plane.
        """
        missing = 3 - self.spins.shape[-1]
        return np.pad(self.spins, [(0, 0), (0, 0), (2, 0) if missing == 2 else (0, missing)])

    def axes(self, spins: np.ndarray) -> np.ndarray:
        """The directions that some of its spins span, the main one first."""
        flat = spins.reshape(-1, spins.shape[-1])
        _, lengths, axes = np.linalg.svd(flat / np.sqrt(len(flat)), full_matrices=False)
        return axes[: max(int((lengths > self.resolution).sum()), 1)]

    def table(self) -> list[Sublattice]:
        spins, steps = self.in_space.round(6) + 0.0, self.cell.steps
        return [
            Sublattice(site, steps[cell].tolist(), spins[cell, site].tolist(), float(error))
            for (cell, site), error in np.ndenumerate(self.errors)
        ]


def mean_structure(state: OrderedState, dipoles: Spectrum, snapshots: np.ndarray) -> Structure:
    """The mean over the `snapshots` that the state was found from, with its full symmetry."""
    group, cell, criteria = state.group, state.magnetic_cell, state.criteria
    dipole = dipole_of(group.lattice)
    arms, basis = cell.wave_vectors, harmonic_tensors(1, group.lattice.components)
    amplitudes = _aligned_dipoles(state, dipoles, snapshots, arms)
    induced = allowed_part(group, dipole, dipoles.uniform.mean(0))
    mean = state.spin_group.projector(Irrep(1)) @ amplitudes.mean(0, keepdims=True)
    if state.is_selected:
        waves = replace(state.ideal[0], observable=dipole, arms=arms, values=mean)
        mean = images(group, dipole, waves, arms, state.elements).mean(1)
    scale = 1 / np.sqrt(group.lattice.cell_count)
    phases = np.exp(2j * np.pi * cell.steps @ arms.T) * scale
    spins, by_snapshot = (
        np.einsum("tq,sqmc,ma->stca", phases, each, basis).real for each in (mean, amplitudes)
    )
    # Where the state wanders, its scatter is what the mean may be off by.
    count = min(len(by_snapshot), state.ideal[0].evidence.independent) if state.is_selected else 1
    errors = np.sqrt(by_snapshot.var(0).mean(-1) / count)
    resolution = max(criteria.significant_errors * float(errors.mean()), criteria.smallest_spin)
    structure = Structure(cell, spins[0], induced.T @ basis * scale, errors, resolution)
    return replace(structure, spins=structure.spins @ _standard_frame(state, structure).T)


def mean_waves(state: OrderedState, dipoles: Spectrum, snapshots: np.ndarray) -> Amplitudes:
    """The mean spins at q = 0, which comes first, and at an incommensurate order's wave vectors."""
    ordered = (each.arms for each in state.ideal if each.observable.is_dipole)
    arms = np.vstack([np.zeros(len(dipoles.grid)), *ordered])
    arms = arms[distinct(arms)]
    mean = _aligned_dipoles(state, dipoles, snapshots, arms).mean(0, keepdims=True)
    return replace(state.ideal[0], arms=arms, values=state.spin_group.projector(Irrep(1)) @ mean)


def _aligned_dipoles(
    state: OrderedState, dipoles: Spectrum, snapshots: np.ndarray, arms: np.ndarray
) -> np.ndarray:
    """The first of the `arms` is q = 0, where the induced part is put back."""
    dipole = dipole_of(state.group.lattice)
    amplitudes = images(state.group, dipole, dipoles, arms, state.alignment, snapshots)
    amplitudes[:, 0] += (dipoles.uniform - dipoles.at(arms[0]).real)[snapshots]
    return amplitudes


def _standard_frame(state: OrderedState, structure: Structure) -> np.ndarray:
    """The free rotation that puts the first spin along z if it can, and the next towards x."""
    whole, components = state.group.spin_group, structure.spins.shape[-1]
    if len(whole.generators) == len(state.spin_group.generators):
        return np.eye(components)
    rest, target = structure.spins.reshape(-1, components), np.zeros((components, components))
    if not whole.is_spherical:
        rest = rest @ whole.generators[0].T @ whole.generators[0]
    for weight, axis in zip((1, 1e-3), (2, 0) if whole.is_spherical else (0,), strict=False):
        lengths = np.linalg.norm(rest, axis=1)
        if lengths.max() > structure.resolution:
            first = rest[np.argmax(2 * lengths > lengths.max())]
            first = first / np.linalg.norm(first)
            target[axis], rest = weight * first, rest - np.outer(rest @ first, first)
    basis = harmonic_tensors(1, components)
    return best_rotations(whole, {Irrep(1): (basis @ target @ basis.T)[None]})[0][0, 0]
