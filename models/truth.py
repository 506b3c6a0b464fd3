"""What the models with a known answer share."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

import simopt
from simopt.solvers import Space

from .built_in import BuiltInProblem

Solution = dict[str, Any]


class SolvedProblem(BuiltInProblem):
    """A problem whose answer is known, so that solvers can be scored on it.

    A model of your own needs none of this: subclass `simopt.SimulationProblem`.
    """

    def true_value(self, x: Mapping[str, Any]) -> float:
        """The expected objective of a solution."""
        return float(self._expected(self._checked(x)))

    @property
    def optimal_x(self) -> Solution:
        """A best solution; there may be others as good."""
        return dict(self._solution)

    @property
    def optimum(self) -> float:
        """The true value of a best solution."""
        return self.true_value(self._solution)

    @functools.cached_property
    def _solution(self) -> Solution:
        return self._solve()

    def _checked(self, x: Mapping[str, Any]) -> Solution:
        space = Space(self.variables)
        return space.decode(space.encode(x))

    def _expected(self, x: Solution) -> float:
        raise NotImplementedError

    def _solve(self) -> Solution:
        raise NotImplementedError


def limit_work(work: float, limit: float, parameters: str) -> None:
    if work > limit:
        raise simopt.ProblemError(
            f"the exact optimum would take too long to find; lower {parameters}"
        )


def poisson_weights(mean: float, count: int) -> np.ndarray:
    """Numbers in proportion to the Poisson chances of 0 to count − 1, the largest being 1."""
    logs = np.concatenate([[0.0], np.cumsum(np.log(mean / np.arange(1, count)))])
    return np.exp(logs - logs.max())


@functools.lru_cache(maxsize=64)
def poisson_chances(mean: float) -> np.ndarray:
    """The chances of 0, 1, 2, ..., up to where the rest is lost in rounding."""
    weights = poisson_weights(mean, math.ceil(mean + 10 * math.sqrt(mean) + 20))
    return weights / weights.sum()
