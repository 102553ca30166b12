"""The icosahedral ratios read off the coefficient matrix, with no symmetry imposed."""

import numpy as np

from gaugempi.analysis.tensorial.coefficients import CoefficientMatrix


def unconstrained_ratios(matrix: CoefficientMatrix) -> dict[str, float]:
    """Against llllmm = −1. The sum of block [α;β] goes as the product of the terms α and β."""
    blocks, words = matrix.block_structure("sum"), matrix.colour_strings()
    terms = dict(zip(words, np.linalg.eigh(blocks)[1][:, -1].tolist(), strict=True))
    ratios = {word: -terms[word] / terms["llllmm"] for word in ("llllll", "llllnn", "llmmnn")}
    return ratios | {"golden ratio": (1 + 5 / ratios["llllll"]) / 7}
