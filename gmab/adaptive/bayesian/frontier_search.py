"""The Bayesian search with several goals: one set of models along the whole frontier."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import ndtr

from simopt import Task

from ..breeding import Breeder
from ..replications import Design, Replications
from . import opening
from .coordinates import Frame, Inputs, Warp
from .coverage import Coverage, efficient
from .evolution import Evolution
from .output_models import ExcessModel, GoalModel
from .region import Region

_WIDTH, _ROUNDS, _SIZE = 8, 40, 190
_OPTIMISM = 1.0  # standard deviations at first; it falls with the root of the budget that is left
_LAST_SHARE = 0.15  # of the budget, in which each candidate is simulated once
_EXPLORATION, _EXPLORED_FROM = 0.5, 3000  # children for each other replication, from that budget on
_REDRAWN = 0.4  # the share of children with one variable drawn afresh
_LIKELY, _CAUTION, _DOUBT = 0.8, 0.3, 2.0
_GRAIN = 12  # standard deviations, below which a goal's differences are not magnified
_BASES = 200
# Solutions to a scenario, without limits and with: only many scenarios can show a level.
_GROUP, _PAIR = 4, 2


class FrontierSearch:
    """`learn`, then simulate a `design`. `menu` then gives simulated points, or None."""

    def __init__(self, task: Task, seen: Replications) -> None:
        self._task, self._seen = task, seen
        self._warp, self._evolution = (
            Warp(task.space, task.rng, False),
            Evolution(task.space, task.rng),
        )
        self._breeder, known = Breeder(task.space, task.rng), task.known
        self._goals = [GoalModel(k, False, known and _column(known, k)) for k in range(seen.goals)]
        limits = zip(seen.limits.tolist(), seen.signs.tolist(), strict=True)
        self._excesses = [ExcessModel(k, *pair) for k, pair in enumerate(limits, seen.goals)]
        # How far behind the frontier each solution lay when it was last modelled
        self._behind = np.empty(0)
        self._front = np.empty(0, dtype=np.int64)

    def opening(self) -> Iterator[Design]:
        return opening.line_and_hypercube(self._task)

    def learn(self) -> None:
        seen = self._seen
        solutions, _, table = seen.usable()
        if not len(solutions) or not len(self._task.space.moves):
            self._front = self._front[:0]
            return
        region = self._region = self._next_region(np.unique(solutions))
        for model, values in zip([*self._goals, *self._excesses], table.T, strict=True):
            model.fit(region, solutions, values)
        self._values, chance = self._forecast(region.inputs, -_CAUTION)
        self._likely = np.flatnonzero(chance >= min(_LIKELY, chance.max()))
        values = self._values[self._likely]
        front = self._likely[efficient(values)]
        means = self._forecast(region.inputs, 0)[0]
        self._doubt = np.median(self._values - means, axis=0) / _CAUTION
        grain = np.maximum(_GRAIN * self._doubt, 1e-3 * np.ptp(self._values, axis=0))
        # The level of a goal is far less sure than its differences, and so is where its bound lies.
        reference = self._task.reference + [_DOUBT * model.level_error() for model in self._goals]
        self._coverage = Coverage(self._values[front], grain, reference)
        reach = self._coverage.reach(self._values)
        self._reached = reach[self._likely].max(axis=0)
        self._behind[region.numbers] = (self._reached - reach).min(axis=1).clip(0) + (
            1 - chance
        ) / 4
        self._front = region.numbers[np.unique(self._likely[reach[self._likely].argmax(axis=0)])]

    def _next_region(self, numbers: np.ndarray) -> Region:
        """The newest solutions, and those nearest to the frontier, around one in its middle."""
        seen = self._seen
        self._behind = np.pad(
            self._behind, (0, len(seen.points) - len(self._behind)), constant_values=-1
        )
        front = self._front[np.isin(self._front, numbers)]
        front = front if len(front) else numbers[-_SIZE:]
        places = self._warp(seen.points[front])
        centre = front[np.linalg.norm(places - places.mean(axis=0), axis=1).argmin()]
        counts = np.bincount(seen.usable().solutions)[numbers]
        behind = np.where(np.isin(numbers, front), 0, self._behind[numbers] / counts**0.5)
        order = numbers[np.lexsort((behind, numbers != centre))]
        signs = opening.directions(seen)
        frame = Frame(
            self._warp,
            seen.points[centre],
            seen.points[order[: _SIZE // 2]],
            signs,
            math.inf,
            _SIZE,
        )
        return Region(seen, frame, order, _SIZE)

    def _forecast(self, inputs: Inputs, optimism: float) -> tuple[np.ndarray, np.ndarray]:
        """The goals in their own units, and the chance of meeting the limits."""
        values = [model.bound(inputs, -optimism) for model in self._goals]
        chance = np.ones(len(inputs.points))
        for means, variances in (model.predict(inputs) for model in self._excesses):
            chance *= ndtr((1e-9 - means) / np.sqrt(variances + 1e-24))
        return np.column_stack(values), chance

    @property
    def front(self) -> np.ndarray:
        return self._seen.points[self._front]

    def menu(self) -> np.ndarray | None:
        if not len(self._front):
            return None
        values = self._values[self._likely]
        # A lead that is within the models' doubt does not make up for a large loss elsewhere.
        behind = values[:, None] - values
        clearly = (behind > _GRAIN * self._doubt) & (self._doubt > 0)
        beaten = (behind >= -self._doubt).all(axis=2) & clearly.any(axis=2)
        kept = self._likely[~beaten.any(axis=1) | beaten.any(axis=1).all()]
        chosen = self._coverage.menu(self._values[kept], self._task.points)
        return self._region.inputs.points[kept[chosen]]

    def design(self) -> Design:
        task = self._task
        if not len(self._front):
            n = max(_WIDTH, task.spent // 20)
            return Design(task.space.sample(n, task.rng), np.arange(n))
        left = task.remaining / max(task.budget, 1)
        laps = max(round(task.budget / (_ROUNDS * _WIDTH)), 1)
        width = _WIDTH * max(min(laps, 3) if left < _LAST_SHARE else 1, min(task.width // 32, 4))
        chosen = self._choose(width - 1, _OPTIMISM * math.sqrt(left))
        anchor = self._seen.points[task.rng.choice(self._front, 1)]
        points = np.unique(np.concatenate([anchor, chosen]), axis=0)
        laps = (
            max(laps * _WIDTH // width, 1) if task.width == 1 else max(task.width // 2 // width, 1)
        )
        mates = task.rng.permutation(len(points)) // (_PAIR if self._excesses else _GROUP)
        rows = np.tile(points, (laps, 1))
        groups = (mates * laps + np.arange(laps)[:, None]).ravel()
        jumps = self._jumps(
            points,
            int(
                len(rows)
                * _EXPLORATION
                * min(task.budget / _EXPLORED_FROM, 1)
                * (left > _LAST_SHARE)
            ),
        )
        return Design(
            np.concatenate([rows, jumps]), np.concatenate([groups, np.arange(len(jumps)) % laps])
        )

    def _choose(self, n: int, optimism: float) -> np.ndarray:
        """Greedily, by the volume that each would add if it were as good as it might be."""
        frame, rng, found = self._region.frame, self._task.rng, []

        def score(points: np.ndarray) -> np.ndarray:
            values, chance = self._forecast(Inputs(frame, points), optimism)
            numbers = self._seen.points.find(points)
            chance = np.where((numbers >= 0) & self._seen.barred()[numbers], 0, chance + 1e-9)
            found.append((self._coverage.reach(values), chance))
            return self._gains(*found[-1], self._reached)

        front = self._seen.points[self._front]
        bases = front[rng.integers(len(front), size=_BASES)]
        points, _ = self._evolution.run(
            frame, np.concatenate([front, self._between(front)]), score, bases
        )
        reach, chance = (np.concatenate(part) for part in zip(*found, strict=True))
        reached = self._reached
        chosen: list[int] = []
        for _ in range(min(n, int(np.count_nonzero(chance)))):
            gains = self._gains(reach, chance, reached)
            gains[chosen] = -np.inf
            chosen.append(int(gains.argmax()))
            reached = np.maximum(reached, reach[chosen[-1]])
        return points[chosen]

    def _gains(self, reach: np.ndarray, chance: np.ndarray, reached: np.ndarray) -> np.ndarray:
        """The second term orders those that add nothing."""
        volume = self._coverage.volume
        added = np.maximum(volume(reach) - volume(reached), 0).mean(axis=1)
        gains = chance * added + 1e-6 * ((reach - reached).max(axis=1) + np.log(chance + 1e-300))
        return np.where(chance > 0, gains, -np.inf)

    def _between(self, front: np.ndarray) -> np.ndarray:
        """Blends of two efficient solutions, and points beyond either."""
        space, rng = self._task.space, self._task.rng
        first, second = front[rng.integers(len(front), size=(2, _BASES // 2))]
        places = first + rng.uniform(-0.3, 1, (len(first), 1)) * (second - first) * space.ordered
        return np.clip(np.floor(places + rng.random(places.shape)), 0, space.upper).astype(np.int64)

    def _jumps(self, taken: np.ndarray, n: int) -> np.ndarray:
        """GMAB's children of the frontier, which can go where no model would point."""
        space, rng = self._task.space, self._task.rng
        parents = self._seen.points[rng.permutation(self._front)]
        points = self._breeder.breed(parents, n)
        redrawn = np.flatnonzero(rng.random(n) < _REDRAWN)
        columns = rng.integers(space.dimensions, size=len(redrawn))
        points[redrawn, columns] = rng.integers(space.upper[columns] + 1)
        points = np.unique(space.repair(points, parents[0], rng), axis=0)
        repeated = (points[:, None] == taken).all(axis=2).any(axis=1)
        return points[(self._seen.points.find(points) < 0) & ~repeated]


def _column(
    known: Callable[[np.ndarray], np.ndarray], k: int
) -> Callable[[np.ndarray], np.ndarray]:
    return lambda points: known(points)[:, k]
