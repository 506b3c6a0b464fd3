"""Ridge regression, read as Bayesian linear regression."""

import numpy as np

_JITTERS = (0.0, 1e-9, 1e-6, 1e-3)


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
    """The inverse of the lower Cholesky factor. Only the lower triangle is read.

    Where rounding has left the matrix just short of positive definite, its diagonal is raised by
    up to a thousandth. Any other matrix raises `numpy.linalg.LinAlgError`.
    """
    from scipy.linalg import lapack

    for jitter in _JITTERS:
        raised = np.array(matrix, dtype=float, order="F")
        np.fill_diagonal(raised, (1 + jitter) * raised.diagonal())
        factor, status = lapack.dpotrf(raised, lower=True, overwrite_a=True)
        # Some builds of LAPACK let a NaN pass, but it always reaches the diagonal.
        if status == 0 and np.isfinite(factor.diagonal()).all():
            inverse, status = lapack.dtrtri(factor, lower=True, overwrite_c=True)
            if status == 0:
                return inverse
    raise np.linalg.LinAlgError("the matrix is not positive definite, so it has no Cholesky factor")
