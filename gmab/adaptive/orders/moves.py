"""Small changes to an order, and blends of two."""

import numpy as np

from simopt.solvers import Space

from ..settings import Breeding


def in_orders(space: Space) -> np.ndarray:
    marked = np.zeros(space.dimensions, dtype=bool)
    for order in space.orders:
        marked[order] = True
    return marked


def places_of(orders: np.ndarray) -> np.ndarray:
    """Where each item stands. It also turns keys into the order that sorts them."""
    return np.argsort(orders, axis=1, kind="stable")


def moved(
    space: Space, points: np.ndarray, times: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Each point after so many moves, of which each changes one of its orders."""
    levels = space.levels(points)
    sizes = np.array([order.stop - order.start - 1 for order in space.orders])
    for turn in range(int(times.max(initial=0)) if sizes.any() else 0):
        rows = np.flatnonzero(times > turn)
        which = rng.choice(len(sizes), len(rows), p=sizes / sizes.sum())
        for k in np.unique(which):
            own, order = rows[which == k], space.orders[k]
            levels[own, order] = one_move(levels[own, order], rng)
    return space.points(levels)


def one_move(orders: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each rearranges one stretch. Long ones are needed too, for an item far from its place."""
    rows, n = orders.shape
    length = np.minimum(np.floor((n + 1.0) ** (rng.random((rows, 1)) ** 0.5)).astype(int) + 1, n)
    first = np.clip(rng.integers(1 - length // 2, n - length // 2), 0, n - length)
    kind = rng.choice(len(Breeding.ORDER_MOVES), (rows, 1), p=Breeding.ORDER_MOVES)
    at = np.arange(n) - first
    shift = np.where(kind == 0, rng.choice([-1, 1], (rows, 1)), rng.integers(1, length))
    mirrored = length - 1 - at
    ends = (at == 0) | (at == length - 1)
    source = np.select(
        [kind == 1, kind == 2], [np.where(ends, mirrored, at), mirrored], (at + shift) % length
    )
    return np.take_along_axis(
        orders, first + np.where((at >= 0) & (at < length), source, at), axis=1
    )


def blended(
    space: Space,
    first: np.ndarray,
    second: np.ndarray,
    crossed: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """`first`, with the orders of the `crossed` rows sorted by a mean of both parents' places."""
    levels, others = space.levels(first), space.levels(second)
    weight = rng.random((len(first), 1)) * crossed[:, None]
    for order in space.orders:
        own, mates = places_of(levels[:, order]), places_of(others[:, order])
        levels[:, order] = places_of(own + weight * (mates - own))
    return space.points(levels)
