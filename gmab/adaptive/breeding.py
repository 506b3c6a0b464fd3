"""Genetic operators that work at every scale, from one step to a variable's whole range."""

import numpy as np

from simopt.solvers import Space

from .orders.moves import blended, in_orders, moved
from .settings import Breeding


class Breeder:
    """Children are within the bounds and mostly within the constraints."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self._space, self._rng = space, rng
        self._moves = plain_moves(space)
        touched = self._moves != 0
        self._unordered = (touched & ~space.ordered).any(axis=1)
        self._span = np.where(touched, space.upper, space.upper.max()).min(axis=1)
        self._fine = is_fine(space, self._moves)
        self._span[self._fine] //= abs(self._moves[self._fine]).max(axis=1, initial=1)

    def breed(self, parents: np.ndarray, n: int) -> np.ndarray:
        """Children of `parents`, which come best first."""
        rng = self._rng
        children = parents[favour_first(len(parents), n, rng)]
        mates, others = parents[rng.integers(len(parents), size=(2, n))]
        kind, first = rng.random(n), children
        crossed = (kind < Breeding.CROSS)[:, None] & (rng.random(children.shape) < 0.5)
        children = np.where(crossed, mates, children)
        shifted = kind > 1 - Breeding.DIFFERENCE
        # Often the whole difference, which needs no rounding and so keeps the equalities.
        stride = np.minimum(rng.uniform(0.3, 1.4, (n, 1)), 1) * shifted[:, None]
        children = self.snap(children + stride * (mates - others) * self._space.ordered)
        mutations = rng.geometric(0.55, n) - (shifted | (kind < Breeding.CROSS))
        if not self._space.orders:
            return self.mutate(children, mutations)
        share = order_share(self._space)
        children = self.mutate(children, rng.binomial(mutations, 1 - share))
        children = with_orders(
            self._space, children, blended(self._space, first, mates, kind < Breeding.CROSS, rng)
        )
        return moved(self._space, children, rng.binomial(np.maximum(mutations, 1), share), rng)

    def mutate(self, points: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Take `times` steps from each point, along moves that keep the equalities."""
        rng = self._rng
        rows = np.repeat(np.arange(len(points)), times)
        if not len(self._moves):
            return points
        which = rng.integers(len(self._moves), size=len(rows))
        moves, span = self._moves[which], self._span[which]
        size, side, anywhere, where = rng.random((4, len(rows)))
        # Lengths are log-uniform from 1 to half the range, and turn round at a bound.
        steps = np.where(
            self._fine[which], 1 + span / 2 * Breeding.FINEST**size, (1 + span / 2) ** size
        )
        steps = np.floor(steps) * np.where(side < 0.5, -1, 1)
        least, most = self._room(points[rows], moves)
        steps = np.where(np.where(steps > 0, most, least) == 0, -steps, steps)
        redrawn = least + np.floor(where * (most - least))
        redrawn += redrawn >= 0
        steps = np.where(self._unordered[which] | (anywhere < Breeding.REDRAW), redrawn, steps)
        points = points.copy()
        np.add.at(points, rows, np.clip(steps, least, most).astype(np.int64)[:, None] * moves)
        return np.clip(points, 0, self._space.upper)

    def snap(self, places: np.ndarray) -> np.ndarray:
        upper = self._space.upper
        return np.minimum(np.rint(np.clip(places, 0, upper)).astype(np.int64), upper)

    def reflect(self, places: np.ndarray) -> np.ndarray:
        """Fold places back into the box. Clipping would heap them up on its faces."""
        levels = self._space.upper + 1.0
        return levels - abs((places + 0.5) % (2 * levels) - levels) - 0.5

    def _room(self, points: np.ndarray, moves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Multiples of each move within the bounds. A second move may mend a broken inequality."""
        upper = self._space.upper
        if not self._space.has_equalities:
            return -(points * abs(moves)).sum(axis=1), ((upper - points) * abs(moves)).sum(axis=1)
        speed, far = np.maximum(abs(moves), 1), upper.max()
        ahead = np.where(moves > 0, upper - points, np.where(moves < 0, points, far)) // speed
        behind = np.where(moves < 0, upper - points, np.where(moves > 0, points, far)) // speed
        return -behind.min(axis=1), ahead.min(axis=1)


def plain_moves(space: Space) -> np.ndarray:
    """Those that leave the orders alone, which have moves of their own."""
    return space.moves[~space.moves[:, in_orders(space)].any(axis=1)]


def is_fine(space: Space, moves: np.ndarray) -> np.ndarray:
    return np.count_nonzero(moves[:, ~space.continuous], axis=1) == 0


def order_share(space: Space) -> float:
    free = space.upper > 0
    return float(in_orders(space)[free].mean()) if free.any() else 0.0


def with_orders(space: Space, points: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.where(in_orders(space), others, points)


def favour_first(size: int, n: int, rng: np.random.Generator) -> np.ndarray:
    """Ranks below `size`, each about as likely as 1 / (rank + 1.5)."""
    return np.minimum(((size + 1.0) ** rng.random(n)).astype(np.int64) - 1, size - 1)
