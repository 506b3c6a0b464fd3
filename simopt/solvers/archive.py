"""The count, mean and variance of every solution that a classic solver has simulated."""

import math
from collections.abc import Generator

import numpy as np
from numpy.typing import ArrayLike

from ..problems.solution_index import SolutionIndex
from .base import Batch, Steps, Task

_MAX_ROWS = 20_000
_SCENARIOS = 10**9
# In units of the first value: far beyond any real objective, and its square is still finite.
_HUGE = 1e100


class Archive:
    """Solutions are known by their ids, the row numbers of `points`, `n` and `mean`.

    The mean is infinite until a solution is simulated, and once any of its values is. Values
    are kept in `unit`s, a power of two, so that no solver depends on the objective's scale.
    With `first_scenario`, the j-th replications of all solutions share their random numbers.

    The archive answers for the run's recommendation, which is the best of `leaders`.
    """

    def __init__(self, task: Task, first_scenario: int | None = None) -> None:
        self.task = task
        self.first_scenario = first_scenario
        self.leaders: list[int] = []
        self.unit = 1.0
        self.points = SolutionIndex(task.space.upper)
        self.n = np.empty(0, dtype=np.int64)
        self.mean = np.empty(0)
        self._squares = np.empty(0)
        self._has_unit = False
        self._unfinished = np.empty(0, dtype=np.int64)
        task.recommend(self._recommendation)

    def __len__(self) -> int:
        return len(self.points)

    def add(self, points: ArrayLike) -> np.ndarray:
        """The id of each row, new or known."""
        ids = self.points.add(points)
        if len(self) > len(self.n):
            self._grow(2 * len(self) - len(self.n))
        return ids

    def variance(self, ids: np.ndarray) -> np.ndarray:
        return self._squares[ids] / np.maximum(self.n[ids] - 1, 1)

    def best(self, ids: ArrayLike | None = None) -> int:
        """The id with the lowest mean; of equals, the first."""
        among = np.arange(len(self)) if ids is None else np.asarray(ids)
        return int(among[self.mean[among].argmin()])

    def finite(self, ids: np.ndarray) -> np.ndarray:
        return ids[np.isfinite(self.mean[ids])]

    def top_up(self, ids: ArrayLike, target: int) -> Steps:
        """Bring each solution to `target` replications, unless it is known to be infinite."""
        ids = np.asarray(ids, dtype=np.int64)
        n = self.n[ids]
        short = distinct(ids[(n < target) & ((n == 0) | np.isfinite(self.mean[ids]))])
        yield from self.simulate(short, target - self.n[short])

    def simulate(self, ids: ArrayLike, counts: ArrayLike) -> Steps:
        """Run `counts` more replications of each solution."""
        self._unfinished, self._latest = np.asarray(ids, dtype=np.int64), list[np.ndarray]()
        rows = np.repeat(self._unfinished, np.asarray(counts, dtype=np.int64))
        while len(rows):
            # Stopping at the budget lets the last replications count; the rest wait for more.
            size = min(self.task.remaining or _MAX_ROWS, _MAX_ROWS)
            batch, rows = rows[:size], rows[size:]
            values = yield Batch(self.points[batch], self._scenarios(batch))
            self._latest.append(self._in_units(values))
            self._record(batch, self._latest[-1])
        self._unfinished = rows

    def sample(self, ids: ArrayLike, n: int) -> Generator[Batch, np.ndarray, np.ndarray]:
        """Run n more replications of each, and return these new values, a row for each."""
        yield from self.simulate(ids, n)  # type: ignore[misc]
        return np.concatenate(self._latest).reshape(-1, n)

    def _scenarios(self, rows: np.ndarray) -> np.ndarray | None:
        if self.first_scenario is None:
            return None
        starts, counts = _runs(rows)
        within = np.arange(len(rows)) - np.repeat(starts, counts)
        return (self.first_scenario + self.n[rows] + within) % _SCENARIOS

    def _in_units(self, values: np.ndarray) -> np.ndarray:
        finite = np.isfinite(values)
        if not self._has_unit and len(sizes := values[finite & (values != 0)]):
            self.unit, self._has_unit = math.ldexp(0.5, math.frexp(abs(sizes).min())[1]), True
        limit = _HUGE * self.unit
        return np.where(finite, np.minimum(np.maximum(values, -limit), limit) / self.unit, np.inf)

    def _record(self, rows: np.ndarray, values: np.ndarray) -> None:
        starts, counts = _runs(rows)
        ids = rows[starts]
        # Measuring from a solution's first value keeps a constant output exact.
        before = np.where(self.n[ids] > 0, self.mean[ids], values[starts])
        with np.errstate(invalid="ignore"):
            errors = values - np.repeat(before, counts)
            sums = np.add.reduceat(errors, starts)
            self.n[ids] += counts
            shifts = sums / self.n[ids]
            added = np.maximum(np.add.reduceat(errors**2, starts) - sums * shifts, 0)
            alive = np.isfinite(shifts)
            self.mean[ids] = np.where(alive, before + shifts, np.inf)
        self._squares[ids] = np.where(alive, self._squares[ids] + added, 0)

    def _grow(self, rows: int) -> None:
        self.n = np.pad(self.n, (0, rows))
        self.mean = np.pad(self.mean, (0, rows), constant_values=np.inf)
        self._squares = np.pad(self._squares, (0, rows))

    def _recommendation(self) -> np.ndarray | None:
        if not len(self):
            return None
        leader = self.best(self.leaders or None)
        if self.n[leader] and np.isinf(self.mean[leader]):
            leader = self.best()
        # The end of the run may cut an iteration short; what was fully simulated still competes.
        rivals = self._unfinished[self.n[self._unfinished] >= self.n[leader]]
        return self.points[self.best(np.append(leader, rivals))]


def distinct(ids: np.ndarray) -> np.ndarray:
    """Without repeats, in the order of first appearance."""
    return np.array(list(dict.fromkeys(ids.tolist())), dtype=np.int64)


def _runs(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The start and the length of each run of equal ids."""
    edges = np.flatnonzero(np.concatenate([[True], rows[1:] != rows[:-1], [True]]))
    return edges[:-1], edges[1:] - edges[:-1]
