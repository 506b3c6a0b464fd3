"""A Gaussian search distribution, shaped like the region where the good solutions lie."""

import numpy as np

from simopt.solvers.surrogates import inverse_root

from ..settings import Distribution
from ..surrogates.embedding import Embedding


class SearchDistribution:
    """A normal distribution with the covariance of some good points, which come best first."""

    def __init__(self, embed: Embedding, good: np.ndarray, best: np.ndarray) -> None:
        self._embed, self._good = embed, good
        self._centre = embed(best[None])
        places = embed(good) - self._centre
        n, d = places.shape
        weights = np.log((n + 0.5) / np.arange(1, n + 1))
        weights /= weights.sum()
        offsets = places - (1 - Distribution.LEAN) * (weights @ places)
        covariance = (offsets.T * weights) @ offsets
        # Few points in many dimensions show correlations that are not there.
        shrinkage = min(0.5 * d / n, 1)
        covariance = (1 - shrinkage) * covariance + np.diag(
            shrinkage * covariance.diagonal() + Distribution.GRID
        )
        numeric = len(embed.numeric)
        self._root = np.linalg.cholesky(covariance)[:numeric, :numeric]
        self.width = float(np.median(np.sqrt(covariance.diagonal())))
        self._whitener = inverse_root(covariance).T / np.sqrt(d)

    def whiten(self, points: np.ndarray) -> np.ndarray:
        """Coordinates in which the best point is 0 and the good ones fill the unit ball."""
        return (self._embed(points) - self._centre) @ self._whitener

    def scatter(
        self, centres: np.ndarray, scales: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Real places around the centres. Unordered values are borrowed from the good points."""
        numeric, choices = self._embed.numeric, self._embed.choices
        places = centres.astype(float)
        steps = rng.standard_normal((len(places), len(numeric))) @ self._root.T
        places[:, numeric] += scales[:, None] * steps
        if len(choices):
            shape = (len(places), len(choices))
            borrowed = self._good[rng.integers(len(self._good), size=shape), choices]
            swapped = rng.random(shape) < scales[:, None] / 2
            places[:, choices] = np.where(swapped, borrowed, centres[:, choices])
        return places
