"""The paper's three ratios of an icosahedral tensor, and the golden ratio that they imply."""

import numpy as np

from gaugempi.analysis.statistics import Estimate, jackknife_error
from gaugempi.analysis.tensorial.modes import Modes
from gaugempi.symmetry.harmonics import Irrep, harmonic_tensors, wigner
from gaugempi.symmetry.point_groups import point_group
from gaugempi.symmetry.rotations import rotation

_TERMS = {"llllll": (0,) * 6, "llllnn": (0, 0, 0, 0, 2, 2), "llmmnn": (0, 0, 1, 1, 2, 2)}
_UNIT = (0, 0, 0, 0, 1, 1)


def icosahedral_ratios(modes: Modes, orientation: np.ndarray) -> dict[str, Estimate]:
    """Values and errors of three terms against llllmm = −1, and of `golden_ratio`.

    They are one measurement: any traceless tensor that is averaged over the cyclic permutations
    of the colours has llllll = llmmnn = 1 − llllnn.
    """
    invariant = point_group("Ih").projector(Irrep(6))
    # Colours on two-fold axes, in either of the two settings, are left as they are.
    for frame in (np.eye(3), rotation((0, 0, 1), np.pi / 2), orientation):
        into_frame = wigner(6, frame)
        if np.linalg.norm(invariant @ into_frame @ modes.vectors[0]) > 0.999:
            break
    vectors = np.vstack([modes.vectors[:1], modes.replicates[:, 0]]) @ into_frame.T
    tensors = (vectors @ harmonic_tensors(6)).reshape(-1, *(3,) * 6)
    # The symmetry found makes l⁶, m⁶ and n⁶ three measurements of one term, and so on.
    tensors = np.mean([np.roll(tensors, shift, range(1, 7)) for shift in range(3)], axis=0)
    ratios = {word: -tensors[:, *index] / tensors[:, *_UNIT] for word, index in _TERMS.items()}
    ratios["golden_ratio"] = (1 + 5 / ratios["llllll"]) / 7
    return {
        name: Estimate(float(r[0]), float(jackknife_error(r[1:]))) for name, r in ratios.items()
    }
