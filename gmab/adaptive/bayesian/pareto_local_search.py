"""A frontier from the plans' own replications, for where a smooth model of the goals misleads."""

from collections.abc import Generator

import numpy as np

from simopt import Batch, Task
from simopt.solvers import SolutionIndex, Steps

from ..replications import Design, Replications
from ..settings import Frontiers, Panels
from .hypervolume import Hypervolume, efficient


class ParetoLocalSearch:
    """All plans run on one panel of scenarios, until no efficient one has an untried neighbour.

    The next panel is larger, and sets out from that frontier and from jumps off it. A few scenarios
    are enough only if all rank the plans alike, which is tested first.
    """

    def __init__(self, task: Task, seen: Replications) -> None:
        self._task, self._seen, self._front = task, seen, task.start[:0]
        self._size, self._tried_at = Panels.FIRST, 0

    def is_due(self, front: np.ndarray) -> bool:
        """Once in a run, and again if its budget doubles."""
        task = self._task
        if task.spent < Panels.FROM * task.budget or task.budget <= 2 * self._tried_at:
            return False
        plain = not (self._seen.has_limits or task.space.continuous.any() or task.width > 1)
        work = Panels.FEWEST * Panels.FIRST * max(len(front), 10) * (1 + 2 * len(task.space.moves))
        return plain and task.common_streams and len(front) > 0 and work <= task.remaining

    def run(self, front: np.ndarray) -> Steps:
        self._front, self._size, self._tried_at = front, Panels.FIRST, self._task.budget
        agree = yield from self._scenarios_agree()
        while agree and self._task.budget <= 2 * self._tried_at:
            yield from self._panel()

    def _scenarios_agree(self) -> Generator[Batch, np.ndarray, bool]:
        near = np.concatenate([self._front, *map(self._task.space.neighbours, self._front)])
        plans = self._task.rng.permutation(np.unique(near, axis=0))[: Panels.TRIED]
        design = Design.on_one_scenario(plans).repeated(Panels.FIRST)
        table = yield from self._seen.simulate(design)
        if len(table) < len(design.points):
            return False
        values = table[:, : self._seen.goals].reshape(Panels.FIRST, len(plans), 1, -1)
        no_worse = values <= values.swapaxes(1, 2)
        return bool((no_worse != no_worse[0]).any(axis=(0, 3)).mean() <= Panels.DISAGREEMENT)

    def _jumps(self) -> np.ndarray:
        """One variable drawn afresh, which finds a narrow well that no neighbour leads to."""
        space, rng = self._task.space, self._task.rng
        n = max(int(Panels.JUMPS * self._task.remaining / self._size), 1)
        points, columns = (
            rng.choice(self._front, n),
            rng.permutation(np.arange(n) % space.dimensions),
        )
        for column in np.unique(columns):
            rows = np.flatnonzero(columns == column)
            # Evenly over the range, as independent draws would leave gaps for a well to hide in.
            shares = (np.arange(len(rows)) + rng.random()) / len(rows)
            points[rows, column] = shares * (space.upper[column] + 1)
        return points[space.feasible(points)]

    def _panel(self) -> Steps:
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
            inside = front[
                ((means - Frontiers.LEVEL_ERRORS * errors)[front] <= task.reference).all(axis=1)
            ]
            near = [task.space.neighbours(plans[i]) for i in inside.tolist() if i not in opened]
            new, opened = np.concatenate([new[:0], *near]), opened | set(inside.tolist())
        if len(inside):
            self._front, self._size = plans[inside], n + 1
            reference = task.reference + Frontiers.LEVEL_ERRORS * errors[inside].max(axis=0)
            hypervolume = Hypervolume(
                means[inside], 1e-3 * np.ptp(means[inside], axis=0), reference
            )
            fits = len(inside) <= task.points
            menu = slice(None) if fits else hypervolume.menu(means[inside], task.points)
            task.recommend(self._front[menu])
