"""The adaptive solver's main loop."""

from __future__ import annotations

import functools
import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from threadpoolctl import ThreadpoolController

from simopt.solver import Batch, Solver, Steps, Task

from .beliefs import Beliefs
from .breeding import favour_first
from .ledger import Ledger
from .parts import Parts
from .race import Race
from .sources import Sources

_START = 0.06
_WIDTH = 0.9
_WIDEST = 1000
_GROUP = 6
_LOOSE = 10
_NARROWEST = 16
_RACE = 0.18
_FINALISTS = 1.0
_HOPE = 2.0


@dataclass(frozen=True)
class AdaptiveGMAB(Solver):
    """GMAB with shared scenarios, models that pool the replications, and a final race.

    It has no settings. docs/adaptive.md explains the method.
    """

    _parts: ClassVar[Parts] = Parts()

    def search(self, task: Task) -> Steps:
        steps = _Run(task, self._parts).steps()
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
        self.task, self.parts, self.rng = task, parts, task.rng
        self.ledger = Ledger(task.space, parts.scenarios)
        self.beliefs = Beliefs(task.space, self.ledger, task.rng, parts)
        self.sources = Sources(task.space, self.ledger, self.beliefs, task.rng, parts)

    def steps(self) -> Steps:
        task = self.task
        size = int(np.clip(_START * task.budget, _NARROWEST, _WIDEST))
        points = task.space.distinct(size, self.rng, task.start)
        while not self.update():
            yield from self.simulate(points, np.zeros(len(points), dtype=np.int64))
            points = task.space.sample(max(size, task.spent // 20), self.rng)
        while True:
            if not self.update():
                yield from self.simulate(task.space.sample(size, self.rng), np.arange(size))
            elif self.parts.race and 0 < task.remaining <= _RACE * task.budget:
                yield from self.race()
            else:
                yield from self.iterate()

    def simulate(self, points: np.ndarray, groups: np.ndarray) -> Generator[Batch, Any, Any]:
        """Rows of one group share a scenario. Returns the solutions' numbers and the values."""
        cut = slice(self.task.remaining or None)
        points, scenarios = points[cut], self.ledger.scenarios(groups[cut])
        values = np.asarray((yield Batch(points, scenarios)), dtype=float)
        self.stale = True
        return self.ledger.record(points, scenarios, values), values

    stale = False
    ready = False

    def update(self) -> bool:
        """Learn from the new replications; false while there is nothing to search from."""
        if self.stale:
            self.stale = False
            self.ledger.settle()
            self.ready = bool(np.isfinite(self.ledger.mean).any() and len(self.task.space.moves))
            if self.ready:
                beliefs = self.beliefs
                beliefs.update(self.task.budget)
                self.ready = len(beliefs.ranking) > 0
                top = beliefs.ranking[:50]
                safe = beliefs.score[top] + np.sqrt(beliefs.variance[top])
                if self.ready:
                    self.task.recommend(self.ledger.points(top[safe.argmin()]))
        return self.ready

    def iterate(self) -> Steps:
        task = self.task
        size = int(max(_NARROWEST, _WIDTH * math.sqrt(task.budget), task.spent / 50))
        born = []
        batches = math.ceil(size / _WIDEST)
        for _ in range(batches):
            width = size // batches
            groups = max(round(width / (_GROUP if self.ledger.luck_variance or task.spent < 100 else _LOOSE)), 1)
            children, sources = self.sources.propose(width - 2 * groups)
            elite, elite_groups = self.revisits(width - len(children), groups)
            child_groups = self.rng.permutation(len(children)) % groups
            numbers, _ = yield from self.simulate(
                np.concatenate([children, elite]), np.concatenate([child_groups, elite_groups])
            )
            numbers = numbers[: len(children)]
            greedy = numbers[(sources[: len(numbers)] != 2) & (numbers >= len(self.ledger))]
            self.beliefs.greedy = np.concatenate([self.beliefs.greedy, greedy])
            born.append((numbers, sources[: len(numbers)]))
        if self.update():
            self.sources.learn(*map(np.concatenate, zip(*born, strict=True)), task.spent / task.budget)

    def hopefuls(self, n: int) -> np.ndarray:
        beliefs = self.beliefs
        top = beliefs.ranking[: 10 * n]
        hope = beliefs.score[top] - _HOPE * np.sqrt(beliefs.variance[top])
        hope[0] = -np.inf
        return top[np.argsort(hope, kind="stable")[:n]]

    def revisits(self, n: int, groups: int) -> tuple[np.ndarray, np.ndarray]:
        """The elite, the best of them most often, and none twice in one scenario."""
        elite = self.hopefuls(n)
        each = min(math.ceil(n / groups), len(elite))
        keys = self.rng.exponential(size=(groups, len(elite))) * np.arange(1, len(elite) + 1)
        picks = np.argsort(keys, axis=1)[:, :each]
        return self.ledger.points(elite[picks.T.ravel()[:n]]), np.tile(np.arange(groups), each)[:n]

    def race(self) -> Steps:
        task, race = self.task, self.line_up()
        while len(race.points) and 0 < task.remaining <= 2 * _RACE * task.budget:
            k = len(race.points)
            stages = max(math.ceil(math.log(k / 2, 1.5)), 0) + 1
            laps = math.ceil(np.clip(task.remaining / stages, _NARROWEST, 50 * _WIDEST) / k)
            points, groups = np.tile(race.points, (laps, 1)), np.repeat(np.arange(laps), k)
            _, values = yield from self.simulate(points, groups)
            race.record(values[: len(values) // k * k].reshape(-1, k)) if len(values) >= k else None
            if len(race.points):
                task.recommend(race.points[0])
            race.keep(slice(max(math.ceil(k / 1.5), 2)))
        if not task.remaining and len(race.points):
            self.stale = False
            yield from self.iterate()

    def line_up(self) -> Race:
        ledger, beliefs = self.ledger, self.beliefs
        size = max(int(_FINALISTS * math.sqrt(self.task.remaining)), 2)
        leaders = np.append(self.hopefuls(min(size, 40)), ledger.plain_mean.argmin())
        points = np.concatenate([self.sources.nominees(), ledger.points(leaders)])
        points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
        points = points[: self.task.remaining]
        numbers = ledger.find(ledger.keys(points))
        known = (numbers >= 0) & np.isfinite(beliefs.score[numbers])
        prior = np.where(known, beliefs.score[numbers], beliefs.predict(points))
        doubt = np.full(len(points), 2 * beliefs.misfit)
        doubt[known] = beliefs.doubt(numbers[known])
        return Race(points, prior * beliefs.unit, doubt * beliefs.unit**2, ledger.noise)
