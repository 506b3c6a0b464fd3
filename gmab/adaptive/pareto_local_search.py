"""A frontier from the plans' own replications, for where a smooth model of the goals misleads."""

from collections.abc import Generator

import numpy as np

from simopt import Batch, Task
from simopt.solvers import SolutionIndex, Steps

from .bayesian.coverage import Coverage, efficient
from .replications import Design, Replications

_PANEL, _PANELS = 3, 5  # scenarios in the first panel, and how many such it must afford
_TRIED, _DISAGREEMENT = 24, 0.02  # plans, and the share of their comparisons that may differ
_DOUBT = 2.0  # standard errors, by which a plan may seem outside the bounds of interest


class ParetoLocalSearch:
    """All plans run on one panel of scenarios, until no efficient one has an untried neighbour.

    The next panel is larger, and sets out from that frontier and from jumps off it. A few scenarios
    are enough only if all rank the plans alike, which `scenarios_agree` tests first.
    """

    def __init__(self, task: Task, seen: Replications, front: np.ndarray) -> None:
        self._task, self._seen, self._front = task, seen, front
        self._size = _PANEL

    @staticmethod
    def suits(task: Task, seen: Replications, front: np.ndarray) -> bool:
        plain = not (len(seen.limits) or task.space.continuous.any() or task.width > 1)
        work = _PANELS * _PANEL * max(len(front), 10) * (1 + 2 * len(task.space.moves))
        return plain and task.common_streams and len(front) > 0 and work <= task.remaining

    def scenarios_agree(self) -> Generator[Batch, np.ndarray, bool]:
        near = np.concatenate([self._front, *map(self._task.space.neighbours, self._front)])
        plans = self._task.rng.permutation(np.unique(near, axis=0))[:_TRIED]
        design = Design(np.tile(plans, (_PANEL, 1)), np.repeat(np.arange(_PANEL), len(plans)))
        table = yield from self._seen.simulate(design)
        if len(table) < len(design.points):
            return False
        values = table[:, : self._seen.goals].reshape(_PANEL, len(plans), 1, -1)
        no_worse = values <= values.swapaxes(1, 2)
        return bool((no_worse != no_worse[0]).any(axis=(0, 3)).mean() <= _DISAGREEMENT)

    def _jumps(self) -> np.ndarray:
        """One variable drawn afresh, which finds a narrow well that no neighbour leads to."""
        space, rng, n = (
            self._task.space,
            self._task.rng,
            max(self._task.remaining // (4 * self._size), 1),
        )
        points, columns = rng.choice(self._front, n), rng.integers(space.dimensions, size=n)
        points[np.arange(n), columns] = rng.integers(space.upper[columns] + 1)
        return points[space.feasible(points)]

    def panel(self) -> Steps:
        task, n, first = self._task, self._size, self._seen.reserve(self._size)
        plans, opened, new = (
            SolutionIndex(task.space.upper),
            set[int](),
            np.concatenate([self._front, self._jumps()]),
        )
        means, errors = np.empty((2, 0, self._seen.goals))
        while True:
            plans.add(new)
            if not len(new := plans[len(means) :]):
                break
            design = Design(np.repeat(new, n, axis=0), np.tile(np.arange(n), len(new)))
            table = yield from self._seen.simulate(design, first)
            if len(table) < len(design.points):
                return
            with np.errstate(invalid="ignore"):
                values = np.where(np.isnan(table), np.inf, table).reshape(len(new), n, -1)
                means = np.concatenate([means, values.mean(axis=1)])
                errors = np.concatenate([errors, values.std(axis=1, ddof=1) / n**0.5])
            front = np.flatnonzero(efficient(means) & np.isfinite(means).all(axis=1))
            inside = front[((means - _DOUBT * errors)[front] <= task.reference).all(axis=1)]
            near = [task.space.neighbours(plans[i]) for i in inside.tolist() if i not in opened]
            new, opened = np.concatenate([new[:0], *near]), opened | set(inside.tolist())
        if len(inside):
            self._front, self._size = plans[inside], n + 1
            reference = task.reference + _DOUBT * errors[inside].max(axis=0)
            coverage = Coverage(means[inside], 1e-3 * np.ptp(means[inside], axis=0), reference)
            task.recommend(self._front[coverage.menu(means[inside], task.points)])
