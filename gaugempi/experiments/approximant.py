"""A periodic stand-in for an order with no magnetic cell, such as a spiral."""

from typing import Any

import numpy as np

from gaugempi.symmetry.group import SPIN_AXES

# A wave is kept if it has this share of the strongest one's power.
STRONG = 0.05


def approximant(snapshot: np.ndarray, most_cells: int) -> tuple[list[dict[str, Any]], np.ndarray]:
    """The Bragg peaks of one `snapshot` (*cells, site, component) as a `structure`, and its cell.

    The box has made them commensurate. The structure is empty if it needs over `most_cells`.
    """
    cells = np.array(snapshot.shape[:-2])
    axes = tuple(range(len(cells)))
    waves = np.fft.fftn(snapshot, axes=axes)
    powers = (np.abs(waves) ** 2).sum((-1, -2))
    is_kept = powers >= STRONG * powers.max()
    periods = cells // np.gcd.reduce(np.vstack([cells, np.argwhere(is_kept)]))
    if periods.prod() > most_cells:
        return [], np.diag(periods)
    smooth = np.fft.ifftn(waves * is_kept[..., None, None], axes=axes).real
    in_space = np.eye(3)[SPIN_AXES[snapshot.shape[-1]]]
    structure = [
        {"site": site, "cell": list(cell), "spin": spin @ in_space}
        for cell in np.ndindex(*periods)
        for site, spin in enumerate(smooth[cell])
    ]
    return structure, np.diag(periods)
