"""Dominance and hypervolume, for rows of values to minimize."""

import numpy as np


def efficient(values: np.ndarray) -> np.ndarray:
    """The rows that no other dominates, by the first column; of equal ones, the first."""
    kept: list[int] = []
    for i in np.lexsort(values.T[::-1]).tolist():
        if not (values[kept] <= values[i]).all(axis=1).any():
            kept.append(i)
    return np.array(kept, dtype=np.int64)


def hypervolume(values: np.ndarray, reference: np.ndarray) -> float:
    """The volume that the rows dominate, up to `reference`, in slices across the first column."""
    values = values[(values < reference).all(axis=1)]
    if not len(values):
        return 0.0
    values = values[efficient(values)]
    widths = np.diff(values[:, 0], append=reference[0])
    if values.shape[1] == 2:
        return float(widths @ (reference[1] - values[:, 1]))
    slices = (hypervolume(values[: i + 1, 1:], reference[1:]) for i in range(len(values)))
    return float(widths @ list(slices))
