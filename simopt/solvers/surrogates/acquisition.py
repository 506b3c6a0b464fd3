"""What a replication of a solution may gain, according to a surrogate."""

import math

import numpy as np


def expected_improvement(mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """E max(0, Y) for a normal Y; `sd` may be 0."""
    from scipy.special import ndtr

    with np.errstate(all="ignore"):
        z = np.clip(np.nan_to_num(mean / sd), -40, 40)
    return mean * ndtr(z) + sd * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
