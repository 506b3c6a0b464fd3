"""The shape of the region where the good solutions lie."""

from __future__ import annotations

import numpy as np

from simopt.space import Space

_MOST_CODES = 8
# Variance added to every coordinate, so that the cloud never shrinks below the grid.
_GRID = 0.1
_SHRINK = 0.5
_ABOUT = 0.6


class Embedding:
    """Real coordinates for points: unordered values become corners, all about equally far apart."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        choices = ~space.ordered & (space.upper > 1)
        self.numeric = np.flatnonzero(~choices & (space.upper > 0))
        self._codes = {int(j): _codes(space.upper[j] + 1, rng) for j in np.flatnonzero(choices)}

    def __call__(self, points: np.ndarray) -> np.ndarray:
        numbers = points[:, self.numeric].astype(float)
        if not self._codes:
            return numbers
        return np.hstack([numbers, *(codes[points[:, j]] for j, codes in self._codes.items())])


def _codes(values: int, rng: np.random.Generator) -> np.ndarray:
    if values <= _MOST_CODES:
        return np.eye(values)
    return rng.standard_normal((values, _MOST_CODES)) / np.sqrt(_MOST_CODES)


class Cloud:
    """A normal distribution with the covariance of some good points, given best first."""

    def __init__(self, embed: Embedding, good: np.ndarray, best: np.ndarray) -> None:
        self._embed = embed
        places = embed(good)
        n, d = places.shape
        weights = np.log((n + 0.5) / np.arange(1, n + 1))
        weights /= weights.sum()
        self.middle = weights @ places
        offsets = places - (self.middle + _ABOUT * (embed(best[None]) - self.middle))
        covariance = (offsets.T * weights) @ offsets
        # Few points in many dimensions show correlations that are not there.
        doubt = float(np.clip(_SHRINK * d / n, 1e-6, 1))
        covariance = (1 - doubt) * covariance + np.diag(doubt * covariance.diagonal() + _GRID)
        self._root = np.linalg.cholesky(covariance)
        self._whitener = np.linalg.inv(self._root).T / np.sqrt(d)

    def whiten(self, points: np.ndarray, centre: np.ndarray) -> np.ndarray:
        """Coordinates in which the cloud is a ball of radius about 1."""
        return (self._embed(points) - self._embed(centre[None])) @ self._whitener

    def scatter(
        self, centres: np.ndarray, scales: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        numeric = self._embed.numeric
        k = len(numeric)
        steps = rng.standard_normal((len(centres), k)) @ self._root[:k, :k].T
        points = centres.astype(float)
        points[:, numeric] += scales[:, None] * steps
        return points
