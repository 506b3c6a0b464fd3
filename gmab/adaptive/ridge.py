"""Bayesian linear regression that learns how much each group of features matters."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack


class Ridge:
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
        matrix = gram.T.copy(order="F")
        np.fill_diagonal(matrix, gram.diagonal() + penalty)
        self._root = inverse_root(matrix)
        self.coefficients = beta = (self._root @ moments) @ self._root
        determined = np.maximum(1 - penalty * np.einsum("ij,ij->j", self._root, self._root), 0)
        misfit = max(squares - beta @ moments - penalty @ beta**2, 1e-9 * squares)
        self.variance = misfit / max(rows - determined.sum(), 1)
        if self.variance > 0:
            size = len(self._penalties)
            used = np.bincount(groups, determined, size) + self._hold
            energy = np.bincount(groups, beta**2, size) / self.variance
            energy += self._hold / self._penalties
            self._penalties = np.clip(used / energy, 1e-5, 10 * max(gram[0, 0], 1))

    def errors(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Draws from the posterior of the coefficients, less its mean."""
        return np.sqrt(self.variance) * rng.standard_normal((n, len(self._root))) @ self._root

    def uncertainty(self, features: np.ndarray) -> np.ndarray:
        return self.variance * ((features @ self._root.T) ** 2).sum(axis=1)


def inverse_root(matrix: np.ndarray) -> np.ndarray:
    """The inverse of the lower Cholesky factor. It may overwrite the matrix."""
    factor, _ = lapack.dpotrf(matrix, lower=True, overwrite_a=True)
    return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
