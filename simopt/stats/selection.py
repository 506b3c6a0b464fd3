"""The constants and rules that give the selection procedures their guarantees."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def kn_constant(k: int, confidence: float, first_stage: Any) -> Any:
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


def kn_survivors(
    means: np.ndarray, heights: np.ndarray, zones: ArrayLike, r: int
) -> tuple[np.ndarray, bool]:
    """Kim and Nelson's elimination after r replications: who stays, and whether that is final.

    `heights` has h² S² / 2δ for each pair, and `zones` the indifference zone δ.
    """
    allowance = np.maximum(heights / r - np.divide(zones, 2), 0)
    kept = np.isfinite(means) & (means[:, None] <= means + allowance).all(axis=1)
    return kept, not allowance[np.ix_(kept, kept)].any()  # one is left, or the rest tie exactly


def rinott_counts(h: float, variances: np.ndarray, delta: float) -> np.ndarray:
    """The replications that each needs, capped so that a minute delta cannot overflow."""
    return np.ceil(np.minimum(h * np.sqrt(variances) / delta, 1e6) ** 2)
