"""Real coordinates for points, whatever the kinds of their variables."""

import numpy as np

from simopt.solvers import Space

from ..orders.moves import in_orders, places_of
from ..settings import Distribution


class Embedding:
    """Unordered values become corners, all about equally far apart.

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
            corners.append(places * (Distribution.ORDER_WIDTH / places.shape[1]))
        return np.hstack([numbers, *corners]) if corners else numbers


def _codes(values: int, length: int, rng: np.random.Generator) -> np.ndarray:
    if values <= length:
        return np.eye(values)
    return rng.standard_normal((values, length)) / np.sqrt(length)
