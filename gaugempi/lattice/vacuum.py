"""The axes along which a cell is mostly empty, as that of a single sheet or chain is."""

import numpy as np

# In ångström. The layers of a bulk crystal are nearer, even if only its magnetic atoms are listed.
NARROWEST_VACUUM = 9.0


def vacuum_axes(vectors: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """For each axis, whether it crosses a slab with no atom, wide enough to be a vacuum.

    `positions` are the fractional (atom, axis) coordinates of all atoms, magnetic or not.
    """
    heights = 1 / np.linalg.norm(np.linalg.inv(vectors), axis=0)
    is_empty = _widest_gaps(positions)[1] * heights > NARROWEST_VACUUM
    # A crystal that is sparse in all directions is no sheet.
    return is_empty & ~is_empty.all()


def sheet_numbers(positions: np.ndarray) -> np.ndarray:
    """(atom, axis): which sheet each lies in, as a sheet may straddle the face of the cell."""
    starts, widths = _widest_gaps(positions)
    return np.floor(positions - starts - widths / 2).astype(int)


def _widest_gaps(positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each axis, where the widest slab with no atom starts, and its fractional width."""
    levels = np.sort(positions % 1, axis=0)
    gaps = np.diff(levels, axis=0, append=levels[:1] + 1)
    return levels[gaps.argmax(0), range(positions.shape[1])], gaps.max(0)
