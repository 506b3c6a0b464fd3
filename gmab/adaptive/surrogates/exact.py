"""Recognising an output that has no noise, such as a sum of wages."""

import numpy as np


def repeats(solutions: np.ndarray, values: np.ndarray) -> tuple[bool, bool]:
    """Whether a solution ever gave two values, and whether the repeats are enough to tell.

    They are not if all gave one value, as a wait of 0 with staff to spare is no sign.
    """
    last = np.zeros(solutions.max() + 1)
    last[solutions] = values
    if not np.allclose(values, last[solutions], rtol=1e-12, atol=0):
        return True, True
    return False, len(np.unique(last[np.bincount(solutions) > 1])) > 1


def plane(offsets: np.ndarray, values: np.ndarray) -> np.ndarray | None:
    """The intercept and slopes, if a plane passes through more points than it has freedom for."""
    sizes = np.maximum(abs(offsets).max(axis=0), 1)
    design, rises = np.column_stack([np.ones(len(values)), offsets / sizes]), values - values[0]
    coefficients, _, rank, _ = np.linalg.lstsq(design, rises, rcond=None)
    if len(values) < rank + 2 or abs(design @ coefficients - rises).max() > 1e-9 * np.ptp(values):
        return None
    return np.concatenate([[values[0] + coefficients[0]], coefficients[1:] / sizes])
