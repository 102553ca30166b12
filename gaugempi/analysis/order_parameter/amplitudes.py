"""A field's lattice averages at a few wave vectors, cheaply enough for every sample."""

import math

import numpy as np

from gaugempi import kernels
from gaugempi.analysis.survey.crystal import Crystal
from gaugempi.analysis.survey.fields import Field
from gaugempi.analysis.survey.triads import sector_of
from gaugempi.features.basis import make_basis
from gaugempi.features.plan import triad_plan
from gaugempi.symmetry.rotations import matrix_rotors


class Amplitudes:
    """`wave_vectors` are in units of the reciprocal vectors, and move to the nearest that fit.

    Each snapshot has matrix products of its own, so its rounding does not depend on its batch.
    """

    def __init__(self, field: Field, crystal: Crystal, wave_vectors: np.ndarray) -> None:
        self._field, self._crystal = field, crystal
        fitting = np.rint(wave_vectors * crystal.cells) / crystal.cells
        places = np.indices(crystal.cells).reshape(len(crystal.cells), -1).T
        if crystal.triads:
            places = self._prepare_triads(places, fitting)
        phases = np.exp(-2j * np.pi * places @ fitting.T) / len(places)
        self._phases = np.ascontiguousarray(phases, np.complex64).view(np.float32)

    def _prepare_triads(self, places: np.ndarray, wave_vectors: np.ndarray) -> np.ndarray:
        """Cells of one phase are averaged together by the kernel. Returns one of each kind."""
        field, basis = self._field, self._crystal.basis
        kinds, kind = np.unique(places % 2 * wave_vectors.any(0), axis=0, return_inverse=True)
        cells = [np.flatnonzero(kind.ravel() == number) for number in range(len(kinds))]
        self._parts = [own * basis + site for site in range(basis) for own in cells]
        plan, self._sector = triad_plan([(field.rank, None)]), sector_of(field)
        self._moments = kernels.load("features").Moments(plan)
        self._feature_count = plan.size
        power = make_basis(3, 3, field.rank, True).random_power(self._sector)
        self._scale = np.float32(1 / math.sqrt(self._sector.members * power))
        return kinds

    def of_spins(self, spins: np.ndarray) -> np.ndarray:
        """From (snapshot, site, colour, component) to (snapshot, wave vector, member × copy)."""
        if self._crystal.triads:
            return self.of_rotors(matrix_rotors(spins))
        return self._transformed(self._field.values(self._crystal.arranged(spins)))

    def of_rotors(self, rotors: np.ndarray) -> np.ndarray:
        """The same from the (snapshot, site, 5) rotors of triads."""
        features = np.empty((len(rotors), len(self._parts), self._feature_count), np.float32)
        for snapshot, rows in zip(rotors.swapaxes(1, 2), features, strict=True):
            for sites, out in zip(self._parts, rows, strict=True):
                part = snapshot if len(self._parts) == 1 else snapshot[:, sites]
                self._moments.evaluate(np.ascontiguousarray(part, np.float32), out)
        blocks = self._sector.block(features) * self._scale
        blocks = blocks.reshape(len(rotors), self._crystal.basis, -1, *blocks.shape[2:])
        return self._transformed(blocks.transpose(0, 3, 1, 4, 2))

    def _transformed(self, values: np.ndarray) -> np.ndarray:
        rows = np.ascontiguousarray(values).reshape(len(values), -1, len(self._phases))
        return (rows @ self._phases).view(np.complex64).swapaxes(1, 2)
