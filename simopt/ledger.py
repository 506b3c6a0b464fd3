"""Every observation of one phase of a run."""

from __future__ import annotations

import copy
import math
from array import array
from collections import Counter
from typing import NamedTuple

import numpy as np

from .definition import Definition
from .errors import Fault
from .outcomes import Outcome
from .trials import keys_of, points_of


class Moments(NamedTuple):
    """For each solution. The mean of nothing and the variance of one value are NaN."""

    n: np.ndarray
    mean: np.ndarray
    variance: np.ndarray

    @classmethod
    def of(cls, solution: np.ndarray, values: np.ndarray, size: int) -> Moments:
        known = ~np.isnan(values)
        solution, values = solution[known], values[known]
        n = np.bincount(solution, minlength=size)
        # Measured from one of its own values, a constant output has no rounding error.
        origin = np.zeros(size)
        origin[solution] = np.where(np.isfinite(values), values, 0)
        with np.errstate(all="ignore"):
            mean = origin + np.bincount(solution, values - origin[solution], size) / n
            squares = np.bincount(solution, (values - mean[solution]) ** 2, size)
            return cls(n, mean, np.where(n > 1, squares / (n - 1), np.nan))

    def pooled_variance(self) -> float:
        """Of the most replicated solutions, which are those near the best; NaN without any."""
        rows = np.flatnonzero(np.isfinite(self.variance))
        rows = rows[np.argsort(-self.n[rows], kind="stable")[:20]]
        if not len(rows):
            return math.nan
        return float(np.average(self.variance[rows], weights=self.n[rows] - 1))

    def steady_variance(self) -> np.ndarray:
        """Each variance drawn toward the pooled one, as a few values say little about it."""
        freedom = np.maximum(self.n - 1, 0)
        own = np.nan_to_num(self.variance, nan=0.0, posinf=0.0)
        return (freedom * own + 3 * self.pooled_variance()) / (freedom + 3)


class Ledger:
    """Columns with a row for each replication. Solutions are numbered by first visit."""

    def __init__(self, definition: Definition, dimensions: int) -> None:
        self.definition = definition
        self.dimensions = dimensions
        self.numbers: dict[bytes, int] = {}
        self.keys: list[bytes] = []
        self.faults: dict[int, Fault] = {}
        self._failed: Counter[int] = Counter()
        self._infinite: set[int] = set()
        self._solution = array("q")
        self._scenario = array("q")
        self._value = array("d")
        self._outputs: dict[str, array[float]] = {}

    def __len__(self) -> int:
        return len(self._value)

    def add(self, points: np.ndarray, scenarios: np.ndarray, outcomes: list[Outcome]) -> np.ndarray:
        """Record replications, and return their values for a solver to minimize."""
        first = len(self)
        solutions = [self._number(key) for key in keys_of(points)]
        self._solution.extend(solutions)
        self._scenario.extend(scenarios.tolist())
        if self.definition.objective is None and Fault not in map(type, outcomes):
            values = np.array(outcomes, dtype=float)
        else:
            values = self._add_outputs(outcomes)
        signed = values * self.definition.sign
        if np.isfinite(values).all():
            self._value.frombytes(values.tobytes())
            return signed
        # An infinity of either sign marks a solution as infeasible.
        values[np.isinf(values)] = self.definition.sign * math.inf
        self._value.frombytes(values.tobytes())
        self._infinite.update(solutions[i] for i in np.flatnonzero(np.isinf(values)))
        for i in np.flatnonzero(np.isnan(values)).tolist():
            self.faults[first + i] = outcomes[i]  # type: ignore[assignment]
            self._failed[solutions[i]] += 1
        for i in np.flatnonzero(~np.isfinite(values)).tolist():
            signed[i] = self._stand_in(solutions[i])
        return signed

    def _number(self, key: bytes) -> int:
        number = self.numbers.setdefault(key, len(self.keys))
        if number == len(self.keys):
            self.keys.append(key)
        return number

    def _add_outputs(self, outcomes: list[Outcome]) -> np.ndarray:
        if self.definition.objective is None:
            return np.array([math.nan if isinstance(o, Fault) else o for o in outcomes])
        rows = [outcome if isinstance(outcome, dict) else {} for outcome in outcomes]
        for name in dict.fromkeys(name for row in rows for name in row):
            if name not in self._outputs:
                self._outputs[name] = array("d", [math.nan]) * len(self)
        for name, column in self._outputs.items():
            column.extend([row.get(name, math.nan) for row in rows])
        return np.array([row.get(self.definition.objective, math.nan) for row in rows])

    def _stand_in(self, solution: int) -> float:
        """A rare failure must not bar a solution, or the most replicated would all be barred."""
        if self.barred(solution):
            return math.inf
        return self.definition.sign * float(np.nanmean(self.values()[self.rows(solution)]))

    def barred(self, solution: int) -> bool:
        """Whether it gave an infinite value, or failed at least half of the time."""
        if solution in self._infinite:
            return True
        failed = self._failed[solution]
        return failed > 0 and 2 * failed >= len(self.rows(solution))

    def all_barred(self) -> np.ndarray:
        attempts = np.bincount(self.solutions(), minlength=len(self.keys))
        barred = 2 * self.failure_counts() >= attempts
        barred[list(self._infinite)] = True
        return barred

    def failure_counts(self) -> np.ndarray:
        counts = np.zeros(len(self.keys), dtype=np.int64)
        counts[list(self._failed)] = list(self._failed.values())
        return counts

    def find(self, point: np.ndarray) -> int | None:
        return self.numbers.get(keys_of(point[None])[0])

    def point(self, solution: int) -> np.ndarray:
        return points_of([self.keys[solution]], self.dimensions)[0]

    def rows(self, solution: int | None) -> np.ndarray:
        return np.flatnonzero(np.frombuffer(self._solution, dtype=np.int64) == solution)

    def solutions(self) -> np.ndarray:
        return np.array(self._solution, dtype=np.int64)

    def scenarios(self) -> np.ndarray:
        return np.array(self._scenario, dtype=np.int64)

    @property
    def output_names(self) -> list[str]:
        return list(self._outputs)

    def values(self, output: str | None = None, first: int = 0) -> np.ndarray:
        """The objective in the user's sign, or a named output; NaN where a replication failed."""
        if output is None or output == self.definition.objective:
            return np.array(self._value[first:])
        if output not in self._outputs:
            return np.full(len(self) - first, math.nan)
        return np.array(self._outputs[output][first:])

    def table(self) -> np.ndarray:
        """A row for each replication, and a column for each output or for the one number."""
        return np.column_stack([self.values(name) for name in self._outputs] or [self.values()])

    def moments(self, output: str | None = None) -> Moments:
        return Moments.of(self.solutions(), self.values(output), len(self.keys))

    def snapshot(self) -> Ledger:
        """A copy that later replications leave alone."""
        twin = copy.copy(self)
        vars(twin).update({name: copy.copy(part) for name, part in vars(self).items()})
        twin._outputs = {name: column[:] for name, column in self._outputs.items()}
        return twin
