"""Ridge regression, read as Bayesian linear regression."""

import numpy as np


class Ridge:
    """The posterior for X'WX (its upper triangle), X'Wy and a penalty on each coefficient.

    Variances are for weights that are the precisions of the observations.
    """

    def __init__(self, gram: np.ndarray, moments: np.ndarray, penalty: np.ndarray) -> None:
        matrix = gram.T.copy(order="F")
        np.fill_diagonal(matrix, gram.diagonal() + penalty)
        self.root = inverse_root(matrix)
        self.coefficients = (self.root @ moments) @ self.root

    def variances(self, features: np.ndarray) -> np.ndarray:
        """Of the prediction for each row."""
        return ((features @ self.root.T) ** 2).sum(axis=1)


def inverse_root(matrix: np.ndarray) -> np.ndarray:
    """The inverse of the lower Cholesky factor. It may overwrite the matrix."""
    from scipy.linalg import lapack

    factor, _ = lapack.dpotrf(matrix, lower=True, overwrite_a=True)
    return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
