"""Every replication of a run, with all the outputs that matter."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from simopt import Batch, Task
from simopt.solvers import SolutionIndex

from .memory import tamed


class Design(NamedTuple):
    """Points to simulate, and for each the group that shares a new scenario."""

    points: np.ndarray
    groups: np.ndarray

    def widened(self, task: Task) -> "Design":
        """Repeated on more scenarios, to fill whole batches of the width and leave no stub."""
        if task.width == 1 or not (n := len(self.points)):
            return self
        size = -(-n // task.width) * task.width
        laps, rows = np.divmod(
            np.arange(task.remaining if n <= task.remaining < size + task.width else size), n
        )
        return Design(self.points[rows], self.groups[rows] + laps * (self.groups.max() + 1))


class Columns(NamedTuple):
    """`table` has the goals, then the excess over each finite limit; NaN is a failure."""

    solutions: np.ndarray
    scenarios: np.ndarray
    table: np.ndarray


class Replications:
    """An excess is `signs` times the output less `limits`. `points` numbers the solutions."""

    def __init__(self, task: Task) -> None:
        self._task, self.upper, self.goals = task, task.space.upper, len(task.reference)
        self.points = SolutionIndex(self.upper)
        self._outputs, sides = np.nonzero(np.isfinite(task.limits))
        self.limits, self.signs = task.limits[self._outputs, sides], 2.0 * sides - 1
        self._batches: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._joined: tuple[Columns, np.ndarray] | None = None
        self._rows = self._next_scenario = 0
        if task.observed is not None and len((earlier := task.observed(0)).points):
            # Negative numbers keep the scenarios from before a restart apart from ours.
            self._add(earlier.points, -1 - earlier.scenarios, earlier.goals[:, 0])

    def __len__(self) -> int:
        return self._rows

    def reserve(self, scenarios: int) -> int:
        """The first of so many new scenarios, for `simulate` to use again and again."""
        self._next_scenario += scenarios
        return self._next_scenario - scenarios

    def simulate(
        self, design: Design, first: int | None = None
    ) -> Generator[Batch, np.ndarray, np.ndarray]:
        """Cut the design to the budget, and return the table of its replications."""
        cut, design = slice(self._task.remaining or None), design.widened(self._task)
        first = self._next_scenario if first is None else first
        points, scenarios = design.points[cut], first + design.groups[cut]
        values = np.asarray((yield Batch(points, scenarios)), dtype=float)
        self._next_scenario = max(self._next_scenario, int(scenarios.max()) + 1)
        return self._add(points, scenarios, values)

    def _add(self, points: np.ndarray, scenarios: np.ndarray, values: np.ndarray) -> np.ndarray:
        table = values[:, None]
        if (len(self.limits) or self.goals > 1) and self._task.observed is not None:
            _, _, goals, outputs = self._task.observed(self._rows)
            excesses = self.signs * (outputs[:, self._outputs] - self.limits)
            table = np.column_stack([goals if self.goals > 1 else values, excesses])
        self._batches.append((points, scenarios, tamed(table)))
        self._rows += len(points)
        return table

    def number(self, point: np.ndarray) -> np.ndarray:
        self._join()
        return self.points.find(point[None])

    def columns(self) -> Columns:
        return self._join()[0]

    def barred(self) -> np.ndarray:
        """For each solution: whether it gave infinity, or failed at least half of the time."""
        return self._join()[1]

    def usable(self) -> Columns:
        """The replications that a model can learn from."""
        columns, barred = self._join()
        good = ~np.isnan(columns.table).any(axis=1) & ~barred[columns.solutions]
        return Columns(*(column[good] for column in columns))

    def _join(self) -> tuple[Columns, np.ndarray]:
        """Only on demand, as a long run without requirements never asks."""
        if self._joined is None or self._batches:
            parts = [(self.points.add(points), *rest) for points, *rest in self._batches]
            parts = [self._joined[0], *parts] if self._joined else parts
            columns = Columns(*map(np.concatenate, zip(*parts, strict=True)))
            solutions, _, table = columns
            failed = np.bincount(solutions, np.isnan(table).any(axis=1))
            infinite = np.bincount(solutions, (table == np.inf).any(axis=1)) > 0
            self._joined = columns, infinite | (2 * failed >= np.bincount(solutions))
            self._batches.clear()
        return self._joined
