"""Numbers, vectors and matrices as a job file would give them."""

import numpy as np


def array_text(values: np.ndarray, scale: float | None = None) -> str:
    """Entries that are rounding errors beside `scale`, by default the largest, show as 0."""
    scale = float(np.abs(values).max()) if scale is None else scale
    if np.ndim(values):
        return f"[{', '.join(array_text(row, scale) for row in values)}]"
    return f"{values:.6g}" if abs(values) > 1e-12 * scale else "0"


def symmetric_text(matrix: np.ndarray, scale: float | None = None) -> str:
    """A number, a diagonal or the whole matrix: the shortest that says it all."""
    scale = float(np.abs(matrix).max()) if scale is None else scale
    diagonal = np.diag(matrix)
    if np.abs(matrix - np.diag(diagonal)).max() > 1e-12 * scale:
        return array_text(matrix, scale)
    return array_text(diagonal if np.ptp(diagonal) > 1e-12 * scale else diagonal[0], scale)


def matrix_text(matrix: np.ndarray) -> str:
    """A bond's matrix as its symmetric J and its DM vector."""
    scale, size = float(np.abs(matrix).max()), len(matrix)
    odd = np.pad(matrix - matrix.T, (0, 3 - size)) / 2
    dm = odd[[1, 2, 0], [2, 0, 1]]
    text = f"J = {symmetric_text((matrix + matrix.T) / 2, scale)}"
    return text + f", dm = {array_text(dm, scale)}" * bool(np.abs(dm).max() > 1e-12 * scale)
