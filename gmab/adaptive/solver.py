"""The adaptive solver's plan of a run: descend, start afresh if stuck, and race at the end."""

from __future__ import annotations

import functools
import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from simopt.solver import Batch, Solver, Steps, Task

from .descent import Descent
from .parts import Parts
from .race import Finalists, Race

# Shares of the budget: for random solutions, for the race, and the least for a new descent.
_OPENING, _RACE, _RESTART = 0.06, 0.18, 0.22
_NARROWEST, _WIDEST = 16, 1000
_WIDTH = 0.7  # times the root of the budget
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
        # What earlier descents found, kept for the race.
        self._finalists: list[Finalists] = []
        self._leaders: list[tuple[float, np.ndarray]] = []

    def steps(self) -> Steps:
        task = self._task
        yield from self._open(task.start)
        while True:
            self._descent.learn()
            if not self._descent.ready:
                yield from self._grope()
                continue
            leaders = [*self._leaders, self._descent.leader()]
            task.recommend(min(leaders, key=lambda leader: leader[0])[1])
            if self._parts.race and 0 < task.remaining <= _RACE * task.budget:
                yield from self._race()
            elif self._should_restart():
                self._leaders = leaders
                self._finalists.append(self._descent.finalists(4))
                self._descent = Descent(task, self._parts)
                yield from self._open(task.start[:0])
            else:
                yield from self._iterate()

    def _should_restart(self) -> bool:
        task = self._task
        time_enough = task.remaining >= (_RACE + _RESTART) * task.budget
        return self._parts.restarts and time_enough and self._descent.stalled()

    def _open(self, start: np.ndarray) -> Steps:
        size = int(np.clip(_OPENING * self._descent.budget, _NARROWEST, _WIDEST))
        points = self._task.space.distinct(size, self._task.rng, start)
        yield from self._simulate(points, np.zeros(len(points), dtype=np.int64))

    def _grope(self) -> Steps:
        """Nothing finite is known, or the space is one point: all that is left is to sample."""
        task = self._task
        size = max(_NARROWEST, task.spent // 20)
        yield from self._simulate(task.space.sample(size, task.rng), np.arange(size))

    def _iterate(self) -> Steps:
        """Learning reads the whole memory, so it gets rarer as the memory grows."""
        task = self._task
        # Many variables make the models dear, so they are refitted less often.
        least = max(_NARROWEST, min(14 + task.space.dimensions / 3, task.budget / 5))
        size = int(max(least, _WIDTH * math.sqrt(task.budget), task.spent / 50))
        batches = math.ceil(size / _WIDEST)
        for _ in range(batches):
            yield from self._simulate(*self._descent.batch(size // batches))
            if task.remaining <= _RACE * task.budget:
                break

    def _race(self) -> Steps:
        task, descent = self._task, self._descent
        size = int(np.clip(math.sqrt(task.remaining), 2, _MOST_FINALISTS))
        entries = [*self._finalists, descent.finalists(size)]
        race = Race(entries, task.remaining, descent.ledger.noise)
        # The race is recorded in the present descent, which thereby learns of the earlier ones.
        self._finalists, self._leaders = [], []
        # A budget that has grown much is better spent on searching again.
        while len(race.points) and 0 < task.remaining <= 2 * _RACE * task.budget:
            race.record((yield from self._simulate(*race.stage(task.remaining, _NARROWEST))))
            if len(race.points):
                task.recommend(race.points[0])
        if len(race.points) and not task.remaining:
            # The winner stands, unless the run is extended and this batch is answered.
            yield from self._iterate()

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
