"""Breeding candidates on the models, which costs no replications."""

from collections.abc import Callable

import numpy as np

from simopt.solvers import SolutionIndex, Space

from ..breeding import Breeder, favour_first, is_fine, order_share, plain_moves, with_orders
from ..orders.moves import moved
from ..settings import Candidates
from ..surrogates.coordinates import Frame


class Evolution:
    """Children add up the good changes of their parents, so many variables can move at once."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self._space, self._rng, self._breeder = space, rng, Breeder(space, rng)
        self._moves = plain_moves(space)

    def run(
        self,
        frame: Frame,
        seeds: np.ndarray,
        score: Callable[[np.ndarray], np.ndarray],
        bases: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """All that it tried from `bases` or the centre, `seeds` first, and their scores."""
        space, pool, scores = self._space, SolutionIndex(self._space.upper), np.empty(0)
        self._reach = space.upper.astype(float)
        self._reach[frame.warp.numeric] = frame.reach
        if bases is None:
            bases = np.tile(frame.centre, (min(6 * len(space.moves), Candidates.FIRST_STEPS), 1))
        points = np.concatenate([seeds, self._stepped(bases, 1.0)])
        for _ in range(np.clip(space.dimensions // 4, *Candidates.GENERATIONS)):
            if len(pool):
                parents = pool[np.argsort(-scores, kind="stable")[: Candidates.PARENTS]]
                points = self._children(parents, frame.centre)
            if space.constrained and space.continuous.any():  # few would land on a boundary
                points = space.repair(points, frame.centre, self._rng)
            pool.add(points[space.feasible(points)])
            if len(pool) > len(scores):
                scores = np.concatenate([scores, score(pool[len(scores) :])])
        return pool[:], scores

    def _children(self, parents: np.ndarray, centre: np.ndarray) -> np.ndarray:
        rng = self._rng
        first = parents[favour_first(len(parents), Candidates.BROOD, rng)]
        second = parents[rng.integers(len(parents), size=Candidates.BROOD)]
        joined = np.where((first == centre) | (rng.random(first.shape) > 0.75), second, first)
        if self._space.orders:
            joined = with_orders(self._space, joined, first)
        # A second step can trade one variable for another.
        stepped = self._stepped(self._stepped(first, 1.0), 0.6)
        return np.concatenate(
            [joined, stepped, self._breeder.breed(parents, Candidates.BROOD // 3)]
        )

    def _stepped(self, points: np.ndarray, chance: float) -> np.ndarray:
        """One move from each, of a length that is log-uniform up to two units of the frame."""
        space, rng, n = self._space, self._rng, len(points)
        if space.orders:
            reordered = rng.random(n) < order_share(space)
            others = moved(space, points, reordered & (rng.random(n) < chance), rng)
            return np.where(reordered[:, None], others, self._along_moves(points, chance))
        return self._along_moves(points, chance)

    def _along_moves(self, points: np.ndarray, chance: float) -> np.ndarray:
        space, rng, n = self._space, self._rng, len(points)
        if not len(self._moves):
            return points
        moves = self._moves[rng.integers(len(self._moves), size=n)]
        fine, draws = is_fine(space, moves), rng.random(n)
        sizes = np.where(fine[:, None], np.maximum(abs(moves), 1), 1)
        span = np.where(moves != 0, self._reach / sizes, np.inf).min(axis=1)
        lengths = np.where(fine, 1 + 2 * span * Candidates.FINEST**draws, (1 + 2 * span) ** draws)
        lengths = np.floor(lengths) * rng.choice([-1, 1], n) * (rng.random(n) < chance)
        return np.clip(points + lengths.astype(np.int64)[:, None] * moves, 0, space.upper)
