"""Subset selection: which candidates could still be the best."""

from __future__ import annotations

import numpy as np


def screen(
    means: np.ndarray, errors: np.ndarray, freedom: np.ndarray, confidence: float, delta: float = 0
) -> np.ndarray:
    """Which independent means to keep, so that the lowest true one is kept with `confidence`.

    `errors` are the variances of the means. With `delta`, the promise is only for a best
    candidate that leads by that much, and fewer are kept.
    """
    from scipy.special import stdtrit

    widths = stdtrit(freedom, confidence ** (1 / max(1, len(means) - 1))) ** 2 * errors
    allowance = np.maximum(np.sqrt(widths[:, None] + widths) - delta, 0)
    return (means[:, None] <= means + allowance).all(axis=1)
