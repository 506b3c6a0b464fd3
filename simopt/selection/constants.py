"""The constants that give the selection procedures their guarantees."""

from __future__ import annotations

import functools

import numpy as np


def kn_constant(k: int, confidence: float, first_stage: int) -> float:
    """h² of Kim & Nelson (2001), for k candidates."""
    freedom = first_stage - 1
    return freedom * ((2 * (1 - confidence) / (k - 1)) ** (-2 / freedom) - 1)


@functools.lru_cache(maxsize=256)
def rinott_constant(k: int, confidence: float, first_stage: int) -> float:
    """h of Rinott (1978): E[E[Φ(h / √(ν/X + ν/Y)) | Y]^(k-1)] = confidence, for X, Y ~ χ²(ν)."""
    from scipy.optimize import brentq
    from scipy.special import chdtri, ndtr

    freedom = first_stage - 1
    # On a normal scale of quantiles, the nodes reach the rare small variances that decide h.
    z = np.linspace(-7, 7, 113)
    weights = np.exp(-(z**2) / 2)
    weights /= weights.sum()
    ratios = freedom / chdtri(freedom, ndtr(z))
    scales = np.sqrt(ratios[:, None] + ratios)

    def excess(h: float) -> float:
        return (ndtr(h / scales) @ weights) ** (k - 1) @ weights - confidence

    return float(brentq(excess, -1, 1e12, xtol=1e-9, maxiter=300))


@functools.lru_cache(maxsize=256)
def range_quantile(k: int, probability: float) -> float:
    """A quantile of the range of k standard normal values."""
    from scipy.optimize import brentq
    from scipy.special import ndtr

    z = np.linspace(-8, 8, 321)
    weights = np.exp(-(z**2) / 2)
    weights /= weights.sum()
    return float(
        brentq(lambda q: k * (ndtr(z + q) - ndtr(z)) ** (k - 1) @ weights - probability, 0, 20)
    )
