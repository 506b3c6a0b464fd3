"""One objective over orders: Thompson sampling around the best, on a model of recent rounds."""

import math

import numpy as np

from simopt import Task
from simopt.solvers import SolutionIndex, Steps

from ..breeding import Breeder, order_share
from ..race import Finalists, Race
from ..replications import Design, Replications
from .features import Features
from .model import LinearModel
from .moves import moved

_ROUNDS, _GROUP, _MOST_CHILDREN = 130, 8, 48
_ROWS, _ROWS_EACH = (400, 750), 20  # of the model: so many for each variable, within these limits
_RECENT = 10_000  # replications that it looks back on
_RACE, _FINALISTS = 0.12, 8
# After a share of the budget for each item, a new centre needs more and more scenarios.
# An order that is mostly better may be far worse on a rare bad day.
_TRUSTED, _MOST_TRUSTED, _DUELS = 0.015, 0.7, 10
_BROOD, _PARENTS = 150, 12
_GENERATIONS = (0.2, 7)  # so many for each variable, which fall away over the run, plus so many
_BOLDNESS = 1.3  # how widely the model's errors are drawn
_TAIL = 40.0  # median deviations, beyond which a value counts by its logarithm


class OrderSearch:
    """Each round runs the centre and its children on shared scenarios, then moves the centre."""

    def __init__(self, task: Task, seen: Replications, centre: np.ndarray | None) -> None:
        self._task, self._seen, self._model = task, seen, LinearModel()
        self._features, self._breeder = (
            Features(task.space, task.rng),
            Breeder(task.space, task.rng),
        )
        self._centre = centre
        self._challenger: np.ndarray | None = None
        self._leaders, self._former = task.start[:0], list[np.ndarray]()

    def run(self) -> Steps:
        task = self._task
        start = task.start[: 0 if len(self._seen) else None]
        while True:
            if not len(self._seen) or not self._learn():
                points = task.space.distinct(max(self._size(), task.width), task.rng, start)
                yield from self._seen.simulate(
                    Design(points, np.zeros(len(points), dtype=np.int64))
                )
                start = start[:0]
            elif 0 < task.remaining <= _RACE * task.budget and task.remaining > 2 * _FINALISTS:
                yield from self._race()
            else:
                yield from self._seen.simulate(self._design())

    def _size(self) -> int:
        return int(np.clip(self._task.budget / _ROUNDS, 8, 1000))

    def _learn(self) -> bool:
        solutions, scenarios, table = self._seen.usable()
        if not len(solutions):
            return False
        size = int(np.clip(_ROWS_EACH * self._task.space.dimensions, *_ROWS))
        solutions, scenarios, values = _latest(solutions, scenarios, table[:, 0], size)
        points = self._seen.points[solutions]
        if self._centre is None or self._seen.barred()[self._seen.number(self._centre)[0]]:
            self._centre = points[values.argmin()]
        self._origin = self._features(self._centre[None])
        groups = self._offsets(points)
        self._unit, values = _compressed(values, scenarios)
        self._model.fit(groups, solutions, scenarios, values)
        _, first = np.unique(solutions, return_index=True)
        offsets = np.hstack(groups)[first]
        means, doubts = (
            offsets @ self._model.weights,
            (offsets @ self._model.errors(16, self._task.rng)).std(axis=1),
        )
        best = np.argsort(means + doubts, kind="stable")
        self._leaders = points[first[best[:_FINALISTS]]]
        self._promote(points[first[best]], solutions[first[best]])
        self._task.recommend(self._centre)
        self._task.headroom = self._unit * float(means[best[0]] - (means - doubts).min())
        return True

    def _promote(self, points: np.ndarray, numbers: np.ndarray) -> None:
        """A favourite of the model becomes the centre only once it has beaten that beside it."""
        solutions, scenarios, table = (column[-_RECENT:] for column in self._seen.usable())
        assert self._centre is not None
        own = solutions == self._seen.number(self._centre)[0]
        values = dict(zip(scenarios[own].tolist(), table[own, 0].tolist(), strict=True))
        self._challenger, progress = None, self._task.spent / max(self._task.budget, 1)
        trusted = progress < min(self._task.space.dimensions * _TRUSTED, _MOST_TRUSTED)
        duels = max(_DUELS * min(progress, 1), 3)
        # One that is in a duel keeps its turn, for as long as the model favours it.
        ahead = numbers[: min(np.append(np.flatnonzero(np.isin(numbers, solutions[own][:1])), 40))]
        counts = np.bincount(solutions, minlength=numbers.max() + 1)[ahead]
        for k in np.argsort(-counts * (not trusted), kind="stable").tolist():
            point, number = points[k], numbers[k]
            rows = np.flatnonzero(solutions == number)
            leads = [values[scenarios[i]] - table[i, 0] for i in rows if scenarios[i] in values]
            if trusted or (len(leads) >= duels and sum(leads) > 0):
                self._former.append(self._centre)
                self._centre = point
                return
            if (
                self._challenger is None
                and len(leads) < duels
                and (len(leads) < 3 or sum(leads) > 0)
            ):
                self._challenger = point

    def _offsets(self, points: np.ndarray) -> list[np.ndarray]:
        return [g - o for g, o in zip(self._features(points), self._origin, strict=True)]

    def _design(self) -> Design:
        size = max(self._size(), self._task.width)
        children = self._children(min(size - math.ceil(size / _GROUP), _MOST_CHILDREN))
        groups = max(round(len(children) / _GROUP), 1)
        rivals = [point for point in (self._centre, self._challenger) if point is not None]
        children = children[(children != rivals[-1]).any(axis=1)]
        points = np.concatenate([np.repeat(rivals, groups, axis=0), children])
        laps = np.arange(max(size // len(points), 1))[:, None]
        return Design(
            np.tile(points, (len(laps), 1)),
            (np.arange(len(points)) % groups + groups * laps).ravel(),
        )

    def _children(self, n: int) -> np.ndarray:
        """Thompson sampling: breed on n draws of the model, and take the favourite of each."""
        task, space, rng = self._task, self._task.space, self._task.rng
        left = task.remaining / max(task.budget, 1)
        boldness = _BOLDNESS * np.linspace(0, 1, n, dtype=np.float32) ** 0.5
        weights = self._model.weights[:, None] + boldness * self._model.errors(n, rng)
        pool, scores = SolutionIndex(space.upper), np.empty((0, n), dtype=np.float32)
        generations = _GENERATIONS[1] + min(_GENERATIONS[0] * space.dimensions, 20) * left
        parents = np.array([self._centre])
        for _ in range(round(generations)):
            pool.add(self._brood(parents))
            new = np.hstack(self._offsets(pool[len(scores) :])) @ weights
            scores = np.concatenate([scores, new])
            parents = pool[scores.argmin(axis=0)] if len(pool) else parents
        known = self._seen.points.find(pool[:])
        scores[(known >= 0) & self._seen.barred()[known]] = np.inf
        scores[(pool[:] == self._centre).all(axis=1)] = np.inf
        chosen = []
        for column in scores.T if len(pool) else ():
            if column.min() < np.inf:
                chosen.append(int(column.argmin()))
                scores[chosen[-1]] = np.inf
        return pool[np.array(chosen, dtype=np.int64)]

    def _brood(self, parents: np.ndarray) -> np.ndarray:
        space, rng = self._task.space, self._task.rng
        reordered = round(_BROOD * order_share(space))
        first = parents[rng.integers(len(parents), size=reordered)]
        points = moved(space, first, np.ones(reordered, dtype=np.int64), rng)
        if reordered < _BROOD:
            bred = self._breeder.breed(np.concatenate([parents, self._leaders]), _BROOD - reordered)
            points = np.concatenate([points, space.repair(bred, parents[0], rng)])
        return points[space.feasible(points)]

    def _race(self) -> Steps:
        field = np.array([self._centre, *self._leaders[:3], *self._former[::-1][:4]])
        task, offsets = self._task, np.hstack(self._offsets(field))
        means = self._unit * (offsets @ self._model.weights).astype(float)
        noise = self._model.noise * self._unit**2
        race = Race(
            [Finalists(field, means, np.full(len(means), noise / 4 + 1e-300))],
            len(field),
            noise,
        )
        while len(race.points) and 0 < task.remaining <= 2 * _RACE * task.budget:
            table = yield from self._seen.simulate(Design(*race.stage(task.remaining, 16)))
            race.record(table[:, 0])
            if len(race.points):
                self._centre = race.points[0]
                task.recommend(self._centre)
        if len(race.points) and not task.remaining:
            # The winner stands, unless the run is extended and this batch is answered.
            yield from self._seen.simulate(Design(race.points[:1], np.zeros(1, dtype=np.int64)))


def _latest(
    solutions: np.ndarray, scenarios: np.ndarray, values: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The last rows. Scenarios on which the same solutions ran, as a round's laps, become one."""
    recent = slice(-_RECENT, None)
    solutions, values = solutions[recent], values[recent]
    scenarios = np.unique(scenarios[recent], return_inverse=True)[1]
    company = np.bincount(scenarios, np.sin(solutions + 1.0)).round(9)[scenarios]
    keys = np.column_stack([company, solutions])[::-1]
    _, last, rows = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    means = np.bincount(rows.ravel(), values[::-1]) / np.bincount(rows.ravel())
    kept = np.argsort(last, kind="stable")[:size]
    return keys[last[kept], 1].astype(np.int64), keys[last[kept], 0], means[kept]


def _compressed(values: np.ndarray, scenarios: np.ndarray) -> tuple[float, np.ndarray]:
    """A unit, and the values in it, measured from their scenario's middle and with short tails."""
    groups = np.unique(scenarios, return_inverse=True)[1]
    middles = np.array([np.median(values[groups == k]) for k in range(groups.max() + 1)])
    lone = np.bincount(groups)[groups] < 3
    deviations = values - np.where(lone, np.median(values), middles[groups])
    unit = float(np.median(abs(deviations)) or abs(deviations).mean() or 1.0)
    return unit, _TAIL * np.arcsinh(deviations / (_TAIL * unit))
