"""A local regression that says which solutions are worth trying. It proves nothing."""

import numpy as np

from .ridge import Ridge


class LocalRegression:
    """One output as a sum of a parabola in each coordinate, plus what that cannot explain."""

    def __init__(self, offsets: np.ndarray, means: np.ndarray, errors: np.ndarray) -> None:
        self._origin = means[0]
        self._unit = max(float(np.std(means - means[0])), float(errors.max())) or 1.0
        features, target = _features(offsets), (means - self._origin) / self._unit
        noise = (errors / self._unit) ** 2
        # A weak prior keeps the fit defined; curvature has to earn its place.
        prior = np.repeat([0.01, 0.3, 3.0], [1, offsets.shape[1], offsets.shape[1]])
        self._lack_of_fit = 0.1
        for _ in range(3):
            weights = 1 / (noise + self._lack_of_fit)
            self._ridge = Ridge(features.T * weights @ features, weights * target @ features, prior)
            surplus = (target - features @ self._ridge.coefficients) ** 2 - noise
            floor = 0.01 * float(np.median(noise)) + 1e-6
            self._lack_of_fit = max(float(np.average(surplus, weights=weights**2)), floor)

    def predict(self, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Means and variances."""
        features = _features(offsets)
        variance = self._ridge.variances(features) + self._lack_of_fit
        mean = features @ self._ridge.coefficients
        return self._origin + self._unit * mean, self._unit**2 * variance


def _features(offsets: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(offsets)), offsets, offsets**2])
