"""Ridge regression that learns how much each group of features matters."""

import numpy as np

from simopt.solvers.surrogates import Ridge


class EvidenceRidge:
    """Group 0 is the intercept. Each fit moves the penalties toward the greatest evidence.

    The update is MacKay's: a group's penalty becomes the residual variance, times the number of
    its coefficients that the data determine, over their sum of squares. The penalties start at
    `penalty`, and the last one counts as `hold` coefficients in each update.
    """

    def __init__(self, groups: int, penalty: float = 1, hold: float = 0.01) -> None:
        self._penalties, self._hold = np.full(groups, float(penalty)), hold
        self.coefficients = np.empty(0)
        self.variance = 0.0

    def fit(
        self, gram: np.ndarray, moments: np.ndarray, squares: float, rows: int, groups: np.ndarray
    ) -> None:
        """Fit from X'WX (its upper triangle), X'Wy and y'Wy."""
        self._penalties[0] = 1e-3
        penalty = np.maximum(self._penalties[groups], 1e-9 * gram.diagonal())
        self._ridge = Ridge(gram, moments, penalty)
        self.coefficients = beta = self._ridge.coefficients
        root = self._ridge.root
        determined = np.maximum(1 - penalty * np.einsum("ij,ij->j", root, root), 0)
        residual = max(squares - beta @ moments - penalty @ beta**2, 1e-9 * squares)
        self.variance = residual / max(rows - determined.sum(), 1)
        if self.variance > 0:
            size = len(self._penalties)
            used = np.bincount(groups, determined, size) + self._hold
            energy = np.bincount(groups, beta**2, size) / self.variance
            energy += self._hold / self._penalties
            self._penalties = np.clip(used / energy, 1e-5, 10 * max(gram[0, 0], 1))

    def errors(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Draws from the posterior of the coefficients, less its mean."""
        root = self._ridge.root
        return np.sqrt(self.variance) * rng.standard_normal((n, len(root))) @ root

    def uncertainty(self, features: np.ndarray) -> np.ndarray:
        return self.variance * self._ridge.variances(features)
