"""The coplanar ground states of isotropic spins with a flat band.

Thermal fluctuations may select those (Chalker, Holdsworth and Shender, Phys. Rev. Lett. 68, 855
(1992)), and in three dimensions a cooled liquid can wait thousands of sweeps for that. A periodic
one would bring a dipolar order with it, so each is made by cooling with a weak easy plane.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from gaugempi.models.magnet.model import MagnetModel
from gaugempi.models.magnet.sampler.replica import MagnetSampler
from gaugempi.symmetry.rotations import quaternion_matrices, random_directions
from gaugempi.tempering.contest import Selection

# In units of a spin's couplings.
EASY_PLANE = 0.005
# The cooling's first and last temperatures, in units of the easy plane, and its steps and sweeps.
COOLING, SWEEPS = (0.5, 0.05, 20), 30


class CoplanarOrder:
    """At one setting of a model."""

    selection = Selection.SOFT_MODES

    def __init__(self, model: MagnetModel, setting: np.ndarray) -> None:
        terms = model.magnet.terms
        self._depth = EASY_PLANE * model.magnet.at(setting).local_scale()
        anisotropy = terms.anisotropy.copy()
        anisotropy[0, :, 2, 2] += self._depth
        magnet = replace(model.magnet, terms=replace(terms, anisotropy=anisotropy))
        self._model, self.cells = replace(model, magnet=magnet), model.cells
        self._coefficients = self._model.coefficients(setting[None])[0]
        self.hottest = COOLING[0] * self._depth / model.boltzmann

    def spins(self, rng: np.random.Generator) -> np.ndarray:
        replica, temperatures = _sampler(self._model).replica(), np.geomspace(*COOLING)
        couplings = -self._coefficients / (self._depth * temperatures[:, None])
        replica.start(np.random.SeedSequence(int(rng.integers(2**62))), couplings[0])
        for row in couplings:
            replica.sweep(0, SWEEPS, row)
        return replica.spins() @ quaternion_matrices(random_directions(rng, 4))

    def strength(self, spins: np.ndarray, part: np.ndarray | None = None) -> float:
        """The square of the mean quadrupole, which is 1 for spins spread round a plane."""
        if part is not None:
            spins = spins.reshape(*self.cells, -1, 3)[part].reshape(-1, 3)
        return float(6 * np.square(spins.T @ spins / len(spins) - np.eye(3) / 3).sum())


@lru_cache(maxsize=1)
def _sampler(model: MagnetModel) -> MagnetSampler:
    return model.sampler()
