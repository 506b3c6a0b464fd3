"""The scale on which the models see the objective."""

import numpy as np

from ..settings import Scores


class OutputTransform:
    """Linear among the good means and logarithmic among the bad, which would else rule a fit.

    The knee between the two maps to 0, and the best means to about −1.
    """

    def __init__(self, means: np.ndarray, noise: float) -> None:
        finite = np.sort(means[np.isfinite(means)])
        low, self._worst = finite[int(0.02 * len(finite))], finite[-1]
        # Squashing mere noise would hide rare large costs, which belong in the mean.
        self.knee = max(finite[int(Scores.KNEE * len(finite))], low + 3 * np.sqrt(noise))
        spread = self._worst - finite[0]
        self.unit = max(self.knee - low, 1e-30 * spread) if self.knee > low else spread or 1.0

    def apply(self, values: np.ndarray | float) -> np.ndarray:
        """Infinity becomes a little worse than the worst, so that the models learn to shun it."""
        y = (np.minimum(values, self._worst) - self.knee) / self.unit
        return np.minimum(y, 0) + np.log1p(np.maximum(y, 0)) + (values == np.inf)

    def invert(self, y: np.ndarray) -> np.ndarray:
        return self.knee + self.unit * (np.minimum(y, 0) + np.expm1(np.clip(y, 0, 70)))
