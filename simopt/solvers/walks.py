"""What the methods share that move one current solution about, as a Markov chain."""

from collections import Counter
from collections.abc import Generator
from typing import Any

import numpy as np

from .archive import Archive
from .base import Task
from .lattice import neighbours, random_points, starting_points

ANSWERS = ("best mean", "most visited")


class Walk:
    """Solutions are known by their ids in `archive`. `visits` counts the iterations at each.

    The "best mean" is over all replications, of solutions that had at least a tenth as many as any.
    """

    def __init__(self, task: Task, answer: str) -> None:
        self.task, self.archive, self.visits = task, Archive(task), Counter[int]()
        self._anywhere = random_points(task)
        task.recommend(self._most_visited if answer == "most visited" else self._best_mean)

    def begin(self) -> Generator[Any, np.ndarray, None]:
        starts = self.archive.add(starting_points(self.task))
        yield from self.archive.top_up(starts, 1)
        self.current = self.archive.best(starts)

    def anywhere(self) -> int:
        return int(self.archive.add([next(self._anywhere)])[0])

    def neighbour(self) -> int:
        """Uniformly; or any solution, where constraints or infinite values leave no way on."""
        near = neighbours(self.task.space, self.archive.points[self.current])
        if not len(near) or np.isinf(self.archive.mean[self.current]):
            return self.anywhere()
        return int(self.archive.add([near[self.task.rng.integers(len(near))]])[0])

    def fresh_means(self, ids: list[int], n: int) -> Generator[Any, np.ndarray, np.ndarray]:
        """Of n new replications each, in the archive's units."""
        values = yield from self.archive.sample(unique := list(dict.fromkeys(ids)), n)
        means = dict(zip(unique, values.mean(axis=1), strict=True))
        return np.array([means[i] for i in ids])

    def move(self, to: int) -> None:
        self.current = to
        self.visits[to] += 1

    def _most_visited(self) -> np.ndarray | None:
        alive = (i for i in self.visits if np.isfinite(self.archive.mean[i]))
        best = max(alive, key=lambda i: (self.visits[i], -self.archive.mean[i]), default=None)
        return None if best is None else self.archive.points[best]

    def _best_mean(self) -> np.ndarray | None:
        n, mean = self.archive.n, self.archive.mean
        enough = n[np.isfinite(mean)].max(initial=0) / 10
        return (
            self.archive.points[self.archive.best(np.flatnonzero(n >= enough))] if enough else None
        )
