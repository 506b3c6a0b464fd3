"""GMAB's plan of a run: descents from random solutions, and a race of their finalists."""

import math
from collections.abc import Generator

import numpy as np

from simopt import Batch, Task
from simopt.solvers import Steps

from . import hill_valley
from .ablation import Parts
from .descent import Descent
from .memory import Memory
from .race import Finalists, Race
from .replications import Design, Replications

_OPENING = 0.06  # the share of the budget for random solutions
_RACE, _LONG_RACE = 0.14, 0.3  # the race's share
_GROWTH = 0.2  # a race is called off if the budget grows so that this much more of it is left
_NARROWEST, _WIDEST = 16, 1000
_WIDTH = 0.7  # times the root of the budget
_WORK = 1000  # a fit costs the square of its products; each replication bears at most this much
_MOST_FINALISTS = 40


class GeneticSearch:
    """Descend, start afresh if stuck, and race at the end."""

    def __init__(self, task: Task, seen: Replications, parts: Parts) -> None:
        self._task, self._seen, self._parts = task, seen, parts
        self._descent = Descent(task, parts)
        # The best of the earlier descents, and what all of them found, kept for the race.
        self._champion: Descent | None = None
        self._finalists: list[Finalists] = []
        # The budget at which the run decided against any more descents.
        self._settled_at = 0
        self._race_share = _RACE

    @property
    def memory(self) -> Memory:
        return self._descent.memory

    def begin(self) -> Steps:
        self.catch_up(0)
        yield from self._open(self._task.start[: 0 if len(self._seen) else None])

    def catch_up(self, first: int) -> None:
        """Take in the replications from that row on, which another search has made."""
        if len(self._seen) > first:
            solutions, scenarios, table = (column[first:] for column in self._seen.columns())
            known = ~np.isnan(table[:, 0])
            groups = np.unique(scenarios[known], return_inverse=True)[1]
            if known.any():
                self._descent.record(self._seen.points[solutions[known]], groups, table[known, 0])

    def leader(self) -> np.ndarray | None:
        """The best solution of all descents, to which the search returns for good."""
        self._descent.learn()
        if not self._descent.ready:
            return None
        self._keep_best_descent()
        return self._descent.leader()[1]

    def step(self) -> Steps:
        task = self._task
        self._descent.learn()
        if not self._descent.ready:
            yield from self._sample_at_random()
            return
        task.recommend(self._best_descent().leader()[1])
        task.headroom = self._best_descent().headroom()
        may_restart = self._parts.restarts and task.budget > 2 * self._settled_at
        if self.is_racing:
            yield from self.race(task.start[:0])
        elif may_restart and self._descent.stalled():
            yield from self._restart_or_settle()
        else:
            yield from self._iterate()

    @property
    def is_racing(self) -> bool:
        return 0 < self._task.remaining <= self._race_budget()

    def lengthen_race(self) -> None:
        """For close solutions in shared scenarios, which a race tells apart better than a model."""
        self._race_share = _LONG_RACE

    def _race_budget(self) -> float:
        return self._parts.race * self._race_share * self._task.budget

    def _best_descent(self) -> Descent:
        if self._champion is not None and self._champion.leader()[0] <= self._descent.leader()[0]:
            return self._champion
        return self._descent

    def _open(self, start: np.ndarray) -> Steps:
        size = self._whole(int(np.clip(_OPENING * self._descent.budget, _NARROWEST, _WIDEST)))
        points = self._task.space.distinct(size, self._task.rng, start)
        yield from self._simulate(points, np.zeros(len(points), dtype=np.int64))

    def _whole(self, size: int) -> int:
        """The nearest number of whole batches."""
        return max(round(size / self._task.width), 1) * self._task.width

    def _sample_at_random(self) -> Steps:
        """Nothing finite is known, or the space is one point: all that is left is to sample."""
        task = self._task
        size = max(_NARROWEST, task.spent // 20)
        yield from self._simulate(task.space.sample(size, task.rng), np.arange(size))

    def _iterate(self) -> Steps:
        size = self._iteration_size()
        batches = math.ceil(size / _WIDEST)
        for _ in range(batches):
            yield from self._simulate(*self._descent.batch(self._whole(size // batches)))
            if self._task.remaining <= self._race_budget():
                break

    def _iteration_size(self) -> int:
        """Learning reads the whole memory, so it gets rarer as the memory grows."""
        task = self._task
        # Many variables make the models dear, so they are refitted less often.
        least = max(_NARROWEST, min(max(20, 14 + task.space.dimensions / 2), task.budget / 2.5))
        least = max(least, self._descent.posterior.quadratic.products**2 / _WORK)
        size = int(max(least, _WIDTH * math.sqrt(task.budget), task.spent / 50))
        room = task.remaining - int(self._race_budget())
        if 0 < room < 1.5 * size:  # end just where the race begins
            return max(room, _NARROWEST)
        return size

    def _restart_or_settle(self) -> Steps:
        """A new descent needs as much budget as this one took, and a chance to end elsewhere."""
        task, descent = self._task, self._descent
        again = task.remaining >= self._race_budget() + descent.spent
        if again and self._champion is None and not descent.exhausted:
            again = yield from self._test_hill_valley()
        self._keep_best_descent()
        if again:
            self._champion, self._descent = self._descent, Descent(task, self._parts)
            yield from self._open(task.start[:0])
        else:
            self._settled_at = task.budget

    def _test_hill_valley(self) -> Generator[Batch, np.ndarray, bool]:
        descent = self._descent
        level, best = descent.leader()
        points, groups = hill_valley.paths(
            self._task.space, descent.early_best, best, self._task.rng
        )
        values = yield from self._simulate(points, groups)
        descent.learn()
        whole = descent.ready and len(values) >= len(points)
        return whole and hill_valley.finds_hills(
            values[: len(points)], level, descent.posterior.deviation
        )

    def _keep_best_descent(self) -> None:
        """Of the champion and the present descent, the worse leaves only its finalists."""
        if self._champion is not None:
            best = self._best_descent()
            worse = self._descent if best is self._champion else self._champion
            self._finalists.append(worse.finalists(4))
            self._champion, self._descent = None, best

    def race(self, entrants: np.ndarray) -> Steps:
        """Spend what is left on the finalists of all descents, and on the `entrants`."""
        self._keep_best_descent()
        task, descent, limit = self._task, self._descent, self._race_share + _GROWTH
        size = int(np.clip(math.sqrt(task.remaining), 2, _MOST_FINALISTS))
        # The race is recorded in this descent, which thereby learns of the others.
        entries = [
            descent.enter(entrants),
            descent.finalists(1 if len(entrants) else size),
            *self._finalists,
        ]
        race, self._finalists = Race(entries, task.remaining, descent.memory.noise), []
        while len(race.points) and 0 < task.remaining <= limit * task.budget:
            race.record((yield from self._simulate(*race.stage(task.remaining, _NARROWEST))))
            # The first of a large field after a few laps is worse than the search's own choice.
            if len(race.points) and (len(race.points) <= 4 or not task.remaining):
                task.recommend(race.points[0])
        if len(race.points) and not task.remaining:
            # The winner stands, unless the run is extended and this batch is answered.
            winner = np.tile(race.points[0], (_NARROWEST, 1))
            yield from self._simulate(winner, np.arange(_NARROWEST))

    def _simulate(
        self, points: np.ndarray, groups: np.ndarray
    ) -> Generator[Batch, np.ndarray, np.ndarray]:
        design = Design(points, groups if self._parts.scenarios else np.arange(len(points)))
        design = design.widened(self._task)
        values = (yield from self._seen.simulate(design))[:, 0]
        self._descent.record(design.points[: len(values)], design.groups[: len(values)], values)
        return values
