"""A Gaussian search distribution, shaped like the region where the good solutions lie."""

import numpy as np

from simopt.solvers import Space
from simopt.solvers.surrogates import inverse_root

from .orders.moves import in_orders, places_of

# Variance added to every coordinate, so that the distribution never shrinks below the grid.
_GRID = 0.1
# Measuring the spread from part of the way to the best point stretches it along the path.
_LEAN = 0.6
_ORDER_WIDTH = 3.0  # from the first place to the last, where two values of a choice are 1.4 apart


class Embedding:
    """Real coordinates for points: unordered values become corners, all about equally far apart.

    An order becomes the place of each item.
    """

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self._space, plain = space, ~in_orders(space)
        unordered = ~space.ordered & (space.upper > 1) & plain
        self.numeric = np.flatnonzero(~unordered & (space.upper > 0) & plain)
        self.choices = np.flatnonzero(unordered)
        length = int(np.clip(100 // max(len(self.choices), 1), 2, 8))
        self._codes = [_codes(space.upper[j] + 1, length, rng) for j in self.choices]

    def __call__(self, points: np.ndarray) -> np.ndarray:
        numbers = points[:, self.numeric].astype(float)
        corners = [codes[points[:, j]] for j, codes in zip(self.choices, self._codes, strict=True)]
        for order in self._space.orders:
            places = places_of(self._space.levels(points)[:, order])
            corners.append(places * (_ORDER_WIDTH / places.shape[1]))
        return np.hstack([numbers, *corners]) if corners else numbers


def _codes(values: int, length: int, rng: np.random.Generator) -> np.ndarray:
    if values <= length:
        return np.eye(values)
    return rng.standard_normal((values, length)) / np.sqrt(length)


class SearchDistribution:
    """A normal distribution with the covariance of some good points, which come best first."""

    def __init__(self, embed: Embedding, good: np.ndarray, best: np.ndarray) -> None:
        self._embed, self._good = embed, good
        self._centre = embed(best[None])
        places = embed(good) - self._centre
        n, d = places.shape
        weights = np.log((n + 0.5) / np.arange(1, n + 1))
        weights /= weights.sum()
        offsets = places - (1 - _LEAN) * (weights @ places)
        covariance = (offsets.T * weights) @ offsets
        # Few points in many dimensions show correlations that are not there.
        shrinkage = min(0.5 * d / n, 1)
        covariance = (1 - shrinkage) * covariance + np.diag(
            shrinkage * covariance.diagonal() + _GRID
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
