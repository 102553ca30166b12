"""The mean spin of each sublattice of a commensurate order, uniform part included."""

from dataclasses import dataclass, replace

import numpy as np

from gaugempi.analysis.breaking.state import Part, images
from gaugempi.analysis.breaking.subgroup import Subgroup
from gaugempi.analysis.breaking.turns import best_turns
from gaugempi.analysis.survey.fields import Field
from gaugempi.analysis.survey.reading import Sublattice
from gaugempi.analysis.survey.spectrum import Spectrum, distinct
from gaugempi.analysis.thresholds import NEGLIGIBLE, SIGMAS
from gaugempi.symmetry.harmonics import Irrep, harmonic_tensors


@dataclass(frozen=True)
class Structure:
    """(cell, site, component) `spins` on the `cells` of a magnetic cell, with (cell, site) errors.

    `induced` is their (site, component) part that breaks no symmetry.
    """

    cells: np.ndarray
    spins: np.ndarray
    induced: np.ndarray
    errors: np.ndarray

    @property
    def in_space(self) -> np.ndarray:
        """With three components: Ising spins lie along z, and XY spins in the xy plane."""
        missing = 3 - self.spins.shape[-1]
        return np.pad(self.spins, [(0, 0), (0, 0), (2, 0) if missing == 2 else (0, missing)])

    @property
    def resolution(self) -> float:
        """The smallest component that stands out of the errors."""
        return max(SIGMAS * float(self.errors.mean()), NEGLIGIBLE**0.5)

    def axes(self, spins: np.ndarray) -> np.ndarray:
        """The directions that some of its spins span, the main one first."""
        flat = spins.reshape(-1, spins.shape[-1])
        _, lengths, axes = np.linalg.svd(flat / np.sqrt(len(flat)), full_matrices=False)
        return axes[: max(int((lengths > self.resolution).sum()), 1)]

    def table(self) -> list[Sublattice]:
        spins = self.in_space.round(6) + 0.0
        return [
            Sublattice(site, self.cells[cell].tolist(), spins[cell, site].tolist(), float(error))
            for (cell, site), error in np.ndenumerate(self.errors)
        ]


def mean_structure(
    subgroup: Subgroup, field: Field, dipoles: Spectrum, snapshots: np.ndarray
) -> Structure:
    """Of the `snapshots` that the subgroup was found from."""
    group, translations = subgroup.group, subgroup.translations
    arms, basis = translations.wave_vectors, harmonic_tensors(1, group.crystal.components)
    amplitudes = _aligned_dipoles(subgroup, field, dipoles, snapshots, arms)
    induced = group.allowed(field, dipoles.uniform.mean(0))
    mean = subgroup.spin_group.projector(Irrep(1)) @ amplitudes.mean(0, keepdims=True)
    if subgroup.is_selected:
        part = replace(subgroup.ideal[0], field=field, arms=arms, amplitudes=mean)
        mean = images(group, field, part, arms, subgroup.elements).mean(1)
    scale = 1 / np.sqrt(group.crystal.cell_count)
    phases = np.exp(2j * np.pi * translations.steps @ arms.T) * scale
    spins, each = (np.einsum("tq,sqmc,ma->stca", phases, a, basis).real for a in (mean, amplitudes))
    # Where the state wanders, its scatter is what the mean may be off by.
    count = min(len(each), subgroup.ideal[0].evidence.independent) if subgroup.is_selected else 1
    errors = np.sqrt(each.var(0).mean(-1) / count)
    found = Structure(translations.steps, spins[0], induced.T @ basis * scale, errors)
    return replace(found, spins=found.spins @ _standard_frame(subgroup, found).T)


def mean_waves(subgroup: Subgroup, field: Field, dipoles: Spectrum, snapshots: np.ndarray) -> Part:
    """The spins at q = 0, which comes first, and at an incommensurate order's wave vectors."""
    arms = np.vstack(
        [np.zeros(len(dipoles.grid)), *(p.arms for p in subgroup.ideal if p.field == field)]
    )
    arms = arms[distinct(arms)]
    amplitudes = _aligned_dipoles(subgroup, field, dipoles, snapshots, arms).mean(0, keepdims=True)
    amplitudes = subgroup.spin_group.projector(Irrep(1)) @ amplitudes
    return replace(subgroup.ideal[0], arms=arms, amplitudes=amplitudes)


def _aligned_dipoles(
    subgroup: Subgroup, field: Field, dipoles: Spectrum, snapshots: np.ndarray, arms: np.ndarray
) -> np.ndarray:
    """The first of the `arms` is q = 0, where the spectrum lacks what is induced."""
    amplitudes = images(subgroup.group, field, dipoles, arms, subgroup.alignment, snapshots)
    amplitudes[:, 0] += (dipoles.uniform - dipoles.at(arms[0]).real)[snapshots]
    return amplitudes


def _standard_frame(subgroup: Subgroup, structure: Structure) -> np.ndarray:
    """The free turn that puts the first spin along z if it can, and the next towards x."""
    whole, components = subgroup.group.spin_group, structure.spins.shape[-1]
    if len(whole.generators) == len(subgroup.spin_group.generators):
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
    return best_turns(whole, {Irrep(1): (basis @ target @ basis.T)[None]})[0][0, 0]
