"""What the test functions share: a formula, and normal noise added to it."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

import simopt

from .truth import Solution, SolvedProblem

# Keeps a search along one variable, for the optimum, quick.
MAX_BOUND = 10**6


class NoisyFunction(SolvedProblem):
    """A function of one tuple, `x["x"]`, observed with normal noise."""

    # Noise that two solutions shared would cancel, and leave nothing random to optimize.
    common_streams = False
    noise: float

    def simulate(self, x: Solution, streams: simopt.Streams) -> float:
        return float(self.simulate_batch([x], [streams])[0])

    def simulate_batch(
        self, xs: Sequence[Solution], streams: Sequence[simopt.Streams]
    ) -> np.ndarray:
        # A seed is uniform on 32 bits, and inverting it costs far less than making a generator.
        seeds = np.array([stream.seed for stream in streams], np.int64)
        return self._observe(self._points(xs), (seeds + 0.5) / 2**32)

    def _points(self, xs: Sequence[Solution]) -> np.ndarray:
        values = np.fromiter(itertools.chain.from_iterable([x["x"] for x in xs]), np.int64)
        return values.reshape(len(xs), self.variables["x"].size or 1).astype(float)

    def _observe(self, points: np.ndarray, uniform: np.ndarray) -> np.ndarray:
        from scipy.special import ndtri  # slow to import

        means = self._function(points)
        return means + self._deviation(means) * ndtri(uniform)

    def _function(self, points: np.ndarray) -> np.ndarray:
        """The mean for each row. To the last bit, it must not depend on the other rows."""
        raise NotImplementedError

    def _deviation(self, means: np.ndarray) -> Any:
        return self.noise

    def _expected(self, x: Solution) -> float:
        return self._function(self._points([x]))[0]

    def _solve_separable(self) -> Solution:
        """The optimum of a sum that has the same term for each variable."""
        low, high = self.bounds["x"]
        terms = self._function(np.arange(low, high + 1.0)[:, None])
        return {"x": (low + int(terms.argmin()),) * (self.variables["x"].size or 1)}
