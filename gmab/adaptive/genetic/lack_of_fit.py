"""Splitting the models' residuals into noise, which repeats cure, and lack of fit."""

import numpy as np

_LACKS_OF_FIT = 2.0 ** np.arange(-10, 13, 1.5)  # the values tried, in about the noise's units
_NOISE_FACTORS = (1, 2, 4, 8)


def variance_components(
    residuals: np.ndarray, counts: np.ndarray, noise: float, shared: bool
) -> tuple[float, float]:
    """The variances of lack of fit and of noise, from means of `counts` replications each.

    A `shared` scenario cancels less noise for a child than it does among the elite, where `noise`
    was measured. So the noise may then be raised, lest it be taken for lack of fit.
    """
    lacks = _LACKS_OF_FIT * max(noise, float(np.mean(residuals**2)) / 64)
    noises = [noise * factor for factor in _NOISE_FACTORS] if shared else [noise]
    fits = [(_deviance(residuals, lacks[:, None] + v / counts), v) for v in noises]
    deviance, noise = min(fits, key=lambda fit: fit[0].min())
    # The likeliest lack of fit is often none, which would silence the replications. So take the
    # posterior mean, under a prior that is flat in the standard deviation.
    weights = np.exp((deviance.min() - deviance) / 2) * np.sqrt(_LACKS_OF_FIT)
    return float(weights @ lacks / weights.sum()), float(noise)


def _deviance(residuals: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """For each row of variances. Student's t with 5 degrees, so that no outlier decides."""
    return (np.log(variances) + 6 * np.log1p(residuals**2 / (4 * variances))).sum(axis=1)
