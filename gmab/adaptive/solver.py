"""The adaptive solver's plan of a run: descend, start afresh if stuck, and race at the end."""

import functools
import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from simopt import Batch, Solver, Task
from simopt.solvers import Steps

from . import hill_valley
from .ablation import Parts
from .descent import Descent
from .race import Finalists, Race

_OPENING = 0.06  # the share of the budget for random solutions
# The race's share. With scenario effects, it compares more sharply than the models can.
_RACE, _PAIRED_RACE = 0.14, 0.33
_HEATS, _LEAST_HEAT = 3, 30  # of a paired race, and the fewest replications worth a heat
_GROWTH = 0.2  # a race is called off if the budget grows so that this much more of it is left
_NARROWEST, _WIDEST = 16, 1000
_WIDTH = 0.7  # times the root of the budget
_WORK = 1000  # a fit costs the square of its products; each replication bears at most this much
_MOST_FINALISTS = 40


@dataclass(frozen=True)
class AdaptiveGMAB(Solver):
    """GMAB with shared scenarios, models that pool the replications, and a final race.

    It has no settings. docs/adaptive.md explains the method.
    """

    def search(self, task: Task) -> Steps:
        return self._search(task, Parts())

    def _search(self, task: Task, parts: Parts) -> Steps:
        steps = _Run(task, parts).steps()
        values: Any = None
        while True:
            # More threads would slow these small matrices down and change their rounding.
            with _threads().limit(limits=1, user_api="blas"):
                batch = steps.send(values)
            values = yield batch


@functools.cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()


class _Run:
    def __init__(self, task: Task, parts: Parts) -> None:
        self._task, self._parts = task, parts
        self._descent = Descent(task, parts)
        self._scenarios = 0
        # The best of the earlier descents, and what all of them found, kept for the race.
        self._champion: Descent | None = None
        self._finalists: list[Finalists] = []
        # The budget at which the run decided against any more descents.
        self._settled_at = 0

    def steps(self) -> Steps:
        task = self._task
        yield from self._open(task.start)
        while True:
            self._descent.learn()
            if not self._descent.ready:
                yield from self._sample_at_random()
                continue
            task.recommend(self._best_descent().leader()[1])
            may_restart = self._parts.restarts and task.budget > 2 * self._settled_at
            if 0 < task.remaining <= self._race_budget():
                yield from self._race()
            elif may_restart and self._descent.stalled():
                yield from self._restart_or_settle()
            else:
                yield from self._iterate()

    def _race_share(self) -> float:
        return self._parts.race * (
            _PAIRED_RACE if self._descent.memory.has_scenario_effects else _RACE
        )

    def _race_budget(self) -> float:
        return self._race_share() * self._task.budget

    def _best_descent(self) -> Descent:
        if self._champion is not None and self._champion.leader()[0] <= self._descent.leader()[0]:
            return self._champion
        return self._descent

    def _open(self, start: np.ndarray) -> Steps:
        size = int(np.clip(_OPENING * self._descent.budget, _NARROWEST, _WIDEST))
        points = self._task.space.distinct(size, self._task.rng, start)
        yield from self._simulate(points, np.zeros(len(points), dtype=np.int64))

    def _sample_at_random(self) -> Steps:
        """Nothing finite is known, or the space is one point: all that is left is to sample."""
        task = self._task
        size = max(_NARROWEST, task.spent // 20)
        yield from self._simulate(task.space.sample(size, task.rng), np.arange(size))

    def _iterate(self) -> Steps:
        size = self._iteration_size()
        batches = math.ceil(size / _WIDEST)
        for _ in range(batches):
            yield from self._simulate(*self._descent.batch(size // batches))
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
        whole = descent.ready and len(values) == len(points)
        return whole and hill_valley.finds_hills(values, level, descent.posterior.deviation)

    def _keep_best_descent(self) -> None:
        """Of the champion and the present descent, the worse leaves only its finalists."""
        if self._champion is not None:
            best = self._best_descent()
            worse = self._descent if best is self._champion else self._champion
            self._finalists.append(worse.finalists(4))
            self._champion, self._descent = None, best

    def _race(self) -> Steps:
        """After each heat but the last, its winners meet their most promising neighbours."""
        limit = self._race_share() + _GROWTH
        self._keep_best_descent()
        task, descent = self._task, self._descent
        size = int(np.clip(math.sqrt(task.remaining), 2, _MOST_FINALISTS))
        # The race is recorded in this descent, which thereby learns of the others.
        entries, self._finalists = [descent.finalists(size), *self._finalists], []
        paired = self._parts.heats and descent.memory.has_scenario_effects
        heats = int(np.clip(task.remaining // _LEAST_HEAT, 1, _HEATS if paired else 1))
        for later in reversed(range(heats)):
            winners = yield from self._heat(entries, later, limit)
            if not len(winners) or task.remaining > limit * task.budget:
                return
            if not task.remaining:
                break
            descent.learn()
            if not descent.ready:
                return
            entries = [descent.challengers(winners, max(2 * size // 3, 1))]
        # The winner stands, unless the run is extended and this batch is answered.
        yield from self._simulate(np.tile(winners[0], (_NARROWEST, 1)), np.arange(_NARROWEST))

    def _heat(
        self, entries: list[Finalists], later: int, limit: float
    ) -> Generator[Batch, np.ndarray, np.ndarray]:
        """Race on an equal part of what is left, if `later` heats follow. Returns the winners."""
        task = self._task
        reserve = task.remaining * later // (later + 1)
        race = Race(entries, task.remaining - reserve, self._descent.memory.noise)
        while len(race.points) and reserve < task.remaining <= limit * task.budget:
            stage = race.stage(task.remaining - reserve, _NARROWEST)
            race.record((yield from self._simulate(*stage)))
            # The first of a large field after a few laps is worse than the search's own choice.
            if len(race.points) and (len(race.points) <= 4 or not task.remaining):
                task.recommend(race.points[0])
            if later and len(race.points) <= 2:
                break
        return race.points

    def _simulate(
        self, points: np.ndarray, groups: np.ndarray
    ) -> Generator[Batch, np.ndarray, np.ndarray]:
        """Give each group a new scenario, and cut the batch to the budget."""
        if not self._parts.scenarios:
            groups = np.arange(len(points))
        cut = slice(self._task.remaining or None)
        points, groups = points[cut], groups[cut]
        values = np.asarray((yield Batch(points, self._scenarios + groups)), dtype=float)
        self._scenarios += int(groups.max()) + 1
        self._descent.record(points, groups, values)
        return values
