"""Stepping a solver's generator, and holding it to the rules."""

from typing import Any

import numpy as np

from ..errors import ProblemError
from .base import Batch, Solver, Steps, Task

# Solvers pick scenarios below this; the ones above are each used once.
OWN_SCENARIOS = 10**9
_MAX_EMPTY_BATCHES = 1000


class Driver:
    """Hands out the solver's current batch in pieces, and answers it once it is complete.

    A solver that joins a run late is given `first_own` and `first_scenario`, so that it
    repeats none of the replications before it.
    """

    def __init__(
        self, solver: Solver, steps: Steps, task: Task, first_own: int = 0, first_scenario: int = 0
    ) -> None:
        self.name = name = type(solver).__name__
        if not hasattr(steps, "send"):
            raise ProblemError(f"{name}.search must yield batches of points, not return {steps!r}")
        self.task = task
        self._first_own = first_own
        self.iterations = 0
        self.finished = False
        self._steps = steps
        self._first_scenario = first_scenario
        self._advance(None)

    def pending(self) -> tuple[np.ndarray, np.ndarray]:
        """The points and scenarios still to simulate, as far as the budget goes."""
        for _ in range(_MAX_EMPTY_BATCHES):
            if len(self._points) or self.finished or not self.task.remaining:
                break
            self._advance(np.empty(0))
        else:
            self.finished = True
        rows = slice(self._answered, self._answered + self.task.remaining)
        return self._points[rows], self._scenarios[rows]

    def answer(self, values: np.ndarray) -> bool:
        """Take the values of the first pending rows; True if they complete the batch."""
        self._values[self._answered : self._answered + len(values)] = values
        self._answered += len(values)
        self.task.spent += len(values)
        if self._answered < len(self._points):
            return False
        self.iterations += 1
        self._advance(self._values)
        return True

    def recommendation(self) -> np.ndarray | None:
        point = self.task.recommendation()
        return None if point is None else self._checked_points(point[None])[0]

    def recommendations(self) -> np.ndarray | None:
        points = self.task.recommendation()
        return None if points is None else self._checked_points(np.atleast_2d(points))

    def _advance(self, values: Any) -> None:
        try:
            batch = self._steps.send(values)
        except StopIteration:
            self.finished = True
            batch = Batch([])
        points, scenarios = batch if isinstance(batch, Batch) else (batch, None)
        self._points = self._checked_points(points)
        n, first = len(self._points), OWN_SCENARIOS + self._first_own + self.task.spent
        shared = None if scenarios is None or n == 0 else self._checked_scenarios(scenarios, n)
        self.batch = Batch(self._points, shared)
        self._scenarios = np.arange(first, first + n) if shared is None else shared
        self._values = np.empty(len(self._points))
        self._answered = 0

    def _checked_points(self, points: Any) -> np.ndarray:
        space, given = self.task.space, np.asarray(points)
        if given.size == 0:
            return np.empty((0, space.dimensions), dtype=np.int64)
        if given.shape[1:] != (space.dimensions,) or not _is_whole(given):
            raise ProblemError(
                f"{self.name} must give rows of {space.dimensions} whole numbers, not {points!r}"
            )
        checked = given.astype(np.int64)
        if not (good := space.feasible(checked)).all():
            raise ProblemError(
                f"{self.name} proposed the infeasible point {checked[~good][0].tolist()}; "
                "pass points through task.space.repair"
            )
        return checked

    def _checked_scenarios(self, scenarios: Any, n: int) -> np.ndarray:
        given = np.asarray(scenarios)
        if not (
            given.shape in ((), (n,))
            and _is_whole(given)
            and given.min() >= 0
            and given.max() < OWN_SCENARIOS
        ):
            raise ProblemError(
                f"{self.name} must give one scenario, or one for each point, "
                f"from 0 to {OWN_SCENARIOS - 1:,}; not {scenarios!r}"
            )
        return np.full(n, self._first_scenario) + given.astype(np.int64)


def _is_whole(values: np.ndarray) -> bool:
    kind = values.dtype.kind
    return kind in "iub" or (kind == "f" and bool((values == np.rint(values)).all()))
