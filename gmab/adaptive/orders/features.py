"""What can make an order good: where items stand, which come first, and which are neighbours."""

import numpy as np

from simopt.solvers import Space

from ..settings import Orders
from ..surrogates.embedding import Embedding
from .moves import places_of


class Features:
    """Groups of features. Their inner products are the kernels of Spearman, Kendall and others."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self._space, self._embed = space, Embedding(space, rng)
        self._items = sum(order.stop - order.start for order in space.orders)

    def __call__(self, points: np.ndarray) -> list[np.ndarray]:
        levels = self._space.levels(points)
        groups = [group for order in self._space.orders for group in _of_order(levels[:, order])]
        numeric = self._embed.numeric
        shares = points[:, numeric] / self._space.upper[numeric]
        choices = self._embed(points)[:, len(numeric) : -self._items]
        groups += [shares, shares**2, _bumps(shares), choices]
        return [group.astype(np.float32, copy=False) for group in groups if group.shape[1]]


def _of_order(orders: np.ndarray) -> list[np.ndarray]:
    rows, n = orders.shape
    places = places_of(orders).astype(np.int16)
    shares = places / np.float32(max(n - 1, 1))
    groups: list[np.ndarray] = [
        shares,
        shares**2,
        _bumps(np.linspace(0, 1, n)[:, None])
        .astype(np.float32)[places]
        .reshape(rows, n * Orders.BUMPS),
    ]
    if n > Orders.PAIRED:
        return groups
    first, second = np.triu_indices(n, 1)
    gaps = places[:, second] - places[:, first]
    ends = np.hstack([places == 0, places == n - 1])
    return [*groups, gaps > 0, np.hstack([abs(gaps) == 1, ends]), np.sign(gaps) * (abs(gaps) == 1)]


def _bumps(shares: np.ndarray) -> np.ndarray:
    apart = (shares[:, :, None] - np.linspace(0, 1, Orders.BUMPS)) * (Orders.BUMPS - 1)
    return np.exp(-(apart**2) / 1.2).reshape(len(shares), shares.shape[1] * Orders.BUMPS)
