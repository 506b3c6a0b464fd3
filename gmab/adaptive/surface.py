"""The local model: a quadratic plus smooth bumps, around the best solution."""

from __future__ import annotations

import functools

import numpy as np
from scipy.linalg import lapack

from .cloud import Cloud
from .ridge import Ridge

_BUMPS = 40
_LENGTH = 1.0
_INTERCEPT, _SLOPE, _BOWL, _SQUARE, _CROSS, _BUMP = range(6)


class Surface:
    """Sees how variables interact, which the curves cannot."""

    def __init__(self) -> None:
        self._ridge = Ridge(6)
        self._trend = Ridge(6)

    def place(self, cloud: Cloud, centre: np.ndarray, points: np.ndarray, rows: int) -> np.ndarray:
        """Choose the region: the `rows` points nearest the centre. Returns them, nearest first."""
        self._cloud, self._centre = cloud, centre
        z = cloud.whiten(points, centre)
        distance = np.einsum("ij,ij->i", z, z)
        nearest = np.argsort(distance)[:rows]
        self._radius = np.sqrt(distance[nearest[-1]]) or 1.0
        self._unit = np.sqrt(distance[nearest[len(nearest) // 2]]) or 1.0
        self._z = z[nearest] / self._unit
        return nearest

    def fit(self, targets: np.ndarray, weights: np.ndarray, terms: int) -> np.ndarray:
        """Fit to the points that `place` chose, and return the fitted values."""
        n, d = self._z.shape
        self._pairs = _pairs(d if d * (d - 1) // 2 <= terms else 0)
        self._set_bumps()
        features = self._features(self._z)
        sizes = [1, d, 1, d, len(self._pairs[0]), len(self._sites)]
        groups = np.repeat(np.arange(6), sizes)
        self._level = float(weights @ targets / weights.sum())
        root = np.sqrt(weights)
        x, y = features * root[:, None], (targets - self._level) * root
        gram, moments, squares = x.T @ x, y @ x, y @ y
        self._ridge.fit(gram, moments, squares, n, groups)
        k = len(groups) - len(self._sites)
        self._trend.fit(gram[:k, :k], moments[:k], squares, n, groups[:k])
        return self._level + features @ self._ridge.coefficients

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values, and whether each point lies in the region."""
        z, inside = self._locate(points)
        return self._level + self._features(z) @ self._ridge.coefficients, inside

    def trend(self, points: np.ndarray) -> np.ndarray:
        z, inside = self._locate(points)
        return self._features(z, False) @ self._trend.coefficients + ~inside

    def uncertainty(self, points: np.ndarray) -> np.ndarray:
        """The variance of each prediction's difference from their average."""
        features = self._features(self._locate(points)[0])
        return self._ridge.uncertainty(features - features.mean(axis=0))

    def _locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        z = self._cloud.whiten(points, self._centre)
        beyond = np.maximum(np.sqrt(np.einsum("ij,ij->i", z, z)) / self._radius, 1)
        return z / (self._unit * beyond[:, None]), beyond == 1

    def _set_bumps(self) -> None:
        """A sparse Gaussian process, with more of its sites near the centre than far from it."""
        n = len(self._z)
        self._sites = self._z[np.unique((np.linspace(0, 1, _BUMPS) ** 2 * (n - 1)).astype(int))]
        kernel = self._kernel(self._sites) + 1e-6 * np.eye(len(self._sites))
        factor, _ = lapack.dpotrf(kernel, lower=True)
        self._mixer = lapack.dtrtri(factor, lower=True)[0]

    def _kernel(self, z: np.ndarray) -> np.ndarray:
        squared = (-2 * self._sites) @ z.T
        squared += np.einsum("ij,ij->i", z, z)
        squared += np.einsum("ij,ij->i", self._sites, self._sites)[:, None] + _LENGTH**2
        return np.divide(_LENGTH**2, squared, out=squared)

    def _features(self, z: np.ndarray, bumpy: bool = True) -> np.ndarray:
        first, second = self._pairs
        zt = z.T.copy()
        squares = zt * zt
        bowl = squares.sum(axis=0, keepdims=True)
        bumps = self._mixer @ self._kernel(z) if bumpy else zt[:0]
        return np.concatenate([np.ones_like(bowl), zt, bowl, squares, zt[first] * zt[second], bumps]).T


@functools.cache
def _pairs(d: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(d, 1)
