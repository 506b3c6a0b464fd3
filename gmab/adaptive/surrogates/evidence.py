"""Learning the variances of a model's parts from the evidence, and a regression that does so."""

from typing import Any

import numpy as np

from simopt.solvers.surrogates import Ridge


def mackay(sum_of_squares: Any, degrees_of_freedom: Any, prior: Any, hold: float) -> Any:
    """The next variance of a part of a Gaussian model, by MacKay's (1992) fixed-point rule.

    It is the sum of squares of the part's posterior means, over the effective degrees of freedom
    that the part uses. The `prior` variance counts as `hold` degrees of freedom more.

    For a part with covariance v P, data y of covariance C, and α = C⁻¹ y, the sum of squares is
    v² αᵀ P α, and the degrees of freedom are v tr(C⁻¹ P).
    """
    squares, freedom = np.maximum(sum_of_squares, 0), np.maximum(degrees_of_freedom, 0)
    return (squares + hold * prior) / (freedom + hold)


class EvidenceRidge:
    """Group 0 is the intercept. Each fit moves the penalties toward the greatest evidence.

    A group's penalty is the residual variance over the variance of its coefficients. The penalties
    start at `penalty`, and the last one counts as `hold` coefficients in each update.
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
            sums = np.bincount(groups, beta**2, size) / self.variance
            freedoms = np.bincount(groups, determined, size)
            variances = mackay(sums, freedoms, 1 / self._penalties, self._hold)
            self._penalties = np.clip(1 / variances, 1e-5, 10 * max(gram[0, 0], 1))

    def errors(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Draws from the posterior of the coefficients, less its mean."""
        root = self._ridge.root
        return np.sqrt(self.variance) * rng.standard_normal((n, len(root))) @ root

    def uncertainty(self, features: np.ndarray) -> np.ndarray:
        return self.variance * self._ridge.variances(features)
